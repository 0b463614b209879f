//! The kernels in the 128-bit vectors of 64-bit ARM.
//!
//! Marking stays plain. NEON has no 64-bit multiply, and in 32-bit halves, four to a vector, a hash
//! takes nearly as many instructions as it does alone.

use std::arch::aarch64::*;
use std::mem::transmute;

use super::band::{self, Bases, Cells, Front, Row, STEPS, Scores};
use super::lookup::{Bucket, Filter, Steps};
use super::packing::{self, Chunk, is_base};
use super::portable::Scalar;
use super::{Packed, WordTable};

pub(super) fn is_supported() -> bool {
    cfg!(target_endian = "little") && std::arch::is_aarch64_feature_detected!("neon")
}

/// Made only inside functions that run only on a CPU with NEON.
#[derive(Clone, Copy)]
struct Neon(());

#[inline]
#[target_feature(enable = "neon")]
fn load(bytes: &[u8]) -> uint8x16_t {
    // SAFETY: the slice holds the 16 bytes that are read, and the load needs no alignment.
    unsafe { vld1q_u8(bytes[..16].as_ptr()) }
}

#[target_feature(enable = "neon")]
pub(super) fn pack(letters: &[u8], packed: &mut Packed) -> usize {
    packing::pack(letters, packed, |chunk| encode(chunk))
}

#[inline]
#[target_feature(enable = "neon")]
fn encode(letters: &[u8; 32]) -> Chunk {
    // The low four bits of a base pick its lower-case letter and its code.
    let half = |letters: &[u8]| {
        let text = load(letters);
        let picks = vandq_u8(text, vdupq_n_u8(15));
        let expected = vqtbl1q_u8(load(b"\0a\0ctu\0g\0\0\0\0\0\0\0\0"), picks);
        let codes = vqtbl1q_u8(load(&[0, 0, 0, 1, 3, 3, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0]), picks);
        (vceqq_u8(vorrq_u8(text, vdupq_n_u8(0x20)), expected), codes)
    };
    let ((first_valid, first), (second_valid, second)) = (half(letters), half(&letters[16..]));
    let pairs = vsliq_n_u8::<2>(vuzp1q_u8(first, second), vuzp2q_u8(first, second));
    let pairs = vreinterpretq_u16_u8(pairs);
    let fours = vmovn_u16(vsraq_n_u16::<4>(pairs, pairs));
    let clean = vminvq_u32(vreinterpretq_u32_u8(vandq_u8(first_valid, second_valid))) == u32::MAX;
    Chunk {
        codes: vget_lane_u64::<0>(vreinterpret_u64_u8(fours)),
        bases: if clean { 32 } else { letters.iter().take_while(|&&l| is_base(l)).count() },
    }
}

/// Unpacks whole groups of eight values for as long as the loads stay inside `bytes`, and gives the
/// number of values. `width` is at most 56, so any two values lie within 16 bytes.
#[target_feature(enable = "neon")]
pub(super) fn unpack(bytes: &[u8], width: usize, values: &mut [u64]) -> usize {
    // For each two values of a group: where they are loaded, the bytes of each, and its shift.
    let layouts = [0, 2, 4, 6].map(|first| {
        let start = first * width / 8 % 64;
        let bits = [first, first + 1].map(|value| (value * width - 8 * start) as u64);
        let picks =
            bits.map(|bit| vcreate_u8(0x0706_0504_0302_0100 + bit / 8 * 0x0101_0101_0101_0101));
        let shifts = bits.map(|bit| vcreate_s64((bit % 8).wrapping_neg()));
        (start, vcombine_u8(picks[0], picks[1]), vcombine_s64(shifts[0], shifts[1]))
    });
    let mask = vdupq_n_u64((1 << width) - 1);
    let mut done = 0;
    for (group, values) in values.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let Some(bytes) = bytes.get(group * width..).and_then(<[u8]>::first_chunk::<80>) else {
            break;
        };
        for (two, (start, picks, shifts)) in values.as_chunks_mut::<2>().0.iter_mut().zip(layouts) {
            let words = vreinterpretq_u64_u8(vqtbl1q_u8(load(&bytes[start..]), picks));
            // SAFETY: `two` holds the two values that are written.
            unsafe { vst1q_u64(two.as_mut_ptr(), vandq_u64(vshlq_u64(words, shifts), mask)) };
        }
        done += 8;
    }
    done
}

#[target_feature(enable = "neon")]
pub(super) fn look_up(table: &WordTable, words: &[u64], wanted: &[u64], found: &mut [u32]) {
    table.look_up(Neon(()), words, wanted, found);
}

impl Steps for Neon {
    /// NEON cannot gather.
    #[inline(always)]
    fn filter(self, filter: &Filter, words: &[u64; 8]) -> u8 {
        Scalar.filter(filter, words)
    }

    /// XOR with the tag leaves a matching entry as its bare place, and so the least of its bucket.
    /// The minima of four buckets are taken together, by pairs.
    #[inline(always)]
    fn least_places(self, buckets: [&Bucket; 8], tags: &[u32; 8], tag_bits: u32) -> [u32; 8] {
        // SAFETY: `self` proves NEON. Each load reads half of a bucket, and each store fills half
        // of `places`.
        unsafe {
            let place_bits = vdupq_n_u32(!tag_bits);
            let kept = vsetq_lane_u32::<3>(!tag_bits, vdupq_n_u32(u32::MAX));
            let folded = |i: usize| {
                let half = |from: usize| {
                    veorq_u32(vld1q_u32(buckets[i].0[from..].as_ptr()), vdupq_n_u32(tags[i]))
                };
                vminq_u32(half(0), vandq_u32(half(4), kept))
            };
            let mut places = [0; 8];
            for i in [0, 4] {
                let two = |i: usize| vpminq_u32(folded(i), folded(i + 1));
                let least = vpminq_u32(two(i), two(i + 2));
                vst1q_u32(places[i..].as_mut_ptr(), vorrq_u32(least, vceqq_u32(least, place_bits)));
            }
            places
        }
    }
}

#[target_feature(enable = "neon")]
pub(super) fn advance(
    scores: Scores,
    front: &mut Front,
    bases: [&Bases; 2],
    rows: &mut [Row; 2 * STEPS],
) -> Row {
    band::advance(Neon(()), scores, front, bases, rows)
}

type Quarters = [uint8x16_t; 4];

/// Defines an operation as one instruction on each quarter.
macro_rules! on_quarters {
    ($name:ident, $instruction:ident) => {
        #[inline(always)]
        fn $name(self, a: Quarters, b: Quarters) -> Quarters {
            // SAFETY: `self` proves NEON.
            std::array::from_fn(|i| unsafe { $instruction(a[i], b[i]) })
        }
    };
}

impl Cells for Neon {
    type Row = Quarters;

    #[inline(always)]
    fn load(self, row: &Row) -> Quarters {
        // SAFETY: the two types have the same size, and any bits are a value of each.
        unsafe { transmute::<Row, Quarters>(*row) }
    }

    #[inline(always)]
    fn store(self, row: Quarters) -> Row {
        // SAFETY: the two types have the same size, and any bits are a value of each.
        unsafe { transmute::<Quarters, Row>(row) }
    }

    on_quarters!(add, vqaddq_u8);
    on_quarters!(subtract, vqsubq_u8);
    on_quarters!(max, vmaxq_u8);
    on_quarters!(min, vminq_u8);
    on_quarters!(equal, vceqq_u8);

    #[inline(always)]
    fn up(self, [a, b, c, d]: Quarters) -> Quarters {
        // SAFETY: `self` proves NEON.
        unsafe { [(vdupq_n_u8(0), a), (a, b), (b, c), (c, d)].map(|(x, y)| vextq_u8::<15>(x, y)) }
    }

    #[inline(always)]
    fn down(self, [a, b, c, d]: Quarters) -> Quarters {
        // SAFETY: `self` proves NEON.
        unsafe { [(a, b), (b, c), (c, d), (d, vdupq_n_u8(0))].map(|(x, y)| vextq_u8::<1>(x, y)) }
    }
}
