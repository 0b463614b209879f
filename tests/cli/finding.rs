//! `find` places genes and plasmids where they were put.

use crate::lab::{Lab, Row};
use crate::synth::{Synth, reverse_complement};

fn write_queries(lab: &Lab, queries: &[(&str, &[u8])]) {
    let record =
        |&(id, letters): &(&str, &[u8])| [b">", id.as_bytes(), b" note\n", letters, b"\n"].concat();
    lab.write("queries.fa", Vec::from_iter(queries.iter().flat_map(record)));
}

fn cells(rows: &[Row], columns: &str) -> Vec<String> {
    let line = |row: &Row| Vec::from_iter(columns.split(' ').map(|column| &row[column])).join(" ");
    rows.iter().map(line).collect()
}

#[test]
fn every_gene_is_found_at_its_place_and_identity_on_either_strand() {
    let (lab, mut synth) = (Lab::new(), Synth::new(1));
    let host = synth.dna(600_000);
    let scaffold = [&[b'N'; 500][..], &host[..300_000], &[b'N'; 100], &host[300_000..]].concat();
    lab.genome("host", &[&synth.dna(777), &scaffold]);
    let rate = |n: usize| [0.03, 0.1, 0.17][n % 3];
    let gene = |n: usize| {
        let gene = synth.mutated(&host[5000 * n..][..800], rate(n));
        if n.is_multiple_of(2) { gene } else { reverse_complement(&gene) }
    };
    lab.genome("genes", &Vec::from_iter((0..100).map(gene)));
    let rows = lab.rows("find host.fa genes.fa --min-identity 75");
    assert_eq!(rows.len(), 100);
    for (n, row) in rows.iter().enumerate() {
        let (query, strand) = (n + 1, ["+", "-"][n % 2]);
        let expected = format!("record_{query} host record_2 {strand} -");
        assert_eq!(cells(&rows[n..=n], "query reference record strand flags"), [expected]);
        let (start, slack) = ((5000 * n + if n < 60 { 500 } else { 600 }) as f64, 400.0 * rate(n));
        row.assert_near("start", start, slack);
        row.assert_near("end", start + 800.0, slack);
        row.assert_near("identity", 100.0 * (1.0 - rate(n)), 4.5);
    }
    for kernel in ["portable", "avx2"] {
        let line =
            format!("KMERDB_KERNEL={kernel} kmerdb find host.fa genes.fa --min-identity 75 -t 1");
        assert_eq!(crate::lab::rows(&lab.shell(&line).ok()), rows);
    }
}

#[test]
fn each_copy_gets_a_row_and_a_broken_one_says_how() {
    let (lab, mut synth) = (Lab::new(), Synth::new(2));
    // No flank matches the gene by luck.
    let gene = [&[b'G'; 8][..], &synth.dna(984), &[b'G'; 8]].concat();
    let mut flank = |length: usize| [&[b'A'; 8][..], &synth.dna(length - 16), &[b'A'; 8]].concat();
    let mut changed = gene.clone();
    changed[500] = if gene[500] == b'A' { b'C' } else { b'A' };
    changed.drain(700..703);
    write_queries(&lab, &[("gene", &gene)]);
    let turned = reverse_complement(&gene);
    lab.genome("g/copies", &[[&flank(100)[..], &gene, &changed, &flank(50), &turned].concat()]);
    lab.genome("g/cut", &[[&flank(2000), &gene[..900]].concat()]);
    lab.genome(
        "g/halves",
        &[[&flank(2000), &gene[..600]].concat(), [&flank(900), &turned[..400]].concat()],
    );
    lab.genome(
        "g/inserted",
        &[[&flank(300), &gene[..600], &flank(1300), &gene[600..], &flank(99)].concat()],
    );
    lab.genome("g/origin", &[[&gene[700..], &flank(30_000), &gene[..700]].concat()]);
    lab.genome(
        "g/scattered",
        &[[&flank(99), &gene[..600], &flank(30_000), &gene[600..], &flank(99)].concat()],
    );
    lab.genome("g/short", &[[&flank(2000), &gene[..900], &flank(2000)].concat()]);
    let rows = lab.rows("find g queries.fa");
    assert_eq!(
        cells(&rows[..4], "reference identity covered start end strand flags"),
        [
            "copies 100.0000 100.00 100 1100 + -",
            "copies 99.6000 100.00 1100 2097 + -",
            "copies 100.0000 100.00 2147 3147 - -",
            "cut 100.0000 90.00 2000 2900 + contig_end",
        ]
    );
    assert_eq!(
        cells(&rows[4..], "reference start flags"),
        [
            "halves 2000 contig_end,split",
            "inserted 300 interrupted",
            "origin 30300 rotated",
            "short 2000 -"
        ]
    );
    assert!(rows[4..7].iter().all(|row| &row["covered"] == "100.00"));
    assert_eq!(rows[5].number("end"), 2600.0);
    let wide =
        cells(&lab.rows("find g queries.fa --format wide --min-covered 95"), "reference gene");
    assert_eq!(
        (&wide[..2], wide.len()),
        (&["copies 100.0000".to_owned(), "cut NA".to_owned()][..], 7)
    );
}

#[test]
fn a_plasmid_is_one_row_however_it_is_cut_and_a_third_of_it_is_none() {
    let (lab, mut synth) = (Lab::new(), Synth::new(3));
    let (mobile, gene) = (synth.dna(1200), synth.dna(800));
    let parts = [(); 3].map(|()| synth.dna(19_000));
    let plasmid = [&parts[0][..], &mobile, &parts[1], &gene, &mobile, &parts[2]].concat();
    write_queries(&lab, &[("plasmid", &plasmid), ("gene", &gene)]);
    let host = [synth.dna(9000), mobile.clone(), synth.dna(9000)].concat();
    let carried = synth.mutated(&plasmid, 0.002);
    lab.genome("g/part", &[&host, &plasmid[..19_000]]);
    lab.genome("g/rotated", &[&host, &[&carried[25_000..], &carried[..25_000]].concat()]);
    let turn = |(n, contig): (usize, &[u8])| {
        if n % 2 == 0 { contig.to_vec() } else { reverse_complement(contig) }
    };
    lab.genome(
        "g/spread",
        &Vec::from_iter(carried.chunks(4100).enumerate().map(turn).rev().chain([host.clone()])),
    );
    lab.genome("g/whole", &[&host, &carried]);
    let rows = lab.rows("find g queries.fa");
    let (plasmids, genes): (Vec<_>, Vec<_>) =
        rows.into_iter().partition(|row| &row["query"] == "plasmid");
    assert_eq!(
        cells(&plasmids, "reference flags"),
        ["rotated rotated", "spread contig_end,split", "whole -"]
    );
    assert_eq!(
        cells(&plasmids[..1], "record start end"),
        [format!("record_2 0 {}", plasmid.len())]
    );
    for row in plasmids {
        row.assert_near("identity", 99.8, 0.06);
        row.assert_near("covered", 100.0, 0.1);
    }
    assert_eq!(cells(&genes, "reference"), ["rotated", "spread", "whole"]);
}

#[test]
fn the_best_allele_takes_each_place() {
    let (lab, mut synth) = (Lab::new(), Synth::new(4));
    let gene = synth.dna(900);
    let mut alleles = Vec::from_iter((0..40).map(|_| synth.mutated(&gene, 0.01)));
    // One differs from another only in its last base, and one is longer than an exact one.
    alleles[0] = [&alleles[17][..899], if alleles[17][899] == b'A' { b"C" } else { b"A" }].concat();
    let (novel, between) = (synth.mutated(&alleles[30], 0.003), synth.dna(3000));
    alleles[1] = [&synth.mutated(&alleles[17], 0.005)[..], &between[..60]].concat();
    lab.genome("alleles", &alleles);
    lab.genome("host", &[[&alleles[17][..], &between, &reverse_complement(&novel)].concat()]);
    assert_eq!(lab.column("find host.fa alleles.fa", "query"), ["record_18", "record_31"]);
    assert_eq!(lab.rows("find host.fa alleles.fa --all-alleles").len(), 80);
}

#[test]
fn what_cannot_be_searched_says_what_to_do() {
    let (lab, mut synth) = (Lab::with_fixtures(), Synth::new(5));
    let host = synth.dna(200_000);
    lab.genome("host", &[&host]);
    write_queries(&lab, &[("a", &host[..500]), ("a", &host[900..1400]), ("primer", &host[..20])]);
    lab.out("add db host.fa");
    let ran = lab.run("find db queries.fa").says(1, &["db", "host", "add DB FILE --keep-sequence"]);
    ran.says(1, &["warning", "under 32", "primer"]).says(1, &["warning", "a#2"]);
    lab.out("add db genomes/alpha-1.fna");
    let ran = lab.run("find db genes.fna --format wide").says(1, &["1 genome(s), such as host"]);
    assert_eq!(cells(&crate::lab::rows(&ran.stdout), "reference tox-1"), ["alpha-1 100.0000"]);
    lab.out("add db host.fa --keep-sequence");
    assert_eq!(lab.column("find db queries.fa", "query"), ["a", "a#2"]);

    lab.out("add records host.fa --per-record");
    lab.run("find records genes.fna").says(1, &["--keep-sequence", "--per-record"]);
    lab.run("find carriers/draft.fna plasmid.fna").says(0, &["one genome", "--per-record"]);
    lab.out("find carriers plasmid.fna -o found.tsv");
    assert_eq!(
        lab.out("export carriers --names found.tsv"),
        lab.out("export carriers closed draft")
    );

    lab.run("find queries.fa db").says(1, &["the order is"]);
    lab.run("find db queries.fa --min-identity 101").says(2, &["--min-identity", "percentage"]);
    lab.run("find db queries.fa -o queries.fa").says(1, &["would overwrite"]);
    lab.run_with_input("find db -", b">p\nMKELLPEQFLLPEQ\n").says(1, &["protein"]);
    lab.run_with_input("find db -", b">p\nACGT\n").says(1, &["no query has 32 bases"]);
}

#[test]
fn a_plasmid_is_not_mixed_with_a_relative_in_the_same_cell() {
    let (lab, mut synth) = (Lab::new(), Synth::new(6));
    let plasmid = synth.dna(40_000);
    write_queries(&lab, &[("plasmid", &plasmid)]);
    let relative =
        [synth.dna(900), synth.mutated(&plasmid[2000..30_000], 0.03), synth.dna(900)].concat();
    lab.genome("g/closed", &[&relative, &[&plasmid[18_000..], &plasmid[..18_000]].concat()]);
    lab.genome("g/draft", &Vec::from_iter([&relative[..]].into_iter().chain(plasmid.chunks(7000))));
    let lacking = [&plasmid[..9000], &plasmid[12_000..]].concat();
    lab.genome("g/lacking", &[&relative, &lacking]);
    let rows = lab.rows("find g queries.fa");
    assert_eq!(
        cells(&rows, "reference identity flags"),
        [
            "closed 100.0000 rotated",
            "draft 100.0000 contig_end,split",
            "lacking 100.0000 interrupted"
        ]
    );
    rows.iter()
        .zip([100.0, 100.0, 92.5])
        .for_each(|(row, cover)| row.assert_near("covered", cover, 0.02));
}

#[test]
fn neither_an_unknown_base_nor_two_remnants_pass_for_an_exact_gene() {
    let (lab, mut synth) = (Lab::new(), Synth::new(7));
    let gene = synth.dna(1000);
    write_queries(&lab, &[("gene", &gene)]);
    lab.genome("g/unknown", &[[&gene[..400], b"N", &gene[401..]].concat()]);
    let mut within = |part: &[u8]| [&synth.dna(3000), part, &synth.dna(3000)].concat();
    lab.genome("g/remnants", &[within(&gene[..650]), within(&gene[400..])]);
    lab.genome("broken", &[within(&[&gene[..500], &gene[620..]].concat())]);
    assert_eq!(
        cells(&lab.rows("find g queries.fa"), "reference identity covered"),
        ["unknown 100.0000 99.90"]
    );
    lab.run("find broken.fa queries.fa --format wide").says(0, &["warning", "interrupted"]);
}
