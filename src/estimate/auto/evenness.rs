//! The signs that differences do not fall evenly along the genome.

use super::Evidence;
use super::branches::Even;
use super::chain::Linked;
use super::cover::{CLASSES, Cover, Gap};
use crate::estimate::matching::Pair;
use crate::estimate::stats::corner::clump_size;
use crate::estimate::stats::solve::{q_of, r_of};
use crate::sketch::kernel::ABSENT;

/// A sign counts for half at this many standard errors, or at this many small indels.
const HALF_SURE_Z: f64 = 3.5;
const HALF_SURE_INDELS: f64 = 4.0;

pub(super) fn evidence(
    pair: &Pair<'_>,
    covers: &[Cover; 2],
    linked: &Linked,
    even: &Even,
) -> Evidence {
    let rate = even.rate;
    let k = pair.k() as f64;
    let q = q_of(rate, k);
    let samples = covers[0].samples() + covers[1].samples();
    let mismatches = |gap: Gap| {
        (0..CLASSES).map(move |class| {
            (covers[0].absent[gap as usize][class] + covers[1].absent[gap as usize][class])
                / samples
        })
    };
    let total = |gap| mismatches(gap).sum::<f64>();
    let classes = |gap| {
        mismatches(gap).zip(0u8..).map(|(share, class)| share * f64::from(class)).sum::<f64>()
    };
    let compared_class = classes(Gap::Even) / total(Gap::Even).max(f64::MIN_POSITIVE);
    let long_gaps = [Gap::Shifted, Gap::Loose, Gap::Overhang]
        .map(|gap| classes(gap) - compared_class * total(gap));

    let (density, clustering_z) =
        linked.columns.density(if q > 0.0 { rate / q } else { 1.0 / k }, pair);
    let (beside, patchy_z) = beside_matches(pair, &covers[0], rate);
    let indels = linked.indels as f64;
    let strength = (clustering_z.max(patchy_z) / HALF_SURE_Z)
        .max(linked.small_indels as f64 / HALF_SURE_INDELS)
        .powi(4);
    // As far as the links can be read as an alignment, clustering needs no correction.
    let (aligned_rate, aligned) = linked.columns.aligned_rate(pair, &covers[0], density, even);
    Evidence {
        even_rate: rate + aligned * (aligned_rate - rate),
        unevenness: strength / (strength + 1.0),
        terms: [
            (1.0 - aligned) * (q * density - rate),
            long_gaps.iter().sum(),
            (1.0 - aligned) * (rate - r_of(1.0 - beside, k).min(2.0 * rate)) * (1.0 - q),
            indels * 2.0 * pair.theta / samples,
            total(Gap::Shifted),
            indels * 2.0 / (covers[0].matches() + covers[1].matches()),
        ],
    }
}

/// How far beyond a match its neighbour may start, in bases.
const NEAR: u64 = 200;

/// The share of matches beside a match, and how many standard errors it lies above the share of
/// matches overall. Under even mutation, a match says nothing of a k-mer that it does not overlap.
fn beside_matches(pair: &Pair<'_>, cover: &Cover, rate: f64) -> (f64, f64) {
    let (samples, partners) = (pair.sides[0].samples, pair.sides[0].partners);
    let k = pair.k() as u64;
    // In a dense sketch the next few samples overlap the match, so look past them.
    let ahead = 1 + (k as f64 * pair.theta * 1.5) as usize;
    let near = k..=k + NEAR.max((0.5 / pair.theta) as u64).min(1000);
    let (mut both, mut either) = (0u64, 0u64);
    let later = samples.places.iter().zip(partners).skip(ahead);
    for ((here, &first), (there, &second)) in samples.places.iter().zip(partners).zip(later) {
        let counts = u64::from(
            near.contains(&(there.position() - here.position()))
                & !here.is_repeated()
                & !there.is_repeated(),
        );
        let matches = u64::from(first != ABSENT) + u64::from(second != ABSENT);
        either += counts * matches;
        both += counts * (matches & 2);
    }
    let overall = cover.matches() / cover.samples();
    let beside = if either == 0 { overall } else { both as f64 / either as f64 };
    let clumping = clump_size(rate.max(1.0 / k as f64), pair.theta);
    let variance =
        2.0 * clumping * (overall * (1.0 - overall) + 1.0 / (either as f64 + 1.0)) / either as f64;
    (beside, (beside - overall) / variance.sqrt())
}
