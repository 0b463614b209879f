//! The kernels in 256-bit vectors.

use std::arch::x86_64::*;

use super::lanes::{self, Lanes, MULTIPLIER};
use super::packing::{self, Chunk};
use super::{Packed, Sieve, WordTable};

pub(super) fn is_supported() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
}

/// Made only inside [`mark`], which runs only on a CPU with AVX2.
#[derive(Clone, Copy)]
struct Avx2(());

impl Lanes for Avx2 {
    const COUNT: usize = 4;
    type Vector = __m256i;

    #[inline(always)]
    fn splat(self, value: u64) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_set1_epi64x(value as i64) }
    }

    #[inline(always)]
    fn ramp(self, first: i64, step: i64) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_setr_epi64x(first, first + step, first + 2 * step, first + 3 * step) }
    }

    #[inline(always)]
    fn and(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_and_si256(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_or_si256(a, b) }
    }

    #[inline(always)]
    fn shift_right(self, a: __m256i, counts: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_srlv_epi64(a, counts) }
    }

    #[inline(always)]
    fn shift_left(self, a: __m256i, counts: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_sllv_epi64(a, counts) }
    }

    #[inline(always)]
    fn min<const WIDE: bool>(self, a: __m256i, b: __m256i) -> __m256i {
        // AVX2 compares signed numbers only; flipping the top bits makes that an unsigned test.
        let sign = self.splat(u64::from(WIDE) << 63);
        // SAFETY: `self` proves AVX2.
        unsafe {
            let greater = _mm256_cmpgt_epi64(_mm256_xor_si256(a, sign), _mm256_xor_si256(b, sign));
            _mm256_blendv_epi8(a, b, greater)
        }
    }

    #[inline(always)]
    fn under(self, kmers: __m256i, flip: u64, limit: u64) -> u32 {
        // SAFETY: `self` proves AVX2.
        unsafe { under(kmers, flip, limit) }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn under(kmers: __m256i, flip: u64, limit: u64) -> u32 {
    let swap_halves = |x| _mm256_shuffle_epi32::<0b1011_0001>(x);
    let h = _mm256_xor_si256(swap_halves(kmers), _mm256_set1_epi64x(flip as i64));
    let by_49 = _mm256_or_si256(_mm256_slli_epi64::<49>(h), _mm256_srli_epi64::<15>(h));
    let by_24 = _mm256_or_si256(_mm256_slli_epi64::<24>(h), _mm256_srli_epi64::<40>(h));
    let h = _mm256_xor_si256(_mm256_xor_si256(h, by_49), by_24);

    // AVX2 has no 64-bit multiply, so each product is made of three 32-bit ones.
    let (low, high) =
        (_mm256_set1_epi64x(MULTIPLIER as i64), _mm256_set1_epi64x((MULTIPLIER >> 32) as i64));
    let multiply = |x| {
        let cross =
            _mm256_add_epi32(_mm256_mul_epu32(x, high), _mm256_mul_epu32(swap_halves(x), low));
        _mm256_add_epi32(_mm256_mul_epu32(x, low), _mm256_slli_epi64::<32>(cross))
    };
    let h = multiply(h);
    let h =
        _mm256_xor_si256(h, _mm256_add_epi64(_mm256_srli_epi64::<35>(h), _mm256_set1_epi64x(8)));
    let h = multiply(h);

    // The low 36 bits of the limit are all set, so the upper halves decide.
    let limit = _mm256_set1_epi64x(limit as i64);
    let under = _mm256_cmpeq_epi32(_mm256_min_epu32(h, limit), h);
    _mm256_movemask_pd(_mm256_castsi256_pd(under)) as u32
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(super) fn mark(sieve: &Sieve, packed: &[u64], marks: &mut [u32]) {
    lanes::mark(Avx2(()), sieve, packed, marks);
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(super) fn pack(letters: &[u8], packed: &mut Packed) -> usize {
    packing::pack(letters, packed, |chunk| encode(chunk))
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn encode(letters: &[u8; 32]) -> Chunk {
    // SAFETY: `letters` holds the 32 bytes that are read, and the load needs no alignment.
    let text = unsafe { _mm256_loadu_si256(letters.as_ptr().cast()) };
    // The low four bits of a base pick its lower-case letter and its code.
    let table = |entries: [u8; 8]| {
        let entries = i64::from_le_bytes(entries);
        _mm256_setr_epi64x(entries, 0, entries, 0)
    };
    let expected = _mm256_shuffle_epi8(table(*b"\0a\0ctu\0g"), text);
    let valid = _mm256_cmpeq_epi8(_mm256_or_si256(text, _mm256_set1_epi8(0x20)), expected);
    let codes = _mm256_shuffle_epi8(table([0, 0, 0, 1, 3, 3, 0, 2]), text);

    let pairs = _mm256_maddubs_epi16(codes, _mm256_set1_epi16(0x0401));
    let fours = _mm256_madd_epi16(pairs, _mm256_set1_epi32(0x0010_0001));
    let bytes = _mm256_shuffle_epi8(fours, _mm256_set1_epi32(0x0c08_0400));
    let halves =
        _mm_unpacklo_epi32(_mm256_castsi256_si128(bytes), _mm256_extracti128_si256::<1>(bytes));
    Chunk {
        codes: _mm_cvtsi128_si64(halves) as u64,
        bases: _mm256_movemask_epi8(valid).trailing_ones() as usize,
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(super) fn look_up(table: &WordTable, words: &[u64], wanted: &[u64], found: &mut [u32]) {
    table.look_up(words, wanted, found, |tags, tag| {
        // SAFETY: `tags` holds the 32 bytes that are read, and the load needs no alignment.
        let tags = unsafe { _mm256_loadu_si256(tags.0.as_ptr().cast()) };
        let equal = _mm256_cmpeq_epi16(tags, _mm256_set1_epi16(tag as i16));
        _mm256_movemask_epi8(equal).trailing_zeros() as usize / 2
    });
}
