//! The signs that differences do not fall evenly along the genome.

use super::Evidence;
use super::branches::Even;
use super::chain::{Chains, Linked};
use super::columns::Columns;
use super::cover::Cover;
use super::marks::Gap;
use crate::estimate::matching::Pair;
use crate::estimate::stats::corner::clump_size;
use crate::estimate::stats::solve::{q_of, r_of};
use crate::sketch::kernel::ABSENT;

/// Patchiness starts to count at the first number of standard errors, and counts fully at the second.
const PATCHY: (f64, f64) = (2.0, 5.0);
/// The same, for the number of small indels.
const INDELS: (f64, f64) = (1.0, 7.0);

/// The same, for the share of unique k-mers: in a satellite, positions say too little.
const UNIQUE: (f64, f64) = (0.1, 0.5);

fn smooth_step(value: f64, (from, to): (f64, f64)) -> f64 {
    let x = ((value - from) / (to - from)).clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

pub(super) fn evidence(
    pair: &Pair<'_>,
    covers: &[Cover; 2],
    chains: &Chains,
    linked: &Linked,
    even: &Even,
) -> Evidence {
    let (k, rate) = (pair.k() as f64, even.rate);
    let (beside, patchy) = beside_matches(pair, &covers[0], rate);
    let unevenness = smooth_step(even.witnesses - 1.0, UNIQUE)
        * smooth_step(patchy, PATCHY).max(smooth_step(linked.small_indels as f64, INDELS));
    if rate == 0.0 || (unevenness == 0.0 && !Columns::suit(pair)) {
        return Evidence { even_rate: rate, unevenness, terms: Default::default() };
    }

    let q = q_of(rate, k);
    let columns = chains.columns(pair);
    let density = columns.density(rate / q);
    // As far as the links can be read as an alignment, clustering needs no correction.
    let (aligned_rate, aligned) = columns.aligned_rate(pair, &covers[0], density, even);
    let both = |part: &dyn Fn(&Cover) -> f64| part(&covers[0]) + part(&covers[1]);
    let share = |part: &dyn Fn(&Cover) -> f64| both(part) / both(&Cover::samples);
    let compared_class = chains.even_class(pair);
    let uncompared = |cover: &Cover| cover.mismatches() - cover.absent[Gap::Even as usize];
    let indels = 2.0 * linked.indels as f64;
    Evidence {
        even_rate: rate + aligned * (aligned_rate - rate),
        unevenness,
        terms: [
            (1.0 - aligned) * (q * density - rate),
            share(&|cover| cover.classes - compared_class * uncompared(cover)),
            (1.0 - aligned) * (rate - r_of(1.0 - beside, k).min(2.0 * rate)) * (1.0 - q),
            indels * pair.theta / both(&Cover::samples),
            share(&|cover| cover.absent[Gap::Shifted as usize]),
            indels / both(&Cover::matches),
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
    let (mut both, mut either) = (0u32, 0u32);
    // Differences of 32 bits are enough, and let this be vector code.
    let (near, later) = (*near.start() as u32..*near.end() as u32, samples.len().min(ahead)..);
    let places = samples.places.iter().zip(&samples.places[later.clone()]);
    for ((here, there), (&first, &second)) in places.zip(partners.iter().zip(&partners[later])) {
        let apart = there.distance_if_unique(*here).wrapping_sub(near.start);
        let matches = u32::from(first != ABSENT) + u32::from(second != ABSENT);
        let matches = matches & u32::from(apart < near.end - near.start).wrapping_neg();
        either = either.wrapping_add(matches);
        both = both.wrapping_add(matches & 2);
    }
    let overall = cover.matches() / cover.samples();
    let beside = if either == 0 { overall } else { both as f64 / either as f64 };
    let clumping = clump_size(rate.max(1.0 / k as f64), pair.theta);
    let variance =
        2.0 * clumping * (overall * (1.0 - overall) + 1.0 / (either as f64 + 1.0)) / either as f64;
    (beside, if either == 0 { 0.0 } else { (beside - overall) / variance.sqrt() })
}
