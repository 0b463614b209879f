//! Keeps the matches of distant pairs, so that their comparison need not find them again.
//!
//! Most candidates have a few hundred matches at most. A table of just those stays in the fastest
//! cache, and one of the whole row is then not needed.

use foldhash::HashMap;

use super::Candidate;
use super::row::STRIP;
use super::sharing::Sharing;
use crate::genome::bits::ones;
use crate::store::{Id, IdSet};

/// A pair's matches are kept while it has under one for so many samples of the row.
const SAMPLES_PER_MATCH: usize = 24;
/// The most entries of one row, which take 8 MB. A row with more keeps none.
const MOST_ENTRIES: usize = if cfg!(test) { 700 } else { 1 << 19 };

#[derive(Default)]
pub(super) struct Log {
    /// A genome, the number of a strip, and its matches there.
    entries: Vec<(Id, u32, u64)>,
    /// A pair with so many matches is no longer logged. 0 if none is.
    most: u32,
}

impl Log {
    pub fn new(samples: usize) -> Self {
        Self { entries: Vec::new(), most: (samples / SAMPLES_PER_MATCH) as u32 }
    }

    /// `sharing` has counted the matches.
    #[inline(always)]
    pub fn add(&mut self, sharing: &Sharing, first_sample: usize, matches: u64) {
        if sharing.distinct < self.most {
            self.entries.push((sharing.id, (first_sample / STRIP) as u32, matches));
            if self.entries.len() == MOST_ENTRIES {
                *self = Self::default();
            }
        }
    }

    /// Gives each candidate its matches, if all were logged. They come by rising id.
    pub fn hand_on(&self, candidates: &mut [Candidate], sharings: &[Sharing]) {
        let place = |id: Id| candidates.binary_search_by_key(&id, |candidate| candidate.id).ok();
        let logged = sharings.iter().filter(|sharing| sharing.distinct < self.most);
        let list = |sharing: &Sharing| {
            place(sharing.id).map(|_| (sharing.id, Vec::with_capacity(sharing.distinct as usize)))
        };
        let mut lists: HashMap<Id, Vec<u32>> = logged.filter_map(list).collect();
        let wanted = IdSet::from_iter(lists.keys().copied());
        for &(id, strip, matches) in self.entries.iter().filter(|entry| wanted.contains(entry.0)) {
            lists.entry(id).or_default().extend(ones(strip as usize, matches).map(|i| i as u32));
        }
        candidates.iter_mut().for_each(|candidate| candidate.matches = lists.remove(&candidate.id));
    }
}
