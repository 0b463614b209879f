//! The answer of the index: which genomes hold the hash of each probe.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::block::Entry;
use crate::genome::bits::ones;
use crate::kernel::prefetch;
use crate::store::{Id, IdSet, IdWord};

/// The genomes that hold one hash.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Answer<'a> {
    One(Id),
    /// Two of the words may have the same number.
    Several(&'a [IdWord]),
}

/// The genomes that hold each hash of some [`Probes`](super::Probes). Its memory is reused from one
/// list of probes to the next.
#[derive(Default)]
pub(crate) struct Holders {
    /// What each task found.
    pub(super) lists: Vec<Vec<IdWord>>,
    /// A [`Span`] for each probe, which any thread can write.
    pub(super) spans: Vec<AtomicU64>,
}

/// The answer to one probe, in a word. It is 0 for none. Most others are of one genome, whose id is
/// here. The rest are a part of one task's list.
#[derive(Clone, Copy)]
pub(super) struct Span(pub u64);

impl Span {
    const ONE: u64 = 1 << 63;
    /// For a part's start and for its length. No list is longer than [`Holders::MOST_WORDS`].
    const BITS: u32 = 25;

    /// Settles the words from `start` on as one answer. A lone genome is taken off the list.
    #[inline(always)]
    pub fn close(task: usize, list: &mut Vec<IdWord>, start: usize) -> Self {
        match list[start..] {
            [] => Self(0),
            [lone] if { lone.bits }.is_power_of_two() => {
                list.truncate(start);
                Self(Self::ONE | u64::from(64 * lone.word + { lone.bits }.trailing_zeros()))
            }
            _ => Self(
                ((task as u64) << Self::BITS | start as u64) << Self::BITS
                    | (list.len() - start) as u64,
            ),
        }
    }
}

/// Adds those genomes of an entry to a list that are `among` the wanted.
#[inline(always)]
pub(super) fn push_entry(list: &mut Vec<IdWord>, entry: Entry, among: &IdSet) {
    let (word, bits) =
        (entry.first / 64, u128::from(entry.followers << 1 | 1) << (entry.first % 64));
    for (word, bits) in [(word, bits as u64), (word + 1, (bits >> 64) as u64)] {
        if bits != 0 && bits & among.word(word) != 0 {
            list.push(IdWord { word, bits: bits & among.word(word) });
        }
    }
}

/// A bit for each of up to 64 spans that is `wanted`.
#[inline(always)]
fn marked(spans: &[AtomicU64], wanted: impl Fn(u64) -> bool) -> u64 {
    spans.iter().rev().fold(0, |bits, span| bits << 1 | u64::from(wanted(span.load(Relaxed))))
}

impl Holders {
    /// The largest answer, of 400 MB.
    pub const MOST_WORDS: usize = (1 << Span::BITS) - 1;

    /// A bit for each of up to 64 probes whose hash some genome holds.
    #[inline(always)]
    pub fn answered(&self, probes: std::ops::Range<usize>) -> u64 {
        marked(&self.spans[probes], |span| span != 0)
    }

    /// Starts to fetch the answers to some probes, which lie all over the lists.
    #[inline(always)]
    pub fn prefetch(&self, probes: std::ops::Range<usize>) {
        let spans = self.spans.get(probes.clone()).unwrap_or_default();
        for probe in ones(0, marked(spans, |span| (1..Span::ONE).contains(&span))) {
            if let Answer::Several([first, ..]) = self.of(probes.start + probe) {
                prefetch(first);
            }
        }
    }

    #[inline(always)]
    pub fn of(&self, probe: usize) -> Answer<'_> {
        let span = self.spans[probe].load(Relaxed);
        if span & Span::ONE != 0 {
            return Answer::One(span as Id);
        }
        let field = |n: u32| (span >> (n * Span::BITS) & ((1 << Span::BITS) - 1)) as usize;
        Answer::Several(&self.lists[field(2)][field(1)..field(1) + field(0)])
    }

    /// The size of the answer, beyond a word for each probe.
    pub fn words(&self) -> usize {
        self.lists.iter().map(Vec::len).sum()
    }
}
