//! Writes the synthetic collections that the speed benchmark runs on.
//!
//! `cargo bench --bench generate -- scale DIR 2000`

#[path = "common/synth.rs"]
mod synth;

use std::path::{Path, PathBuf};
use std::{fs, io};

use clap::{Parser, Subcommand};
use rayon::prelude::*;
use synth::{Synth, fasta};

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

fn main() -> io::Result<()> {
    let Options { kind, seed, .. } = Options::parse();
    match kind {
        Kind::Scale { folder, genomes, strains } => scale(&folder, genomes, strains.max(1), seed),
        Kind::Huge { folder, bases } => huge(&folder, bases, seed),
    }
}

/// A larger collection starts with the genomes of a smaller one.
fn scale(folder: &Path, genomes: usize, strains: usize, seed: u64) -> io::Result<()> {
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
        fs::write(folder.join(format!("{name}.fna")), fasta(&name, &[genome]))
    })
}

fn huge(folder: &Path, bases: usize, seed: u64) -> io::Result<()> {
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
            io::Write::write_all(file, &fasta(&format!("chr{n}"), &[sequence]))?;
        }
    }
    Ok(())
}
