//! The best few of very many relatives, without comparing them all.
//!
//! The index gives an upper bound on each candidate's ANI. Take pairs of the query's samples that
//! lie side by side: if a candidate has one of a pair, the chance that it has the other is the share
//! of k-mers that match where the two genomes are homologous. Missing genes and contigs hardly lower
//! that share, and uneven mutation raises it. Candidates are compared in the order of their bounds,
//! until no bound reaches the last hit wanted.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::pairs::Engine;
use super::{Hit, query};
use crate::estimate::stats::solve::r_of;
use crate::sketch::samples::Samples;
use crate::store::Id;
use crate::store::index::{id_of, posting};
use crate::{Estimator, Flag, Genome, Result};

/// With fewer candidates than this beyond those wanted, bounds cost more than they save.
const WORTHWHILE: usize = 100;
/// The pairs of samples that a bound rests on.
const PAIRS: usize = 2048;
/// The standard errors in a bound: it fails for about 1 candidate in 30,000.
const Z: f64 = 4.0;
/// The share of pairs that the end of a candidate's contig may split.
const SPLIT: f64 = 0.015;

/// Where it pays, finds the best hits among `ids` and empties that list. Otherwise does nothing.
pub(super) fn best(engine: &Engine<'_>, query: &Genome, ids: &mut Vec<Id>) -> Result<Vec<Hit>> {
    let search = engine.search;
    let applies = !search.exhaustive
        && search.comparer.estimator() == Estimator::Auto
        && !query.summary().is_reads();
    let Some(top) = search
        .top
        .filter(|&top| applies && ids.len() > top.saturating_mul(2).saturating_add(WORTHWHILE))
    else {
        return Ok(Vec::new());
    };
    let bounds = bounds(engine, query, ids)?;
    let mut queue: Vec<(f64, Id)> = bounds.into_iter().zip(std::mem::take(ids)).collect();
    queue.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut hits: Vec<Hit> = Vec::new();
    for wave in queue.chunks(top.max(32)) {
        let last = hits
            .get(top - 1)
            .map(|hit| &hit.comparison)
            .filter(|last| !last.flags.contains(Flag::LowAf));
        let bar = last.and_then(|last| last.ani).unwrap_or(0.0);
        let wave: Vec<Id> = wave
            .iter()
            .filter(|candidate| candidate.0 >= bar)
            .map(|candidate| candidate.1)
            .collect();
        if wave.is_empty() {
            break;
        }
        hits.extend(
            engine
                .compare(&[(0, wave)], &|_| Ok(query.clone()))?
                .into_iter()
                .flatten()
                .map(|hit| hit.1),
        );
        hits.sort_by(query::rank);
        hits.truncate(top);
    }
    Ok(hits)
}

/// An upper bound on the ANI of each candidate, in percent.
fn bounds(engine: &Engine<'_>, query: &Genome, ids: &[Id]) -> Result<Vec<f64>> {
    let (database, parameters) = (engine.database, query.parameters());
    // Every candidate has the hashes down to the coarsest rate among them.
    let classes = || ids.iter().map(|&id| database.roster()[id as usize]);
    let sparsest = classes().map(|class| 1.0 / class.theta()).fold(1.0, f64::max);
    let mut samples = Samples::default();
    samples.load(query, database.parameters().scaled.at_most(sparsest as u64));
    let k = parameters.k.get() as u64;
    let near = k..k + 2 * sparsest as u64;
    let mut neighbours = Vec::new();
    let mut i = 1;
    while i < samples.len() {
        let once = !samples.places[i - 1].is_repeated() && !samples.places[i].is_repeated();
        let wanted = once && near.contains(&(samples.position(i) - samples.position(i - 1)));
        neighbours.extend(wanted.then_some([i - 1, i]));
        i += 1 + usize::from(wanted);
    }
    let chosen = neighbours.iter().step_by(neighbours.len().div_ceil(PAIRS).max(1)).flatten();
    let mut probes: Vec<u64> = chosen
        .zip(0..)
        .map(|(&i, bit)| posting(parameters.hash_of(samples.words[i]), bit))
        .collect();
    probes.sort_unstable();

    const WORDS: usize = 2 * PAIRS / 64;
    let mut slots = vec![u32::MAX; database.roster().len()];
    ids.iter().zip(0..).for_each(|(&id, slot)| slots[id as usize] = slot);
    let bits: Vec<AtomicU64> = (0..WORDS * ids.len()).map(|_| AtomicU64::new(0)).collect();
    database.look_up(&probes, |run, holders| {
        for bit in run.iter().map(|&probe| id_of(probe) as usize) {
            let words = &bits[bit / 64 * ids.len()..][..ids.len()];
            for word in
                holders.iter().filter_map(|&id| words.get(*slots.get(id as usize)? as usize))
            {
                word.fetch_or(1 << (bit % 64), Relaxed);
            }
        }
    })?;

    let repeats = query.summary().repeat_share();
    let bound = |(slot, class): (usize, crate::store::Class)| {
        const FIRSTS: u64 = 0x5555_5555_5555_5555;
        let words = || (0..WORDS).map(|word| bits[word * ids.len() + slot].load(Relaxed));
        let both: u32 = words().map(|word| (word & word >> 1 & FIRSTS).count_ones()).sum();
        let any: u32 = words().map(|word| ((word | word >> 1) & FIRSTS).count_ones()).sum();
        if any == 0 || class.kmers().is_none() {
            return 100.0;
        }
        // Wilson's upper bound on the pairs with both, among those with either, which is p / (2 − p).
        let (n, share) = (f64::from(any), f64::from(both) / f64::from(any));
        let upper = (share
            + Z * Z / (2.0 * n)
            + Z * (share * (1.0 - share) / n + Z * Z / (4.0 * n * n)).sqrt())
            / (1.0 + Z * Z / n);
        // The pairs say nothing of the query's repeats, which may all match.
        let unmatched = (1.0 - 2.0 * upper / (1.0 + upper) - SPLIT) * (1.0 - repeats);
        100.0 * (1.0 - r_of(unmatched, k as f64))
    };
    Ok(classes().enumerate().map(bound).collect())
}
