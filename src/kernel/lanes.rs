//! The marking loop, written once for any number of 64-bit lanes.
//!
//! Each lane cuts one k-mer and its reverse complement out of two packed words, takes the smaller,
//! and runs the steps of XXH3-64 for an 8-byte input. The last step of XXH3 leaves the top 28 bits
//! alone, so the loop skips it and tests only those bits, or a few less. The caller confirms each
//! mark with xxhash-rust, which makes that crate the single source of every stored hash.

use crate::{Parameters, Strand, kmer};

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
///
/// Eight k-mers are done at a time, in as many vectors, or parts, as that takes.
pub(super) trait Lanes: Copy {
    type Vector: Copy;
    /// Eight hashes that are partly done.
    type Halfway: Copy;

    fn splat(self, value: u64) -> Self::Vector;
    /// `first + step × i` in the lane that holds the i-th k-mer of the eight.
    fn ramp(self, part: i64, first: i64, step: i64) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Shifts each lane by its own count. A count of 64 gives 0.
    fn shift_right(self, a: Self::Vector, counts: Self::Vector) -> Self::Vector;
    fn shift_left(self, a: Self::Vector, counts: Self::Vector) -> Self::Vector;
    /// The unsigned minimum. Unless `WIDE`, every lane is under 2^46.
    fn min<const WIDE: bool>(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The first steps of the hash of each of the eight k-mers.
    fn begin<const WIDE: bool>(self, kmers: Eight<'_, Self>, flip: u64) -> Self::Halfway;
    /// A bit for each of those whose hash, less its last step, may be at most `limit`.
    fn under(self, hashes: Self::Halfway, limit: u64) -> u8;
}

/// Eight k-mers in a row, on both strands.
#[derive(Clone, Copy)]
pub(super) struct Eight<'a, L: Lanes> {
    forward: &'a [u8; 10],
    /// `None` for forward k-mers.
    reverse: Option<&'a [u8; 10]>,
    /// The bit of `forward` where the first k-mer starts.
    back: i64,
    mask: L::Vector,
}

impl<L: Lanes> Eight<'_, L> {
    #[inline(always)]
    pub fn part<const WIDE: bool>(self, lanes: L, part: i64) -> L::Vector {
        let forward =
            lanes.and(cut::<L, WIDE>(lanes, self.forward, part, self.back, -2), self.mask);
        let Some(reverse) = self.reverse else { return forward };
        lanes.min::<WIDE>(forward, lanes.and(cut::<L, WIDE>(lanes, reverse, part, 0, 2), self.mask))
    }
}

#[inline(always)]
pub(super) fn mark<L: Lanes>(lanes: L, sieve: &Sieve, packed: &[u64], marks: &mut [u32]) {
    // Eight k-mers of up to 23 bases lie in one 64-bit window, and shift by 17 bits with no loss.
    match (sieve.k > 23, sieve.canonical) {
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
    let mut forward = [0u8; 8 * (TILE + 3)];
    let blank = Eight { forward: &[0; 10], reverse: None, back, mask };
    let mut halfway = [[lanes.begin::<WIDE>(blank, 0); 4]; TILE];
    for (tile, marks) in marks.chunks_mut(TILE).enumerate() {
        let words = &packed[tile * TILE..][..=marks.len()];
        let strands = reverse.chunks_exact_mut(8).zip(forward.rchunks_exact_mut(8).skip(1));
        for ((reverse, forward), &word) in strands.zip(words) {
            reverse.copy_from_slice(&(!word).to_le_bytes());
            forward.copy_from_slice(&kmer::reverse(word).to_le_bytes());
        }
        // A whole hash is too long a chain of steps for a CPU to overlap enough of them.
        for (w, halfway) in halfway.iter_mut().enumerate().take(marks.len()) {
            for (eighth, halfway) in halfway.iter_mut().enumerate() {
                let byte = 8 * w + 2 * eighth;
                let start = 8 * (TILE + 2) - byte - window;
                let (Some(forward), Some(reverse)) =
                    (forward[start..].first_chunk(), reverse[byte..].first_chunk())
                else {
                    continue;
                };
                let kmers = Eight { forward, reverse: CANONICAL.then_some(reverse), back, mask };
                *halfway = lanes.begin::<WIDE>(kmers, sieve.flip);
            }
        }
        for (mark, &[a, b, c, d]) in marks.iter_mut().zip(&halfway) {
            let limit = sieve.limit;
            *mark = u32::from_le_bytes([
                lanes.under(a, limit),
                lanes.under(b, limit),
                lanes.under(c, limit),
                lanes.under(d, limit),
            ]);
        }
    }
}

/// The bits of `bytes` from bit `first + step × i` on, for the i-th k-mer.
#[inline(always)]
fn cut<L: Lanes, const WIDE: bool>(
    lanes: L,
    bytes: &[u8; 10],
    part: i64,
    first: i64,
    step: i64,
) -> L::Vector {
    let [low @ .., ninth, tenth] = *bytes;
    let low =
        lanes.shift_right(lanes.splat(u64::from_le_bytes(low)), lanes.ramp(part, first, step));
    if !WIDE {
        return low;
    }
    let high = lanes.splat(u16::from_le_bytes([ninth, tenth]).into());
    lanes.or(low, lanes.shift_left(high, lanes.ramp(part, 64 - first, -step)))
}
