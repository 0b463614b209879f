//! When a writer indexes its new genomes, and merges the segments of the index.

use super::change::Change;
use super::index::build::{self, NewSegment};
use super::index::merge::{self, Step};
use super::tap::Sighting;
use crate::{Progress, Result, Writer};

/// Each posting that is added pays for merging this many, which is more than merges need in the long
/// run. A merge that is due takes at least one step.
const MERGED_PER_ADDED: u64 = 16;

/// What a writer has yet to do for the index.
#[derive(Default)]
pub(super) struct Backlog {
    /// The samples of the genomes that it has stored and not indexed.
    pub unindexed: u64,
    pub has_indexed: bool,
    /// The postings that it has indexed since segments were last merged.
    unpaid: u64,
    /// Where redb has put the last chunks. That is known only once they are committed, so the next
    /// change of the index records it.
    unrecorded: Vec<Sighting>,
}

impl Writer {
    /// Indexes the new genomes if they would fill a segment.
    pub(super) fn index_if_due(&mut self) -> Result<()> {
        if self.backlog.unindexed >= build::full_size() {
            self.index_all(&Progress::default())?;
        }
        Ok(())
    }

    /// Indexes every genome, and merges segments with work in proportion to that. If it is
    /// cancelled, a later command goes on.
    pub(super) fn tidy_index(&mut self, progress: &Progress) -> Result<()> {
        self.index_all(progress)?;
        let mut budget = MERGED_PER_ADDED * std::mem::take(&mut self.backlog.unpaid);
        while budget > 0 && progress.check().is_ok() && self.merge(&mut budget, progress)? {}
        self.record_offsets()
    }

    fn index_all(&mut self, progress: &Progress) -> Result<()> {
        while !self.manifest.is_indexed() && progress.check().is_ok() {
            let segment = NewSegment::read(&self.snapshot()?)?;
            self.backlog.unpaid += self.commit_index(|change| segment.write(change))?;
            self.backlog.has_indexed = true;
        }
        self.backlog.unindexed = 0;
        Ok(())
    }

    /// Goes on with one merge, for as long as the budget lasts. False if none is due.
    fn merge(&mut self, budget: &mut u64, progress: &Progress) -> Result<bool> {
        let mut planned = self.manifest.index.clone();
        let Some(target) = merge::plan(&mut planned) else { return Ok(false) };
        planned.locate(&self.backlog.unrecorded);
        self.manifest.index.clone_from(&planned);
        let mut next = Some(Step::new(&self.snapshot()?, &planned, target, 0)?);
        // Writing a step takes one thread and waits for the disk, so the next is worked out
        // meanwhile.
        while let Some(step) = next {
            *budget = budget.saturating_sub(step.moved());
            let start = step.next_key().filter(|_| *budget > 0 && progress.check().is_ok());
            let committed = self.snapshot()?;
            let (written, following) = rayon::join(
                || self.commit_index(|change| step.write(change)),
                || start.map(|start| Step::new(&committed, &planned, target, start)),
            );
            written?;
            next = following.transpose()?;
        }
        Ok(true)
    }

    fn record_offsets(&mut self) -> Result<()> {
        if self.backlog.unrecorded.is_empty() { Ok(()) } else { self.commit_index(|_| Ok(())) }
    }

    fn commit_index<T>(&mut self, edit: impl FnOnce(&mut Change<'_>) -> Result<T>) -> Result<T> {
        let unrecorded = std::mem::take(&mut self.backlog.unrecorded);
        let done = self.commit(|change| {
            change.index().0.locate(&unrecorded);
            edit(change)
        });
        // The chunks of a commit that failed are nowhere.
        let sightings = self.handle()?.tap.take_sightings();
        self.backlog.unrecorded = if done.is_ok() { sightings } else { unrecorded };
        done
    }
}
