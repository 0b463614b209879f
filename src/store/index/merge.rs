//! Merges segments, one slice of the key range at a time.
//!
//! A step moves the lowest postings of some segments to the end of a new one, and raises their
//! floors. Every posting is always in exactly one segment, so readers need not know of merges, and
//! a merge can stop after any step and go on in a later `add`. The file also reuses the pages that
//! one step frees in the next steps, and so grows by little.

use rayon::prelude::*;
use redb::Table;

use super::segment::Blocks;
use super::{ID_MASK, id_of};
use crate::Result;
use crate::sketch::sort::sort_spread;
use crate::store::manifest::{Manifest, Segment};
use crate::store::tables::{Stored, Value};

/// Segments are merged only when this many are of like size.
const FAN_IN: usize = 8;
/// The bounds on the postings that one step moves.
const SLICE: (u64, u64) = if cfg!(test) { (2_000, 8_000) } else { (400_000, 4_000_000) };
/// The postings in a block, roughly.
const BLOCK_POSTINGS: u64 = 1400;

/// The segment that the next step should fill: that of the smallest merge, begun or due.
pub(in crate::store) fn plan(manifest: &mut Manifest) -> Option<u32> {
    let segments = &manifest.segments;
    let is_target =
        |segment: &Segment| segments.iter().any(|other| other.merging_into == segment.number);
    let mut idle: Vec<usize> = (0..segments.len())
        .filter(|&i| segments[i].merging_into == 0 && !is_target(&segments[i]))
        .collect();
    idle.sort_by_key(|&i| segments[i].postings);
    // Each merge at least doubles a posting's segment, which bounds how often the posting moves.
    let size = |group: &[usize]| group.iter().map(|&i| segments[i].postings).sum::<u64>();
    let due = (FAN_IN..=idle.len())
        .rev()
        .map(|n| &idle[..n])
        .find(|group| 2 * size(&group[group.len() - 1..]) <= size(group));
    if let Some(group) = due {
        let target = manifest.new_segment();
        group.iter().for_each(|&i| manifest.segments[i].merging_into = target.number);
        manifest.segments.push(target);
    }
    let merging = manifest.segments.iter().filter(|segment| segment.merging_into != 0);
    merging.min_by_key(|segment| segment.postings).map(|segment| segment.merging_into)
}

/// Moves one slice into `target`, dropping removed genomes. Returns how many postings it moved, or at least 1.
/// `committed` is the table as it was before this transaction.
pub(in crate::store) fn step(
    manifest: &mut Manifest,
    target: u32,
    committed: &Blocks,
    table: &mut Table<'_, u128, Value>,
) -> Result<u64> {
    let sources: Vec<&Segment> =
        manifest.segments.iter().filter(|s| s.merging_into == target).collect();
    let total: u64 = sources.iter().map(|source| source.postings).sum();
    let slice = (total / 8).clamp(SLICE.0, SLICE.1);
    // The slice ends where the first source has given its share of blocks.
    let mut end = u64::MAX;
    for source in &sources {
        let share =
            (u128::from(slice) * u128::from(source.postings) / u128::from(total.max(1))) as u64;
        let mut blocks = committed
            .range_owned(source.key(source.floor)..=source.key(end.max(source.floor)))
            .stored()?;
        if let Some(block) = blocks.nth((share / BLOCK_POSTINGS) as usize) {
            end = end.min(block.stored()?.0.value() as u64 | ID_MASK);
        }
    }
    if sources.iter().all(|source| source.last <= end) {
        end = u64::MAX;
    }

    let read = |source: &&Segment| {
        let mut postings = Vec::new();
        source.read(committed, end, |block| postings.extend_from_slice(block))?;
        postings.retain(|&posting| manifest.is_stored(id_of(posting)));
        Ok(postings)
    };
    let lists = sources.par_iter().map(read).collect::<Result<Vec<_>>>()?;
    let moved = lists.iter().map(|list| list.len() as u64).sum();
    let postings = merged(&lists);

    for segment in &mut manifest.segments {
        if segment.merging_into == target {
            table.retain_in(segment.key(0)..=segment.key(end), |_, _| false).stored()?;
            segment.floor = end.saturating_add(1);
        } else if segment.number == target {
            segment.append(table, &postings)?;
        }
    }
    manifest.segments.retain(|segment| segment.merging_into != target || segment.last > end);
    Ok(u64::max(moved, 1))
}

/// Merges sorted lists, as many small sorts that fit the cache and share the threads.
fn merged(lists: &[Vec<u64>]) -> Vec<u64> {
    const PART: usize = 1 << 14;
    let mut all = vec![0; lists.iter().map(Vec::len).sum()];
    let longest = lists.iter().max_by_key(|list| list.len()).map_or(&[][..], Vec::as_slice);
    let ends = longest
        .iter()
        .step_by((longest.len() * PART / all.len().max(1)).max(1))
        .copied()
        .chain([u64::MAX]);
    let (mut lists, mut rest): (Vec<&[u64]>, _) =
        (lists.iter().map(Vec::as_slice).collect(), all.as_mut_slice());
    let part = |end: u64| {
        let runs: Vec<&[u64]> = lists
            .iter_mut()
            .filter_map(|list| list.split_off(..list.partition_point(|&p| p <= end)))
            .collect();
        Some((rest.split_off_mut(..runs.iter().map(|run| run.len()).sum())?, runs))
    };
    ends.filter_map(part).collect::<Vec<_>>().into_par_iter().for_each(|(part, runs)| {
        part.copy_from_slice(&runs.concat());
        sort_spread(part);
    });
    all
}
