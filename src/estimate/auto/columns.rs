//! Base-by-base comparisons, where a mismatched k-mer overlaps a sample of the other genome.
//!
//! Between two anchors on one diagonal, the offset of any two samples is known, and samples hold
//! their k-mers. Sampling does not depend on what lies around a k-mer, so the overlaps are a fair
//! sample of the columns of an alignment. They show how many substitutions a mismatched k-mer has.

use super::cover::{CLASSES, Cover, class_of};
use super::tune;
use crate::estimate::matching::Pair;
use crate::estimate::stats::solve::q_of;
use crate::sketch::kernel::ABSENT;
use crate::sketch::kmer;
use crate::sketch::samples::Samples;

#[derive(Clone, Copy, Default)]
struct Tally {
    bases: u64,
    mismatches: u64,
}

/// The compared bases of mismatched k-mers, by the length class of their link.
#[derive(Default)]
pub(super) struct Columns([Tally; CLASSES]);

impl Columns {
    /// Compares within one link, given as its two ends in each sketch. False, and nothing is kept,
    /// if the two sides turn out to be unrelated DNA of the same length.
    pub fn compare(&mut self, pair: &Pair<'_>, ends: [(usize, usize); 2], length: u64) -> bool {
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

        let mut tally = Tally::default();
        let mut step = 0;
        for i in (from + 1..to).filter(|&i| pair.sides[0].partners[i] == ABSENT) {
            let at = first.position(i) - origin;
            // The link ends with a sample beyond `at`, so this stops inside it.
            while offset(step + 1) <= at {
                step += 1;
            }
            for step in [step, step + 1] {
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
        let related = tally.mismatches < tune("JUNKN", 12.0) as u64
            || (tally.mismatches as f64) < tune("JUNK", 0.5) * tally.bases as f64;
        if related {
            let class = &mut self.0[class_of(length)];
            class.bases += tally.bases;
            class.mismatches += tally.mismatches;
        }
        related
    }

    pub fn raw(&self) -> f64 {
        self.0.iter().map(|t| t.mismatches).sum::<u64>() as f64
            / self.0.iter().map(|t| t.bases).sum::<u64>() as f64
    }

    /// The substitutions in a mismatched k-mer, over what even mutation at `rate` would put there,
    /// and the standard error of that ratio.
    pub fn clustering(&self, covers: &[Cover; 2], rate: f64, pair: &Pair<'_>) -> (f64, f64) {
        let absent = |class: usize| {
            covers.iter().flat_map(|cover| &cover.absent).map(|gaps| gaps[class]).sum::<f64>()
        };
        let total: f64 = (0..CLASSES).map(absent).sum();
        if rate <= 0.0 || total == 0.0 {
            return (1.0, 1.0);
        }
        let expected = rate / q_of(rate, pair.k() as f64);
        // Longer gaps hold more diverged DNA. A class with few bases borrows from the one before.
        let prior = tune("PRIOR", 300.0);
        let (mut density, mut mean, mut variance) = (expected, 0.0, 0.0);
        for (class, tally) in self.0.iter().enumerate() {
            let bases = tally.bases as f64 + prior;
            density = (tally.mismatches as f64 + prior * density) / bases;
            mean += absent(class) / total * density;
            variance += (absent(class) / total).powi(2) * density * (1.0 - density) / bases;
        }
        (mean / expected, variance.sqrt() / expected)
    }
}
