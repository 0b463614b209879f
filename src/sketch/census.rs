//! Takes stock of a multiset of k-mers: which are repeated, and D1.

use std::collections::BTreeMap;

use rayon::slice::ParallelSliceMut;

use super::loners;
use super::neighbours::survey;
use crate::genome::sample::Sample;
use crate::genome::scan::{self, Section};
use crate::kernel::Kernel;
use crate::sort::sort_spread;
use crate::{Parameters, Strand, kmer};

/// The most words sorted at once (256 MB). More are dealt into several passes.
const PASS_WORDS: u64 = if cfg!(test) { 1 << 14 } else { 1 << 25 };

#[derive(Debug, Default)]
pub(super) struct Census {
    /// How many distinct k-mers have each count above 1.
    pub histogram: BTreeMap<u64, u64>,
    pub d1: u64,
}

impl Census {
    /// The census of every k-mer of a genome.
    pub fn of_sections(parameters: &Parameters, sections: &[&Section], kmers: u64) -> Self {
        if !parameters.keeps_kmers() {
            return Self::of_long(parameters, sections, |_| true);
        }
        let words = || {
            sections.iter().flat_map(|section| {
                let starts = section.stretches.iter().flat_map(|s| s.start..s.start + s.kmers);
                starts.map(|at| scan::word_at(parameters, &section.packed, at).0)
            })
        };
        Self::of_words(parameters, words, kmers, |_, _| ())
    }

    /// The same for a small genome and a k of up to 32, and its repeated words with their counts.
    pub fn of_few(
        parameters: &Parameters,
        sections: &[&Section],
        kmers: u64,
    ) -> (Self, Vec<(u64, u64)>) {
        let (mut words, mut repeated) = (Vec::with_capacity(kmers as usize + 32), Vec::new());
        for section in sections {
            Kernel::chosen().run(
                #[inline(always)]
                || scan::push_words(parameters, section, &mut words),
            );
        }
        (Self::of_list(parameters, words, |word, count| repeated.push((word, count))), repeated)
    }

    /// The census of a sketch, and its repeated words with their counts. `sections` are needed only
    /// for k over 32, where samples do not hold their k-mers.
    pub fn of_samples(
        parameters: &Parameters,
        samples: &[Sample],
        sections: &[&Section],
    ) -> (Self, Vec<(u64, u64)>) {
        let mut repeated = Vec::new();
        let words = || samples.iter().map(|sample| sample.word);
        if parameters.keeps_kmers() {
            let note = |word, count| repeated.push((word, count));
            return (Self::of_words(parameters, words, samples.len() as u64, note), repeated);
        }
        let mut sampled = samples.iter().map(|sample| sample.place.position()).peekable();
        let d1 = Self::of_long(parameters, sections, |at| sampled.next_if_eq(&at).is_some()).d1;
        repeated.extend(count_words(words().collect()).into_iter().filter(|word| word.1 > 1));
        let mut census = Self { d1, ..Self::default() };
        repeated.iter().for_each(|word| census.note(word.1));
        (census, repeated)
    }

    pub fn note(&mut self, count: u64) {
        *self.histogram.entry(count).or_default() += 1;
    }

    fn of_words<I: Iterator<Item = u64>>(
        parameters: &Parameters,
        words: impl Fn() -> I,
        count: u64,
        repeated: impl FnMut(u64, u64),
    ) -> Self {
        match loners::can_be_told(count, parameters.k.get()) {
            true => Self::of_list(parameters, words().collect(), repeated),
            false => Self::by_sorting(parameters, words, count, repeated),
        }
    }

    fn of_list(
        parameters: &Parameters,
        mut words: Vec<u64>,
        repeated: impl FnMut(u64, u64),
    ) -> Self {
        loners::drop_most(&mut words, parameters.k.get());
        Self::by_sorting(parameters, || words.iter().copied(), words.len() as u64, repeated)
    }

    fn by_sorting<I: Iterator<Item = u64>>(
        parameters: &Parameters,
        words: impl Fn() -> I,
        count: u64,
        mut repeated: impl FnMut(u64, u64),
    ) -> Self {
        let k = parameters.k.get();
        let passes = (2 * count).div_ceil(PASS_WORDS).max(1);
        let pass_of =
            |word: u64| kmer::hash(word.unbounded_shr(2 * k.div_ceil(2) as u32), 0) % passes;
        let mut census = Self::default();
        let mut twice_d1 = 0;
        let mut sorted = Vec::with_capacity((2 * count / passes) as usize);
        for pass in 0..passes {
            for &(forward, reverse) in strand_lists(parameters.strand) {
                sorted.clear();
                words().for_each(|word| {
                    if forward && (passes == 1 || pass_of(word) == pass) {
                        sorted.push(word);
                    }
                    let word = kmer::reverse_complement(word, k);
                    if reverse && (passes == 1 || pass_of(word) == pass) {
                        sorted.push(word);
                    }
                });
                sort_spread(&mut sorted);
                twice_d1 += survey(&sorted, k, |word, copies| {
                    let order = || word.cmp(&kmer::reverse_complement(word, k));
                    if let Some(copies) = own_copies((forward, reverse), copies, order) {
                        census.note(copies);
                        repeated(word, copies);
                    }
                });
            }
        }
        census.d1 = (twice_d1 / 2) as u64;
        census
    }

    /// Spells the sections out, so that k-mers of any length are slices.
    fn of_long(
        parameters: &Parameters,
        sections: &[&Section],
        mut wanted: impl FnMut(u64) -> bool,
    ) -> Self {
        let k = parameters.k.get();
        let spell = |section: &&Section| {
            let bases = |&word: &u64| (0..32).map(move |i| (word >> (2 * i) & 3) as u8);
            let forward: Vec<u8> = section.packed.iter().flat_map(bases).collect();
            let reverse: Vec<u8> = forward.iter().rev().map(|base| 3 - base).collect();
            (forward, reverse)
        };
        let texts: Vec<_> = sections.iter().map(spell).collect();
        let mut kmers: Vec<[&[u8]; 2]> = Vec::new();
        for (section, (forward, reverse)) in sections.iter().zip(&texts) {
            for stretch in &section.stretches {
                let offsets = (0..stretch.kmers).filter(|&i| wanted(stretch.position + i as u64));
                for at in offsets.map(|i| stretch.start + i) {
                    kmers.push([&forward[at..][..k], &reverse[forward.len() - at - k..][..k]]);
                }
            }
        }
        let mut census = Self::default();
        let mut twice_d1 = 0;
        for &(forward, reverse) in strand_lists(parameters.strand) {
            let strands = usize::from(!forward)..=usize::from(reverse);
            let mut sorted: Vec<&[u8]> =
                kmers.iter().flat_map(|both| &both[strands.clone()]).copied().collect();
            sorted.par_sort_unstable();
            twice_d1 += survey(&sorted, k, |text, copies| {
                let order = || text.iter().copied().cmp(text.iter().rev().map(|base| 3 - base));
                if let Some(copies) = own_copies((forward, reverse), copies, order) {
                    census.note(copies);
                }
            });
        }
        census.d1 = (twice_d1 / 2) as u64;
        census
    }
}

/// The lists to sort, each as whether it holds the k-mers and whether their reverse complements.
fn strand_lists(strand: Strand) -> &'static [(bool, bool)] {
    match strand {
        Strand::Canonical => &[(true, true)],
        Strand::Forward => &[(true, false), (false, true)],
    }
}

/// The count of a k-mer seen `copies` times in a list, if it is repeated and this is the list and
/// the strand where it counts. `order` compares it with its reverse complement.
fn own_copies(
    list: (bool, bool),
    copies: u64,
    order: impl Fn() -> std::cmp::Ordering,
) -> Option<u64> {
    let copies = match list {
        (false, _) => 0,
        (true, false) => copies,
        (true, true) => match order() {
            std::cmp::Ordering::Less => copies,
            std::cmp::Ordering::Equal => copies / 2,
            std::cmp::Ordering::Greater => 0,
        },
    };
    (copies > 1).then_some(copies)
}

/// Each distinct word with its count, in word order.
pub(super) fn count_words(mut words: Vec<u64>) -> Vec<(u64, u64)> {
    sort_spread(&mut words);
    words.chunk_by(|a, b| a == b).map(|copies| (copies[0], copies.len() as u64)).collect()
}
