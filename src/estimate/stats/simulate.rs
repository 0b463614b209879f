//! The papers' substitution process.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Rate;

/// Changes each base with a given probability, into one of the other three. The same seed gives
/// the same changes in every version and on every machine.
///
/// ```
/// use kmerdb::stats::{Mutator, Rate};
///
/// let mut sequence = b"ACGTN".repeat(1000);
/// let changed = Mutator::new(Rate::new(0.1)?, 1).mutate(&mut sequence);
/// assert!((340..460).contains(&changed));
/// # Ok::<(), kmerdb::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mutator {
    rng: Xoshiro256PlusPlus,
    /// A base changes if a 63-bit draw is under this.
    threshold: u64,
}

impl Mutator {
    /// A process with its own stream of random numbers.
    pub fn new(rate: Rate, seed: u64) -> Self {
        let threshold = (rate.get() * (1u64 << 63) as f64) as u64;
        Self { rng: Xoshiro256PlusPlus::seed_from_u64(seed), threshold }
    }

    /// Mutates in place, and returns how many bases changed. Letter case stays, and so does every
    /// letter that is not A, C, G, T or U.
    pub fn mutate(&mut self, sequence: &mut [u8]) -> u64 {
        let mut changed = 0;
        for letter in sequence {
            if self.rng.next_u64() >> 1 < self.threshold
                && let Some(base) =
                    b"ACGTU".iter().position(|base| base.eq_ignore_ascii_case(letter))
            {
                let other = base.min(3) + 1 + (self.rng.next_u64() % 3) as usize;
                *letter = b"ACGT"[other % 4] | (*letter & 0x20);
                changed += 1;
            }
        }
        changed
    }
}
