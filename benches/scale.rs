//! Times a query as a database grows to tens of thousands of bacteria, which are generated as they
//! are stored. It needs about 0.25 MB of disk for each, and GNU `dd` to empty the file's cache.
//!
//! `cargo bench --bench scale -- FOLDER --queries FILE...`

mod common;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Parser;
use common::synth::Synth;
use common::timer::{self, Job, Places};
use common::{Result, heading, mean, name_of, row, sequences};
use kmerdb::{Database, Genome, Inputs, Search, Sketcher, Writer};
use rayon::prelude::*;

const KMERDB: &str = env!("CARGO_BIN_EXE_kmerdb");
/// The least and the most by which a generated species differs from its real genome.
const DIVERGENCE: (f64, f64) = (0.03, 0.1);

#[derive(Parser)]
struct Options {
    /// A folder of real genomes
    folder: PathBuf,
    /// Files or folders
    #[arg(long, required = true, num_args = 1..)]
    queries: Vec<PathBuf>,
    /// The sizes at which queries are timed, beside that of the real genomes alone
    #[arg(long, value_delimiter = ',', default_value = "10000,30000")]
    sizes: Vec<usize>,
    /// The queries that are also timed with nothing cached
    #[arg(long, default_value_t = 3)]
    cold: usize,
    /// Keep the database in this folder
    #[arg(long)]
    keep: Option<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let scratch = tempfile::tempdir()?;
    let scratch = options.keep.as_deref().unwrap_or(scratch.path());
    let (path, queries) = (scratch.join("db"), Inputs::new(&options.queries).files());
    let mut writer = Writer::open_or_create(&path, &Default::default())?;
    let mut stored = writer.add(&Inputs::new([&options.folder]), &Default::default())?.added;
    writer.close()?;
    let roots = unrelated(&path, &options)?;
    if roots.is_empty() {
        return Err("every genome is related to a query".into());
    }

    let columns =
        ["Genomes", "File", "Storing", "Query", "Peak memory", "With `--min-af 15`", "Not cached"];
    heading(&format!("New species of {} genomes, {} queries", roots.len(), queries.len()), columns);
    let places = Places { scratch, folder: &options.folder, queries: &queries };
    let (mut round, mut storing) = (0, 0.0);
    for size in [0].into_iter().chain(options.sizes.iter().copied()) {
        let mut writer = Writer::open(&path)?;
        while stored < size {
            round += 1;
            let roots = &roots[..roots.len().min(size - stored)];
            let species = roots.par_iter().enumerate().map(|(n, root)| species_of(root, round, n));
            let (genomes, start) = (species.collect::<Result<Vec<_>>>()?, Instant::now());
            stored += writer.add_sketched(&genomes, &Default::default())?.added;
            storing += start.elapsed().as_secs_f64();
        }
        writer.close()?;
        let file = format!("{:.2} GB", path.metadata()?.len() as f64 / 1e9);
        let cells = [file, format!("{storing:.0} s")].into_iter();
        row(stored, cells.chain(time_queries(&path, &places, options.cold)?));
    }
    Ok(())
}

/// The files of the genomes that are no relative of any query.
fn unrelated(path: &Path, options: &Options) -> Result<Vec<PathBuf>> {
    let (search, mut related) = (Search::default().min_ani(76.0)?.min_af(15.0)?, HashSet::new());
    let queries = Inputs::new(&options.queries);
    search.query_files(&Database::open(path)?, &queries, &Sketcher::default(), |hit| {
        related.extend(hit.reference.map(|genome| genome.name().to_owned()));
        Ok(())
    })?;
    let mut files = Inputs::new([&options.folder]).files();
    files.retain(|file| !related.contains(&name_of(file)));
    Ok(files)
}

/// Some genes hardly change, so it keeps much of what its root shares with unrelated bacteria.
fn species_of(root: &Path, round: u64, number: usize) -> Result<Genome> {
    let mut synth = Synth::new(round << 32 | number as u64);
    let rate = DIVERGENCE.0 + (DIVERGENCE.1 - DIVERGENCE.0) * synth.unit();
    let records = sequences(root)?.into_iter().map(|record| synth.mutated_unevenly(&record, rate));
    Ok(Sketcher::default().sketch(&format!("{round}-{number}"), records.collect::<Vec<_>>())?)
}

fn time_queries(path: &Path, places: &Places<'_>, cold: usize) -> Result<[String; 4]> {
    let line = "query {db} {query} -t 2";
    let mut uncached = Vec::new();
    for query in places.queries.chunks(1).take(cold) {
        common::run("dd", [&format!("if={}", path.display()), "iflag=nocache", "count=0"])?;
        uncached.push(Job::new(KMERDB, line, &Places { queries: query, ..*places }).run()?.seconds);
    }
    std::io::copy(&mut std::fs::File::open(path)?, &mut std::io::sink())?;
    let jobs = [line.to_owned(), format!("{line} --min-af 15")];
    let [Some(plain), Some(with_af)] =
        timer::best_of(&jobs.map(|line| Some(Job::new(KMERDB, &line, places))), 3)?
    else {
        return Err("nothing was timed".into());
    };
    let memory = plain.peak_bytes.map_or(String::new(), |bytes| format!("{:.0} MB", bytes / 1e6));
    let [plain, with_af, uncached] =
        [plain.seconds, with_af.seconds, mean(uncached)].map(|time| format!("{time:.3} s"));
    Ok([plain, memory, with_af, uncached])
}
