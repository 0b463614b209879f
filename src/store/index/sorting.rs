//! Sorts millions of postings as many small sorts, which fit the cache.
//!
//! New genomes and merging segments both give several lists, which are cut at the same keys. The
//! runs between two cuts are a part. They are gathered from all lists, and sorted into their place.

use rayon::prelude::*;

use super::{IDS, Id, posting, push_postings};
use crate::sort::{deal, dealt_to, sort_into};
use crate::{Database, Result};

/// The postings that are sorted together.
const PART: usize = if cfg!(test) { 1 << 8 } else { 1 << 13 };
/// The postings that one task sorts and makes into blocks. Its last block is left part empty.
pub(super) const TASK: usize = 16 * PART;
/// The most parts of new genomes. Rounding may double them, which one pass can still deal.
const MOST_PARTS: usize = 500;

/// The postings of some genomes, dealt into parts but not yet sorted.
pub(super) struct Dealt {
    /// Each list, and where each of its parts ends.
    lists: Vec<(Vec<u64>, Vec<u32>)>,
    /// The parts of each task.
    tasks: Vec<std::ops::Range<usize>>,
}

impl Dealt {
    /// Reads the sketches of some stored genomes, which have about so many `samples` in all.
    pub fn new(database: &Database, ids: &[Id], samples: usize) -> Result<Self> {
        // The hashes of the sparsest sketches are cut evenly, and any above them go in a last part.
        let scaled = |&id: &Id| match database.derived().contains(id) {
            true => database.parameters().scaled,
            false => database.roster()[id as usize].scaled(database.parameters().scaled),
        };
        let range = ids.iter().map(scaled).max().map_or(0, |most| posting(most.threshold(), 0));
        let shift = (range / (samples / PART).clamp(1, MOST_PARTS) as u64).max(IDS as u64).ilog2();
        let last = (range >> shift) as usize + 1;
        let deal_some = |unsorted: &mut Vec<u64>, ids: &[Id]| {
            unsorted.clear();
            for &id in ids {
                push_postings(&database.genome_of(id)?, id, unsorted);
            }
            let mut list = vec![0; unsorted.len()];
            let part = |posting: u64| (posting >> shift).min(last as u64) as usize;
            let ends = deal(&[unsorted], &mut list, part);
            Ok((list, ends[..=last].to_vec()))
        };
        // Genomes are dealt together, so that their runs are long enough to be worth gathering.
        let together = (TASK * ids.len() / samples.max(1)).max(1);
        let lists: Vec<Result<_>> =
            ids.par_chunks(together).map_init(Vec::new, deal_some).collect();
        let step = (TASK * last / samples.max(1)).max(1);
        let tasks = (0..=last).step_by(step).map(|first| first..(first + step).min(last + 1));
        Ok(Self { lists: lists.into_iter().collect::<Result<_>>()?, tasks: tasks.collect() })
    }

    pub fn tasks(&self) -> usize {
        self.tasks.len()
    }

    /// The postings of one task, sorted and distinct. They are all below those of the next.
    pub fn sorted(&self, task: usize) -> Vec<u64> {
        let runs = |part: usize| {
            self.lists.iter().map(|(list, ends)| dealt_to(list, ends, part)).collect()
        };
        let mut postings = sorted(self.tasks[task].clone().map(runs));
        postings.dedup();
        postings
    }
}

/// Merges sorted lists.
pub(super) fn merged(lists: &[Vec<u64>]) -> Vec<u64> {
    let postings: usize = lists.iter().map(Vec::len).sum();
    let longest = lists.iter().max_by_key(|list| list.len()).map_or(&[][..], Vec::as_slice);
    let step = (longest.len() * PART / postings.max(1)).max(1);
    let mut lists: Vec<&[u64]> = lists.iter().map(Vec::as_slice).collect();
    let runs = |end: u64| {
        let lists = lists.iter_mut();
        lists.filter_map(|list| list.split_off(..list.partition_point(|&p| p <= end))).collect()
    };
    sorted(longest.iter().step_by(step).copied().chain([u64::MAX]).map(runs))
}

/// All postings of one part are below those of the next.
fn sorted<'a>(parts: impl Iterator<Item = Vec<&'a [u64]>>) -> Vec<u64> {
    let mut all = Vec::with_capacity(TASK + TASK / 2);
    for runs in parts {
        let start = all.len();
        all.resize(start + runs.iter().map(|run| run.len()).sum::<usize>(), 0);
        sort_into(&runs, &mut all[start..]);
    }
    all
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::Genome;
    use crate::testing::{database, dna, repeats, rng};

    #[test]
    fn parts_and_tasks_give_what_one_sort_gives() {
        let mut rng = rng(1);
        let root = [repeats(&mut rng, 300, 5), dna(&mut rng, 700_000)].concat();
        for count in [1, 2, 40] {
            // Sketches of many densities, with keys in common.
            let genome = |id| {
                let length = root.len() >> rng.random_range(0..14);
                (
                    id,
                    crate::Sketcher::default()
                        .sketch(&format!("g{id}"), [&root[..length]])
                        .unwrap(),
                )
            };
            let genomes: Vec<_> = (0..count).map(genome).collect();
            let list = |(id, genome): &(Id, Genome)| {
                let mut postings = Vec::new();
                push_postings(genome, *id, &mut postings);
                postings.sort_unstable();
                postings.dedup();
                postings
            };
            let lists: Vec<_> = genomes.iter().map(list).collect();
            let mut expected = lists.concat();
            expected.sort_unstable();
            assert!(merged(&lists) == expected);
            let (ids, genomes): (Vec<Id>, Vec<Genome>) = genomes.into_iter().unzip();
            let dealt = Dealt::new(&database(&genomes).0, &ids, expected.len()).unwrap();
            assert!((0..dealt.tasks()).flat_map(|task| dealt.sorted(task)).eq(expected));
        }
    }
}
