//! The kernels in plain 64-bit arithmetic, for any CPU.

use super::Sieve;
use super::lanes::{self, Eight, Lanes, MULTIPLIER};
use super::lookup::{ABSENT, Bucket, Filter, Steps};
use super::packing::{Chunk, is_base};

#[derive(Clone, Copy)]
pub(super) struct Scalar;

impl Lanes for Scalar {
    type Vector = u64;
    type Halfway = [u64; 8];

    #[inline(always)]
    fn splat(self, value: u64) -> u64 {
        value
    }

    #[inline(always)]
    fn ramp(self, part: i64, first: i64, step: i64) -> u64 {
        (first + part * step) as u64
    }

    #[inline(always)]
    fn and(self, a: u64, b: u64) -> u64 {
        a & b
    }

    #[inline(always)]
    fn or(self, a: u64, b: u64) -> u64 {
        a | b
    }

    #[inline(always)]
    fn shift_right(self, a: u64, count: u64) -> u64 {
        a.wrapping_shr(count as u32)
    }

    #[inline(always)]
    fn shift_left(self, a: u64, count: u64) -> u64 {
        a.unbounded_shl(count as u32)
    }

    #[inline(always)]
    fn min<const WIDE: bool>(self, a: u64, b: u64) -> u64 {
        a.min(b)
    }

    #[inline(always)]
    fn begin<const WIDE: bool>(self, kmers: Eight<'_, Self>, flip: u64) -> [u64; 8] {
        let mut hashes = [0; 8];
        for (hash, part) in hashes.iter_mut().zip(0..) {
            let h = kmers.part::<WIDE>(self, part).rotate_left(32) ^ flip;
            *hash = (h ^ h.rotate_left(49) ^ h.rotate_left(24)).wrapping_mul(MULTIPLIER);
        }
        hashes
    }

    #[inline(always)]
    fn under(self, hashes: [u64; 8], limit: u64) -> u8 {
        let is_under = |h: u64| (h ^ ((h >> 35) + 8)).wrapping_mul(MULTIPLIER) <= limit;
        hashes.into_iter().rev().fold(0, |bits, h| 2 * bits + u8::from(is_under(h)))
    }
}

pub(super) fn mark(sieve: &Sieve, packed: &[u64], marks: &mut [u32]) {
    lanes::mark(Scalar, sieve, packed, marks);
}

#[inline(always)]
pub(super) fn encode(letters: &[u8; 32]) -> Chunk {
    let mut codes = 0;
    for (i, eight) in letters.as_chunks::<8>().0.iter().enumerate() {
        let bytes = u64::from_le_bytes(*eight);
        let x = (bytes >> 1 ^ bytes >> 2) & 0x0303_0303_0303_0303;
        let x = (x | x >> 6) & 0x000f_000f_000f_000f;
        let x = (x | x >> 12) & 0x0000_00ff_0000_00ff;
        codes |= ((x | x >> 24) & 0xffff) << (16 * i);
    }
    // A fold with no early exit becomes vector code on every target.
    let clean = letters.iter().fold(true, |clean, &letter| clean & is_base(letter));
    let bases = if clean { 32 } else { letters.iter().take_while(|&&l| is_base(l)).count() };
    Chunk { codes, bases }
}

impl Steps for Scalar {
    #[inline(always)]
    fn filter(self, filter: &Filter, words: &[u64; 8]) -> u8 {
        words.iter().zip(0..).fold(0, |bits, (&word, i)| bits | u8::from(filter.passes(word)) << i)
    }

    #[inline(always)]
    fn least_places(self, buckets: [&Bucket; 8], tags: &[u32; 8], tag_bits: u32) -> [u32; 8] {
        std::array::from_fn(|i| {
            let [entries @ .., last] = buckets[i].0;
            let least =
                entries.iter().fold(last & !tag_bits, |least, entry| least.min(entry ^ tags[i]));
            if least == !tag_bits { ABSENT } else { least }
        })
    }
}

/// Eight values take a whole number of bytes, so every eight lie alike, and one bounds check does
/// for them all.
pub(super) fn unpack(bytes: &[u8], width: usize, values: &mut [u64]) -> usize {
    let mask = !u64::MAX.unbounded_shl(width as u32);
    let mut done = 0;
    for (group, values) in values.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let Some(bytes) = bytes.get(group * width..).and_then(<[u8]>::first_chunk::<72>) else {
            break;
        };
        for (value, bit) in values.iter_mut().zip((0..8).map(|i| i * width)) {
            let word = bytes[bit / 8 % 64..].first_chunk().copied().unwrap_or_default();
            *value = u64::from_le_bytes(word) >> (bit % 8) & mask;
        }
        done += 8;
    }
    done
}

/// A bit for each place that is not [`ABSENT`]. Each answer is a byte, which makes it vector code,
/// and a multiplication then gathers the low bits of eight bytes into one.
pub(super) fn found(places: &[u32; 64]) -> u64 {
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut answers = [[0; 8]; 8];
    for (answer, &place) in answers.as_flattened_mut().iter_mut().zip(places) {
        *answer = u8::from(place != ABSENT);
    }
    u64::from_le_bytes(
        answers.map(|eight| (u64::from_le_bytes(eight).wrapping_mul(GATHER) >> 56) as u8),
    )
}
