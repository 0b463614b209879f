//! The marking loop, written once for any number of 64-bit lanes.
//!
//! Each lane cuts one k-mer and its reverse complement out of two packed words, takes the smaller,
//! and runs the steps of XXH3-64 for an 8-byte input. The last step of XXH3 leaves the top 28 bits
//! alone, so the loop skips it and tests only those bits. The caller confirms each mark with
//! xxhash-rust, which makes that crate the single source of every stored hash.

use crate::sketch::{Parameters, Strand, kmer};

/// Bytes 8 to 15 of XXH3's default secret, XORed with bytes 16 to 23.
const SECRET: u64 = 0x1cad_21f7_2c81_017c ^ 0xdb97_9083_e96d_d4de;
pub(super) const MULTIPLIER: u64 = 0x9fb2_1c65_1e98_df25;

/// What the marking loop needs to know.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sieve {
    k: usize,
    canonical: bool,
    flip: u64,
    /// The largest value before the last step of XXH3 that can end under the threshold.
    limit: u64,
}

impl Sieve {
    /// For k up to 32.
    pub(crate) fn new(parameters: &Parameters, threshold: u64) -> Self {
        let seed = parameters.seed ^ u64::from((parameters.seed as u32).swap_bytes()) << 32;
        Self {
            k: parameters.k.get(),
            canonical: parameters.strand == Strand::Canonical,
            flip: SECRET.wrapping_sub(seed),
            limit: threshold | u64::MAX >> 28,
        }
    }
}

/// The operations of one instruction set. A value of the type proves that the CPU has them.
pub(super) trait Lanes: Copy {
    const COUNT: usize;
    type Vector: Copy;

    fn splat(self, value: u64) -> Self::Vector;
    /// `first`, `first + step`, and so on across the lanes.
    fn ramp(self, first: i64, step: i64) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Shifts each lane by its own count. A count of 64 gives 0.
    fn shift_right(self, a: Self::Vector, counts: Self::Vector) -> Self::Vector;
    fn shift_left(self, a: Self::Vector, counts: Self::Vector) -> Self::Vector;
    /// The unsigned minimum. Unless `WIDE`, the top bit of every lane is clear.
    fn min<const WIDE: bool>(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// One bit for each lane whose hash, less its last step, is at most `limit`.
    fn under(self, kmers: Self::Vector, flip: u64, limit: u64) -> u32;
}

#[inline(always)]
pub(super) fn mark<L: Lanes>(lanes: L, sieve: &Sieve, packed: &[u64], marks: &mut [u32]) {
    // Eight neighbouring k-mers of up to 25 bases lie in one 64-bit window. Longer ones need two.
    match (sieve.k + 7 > 32, sieve.canonical) {
        (false, false) => mark_as::<L, false, false>(lanes, sieve, packed, marks),
        (false, true) => mark_as::<L, false, true>(lanes, sieve, packed, marks),
        (true, false) => mark_as::<L, true, false>(lanes, sieve, packed, marks),
        (true, true) => mark_as::<L, true, true>(lanes, sieve, packed, marks),
    }
}

/// How many words are turned into both strands at a time.
const TILE: usize = 64;

#[inline(always)]
fn mark_as<L: Lanes, const WIDE: bool, const CANONICAL: bool>(
    lanes: L,
    sieve: &Sieve,
    packed: &[u64],
    marks: &mut [u32],
) {
    let mask = lanes.splat(kmer::mask(sieve.k));
    // Read from the byte of base p, `reverse` holds the reverse complement of its k-mer at bit 0.
    // `forward` runs backwards: the window that ends at that byte holds the k-mer at bit `back`.
    let window = if WIDE { 10 } else { 8 };
    let back = (8 * window - 2 * sieve.k) as i64;
    let mut reverse = [0u8; 8 * (TILE + 2)];
    let mut forward = [0u8; 8 * (TILE + 2)];
    for (tile, marks) in marks.chunks_mut(TILE).enumerate() {
        let words = &packed[tile * TILE..][..=marks.len()];
        let strands = reverse.chunks_exact_mut(8).zip(forward.rchunks_exact_mut(8));
        for ((reverse, forward), &word) in strands.zip(words) {
            reverse.copy_from_slice(&(!word).to_le_bytes());
            forward.copy_from_slice(&kmer::reverse(word).to_le_bytes());
        }
        for (w, mark) in marks.iter_mut().enumerate().take(TILE) {
            let mut bits = 0;
            for eighth in 0..4 {
                let byte = 8 * w + 2 * eighth;
                let start = forward.len() - byte - window;
                for part in 0..8 / L::COUNT {
                    let skip = 2 * (part * L::COUNT) as i64;
                    let kmers = cut::<L, WIDE>(lanes, &forward[start..], back - skip, -2);
                    let mut kmers = lanes.and(kmers, mask);
                    if CANONICAL {
                        let other = cut::<L, WIDE>(lanes, &reverse[byte..], skip, 2);
                        kmers = lanes.min::<WIDE>(kmers, lanes.and(other, mask));
                    }
                    let under = lanes.under(kmers, sieve.flip, sieve.limit);
                    bits |= under << (8 * eighth + part * L::COUNT);
                }
            }
            *mark = bits;
        }
    }
}

/// The bits of `bytes` from bit `first` in the first lane, `first + step` in the next, and so on.
#[inline(always)]
fn cut<L: Lanes, const WIDE: bool>(lanes: L, bytes: &[u8], first: i64, step: i64) -> L::Vector {
    let low = u64::from_le_bytes(std::array::from_fn(|i| bytes[..8][i]));
    let low = lanes.shift_right(lanes.splat(low), lanes.ramp(first, step));
    if !WIDE {
        return low;
    }
    let high = lanes.splat(u16::from_le_bytes([bytes[8], bytes[9]]).into());
    lanes.or(low, lanes.shift_left(high, lanes.ramp(64 - first, -step)))
}
