//! Two redb storage back ends over files that must not be synced or not be written.

use std::collections::HashMap;
use std::fs::File;
use std::sync::{Mutex, MutexGuard, PoisonError};

use redb::backends::FileBackend;
use redb::{BackendError, StorageBackend};

type Result<T> = std::result::Result<T, BackendError>;

/// A temporary file, which need not survive a crash and so is never synced.
#[derive(Debug)]
pub(super) struct Unsynced(FileBackend);

impl Unsynced {
    pub fn new(file: File) -> Self {
        Self(FileBackend::new(file))
    }
}

impl StorageBackend for Unsynced {
    fn len(&self) -> Result<u64> {
        self.0.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.0.read(offset, out)
    }

    fn set_len(&self, len: u64) -> Result<()> {
        self.0.set_len(len)
    }

    fn sync_data(&self) -> Result<()> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<()> {
        self.0.write(offset, data)
    }
}

const PAGE: u64 = 4096;

/// A file that is only read, with writes kept in memory. redb must write to recover from a crash,
/// and this lets it do so on a read-only disk, or on a file that may not be ours.
#[derive(Debug)]
pub(super) struct Overlay {
    file: FileBackend,
    changes: Mutex<Changes>,
}

#[derive(Debug)]
struct Changes {
    pages: HashMap<u64, Vec<u8>>,
    len: u64,
    /// How much of the file still shows through.
    file_len: u64,
}

impl Overlay {
    pub fn new(file: File) -> std::io::Result<Self> {
        let len = file.metadata()?.len();
        let changes = Mutex::new(Changes { pages: HashMap::new(), len, file_len: len });
        Ok(Self { file: FileBackend::new(file), changes })
    }

    fn changes(&self) -> MutexGuard<'_, Changes> {
        self.changes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn read_file(&self, file_len: u64, offset: u64, out: &mut [u8]) -> Result<()> {
        let (shown, beyond) =
            out.split_at_mut(file_len.saturating_sub(offset).min(out.len() as u64) as usize);
        beyond.fill(0);
        if shown.is_empty() { Ok(()) } else { self.file.read(offset, shown) }
    }
}

/// Each page that a span touches, with the part of the page and the part of the span.
fn pages(
    offset: u64,
    len: usize,
) -> impl Iterator<Item = (u64, std::ops::Range<usize>, std::ops::Range<usize>)> {
    let end = offset + len as u64;
    (offset / PAGE..end.div_ceil(PAGE)).map(move |page| {
        let (from, to) = (offset.max(page * PAGE), end.min((page + 1) * PAGE));
        let part = |origin: u64| (from - origin) as usize..(to - origin) as usize;
        (page, part(page * PAGE), part(offset))
    })
}

impl StorageBackend for Overlay {
    fn len(&self) -> Result<u64> {
        Ok(self.changes().len)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let changes = self.changes();
        if offset.saturating_add(out.len() as u64) > changes.len {
            return Err(std::io::Error::from(std::io::ErrorKind::UnexpectedEof).into());
        }
        self.read_file(changes.file_len, offset, out)?;
        for (page, inside, span) in pages(offset, out.len()) {
            if let Some(changed) = changes.pages.get(&page) {
                out[span].copy_from_slice(&changed[inside]);
            }
        }
        Ok(())
    }

    fn set_len(&self, len: u64) -> Result<()> {
        let mut changes = self.changes();
        changes.pages.retain(|&page, _| page * PAGE < len);
        (changes.len, changes.file_len) = (len, changes.file_len.min(len));
        Ok(())
    }

    fn sync_data(&self) -> Result<()> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<()> {
        let mut changes = self.changes();
        for (page, inside, span) in pages(offset, data.len()) {
            let mut bytes = changes.pages.remove(&page).unwrap_or_default();
            if bytes.is_empty() {
                bytes.resize(PAGE as usize, 0);
                self.read_file(changes.file_len, page * PAGE, &mut bytes)?;
            }
            bytes[inside].copy_from_slice(&data[span]);
            changes.pages.insert(page, bytes);
        }
        Ok(())
    }
}
