//! Seeded sequences for the unit tests.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub type Rng = Xoshiro256PlusPlus;

pub fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

pub fn dna(rng: &mut Rng, length: usize) -> Vec<u8> {
    (0..length).map(|_| b"ACGT"[rng.random_range(0..4)]).collect()
}

/// Copies of one unit, each with a few changes of its own.
pub fn repeats(rng: &mut Rng, unit: usize, copies: usize) -> Vec<u8> {
    let mut array = dna(rng, unit).repeat(copies);
    for _ in 0..array.len() / 200 {
        let at = rng.random_range(0..array.len());
        array[at] = b"ACGT"[rng.random_range(0..4)];
    }
    array
}
