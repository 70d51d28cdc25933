//! Saved state: one record, kept twice.
//!
//! The copies are written one after the other, and nothing leaves the node until both are. So a
//! power cut spoils at most one, and whichever is whole holds everything that the node let out.

use heapless::VecView;

use crate::event::Fault;
use crate::wire::checksum;

const FORMAT: u8 = 1;
const HEADER: usize = 8;

/// The bytes of a record besides the node's state: a header and a checksum.
pub const RECORD_OVERHEAD: usize = HEADER + size_of::<u32>();

/// Keeps two copies of a record of `RECORD_BYTES`, a constant of the node's generated module.
///
/// A node saves several times for each firing, so use memory that bears it, such as FRAM.
/// Writing one copy must not disturb the other, even if the power fails meanwhile.
///
/// ```
#[doc = crate::example::bridge!()]
/// use kennet_runtime::{Storage, StorageError};
///
/// struct BackupRam([[u8; west::RECORD_BYTES]; 2]);
///
/// impl Storage for BackupRam {
///     fn read(&mut self, copy: usize, record: &mut [u8]) -> Result<(), StorageError> {
///         record.copy_from_slice(self.0.get(copy).ok_or(StorageError)?);
///         Ok(())
///     }
///
///     fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), StorageError> {
///         self.0.get_mut(copy).ok_or(StorageError)?.copy_from_slice(record);
///         Ok(())
///     }
/// }
///
/// let node = west::Node::with_storage((), BackupRam([[0; west::RECORD_BYTES]; 2]));
/// assert_eq!(node.fault(), None);
/// ```
pub trait Storage {
    /// False only for [`NoStorage`], so that firmware without storage carries no code for it.
    #[doc(hidden)]
    const PRESENT: bool = true;

    /// Fills `record` from copy 0 or 1. A copy never written reads as all `0x00` or all `0xFF`.
    ///
    /// # Errors
    /// If the memory does not answer. The node then halts.
    fn read(&mut self, copy: usize, record: &mut [u8]) -> Result<(), StorageError>;

    /// Replaces copy 0 or 1, and returns once it would outlast a power cut.
    ///
    /// # Errors
    /// If the record could not be kept. The node then halts.
    fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), StorageError>;
}

impl<S: Storage> Storage for &mut S {
    const PRESENT: bool = S::PRESENT;

    fn read(&mut self, copy: usize, record: &mut [u8]) -> Result<(), StorageError> {
        (**self).read(copy, record)
    }

    fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), StorageError> {
        (**self).write(copy, record)
    }
}

/// The memory behind a [`Storage`] failed.
///
/// ```
#[doc = crate::example::bridge!()]
/// use kennet_runtime::{Fault, Storage, StorageError};
///
/// struct Absent;
///
/// impl Storage for Absent {
///     fn read(&mut self, _: usize, _: &mut [u8]) -> Result<(), StorageError> {
///         Err(StorageError)
///     }
///
///     fn write(&mut self, _: usize, _: &[u8]) -> Result<(), StorageError> {
///         Err(StorageError)
///     }
/// }
///
/// assert_eq!(west::Node::with_storage((), Absent).fault(), Some(Fault::Storage));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StorageError;

/// Saves nothing. A node that restarts while the system runs then halts.
///
/// ```
#[doc = crate::example::bridge!()]
/// let node: west::Node<(), kennet_runtime::NoStorage> = west::Node::new(());
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct NoStorage;

impl Storage for NoStorage {
    const PRESENT: bool = false;

    fn read(&mut self, _copy: usize, record: &mut [u8]) -> Result<(), StorageError> {
        record.fill(0);
        Ok(())
    }

    fn write(&mut self, _copy: usize, _record: &[u8]) -> Result<(), StorageError> {
        Ok(())
    }
}

/// A node's last firing, kept so that a listener misses none across a restart.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LastFiring {
    /// How many there have been, modulo 256.
    pub(crate) count: u8,
    /// One more than its number in the whole net, or zero before the first.
    pub(crate) transition: u16,
}

/// What a record holds.
pub(crate) struct Record<'a> {
    pub(crate) fingerprint: u32,
    pub(crate) last: LastFiring,
    pub(crate) state: &'a [u8],
}

impl<'a> Record<'a> {
    pub(crate) fn save(
        &self,
        storage: &mut impl Storage,
        buffer: &mut VecView<u8>,
    ) -> Result<(), StorageError> {
        let [f0, f1, f2, f3] = self.fingerprint.to_le_bytes();
        let [t0, t1] = self.last.transition.to_le_bytes();
        let header: [u8; HEADER] = [FORMAT, f0, f1, f2, f3, self.last.count, t0, t1];
        buffer.clear();
        for part in [&header, self.state] {
            buffer.extend_from_slice(part).map_err(|_| StorageError)?;
        }
        buffer.extend_from_slice(&checksum(buffer).to_le_bytes()).map_err(|_| StorageError)?;
        storage.write(0, buffer)?;
        storage.write(1, buffer)
    }

    /// The saved record for a state of `length` bytes, or `None` if none was ever completed.
    pub(crate) fn load(
        storage: &mut impl Storage,
        buffer: &'a mut VecView<u8>,
        fingerprint: u32,
        length: usize,
    ) -> Result<Option<Self>, Fault<usize>> {
        buffer.resize(RECORD_OVERHEAD + length, 0).map_err(|_| Fault::Storage)?;
        for copy in 0..2 {
            storage.read(copy, buffer).map_err(|_| Fault::Storage)?;
            match Record::parse(buffer).map(|record| record.fingerprint == fingerprint) {
                Some(true) => {
                    // The other copy may be torn or old, and the next save relies on it.
                    storage.write(1 - copy, buffer).map_err(|_| Fault::Storage)?;
                    return Ok(Record::parse(buffer));
                }
                Some(false) => return Err(Fault::SavedState),
                None => {}
            }
        }
        let second_is_blank =
            [0, u8::MAX].iter().any(|blank| buffer.iter().all(|byte| byte == blank));
        if second_is_blank { Ok(None) } else { Err(Fault::SavedState) }
    }

    fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (body, check) = bytes.split_last_chunk()?;
        let (&[format, f0, f1, f2, f3, count, t0, t1], state) =
            body.split_first_chunk::<HEADER>()?;
        (format == FORMAT && checksum(body) == u32::from_le_bytes(*check)).then_some(Self {
            fingerprint: u32::from_le_bytes([f0, f1, f2, f3]),
            last: LastFiring { count, transition: u16::from_le_bytes([t0, t1]) },
            state,
        })
    }
}
