//! Runs Kennet controllers on microcontrollers, with no allocator, no `unsafe` and no panics.
//!
//! A build script turns a spec into tables, and [`include_controller!`] brings them in as one
//! module for each node. The application makes a [`Node`] from its module and a [`Transport`].
//! It then asks for controllable transitions, reports uncontrollable ones, and polls for
//! [`Event`]s.
#![no_std]

pub mod adapt;
pub mod board_number;
mod claim;
mod controller;
mod describe;
mod event;
mod example;
mod flash;
#[doc(hidden)]
pub mod machine;
mod node;
mod pins;
mod storage;
#[doc(hidden)]
pub mod tables;
mod timing;
mod transport;
mod variable;
#[doc(hidden)]
pub mod wire;

pub use controller::{Controller, Named};
pub use event::{Event, Fault, Objection, PeerStatus, Refusal};
pub use flash::Flash;
pub use node::{LinkStats, Marking, Node};
pub use pins::{Actuator, Sensor, SensorError, Switch};
pub use storage::{NoStorage, Resumable, Storage, StorageError};
pub use timing::Timing;
#[cfg(feature = "async")]
pub use transport::AsyncSerial;
#[cfg(feature = "can")]
pub use transport::{Can, IdOutOfRange};
pub use transport::{LineTiming, NotOnLine, Ports, Rs485, Serial, Transport, Wire, Wires};
pub use variable::{Equals, Input, Value, Variable};

/// What generated code and host tools need to implement [`Controller`].
#[doc(hidden)]
pub mod plumbing {
    pub use embedded_io;
    pub use heapless::{Deque, Vec};

    pub use crate::claim::Claim;
    pub use crate::controller::{Numbered, Plan};
    pub use crate::node::FIXED_BYTES;
    pub use crate::storage::Erase;
    pub use crate::timing::{LinkTimer, LinkTimers};
    pub use crate::transport::{Microseconds, Origin};
}

/// Includes the controller that `kennet_codegen::compile` wrote for the spec of this name.
///
/// It yields one module for each node, named after it. With the names of modules after the spec's,
/// as in `include_controller!("bridge", west)`, it yields only those, and no others are compiled.
///
/// ```
#[doc = crate::example::bridge!()]
/// # macro_rules! in_firmware { ($($code:tt)*) => {} }
/// # in_firmware! {
/// kennet_runtime::include_controller!("bridge");
/// # }
///
/// let mut node = west::Node::new(());
/// node.report(west::Transition::WestArrive).unwrap();
/// ```
///
/// Another node's transition does not compile:
///
/// ```compile_fail,E0308
#[doc = crate::example::bridge!()]
/// let mut node = west::Node::new(());
/// node.report(east::Transition::EastArrive).unwrap();
/// ```
#[macro_export]
macro_rules! include_controller {
    ($name:literal) => {
        include!(concat!(env!("OUT_DIR"), "/", $name, ".kennet.rs"));
    };
    ($name:literal, $($node:ident),+ $(,)?) => {
        $(include!(concat!(env!("OUT_DIR"), "/", $name, ".kennet/", stringify!($node), ".rs"));)+
    };
}
