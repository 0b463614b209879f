//! The marking kernel in 512-bit vectors. Packing and lookups gain nothing over AVX2 and use that.

use std::arch::x86_64::*;

use super::Sieve;
use super::lanes::{self, Eight, Lanes, MULTIPLIER};

pub(super) fn is_supported() -> bool {
    super::avx2::is_supported()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512dq,avx512bw,avx512vl")]
pub(super) fn run<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Made only inside [`mark`], which runs only on a CPU with AVX-512 F and DQ.
#[derive(Clone, Copy)]
struct Avx512(());

impl Lanes for Avx512 {
    type Vector = __m512i;
    type Halfway = __m512i;

    #[inline(always)]
    fn splat(self, value: u64) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_set1_epi64(value as i64) }
    }

    #[inline(always)]
    fn ramp(self, _part: i64, first: i64, step: i64) -> __m512i {
        let at = |lane: i64| first + lane * step;
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_setr_epi64(at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)) }
    }

    #[inline(always)]
    fn and(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_and_si512(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_or_si512(a, b) }
    }

    #[inline(always)]
    fn shift_right(self, a: __m512i, counts: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_srlv_epi64(a, counts) }
    }

    #[inline(always)]
    fn shift_left(self, a: __m512i, counts: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_sllv_epi64(a, counts) }
    }

    #[inline(always)]
    fn min<const WIDE: bool>(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_min_epu64(a, b) }
    }

    #[inline(always)]
    fn begin<const WIDE: bool>(self, kmers: Eight<'_, Self>, flip: u64) -> __m512i {
        let kmers = kmers.part::<WIDE>(self, 0);
        // SAFETY: `self` proves AVX-512 F.
        unsafe {
            let h = _mm512_xor_si512(_mm512_rol_epi64::<32>(kmers), self.splat(flip));
            let rotated = _mm512_xor_si512(_mm512_rol_epi64::<49>(h), _mm512_rol_epi64::<24>(h));
            _mm512_xor_si512(h, rotated)
        }
    }

    #[inline(always)]
    fn under(self, h: __m512i, limit: u64) -> u8 {
        let multiplier = self.splat(MULTIPLIER);
        // SAFETY: `self` proves AVX-512 F, and DQ for the multiply.
        unsafe {
            let h = _mm512_mullo_epi64(h, multiplier);
            let h =
                _mm512_xor_si512(h, _mm512_add_epi64(_mm512_srli_epi64::<35>(h), self.splat(8)));
            _mm512_cmple_epu64_mask(_mm512_mullo_epi64(h, multiplier), self.splat(limit))
        }
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,avx512f,avx512dq")]
pub(super) fn mark(sieve: &Sieve, packed: &[u64], marks: &mut [u32]) {
    lanes::mark(Avx512(()), sieve, packed, marks);
}
