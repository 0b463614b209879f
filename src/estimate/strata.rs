//! Weights that make a sample of k-mers match the genome's abundance histogram.
//!
//! A few k-mers with many copies make the size of a sample noisy. But the histogram says what share
//! of the genome each range of counts really has, so the sample need only tell what happens within
//! a range.

use crate::Summary;

pub(super) const LEVELS: usize = 32;
/// A group with fewer sampled k-mers than this is joined to the next.
const FEWEST: f64 = 2.0;

/// ⌊log2 count⌋.
pub(super) fn level(count: u64) -> usize {
    (count.max(1).ilog2() as usize).min(LEVELS - 1)
}

/// What a sketch holds at each level.
#[derive(Default)]
pub(super) struct Sampled {
    pub kmers: [f64; LEVELS],
    pub positions: [f64; LEVELS],
}

pub(super) struct Strata {
    /// The group of each level.
    pub group: [usize; LEVELS],
    /// For each level, the share of the genome that one sampled position stands for.
    pub weight: [f64; LEVELS],
}

impl Strata {
    pub fn new(genome: &Summary, sampled: &Sampled) -> Self {
        let mut group = [0; LEVELS];
        let (mut open, mut kmers) = (0usize, 0.0);
        for (group, sampled) in group.iter_mut().zip(sampled.kmers) {
            *group = open;
            kmers += sampled;
            // Half a k-mer of slack, as callers may sum fractions.
            if kmers > FEWEST - 0.5 {
                (open, kmers) = (open + 1, 0.0);
            }
        }
        group.iter_mut().for_each(|group| *group = open.saturating_sub(1).min(*group));

        let (mut truth, mut seen) = ([0.0; LEVELS], [0.0; LEVELS]);
        for (count, kmers) in genome.histogram() {
            truth[group[level(count)]] += count as f64 * kmers as f64 / genome.kmers() as f64;
        }
        for level in 0..LEVELS {
            seen[group[level]] += sampled.positions[level];
        }
        let weight =
            group.map(|group| if seen[group] > 0.0 { truth[group] / seen[group] } else { 0.0 });
        Self { group, weight }
    }
}
