//! A sort for words that are spread fairly evenly, as hashes and k-mers are.

use rayon::prelude::*;

/// Below this many words, the standard sort is as fast.
const SMALL: usize = 256;
/// Above this many, the buckets would not fit the cache, so the words are first dealt into parts.
const LARGE: usize = if cfg!(test) { 1 << 11 } else { 1 << 18 };
/// Above this many, a second buffer costs too much memory.
const HUGE: usize = 1 << 24;
/// A bucket with more words than this is too full for insertion sort.
const CROWDED: u32 = 24;

/// Sorts by dealing the words into about as many buckets, then tidying each bucket.
pub(crate) fn sort_spread(words: &mut [u64]) {
    if words.len() < SMALL {
        return words.sort_unstable();
    }
    if words.len() > HUGE {
        return words.par_sort_unstable();
    }
    let (low, high) = words.iter().fold((u64::MAX, 0), |(low, high), &w| (w.min(low), w.max(high)));
    if low == high {
        return;
    }
    let large = words.len() > LARGE;
    let bucket_bits = if large { 9 } else { words.len().ilog2() + 2 };
    let shift = (64 - (high - low).leading_zeros()).saturating_sub(bucket_bits);
    let bucket = |word: u64| ((word - low) >> shift) as usize;

    let mut next = vec![0u32; bucket(high) + 1];
    for &word in words.iter() {
        next[bucket(word)] += 1;
    }
    let mut crowded = Vec::new();
    let mut start = 0;
    for slot in &mut next {
        let count = std::mem::replace(slot, start);
        if count > CROWDED {
            crowded.push(start as usize..(start + count) as usize);
        }
        start += count;
    }
    let dealt = words.to_vec();
    for word in dealt {
        let slot = &mut next[bucket(word)];
        words[*slot as usize] = word;
        *slot += 1;
    }
    if large {
        let mut parts = Vec::new();
        let (mut rest, mut start) = (words, 0);
        for end in next {
            parts.extend(rest.split_off_mut(..(end - start) as usize));
            start = end;
        }
        return parts.into_par_iter().for_each(sort_spread);
    }
    for range in crowded {
        words[range].sort_unstable();
    }
    // One branch-free pass of exchanges settles most buckets, which hold one or two words.
    let mut largest = words[0];
    for i in 1..words.len() {
        let word = words[i];
        words[i - 1] = largest.min(word);
        largest = largest.max(word);
    }
    words[words.len() - 1] = largest;
    insertion_sort(words);
}

fn insertion_sort(words: &mut [u64]) {
    for i in 1..words.len() {
        let word = words[i];
        let mut hole = i;
        while hole > 0 && words[hole - 1] > word {
            words[hole] = words[hole - 1];
            hole -= 1;
        }
        words[hole] = word;
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn agrees_with_the_standard_sort() {
        let mut rng = crate::testing::rng(1);
        for _ in 0..200 {
            let bits = rng.random_range(0..64);
            let skew = rng.random_range(1..=64 - bits);
            let mut words: Vec<u64> = (0..rng.random_range(0..3000))
                .map(|_| rng.random::<u64>() >> (bits + rng.random_range(0..skew)))
                .collect();
            let mut expected = words.clone();
            expected.sort_unstable();
            sort_spread(&mut words);
            assert_eq!(words, expected);
        }
    }
}
