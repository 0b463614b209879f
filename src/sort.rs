//! A sort for words that are spread fairly evenly, as hashes and k-mers are.
//!
//! Two passes of a radix sort put the words in the order of their top 20 bits or so. Few words then
//! agree in all of those, and a comparison sort settles the ones that do.

use rayon::prelude::*;

use crate::kernel::Kernel;

/// Below this many words, the standard sort is as fast.
const SMALL: usize = 256;
/// Above this many, the words would not fit the cache, so they are first dealt into parts.
const LARGE: usize = if cfg!(test) { 1 << 11 } else { 1 << 16 };
/// Above this many, a second buffer costs too much memory.
const HUGE: usize = 1 << 24;
/// The bits that one pass deals by. With more, the places being written would not stay in the
/// cache.
const DIGIT_BITS: u32 = 10;
const DIGITS: usize = 1 << DIGIT_BITS;

pub(crate) fn sort_spread(words: &mut [u64]) {
    match words.len() {
        ..SMALL => words.sort_unstable(),
        HUGE.. => words.par_sort_unstable(),
        _ => {
            let unsorted = words.to_vec();
            sort_into(&[&unsorted], words);
        }
    }
}

/// As [`sort_spread`], for a caller that holds much memory. A thread that waits for others takes up
/// other tasks meanwhile, and each of those might hold as much.
pub(crate) fn sort_on_this_thread(words: &mut [u64]) {
    if words.len() <= LARGE || words.len() >= HUGE {
        return if words.len() <= LARGE { sort_spread(words) } else { words.sort_unstable() };
    }
    let (unsorted, mut start) = (words.to_vec(), 0);
    for end in deal(&[&unsorted], words, |word| (word >> (u64::BITS - DIGIT_BITS + 2)) as usize) {
        let part = &mut words[std::mem::replace(&mut start, end as usize)..end as usize];
        if part.len() <= LARGE { sort_spread(part) } else { part.sort_unstable() }
    }
}

/// As [`sort_spread`], from some runs into `words`, which has room for just them.
pub(crate) fn sort_into(runs: &[&[u64]], words: &mut [u64]) {
    let widen =
        |span, run: &&[u64]| run.iter().fold(span, |(low, high), &w| (w.min(low), w.max(high)));
    let (low, high) = Kernel::chosen().run(
        #[inline(always)]
        || runs.iter().fold((u64::MAX, 0), widen),
    );
    let width = u64::BITS - high.saturating_sub(low).leading_zeros();
    if !(SMALL..HUGE).contains(&words.len()) || width == 0 {
        words.iter_mut().zip(runs.iter().copied().flatten()).for_each(|(slot, &word)| *slot = word);
        return if width > 0 {
            sort_spread(words)
        };
    }
    if words.len() > LARGE {
        let shift = width.saturating_sub(DIGIT_BITS - 2);
        let ends = deal(runs, words, |word| ((word - low) >> shift) as usize);
        let (mut parts, mut rest, mut start) = (Vec::new(), words, 0);
        for end in ends {
            parts.extend(rest.split_off_mut(..(end - start) as usize));
            start = end;
        }
        return parts.into_par_iter().for_each(sort_spread);
    }
    let shift = width.saturating_sub(2 * DIGIT_BITS);
    let top = |word: u64| ((word - low) >> shift) as usize;
    let mut halfway = vec![0; words.len()];
    Kernel::chosen().run(
        #[inline(always)]
        || {
            deal(runs, &mut halfway, top);
            deal(&[&halfway], words, |word| top(word) >> DIGIT_BITS);
        },
    );
    let mut at = 0;
    while let Some(fault) = words[at..].windows(2).position(|two| two[0] > two[1]) {
        let shared = top(words[at + fault]);
        let agree = |word: &&u64| top(**word) == shared;
        let start = at + fault - words[at..at + fault].iter().rev().take_while(agree).count();
        at += fault + words[at + fault..].iter().take_while(agree).count();
        words[start..at].sort_unstable();
    }
}

/// Deals the words of some runs into `out` by a digit, of which the low ten bits count, and
/// otherwise in order. Gives where each digit's words end. `out` has room for just them, and for
/// under 2^32.
#[inline(always)]
pub(crate) fn deal(
    runs: &[&[u64]],
    out: &mut [u64],
    digit: impl Fn(u64) -> usize,
) -> [u32; DIGITS] {
    let mut next = [0u32; DIGITS];
    for run in runs {
        run.iter().for_each(|&word| next[digit(word) % DIGITS] += 1);
    }
    let mut start = 0;
    for slot in &mut next {
        start += std::mem::replace(slot, start);
    }
    for run in runs {
        for &word in *run {
            let slot = &mut next[digit(word) % DIGITS];
            out[*slot as usize] = word;
            *slot += 1;
        }
    }
    next
}

/// The words of one digit, in a list that [`deal`] gave these `ends` for.
pub(crate) fn dealt_to<'a>(list: &'a [u64], ends: &[u32], digit: usize) -> &'a [u64] {
    &list[digit.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[digit] as usize]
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
