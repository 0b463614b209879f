//! Base-by-base comparisons, where a mismatched k-mer overlaps a sample of the other genome.
//!
//! Between two anchors on one diagonal, the offset of any two samples is known, and samples hold
//! their k-mers. Sampling does not depend on what lies around a k-mer, so the overlaps are a fair
//! sample of the columns of an alignment. They show how many substitutions a mismatched k-mer has.

use std::hint::select_unpredictable;

use super::branches::Even;
use super::chain::Anchor;
use super::cover::Cover;
use super::marks::Gap;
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

/// From the first to the second of these shares of unique k-mers, links come to be trusted that far.
/// In a satellite, two copies that mutate alike give links a whole unit out of step.
const UNIQUE: (f64, f64) = (0.1, 0.3);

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
    /// In a dense sketch, those that it has, though perhaps at another place.
    floating: Compared,
}

impl Columns {
    /// Whether the two sides of an even link are unrelated DNA of the same length.
    pub fn are_unrelated(pair: &Pair<'_>, ends: [Anchor; 2]) -> bool {
        let mut link = Self::default();
        link.compare(pair, ends);
        link.absent.mismatches >= UNRELATED_MISMATCHES
            && 2 * link.absent.mismatches >= link.absent.bases
    }

    /// Whether a sketch is dense enough for [`aligned_rate`](Self::aligned_rate) to count.
    pub fn suit(pair: &Pair<'_>) -> bool {
        pair.theta > DENSE.0
    }

    /// Compares all that lies between two anchors of one diagonal.
    pub fn compare(&mut self, pair: &Pair<'_>, [[from, their_from], [to, their_to]]: [Anchor; 2]) {
        if !pair.parameters.keeps_kmers() {
            return;
        }
        let (k, dense) = (pair.k(), Self::suit(pair));
        let [first, second] = pair.sides.map(|side| side.samples);
        let backward = their_to < their_from;
        let theirs = |step: usize| if backward { their_from - step } else { their_from + step };
        let (origin, their_origin) = (first.position(from), second.position(their_from));
        let offset = |step| second.position(theirs(step)).abs_diff(their_origin);
        let spelled = |samples: &Samples, i: usize, turn: bool| {
            let word = samples.words[i];
            select_unpredictable(
                samples.places[i].is_reversed() != turn,
                kmer::reverse_complement(word, k),
                word,
            )
        };

        // Walk both lists as in a merge, with no branch on the data, and note the samples that
        // overlap. `step` is the last of the other's samples that is not past sample `i`.
        let mut overlaps = [(0, 0); 64];
        let (mut i, mut step) = (from + 1, 0);
        while i < to {
            let mut count = 0;
            while i < to && count + 2 <= overlaps.len() {
                let at = first.position(i) - origin;
                // The second anchor lies beyond `at`, so `step` stays inside the link.
                let (behind, ahead) = (offset(step), offset(step + 1));
                let (placed, floating) = (ahead > at, pair.sides[0].partners[i] != ABSENT);
                let wanted = placed & (dense | !floating);
                // A match is sampled together with its own twin, so that overlap is no fair draw.
                let before = step.saturating_sub(usize::from(floating & (behind == at)));
                overlaps[count] = (i, before);
                count += usize::from(wanted & (at - offset(before) < k as u64));
                overlaps[count] = (i, step + 1);
                count += usize::from(wanted & (ahead.wrapping_sub(at) < k as u64));
                self.absent.samples += u64::from(wanted & !floating);
                self.floating.samples += u64::from(wanted & floating);
                i += usize::from(placed);
                step += usize::from(!placed);
            }
            for &(i, step) in &overlaps[..count] {
                let at = first.position(i) - origin;
                let apart = offset(step).abs_diff(at) as usize;
                let (own, other) =
                    (spelled(first, i, false), spelled(second, theirs(step), backward));
                let (left, right) =
                    select_unpredictable(offset(step) <= at, (other, own), (own, other));
                let differences = (left ^ right >> (2 * apart)) & kmer::mask(k - apart);
                let tally = if pair.sides[0].partners[i] == ABSENT {
                    &mut self.absent
                } else {
                    &mut self.floating
                };
                tally.bases += (k - apart) as u64;
                tally.mismatches += u64::from(kmer::nonzero_bases(differences).count_ones());
            }
        }
    }

    /// The share of a mismatched k-mer's bases that differ. `expected` is that of even mutation.
    pub fn density(&self, expected: f64) -> f64 {
        (self.absent.mismatches as f64 + PRIOR_BASES * expected)
            / (self.absent.bases as f64 + PRIOR_BASES)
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
        let outside = (cover.mismatches() - cover.absent[Gap::Even as usize]) * density;
        let unique = even.witnesses - 1.0;
        let ramp =
            |value: f64, (from, to): (f64, f64)| ((value - from) / (to - from)).clamp(0.0, 1.0);
        let dense = ramp(pair.theta, DENSE) * ramp(unique, UNIQUE);
        let rate = (inside + outside) / cover.samples();
        (rate, if pair.parameters.keeps_kmers() { dense } else { 0.0 })
    }
}
