//! The runtime from outside: bytes on the wire, and nodes of a generated controller.

mod wire;
