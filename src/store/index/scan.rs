//! Looks up the hashes that are in no segment, by reading the genomes that may have them.
//!
//! Those are the genomes that an `add` has stored and has yet to index, or all genomes of a file in
//! format 1 or 2. For hashes that only a dense sketch has, they are also the genomes with derived
//! sketches. The answer is the one that segments with every hash would give.

use rayon::prelude::*;

use super::{LAST_KEY, first_dense_key, key_of, posting};
use crate::kernel::{ABSENT, Kernel, WordTable};
use crate::store::{IdSet, IdWord};
use crate::{Database, Result};

/// Each key that some of those genomes have, with a word of them, in the order of the keys.
#[derive(Default)]
pub(super) struct Scanned(Vec<(u64, IdWord)>);

impl Scanned {
    /// `None` if it would pass `room` words.
    pub fn new(
        database: &Database,
        probes: &[u64],
        among: &IdSet,
        room: usize,
    ) -> Result<Option<Self>> {
        let (first, end) = (database.manifest.index.indexed, database.roster().len() as u32);
        if database.is_indexed() && database.derived().is_empty() {
            return Ok(Some(Self::default()));
        }
        let highest = probes.iter().map(|&probe| key_of(probe)).max().unwrap_or(0);
        let (dense, derived) = (first_dense_key(database), database.derived());
        let waiting = |word: u32| {
            let unindexed = u64::MAX.unbounded_shl(first.saturating_sub(64 * word));
            let partly_indexed = if highest >= dense { derived.word(word) } else { 0 };
            IdWord { word, bits: among.word(word) & (unindexed | partly_indexed) }
        };
        let words: Vec<IdWord> =
            (0..end.div_ceil(64)).map(waiting).filter(|word| word.bits != 0).collect();
        if words.is_empty() {
            return Ok(Some(Self::default()));
        }
        let keys: Vec<u64> = probes.iter().map(|&probe| key_of(probe)).collect();
        let mut table = WordTable::default();
        table.fill(&keys, |_| true);
        // No derived sketch need be denser than the probes are.
        let derived_at = database.parameters().scaled.at_most(LAST_KEY / (highest + 1));
        let (mut all, mut holders) = (Vec::new(), vec![0u64; keys.len()]);
        for ids in words {
            let shared = |(own, places): &mut (Vec<u64>, Vec<u32>), id| {
                own.clear();
                let key = |hash| key_of(posting(hash, id));
                database.genome_of(id)?.push_hashes(derived_at, own, key);
                places.resize(own.len(), ABSENT);
                Kernel::chosen().look_up(&table, &keys, own, places);
                let least = if id < first { dense } else { 0 };
                let found = places.iter().zip(&*own).filter(|found| *found.0 != ABSENT);
                let found = found.filter(|found| *found.1 >= least).map(|found| *found.0);
                Ok((id, Vec::from_iter(found)))
            };
            let found: Vec<Result<_>> = Vec::from_iter(ids.ids())
                .into_par_iter()
                .map_init(Default::default, shared)
                .collect();
            let mut touched = Vec::new();
            for found in found {
                let (id, places) = found?;
                for place in places.into_iter().map(|place| place as usize) {
                    touched.extend((holders[place] == 0).then_some(place));
                    holders[place] |= 1 << (id % 64);
                }
            }
            let word =
                |place: usize| IdWord { word: ids.word, bits: std::mem::take(&mut holders[place]) };
            all.extend(
                touched.iter().map(|&place| keys[place]).zip(touched.iter().copied().map(word)),
            );
            if all.len() > room.saturating_add(keys.len()) {
                return Ok(None);
            }
        }
        all.par_sort_by_key(|found| found.0);
        Ok(Some(Self(all)))
    }

    /// Those from a probe's key on.
    pub fn from(&self, probe: u64) -> &[(u64, IdWord)] {
        &self.0[self.0.partition_point(|found| found.0 < key_of(probe))..]
    }
}
