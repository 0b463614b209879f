//! From the share of matches in each genome to the rate of even mutation, allowing for repeats.
//!
//! Let a k-mer of the common ancestor survive with chance a in one genome and b in the other. A
//! position of the first then matches with chance a (1 − u (1 − b)), where u is how often the second
//! has no other copy to stand in. With no repeats u is 1, and both genomes show the wanted product
//! a b. In a satellite u is 0, and each shows only its own branch. The two shares give a and b, and
//! their product is well determined even where a and b are not.

use super::cover::Cover;
use crate::estimate::matching::Pair;
use crate::estimate::stats::solve::{intact, r_of};

pub(super) struct Even {
    pub rate: f64,
    /// In how many of the two genomes a substitution shows: from 1, in a repeat, to 2.
    pub witnesses: f64,
}

pub(super) fn even_rate(pair: &Pair<'_>, covers: &[Cover; 2], chances: [f64; 2]) -> Even {
    let k = pair.k() as f64;
    let intact_pairs = covers[0].present.min(covers[1].present);
    let alone = covers.map(|cover| (cover.present_once / intact_pairs).min(1.0));
    let shares = [0, 1].map(|i| {
        let share = covers[i].matches() / covers[i].samples();
        // A chance match is told by its position, unless its k-mer is repeated.
        let unnoticed =
            chances[i] * (1.0 - (1.0 - share) * (1.0 - pair.sides[1 - i].summary.repeat_share()));
        (1.0 - (1.0 - share) / (1.0 - unnoticed).max(0.5)).max(share / 4.0)
    });
    let survival = product_of_branches(shares, alone);

    // One substitution may turn a k-mer into another of the ancestor's, as in `cc`. The ancestor
    // has fewer such neighbours than its mutants.
    let neighbours = |i: usize| {
        let genome = pair.sides[i].summary;
        (genome.d1().unwrap_or(0) as f64 / genome.kmers() as f64 - 3.0 * k * chances[i]).max(0.0)
    };
    let r = r_of(1.0 - survival, k);
    let hidden = intact(r, k - 1.0) * r / 3.0 * neighbours(0).min(neighbours(1));
    let rate = r_of(1.0 - (survival - hidden).max(survival / 2.0), k);
    Even { rate, witnesses: 1.0 + alone[0].min(alone[1]) }
}

/// a b, from the share of matches in each genome and each genome's u.
fn product_of_branches(shares: [f64; 2], alone: [f64; 2]) -> f64 {
    let both = shares[0] * shares[1];
    // Noise can put the solution past the edge where one genome has not changed at all. The product
    // of the two shares then gives it, which with no repeats is their geometric mean.
    for changed in [1, 0] {
        let covered = 1.0 - alone[changed];
        let product =
            2.0 * both / (covered + (covered * covered + 4.0 * alone[changed] * both).sqrt());
        if shares[changed] <= product {
            return product;
        }
    }
    // The smaller root of (F₀ − u₁ P)(F₁ − u₀ P) = (1 − u₀)(1 − u₁) P.
    let linear = shares[0] * alone[0] + shares[1] * alone[1] + (1.0 - alone[0]) * (1.0 - alone[1]);
    2.0 * both / (linear + (linear * linear - 4.0 * alone[0] * alone[1] * both).max(0.0).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recovers_the_product_for_any_mix_of_branches_and_repeats() {
        for (a, b) in [(0.9, 1.0), (1.0, 0.2), (0.7, 0.7), (0.4, 0.9)] {
            for alone in [[1.0, 1.0], [0.0, 0.0], [0.5, 0.5], [0.3, 0.01], [1.0, 0.8]] {
                let shares = [a * (1.0 - alone[1] * (1.0 - b)), b * (1.0 - alone[0] * (1.0 - a))];
                let found: f64 = product_of_branches(shares, alone);
                assert!(
                    (found.ln() / f64::ln(a * b) - 1.0).abs() < 1e-6,
                    "{a} {b} {alone:?}: {found}"
                );
            }
        }
    }
}
