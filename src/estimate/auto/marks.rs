//! What is known of each sample of one genome, in a byte.

use std::ops::Range;

use crate::sketch::kernel::ABSENT;

/// The kind of homologous gap that a mismatched sample lies in.
#[derive(Clone, Copy)]
pub(super) enum Gap {
    /// A link of the same length in both genomes.
    Even,
    /// A link with an insertion or deletion.
    Shifted,
    /// Between matches that are not linked, or between a match and the end of a contig.
    Loose,
}

pub(super) const GAPS: usize = 3;

// A state below these is a mismatch in a `Gap`.
/// A mismatch in a link that stands for the extra bases of one side.
pub(super) const INSERTED: u8 = 3;
/// A mismatch that is not known to be homologous.
pub(super) const OUTSIDE: u8 = 4;
/// An anchor that is in no chain.
pub(super) const STRAY: u8 = 5;
/// A match that says nothing of position.
pub(super) const FLOATING: u8 = 6;
/// A match in homologous DNA.
pub(super) const MATCH: u8 = 7;
/// The same, and the end of a link.
pub(super) const ANCHOR: u8 = 8;
pub(super) const STATES: usize = 9;

/// Gaps are classed by length, in steps of a factor of 2 from 64 bases.
#[inline]
pub(super) fn class_of(length: u64) -> u64 {
    (length >> 6 | 1).ilog2().into()
}

#[derive(Default)]
pub(in crate::estimate) struct Marks {
    pub(super) states: Vec<u8>,
    /// Over the mismatches in gaps that are not even: the sum of their gaps' length classes.
    pub(super) classes: u64,
}

impl Marks {
    pub fn reset(&mut self, partners: &[u32]) {
        self.reset_with(partners.iter().map(|&partner| partner != ABSENT));
    }

    pub fn reset_with(&mut self, present: impl Iterator<Item = bool>) {
        self.states.clear();
        self.states.extend(present.map(|present| if present { FLOATING } else { OUTSIDE }));
        self.classes = 0;
    }

    /// Whether a sample was found to lie in homologous DNA.
    pub fn is_covered(&self, i: usize) -> bool {
        !(INSERTED..MATCH).contains(&self.states[i])
    }

    /// Lists the matches, before any is marked. It goes by bit masks, as a branch for each sample
    /// would be wrong half of the time.
    pub(super) fn list_floating(&self, list: &mut Vec<u32>) {
        const { assert!(FLOATING & 2 == 2 && OUTSIDE & 2 == 0) };
        let byte_mask = |eight: &[u8; 8]| {
            (u64::from_le_bytes(*eight) >> 1 & 0x0101_0101_0101_0101)
                .wrapping_mul(0x0102_0408_1020_4080)
                >> 56
        };
        let (chunks, rest) = self.states.as_chunks::<64>();
        list.clear();
        for (chunk, first) in chunks.iter().zip((0..).step_by(64)) {
            let mut bits = chunk
                .as_chunks()
                .0
                .iter()
                .rev()
                .fold(0, |bits, eight| bits << 8 | byte_mask(eight));
            list.extend((0..bits.count_ones()).map(|_| {
                let i = first + bits.trailing_zeros();
                bits &= bits - 1;
                i
            }));
        }
        list.extend(
            rest.iter()
                .zip(64 * chunks.len() as u32..)
                .filter(|sample| *sample.0 == FLOATING)
                .map(|sample| sample.1),
        );
    }

    /// Whether matches of repeated k-mers lie all along the way between two samples.
    pub(super) fn is_repeat(&self, from: usize, to: usize) -> bool {
        let inside = &self.states[from.min(to)..from.max(to)];
        let repeats = inside.iter().filter(|&&state| matches!(state, FLOATING | MATCH)).count();
        repeats >= 3.max(inside.len() / 20)
    }

    pub(super) fn set_stray(&mut self, i: usize) {
        self.states[i] = STRAY;
    }

    /// Marks two anchors and all between. A stray there matches the wrong place, so it mismatches.
    #[inline]
    pub(super) fn fill_link(&mut self, from: usize, to: usize, gap: Gap) {
        for state in &mut self.states[from.min(to)..from.max(to)] {
            let matched = if *state == FLOATING { MATCH } else { *state };
            *state = if matches!(*state, OUTSIDE | STRAY) { gap as u8 } else { matched };
        }
        (self.states[from], self.states[to]) = (ANCHOR, ANCHOR);
    }

    /// As [`fill_link`](Self::fill_link), with `inserted` of the mismatches left out.
    pub(super) fn fill_shifted(&mut self, from: usize, to: usize, length: u64, inserted: usize) {
        let inside = &mut self.states[from.min(to)..from.max(to)];
        inside
            .iter_mut()
            .filter(|state| matches!(**state, OUTSIDE | STRAY))
            .take(inserted)
            .for_each(|state| *state = INSERTED);
        self.classes +=
            class_of(length) * inside.iter().filter(|&&state| state == OUTSIDE).count() as u64;
        self.fill_link(from, to, Gap::Shifted);
    }

    pub(super) fn fill_loose(&mut self, samples: Range<usize>, length: u64) {
        for state in self.states[samples].iter_mut().filter(|state| **state == OUTSIDE) {
            *state = Gap::Loose as u8;
            self.classes += class_of(length);
        }
    }

    pub(super) fn accept_matches(&mut self, samples: Range<usize>) {
        for state in &mut self.states[samples] {
            *state = if matches!(*state, STRAY | FLOATING) { MATCH } else { *state };
        }
    }

    /// Counts in bytes, which makes it vector code.
    pub(super) fn count(&self, wanted: impl Fn(u8) -> bool) -> usize {
        let count = |chunk: &[u8]| {
            usize::from(chunk.iter().fold(0u8, |count, &state| count + u8::from(wanted(state))))
        };
        let (chunks, rest) = self.states.as_chunks::<192>();
        chunks.iter().map(|chunk| count(chunk)).sum::<usize>() + count(rest)
    }
}
