//! Mistakes at the command line harm nothing.

use std::io::Read;

use crate::lab::{Lab, Ran};

#[test]
fn a_file_that_is_no_database_is_never_changed() {
    let lab = Lab::with_fixtures();
    lab.out("add lab.kmerdb genomes");
    lab.write("empty", "");
    let foreign = redb::Database::create(lab.path("foreign")).unwrap();
    foreign.begin_write().unwrap().commit().unwrap();
    drop(foreign);
    for file in ["unknown.fna", "empty", "foreign"] {
        let before = lab.read(file);
        for line in [
            "add {} lab.kmerdb",
            "add {} genomes",
            "merge {} lab.kmerdb",
            "compact {}",
            "remove {} x",
            "check {}",
        ] {
            lab.run(&line.replace("{}", file)).says(1, &[file, "not a kmerdb database"]);
            assert!(lab.read(file) == before, "{line} changed {file}");
        }
    }
    lab.run("add genomes lab.kmerdb").says(1, &["genomes", "folder"]);
    lab.run("add new.fna unknown.fna").says(1, &["new.fna", "named as a sequence file"]);
    lab.run("add typo lab.kmerdb").says(1, &["lab.kmerdb", "the order is"]);
    assert!(!lab.path("new.fna").exists() && !lab.path("typo").exists());
}

#[test]
fn output_never_clobbers_an_input_and_is_whole_or_absent() {
    let lab = Lab::with_fixtures();
    lab.out("add lab.kmerdb genomes");
    std::fs::hard_link(lab.path("unknown.fna"), lab.path("alias")).unwrap();
    for (line, file) in [
        ("query lab.kmerdb unknown.fna", "alias"),
        ("query lab.kmerdb unknown.fna", "./lab.kmerdb"),
        ("matrix genomes", "genomes/beta-1.fna"),
        ("matrix genomes", "lab.kmerdb"),
        ("cluster genomes --metadata metadata.tsv", "metadata.tsv"),
        ("simulate unknown.fna --rate 0.1", "unknown.fna"),
    ] {
        let before = lab.read(file);
        lab.run(&format!("{line} -o {file}")).says(1, &[file, "would overwrite"]);
        assert!(lab.read(file) == before);
    }
    lab.write("out/result", "earlier");
    lab.run("query missing unknown.fna -o out/result").says(1, &["missing"]);
    assert_eq!(lab.read("out/result"), b"earlier");
    assert_eq!(lab.out("matrix lab.kmerdb -o out/result"), "");
    assert_eq!(lab.read("out/result"), lab.out("matrix lab.kmerdb").as_bytes());
    assert_eq!(lab.path("out").read_dir().unwrap().count(), 1);
}

#[test]
fn parameters_that_disagree_are_refused_by_name() {
    let lab = Lab::with_fixtures();
    lab.out("add lab.kmerdb genomes");
    for (n, (option, name)) in
        [("-k 21", "k"), ("--seed 5", "seed"), ("--strand forward", "strand")]
            .into_iter()
            .enumerate()
    {
        for line in ["add lab.kmerdb unknown.fna", "query lab.kmerdb unknown.fna"] {
            lab.run(&format!("{line} {option}")).says(1, &["lab.kmerdb", &format!("has {name} =")]);
        }
        lab.out(&format!("add other{n} unknown.fna {option}"));
        for line in ["query lab.kmerdb", "merge out lab.kmerdb"] {
            lab.run(&format!("{line} other{n}"))
                .says(1, &[&format!("other{n}"), &format!("differ in {name} (")]);
        }
    }
    lab.run("add lab.kmerdb unknown.fna --scaled 10").says(1, &["scaled = 100, not 10"]);
    assert!(!lab.path("out").exists());
    assert_eq!(lab.rows("list lab.kmerdb -k 19").len(), 7);
}

#[test]
fn illegal_values_are_wrong_usage_and_give_the_range() {
    let lab = Lab::with_fixtures();
    for (option, range) in [
        ("-k 0", "1 to 1000"),
        ("-k 1001", "1 to 1000"),
        ("-k -3", "1 to 1000"),
        ("--scaled 0", "1 to 1000000"),
        ("--min-ani 101", "0 to 100"),
        ("--min-af NaN", "0 to 100"),
        ("--confidence 95", "below 1"),
        ("--threads 0", "1 to 1024"),
    ] {
        lab.run(&format!("query genomes unknown.fna {option}")).says(2, &[range]);
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let lab = Lab::new();
    lab.genome("long", &[crate::synth::Synth::new(1).dna(1_000_000)]);
    let mut child = lab.command("simulate long.fa --rate 0.1").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let ran = Ran::from(child.wait_with_output().unwrap());
    assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported_and_loses_nothing() {
    let lab = Lab::with_fixtures();
    lab.run("matrix genomes -o /dev/full").says(1, &["/dev/full", "free some space"]);
    lab.out("add lab.kmerdb genomes");
    let before = lab.out("matrix lab.kmerdb");
    lab.genome("large", &[crate::synth::Synth::new(1).dna(30_000_000)]);
    lab.shell("trap '' XFSZ; ulimit -f 2000; kmerdb add lab.kmerdb large.fa")
        .says(1, &["lab.kmerdb", "free some space"]);
    assert_eq!(lab.out("matrix lab.kmerdb"), before);
    lab.run("add lab.kmerdb large.fa").says(0, &["1 added"]);
}
