//! The vector kernels, and the choice among them at run time. All `unsafe` code is here.
//!
//! These loops have vector versions: packing letters, marking the k-mers whose hash may be under
//! the threshold, unpacking stored lists, looking words up in a table, finding near values in two
//! lists, and scoring a band of an alignment.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub(crate) mod band;
#[cfg(target_arch = "x86_64")]
mod band_avx2;
mod heap;
mod lanes;
mod lookup;
mod near;
#[cfg(target_arch = "x86_64")]
mod near_x86;
#[cfg(target_arch = "aarch64")]
mod neon;
mod packing;
mod portable;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

pub use heap::tune_allocator;
pub(crate) use lanes::Sieve;
pub(crate) use lookup::{ABSENT, WordTable};
pub(crate) use near::{FAR, Merge, Near, Walk};
pub(crate) use packing::{Packed, is_base};

/// Has the CPU start to fetch a value, which will be read soon.
#[inline(always)]
pub(crate) fn prefetch<T>(value: &T) {
    // SAFETY: every x86-64 has this hint, which changes no memory.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(value).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}

/// A code path that this CPU can run. The field is private, so holding one is proof of the check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel(Path);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Path {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "aarch64")]
    Neon,
}

impl Kernel {
    /// Every path that this CPU can run, the fastest last.
    pub fn available() -> Vec<Self> {
        let paths = [
            (Path::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Path::Avx2, avx2::is_supported()),
            #[cfg(target_arch = "x86_64")]
            (Path::Avx512, avx512::is_supported()),
            #[cfg(target_arch = "aarch64")]
            (Path::Neon, neon::is_supported()),
        ];
        paths.into_iter().filter(|path| path.1).map(|path| Self(path.0)).collect()
    }

    /// The fastest path, or the one that `KMERDB_KERNEL` names.
    pub fn chosen() -> Self {
        static CHOSEN: OnceLock<Kernel> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let available = Self::available();
            let fastest = available.last().copied().unwrap_or(Self(Path::Portable));
            let Ok(wanted) = std::env::var("KMERDB_KERNEL") else { return fastest };
            available.into_iter().find(|kernel| kernel.name() == wanted).unwrap_or_else(|| {
                let name = fastest.name();
                tracing::warn!("this CPU has no kernel \"{wanted}\" (KMERDB_KERNEL); using {name}");
                fastest
            })
        })
    }

    /// `portable`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Path::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Path::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Path::Avx512 => "avx512",
            #[cfg(target_arch = "aarch64")]
            Path::Neon => "neon",
        }
    }

    /// Runs plain code as compiled for this path, which gives it the CPU's bit counts and wider
    /// vectors. That reaches only as far as `work` and what it calls are inlined.
    #[inline]
    pub(crate) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        match self.0 {
            Path::Portable => work(),
            // SAFETY: this path is made only after the check for AVX2 and the bit counts.
            #[cfg(target_arch = "x86_64")]
            Path::Avx2 => unsafe { avx2::run(work) },
            // SAFETY: this path is made only after the check for those and for AVX-512.
            #[cfg(target_arch = "x86_64")]
            Path::Avx512 => unsafe { avx512::run(work) },
            #[cfg(target_arch = "aarch64")]
            Path::Neon => work(),
        }
    }

    /// Appends the leading bases of `letters` to `packed`, and returns how many there were.
    pub(crate) fn pack(self, letters: &[u8], packed: &mut Packed) -> usize {
        match self.0 {
            Path::Portable => packing::pack(letters, packed, portable::encode),
            // SAFETY: both paths are made only after the check for AVX2.
            #[cfg(target_arch = "x86_64")]
            Path::Avx2 | Path::Avx512 => unsafe { avx2::pack(letters, packed) },
            // SAFETY: this path is made only after the check for NEON.
            #[cfg(target_arch = "aarch64")]
            Path::Neon => unsafe { neon::pack(letters, packed) },
        }
    }

    /// Sets bit `i` of `marks[w]` if the k-mer at base `32 w + i` may hash under the threshold.
    /// None that does is missed. `packed` has one word more than `marks`.
    pub(crate) fn mark(self, sieve: &Sieve, packed: &[u64], marks: &mut [u32]) {
        match self.0 {
            Path::Portable => portable::mark(sieve, packed, marks),
            // SAFETY: this path is made only after the check for AVX2.
            #[cfg(target_arch = "x86_64")]
            Path::Avx2 => unsafe { avx2::mark(sieve, packed, marks) },
            // SAFETY: this path is made only after the check for AVX-512 F and DQ.
            #[cfg(target_arch = "x86_64")]
            Path::Avx512 => unsafe { avx512::mark(sieve, packed, marks) },
            #[cfg(target_arch = "aarch64")]
            Path::Neon => portable::mark(sieve, packed, marks),
        }
    }

    /// Unpacks some leading values of a fixed bit width, and gives how many. The caller does the
    /// rest.
    pub(crate) fn unpack(self, bytes: &[u8], width: usize, values: &mut [u64]) -> usize {
        match self.0 {
            // SAFETY: both paths are made only after the check for AVX2.
            #[cfg(target_arch = "x86_64")]
            Path::Avx2 | Path::Avx512 if width <= 56 => unsafe {
                avx2::unpack(bytes, width, values)
            },
            // SAFETY: this path is made only after the check for NEON.
            #[cfg(target_arch = "aarch64")]
            Path::Neon if width <= 56 => unsafe { neon::unpack(bytes, width, values) },
            _ => portable::unpack(bytes, width, values),
        }
    }

    /// Moves the front of an alignment's band on, writes its new rows, and gives each lane's best
    /// score.
    pub(crate) fn advance(
        self,
        scores: band::Scores,
        front: &mut band::Front,
        bases: [&band::Bases; 2],
        rows: &mut [band::Row; 2 * band::STEPS],
    ) -> band::Row {
        match self.0 {
            Path::Portable => band::advance(band::Arrays, scores, front, bases, rows),
            // SAFETY: both paths are made only after the check for AVX2.
            #[cfg(target_arch = "x86_64")]
            Path::Avx2 | Path::Avx512 => unsafe { band_avx2::advance(scores, front, bases, rows) },
            // SAFETY: this path is made only after the check for NEON.
            #[cfg(target_arch = "aarch64")]
            Path::Neon => unsafe { neon::advance(scores, front, bases, rows) },
        }
    }

    /// Makes `bits` a bit for each of some places that is not [`ABSENT`], the first lowest.
    pub(crate) fn mark_found(self, places: &[u32], bits: &mut Vec<u64>) {
        let (whole, rest) = places.as_chunks::<64>();
        bits.clear();
        match self.0 {
            // SAFETY: both paths are made only after the check for AVX2.
            #[cfg(target_arch = "x86_64")]
            Path::Avx2 | Path::Avx512 => unsafe { avx2::mark_found(whole, bits) },
            _ => bits.extend(whole.iter().map(portable::found)),
        }
        let mut last = [ABSENT; 64];
        last[..rest.len()].copy_from_slice(rest);
        bits.push(portable::found(&last));
    }

    /// Adds the pairs of a merge to `near`.
    #[inline]
    pub(crate) fn find_near<T: Copy + Into<u64>>(self, merge: Merge<'_, T>, near: &mut Near) {
        near.reserve(merge.count);
        match self.0 {
            // SAFETY: this path is made only after the check for AVX2 and the bit counts.
            #[cfg(target_arch = "x86_64")]
            Path::Avx2 => unsafe { near_x86::avx2(merge, near) },
            // SAFETY: this path is made only after the check for those and for AVX-512.
            #[cfg(target_arch = "x86_64")]
            Path::Avx512 => unsafe { near_x86::avx512(merge, near) },
            _ => near::one_by_one(merge, near),
        }
    }

    /// For each of `wanted`, its first place in the `words` that filled `table`, or [`ABSENT`].
    pub(crate) fn look_up(
        self,
        table: &WordTable,
        words: &[u64],
        wanted: &[u64],
        found: &mut [u32],
    ) {
        match self.0 {
            Path::Portable => table.look_up(portable::Scalar, words, wanted, found),
            // SAFETY: both paths are made only after the check for AVX2.
            #[cfg(target_arch = "x86_64")]
            Path::Avx2 | Path::Avx512 => unsafe { avx2::look_up(table, words, wanted, found) },
            // SAFETY: this path is made only after the check for NEON.
            #[cfg(target_arch = "aarch64")]
            Path::Neon => unsafe { neon::look_up(table, words, wanted, found) },
        }
    }
}
