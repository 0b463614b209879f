//! The sketch of a short genome, made from its bases whenever it is needed.
//!
//! A sample takes about six bytes, and nearly as many again in the index. A base takes a quarter of
//! a byte. So a genome that is sampled densely is held as its bases, and scanned again for each
//! use. That takes a few dozen microseconds, and gives the very samples that pieces would have
//! held.

use foldhash::{HashMap, HashMapExt};

use super::Sequence;
use super::sample::Sample;
use super::samples::Samples;
use super::scan::{self, Section, Stretch};
use crate::kernel::Kernel;
use crate::{Genome, Parameters, Scaled};

/// Letters. A longer genome keeps its sketch, however dense: a scan of it would take far longer
/// than a comparison does.
pub(crate) const LONGEST_DERIVED: u64 = 500_000;
/// So does one that is sampled more sparsely, whose bases would save no room. At the defaults, that
/// is a genome of over 160 kb.
const SPARSEST_DERIVED: u32 = 32;
/// The bits for each sample in the filter that finds repeats.
const FILTER_BITS: usize = 32;

/// Whether an assembly of so many letters, sampled at a rate, is better held as its bases.
pub(crate) fn is_worth_deriving(parameters: &Parameters, letters: u64, scaled: Scaled) -> bool {
    parameters.keeps_kmers() && letters <= LONGEST_DERIVED && scaled.get() <= SPARSEST_DERIVED
}

/// The samples of some bases, with no repeat marked.
pub(super) fn samples(parameters: &Parameters, bases: &Sequence, scaled: Scaled) -> Vec<Sample> {
    let (mut stretches, mut start, mut position) = (Vec::new(), 0, 0);
    for run in bases.runs() {
        let length = (run.end - run.start) as usize;
        if let kmers @ 1.. = length.saturating_sub(parameters.k.get() - 1) {
            stretches.push(Stretch { start, kmers, position });
            position += kmers as u64;
        }
        start += length;
    }
    let section = Section { packed: bases.packed(), stretches };
    scan::scan(Kernel::chosen(), parameters, scaled, &section)
}

impl Samples {
    /// As [`load_unbroken`](Self::load_unbroken), from the `bases` of a genome.
    pub(super) fn derive(&mut self, genome: &Genome, bases: &Sequence, scaled: Scaled) {
        let (samples, summary) = (samples(genome.parameters(), bases, scaled), genome.summary());
        self.words.clear();
        self.words.extend(samples.iter().map(|sample| sample.word));
        self.places.clear();
        self.places.extend(samples.iter().map(|sample| sample.place));
        self.repeated.clear();
        let all_differ = summary.distinct_kmers() == summary.kmers()
            || (scaled == genome.scaled() && summary.hashes() == self.len() as u64);
        if !all_differ {
            self.mark_repeats();
        }
    }

    /// Every copy of a sampled k-mer is a sample, so they can be counted here. Few are repeated,
    /// and only the words that meet another in a filter are counted.
    fn mark_repeats(&mut self) {
        let bits = (FILTER_BITS * self.len()).next_power_of_two().max(64).ilog2();
        let bit = |word: u64| {
            let place = word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits);
            (place as usize / 64, 1u64 << (place % 64))
        };
        let (mut seen, mut again) = (vec![0; 1 << (bits - 6)], Vec::new());
        for (at, bit) in self.words.iter().map(|&word| bit(word)) {
            again.extend((seen[at] & bit != 0).then_some((at, bit)));
            seen[at] |= bit;
        }
        seen.fill(0);
        again.iter().for_each(|&(at, bit)| seen[at] |= bit);
        let (mut counts, mut suspects) = (HashMap::with_capacity(2 * again.len()), Vec::new());
        for (&word, i) in self.words.iter().zip(0u32..) {
            let (at, bit) = bit(word);
            if seen[at] & bit != 0 {
                *counts.entry(word).or_insert(0u32) += 1;
                suspects.push(i);
            }
        }
        for i in suspects {
            if let count @ 2.. = counts[&self.words[i as usize]] {
                self.places[i as usize] = self.places[i as usize].with_repeated(true);
                self.repeated.push((i, count));
            }
        }
    }
}
