//! From the share of matches in each genome to the rate of even mutation, allowing for repeats.
//!
//! Let a k-mer of the common ancestor survive with chance a in one genome and b in the other. A
//! position of the first then matches with chance a (1 − u (1 − b)), where u is how often the second
//! has no other copy to stand in. With no repeats u is 1, and both genomes show the wanted product
//! a b. In a satellite u is 0, and each shows only its own branch. The two shares give a and b, and
//! their product is well determined even where a and b are not.

use super::cover::Cover;
use crate::estimate::matching::Pair;
use crate::estimate::stats::solve::{intact, r_of, root};

pub(super) struct Even {
    pub rate: f64,
    /// In how many of the two genomes a substitution shows: from 1, in a repeat, to 2.
    pub witnesses: f64,
}

pub(super) fn even_rate(pair: &Pair<'_>, covers: &[Cover; 2], chances: [f64; 2]) -> Even {
    let k = pair.k() as f64;
    let neighbours = [0, 1].map(|i| {
        let genome = pair.sides[i].summary;
        (genome.d1().unwrap_or(0) as f64 / genome.kmers() as f64 - 3.0 * k * chances[i]).max(0.0)
    });
    // The matches of each genome that are new k-mers, made by the same change in both. They would
    // pass for unique DNA, so the estimate is made again without them.
    let mut twins = [0.0; 2];
    let mut even = Even { rate: 0.0, witnesses: 2.0 };
    for _ in 0..if neighbours[0].min(neighbours[1]) > 1.0 { 4 } else { 1 } {
        let intact_pairs = (covers[0].present - twins[0]).min(covers[1].present - twins[1]);
        let alone =
            [0, 1].map(|i| ((covers[i].present_once - twins[i]) / intact_pairs).clamp(0.0, 1.0));
        // A false match of a new k-mer hides a substitution from only the genome that has it.
        let witnesses = 1.0 + alone[0].min(alone[1]);
        let shares = [0, 1].map(|i| {
            let share = covers[i].matches() / covers[i].samples();
            // A chance match is told by its position, unless its k-mer is repeated.
            let unnoticed = chances[i]
                * (1.0 - (1.0 - share) * (1.0 - pair.sides[1 - i].summary.repeat_share()));
            (1.0 - (1.0 - share) / (1.0 - unnoticed / witnesses).max(0.5)).max(share / 4.0)
        });
        let survivals = branches(shares, alone);
        let rates = [0, 1].map(|i| {
            // Only the other's unchanged k-mers count. Each changed one has about one neighbour.
            let (theirs, unchanged) = (neighbours[1 - i], survivals[1 - i]);
            let theirs = ((theirs - (1.0 - unchanged)) / unchanged).max(theirs.min(neighbours[i]));
            branch_rate(survivals[i], theirs / witnesses, k)
        });
        twins = [0, 1].map(|i| {
            let hidden = (survivals[i] - intact(rates[i], k)) * covers[i].samples();
            // The rest of the hidden changes made k-mers that the ancestor had.
            let new = (2.0 * rates[1 - i] / (rates[0] + rates[1])).min(1.0);
            (hidden * new).max(0.0).min(0.9 * covers[i].present_once)
        });
        even = Even { rate: 1.0 - (1.0 - rates[0]) * (1.0 - rates[1]), witnesses };
    }
    even
}

/// The rate on one branch, given that one substitution may turn a k-mer into one of `neighbours`
/// that the other genome has, as in `cc`.
fn branch_rate(survival: f64, neighbours: f64, k: f64) -> f64 {
    let seen =
        |r: f64| intact(r, k - 1.0) * (1.0 - r + r / 3.0 * neighbours.min(2.4 * k)) - survival;
    let least = r_of(1.0 - survival, k);
    root(least, 1.0, seen).unwrap_or(least)
}

/// a and b, from the share of matches in each genome and each genome's u.
fn branches(shares: [f64; 2], alone: [f64; 2]) -> [f64; 2] {
    let both = shares[0] * shares[1];
    // Noise can put the solution past the edge where one genome has not changed at all. The product
    // of the two shares then gives the other branch; with no repeats, as their geometric mean.
    for changed in [1, 0] {
        let covered = 1.0 - alone[changed];
        let product =
            2.0 * both / (covered + (covered * covered + 4.0 * alone[changed] * both).sqrt());
        if shares[changed] <= product {
            return [0, 1].map(|i| if i == changed { product } else { 1.0 });
        }
    }
    // The smaller root of (F₀ − u₁ P)(F₁ − u₀ P) = (1 − u₀)(1 − u₁) P.
    let linear = shares[0] * alone[0] + shares[1] * alone[1] + (1.0 - alone[0]) * (1.0 - alone[1]);
    let product = 2.0 * both
        / (linear + (linear * linear - 4.0 * alone[0] * alone[1] * both).max(0.0).sqrt());
    // The genome whose partner has more repeats shows its own branch more clearly.
    let clear = usize::from(alone[0] < alone[1]);
    let own = ((shares[clear] - alone[1 - clear] * product) / (1.0 - alone[1 - clear]))
        .max(product)
        .min(1.0);
    [0, 1].map(|i| if i == clear { own } else { product / own })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recovers_the_product_for_any_mix_of_branches_and_repeats() {
        for (a, b) in [(0.9, 1.0), (1.0, 0.2), (0.7, 0.7), (0.4, 0.9)] {
            for alone in [[1.0, 1.0], [0.0, 0.0], [0.5, 0.5], [0.3, 0.01], [1.0, 0.8]] {
                let shares = [a * (1.0 - alone[1] * (1.0 - b)), b * (1.0 - alone[0] * (1.0 - a))];
                let [first, second]: [f64; 2] = branches(shares, alone);
                assert!((first * second - a * b).abs() < 1e-7, "{a} {b} {alone:?}");
                assert!(alone[0] == 1.0 || (first - a).abs() < 1e-7, "{a} {b} {alone:?}");
            }
        }
    }
}
