//! Catalogues of viruses and plasmids: their clusters, their size, and fragments in them.

use crate::lab::Lab;
use crate::synth::{Synth, fasta, reverse_complement};

const VOTUS: &str = "--min-ani 95 --min-af 85";

/// Genera of species, with members that are often fragments.
fn virome(families: usize) -> Vec<u8> {
    let mut synth = Synth::new(1);
    let genera = [3000, 9000, 20_000, 45_000].map(|length| synth.dna(length));
    let mut records = Vec::new();
    for family in 0..families {
        let rate = 0.01 + 0.1 * synth.unit();
        let root = synth.mutated_unevenly(&genera[family % genera.len()], rate);
        for member in 0..synth.within(1..6) {
            let rate = 0.06 * synth.unit();
            let whole = synth.mutated(&root, rate);
            let length = synth.within(1000..whole.len());
            let start = synth.within(0..whole.len() - length);
            records.push(if member % 2 == 0 {
                whole
            } else {
                reverse_complement(&whole[start..][..length])
            });
        }
    }
    fasta("v", &records)
}

#[test]
fn a_catalogue_is_smaller_than_half_its_fasta_and_clusters_as_with_every_pair() {
    let lab = Lab::new();
    lab.write("large.fa", virome(150));
    lab.out("add large.db large.fa --per-record");
    assert!(2 * lab.read("large.db").len() < lab.read("large.fa").len());

    lab.write("virome.fa", virome(24));
    lab.out("add db virome.fa --per-record --keep-sequence");
    let ways =
        ["greedy", "single", "complete", "average", "greedy --align", "greedy --quality -bases"];
    for way in ways {
        let line = format!("cluster db {VOTUS} --details --method {way}");
        let members = lab.rows(&line);
        assert!(members.iter().filter(|row| row["name"] != row["representative"]).count() > 15);
        assert_eq!(members, lab.rows(&format!("{line} --exhaustive")), "{way}");
    }
    for line in ["matrix db", "query db virome.fa --per-record"] {
        for limits in [VOTUS, "--min-ani 90 --min-af 30", "--min-ani 80"] {
            let line = format!("{line} {limits}");
            assert_eq!(lab.out(&line), lab.out(&format!("{line} --exhaustive")), "{line}");
        }
    }
}

#[test]
fn fragments_of_one_record_get_no_warning_and_two_species_in_one_bin_do() {
    let (lab, mut synth) = (Lab::new(), Synth::new(2));
    let (phage, other) = (synth.dna(40_000), synth.dna(20_000));
    lab.genome("all/left", &[synth.mutated(&phage[..15_000], 0.01)]);
    lab.genome("all/right", &[synth.mutated(&phage[22_000..], 0.02)]);
    let run = |whole: &[&[u8]], method: &str| {
        lab.genome("all/whole", whole);
        let line = format!("cluster all {VOTUS} --method {method}");
        (lab.column(&line, "cluster").concat(), lab.run(&line).stderr.contains("contaminated"))
    };
    for whole in [&[&phage[..]][..], &[&other, &phage]] {
        for method in ["greedy", "single", "average"] {
            assert_eq!(run(whole, method), ("111".to_owned(), false), "{method}");
        }
    }
    let mixed = [&phage[..20_000], &phage[20_000..]];
    assert_eq!(run(&mixed, "greedy"), ("111".to_owned(), true));
    assert_eq!(run(&mixed, "average").0, "212");
}

#[test]
fn bins_that_do_not_overlap_are_one_species_by_average_linkage() {
    let (lab, mut synth) = (Lab::new(), Synth::new(3));
    let genome = synth.dna(1_000_000);
    for (n, (start, end)) in
        [(0, 10), (0, 10), (0, 4), (0, 4), (6, 10), (6, 10)].into_iter().enumerate()
    {
        let bin = synth.mutated(&genome[100_000 * start..100_000 * end], 0.005);
        lab.genome(&format!("bins/{n}"), &[bin]);
    }
    let ran = lab.run("cluster bins --method average").says(0, &["6 genome(s) in 1 cluster(s)"]);
    assert!(!ran.stderr.contains("warning"));
}

#[test]
fn the_longest_genome_represents_however_many_contigs_it_has() {
    let (lab, genome) = (Lab::new(), Synth::new(4).dna(30_000));
    let contigs = genome[..10_000].chunks(100).chain([&genome[10_000..]]);
    lab.genome("all/long", &Vec::from_iter(contigs));
    lab.genome("all/short", &[&genome[..29_000]]);
    lab.genome("all/padded", &[[&genome[..20_000], &[b'N'; 15_000]].concat()]);
    assert_eq!(lab.column("cluster all", "representative"), ["long"; 3]);
}

#[test]
fn one_file_of_records_gets_a_hint_and_its_representatives_a_pointer() {
    let lab = Lab::with_fixtures();
    lab.run("cluster virome.fna").says(0, &["5 records", "--per-record"]);
    assert!(!lab.run("cluster unknown.fna").stderr.contains("--per-record"));
    lab.run("cluster virome.fna --per-record --representatives r.txt")
        .says(0, &["warning", "--fasta"]);
}

#[test]
fn two_nearly_whole_genomes_that_share_too_little_stay_apart_by_average_linkage() {
    let (lab, mut synth) = (Lab::new(), Synth::new(5));
    let genome = synth.dna(30_000);
    lab.genome("all", &[&genome[..], &genome[..23_000], &genome[7100..]]);
    let line = format!("cluster all.fa --per-record {VOTUS} --method average");
    lab.run(&line).says(0, &["in 2 cluster(s)"]);
}

#[test]
fn forward_kmers_still_find_a_pair_that_is_mostly_inverted() {
    let (lab, genome) = (Lab::new(), Synth::new(6).dna(20_000));
    lab.genome(
        "all",
        &[genome.clone(), [&genome[..2000], &reverse_complement(&genome[2000..])].concat()],
    );
    let line = format!("matrix all.fa --per-record --strand forward {VOTUS}");
    assert_eq!(lab.row(&line), lab.row(&format!("{line} --exhaustive")));
}
