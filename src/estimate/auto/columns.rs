//! Base-by-base comparisons, where a mismatched k-mer overlaps a sample of the other genome.
//!
//! Beside an anchor, the offset of any two samples is known, and samples hold their k-mers.
//! Sampling does not depend on what lies around a k-mer, so the overlaps are a fair sample of the
//! columns of an alignment. They show how many substitutions a mismatched k-mer has, which its
//! mismatch alone cannot.

use std::hint::select_unpredictable;
use std::ops::AddAssign;

use crate::kmer;

/// What some overlaps add up to. Only those of over half a k-mer are used.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Columns {
    /// The overlaps in which most bases agree, and the rest. Those are foreign, or past an indel.
    pub alike: u64,
    pub unlike: u64,
    /// The columns of the alike overlaps, and those of them that differ.
    pub compared: u64,
    pub different: u64,
    /// The pairs of differences that are three bases apart, and those that are two or four apart.
    /// Genes change most at the third base of a codon, so they have more of the first.
    pub in_step: u64,
    pub out_of_step: u64,
}

impl AddAssign for Columns {
    fn add_assign(&mut self, more: Self) {
        self.alike += more.alike;
        self.unlike += more.unlike;
        self.compared += more.compared;
        self.different += more.different;
        self.in_step += more.in_step;
        self.out_of_step += more.out_of_step;
    }
}

/// Pairs of k-mers that overlap.
#[derive(Default)]
pub(super) struct Facing {
    words: [Vec<u64>; 2],
    /// How each pair lies: see [`way`](Self::way).
    ways: Vec<u64>,
}

impl Facing {
    const TURNED: u64 = 1 << 8;
    const FIRST: u64 = 1 << 9;

    /// Two k-mers start so many bases `apart`. The second word may have to be turned to the strand
    /// of the first, on which the first may start first.
    #[inline(always)]
    pub fn way(apart: u32, is_turned: bool, is_first: bool) -> u64 {
        u64::from(apart) + u64::from(is_turned) * Self::TURNED + u64::from(is_first) * Self::FIRST
    }

    /// Gives the slots of so many pairs.
    #[inline(always)]
    pub fn reset(
        &mut self,
        pairs: usize,
    ) -> (impl Iterator<Item = (&mut u64, &mut u64)>, &mut [u64]) {
        let Self { words: [own, other], ways } = self;
        for list in [&mut *own, other, ways] {
            list.resize(pairs, 0);
        }
        (own.iter_mut().zip(other), ways)
    }

    #[inline(always)]
    pub fn columns(&self, k: usize) -> Columns {
        let mut sum = Columns::default();
        for ((&own, &theirs), &way) in self.words[0].iter().zip(&self.words[1]).zip(&self.ways) {
            let turned = kmer::reverse_complement(theirs, k);
            let theirs = select_unpredictable(way & Self::TURNED != 0, turned, theirs);
            let left = select_unpredictable(way & Self::FIRST != 0, own, theirs);
            let (right, apart) = (own ^ theirs ^ left, way % 32);
            let bases = kmer::mask(k) >> (2 * apart);
            let different = kmer::nonzero_bases((left ^ right >> (2 * apart)) & bases);
            let (compared, count) = (k as u64 - apart, |bits: u64| u64::from(bits.count_ones()));
            let pairs = |apart: u32| different & different >> (2 * apart);
            let alike = u64::from(2 * count(different) < compared).wrapping_neg();
            sum.alike = sum.alike.wrapping_sub(alike);
            sum.compared += compared & alike;
            sum.different += count(different) & alike;
            sum.in_step += count(pairs(3)) & alike;
            sum.out_of_step += count(pairs(2) | pairs(4) << 1) & alike;
        }
        Columns { unlike: self.ways.len() as u64 - sum.alike, ..sum }
    }
}
