//! Sets aside the k-mers that can be neither repeats nor one-letter neighbours of any other. In the
//! sketch of a bacterium they are most, so this saves most of the census's sort.
//!
//! Cut a k-mer into a head, a middle and a tail, with head and tail of one length. Two k-mers that
//! differ in at most one letter agree in two of the three. So each k-mer gets three keys: its head
//! and middle on either strand, and its head and tail on whichever strand they are smaller. A k-mer
//! is a loner if no other key hashes to the place of any of its keys.

use crate::kernel::Kernel;
use crate::kmer;

/// With more k-mers than this, the table of keys would be too far out of the cache to pay.
const MOST: u64 = 1 << 20;
/// The table has at least this many bits for each k-mer. About one loner in seven is then kept.
const BITS_PER_KMER: u64 = 48;

/// The words, less most of the loners. `None` where those are too many, or k too short, to tell.
pub(super) fn without_loners(
    words: impl Iterator<Item = u64>,
    count: u64,
    k: usize,
) -> Option<Vec<u64>> {
    let end = k / 3;
    if count > MOST || 1 << (4 * end) < 8 * count.max(1) {
        return None;
    }
    let words: Vec<u64> = words.collect();
    let bits = (BITS_PER_KMER * count).next_power_of_two().max(32).ilog2();
    let ends = kmer::mask(end) | kmer::mask(end) << (2 * (k - end));
    Kernel::chosen().run(
        #[inline(always)]
        || {
            let keys = |word: u64| {
                let other = kmer::reverse_complement(word, k);
                // The last key is inverted, to keep it apart from those of the first kind.
                let (head, both) = (word >> (2 * end), !(word & ends).min(other & ends));
                // A k-mer may be a neighbour of its own reverse complement, so it meets its own
                // key.
                [head, other >> (2 * end), if (word ^ other) & ends == 0 { head } else { both }]
            };
            // The two halves are mixed apart, or the head of a key would cancel its tail.
            let place = |key: u64| {
                let folded = key as u32 ^ ((key >> 32) as u32).wrapping_mul(0x85eb_ca6b);
                folded.wrapping_mul(0x9e37_79b9) >> (32 - bits)
            };
            let mut places = vec![0u32; 3 * words.len()];
            let (heads, rest) = places.split_at_mut(words.len());
            let (tails, both) = rest.split_at_mut(words.len());
            for (((head, tail), both), &word) in heads.iter_mut().zip(tails).zip(both).zip(&words) {
                [*head, *tail, *both] = keys(word).map(place);
            }
            // Few places are hit twice, so those are listed, and only then given bits.
            let (mut seen, mut again) = (vec![0u32; 1 << (bits - 5)], vec![0; places.len()]);
            let mut count = 0;
            for &place in &places {
                let word = &mut seen[place as usize / 32];
                again[count] = place;
                count += (*word >> (place % 32) & 1) as usize;
                *word |= 1 << (place % 32);
            }
            seen.fill(0);
            again[..count].iter().for_each(|&place| seen[place as usize / 32] |= 1 << (place % 32));
            let is_shared = |place: &u32| seen[*place as usize / 32] >> (place % 32) & 1;
            let (heads, rest) = places.split_at(words.len());
            let (tails, both) = rest.split_at(words.len());
            let (mut words, mut kept) = (words, 0);
            for (i, ((head, tail), both)) in heads.iter().zip(tails).zip(both).enumerate() {
                words[kept] = words[i];
                kept += (is_shared(head) | is_shared(tail) | is_shared(both)) as usize;
            }
            words.truncate(kept);
            Some(words)
        },
    )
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
            let kept = without_loners(words.iter().copied(), 2000, k).unwrap();
            assert_eq!(kept[..420], words[..420], "{k}");
            assert!(kept.len() < 900, "{k}: {}", kept.len());
        }
    }

    #[test]
    fn few_loners_are_kept_of_a_sketch_as_large_as_a_bacterium_has() {
        let mut rng = crate::testing::rng(2);
        for k in [19, 21, 25, 31] {
            let words = (0..50_000).map(|_| rng.random::<u64>() & kmer::mask(k));
            let kept = without_loners(words, 50_000, k).unwrap().len();
            assert!(kept < 50_000 / 7, "{k}: {kept}");
        }
    }
}
