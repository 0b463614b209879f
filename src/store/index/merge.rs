//! Merges segments, one slice of the key range at a time.
//!
//! A step moves the lowest postings of some segments to the end of a new one, and raises their
//! floors. Every posting is always in exactly one segment, so readers need not know of merges, and
//! a merge can stop after any step and go on in a later `add`. The file also reuses the pages that
//! one step frees in the next steps, and so grows by little.

use std::collections::HashSet;

use super::segment::{Encoded, Segment};
use super::sorting::{TASK, merged};
use super::{Index, LAST_KEY, id_of, keys_of};
use crate::store::change::Change;
use crate::store::tables::Stored;
use crate::{Database, Error, Result};

/// A search reads from every segment, so they are kept few: one is merged with all that are
/// smaller once it is at most this many times their size. A posting's segment so grows by half each
/// time that the posting moves.
const MOST_EXCESS: u64 = 2;
/// The most segments of one merge. Each task reads from all of them, so with no bound the work for
/// each posting would grow with the database.
const MOST_SOURCES: usize = 128;
/// A task takes at least so many blocks from each source. The block at either end is also decoded
/// by the next task, and with fewer that would be most of the work.
const TASK_BLOCKS: usize = 4;
/// The bounds on the postings that one step moves.
const SLICE: (u64, u64) = if cfg!(test) { (2_000, 8_000) } else { (1_000_000, 16_000_000) };

/// The segment that the next step should fill: that of the smallest merge, begun or due.
pub(in crate::store) fn plan(index: &mut Index) -> Option<u32> {
    let segments = &index.segments;
    let targets: HashSet<u32> = segments.iter().map(|segment| segment.merging_into).collect();
    let mut idle: Vec<usize> = (0..segments.len())
        .filter(|&i| segments[i].merging_into == 0 && !targets.contains(&segments[i].number))
        .collect();
    idle.sort_by_key(|&i| segments[i].postings);
    let size = |group: &[usize]| group.iter().map(|&i| segments[i].postings).sum::<u64>();
    let is_due = |&last: &usize| size(&idle[last..=last]) <= MOST_EXCESS * size(&idle[..last]);
    if let Some(last) = (1..idle.len().min(MOST_SOURCES)).rfind(is_due) {
        let target = index.new_segment();
        idle[..=last].iter().for_each(|&i| index.segments[i].merging_into = target.number);
        index.segments.push(target);
    }
    let merging = index.segments.iter().filter(|segment| segment.merging_into != 0);
    merging.min_by_key(|segment| segment.postings).map(|segment| segment.merging_into)
}

/// One step of a merge, worked out but not yet written.
pub(in crate::store) struct Step {
    target: u32,
    /// The last key that it moves.
    end: u64,
    encoded: Encoded,
}

impl Step {
    /// Moves one slice into `target`, from the key `start` on, and drops removed genomes. It reads
    /// no lower key, so `committed` and `index` may be from before the last step.
    pub fn new(committed: &Database, index: &Index, target: u32, start: u64) -> Result<Self> {
        let sources = index.segments.iter().filter(|segment| segment.merging_into == target);
        let sources: Vec<Segment> =
            sources.map(|own| Segment { floor: own.floor.max(start), ..own.clone() }).collect();
        let cuts = cuts(committed, &sources)?;
        let has_removed = committed.len() < committed.roster().len();
        let task = |task: usize| {
            let keys = keys_of(&cuts, task);
            let read = |source: &Segment| {
                let mut postings = Vec::new();
                committed
                    .read_postings(source, keys.clone(), |more| postings.extend_from_slice(more))?;
                if has_removed {
                    postings.retain(|&posting| committed.manifest.is_stored(id_of(posting)));
                }
                Ok(postings)
            };
            Ok(merged(&sources.iter().map(read).collect::<Result<Vec<_>>>()?))
        };
        let encoded = Encoded::new(target, 0..cuts.len(), task)?;
        Ok(Self { target, end: cuts[cuts.len() - 1], encoded })
    }

    /// The postings that it moves, or at least 1.
    pub fn moved(&self) -> u64 {
        self.encoded.postings.max(1)
    }

    /// The key that the next step of the same merge starts at, if there is one.
    pub fn next_key(&self) -> Option<u64> {
        (self.end < LAST_KEY).then_some(self.end + 1)
    }

    pub fn write(self, change: &mut Change<'_>) -> Result<()> {
        let (index, table) = change.index();
        for source in index.segments.iter_mut().filter(|s| s.merging_into == self.target) {
            source.floor = self.end + 1;
            for chunk in source.chunks.extract_if(.., |chunk| chunk.last <= self.end) {
                table.remove(chunk.key).stored()?;
            }
        }
        let filled = index.segments.iter_mut().find(|segment| segment.number == self.target);
        filled
            .ok_or_else(|| Error::damaged("a part of the index is missing"))?
            .append(&self.encoded, table)?;
        let is_unfinished =
            |segment: &Segment| segment.number == self.target && self.end < LAST_KEY;
        let is_ours =
            |segment: &Segment| [segment.number, segment.merging_into].contains(&self.target);
        index.segments.retain(|s| !is_ours(s) || !s.chunks.is_empty() || is_unfinished(s));
        Ok(())
    }
}

/// The last key of each task of the next step. There is at least one.
fn cuts(committed: &Database, sources: &[Segment]) -> Result<Vec<u64>> {
    let postings = sources.iter().map(|source| source.postings).sum::<u64>().max(1);
    let blocks: u64 = sources.iter().map(|source| source.blocks).sum();
    let share = (postings / 8).clamp(SLICE.0, SLICE.1) as f64 / postings as f64;
    // The slice ends where the first source has given its share of blocks.
    let (mut end, mut cuts) = (LAST_KEY, Vec::new());
    for source in sources {
        let wanted = (share * source.blocks as f64) as usize + 1;
        let fences = committed.fences(source, wanted)?;
        end = end.min(fences.get(wanted - 1).copied().unwrap_or(LAST_KEY));
        cuts.extend(fences);
    }
    if sources.iter().all(|source| source.chunks_from(end + 1).is_empty()) {
        end = LAST_KEY;
    }
    cuts.retain(|&cut| cut < end);
    cuts.sort_unstable();
    let step = ((TASK as u64 * blocks / postings) as usize).max(TASK_BLOCKS * sources.len()).max(1);
    let mut cuts: Vec<u64> = cuts.into_iter().skip(step).step_by(step).chain([end]).collect();
    cuts.dedup();
    Ok(cuts)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Does the merges that are due, and gives the postings that they move.
    fn settle(index: &mut Index) -> u64 {
        let mut moved = 0;
        while let Some(target) = plan(index) {
            let sources = index.segments.extract_if(.., |s| s.merging_into == target);
            let sizes = Vec::from_iter(sources.map(|source| source.postings));
            assert!((2..=MOST_SOURCES).contains(&sizes.len()));
            let filled = index.segments.iter_mut().find(|s| s.number == target).unwrap();
            filled.postings = sizes.iter().sum();
            moved += filled.postings;
        }
        moved
    }

    fn add(index: &mut Index) {
        let segment = Segment { postings: 1, ..index.new_segment() };
        index.segments.push(segment);
    }

    #[test]
    fn thousands_of_segments_become_one_in_two_rounds() {
        let mut index = Index::default();
        (0..5000).for_each(|_| add(&mut index));
        let moved = settle(&mut index);
        assert_eq!(index.segments.len(), 1);
        assert!(moved < 2 * 5000 + MOST_SOURCES as u64, "{moved}");
    }

    #[test]
    fn segments_that_come_one_by_one_stay_few() {
        let (mut index, mut moved) = (Index::default(), 0);
        for _ in 0..5000 {
            add(&mut index);
            moved += settle(&mut index);
            assert!(index.segments.len() <= 9);
        }
        assert!(moved < 12 * 5000, "{moved}");
    }
}
