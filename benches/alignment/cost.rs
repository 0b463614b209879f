//! The time and memory of aligning, and the room that sequence takes.

use std::path::Path;

use kmerdb::{Database, Inputs};

use crate::KMERDB;
use crate::common::timer::{self, Job, Places, Timing};
use crate::common::{Result, heading, is_installed, row, write_list};

/// From small and close genomes to large and distant ones.
const GROUPS: [&str; 6] = [
    "Staphylococcus_aureus",
    "Lactobacillus_acidophilus_group",
    "Acinetobacter",
    "Klebsiella_pneumoniae_complex",
    "Cupriavidus",
    "Prochlorococcus",
];

fn cells(timing: Option<Timing>) -> [String; 2] {
    let memory = timing.and_then(|timing| timing.peak_bytes);
    [
        timing.map_or(String::new(), |timing| format!("{:.2} s", timing.seconds)),
        memory.map_or(String::new(), |bytes| format!("{:.0} MB", bytes / 1e6)),
    ]
}

pub fn speed(data: &Path, scratch: &Path) -> Result<()> {
    let columns = ["Group", "Genomes", "kmerdb", "Peak memory", "FastANI", "Peak memory", "Ratio"];
    heading(
        "All against all, from files, on two threads",
        columns.into_iter().chain(["Peak memory on one thread"]),
    );
    let has_fastani = is_installed("fastANI");
    for group in GROUPS {
        let folder = data.join("genomes").join(group);
        let files = Inputs::new([&folder]).files();
        write_list(scratch, "all", &files)?;
        let places = Places { scratch, folder: &folder, queries: &files };
        let ours = |threads| {
            Job::new(
                KMERDB,
                &format!("matrix {{folder}} --align --min-ani 0 -t {threads}"),
                &places,
            )
        };
        let theirs = has_fastani
            .then(|| Job::new("fastANI", "--ql {all} --rl {all} -t 2 -o {>out}", &places));
        let [both, theirs] = timer::best_of(&[Some(ours(2)), theirs], 2)?;
        let ratio = theirs.zip(both).map(|(a, b)| format!("{:.1}×", a.seconds / b.seconds));
        let [_, alone] = cells(Some(ours(1).run()?));
        let times = cells(both).into_iter().chain(cells(theirs));
        row(
            group,
            [files.len().to_string()]
                .into_iter()
                .chain(times)
                .chain([ratio.unwrap_or_default(), alone]),
        );
    }
    Ok(())
}

pub fn size(data: &Path, scratch: &Path) -> Result<()> {
    let columns = ["Genomes", "`add`", "With `--keep-sequence`", "File", "With `--keep-sequence`"];
    heading("Stored sequence", columns.into_iter().chain(["More bytes for each base"]));
    for (name, option) in [("genomes", ""), ("short", " --per-record")] {
        let folder = data.join(name);
        let places = Places { scratch, folder: &folder, queries: std::slice::from_ref(&folder) };
        let jobs = ["{>plain} {folder}", "{>kept} {folder} --keep-sequence"]
            .map(|line| Some(Job::new(KMERDB, &format!("add {line} -t 2{option}"), &places)));
        let times = timer::best_of(&jobs, 5)?.map(|timing| cells(timing)[0].clone());
        let [plain, kept] = ["plain", "kept"]
            .map(|file| scratch.join(file).metadata().map(|file| file.len() as f64));
        let (plain, kept, database) = (plain?, kept?, Database::open(scratch.join("kept"))?);
        let bases = database.summaries()?.map(|genome| Ok(genome?.bases())).sum::<Result<u64>>()?;
        let sizes = [plain, kept].map(|bytes| format!("{:.1} MB", bytes / 1e6));
        row(
            name,
            times.into_iter().chain(sizes).chain([format!("{:.3}", (kept - plain) / bases as f64)]),
        );
    }
    Ok(())
}
