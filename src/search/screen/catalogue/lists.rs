//! For each hash that is in some signature, the genomes that have it.
//!
//! The hashes themselves are not kept. Each signature's set a bit in a sparse table, and the rank
//! of that bit is the number of its list. Two hashes may so share a list, which can only raise a
//! count. The genomes are read three times: to set the bits, to size the lists, and to fill them.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use crate::kernel::prefetch;
use crate::store::Id;
use crate::{Progress, Result, Scaled, memory};

/// The table has so many bits for each hash of a signature. About one other hash in as many then
/// finds a list by chance.
const BITS_PER_HASH: u64 = 12;
/// And at least so many in all, so that a few genomes do not crowd each other.
const LEAST_BITS: u64 = 1 << 22;
/// Marks a genome that has the hash outside its own signature. Those come last in a list.
const OUTSIDE: u32 = 1 << 31;
/// Hashes are looked up so many at a time, which keeps many reads of memory in flight.
const GROUP: usize = 64;

/// Fills a buffer with the hashes of a genome at a rate.
type Read<'a> = &'a (dyn Fn(Id, Scaled, &mut Vec<u64>) -> Result<()> + Sync);

pub(super) struct Lists {
    table: Table,
    /// Where each list starts in `holders`, and where the last one ends.
    starts: Vec<u32>,
    holders: Vec<u32>,
}

/// Each word has 32 bits of the table, and above them the number of bits that are set before it.
struct Table(Vec<u64>);

impl Lists {
    /// The `signature`s of the genomes have about so many `hashes` in all. `None` if the lists
    /// would not fit in memory.
    pub fn new(
        ids: &[Id],
        signature: &(dyn Fn(Id) -> Scaled + Sync),
        hashes: u64,
        read: Read<'_>,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let stage = progress.start(3 * ids.len());
        let densest = ids.iter().map(|&id| signature(id)).min().unwrap_or_default();
        let for_each_genome = |rate: &(dyn Fn(Id) -> Scaled + Sync),
                               work: &(dyn Fn(Id, &[u64]) + Sync)| {
            ids.par_iter().try_for_each_init(Vec::new, |hashes, &id| {
                stage.advance(1);
                read(id, rate(id), hashes).map(|()| work(id, hashes))
            })
        };

        let words = atomics::<AtomicU64>((BITS_PER_HASH * hashes).max(LEAST_BITS) as usize / 32);
        for_each_genome(signature, &|_, hashes| {
            for hashes in hashes.chunks(GROUP) {
                let places = || hashes.iter().map(|&hash| Table::place(words.len(), hash));
                places().for_each(|(word, _)| prefetch(&words[word]));
                for (word, bit) in places().filter(|&(n, bit)| words[n].load(Relaxed) & bit == 0) {
                    words[word].fetch_or(bit, Relaxed);
                }
            }
        })?;
        let (table, lists) = Table::ranked(words);

        let ends = atomics::<AtomicU32>(lists + 1);
        for_each_genome(&|_| densest, &|_, hashes| {
            table.for_each_group(hashes, |found| {
                found.iter().for_each(|found| prefetch(&ends[found.list]));
                found.iter().for_each(|found| _ = ends[found.list].fetch_add(1, Relaxed));
            });
        })?;
        let mut total = 0u64;
        for end in &ends {
            total += u64::from(end.load(Relaxed));
            end.store(total as u32, Relaxed);
        }
        if total > u32::MAX.into() || 4 * total > memory::available() / 2 {
            return Ok(None);
        }

        // Each list is filled from its end, which so becomes its start.
        let holders = atomics::<AtomicU32>(total as usize);
        for_each_genome(&|_| densest, &|id, hashes| {
            let threshold = signature(id).threshold();
            table.for_each_group(hashes, |found| {
                let mut slots = [0; GROUP];
                found.iter().for_each(|found| prefetch(&ends[found.list]));
                for (slot, found) in slots.iter_mut().zip(found) {
                    *slot = ends[found.list].fetch_sub(1, Relaxed) as usize - 1;
                }
                for (&slot, found) in slots.iter().zip(found) {
                    let mark = if found.hash > threshold { OUTSIDE } else { 0 };
                    holders[slot].store(id | mark, Relaxed);
                }
            });
        })?;
        let [starts, mut holders] = [ends, holders]
            .map(|list| list.into_iter().map(AtomicU32::into_inner).collect::<Vec<u32>>());
        sort_lists(&starts, &mut holders);
        Ok(Some(Self { table, starts, holders }))
    }

    /// Calls `each` once for every one of a genome's `hashes` that another has too, if it is in the
    /// signature of either. Its own has the rate `signature`. It gets itself among the others.
    #[inline]
    pub fn for_each_holder(&self, hashes: &[u64], signature: Scaled, mut each: impl FnMut(Id)) {
        let threshold = signature.threshold();
        self.table.for_each_group(hashes, |found| {
            let list = |found: &Found| {
                &self.holders
                    [self.starts[found.list] as usize..self.starts[found.list + 1] as usize]
            };
            found.iter().for_each(|found| prefetch(&self.starts[found.list]));
            found.iter().filter_map(|found| list(found).first()).for_each(prefetch);
            for found in found {
                let end = if found.hash > threshold { OUTSIDE } else { u32::MAX };
                let holders = list(found).iter().take_while(|&&holder| holder < end);
                holders.for_each(|holder| each(holder & !OUTSIDE));
            }
        });
    }
}

/// A hash that has a list.
#[derive(Clone, Copy, Default)]
struct Found {
    hash: u64,
    list: usize,
}

impl Table {
    /// The word and the bit of a hash, in a table of so many `words`. Hashes are all low, so it is
    /// their last bits that are spread evenly.
    #[inline(always)]
    fn place(words: usize, hash: u64) -> (usize, u64) {
        (((u64::from((hash >> 5) as u32) * words as u64) >> 32) as usize, 1 << (hash % 32))
    }

    /// Also gives the number of bits that are set.
    fn ranked(words: Vec<AtomicU64>) -> (Self, usize) {
        let (mut words, mut rank) =
            (words.into_iter().map(AtomicU64::into_inner).collect::<Vec<_>>(), 0);
        for word in &mut words {
            let bits = u64::from(word.count_ones());
            (*word, rank) = (*word | rank << 32, rank + bits);
        }
        (Self(words), rank as usize)
    }

    /// Gives `each` those of some hashes that have a list, a few at a time.
    #[inline(always)]
    fn for_each_group(&self, hashes: &[u64], mut each: impl FnMut(&[Found])) {
        let mut found = [Found::default(); GROUP];
        for hashes in hashes.chunks(GROUP) {
            // These loads miss the cache, so they are kept apart from the stores that depend on
            // them.
            let mut words = [0; GROUP];
            for (word, &hash) in words.iter_mut().zip(hashes) {
                *word = self.0[Self::place(self.0.len(), hash).0];
            }
            let mut count = 0;
            for (&word, &hash) in words.iter().zip(hashes) {
                let bit = Self::place(self.0.len(), hash).1;
                let list = (word >> 32) as usize + (word & (bit - 1)).count_ones() as usize;
                found[count % GROUP] = Found { hash, list };
                count += usize::from(word & bit != 0);
            }
            each(&found[..count]);
        }
    }
}

fn atomics<T: Default>(len: usize) -> Vec<T> {
    std::iter::repeat_with(T::default).take(len).collect()
}

/// Sorts each list, on all threads. `holders` begins at the first of `starts`.
fn sort_lists(starts: &[u32], holders: &mut [u32]) {
    const LISTS_OF_A_TASK: usize = 1 << 14;
    let offset = |list: usize| (starts[list] - starts[0]) as usize;
    if starts.len() <= LISTS_OF_A_TASK {
        (1..starts.len()).for_each(|end| holders[offset(end - 1)..offset(end)].sort_unstable());
        return;
    }
    let middle = starts.len() / 2;
    let (earlier, later) = holders.split_at_mut(offset(middle));
    rayon::join(
        || sort_lists(&starts[..=middle], earlier),
        || sort_lists(&starts[middle..], later),
    );
}
