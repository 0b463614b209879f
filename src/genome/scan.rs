//! Finds the k-mers of a section whose hash is under a threshold.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::sample::{Place, Sample};
use crate::kernel::{Kernel, Sieve};
use crate::{Parameters, Scaled, Strand, kmer};

/// A piece of a genome. It starts with the end of the section before, so no k-mer is cut.
#[derive(Debug)]
pub(crate) struct Section {
    /// The bases, then two words of padding.
    pub packed: Vec<u64>,
    pub stretches: Vec<Stretch>,
}

/// The k-mers of one run that end in one section.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stretch {
    /// The base of the section where the first starts.
    pub start: usize,
    pub kmers: usize,
    /// How many k-mers of the genome come before the first. In a read set, its fragment and its
    /// offset.
    pub position: u64,
}

/// The samples of a section, in position order.
pub(crate) fn scan(
    kernel: Kernel,
    parameters: &Parameters,
    scaled: Scaled,
    section: &Section,
) -> Vec<Sample> {
    let expected = 32 * section.packed.len() / scaled.get() as usize;
    let mut samples = Vec::with_capacity(expected + expected / 16);
    if parameters.keeps_kmers() {
        kernel.run(
            #[inline(always)]
            || scan_short(kernel, parameters, scaled.threshold(), section, &mut samples),
        );
    } else {
        scan_long(parameters, scaled.threshold(), section, &mut samples);
    }
    samples
}

/// Appends the word of every k-mer of a section, for k up to 32.
#[inline(always)]
pub(crate) fn push_words(parameters: &Parameters, section: &Section, words: &mut Vec<u64>) {
    let parameters = &{ *parameters };
    for &Stretch { start, kmers, .. } in &section.stretches {
        let (end, mut skipped) = (words.len() + kmers, start % 32);
        for pair in section.packed[start / 32..(start + kmers).div_ceil(32) + 1].windows(2) {
            // With shifts that are known beforehand, this becomes vector code.
            let mut found = [0; 32];
            for (word, at) in found.iter_mut().zip(0..) {
                *word = word_in(parameters, pair[0] >> (2 * at) | pair[1] << 1 << (63 - 2 * at)).0;
            }
            words.extend_from_slice(&found[std::mem::take(&mut skipped)..]);
        }
        words.truncate(end);
    }
}

/// The k-mer at base `at` as it is stored, and whether that is its reverse complement.
#[inline]
pub(crate) fn word_at(parameters: &Parameters, packed: &[u64], at: usize) -> (u64, bool) {
    word_in(parameters, kmer::window(packed, at))
}

/// As [`word_at`], for the k-mer at the start of a window.
#[inline(always)]
fn word_in(parameters: &Parameters, window: u64) -> (u64, bool) {
    let k = parameters.k.get();
    let reverse = !window & kmer::mask(k);
    let forward = kmer::reverse_complement(reverse, k);
    let reversed = (parameters.strand == Strand::Canonical) & (reverse < forward);
    (if reversed { reverse } else { forward }, reversed)
}

#[inline(always)]
fn scan_short(
    kernel: Kernel,
    parameters: &Parameters,
    threshold: u64,
    section: &Section,
    samples: &mut Vec<Sample>,
) {
    /// The words that are marked at once, and the marked k-mers that are confirmed at once.
    const TILE: usize = 1024;
    const GROUP: usize = 128;
    let (parameters, mut found, mut verdicts) = (&{ *parameters }, [0; GROUP], [0; GROUP]);
    let sieve = Sieve::new(parameters, threshold);
    let words = section.packed.len() - 2;
    let mut stretches = section.stretches.as_slice();
    let mut marks = [0; TILE];
    let mut marked = vec![0; 32 * TILE.min(words) + 4];
    for first in (0..words).step_by(TILE) {
        let marks = &mut marks[..TILE.min(words - first)];
        kernel.mark(&sieve, &section.packed[first..], marks);
        for offsets in set_bits(marks, &mut marked).chunks(GROUP) {
            let at = |offset: u16| 32 * first + usize::from(offset);
            for (word, &offset) in found.iter_mut().zip(offsets) {
                *word = kmer::window(&section.packed, at(offset));
            }
            // Apart from the loads and the branches, this becomes vector code.
            let count = offsets.len().next_multiple_of(8);
            for (word, verdict) in found[..count].iter_mut().zip(&mut verdicts) {
                let reversed;
                (*word, reversed) = word_in(parameters, *word);
                let is_sampled = kmer::hash(*word, parameters.seed) <= threshold;
                *verdict = u64::from(is_sampled) << 1 | u64::from(reversed);
            }
            for ((&offset, &word), &verdict) in offsets.iter().zip(&found).zip(&verdicts) {
                let at = at(offset);
                while stretches.first().is_some_and(|stretch| at >= stretch.start + stretch.kmers) {
                    stretches = &stretches[1..];
                }
                if let Some(stretch) = stretches.first().filter(|s| s.start <= at && verdict > 1) {
                    let position = stretch.position + (at - stretch.start) as u64;
                    samples.push(Sample { word, place: Place::new(position, verdict & 1 == 1) });
                }
            }
        }
    }
}

/// Lists the set bits. Three of every 64 are taken with no branch, as there are seldom more.
#[inline(always)]
fn set_bits<'a>(marks: &[u32], offsets: &'a mut [u16]) -> &'a [u16] {
    let mut count = 0;
    for (two, first) in marks.chunks(2).zip((0..).step_by(64)) {
        let mut bits = u64::from(two[0]) | u64::from(two.get(1).copied().unwrap_or(0)) << 32;
        let mut at = count;
        count += bits.count_ones() as usize;
        loop {
            for offset in &mut offsets[at..at + 3] {
                *offset = (first + bits.trailing_zeros()) as u16;
                bits &= bits.wrapping_sub(1);
            }
            at += 3;
            if bits == 0 {
                break;
            }
        }
    }
    &offsets[..count]
}

/// A k-mer of over 32 bases is a number of several words, hashed lowest word first.
fn scan_long(
    parameters: &Parameters,
    threshold: u64,
    section: &Section,
    samples: &mut Vec<Sample>,
) {
    let k = parameters.k.get();
    let count = k.div_ceil(32);
    let bases = 32 * (section.packed.len() - 2);
    let complemented: Vec<u64> = section.packed.iter().map(|word| !word).collect();
    let mut mirrored: Vec<u64> =
        section.packed.iter().rev().skip(2).map(|&w| kmer::reverse(w)).collect();
    mirrored.extend([0, 0]);
    let word = |strand: &[u64], at: usize, i: usize| {
        kmer::window(strand, at + 32 * i) & kmer::mask((k - 32 * i).min(32))
    };
    let mut bytes = vec![[0; 8]; count];
    for stretch in &section.stretches {
        for offset in 0..stretch.kmers {
            let at = stretch.start + offset;
            let forward = |i| word(&mirrored, bases - at - k, i);
            let reverse = |i| word(&complemented, at, i);
            let reversed = parameters.strand == Strand::Canonical
                && (0..count).rev().map(reverse).lt((0..count).rev().map(forward));
            for (i, bytes) in bytes.iter_mut().enumerate() {
                *bytes = if reversed { reverse(i) } else { forward(i) }.to_le_bytes();
            }
            let hash = xxh3_64_with_seed(bytes.as_flattened(), parameters.seed);
            if hash <= threshold {
                let place = Place::new(stretch.position + offset as u64, reversed);
                samples.push(Sample { word: hash, place });
            }
        }
    }
}
