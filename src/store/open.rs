//! Opens a database file, after recovering it or waiting for its writer if that is needed.

use super::backends::Overlay;
use super::file::{has_magic, not_a_database, parameters_of, private, shared};
use super::tables::Stored;
use super::tap::{Tap, Tapped};
use super::turn::{Turn, writable};
use crate::Result;
use redb::backends::FileBackend;
use redb::{DatabaseError, ReadableDatabase, StorageError};
use std::fs::{self, File};
use std::path::Path;
use std::time::Duration;

/// A writer first verifies every page of a file up to this size, which takes about 20 ms.
const VERIFIED_BYTES: u64 = 64 << 20;

const RECOVERY_TRIES: u32 = 4;

const RETRY: Duration = Duration::from_millis(25);

pub(super) type Handle = Tapped<Box<dyn ReadableDatabase + Send + Sync>>;

impl<D: ReadableDatabase + Send + Sync + 'static> Tapped<D> {
    pub fn boxed(self) -> Handle {
        Tapped { redb: Box::new(self.redb), tap: self.tap }
    }
}

/// Opens for reading. A file that a killed writer left is recovered: on disk if it is ours and can
/// be written, and otherwise in memory.
pub(super) fn open_reader(path: &Path) -> Result<Handle> {
    if !has_magic(path)? {
        return Err(not_a_database(match fs::metadata(path)? {
            file if file.is_dir() => "it is a folder",
            file if file.len() == 0 => "it is empty",
            _ => "it starts with other data",
        }));
    }
    let open = |builder: redb::Builder| {
        let tap = Tap::new(FileBackend::new(File::open(path)?));
        Ok(Tapped { redb: builder.open_read_only_with_backend(tap.clone())?, tap }.boxed())
    };
    let mut failures = 0;
    loop {
        match open(shared()) {
            Err(DatabaseError::RepairAborted) => {}
            Err(DatabaseError::Storage(StorageError::Unsupported)) => {
                return open(private()).stored();
            }
            opened => return opened.stored(),
        }
        match recover(path) {
            Ok(Some(in_memory)) => return Ok(in_memory),
            // Another process may be recovering the file at this moment, so a failure is tried
            // again.
            Err(error) if failures == RECOVERY_TRIES => return Err(error),
            Ok(None) => {}
            Err(_) => {
                failures += 1;
                std::thread::sleep(RETRY);
            }
        }
    }
}

/// Recovers the file and gives `None`, or gives a recovered view of a file that cannot be written.
fn recover(path: &Path) -> Result<Option<Handle>> {
    let view = Tapped::create(&private(), Overlay::new(File::open(path)?)?).stored()?;
    parameters_of(&view.redb)?;
    let Ok(file) = writable(path) else { return Ok(Some(view.boxed())) };
    match Turn::take(path, file)? {
        None => std::thread::sleep(RETRY),
        Some(turn) if turn.open().and_then(|handle| handle.redb.close().stored()).is_err() => {
            return Ok(Some(view.boxed()));
        }
        Some(_) => {}
    }
    Ok(None)
}

/// Waits until no other writer has the database.
pub(super) fn wait_for_turn(path: &Path) -> Result<Turn> {
    // Opening for writing changes a file, so first make sure that it is ours, and sound.
    parameters_of(&*open_reader(path)?.redb)?;
    let mut waited = 0;
    loop {
        if let Some(turn) = Turn::take(path, writable(path)?)? {
            if fs::metadata(path)?.len() <= VERIFIED_BYTES {
                turn.verify_pages()?;
            }
            return Ok(turn);
        }
        waited += 1;
        if waited == 1 {
            tracing::warn!("{}: waiting for another kmerdb to finish writing", path.display());
        }
        std::thread::sleep(RETRY * waited.min(10));
    }
}

/// Has redb verify its own checksum of every page. Beside a writer, or in a file that cannot be
/// written, that covers only the pages that readers use.
pub(super) fn verify_pages(path: &Path) -> Result<()> {
    if let Ok(Ok(Some(turn))) = writable(path).map(|file| Turn::take(path, file)) {
        return turn.verify_pages();
    }
    match shared().set_check_integrity_on_open(true).open_read_only(path) {
        // Recovery verifies the pages itself, and a disk with no locks is checked by record.
        Err(DatabaseError::RepairAborted | DatabaseError::Storage(StorageError::Unsupported)) => {
            Ok(())
        }
        opened => opened.stored().map(drop),
    }
}
