//! Times kmerdb beside skani and Mash on one folder of genomes, with the same threads, and prints
//! ratios. Tools take turns, and each figure is the best of its runs.
//!
//! `cargo bench --bench speed -- FOLDER`

#[path = "../common/mod.rs"]
mod common;
mod timer;

use std::path::{Path, PathBuf};

use clap::Parser;
use common::{Result, heading, is_installed, row, write_list};
use timer::{Job, Timing};

#[derive(Parser)]
struct Options {
    /// A folder of genomes
    folder: PathBuf,
    #[arg(long, default_value_t = 2)]
    threads: usize,
    /// The runs of each command; one that takes over 20 s runs once
    #[arg(long, default_value_t = 5)]
    runs: usize,
    /// Leave out a tool; may be repeated
    #[arg(long, value_parser = ["skani", "mash"])]
    without: Vec<String>,
    /// Also time kmerdb on one thread
    #[arg(long)]
    scaling: bool,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

/// One kind of work, as kmerdb, skani and Mash do it. `{name}` is a path in the scratch folder.
const WORK: [(&str, [&str; 3]); 6] = [
    (
        "`add`",
        ["add {>db} --list {all}", "sketch -l {all} -o {>skani}", "sketch -l {all} -o {>mash.msh}"],
    ),
    (
        "`query`, 1 genome",
        [
            "query {db} --list {one}",
            "search -d {skani} --ql {one}",
            "dist -d 0.2 {mash.msh} -l {one}",
        ],
    ),
    (
        "`query`, up to 100",
        [
            "query {db} --list {many}",
            "search -d {skani} --ql {many}",
            "dist -d 0.2 {mash.msh} -l {many}",
        ],
    ),
    (
        "`query --top 10`, 1 genome",
        ["query {db} --list {one} --top 10", "search -d {skani} --ql {one} -n 10", ""],
    ),
    (
        "`matrix`, from files",
        ["matrix {folder}", "triangle -E -l {all}", "triangle -E -d 0.2 -l {all}"],
    ),
    (
        "`matrix`, stored",
        ["matrix {db}", "triangle -E -l {sketches}", "triangle -E -d 0.2 {mash.msh}"],
    ),
];

fn main() -> Result<()> {
    let options = Options::parse();
    let scratch = tempfile::tempdir()?;
    let scratch = scratch.path();
    let files = kmerdb::Inputs::new([&options.folder]).files();
    let spread: Vec<PathBuf> =
        files.iter().step_by((files.len() / 100).max(1)).take(100).cloned().collect();
    let all = write_list(scratch, "all", &files)?;
    write_list(scratch, "many", &spread)?;
    write_list(scratch, "one", spread.get(..1).ok_or("the folder holds no genomes")?)?;

    let [skani, mash] = ["skani", "mash"]
        .map(|tool| !options.without.iter().any(|name| name == tool) && is_installed(tool));
    if skani {
        let separate = scratch.join("separate");
        common::run(
            "skani",
            ["sketch", "--separate-sketches", "-l", &all, "-o", &separate.to_string_lossy()],
        )?;
        let sketches = std::fs::read_dir(&separate)?.flatten().map(|entry| entry.path());
        write_list(
            scratch,
            "sketches",
            &sketches
                .filter(|path| path.extension().is_some_and(|e| e == "sketch"))
                .collect::<Vec<_>>(),
        )?;
    }

    let title = format!(
        "{} genomes, {} threads, {} kernel",
        files.len(),
        options.threads,
        kmerdb::Sketcher::default().kernel()
    );
    heading(
        &title,
        [
            "Work",
            "kmerdb",
            "Peak memory",
            "skani",
            "Ratio",
            "Mash",
            "Ratio",
            "Two threads over one",
        ],
    );
    for (name, [ours, theirs, mashs]) in WORK {
        let job = |wanted: bool, program, line: &str, flag, threads| {
            (wanted && !line.is_empty()).then(|| {
                Job::new(program, &format!("{line} {flag} {threads}"), scratch, &options.folder)
            })
        };
        let kmerdb = env!("CARGO_BIN_EXE_kmerdb");
        let jobs = [
            job(options.scaling, kmerdb, ours, "-t", 1),
            job(true, kmerdb, ours, "-t", options.threads),
            job(skani, "skani", theirs, "-t", options.threads),
            job(mash, "mash", mashs, "-p", options.threads),
        ];
        let [single, Some(ours), skani, mash] = timer::best_of(&jobs, options.runs)? else {
            continue;
        };
        let time = |timing: Option<Timing>| {
            timing.map_or(String::new(), |t| format!("{:.3} s", t.seconds))
        };
        let ratio = |timing: Option<Timing>| {
            timing.map_or(String::new(), |t| format!("{:.2}×", t.seconds / ours.seconds))
        };
        let memory =
            ours.peak_bytes.map_or(String::new(), |bytes| format!("{:.0} MB", bytes / 1e6));
        row(
            name,
            [
                time(Some(ours)),
                memory,
                time(skani),
                ratio(skani),
                time(mash),
                ratio(mash),
                ratio(single),
            ],
        );
    }
    let [ours, theirs, mashs] = ["db", "skani", "mash.msh"].map(|name| size(&scratch.join(name)));
    let megabytes =
        |bytes: Option<f64>| bytes.map_or(String::new(), |bytes| format!("{:.1} MB", bytes / 1e6));
    let ratio = |bytes: Option<f64>| {
        bytes.zip(ours).map_or(String::new(), |(bytes, ours)| format!("{:.2}×", bytes / ours))
    };
    row(
        "Size after `add`",
        [
            megabytes(ours),
            String::new(),
            megabytes(theirs),
            ratio(theirs),
            megabytes(mashs),
            ratio(mashs),
            String::new(),
        ],
    );
    Ok(())
}

fn size(path: &Path) -> Option<f64> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| size(&entry.path())).sum(),
        Err(_) => path.metadata().ok().map(|file| file.len() as f64),
    }
}
