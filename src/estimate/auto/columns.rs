//! Base-by-base comparisons, where a mismatched k-mer overlaps a sample of the other genome.
//!
//! Between two anchors on one diagonal, the offset of any two samples is known, and samples hold
//! their k-mers. Sampling does not depend on what lies around a k-mer, so the overlaps are a fair
//! sample of the columns of an alignment. They show how many substitutions a mismatched k-mer has.

use super::branches::Even;
use super::cover::{Cover, Gap};
use crate::estimate::matching::Pair;
use crate::sketch::kernel::ABSENT;
use crate::sketch::kmer;
use crate::sketch::samples::Samples;

/// A link is unrelated DNA if over half of its compared bases differ, and at least this many.
const UNRELATED_MISMATCHES: u64 = 12;
/// The expected density counts for this many compared bases, which steadies a small sample.
const PRIOR_BASES: f64 = 100.0;

/// From the first to the second of these sampling rates, the overlaps come to cover every column.
const DENSE: (f64, f64) = (0.1, 0.3);

/// Some samples inside links, and their bases that were compared.
#[derive(Clone, Copy, Default)]
struct Compared {
    samples: u64,
    bases: u64,
    mismatches: u64,
}

#[derive(Default)]
pub(super) struct Columns {
    /// The samples that the other genome lacks.
    absent: Compared,
    /// In a dense sketch, those that it has, but perhaps at another place.
    floating: Compared,
    /// All samples of the first genome in links that were compared.
    spanned: u64,
}

impl Columns {
    /// Compares within one link, given as its two ends in each sketch. False, and nothing is kept,
    /// if the two sides turn out to be unrelated DNA of the same length.
    pub fn compare(&mut self, pair: &Pair<'_>, ends: [(usize, usize); 2]) -> bool {
        if !pair.parameters.keeps_kmers() {
            return true;
        }
        let k = pair.k();
        let [first, second] = pair.sides.map(|side| side.samples);
        let [(from, to), (their_from, their_to)] = ends;
        let backward = their_to < their_from;
        let theirs = |step: usize| if backward { their_from - step } else { their_from + step };
        let (origin, their_origin) = (first.position(from), second.position(their_from));
        let offset = |step| second.position(theirs(step)).abs_diff(their_origin);
        let spelled = |samples: &Samples, i: usize, turn: bool| {
            let word = samples.words[i];
            std::hint::select_unpredictable(
                samples.places[i].is_reversed() != turn,
                kmer::reverse_complement(word, k),
                word,
            )
        };

        let dense = pair.theta > DENSE.0;
        let mut tallies = [Compared::default(); 2];
        let mut step = 0;
        for i in from + 1..to {
            let floating = pair.sides[0].partners[i] != ABSENT;
            if floating && !dense {
                continue;
            }
            let tally = &mut tallies[usize::from(floating)];
            tally.samples += 1;
            let at = first.position(i) - origin;
            // The link ends with a sample beyond `at`, so this stops inside it.
            while offset(step + 1) <= at {
                step += 1;
            }
            // A match is sampled together with its own twin, so that overlap is no fair draw.
            let before = if floating && offset(step) == at { step.saturating_sub(1) } else { step };
            for step in [before, step + 1] {
                let apart = offset(step).abs_diff(at) as usize;
                if apart < k {
                    let words = (spelled(first, i, false), spelled(second, theirs(step), backward));
                    let (left, right) = if offset(step) <= at { (words.1, words.0) } else { words };
                    let differences = (left ^ right >> (2 * apart)) & kmer::mask(k - apart);
                    tally.bases += (k - apart) as u64;
                    tally.mismatches += u64::from(kmer::nonzero_bases(differences).count_ones());
                }
            }
        }
        let related = tallies[0].mismatches < UNRELATED_MISMATCHES
            || 2 * tallies[0].mismatches < tallies[0].bases;
        if related {
            self.spanned += (to - from) as u64;
            for (total, tally) in [&mut self.absent, &mut self.floating].into_iter().zip(tallies) {
                total.samples += tally.samples;
                total.bases += tally.bases;
                total.mismatches += tally.mismatches;
            }
        }
        related
    }

    /// Counts a link with no sample inside.
    pub fn add_empty(&mut self) {
        self.spanned += 1;
    }

    /// The share of a mismatched k-mer's bases that differ, and how many standard errors that lies
    /// above `expected`.
    pub fn density(&self, expected: f64, pair: &Pair<'_>) -> (f64, f64) {
        let bases = self.absent.bases as f64 + PRIOR_BASES;
        let density = (self.absent.mismatches as f64 + PRIOR_BASES * expected) / bases;
        // Overlapping samples compare the same column again.
        let repeats = 2.0 + pair.theta * pair.k() as f64;
        (density, (density - expected) / (repeats * expected / bases).sqrt())
    }

    /// A dense sketch holds nearly the whole sequence, so its links can be read as an alignment.
    /// Gives that rate, and the weight that it deserves. `cover` is of the first genome.
    pub fn aligned_rate(
        &self,
        pair: &Pair<'_>,
        cover: &Cover,
        density: f64,
        even: &Even,
    ) -> (f64, f64) {
        let Compared { samples, bases, mismatches } = self.floating;
        let inside = self.absent.samples as f64 * density
            + samples as f64 * mismatches as f64 / bases.max(1) as f64;
        // Outside links, mismatches tell the rate in unique DNA but not in repeats.
        let seen =
            (cover.mismatches() - cover.absent[Gap::Even as usize].iter().sum::<f64>()) * density;
        let assumed = (cover.samples() - self.spanned as f64).max(0.0) * even.rate;
        let unique = even.witnesses - 1.0;
        let dense = ((pair.theta - DENSE.0) / (DENSE.1 - DENSE.0)).clamp(0.0, 1.0);
        let rate = (inside + unique * seen + (1.0 - unique) * assumed) / cover.samples();
        (rate, if pair.parameters.keeps_kmers() { dense } else { 0.0 })
    }
}
