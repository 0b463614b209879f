//! Picks, from the index, the pairs that could reach the least ANI.
//!
//! Take a pair at the least ANI, with the least useful aligned fraction. Among any sample of the
//! smaller genome's k-mers, the number that the other shares is at least Poisson, with a known mean.
//! The screen counts shared hashes in a sample that makes this mean about 15, and passes the pair
//! unless its count is under the 1-in-2,000 quantile. Where the genome is too small for that, all
//! hashes are used, and the count asked for falls to the least that an estimate needs. The rule
//! depends on the two genomes alone.

use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Gamma};

use super::Search;
use crate::estimate::stats::corner::clump_size;
use crate::estimate::stats::solve::intact;
use crate::sketch::sort::sort_spread;
use crate::store::index::{id_of, posting};
use crate::store::{Class, Id};
use crate::{Comparison, Database, Estimator, Genome, Result};

/// The chance of missing a pair at the very limit.
const MISS: f64 = 5e-4;
/// The sample is sized so that this many shared hashes can be asked for. Unrelated bacteria then
/// pass about once in a million pairs.
const AIMED_COUNT: usize = 4;
/// The least sample. It keeps small shared elements, such as a plasmid, in sight.
const FEWEST_HASHES: f64 = 2000.0;
const MOST_ASKED: usize = 64;
/// The bounds on one batch: its probes of 8 bytes, and its counters of 1.
const BATCH_PROBES: usize = 15_000_000;
const BATCH_COUNTERS: usize = 64_000_000;

/// A genome's size and density, as far as its class tells.
#[derive(Clone, Copy)]
struct Shape {
    /// `None` for a read set, whose coverage may hide any share of its k-mers.
    kmers: Option<f64>,
    theta: f64,
    /// The share of the hash range that holds its sample.
    reach: f64,
}

pub(super) struct Screen<'a> {
    database: &'a Database,
    rate: f64,
    /// The share of a genome's k-mers that a partner at the limit has.
    shared: f64,
    sample: f64,
    /// The least mean at which each count, from 2 up, can be asked for.
    means: Vec<f64>,
    /// `auto` needs two shared hashes, unless it is given the same tiny sketch twice.
    needs_two: bool,
    /// By id. `None` for a removed genome.
    stored: Vec<Option<Shape>>,
    /// The widest reach of any stored genome.
    reach: f64,
}

/// The shared hashes of some queries with every stored genome.
pub(super) struct Counts {
    shapes: Vec<Shape>,
    counters: Vec<AtomicU8>,
}

/// One query's part in a batch.
pub(super) struct Probes {
    shape: Shape,
    hashes: Vec<u64>,
}

impl<'a> Screen<'a> {
    pub fn new(search: &Search, database: &'a Database) -> Self {
        let k = database.parameters().k.get() as f64;
        let rate = 1.0 - search.min_ani / 100.0;
        let aligned = if search.min_af > 0.0 {
            search.min_af.min(Comparison::LOW_AF)
        } else {
            Comparison::LOW_AF
        };
        let shared = aligned / 100.0 * intact(rate, k);
        // P(Poisson(mean) < count) is the upper tail of a gamma distribution.
        let mean_for = |count: usize| {
            Gamma::new(count as f64, 1.0).map_or(f64::INFINITY, |g| g.inverse_cdf(1.0 - MISS))
        };
        let sample = (1.1 * mean_for(AIMED_COUNT) / shared).max(FEWEST_HASHES);
        let mut screen = Self {
            database,
            rate: rate.max(1.0 / k),
            shared,
            sample,
            means: (2..=MOST_ASKED)
                .map(mean_for)
                .take_while(|&mean| mean <= 1.2 * sample * shared)
                .collect(),
            needs_two: search.comparer.estimator() == Estimator::Auto,
            stored: Vec::new(),
            reach: 0.0,
        };
        screen.stored = database
            .roster()
            .iter()
            .map(|&class| class.is_stored().then(|| screen.shape(class)))
            .collect();
        screen.reach = screen.stored.iter().flatten().map(|shape| shape.reach).fold(0.0, f64::max);
        screen
    }

    fn shape(&self, class: Class) -> Shape {
        let kmers = class.kmers();
        Shape {
            kmers,
            theta: class.theta(),
            reach: kmers.map_or(1.0, |kmers| (self.sample / kmers).min(1.0)),
        }
    }

    pub fn probes(&self, query: &Genome) -> Probes {
        let shape = self.shape(Class::of(query.summary()));
        let limit = posting(hash_at(shape.reach.max(self.reach)), Id::MAX >> 8);
        let mut hashes = vec![0; query.samples()];
        query.fill_hashes(&mut hashes, |hash| hash);
        let mut count = 0;
        for i in 0..hashes.len() {
            hashes[count] = hashes[i];
            count += usize::from(hashes[i] <= limit);
        }
        hashes.truncate(count);
        hashes.shrink_to_fit();
        Probes { shape, hashes }
    }

    /// Whether a batch of this many queries and probes is large enough.
    pub fn is_full(&self, queries: usize, probes: usize) -> bool {
        probes >= BATCH_PROBES
            || (queries + 1) * self.stored.len() > BATCH_COUNTERS
            || queries >= 1 << 20
    }

    /// Goes through the index once for a whole batch.
    pub fn count(&self, batch: Vec<Probes>) -> Result<Counts> {
        let shapes: Vec<Shape> = batch.iter().map(|probes| probes.shape).collect();
        let mut probes = Vec::with_capacity(batch.iter().map(Probes::len).sum());
        for (query, row) in batch.into_iter().zip(0..) {
            probes.extend(query.hashes.into_iter().map(|hash| posting(hash, row)));
        }
        sort_spread(&mut probes);
        probes.dedup();

        let limit = |shape: &Shape| hash_at(shape.reach);
        let row_limits: Vec<u64> = shapes.iter().map(limit).collect();
        let limits: Vec<u64> =
            self.stored.iter().map(|shape| shape.as_ref().map_or(0, limit)).collect();
        let enough = self.means.len() as u8 + 2;
        let counters: Vec<AtomicU8> =
            (0..shapes.len() * limits.len()).into_par_iter().map(|_| AtomicU8::new(0)).collect();
        // A bit for each counter that has enough. Close relatives then cost one test for 64 queries.
        let full: Vec<AtomicU64> =
            (0..shapes.len().div_ceil(64) * limits.len()).map(|_| AtomicU64::new(0)).collect();
        self.database.look_up(&probes, |run, ids| {
            let hash = posting(run[0], 0);
            for group in run.chunk_by(|a, b| id_of(*a) / 64 == id_of(*b) / 64) {
                let word = id_of(group[0]) as usize / 64;
                let asking =
                    group.iter().fold(0u64, |bits, &probe| bits | 1 << (id_of(probe) % 64));
                let full = &full[word * limits.len()..][..limits.len()];
                for (id, full) in
                    ids.iter().filter_map(|&id| Some((id as usize, full.get(id as usize)?)))
                {
                    let mut open = asking & !full.load(Relaxed);
                    while open != 0 {
                        let row = 64 * word + open.trailing_zeros() as usize;
                        open &= open - 1;
                        let count = |n| (n < enough).then_some(n + 1);
                        if hash <= limits[id].max(row_limits[row])
                            && counters[row * limits.len() + id]
                                .fetch_update(Relaxed, Relaxed, count)
                                .is_err()
                        {
                            full.fetch_or(1 << (row % 64), Relaxed);
                        }
                    }
                }
            }
        })?;
        Ok(Counts { shapes, counters })
    }

    /// The genomes that one query of a batch should be compared with, by rising id.
    pub fn candidates(&self, counts: &Counts, row: usize) -> Vec<Id> {
        let counters = &counts.counters[row * self.stored.len()..][..self.stored.len()];
        let counted = counters
            .iter()
            .map(|counter| usize::from(counter.load(Relaxed)))
            .zip(0..)
            .filter(|c| c.0 > 0);
        let passes = |&(count, id): &(usize, Id)| {
            self.stored[id as usize]
                .is_some_and(|stored| count >= self.needed(counts.shapes[row], stored))
        };
        counted.filter(passes).map(|(_, id)| id).collect()
    }

    fn needed(&self, a: Shape, b: Shape) -> usize {
        let Some((first, second)) = a.kmers.zip(b.kmers) else { return 1 };
        let theta = a.reach.max(b.reach).min(a.theta).min(b.theta);
        let sample = theta * first.min(second);
        // Overlapping k-mers survive together, and a clump of them is one event.
        let mean = sample * self.shared / clump_size(self.rate, theta);
        let by_mean = 1 + self.means.partition_point(|&least| least <= mean);
        by_mean.max(1 + usize::from(self.needs_two && sample >= 100.0))
    }
}

impl Probes {
    pub fn len(&self) -> usize {
        self.hashes.len()
    }
}

impl Counts {
    pub fn rows(&self) -> usize {
        self.shapes.len()
    }
}

/// The hash below which this share of all hashes lies.
fn hash_at(share: f64) -> u64 {
    (share * u64::MAX as f64) as u64
}
