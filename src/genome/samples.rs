//! The reusable buffers that a comparison reads a sketch into.

use std::cmp::Reverse;

use foldhash::{HashMap, HashMapExt};

use super::sample::Place;
use crate::kernel::WordTable;

/// Added to positions at each break in the sequence, so that nothing is near across a break.
pub(crate) const BREAK: u64 = 1 << 26;

/// A sketch at one sampling rate. Positions have [`BREAK`] added for each run before theirs.
#[derive(Debug, Default)]
pub(crate) struct Samples {
    pub words: Vec<u64>,
    pub places: Vec<Place>,
    /// The index and count of each sample whose k-mer is repeated.
    pub repeated: Vec<(u32, u32)>,
    /// The runs that hold samples.
    pub runs: Vec<Run>,
}

/// A sketch, with a table to look its words up in.
#[derive(Debug, Default)]
pub(crate) struct SampleTable {
    pub samples: Samples,
    pub words: WordTable,
}

/// An unbroken stretch of bases.
#[derive(Clone, Debug, Default)]
pub(crate) struct Run {
    /// The positions of its first and last k-mer.
    pub first: u64,
    pub last: u64,
    pub samples: std::ops::Range<usize>,
}

impl Samples {
    /// The samples with all runs joined into one, the longest first, and for each its number
    /// before. Neither depends on the order of the records.
    pub fn joined(&self) -> (Self, Vec<u32>) {
        let mut runs: Vec<&Run> = self.runs.iter().collect();
        runs.sort_by_cached_key(|run| {
            (Reverse(run.last - run.first), self.words[run.samples.clone()].iter().min())
        });
        let (mut joined, mut sources, mut start) = (Self::default(), Vec::new(), 0);
        for run in runs {
            for i in run.samples.clone() {
                if self.places[i].is_repeated() {
                    joined.repeated.push((sources.len() as u32, self.count(i as u32)));
                }
                sources.push(i as u32);
                joined.places.push(Place(self.places[i].0 - (run.first << 2) + (start << 2)));
            }
            joined.words.extend(&self.words[run.samples.clone()]);
            start += run.last - run.first + 1;
        }
        let whole =
            start.checked_sub(1).map(|last| Run { first: 0, last, samples: 0..joined.len() });
        joined.runs.extend(whole);
        (joined, sources)
    }

    /// Each sample of an assembly whose k-mer an earlier one has, and the first of those.
    pub fn later_copies(&self) -> impl Iterator<Item = [u32; 2]> + '_ {
        let mut firsts = HashMap::with_capacity(self.repeated.len() / 2);
        self.repeated.iter().filter_map(move |&(i, _)| {
            let first = *firsts.entry(self.words[i as usize]).or_insert(i);
            (first != i).then_some([i, first])
        })
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }

    pub fn position(&self, i: usize) -> u64 {
        self.places[i].position()
    }

    /// The k-mers from a sample to the end of its run, or back to the start.
    pub fn room(&self, i: usize, onward: bool) -> u64 {
        let run = self.runs.get(self.runs.partition_point(|run| run.samples.end <= i));
        run.map_or(0, |run| {
            if onward { run.last - self.position(i) } else { self.position(i) - run.first }
        })
    }

    /// The count of one sample's k-mer.
    pub fn count(&self, i: u32) -> u32 {
        if !self.places[i as usize].is_repeated() {
            return 1;
        }
        self.repeated.binary_search_by_key(&i, |sample| sample.0).map_or(1, |n| self.repeated[n].1)
    }

    /// The count of each sample's k-mer, in order.
    pub fn counts(&self) -> impl Iterator<Item = u32> + '_ {
        let mut repeated = self.repeated.iter();
        self.places.iter().map(move |place| {
            if place.is_repeated() { repeated.next().map_or(1, |sample| sample.1) } else { 1 }
        })
    }
}
