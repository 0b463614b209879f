//! Under a limit on addresses, a command takes no more threads than it has room for.

#![cfg(target_os = "linux")]

use crate::lab::Lab;
use crate::synth::Synth;

/// glibc allows eight heaps for each core, so these make any machine act as a node of 64.
const LARGE_NODE: &str = "ulimit -v 2000000; export MALLOC_ARENA_MAX=512 RAYON_NUM_THREADS=64";

#[test]
fn a_large_node_with_little_address_space_gives_the_same_rows_on_fewer_threads() {
    let (lab, mut synth) = (Lab::with_fixtures(), Synth::new(1));
    for number in 0..70 {
        lab.genome(&format!("genomes/more-{number}"), &[synth.dna(20_000)]);
    }
    lab.out("add plain.kmerdb genomes --keep-sequence");
    for (database, threads) in [("asked", "--threads 64"), ("default", "")] {
        let run = |line: &str| lab.shell(&format!("{LARGE_NODE}; kmerdb {line} {threads}"));
        run(&format!("add {database} genomes --keep-sequence"))
            .says(0, &["ulimit -v", "of 64 threads"]);
        for line in ["query DB unknown.fna --align", "matrix DB"] {
            let expected = lab.out(&line.replace("DB", "plain.kmerdb"));
            assert_eq!(run(&line.replace("DB", database)).ok(), expected, "{line}");
        }
    }
}
