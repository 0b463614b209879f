//! Reaches the bytes of a database beside redb, so that a search can read a kilobyte of a large
//! value where redb would read all of it.
//!
//! redb never changes a page that a snapshot can reach. So once it is known where redb has put a
//! value, any part of it can be read straight from the file. A [`Tap`] learns that by watching
//! redb's writes for values that start with a [`label`]. Such a place is only a hint: whatever is
//! read from it has its own checksum, and a reader that finds it wrong asks redb for the value.

use std::ops::Bound;
use std::sync::{Arc, Mutex, PoisonError};

use redb::{BackendError, StorageBackend};

type Result<T> = std::result::Result<T, BackendError>;

const MAGIC: &[u8; 8] = b"kmerdb\xff\x03";
/// The bytes of a label.
pub(super) const LABEL: usize = 16;
/// A value that has a page to itself starts within so many bytes of the page's start.
const PAGE_HEAD: usize = 64;
/// A smaller page may hold several values, which then move whenever one of them changes.
const LEAST_PAGE: usize = 8192;

/// The first bytes of a value whose place is wanted.
pub(super) fn label(key: u64) -> [u8; LABEL] {
    (u128::from(key) << 64 | u128::from(u64::from_le_bytes(*MAGIC))).to_le_bytes()
}

/// Where a labelled value was written.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sighting {
    pub key: u64,
    pub offset: u64,
}

/// A storage back end that redb shares with us. Its clones are the same one.
#[derive(Clone, Debug)]
pub(super) struct Tap {
    backend: Arc<dyn StorageBackend>,
    sightings: Arc<Mutex<Vec<Sighting>>>,
}

impl Tap {
    pub fn new(backend: impl StorageBackend) -> Self {
        Self { backend: Arc::new(backend), sightings: Arc::default() }
    }

    /// The labelled values that were written since the last call, the latest last.
    pub fn take_sightings(&self) -> Vec<Sighting> {
        std::mem::take(&mut self.sightings.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

fn sighting(offset: u64, page: &[u8]) -> Option<Sighting> {
    let head = page.get(..PAGE_HEAD + LABEL).filter(|_| page.len() >= LEAST_PAGE)?;
    let at = head.windows(LABEL).position(|bytes| bytes.starts_with(MAGIC))?;
    let key = u64::from_le_bytes(*head[at + MAGIC.len()..].first_chunk()?);
    Some(Sighting { key, offset: offset + at as u64 })
}

impl StorageBackend for Tap {
    fn write(&self, offset: u64, data: &[u8]) -> Result<()> {
        self.backend.write(offset, data)?;
        let mut sightings = self.sightings.lock().unwrap_or_else(PoisonError::into_inner);
        sightings.extend(sighting(offset, data));
        Ok(())
    }

    fn len(&self) -> Result<u64> {
        self.backend.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.backend.read(offset, out)
    }

    fn set_len(&self, len: u64) -> Result<()> {
        self.backend.set_len(len)
    }

    fn sync_data(&self) -> Result<()> {
        self.backend.sync_data()
    }

    fn close(&self) -> Result<()> {
        self.backend.close()
    }

    fn try_lock_range(&self, start: Bound<u64>, end: Bound<u64>) -> Result<bool> {
        self.backend.try_lock_range(start, end)
    }

    fn try_lock_shared_range(&self, start: Bound<u64>, end: Bound<u64>) -> Result<bool> {
        self.backend.try_lock_shared_range(start, end)
    }

    fn lock_range(&self, start: Bound<u64>, end: Bound<u64>) -> Result<()> {
        self.backend.lock_range(start, end)
    }

    fn lock_shared_range(&self, start: Bound<u64>, end: Bound<u64>) -> Result<()> {
        self.backend.lock_shared_range(start, end)
    }

    fn unlock_range(&self, start: Bound<u64>, end: Bound<u64>) -> Result<()> {
        self.backend.unlock_range(start, end)
    }

    fn query_lock_range(&self, start: Bound<u64>, end: Bound<u64>) -> Result<bool> {
        self.backend.query_lock_range(start, end)
    }
}

/// An open redb file, and the tap on its bytes.
pub(super) struct Tapped<D> {
    pub redb: D,
    pub tap: Tap,
}

impl Tapped<redb::Database> {
    /// Opens a back end for writing, and makes it a redb file if it is empty.
    pub fn create(
        builder: &redb::Builder,
        backend: impl StorageBackend,
    ) -> std::result::Result<Self, redb::DatabaseError> {
        let tap = Tap::new(backend);
        Ok(Self { redb: builder.create_with_backend(tap.clone())?, tap })
    }
}
