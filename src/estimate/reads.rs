//! A genome against a read set, whose counts measure coverage.
//!
//! A k-mer that the sample has is seen a Poisson number of times. The counts of the k-mers that
//! were seen give the mean, and so the share that was missed. Sequencing errors only lower that
//! mean, except in deep reads, where they also supply rare false k-mers; a cut-off removes those.

use statrs::distribution::{Discrete, DiscreteCDF, Poisson};

use super::auto::{Assessment, Scratch};
use super::comparison::Estimate;
use super::matching::Pair;
use super::stats::moments::mutated_share_variance;
use super::stats::solve::{r_of, root, score_interval};
use super::{Flag, chance};
use crate::sketch::kernel::ABSENT;

/// The correction needs this many k-mers that were seen more than once.
const FEWEST_DOUBLES: f64 = 3.0;
/// Under this mean count, the correction is flagged.
const SHALLOW: f64 = 0.2;
/// From this mean count on, a k-mer that the reads lack is an error of the assembly.
const DEEP: f64 = 7.0;
/// Counts under this share of the mean are taken for sequencing errors.
const ERROR_SHARE: f64 = 1.0 / 7.0;

/// How deeply the reads cover the k-mers that they share with a genome.
struct Depth {
    mean: f64,
    /// The least count that is believed.
    cutoff: u32,
    /// The chance that a k-mer of the sample is seen and believed, and its relative variance.
    seen: f64,
    seen_variance: f64,
    corrected: bool,
}

impl Depth {
    /// `counts` are all at least 1. `clumping` is how many of them one read gives, on average.
    fn new(counts: &mut [u32], clumping: f64) -> Option<Self> {
        let median = *counts.select_nth_unstable(counts.len().checked_sub(1)? / 2).1;
        // Counts far above the rest come from repeats, or from other organisms in the sample.
        let ceiling = 3 * median.saturating_add(2).min(u32::MAX / 3);
        let cutoff = 1 + (f64::from(median) * ERROR_SHARE) as u32;
        let believed = || counts.iter().filter(|count| (cutoff..=ceiling).contains(count));
        let kmers = believed().count() as f64;
        let total: f64 = believed().map(|&count| f64::from(count)).sum();
        let average = total / kmers;
        if total - kmers < FEWEST_DOUBLES {
            return Some(Self {
                mean: f64::NAN,
                cutoff,
                seen: 1.0,
                seen_variance: 0.0,
                corrected: false,
            });
        }
        // The mean of a Poisson variable, from the average of its values above 0.
        let mean = root(1e-9, average + 1.0, |mean| mean / -(-mean).exp_m1() - average)?;
        let poisson = Poisson::new(mean).ok()?;
        let seen = poisson.sf(u64::from(cutoff) - 1);
        let zero = poisson.pmf(0);
        let mean_variance = mean * (1.0 - zero).powi(2) / (kmers * (1.0 - zero - mean * zero));
        let seen_variance = clumping * mean_variance * (zero / seen).powi(2);
        Some(Self { mean, cutoff, seen, seen_variance, corrected: true })
    }
}

/// The second side of `pair` is a read set. The first is an assembly, or a deeper read set.
pub(super) fn assess(pair: &Pair<'_>, scratch: &mut Scratch, z: f64) -> Assessment {
    estimate(pair, scratch, z).unwrap_or_default()
}

fn estimate(pair: &Pair<'_>, scratch: &mut Scratch, z: f64) -> Option<Assessment> {
    let [target, reads] = pair.sides;
    let (k, theta) = (pair.k(), pair.theta);
    let count_of = |i: usize| {
        Some(target.partners[i]).filter(|&j| j != ABSENT).map_or(0, |j| reads.samples.count(j))
    };
    let all = 0..target.samples.len();
    // Of a read set, only k-mers that were seen again and again can be taken for real.
    let solid = match target.summary.is_reads() {
        true => Some(solid_count(target.summary.histogram())),
        false => None,
    };
    let is_plain = |&i: &usize| match solid {
        Some(least) => target.samples.count(i as u32) >= least,
        None => !target.samples.places[i].is_repeated(),
    };
    let mut counts: Vec<u32> =
        all.clone().filter(is_plain).map(count_of).filter(|&count| count > 0).collect();
    let read_length = reads.summary.kmers() as f64 / reads.summary.records() as f64;
    let clumping = 1.0 + theta * read_length * counts.len() as f64 / all.len() as f64;
    let depth = Depth::new(&mut counts, clumping)?;
    let found = |i: usize| count_of(i) >= depth.cutoff;
    let chance = chance::anywhere(pair.parameters, target.summary, reads.summary);

    let (matches, samples, aligned) = if solid.is_some() {
        let (matches, samples) = all
            .clone()
            .filter(is_plain)
            .fold((0.0, 0.0), |(m, n), i| (m + f64::from(found(i)), n + 1.0));
        let expected = 4.0 * chance * samples;
        (matches > expected + 5.0 * expected.sqrt() + 4.0).then_some((matches, samples, None))?
    } else {
        let (counts, covered) = scratch.homology.in_reads(pair, found, chance)?;
        // A repeat is seen more often than the depth predicts, so only single copies are counted.
        let inside = all.clone().filter(|i| is_plain(i) && covered.contains(*i));
        let (matches, samples) =
            inside.fold((0.0, 0.0), |(m, n), i| (m + f64::from(found(i)), n + 1.0));
        let ends = (1.0 - counts.matches() / counts.present()) * matches;
        let whole = (counts.matches(), counts.samples());
        let (matches, samples) =
            if matches - ends < 1.0 { whole } else { (matches - ends, samples - ends) };
        (matches, samples, Some(100.0 * counts.aligned()))
    };
    let share = |matches: f64, samples: f64| {
        ((matches / samples - chance) / (1.0 - chance) / depth.seen).min(1.0)
    };
    let q = Some(1.0 - share(matches, samples)).filter(|&q| q < 1.0)?;

    let variance = |q: f64| {
        let seen = (1.0 - q) * depth.seen;
        let drawn = (1.0 - theta) * q + clumping * (1.0 - depth.seen) / depth.seen;
        let kept = seen / depth.seen;
        mutated_share_variance(samples / theta, k, q)
            + kept * drawn / samples
            + kept * kept * depth.seen_variance
    };
    let (low, high) = score_interval(q, z, variance);
    let rate = |q| r_of(q, k as f64);
    // With no correction the reads may simply have missed the rest, so nothing bounds identity above.
    let low = if depth.corrected { low.map(rate) } else { Some(0.0) };
    let mut estimate =
        Estimate { rate: Some(rate(q)), low, high: high.map(rate), ..Estimate::default() };
    estimate.flags.raise(Flag::LowCoverage, !depth.corrected || depth.mean < SHALLOW);

    let supported = all.clone().filter(|&i| found(i)).count() as f64;
    // With no wrong k-mer in sight, the quality is at least what one would mean.
    let errors = rate((1.0 - share(supported, all.len() as f64)).max(1.0 / all.len() as f64));
    let per_kmer = reads.summary.bases() as f64 / reads.summary.kmers() as f64;
    Some(Assessment {
        estimate,
        aligned: [aligned, None],
        coverage: depth.corrected.then_some(depth.mean * per_kmer),
        qv: (solid.is_none() && depth.mean >= DEEP).then(|| -10.0 * errors.log10()),
    })
}

/// The count at the foot of the peak of sequencing errors, and at least 2.
fn solid_count(histogram: impl Iterator<Item = (u64, u64)>) -> u32 {
    let mut previous = (0, u64::MAX);
    for (count, kmers) in histogram {
        if count > previous.0 + 1 || kmers > previous.1 {
            return u32::try_from(previous.0 + 1).unwrap_or(2).max(2);
        }
        previous = (count, kmers);
    }
    2
}
