//! The runtime from outside: bytes on the wire, and the nodes of a generated controller.

mod application;
mod bench;
mod links;
mod restart;
mod wire;

// Users check generated code in, so this file is never regenerated: it must go on working.
include!("../generated/bridge.rs");
