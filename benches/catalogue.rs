//! Clusters catalogues of viruses and plasmids into vOTUs with kmerdb and with vclust, and compares
//! the times, the memory and the clusters.
//!
//! `cargo bench --bench catalogue -- FASTA...`

mod common;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use clap::Parser;
use common::timer::{self, Job, Places, Timing};
use common::{Result, heading, is_installed, row};

const KMERDB: &str = env!("CARGO_BIN_EXE_kmerdb");
const VCLUST: [&str; 3] = [
    "prefilter -i {folder} -o {>filter} --min-ident 0.95 -t THREADS",
    "align -i {folder} -o {>ani.tsv} --filter {filter} -t THREADS",
    "cluster -i {ani.tsv} --ids {ani.ids.tsv} -o {>theirs} --algorithm cd-hit --metric ani --ani 0.95 --qcov 0.85",
];

#[derive(Parser)]
struct Options {
    /// Files with one genome a record
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Also check that --exhaustive gives the same table
    #[arg(long)]
    exhaustive: bool,
    #[arg(long, default_value_t = 2)]
    threads: usize,
    #[arg(long, default_value_t = 3)]
    runs: usize,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let Options { files, exhaustive, threads, runs, .. } = Options::parse();
    for file in &files {
        let scratch = tempfile::tempdir()?;
        let places = Places { scratch: scratch.path(), folder: file, queries: &files };
        let time = |program: &str, line: &str| -> Result<Timing> {
            let job = Job::new(program, &line.replace("THREADS", &threads.to_string()), &places);
            Ok(timer::best_of(&[Some(job)], runs)?[0].ok_or("there must be a run")?)
        };
        let bytes = std::fs::metadata(file)?.len() as f64;
        let title = format!("{}, {:.0} MB", file.display(), bytes / 1e6);
        heading(&title, ["Run", "Time", "Times as fast as vclust", "Memory", "Clusters"]);
        let steps =
            VCLUST.iter().filter(|_| is_installed("vclust")).map(|line| time("vclust", line));
        let theirs = steps.collect::<Result<Vec<_>>>()?.into_iter().reduce(Timing::followed_by);
        let show = |label: &str, timing: Timing, clusters: usize| {
            let ratio = theirs.map(|theirs| format!("{:.1}", theirs.seconds / timing.seconds));
            let memory = timing.peak_bytes.map(|bytes| format!("{:.0} MB", bytes / 1e6));
            let [ratio, memory] = [ratio, memory].map(Option::unwrap_or_default);
            row(label, [format!("{:.1} s", timing.seconds), ratio, memory, clusters.to_string()]);
        };
        if let Some(theirs) = theirs {
            show("vclust", theirs, clusters(&scratch.path().join("theirs"))?);
        }
        let cluster = "cluster {folder} --per-record --min-ani 95 --min-af 85 -t THREADS";
        let ways = ["--method greedy", "--align", "--method complete", "--method average"];
        for (way, n) in ways.into_iter().zip(0..) {
            let timing = time(KMERDB, &format!("{cluster} {way} -o {{>ours{n}}}"))?;
            show(
                &format!("kmerdb {way}"),
                timing,
                clusters(&scratch.path().join(format!("ours{n}")))?,
            );
        }
        time(KMERDB, "add {>db} {folder} --per-record -t THREADS")?;
        let size = std::fs::metadata(scratch.path().join("db"))?.len() as f64;
        println!("\nThe database has {:.2} of the size of the file.", size / bytes);
        if exhaustive {
            time(KMERDB, &format!("{cluster} --exhaustive -o {{>all}}"))?;
            let [own, all] = ["ours0", "all"].map(|name| std::fs::read(scratch.path().join(name)));
            println!(
                "--exhaustive gives {} table.",
                if own? == all? { "the same" } else { "ANOTHER" }
            );
        }
    }
    Ok(())
}

/// Both tools have the cluster in their second column.
fn clusters(table: &Path) -> Result<usize> {
    let text = std::fs::read_to_string(table)?;
    Ok(text.lines().skip(1).map(|line| line.split('\t').nth(1)).collect::<BTreeSet<_>>().len())
}
