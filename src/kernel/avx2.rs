//! The kernels in 256-bit vectors.

use std::arch::x86_64::*;

use super::lanes::{self, Eight, Lanes, MULTIPLIER};
use super::lookup::{Bucket, Filter, Steps};
use super::packing::{self, Chunk};
use super::{ABSENT, Packed, Sieve, WordTable};

pub(super) fn is_supported() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub(super) fn run<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Made only inside functions that run only on a CPU with AVX2.
#[derive(Clone, Copy)]
struct Avx2(());

impl Lanes for Avx2 {
    type Vector = __m256i;
    type Halfway = [__m256i; 2];

    #[inline(always)]
    fn splat(self, value: u64) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_set1_epi64x(value as i64) }
    }

    #[inline(always)]
    fn ramp(self, part: i64, first: i64, step: i64) -> __m256i {
        // This order comes out straight when `under` interleaves the two parts.
        let at = |lane: i64| first + (2 * part + lane) * step;
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_setr_epi64x(at(0), at(1), at(4), at(5)) }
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
        let sign = self.splat(1 << 63);
        // SAFETY: `self` proves AVX2.
        unsafe {
            if !WIDE {
                // Small whole numbers sort as doubles do, and doubles have a minimum.
                return _mm256_castpd_si256(_mm256_min_pd(
                    _mm256_castsi256_pd(a),
                    _mm256_castsi256_pd(b),
                ));
            }
            // AVX2 compares signed numbers only; flipping the top bits makes that an unsigned test.
            let greater = _mm256_cmpgt_epi64(_mm256_xor_si256(a, sign), _mm256_xor_si256(b, sign));
            _mm256_blendv_epi8(a, b, greater)
        }
    }

    #[inline(always)]
    fn begin<const WIDE: bool>(self, kmers: Eight<'_, Self>, flip: u64) -> [__m256i; 2] {
        let parts = [kmers.part::<WIDE>(self, 0), kmers.part::<WIDE>(self, 1)];
        // SAFETY: `self` proves AVX2.
        unsafe { begin::<WIDE>(parts, flip) }
    }

    #[inline(always)]
    fn under(self, parts: [__m256i; 2], limit: u64) -> u8 {
        // SAFETY: `self` proves AVX2.
        unsafe { under(parts, limit) }
    }
}

/// By how much the top half of the last product may come out too low.
const SLACK: u32 = 3 << 16;

#[inline]
#[target_feature(enable = "avx2")]
fn begin<const WIDE: bool>(parts: [__m256i; 2], flip: u64) -> [__m256i; 2] {
    // XXH3's first steps are rotations and XORs, so they fold into three rotations and a constant.
    let constant = _mm256_set1_epi64x((flip ^ flip.rotate_left(49) ^ flip.rotate_left(24)) as i64);
    let (first_word, second_word) = (0x0007_0605_0403_0201, 0x080f_0e0d_0c0b_0a09);
    let one_byte = _mm256_setr_epi64x(first_word, second_word, first_word, second_word);
    let mix = |x| {
        let mut by_17 = _mm256_slli_epi64::<17>(x);
        if WIDE {
            by_17 = _mm256_or_si256(by_17, _mm256_srli_epi64::<47>(x));
        }
        let (by_32, by_56) =
            (_mm256_shuffle_epi32::<0b1011_0001>(x), _mm256_shuffle_epi8(x, one_byte));
        _mm256_xor_si256(_mm256_xor_si256(by_17, by_32), _mm256_xor_si256(by_56, constant))
    };
    [mix(parts[0]), mix(parts[1])]
}

/// AVX2 has no 64-bit multiply, so from the first one on, each hash is two 32-bit halves.
#[inline]
#[target_feature(enable = "avx2")]
fn under([a, b]: [__m256i; 2], limit: u64) -> u8 {
    let halves = |a, b| {
        let (a, b) = (_mm256_castsi256_ps(a), _mm256_castsi256_ps(b));
        let (low, high) =
            (_mm256_shuffle_ps::<0b1000_1000>(a, b), _mm256_shuffle_ps::<0b1101_1101>(a, b));
        (_mm256_castps_si256(low), _mm256_castps_si256(high))
    };
    let (times_low, times_high) =
        (_mm256_set1_epi32(MULTIPLIER as i32), _mm256_set1_epi32((MULTIPLIER >> 32) as i32));
    let cross = |(low, high)| {
        _mm256_add_epi32(_mm256_mullo_epi32(low, times_high), _mm256_mullo_epi32(high, times_low))
    };

    let (low, carry) = halves(_mm256_mul_epu32(a, times_low), _mm256_mul_epu32(b, times_low));
    let high = _mm256_add_epi32(carry, cross(halves(a, b)));
    let low =
        _mm256_xor_si256(low, _mm256_add_epi32(_mm256_srli_epi32::<3>(high), _mm256_set1_epi32(8)));

    // Only the top half of the second product is needed, and 16 bits of its carry are enough.
    let carry =
        _mm256_mulhi_epu16(low, _mm256_set1_epi32((MULTIPLIER as u32 & 0xffff_0000) as i32));
    let top = _mm256_add_epi32(carry, cross((low, high)));
    // Adding the slack mends a value that wrapped below 0, and the top bit makes the test unsigned.
    let top = _mm256_add_epi32(top, _mm256_set1_epi32((SLACK ^ 1 << 31) as i32));
    let limit = _mm256_set1_epi32((((limit >> 32) as u32).saturating_add(SLACK) ^ 1 << 31) as i32);
    _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(top, limit))) as u8 ^ 0xff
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
    table.look_up(Avx2(()), words, wanted, found);
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(super) fn mark_found(places: &[[u32; 64]], bits: &mut Vec<u64>) {
    bits.resize(places.len(), 0);
    for (bits, places) in bits.iter_mut().zip(places) {
        for (eight, first) in places.as_chunks::<8>().0.iter().zip((0..64).step_by(8)) {
            // SAFETY: the load reads the eight places, and needs no alignment.
            let eight = unsafe { _mm256_loadu_si256(eight.as_ptr().cast()) };
            let absent = _mm256_cmpeq_epi32(eight, _mm256_set1_epi32(ABSENT as i32));
            *bits |= u64::from(!_mm256_movemask_ps(_mm256_castsi256_ps(absent)) as u8) << first;
        }
    }
}

impl Steps for Avx2 {
    #[inline(always)]
    fn filter(self, filter: &Filter, words: &[u64; 8]) -> u8 {
        let (bits, shift) = filter.parts();
        assert!(bits.len() as u64 >= 1 << (32 - shift) >> 5 && shift <= 27);
        // SAFETY: `self` proves AVX2. The two loads read the eight words, and need no alignment. A
        // hash has 32 − `shift` bits, so by the line above the gather stays inside `bits`.
        unsafe {
            let [a, b] = [0, 4].map(|i| _mm256_loadu_ps(words[i..].as_ptr().cast()));
            let lows = _mm256_castps_si256(_mm256_shuffle_ps::<0b1000_1000>(a, b));
            let lows = _mm256_permute4x64_epi64::<0b1101_1000>(lows);
            let hashes = _mm256_mullo_epi32(lows, _mm256_set1_epi32(Filter::MULTIPLIER as i32));
            let hashes = _mm256_srlv_epi32(hashes, _mm256_set1_epi32(shift as i32));
            let found =
                _mm256_i32gather_epi32::<4>(bits.as_ptr().cast(), _mm256_srli_epi32::<5>(hashes));
            let found = _mm256_sllv_epi32(found, _mm256_and_si256(hashes, _mm256_set1_epi32(31)));
            _mm256_movemask_ps(_mm256_castsi256_ps(found)) as u8
        }
    }

    /// XOR with the tag leaves a matching entry as its bare place, and so the least of its bucket.
    /// The eight minima are taken together, in a tree that halves each bucket at each level.
    #[inline(always)]
    fn least_places(self, buckets: [&Bucket; 8], tags: &[u32; 8], tag_bits: u32) -> [u32; 8] {
        // SAFETY: `self` proves AVX2. Each load reads one bucket of 32 bytes, and the store fills
        // `places`; neither needs alignment.
        unsafe {
            let place_bits = _mm256_set1_epi32(!tag_bits as i32);
            let kept = _mm256_setr_epi32(-1, -1, -1, -1, -1, -1, -1, !tag_bits as i32);
            let mut lanes = [_mm256_setzero_si256(); 8];
            for ((lanes, bucket), &tag) in lanes.iter_mut().zip(buckets).zip(tags) {
                let entries = _mm256_loadu_si256(bucket.0.as_ptr().cast());
                *lanes = _mm256_and_si256(
                    _mm256_xor_si256(entries, _mm256_set1_epi32(tag as i32)),
                    kept,
                );
            }
            for i in 0..4 {
                let (a, b) = (lanes[2 * i], lanes[2 * i + 1]);
                lanes[i] =
                    _mm256_min_epu32(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
            }
            for i in 0..2 {
                let (a, b) = (lanes[2 * i], lanes[2 * i + 1]);
                lanes[i] =
                    _mm256_min_epu32(_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b));
            }
            let least = _mm256_min_epu32(
                _mm256_permute2x128_si256::<0x20>(lanes[0], lanes[1]),
                _mm256_permute2x128_si256::<0x31>(lanes[0], lanes[1]),
            );
            let mut places = [0; 8];
            let free = _mm256_cmpeq_epi32(least, place_bits);
            _mm256_storeu_si256(places.as_mut_ptr().cast(), _mm256_or_si256(least, free));
            places
        }
    }
}

/// Unpacks whole groups of eight values for as long as the loads stay inside `bytes`, and gives the
/// number of values. `width` is at most 56, so any two values lie within 16 bytes.
#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(super) fn unpack(bytes: &[u8], width: usize, values: &mut [u64]) -> usize {
    let starts = [0, 2, 4, 6].map(|value| value * width / 8 % 64);
    // For each half of a group: the bytes that each lane takes from its load, and its shift.
    let layouts = [0, 4].map(|first| {
        let bit = |lane: usize| ((first + lane) * width - 8 * starts[(first + lane) / 2]) as i64;
        let pick = |lane| 0x0706_0504_0302_0100 + bit(lane) / 8 * 0x0101_0101_0101_0101;
        let picks = _mm256_setr_epi64x(pick(0), pick(1), pick(2), pick(3));
        (picks, _mm256_setr_epi64x(bit(0) % 8, bit(1) % 8, bit(2) % 8, bit(3) % 8))
    });
    let mask = _mm256_set1_epi64x((1 << width) - 1);
    let mut done = 0;
    for (group, values) in values.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let Some(bytes) = bytes.get(group * width..).and_then(<[u8]>::first_chunk::<80>) else {
            break;
        };
        for (half, (picks, shifts)) in layouts.into_iter().enumerate() {
            let [low, high] = [0, 1].map(|i| bytes[starts[2 * half + i]..][..16].as_ptr());
            // SAFETY: each pointer is to the 16 bytes that are read, and the loads need no
            // alignment.
            let both = unsafe { _mm256_loadu2_m128i(high.cast(), low.cast()) };
            let four =
                _mm256_and_si256(_mm256_srlv_epi64(_mm256_shuffle_epi8(both, picks), shifts), mask);
            // SAFETY: the slice holds the four values that are written, with no need for alignment.
            unsafe { _mm256_storeu_si256(values[4 * half..][..4].as_mut_ptr().cast(), four) };
        }
        done += 8;
    }
    done
}
