//! Reports how far the reading has come: in files, or in records where each is a genome.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::Progress;
use crate::input::Source;
use crate::progress::Stage;

pub(super) struct Advance {
    stage: Stage,
    per_record: bool,
    /// The letters that all files are guessed to have, and those of the records so far.
    size: u64,
    letters: AtomicU64,
}

impl Advance {
    pub fn start(progress: &Progress, sources: &[Source], per_record: bool) -> Self {
        let size = sources.iter().fold(0, |sum, source| source.size.saturating_add(sum));
        Self { stage: progress.start(sources.len()), per_record, size, letters: AtomicU64::new(0) }
    }

    pub fn end_file(&self) {
        if !self.per_record {
            self.stage.advance(1);
        }
    }

    /// Some records of so many letters in all have been passed on. The rest are guessed to be
    /// alike.
    pub fn end_records(&self, records: usize, letters: u64) {
        if self.per_record && records > 0 {
            let letters = (self.letters.fetch_add(letters, Relaxed) + letters).max(1);
            let done = self.stage.done() + records as u64;
            self.stage.expect((done as f64 * self.size as f64 / letters as f64) as u64);
            self.stage.advance(records);
        }
    }

    pub fn end(&self) {
        if self.per_record && self.stage.done() > 0 {
            self.stage.expect(0);
            self.stage.advance(0);
        }
    }
}
