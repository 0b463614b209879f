//! The keys that several genomes hold.
//!
//! In a collection of distinct species, most keys belong to one genome. When the stored genomes are
//! searched against each other, looking those up is most of the work of the screen, and finds
//! nothing. One reading of the index in order tells them, at a tenth of that cost.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::sorting::{TASK, merged};
use super::{LAST_KEY, first_dense_key, key_of, keys_of};
use crate::{Database, Result};

/// The filter has this many bits for each posting, of which at most one in two sets any.
const BITS_PER_POSTING: u64 = 2;
/// In a larger index, most keys are shared by chance. It is that of two thousand bacteria.
const MOST_POSTINGS: u64 = 1 << 26;
/// The filter pays only if at least this share of postings is alone with its key.
const LEAST_LONE: f64 = 0.5;

/// A filter that passes each of those keys, and few others.
#[derive(Debug)]
pub(crate) struct SharedKeys {
    /// A bit for each value of the low bits of a key. Their number is a power of two.
    words: Vec<u64>,
    /// Every key from this one on passes, since the index may lack some of its holders.
    first_unknown: u64,
}

impl SharedKeys {
    /// `None` if it would not pay.
    pub fn of(database: &Database) -> Result<Option<Self>> {
        let segments = &database.manifest.index.segments;
        let postings: u64 = segments.iter().map(|segment| segment.postings).sum();
        if !database.is_indexed() || postings > MOST_POSTINGS {
            return Ok(None);
        }
        let len = (BITS_PER_POSTING * postings / 64).next_power_of_two() as usize;
        let words: Vec<AtomicU64> = std::iter::repeat_with(AtomicU64::default).take(len).collect();
        // The usual keys are cut evenly, and the rest at the ends of chunks.
        let usual = first_dense_key(database);
        let tasks = postings.div_ceil(TASK as u64).max(1);
        let chunks = segments.iter().flat_map(|segment| &segment.chunks).map(|chunk| chunk.last);
        let mut cuts: Vec<u64> = (1..=tasks).map(|task| usual / tasks * task).collect();
        cuts.extend(chunks.filter(|&last| last > usual).chain([LAST_KEY]));
        cuts.sort_unstable();
        cuts.dedup();
        // Gives the share of postings that are alone.
        let mark = |lists: &mut Vec<Vec<u64>>, task: usize| {
            let keys = keys_of(&cuts, task);
            lists.resize_with(segments.len(), Vec::new);
            for (segment, list) in segments.iter().zip(&mut *lists) {
                list.clear();
                database
                    .read_postings(segment, keys.clone(), |more| list.extend_from_slice(more))?;
            }
            let mut joined;
            let all = match &mut lists[..] {
                [only] => only,
                several => {
                    joined = merged(several);
                    &mut joined
                }
            };
            let (postings, repeats) = (all.len(), keep_repeats(all));
            for &key in &all[..repeats] {
                words[key as usize / 64 % len].fetch_or(1 << (key % 64), Relaxed);
            }
            Ok(1.0 - 2.0 * repeats as f64 / postings as f64)
        };
        if mark(&mut Vec::new(), 0)? < LEAST_LONE {
            return Ok(None);
        }
        let rest = (1..cuts.len()).into_par_iter().map_init(Vec::new, mark);
        rest.collect::<Vec<Result<f64>>>().into_iter().try_for_each(|done| done.map(drop))?;
        Ok(Some(Self {
            words: words.into_iter().map(AtomicU64::into_inner).collect(),
            first_unknown: if database.derived().is_empty() { u64::MAX } else { usual },
        }))
    }

    /// Moves the postings that pass to the front, and counts them.
    pub(super) fn keep_passing(&self, postings: &mut [u64]) -> usize {
        let (mut kept, last) = (0, self.words.len() - 1);
        for group in (0..postings.len()).step_by(64) {
            let group = group..postings.len().min(group + 64);
            // These loads miss the cache, so they are kept apart from the stores that depend on
            // them.
            let mut passes = [false; 64];
            for (passes, &posting) in passes.iter_mut().zip(&postings[group.clone()]) {
                let key = key_of(posting);
                let bit = self.words[(key as usize / 64) & last] >> (key % 64) & 1;
                *passes = (bit == 1) | (key >= self.first_unknown);
            }
            for (at, passes) in group.zip(passes) {
                postings[kept] = postings[at];
                kept += usize::from(passes);
            }
        }
        kept
    }
}

/// Puts the key of each sorted posting that has the key of the one before at the front, and counts
/// them.
fn keep_repeats(postings: &mut [u64]) -> usize {
    let (mut kept, mut before) = (0, u64::MAX);
    for at in 0..postings.len() {
        let key = key_of(postings[at]);
        postings[kept] = key;
        kept += usize::from(std::mem::replace(&mut before, key) == key);
    }
    kept
}
