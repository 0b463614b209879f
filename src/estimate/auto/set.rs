//! A set of one sketch's samples, at one bit each.

use std::ops::Range;

use crate::genome::bits::ones;
use crate::kernel::Kernel;

#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::estimate) struct SampleSet {
    /// No bit is set past the last sample, and the last word is all past it.
    words: Vec<u64>,
}

impl SampleSet {
    /// Makes it the empty set, of a sketch with so many samples.
    pub fn reset(&mut self, samples: usize) {
        self.words.clear();
        self.words.resize(samples / 64 + 2, 0);
    }

    /// Makes it the samples that have a partner.
    pub fn select_matched(&mut self, partners: &[u32]) {
        Kernel::chosen().mark_found(partners, &mut self.words);
        self.words.push(0);
    }

    /// Makes it `merge` of two sets, which works on 64 samples at once and gives 0 for two zeros.
    #[inline(always)]
    pub fn merge(&mut self, [a, b]: [&Self; 2], merge: impl Fn(u64, u64) -> u64) {
        self.words.clear();
        self.words.extend(a.words.iter().zip(&b.words).map(|(&a, &b)| merge(a, b)));
    }

    /// Takes out the samples of `other`.
    pub fn subtract(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(own, other)| *own &= !other);
    }

    #[inline]
    pub fn contains(&self, i: usize) -> bool {
        self.words[i / 64] >> (i % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, i: usize) {
        self.words[i / 64] |= 1 << (i % 64);
    }

    #[inline]
    pub fn remove(&mut self, i: usize) {
        self.words[i / 64] &= !(1 << (i % 64));
    }

    #[inline]
    pub fn insert_all(&mut self, range: Range<usize>) {
        masks(range).for_each(|(word, mask)| self.words[word] |= mask);
    }

    #[inline]
    pub fn remove_all(&mut self, range: Range<usize>) {
        masks(range).for_each(|(word, mask)| self.words[word] &= !mask);
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline(always)]
    pub fn count_in(&self, range: Range<usize>) -> usize {
        masks(range).map(|(word, mask)| (self.words[word] & mask).count_ones() as usize).sum()
    }

    /// Visits the members that lie in `range`, in order. It is faster than
    /// [`within`](Self::within).
    #[inline(always)]
    pub fn for_each_in(&self, range: Range<usize>, mut visit: impl FnMut(usize)) {
        for (word, mask) in masks(range) {
            for i in ones(word, self.words[word] & mask) {
                visit(i);
            }
        }
    }

    /// The members that lie in `range`, in order.
    #[inline]
    pub fn within(&self, range: Range<usize>) -> impl Iterator<Item = usize> + '_ {
        masks(range).flat_map(|(word, mask)| ones(word, self.words[word] & mask))
    }

    /// The last member that lies in `range`.
    #[inline]
    pub fn last_in(&self, range: Range<usize>) -> Option<usize> {
        let last = |(word, mask): (usize, u64)| {
            Some(64 * word + (self.words[word] & mask).checked_ilog2()? as usize)
        };
        masks(range).rev().find_map(last)
    }

    /// Lists the runs of successive members, cut at the ends of `range`. `bounds` is a buffer.
    #[inline(always)]
    pub fn runs<'a>(&self, range: Range<usize>, bounds: &'a mut Vec<u32>) -> &'a [[u32; 2]] {
        // How many edges a word has is a toss-up, so they are written eight at a time.
        const AT_ONCE: usize = 8;
        bounds.resize(bounds.len().max(range.len() + 1 + 2 * AT_ONCE), 0);
        let (mut carry, mut found) = (0, 0);
        for (word, mask) in masks(range.clone()) {
            let bits = self.words[word] & mask;
            let mut edges = bits ^ (bits << 1 | carry);
            let (mut at, end) = (found, found + edges.count_ones() as usize);
            loop {
                for bound in &mut bounds[at..at + AT_ONCE] {
                    *bound = 64 * word as u32 + edges.trailing_zeros();
                    edges &= edges.wrapping_sub(1);
                }
                at += AT_ONCE;
                if at >= end {
                    break;
                }
            }
            (carry, found) = (bits >> 63, end);
        }
        bounds[found] = range.end as u32;
        bounds[..found + carry as usize].as_chunks().0
    }

    /// The runs of the first `len` samples that are not members.
    pub fn gaps(&self, len: usize, bounds: &mut Vec<u32>) -> Vec<Range<usize>> {
        let runs = self.runs(0..len, bounds).as_flattened().iter().map(|&bound| bound as usize);
        let bounds: Vec<usize> = [0].into_iter().chain(runs).chain([len]).collect();
        bounds.chunks(2).map(|two| two[0]..two[1]).collect()
    }
}

/// Each word that a range touches, with the range's bits in it.
#[inline(always)]
fn masks(range: Range<usize>) -> impl DoubleEndedIterator<Item = (usize, u64)> {
    let words = range.start / 64..range.end.div_ceil(64);
    let (first, last) =
        (u64::MAX << (range.start % 64), u64::MAX >> (range.end.wrapping_neg() % 64));
    words.clone().map(move |word| {
        let from = if word == words.start { first } else { u64::MAX };
        (word, if word + 1 == words.end { from & last } else { from })
    })
}
