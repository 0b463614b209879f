//! Times kmerdb beside skani and Mash on one folder of genomes, with the same threads, and prints
//! ratios. Tools take turns, and each figure is the best of its runs.
//!
//! `cargo bench --bench speed -- FOLDER`

mod common;

use std::path::{Path, PathBuf};

use clap::Parser;
use clap::builder::PossibleValuesParser;
use common::timer::{self, Job, Places, Timing};
use common::{Result, heading, is_installed, row, write_list};
use kmerdb::Inputs;

const KMERDB: &str = env!("CARGO_BIN_EXE_kmerdb");
/// The queries are this many, spread evenly over their files.
const QUERIES: usize = 20;

#[derive(Parser)]
struct Options {
    /// A folder of genomes
    folder: PathBuf,
    /// Files or folders to take the queries from [default: the genomes]
    #[arg(long, num_args = 1..)]
    queries: Vec<PathBuf>,
    /// The kinds of work to time [default: all]
    #[arg(long, value_delimiter = ',', value_parser = PossibleValuesParser::new(WORK.map(|work| work.key)))]
    work: Vec<String>,
    /// Also time kmerdb on a database that holds the genomes of this folder too
    #[arg(long)]
    more: Option<PathBuf>,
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

/// One kind of work, as kmerdb, skani and Mash do it. [`Job::new`] says what the braces mean.
struct Work {
    key: &'static str,
    label: &'static str,
    lines: [&'static str; 3],
}

const WORK: [Work; 10] = [
    Work {
        key: "add",
        label: "`add`",
        lines: [
            "add {>db} --list {all}",
            "sketch -l {all} -o {>skani}",
            "sketch -l {all} -o {>mash.msh}",
        ],
    },
    Work {
        key: "query",
        label: "`query`, one at a time",
        lines: [
            "query {db} {query}",
            "search -d {skani} {query}",
            "dist -d 0.2 {mash.msh} {query}",
        ],
    },
    Work {
        key: "query-af",
        label: "`query --min-af 15`, one at a time",
        lines: ["query {db} {query} --min-af 15", "search -d {skani} {query}", ""],
    },
    Work {
        key: "top",
        label: "`query --top 10`, one at a time",
        lines: ["query {db} {query} --top 10", "search -d {skani} {query} -n 10", ""],
    },
    Work {
        key: "batch",
        label: "`query`, all as a batch",
        lines: [
            "query {db} --list {queries}",
            "search -d {skani} --ql {queries}",
            "dist -d 0.2 {mash.msh} -l {queries}",
        ],
    },
    Work {
        key: "batch-af",
        label: "`query --min-af 15`, as a batch",
        lines: ["query {db} --list {queries} --min-af 15", "search -d {skani} --ql {queries}", ""],
    },
    Work {
        key: "files",
        label: "`matrix`, from files",
        lines: ["matrix {folder}", "triangle -E -l {all}", "triangle -E -d 0.2 -l {all}"],
    },
    Work {
        key: "matrix",
        label: "`matrix`, stored",
        lines: ["matrix {db}", "triangle -E -l {sketches}", "triangle -E -d 0.2 {mash.msh}"],
    },
    Work { key: "greedy", label: "`cluster`", lines: ["cluster {db}", "", ""] },
    Work {
        key: "single",
        label: "`cluster --method single`",
        lines: ["cluster {db} --method single", "", ""],
    },
];

impl Options {
    fn wants(&self, key: &str) -> bool {
        self.work.is_empty() || self.work.iter().any(|wanted| wanted == key)
    }
}

fn main() -> Result<()> {
    let options = Options::parse();
    let scratch = tempfile::tempdir()?;
    let scratch = scratch.path();
    let files = Inputs::new([&options.folder]).files();
    let pool = if options.queries.is_empty() {
        files.clone()
    } else {
        Inputs::new(&options.queries).files()
    };
    let count = QUERIES.min(pool.len());
    let queries: Vec<PathBuf> =
        (0..count).map(|n| pool[(2 * n + 1) * pool.len() / (2 * count)].clone()).collect();
    if files.is_empty() || queries.is_empty() {
        return Err("there are no genomes, or no queries".into());
    }
    let all = write_list(scratch, "all", &files)?;
    write_list(scratch, "queries", &queries)?;
    let places = Places { scratch, folder: &options.folder, queries: &queries };

    let [skani, mash] = ["skani", "mash"]
        .map(|tool| !options.without.iter().any(|name| name == tool) && is_installed(tool));
    if skani && options.wants("matrix") {
        let separate = scratch.join("separate");
        common::run(
            "skani",
            ["sketch", "--separate-sketches", "-l", &all, "-o", &separate.to_string_lossy()],
        )?;
        let sketches = std::fs::read_dir(&separate)?.flatten().map(|entry| entry.path());
        let sketches = sketches.filter(|path| path.extension().is_some_and(|e| e == "sketch"));
        write_list(scratch, "sketches", &sketches.collect::<Vec<_>>())?;
    }
    if let Some(more) = &options.more {
        write_list(scratch, "both", &Inputs::new([&options.folder, more]).files())?;
        Job::new(KMERDB, "add {larger} --list {both}", &places).run()?;
    }

    let kernel = kmerdb::Sketcher::default().kernel();
    let title = format!(
        "{} genomes, {count} queries, {} threads, {kernel} kernel",
        files.len(),
        options.threads
    );
    let columns = ["Work", "kmerdb", "Peak memory", "skani", "Ratio", "Mash", "Ratio"];
    let further = ["Two threads over one", "With more genomes", "Peak memory"];
    heading(&title, columns.into_iter().chain(further));
    for Work { key, label, lines: [ours, theirs, mashs] } in WORK {
        let job = |wanted: bool, program, line: &str, flag, threads| {
            (wanted && !line.is_empty())
                .then(|| Job::new(program, &format!("{line} {flag} {threads}"), &places))
        };
        let larger = ours.replace("{db}", "{larger}");
        let jobs = [
            job(options.scaling, KMERDB, ours, "-t", 1),
            job(true, KMERDB, ours, "-t", options.threads),
            job(skani, "skani", theirs, "-t", options.threads),
            job(mash, "mash", mashs, "-p", options.threads),
            job(options.more.is_some() && larger != ours, KMERDB, &larger, "-t", options.threads),
        ];
        if options.wants(key) {
            if let [single, Some(ours), skani, mash, larger] = timer::best_of(&jobs, options.runs)?
            {
                print_times(label, ours, [skani, mash, single, larger]);
            }
        } else if key == "add" {
            // The other work needs what this stores.
            timer::best_of(&jobs, 1)?;
        }
    }
    print_sizes(scratch);
    Ok(())
}

fn print_times(label: &str, ours: Timing, [skani, mash, single, larger]: [Option<Timing>; 4]) {
    let time =
        |timing: Option<Timing>| timing.map_or(String::new(), |t| format!("{:.3} s", t.seconds));
    let ratio = |timing: Option<Timing>| {
        timing.map_or(String::new(), |t| format!("{:.2}×", t.seconds / ours.seconds))
    };
    let memory = |timing: Option<Timing>| {
        timing
            .and_then(|t| t.peak_bytes)
            .map_or(String::new(), |bytes| format!("{:.0} MB", bytes / 1e6))
    };
    let ours = Some(ours);
    let peers = [time(ours), memory(ours), time(skani), ratio(skani), time(mash), ratio(mash)];
    row(label, peers.into_iter().chain([ratio(single), ratio(larger), memory(larger)]));
}

fn print_sizes(scratch: &Path) {
    let [ours, skani, mash, larger] =
        ["db", "skani", "mash.msh", "larger"].map(|name| size(&scratch.join(name)));
    let megabytes =
        |bytes: Option<f64>| bytes.map_or(String::new(), |bytes| format!("{:.1} MB", bytes / 1e6));
    let ratio = |bytes: Option<f64>| {
        bytes.zip(ours).map_or(String::new(), |(bytes, ours)| format!("{:.2}×", bytes / ours))
    };
    let none = String::new;
    let peers =
        [megabytes(ours), none(), megabytes(skani), ratio(skani), megabytes(mash), ratio(mash)];
    row("Size after `add`", peers.into_iter().chain([none(), ratio(larger), none()]));
}

fn size(path: &Path) -> Option<f64> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| size(&entry.path())).sum(),
        Err(_) => path.metadata().ok().map(|file| file.len() as f64),
    }
}
