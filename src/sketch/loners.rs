//! Sets aside the k-mers that can be neither repeats nor one-letter neighbours of any other. In the
//! sketch of a bacterium they are most, so this saves most of the census's sort.
//!
//! Cut a k-mer into a head, a middle and a tail, with head and tail of one length. Two k-mers that
//! differ in at most one letter agree in two of the three. So each k-mer gets three keys: its head
//! and middle on either strand, and its head and tail on whichever strand they are smaller. A k-mer
//! is a loner if no other key hashes to the place of any of its keys.

use crate::genome::bits::ones;
use crate::kernel::{Kernel, prefetch};
use crate::kmer;

/// With more k-mers than this, the table of keys would be too far out of the cache to pay.
const MOST: u64 = 1 << 20;
/// The table has at least this many bits for each k-mer. Up to a third of the loners are then kept,
/// and the next round, with another hash and a smaller table, drops most of those.
const BITS_PER_KMER: u64 = 24;
/// Odd numbers whose multiples spread evenly: one for each round.
const MULTIPLIERS: [u32; 3] = [0x9e37_79b9, 0xc2b2_ae35, 0x27d4_eb2f];
/// A table of up to 2 to the power of this many bits stays in the cache.
const CACHED_BITS: u32 = 22;
/// So few words are sorted as quickly as they are sifted.
const FEW: usize = 64;
/// The words whose keys are worked out at once.
const GROUP: usize = 256;

/// Whether the words are few enough, and k long enough, for loners to be most of them.
pub(super) fn can_be_told(count: u64, k: usize) -> bool {
    count <= MOST && 1 << (4 * (k / 3)) >= 8 * count.max(1)
}

/// Drops most of the loners, if they can be told, and keeps the order of the rest.
pub(super) fn drop_most(words: &mut Vec<u64>, k: usize) {
    for multiplier in MULTIPLIERS {
        let before = words.len();
        if before <= FEW || !can_be_told(before as u64, k) {
            return;
        }
        let bits = (BITS_PER_KMER * before as u64).next_power_of_two().ilog2();
        Kernel::chosen().run(
            #[inline(always)]
            || Round { k, bits, multiplier }.sift(words),
        );
        // What is left is then mostly repeats.
        if words.len() > before / 2 {
            return;
        }
    }
}

#[derive(Clone, Copy)]
struct Round {
    k: usize,
    /// The table has 2 to the power of this many places.
    bits: u32,
    multiplier: u32,
}

impl Round {
    #[inline(always)]
    fn sift(self, words: &mut Vec<u64>) {
        let (mut seen, mut places) = (vec![0u32; 1 << (self.bits - 5)], [[0; GROUP]; 3]);
        let last = seen.len() - 1;
        // Few places are hit twice, so those are listed, and only then given bits.
        let mut again = Vec::new();
        for group in words.chunks(GROUP) {
            self.place(group, &mut places);
            if self.bits > CACHED_BITS {
                let all = places.as_flattened().iter();
                all.for_each(|&place| prefetch(&seen[(place as usize / 32) & last]));
            }
            for places in places.iter().flat_map(|places| places[..group.len()].chunks(64)) {
                let mut hits = 0;
                for &place in places.iter().rev() {
                    let word = &mut seen[(place as usize / 32) & last];
                    hits = hits << 1 | u64::from(*word >> (place % 32) & 1);
                    *word |= 1 << (place % 32);
                }
                again.extend(ones(0, hits).map(|n| places[n]));
            }
        }
        seen.fill(0);
        again.iter().for_each(|&place| seen[(place as usize / 32) & last] |= 1 << (place % 32));
        let is_shared = |place: u32| seen[(place as usize / 32) & last] >> (place % 32) & 1;
        let mut kept = 0;
        for start in (0..words.len()).step_by(GROUP) {
            let group = start..words.len().min(start + GROUP);
            self.place(&words[group.clone()], &mut places);
            let [heads, tails, ends] = &places;
            let mut stays = [0; GROUP];
            for (n, stays) in stays.iter_mut().enumerate() {
                *stays = is_shared(heads[n]) | is_shared(tails[n]) | is_shared(ends[n]);
            }
            for (at, stays) in group.zip(stays) {
                words[kept] = words[at];
                kept += stays as usize;
            }
        }
        words.truncate(kept);
    }

    /// Gives each of the three keys of some words its place in the table.
    #[inline(always)]
    fn place(self, words: &[u64], [heads, tails, both]: &mut [[u32; GROUP]; 3]) {
        let (k, end) = (self.k, self.k / 3);
        let ends = kmer::mask(end) | kmer::mask(end) << (2 * (k - end));
        // The two halves are mixed apart, or the head of a key would cancel its tail.
        let place = |key: u64| {
            let folded = key as u32 ^ ((key >> 32) as u32).wrapping_mul(0x85eb_ca6b);
            folded.wrapping_mul(self.multiplier) >> (32 - self.bits)
        };
        for (((head, tail), both), &word) in heads.iter_mut().zip(tails).zip(both).zip(words) {
            let other = kmer::reverse_complement(word, k);
            // The last key is inverted, to keep it apart from those of the first kind.
            let (first, last) = (word >> (2 * end), !(word & ends).min(other & ends));
            // A k-mer may be a neighbour of its own reverse complement, so it meets its own key.
            let last = if (word ^ other) & ends == 0 { first } else { last };
            (*head, *tail, *both) = (place(first), place(other >> (2 * end)), place(last));
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn every_repeat_and_neighbour_is_kept_on_either_strand_and_most_loners_are_not() {
        let mut rng = crate::testing::rng(1);
        for k in 12..=32 {
            let mut words: Vec<u64> =
                (0..2000).map(|_| rng.random::<u64>() & kmer::mask(k)).collect();
            for i in 0..200 {
                let changed = words[i] ^ rng.random_range(0..4) << (2 * (i % k));
                words[i + 200] =
                    if rng.random() { changed } else { kmer::reverse_complement(changed, k) };
            }
            // These read the same on both strands, but for the middle letter of an odd k.
            for word in &mut words[400..420] {
                let tail = kmer::mask(k / 2);
                *word = *word & !tail | kmer::reverse_complement(*word, k) & tail;
            }
            let mut kept = words.clone();
            drop_most(&mut kept, k);
            assert_eq!(kept[..420], words[..420], "{k}");
            assert!(kept.len() < 900, "{k}: {}", kept.len());
        }
    }

    #[test]
    fn few_loners_are_kept_of_a_sketch_as_large_as_a_bacterium_has() {
        let mut rng = crate::testing::rng(2);
        for k in [19, 21, 25, 31] {
            let mut words = (0..50_000).map(|_| rng.random::<u64>() & kmer::mask(k)).collect();
            drop_most(&mut words, k);
            assert!(words.len() < 50_000 / 30, "{k}: {}", words.len());
        }
    }
}
