//! The hidden lines that open the examples in this crate's documentation.

/// Brings in the bridge's modules, west's enums, and a `node` for west that has no link.
macro_rules! bridge {
    () => {
        r#"# mod bridge { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/bridge.kennet.rs")); }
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

pub(crate) use {bridge, fram};
