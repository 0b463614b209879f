//! The kernels in plain 64-bit arithmetic. NEON has no 64-bit multiply, so this is the ARM path too.

use super::Sieve;
use super::lanes::{self, Eight, Lanes, MULTIPLIER};
use super::lookup::Bucket;
use super::packing::{Chunk, is_base};

#[derive(Clone, Copy)]
pub(super) struct Scalar;

impl Lanes for Scalar {
    type Vector = u64;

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
    fn under<const WIDE: bool>(self, kmers: Eight<'_, Self>, flip: u64, limit: u64) -> u32 {
        let mut bits = 0;
        for part in (0..8).rev() {
            let mut h = kmers.part::<WIDE>(self, part).rotate_left(32) ^ flip;
            h ^= h.rotate_left(49) ^ h.rotate_left(24);
            h = h.wrapping_mul(MULTIPLIER);
            h ^= (h >> 35) + 8;
            bits = 2 * bits + u32::from(h.wrapping_mul(MULTIPLIER) <= limit);
        }
        bits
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

#[inline(always)]
pub(super) fn first_match(bucket: &Bucket, mask: u32, tag: u32) -> usize {
    let slots = bucket.0.iter().zip(0u32..);
    slots
        .fold(0x80, |bits, (&entry, slot)| bits | u32::from(entry & mask == tag) << slot)
        .trailing_zeros() as usize
}
