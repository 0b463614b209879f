//! Finds genes and plasmids with kmerdb and with BLAST+, and compares the hits and the times.
//!
//! `cargo bench --bench find -- FOLDER QUERIES`

mod common;

use std::collections::BTreeMap;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use clap::Parser;
use common::timer::{self, Job, Places, Timing};
use common::{Result, heading, name_of, row};
use kmerdb::{Inputs, Record};

const KMERDB: &str = env!("CARGO_BIN_EXE_kmerdb");
/// Percent. The least identity and cover of a hit.
const LEAST: f64 = 80.0;

#[derive(Parser)]
struct Options {
    /// A folder of genomes
    folder: PathBuf,
    /// A FASTA file of genes and plasmids
    queries: PathBuf,
    /// List each hit that is missed, or whose identity differs by over 0.5
    #[arg(long)]
    verbose: bool,
    #[arg(long, default_value_t = 2)]
    threads: usize,
    #[arg(long, default_value_t = 3)]
    runs: usize,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

/// A row of either tool.
#[derive(Debug)]
struct Hit {
    record: String,
    letters: Range<u64>,
    identity: f64,
    covered: f64,
    /// BLAST's: the percent of the query at which it starts.
    start: f64,
    /// kmerdb's: it is in several pieces.
    has_pieces: bool,
}

/// By the genome and the query.
type Hits = BTreeMap<[String; 2], Vec<Hit>>;

fn main() -> Result<()> {
    let Options { folder, queries, verbose, threads, runs, .. } = Options::parse();
    let scratch = tempfile::tempdir()?;
    let scratch = scratch.path();
    write_joined(&folder, &scratch.join("all.fna"))?;
    let places = Places { scratch, folder: &folder, queries: &[queries] };
    let time = |program: &str, line: &str| -> Result<Timing> {
        let best = timer::best_of(&[Some(Job::new(program, line, &places))], runs)?;
        Ok(best[0].ok_or("there must be a run")?)
    };
    let add = time(KMERDB, &format!("add {{>db}} {{folder}} --keep-sequence -t {threads}"))?;
    let find = time(KMERDB, &format!("find {{db}} {{query}} -t {threads} -o {{>best}}"))?;
    let made = time("makeblastdb", "-in {all.fna} -dbtype nucl -out {blast}")?;
    let blast = |task: &str| {
        let search = format!("-task {task} -db {{blast}} -query {{query}} -num_threads {threads}");
        time(
            "blastn",
            &format!(
                "{search} -evalue 1e-5 -dust no -max_target_seqs 100000 -outfmt 6 -out {{>{task}}}"
            ),
        )
    };
    heading("Time", ["Tool", "Database", "Search", "Both over kmerdb's", "Memory"]);
    let rows = [
        ("kmerdb", add, find),
        ("megablast", made, blast("megablast")?),
        ("blastn", made, blast("blastn")?),
    ];
    for (tool, stored, searched) in rows {
        let both = stored.followed_by(searched);
        let times = [stored, searched].map(|timing| format!("{:.1} s", timing.seconds));
        let ratio = format!("{:.1}", both.seconds / add.followed_by(find).seconds);
        let memory = both.peak_bytes.map(|bytes| format!("{:.0} MB", bytes / 1e6));
        row(tool, times.into_iter().chain([ratio, memory.unwrap_or_default()]));
    }

    time(KMERDB, &format!("find {{db}} {{query}} --all-alleles -t {threads} -o {{>all}}"))?;
    let id = |record: &Record| record.header.split_whitespace().next().unwrap_or("").to_owned();
    let lengths = Record::read_all(&places.queries[0])?;
    let lengths =
        BTreeMap::from_iter(lengths.iter().map(|one| (id(one), one.sequence.len() as f64)));
    let [truth, quick] = ["blastn", "megablast"].map(|task| theirs(&scratch.join(task), &lengths));
    let [all, best] = ["all", "best"].map(|name| ours(&scratch.join(name)));
    score(&truth?, &quick?, [&all?, &best?], verbose);
    Ok(())
}

fn score(truth: &Hits, quick: &Hits, [all, best]: [&Hits; 2], verbose: bool) {
    let is_hit = |hit: &&Hit| hit.identity >= LEAST && hit.covered >= LEAST;
    let at = |own: &Hit, hit: &Hit| {
        own.record == hit.record
            && own.letters.start < hit.letters.end
            && hit.letters.start < own.letters.end
    };
    let columns = [
        "Identity",
        "Hits",
        "megablast has",
        "kmerdb has",
        "Its identity is within 0.5",
        "Place has a best allele",
    ];
    heading("The hits of blastn", columns);
    for band in [80.0..85.0, 85.0..90.0, 90.0..f64::INFINITY] {
        let mut counts = [0; 5];
        for (key, hit) in
            truth.iter().flat_map(|(key, hits)| hits.iter().map(move |hit| (key, hit)))
        {
            if !is_hit(&hit) || !band.contains(&hit.identity) {
                continue;
            }
            let same = |hits: &Hits| {
                let here =
                    hits.get(key).into_iter().flatten().filter(is_hit).filter(|own| at(own, hit));
                here.map(|own| (own.identity - hit.identity).abs()).reduce(f64::min)
            };
            let of_genome =
                best.iter().filter(|other| other.0[0] == key[0]).flat_map(|other| other.1);
            let has_place = of_genome.into_iter().any(|own| at(own, hit));
            let is_close = same(all).is_some_and(|gap| gap <= 0.5);
            let found = [true, same(quick).is_some(), same(all).is_some(), is_close, has_place];
            counts.iter_mut().zip(found).for_each(|(count, found)| *count += usize::from(found));
            if verbose && !is_close {
                eprintln!("{key:?}: {hit:?} against {:?}", all.get(key));
            }
        }
        row(format!("From {}", band.start), counts.map(|count| count.to_string()));
    }
    let is_in_pieces =
        |hits: &[Hit]| !hits.iter().any(|hit| is_hit(&hit)) && joint_cover(hits) >= LEAST;
    let in_pieces =
        Vec::from_iter(truth.iter().filter(|pair| is_in_pieces(pair.1)).map(|pair| pair.0));
    let missed = Vec::from_iter(in_pieces.iter().filter(|&&key| !all.contains_key(key)));
    println!(
        "\n{} pairs reach the cover only in pieces, and kmerdb lacks {}.",
        in_pieces.len(),
        missed.len()
    );
    let is_backed = |key: &[String; 2], own: &Hit| {
        let mut theirs = truth.get(key).into_iter().flatten();
        theirs.any(|hit| at(own, hit) && (own.has_pieces || is_hit(&hit)))
    };
    let rows = all.iter().flat_map(|(key, hits)| hits.iter().map(move |own| (key, own)));
    let extra = Vec::from_iter(rows.clone().filter(|row| !is_backed(row.0, row.1)));
    println!("{} of kmerdb's {} rows are no hit of blastn.", extra.len(), rows.count());
    if verbose {
        eprintln!("In pieces: {missed:?}\nNo hit of blastn: {extra:?}");
    }
}

/// The percent of a query that its alignments of the least identity cover together.
fn joint_cover(hits: &[Hit]) -> f64 {
    let alike = hits.iter().filter(|hit| hit.identity >= LEAST);
    let mut parts = Vec::from_iter(alike.map(|hit| (hit.start, hit.start + hit.covered)));
    parts.sort_by(|a, b| a.0.total_cmp(&b.0));
    let add = |(sum, reached): (f64, f64), (start, end): (f64, f64)| {
        (sum + (end - start.max(reached)).max(0.0), end.max(reached))
    };
    parts.into_iter().fold((0.0, 0.0), add).0
}

/// All genomes in one file, with each record named `GENOME~ID`.
fn write_joined(folder: &Path, path: &Path) -> Result<()> {
    let mut out = BufWriter::new(std::fs::File::create(path)?);
    for file in Inputs::new([folder]).files() {
        for Record { header, sequence, .. } in Record::read_all(&file)? {
            writeln!(out, ">{}~{header}", name_of(&file))?;
            sequence.chunks(80).try_for_each(|line| out.write_all(&[line, b"\n"].concat()))?;
        }
    }
    Ok(out.flush()?)
}

fn theirs(table: &Path, lengths: &BTreeMap<String, f64>) -> Result<Hits> {
    let mut hits = Hits::new();
    for line in std::fs::read_to_string(table)?.lines() {
        let cells = Vec::from_iter(line.split('\t'));
        let (genome, record) = cells[1].split_once('~').ok_or("a subject has no genome")?;
        let [from, to, a, b] = [6, 7, 8, 9].map(|n| cells[n].parse::<u64>().unwrap_or(1));
        let percent = |letters: u64| 100.0 * letters as f64 / lengths[cells[0]];
        hits.entry([genome, cells[0]].map(String::from)).or_default().push(Hit {
            record: record.to_owned(),
            letters: a.min(b) - 1..a.max(b),
            identity: cells[2].parse()?,
            covered: percent(to + 1 - from),
            start: percent(from - 1),
            has_pieces: false,
        });
    }
    Ok(hits)
}

fn ours(table: &Path) -> Result<Hits> {
    let mut hits = Hits::new();
    for line in std::fs::read_to_string(table)?.lines().skip(1) {
        let cells = Vec::from_iter(line.split('\t'));
        hits.entry([cells[1], cells[0]].map(String::from)).or_default().push(Hit {
            record: cells[4].to_owned(),
            letters: cells[5].parse()?..cells[6].parse()?,
            identity: cells[2].parse()?,
            covered: cells[3].parse()?,
            start: 0.0,
            has_pieces: !["-", "contig_end"].contains(&cells[8]),
        });
    }
    Ok(hits)
}
