//! The hidden lines that open the examples in this crate's documentation.

/// Brings in the bridge's modules, west's enums, and a `node` for west that has no link.
macro_rules! bridge {
    () => {
        r#"# mod bridge { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/generated/bridge.rs")); }
# use bridge::{east, supervisor, west, west::{Peer, Place, Transition}};
# let mut node = west::Node::new(());"#
    };
}

/// Adds a blank `fram` to save west's state in.
macro_rules! fram {
    () => {
        r"# use kennet_runtime::{Storage, StorageError};
# struct Fram([[u8; west::RECORD_BYTES]; 2]);
# impl Storage for Fram {
#     fn read(&mut self, copy: usize, record: &mut [u8]) -> Result<(), StorageError> {
#         Ok(record.copy_from_slice(&self.0[copy]))
#     }
#     fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), StorageError> {
#         Ok(self.0[copy].copy_from_slice(record))
#     }
# }
# let mut fram = Fram([[0; west::RECORD_BYTES]; 2]);"
    };
}

/// Adds a `Pin` that shares its level with a `Cell`.
macro_rules! pin {
    () => {
        r"# use core::{cell::Cell, convert::Infallible};
# struct Pin<'a>(&'a Cell<bool>);
# impl embedded_hal::digital::ErrorType for Pin<'_> { type Error = Infallible; }
# impl embedded_hal::digital::InputPin for Pin<'_> {
#     fn is_high(&mut self) -> Result<bool, Infallible> { Ok(self.0.get()) }
#     fn is_low(&mut self) -> Result<bool, Infallible> { Ok(!self.0.get()) }
# }
# impl embedded_hal::digital::OutputPin for Pin<'_> {
#     fn set_high(&mut self) -> Result<(), Infallible> { Ok(self.0.set(true)) }
#     fn set_low(&mut self) -> Result<(), Infallible> { Ok(self.0.set(false)) }
# }"
    };
}

pub(crate) use {bridge, fram, pin};
