//! The simulator, and the runtime's links and pins, on the host.

mod absence;
mod async_node;
mod bench;
mod can;
mod corpus;
mod dwelling;
mod endings;
mod flash;
mod joining;
mod latches;
mod line;
mod mixed;
mod outages;
mod pacing;
mod pins;
mod plant;
mod plants;
mod ports;
mod settings;
mod soak;
mod standstill;
mod storage;
mod strategies;
mod support;
mod wire_faults;
mod wiring;
