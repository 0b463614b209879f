//! Finds the k-mers of a block whose hash is under a threshold.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::kernel::{Kernel, Sieve};
use super::pack::Block;
use super::samples::{Place, Sample};
use super::{Parameters, Scaled, Strand, kmer};

/// The samples of a block, in position order.
pub(super) fn scan(
    kernel: Kernel,
    parameters: &Parameters,
    scaled: Scaled,
    block: &Block,
) -> Vec<Sample> {
    let expected = 32 * block.packed.len() / scaled.get() as usize;
    let mut samples = Vec::with_capacity(expected + expected / 16);
    if parameters.keeps_kmers() {
        scan_short(kernel, parameters, scaled.threshold(), block, &mut samples);
    } else {
        scan_long(parameters, scaled.threshold(), block, &mut samples);
    }
    samples
}

/// The k-mer at base `at` as it is stored, and whether that is its reverse complement.
#[inline]
pub(super) fn word_at(parameters: &Parameters, packed: &[u64], at: usize) -> (u64, bool) {
    let k = parameters.k.get();
    let reverse = !kmer::window(packed, at) & kmer::mask(k);
    let forward = kmer::reverse_complement(reverse, k);
    let reversed = (parameters.strand == Strand::Canonical) & (reverse < forward);
    (std::hint::select_unpredictable(reversed, reverse, forward), reversed)
}

fn scan_short(
    kernel: Kernel,
    parameters: &Parameters,
    threshold: u64,
    block: &Block,
    samples: &mut Vec<Sample>,
) {
    const TILE: usize = 256;
    let sieve = Sieve::new(parameters, threshold);
    let words = block.packed.len() - 2;
    let mut stretches = block.stretches.as_slice();
    let mut marks = [0; TILE];
    let mut marked = [0; 32 * TILE + 4];
    for first in (0..words).step_by(TILE) {
        let marks = &mut marks[..TILE.min(words - first)];
        kernel.mark(&sieve, &block.packed[first..], marks);
        for &offset in set_bits(marks, &mut marked) {
            let at = 32 * first + usize::from(offset);
            while stretches.first().is_some_and(|stretch| at >= stretch.start + stretch.kmers) {
                stretches = &stretches[1..];
            }
            let Some(stretch) = stretches.first().filter(|s| s.start <= at) else { continue };
            let (word, reversed) = word_at(parameters, &block.packed, at);
            if kmer::hash(word, parameters.seed) <= threshold {
                let position = stretch.position + (at - stretch.start) as u64;
                samples.push(Sample { word, place: Place::new(position, reversed) });
            }
        }
    }
}

/// Lists the set bits. Two of each word are taken with no branch, as few words have more.
fn set_bits<'a>(marks: &[u32], offsets: &'a mut [u16]) -> &'a [u16] {
    let mut count = 0;
    for (i, &mark) in marks.iter().enumerate() {
        let mut bits = mark;
        loop {
            for _ in 0..2 {
                offsets[count] = (32 * i as u32 + bits.trailing_zeros()) as u16;
                count += usize::from(bits != 0);
                bits &= bits.wrapping_sub(1);
            }
            if bits == 0 {
                break;
            }
        }
    }
    &offsets[..count]
}

/// A k-mer of over 32 bases is a number of several words, hashed lowest word first.
fn scan_long(parameters: &Parameters, threshold: u64, block: &Block, samples: &mut Vec<Sample>) {
    let k = parameters.k.get();
    let count = k.div_ceil(32);
    let bases = 32 * (block.packed.len() - 2);
    let complemented: Vec<u64> = block.packed.iter().map(|word| !word).collect();
    let mut mirrored: Vec<u64> =
        block.packed.iter().rev().skip(2).map(|&w| kmer::reverse(w)).collect();
    mirrored.extend([0, 0]);
    let word = |strand: &[u64], at: usize, i: usize| {
        kmer::window(strand, at + 32 * i) & kmer::mask((k - 32 * i).min(32))
    };
    let mut bytes = vec![[0; 8]; count];
    for stretch in &block.stretches {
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
