//! Checksummed rkyv archives, read in place from whatever holds their bytes.

use rkyv::api::high::{HighSerializer, HighValidator};
use rkyv::bytecheck::CheckBytes;
use rkyv::rancor::Failure;
use rkyv::ser::allocator::ArenaHandle;
use rkyv::{Portable, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::{Error, Result};

/// Bytes in memory, or a guard on a page of a database.
pub(crate) type Bytes = Box<dyn AsRef<[u8]> + Send + Sync>;

/// The length of the checksum at the end of a stored value.
pub(crate) const CHECKSUM: usize = 8;

pub(crate) fn serialize<T>(value: &T) -> Result<Vec<u8>>
where
    T: for<'a> Serialize<HighSerializer<Vec<u8>, ArenaHandle<'a>, Failure>>,
{
    rkyv::api::high::to_bytes_in(value, Vec::new())
        .map_err(|_| Error::limit("a record is too large to store; split the input"))
}

/// Validates an archive and gives its root.
pub(crate) fn access<T>(bytes: &[u8]) -> Result<&T>
where
    T: Portable + for<'a> CheckBytes<HighValidator<'a, Failure>>,
{
    rkyv::access(bytes).map_err(|_| Error::damaged("a record is malformed"))
}

/// The checksum of a stored value. Its seed ties the value to its table and key.
pub(crate) fn checksum(bytes: &[u8], seed: u64) -> [u8; CHECKSUM] {
    xxh3_64_with_seed(bytes, seed).to_le_bytes()
}

/// Defines a type that owns some bytes, and gives the validated archive in them with no copy.
macro_rules! held_archive {
    ($name:ident, $reference:ident, $archived:ty) => {
        type $reference<'a> = &'a $archived;

        self_cell::self_cell!(
            pub(crate) struct $name {
                owner: $crate::genome::archive::Bytes,
                #[covariant]
                dependent: $reference,
            }
        );

        impl $name {
            pub(crate) fn hold(bytes: $crate::genome::archive::Bytes) -> $crate::Result<Self> {
                Self::try_new(bytes, |bytes| $crate::genome::archive::access((**bytes).as_ref()))
            }

            pub(crate) fn bytes(&self) -> &[u8] {
                (**self.borrow_owner()).as_ref()
            }
        }

        impl std::ops::Deref for $name {
            type Target = $archived;

            fn deref(&self) -> &$archived {
                self.borrow_dependent()
            }
        }
    };
}

pub(crate) use held_archive;
