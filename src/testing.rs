//! Seeded sequences, and databases of them, for the unit tests.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{Database, Genome, Writer};

pub type Rng = Xoshiro256PlusPlus;

pub fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

pub fn dna(rng: &mut Rng, length: usize) -> Vec<u8> {
    (0..length).map(|_| b"ACGT"[rng.random_range(0..4)]).collect()
}

/// The reverse complement.
pub fn turned(sequence: &[u8]) -> Vec<u8> {
    needletail::Sequence::reverse_complement(sequence)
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

/// A copy in which about this share of the bases is substituted.
pub fn mutated(rng: &mut Rng, sequence: &[u8], rate: f64) -> Vec<u8> {
    let mut copy = sequence.to_vec();
    let rate = crate::stats::Rate::new(rate).unwrap();
    crate::stats::Mutator::new(rate, rng.random()).mutate(&mut copy);
    copy
}

/// The genomes get their ids in order. They are added in two parts, so the index has two segments.
pub fn database(genomes: &[Genome]) -> (Database, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("db");
    let mut writer = Writer::open_or_create(&path, genomes[0].parameters()).unwrap();
    for part in genomes.chunks(genomes.len().div_ceil(2)) {
        assert_eq!(writer.insert(part, false).unwrap().added, part.len());
    }
    writer.close().unwrap();
    (Database::open(path).unwrap(), folder)
}
