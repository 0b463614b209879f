//! Writes the collections that the speed benchmark runs on.
//!
//! `cargo bench --bench generate -- strains DIR 5 0.02 GENOMES`

mod common;

use std::fs;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use clap::{Parser, Subcommand};
use common::synth::{Synth, fasta};
use common::{Result, name_of, sequences};
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64_with_seed;

const GENOME: usize = 1_000_000;

#[derive(Parser)]
struct Options {
    #[command(subcommand)]
    kind: Kind,
    #[arg(long, default_value_t = 1, global = true)]
    seed: u64,
    /// Cargo passes this
    #[arg(long, hide = true, global = true)]
    bench: bool,
}

#[derive(Subcommand)]
enum Kind {
    /// Strains of real genomes, which keep the rRNA, core genes and base composition that unrelated
    /// bacteria share: each is one record, with substitutions and a novel island of 5 %
    Strains {
        folder: PathBuf,
        /// The strains of each genome
        strains: usize,
        /// The highest rate of substitution; each strain's is between this and a hundredth of it
        most: f64,
        /// Files or folders
        #[arg(required = true)]
        genomes: Vec<PathBuf>,
        /// The number of each genome's first strain, to write more of a collection
        #[arg(long, default_value_t = 0)]
        first: usize,
    },
    /// Families of strains: each 1 Mbp, 0.1 to 5 % from its root, with a novel island of 10 %
    Scale {
        folder: PathBuf,
        genomes: usize,
        /// The strains in a family
        #[arg(long, default_value_t = 20)]
        strains: usize,
    },
    /// Two genomes 0.5 % apart, of 24 chromosomes that each have a satellite array
    Huge {
        folder: PathBuf,
        #[arg(default_value_t = 3_000_000_000)]
        bases: usize,
    },
}

fn main() -> Result<()> {
    let Options { kind, seed, .. } = Options::parse();
    match kind {
        Kind::Strains { folder, strains, most, genomes, first } => {
            of_real_genomes(&folder, first..first + strains, most, &genomes, seed)
        }
        Kind::Scale { folder, genomes, strains } => scale(&folder, genomes, strains.max(1), seed),
        Kind::Huge { folder, bases } => huge(&folder, bases, seed),
    }
}

/// A strain depends only on its genome's name, its number and the seed.
fn of_real_genomes(
    folder: &Path,
    strains: Range<usize>,
    most: f64,
    genomes: &[PathBuf],
    seed: u64,
) -> Result<()> {
    fs::create_dir_all(folder)?;
    for path in kmerdb::Inputs::new(genomes).files() {
        let mut root = sequences(&path)?.concat();
        root.retain(|&letter| letter != b'N');
        strains.clone().into_par_iter().try_for_each(|strain| {
            let name = format!("{}-s{strain:04}", name_of(&path));
            let mut synth = Synth::new(xxh3_64_with_seed(name.as_bytes(), seed));
            let rate = most * (0.01 + 0.99 * synth.unit());
            let mut genome = synth.mutated(&root, rate);
            let (island, size) = (synth.within(0..root.len() * 9 / 10 + 1), root.len() / 20);
            genome[island..island + size].copy_from_slice(&synth.dna(size));
            fs::write(folder.join(format!("{name}.fna")), fasta(&name, &[genome]))
        })?;
    }
    Ok(())
}

/// A larger collection starts with the genomes of a smaller one.
fn scale(folder: &Path, genomes: usize, strains: usize, seed: u64) -> Result<()> {
    fs::create_dir_all(folder)?;
    (0..genomes).into_par_iter().try_for_each(|n| {
        let (family, strain) = (n / strains, n % strains);
        let root = Synth::new(seed << 40 | family as u64).dna(GENOME);
        let mut synth = Synth::new(seed << 40 | 1 << 32 | n as u64);
        let rate = 0.001 + 0.049 * synth.unit();
        let mut genome = synth.mutated(&root, rate);
        let island = synth.within(0..GENOME - GENOME / 10);
        genome[island..island + GENOME / 10].copy_from_slice(&synth.dna(GENOME / 10));
        let name = format!("f{family:04}-s{strain:04}");
        Ok(fs::write(folder.join(format!("{name}.fna")), fasta(&name, &[genome]))?)
    })
}

fn huge(folder: &Path, bases: usize, seed: u64) -> Result<()> {
    fs::create_dir_all(folder)?;
    let mut files =
        [fs::File::create(folder.join("first.fna"))?, fs::File::create(folder.join("second.fna"))?];
    let mut synth = Synth::new(seed);
    let (arm, array) = (bases / 24 * 97 / 200, bases / 24 * 3 / 100);
    for n in 1..=24 {
        let chromosome =
            [synth.dna_with_gc(arm, 0.41), synth.satellite(array), synth.dna_with_gc(arm, 0.41)]
                .concat();
        let mutant = synth.mutated(&chromosome, 0.005);
        for (file, sequence) in files.iter_mut().zip([chromosome, mutant]) {
            file.write_all(&fasta(&format!("chr{n}"), &[sequence]))?;
        }
    }
    Ok(())
}
