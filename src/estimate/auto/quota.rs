//! The matches that a pair of short genomes must have to reach a least ANI and aligned fraction.
//!
//! Where a share `a` of a genome aligns at an identity `t`, about `a t^k` of its k-mers match.
//! Changes that cluster leave more than that. Changes that avoid each other leave fewer, and in
//! real genomes the worst case is that all fall on the third bases of codons. A pair with far fewer
//! matches than even that leaves cannot be a hit, whether its value comes from sketches or from an
//! alignment.

use super::constants::LEAST_CORRECTED;
use crate::Summary;
use crate::estimate::stats::solve::{highest_mean, intact, is_too_few_of, r_of};

/// Overlapping k-mers match together. Where all are sampled, that makes the variance of the count
/// this share of k times larger. At a given identity, theory has it at about a sixth.
const CLUMPING: f64 = 0.25;

/// A count varies less, the larger the share of k-mers that match. No more than this share is
/// allowed for, which leaves room for an estimate that reads a little high.
const MOST_SHARE: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Quota {
    k: f64,
    aligned: f64,
    /// The least share of the more covered genome's k-mer positions that match.
    share: f64,
}

/// What a [`Quota`] asks of the pairs of one genome.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Need {
    /// The distinct k-mers that match, if this genome is the one that is covered more.
    kmers: f32,
    /// Their share of its distinct k-mers.
    share: f32,
    /// The share of its bases that start a k-mer. Each break costs the other genome matches too.
    unbroken: f32,
}

impl Quota {
    /// For a least `identity` and a least larger `aligned` fraction, both as shares. `None` if
    /// those ask for no match.
    pub fn new(k: usize, identity: f64, aligned: f64) -> Option<Self> {
        let (k, rate) = (k as f64, 1.0 - identity);
        let in_codons = intact((3.0 * rate).min(1.0), k / 3.0);
        let corrected = intact((rate / LEAST_CORRECTED).min(1.0), k);
        Some(Self { k, aligned, share: aligned * in_codons.min(corrected) })
            .filter(|quota| quota.share > 0.0)
    }

    pub fn need(&self, genome: &Summary) -> Need {
        let bases = genome.acgt() as f64;
        let kmers = genome.fewest_kmers(self.share);
        Need {
            kmers: kmers as f32,
            share: (kmers / genome.distinct_kmers() as f64) as f32,
            unbroken: ((genome.kmers() as f64 + self.k - 1.0) / bases).min(1.0) as f32,
        }
    }

    /// Whether two genomes share too few distinct k-mers among a share `theta` of them.
    #[inline]
    pub fn rules_out(&self, matches: u64, theta: f64, needs: [Need; 2]) -> bool {
        let (found, needed) = self.clumps(matches, theta, needs);
        let [a, b] = needs;
        is_too_few_of(
            found,
            needed,
            f64::from(a.share.min(b.share) * a.unbroken.min(b.unbroken)).min(MOST_SHARE),
        )
    }

    /// The highest identity that so many matches allow, at the same aligned fraction.
    pub fn ceiling(&self, matches: u64, theta: f64, needs: [Need; 2]) -> f64 {
        let (found, needed) = self.clumps(matches, theta, needs);
        let lost = (1.0 - self.share / self.aligned * highest_mean(found) / needed).max(0.0);
        1.0 - (r_of(lost, self.k / 3.0) / 3.0).min(LEAST_CORRECTED * r_of(lost, self.k))
    }

    /// The matches that were found, and those that a hit has on average, where overlapping ones
    /// count as one.
    #[inline]
    fn clumps(&self, matches: u64, theta: f64, [a, b]: [Need; 2]) -> (f64, f64) {
        let kmers = f64::from(a.kmers.min(b.kmers) * a.unbroken.min(b.unbroken));
        let clump = 1.0 + CLUMPING * self.k * theta;
        (matches as f64 / clump, theta * kmers / clump)
    }

    /// The share of a genome's k-mers among which a hit has so many `matches`.
    pub fn theta_for(&self, matches: f64, need: Need) -> f64 {
        matches / f64::from(need.kmers * need.unbroken)
    }

    /// The same, where overlapping matches count as one. It may be infinite.
    pub fn theta_for_clumps(&self, clumps: f64, need: Need) -> f64 {
        clumps / (f64::from(need.kmers * need.unbroken) - clumps * CLUMPING * self.k).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing::{dna, mutated, repeats, rng};
    use crate::{Search, Sketcher};

    /// Changes only the third base of each codon.
    fn silently_mutated(rng: &mut crate::testing::Rng, genome: &[u8], rate: f64) -> Vec<u8> {
        let changed = mutated(rng, genome, 3.0 * rate);
        (0..genome.len()).map(|at| if at % 3 == 2 { changed[at] } else { genome[at] }).collect()
    }

    #[test]
    fn no_pair_is_ruled_out_at_its_own_values_and_most_are_at_higher_ones() {
        let (mut rng, sketcher) = (rng(1), Sketcher::default().keep_sequence(true));
        let (mut pairs, mut ruled_out) = (0, 0);
        for case in 0..240 {
            let length = 300 << rng.random_range(0..8);
            let mut genome = dna(&mut rng, length);
            match case % 6 {
                0 => genome.extend(repeats(&mut rng, 150, length / 150)),
                1 => genome.extend_from_within(..length / 2),
                _ => {}
            }
            let rate = rng.random_range(0.0..0.14);
            let mut other = [mutated, silently_mutated][case % 2](&mut rng, &genome, rate);
            other.truncate(rng.random_range(300..=other.len()));
            if case % 5 == 0 {
                genome.iter_mut().step_by(90).for_each(|letter| *letter = b'N');
            }
            let [a, b] = [&genome, &other].map(|one| sketcher.sketch("g", [one]).unwrap());
            let theta = a.scaled().max(b.scaled()).fraction();
            for align in [false, true] {
                let found = Search::default().align(align).compare(&a, &b).unwrap().comparison;
                let Some(ani) = found.ani else { continue };
                let is_ruled_out = |ani: f64| {
                    let quota = Quota::new(19, ani / 100.0, found.larger_af() / 100.0).unwrap();
                    quota.rules_out(found.shared, theta, [&a, &b].map(|g| quota.need(g.summary())))
                };
                assert!(!is_ruled_out(ani), "{case}: {found:?}");
                let quota = Quota::new(19, 0.8, found.larger_af() / 100.0).unwrap();
                let needs = [&a, &b].map(|genome| quota.need(genome.summary()));
                assert!(100.0 * quota.ceiling(found.shared, theta, needs) >= ani, "{case}");
                if ani < 92.0 && other.len() > 3000 && case % 6 > 0 {
                    (pairs, ruled_out) = (pairs + 1, ruled_out + usize::from(is_ruled_out(97.0)));
                }
            }
        }
        assert!(pairs > 30 && ruled_out * 10 > pairs * 9, "{ruled_out} of {pairs}");
    }
}
