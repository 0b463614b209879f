//! Step 1. Which samples match, and which of the matches tell where they lie in the other genome.

use super::constants::MOST_HAPLOTYPES;
use super::set::SampleSet;
use crate::Summary;
use crate::estimate::matching::Pair;
use crate::genome::sample::Place;
use crate::kernel::ABSENT;

/// A sample of the first genome, and the sample of the second that has the same k-mer.
pub(in crate::estimate) type Anchor = [usize; 2];

/// The matches of the first genome of a pair.
#[derive(Default)]
pub(in crate::estimate) struct Matches {
    /// The samples whose k-mer the other genome has.
    pub all: SampleSet,
    /// Those of them that are anchors: their k-mer is no repeat, in either genome.
    pub anchors: SampleSet,
}

impl Matches {
    #[inline(always)]
    pub fn find(&mut self, pair: &Pair<'_>) {
        let [own, other] = pair.sides;
        self.all.select_matched(own.partners);
        self.anchors.clone_from(&self.all);
        let copies = pair.sides.map(|side| usual_copies(side.summary));
        for &(i, count) in &own.samples.repeated {
            if u64::from(count) > copies[0] {
                self.anchors.remove(i as usize);
            }
        }
        for &(j, count) in &other.samples.repeated {
            let i = other.partners[j as usize];
            if u64::from(count) > copies[1] && i != ABSENT {
                self.anchors.remove(i as usize);
            }
        }
    }
}

/// How many times a genome holds most of its DNA: 1, or 2 for a diploid assembly. A k-mer is a
/// repeat only if it has more copies than that. Of several copies, the first is the partner.
pub(super) fn usual_copies(genome: &Summary) -> u64 {
    let few = genome.histogram().take_while(|bin| bin.0 <= MOST_HAPLOTYPES);
    let mut most = few.filter(|(count, kmers)| count.saturating_mul(*kmers) > genome.kmers() / 2);
    most.next().map_or(1, |bin| bin.0)
}

/// The share of a genome whose k-mers have over two copies for each haplotype.
pub(super) fn share_in_arrays(genome: &Summary) -> f64 {
    let few = 2 * usual_copies(genome);
    let many = genome.histogram().filter(|bin| bin.0 > few);
    many.map(|(count, kmers)| count as f64 * kmers as f64).sum::<f64>() / genome.kmers() as f64
}

/// Whether the two genomes have an anchor's k-mer on opposite strands.
#[inline(always)]
pub(super) fn is_opposite(pair: &Pair<'_>, [i, j]: Anchor) -> bool {
    pair.sides[0].samples.places[i].is_reversed() != pair.sides[1].samples.places[j].is_reversed()
}

/// The line of a dot plot that an anchor lies on. Two anchors have the same diagonal if they have
/// the same strands and are equally far apart in both genomes. Otherwise the diagonals differ by
/// the bases that the second genome has more, or by far more than any genome's length.
#[inline(always)]
pub(super) fn diagonal(pair: &Pair<'_>, [i, j]: Anchor) -> i64 {
    diagonal_of(pair.sides[0].samples.places[i], pair.sides[1].samples.places[j])
}

#[inline(always)]
pub(super) fn diagonal_of(here: Place, there: Place) -> i64 {
    // On the opposite strand, the complement of a position falls as the position rises.
    let opposite = -i64::from(here.is_reversed() != there.is_reversed());
    ((there.position() as i64 + (opposite & 1 << 60)) ^ opposite) - here.position() as i64
}

#[inline(always)]
pub(super) fn anchor_at(pair: &Pair<'_>, i: usize) -> Anchor {
    [i, pair.sides[0].partners[i] as usize]
}
