//! The default estimator, on pairs whose truth is known.

use crate::lab::{Lab, Row};
use crate::synth::{Synth, changed_share, reverse_complement};

/// Compares both ways round, which must agree, and gives the row with `a` as the query.
pub fn compare(a: &[impl AsRef<[u8]>], b: &[impl AsRef<[u8]>]) -> Row {
    let lab = Lab::new();
    lab.genome("a", a);
    lab.genome("b", b);
    let [row, other] =
        ["b.fa a.fa", "a.fa b.fa"].map(|files| lab.row(&format!("query {files} --min-ani 0")));
    for (column, mirrored) in
        [("ani", "ani"), ("ani_low", "ani_low"), ("af_query", "af_reference"), ("flags", "flags")]
    {
        assert_eq!(row[column], other[mirrored]);
    }
    row
}

#[track_caller]
fn assert_rate(row: &Row, rate: f64, relative: f64) {
    row.assert_near("ani", 100.0 * (1.0 - rate), 100.0 * rate * relative);
}

#[test]
fn a_genome_is_exactly_itself() {
    let mut synth = Synth::new(1);
    let pieces: Vec<_> = (0..300).map(|n| synth.dna(20 + 7 * n)).collect();
    for records in
        [pieces, vec![synth.satellite(30_000)], vec![b"A".repeat(500)], vec![synth.dna(19)]]
    {
        let row = compare(&records, &records);
        assert_eq!(
            [&row["ani"], &row["af_query"], &row["af_reference"]],
            ["100.00000", "100.00", "100.00"]
        );
    }
}

#[test]
fn even_mutation_is_read_as_it_is() {
    let mut synth = Synth::new(2);
    let source = synth.dna(2_000_000);
    for (rate, tolerance) in [(0.001, 0.12), (0.01, 0.04), (0.1, 0.03), (0.2, 0.03)] {
        let row = compare(&[&source], &[synth.mutated(&source, rate)]);
        assert_rate(&row, rate, tolerance);
        assert!(row.number("af_query") > 97.0 && &row["flags"] == "-", "{row:?}");
    }
}

#[test]
fn uneven_mutation_is_nearer_the_truth_than_containment() {
    let (lab, mut synth) = (Lab::new(), Synth::new(3));
    let source = synth.dna(1_000_000);
    let mutant = synth.mutated_unevenly(&source, 0.08);
    lab.genome("a", &[&source]);
    lab.genome("b", &[&mutant]);
    let (row, truth) =
        (lab.row("query a.fa b.fa --all-estimators"), changed_share(&source, &mutant));
    row.assert_near("r_auto", truth, 0.007);
    assert!(row.number("r_containment") < truth - 0.015, "{row:?}");
}

#[test]
fn gained_lost_and_missing_dna_changes_only_the_aligned_fraction() {
    let mut synth = Synth::new(4);
    let source = synth.dna(1_000_000);
    let mutant = synth.mutated(&source, 0.02);
    let whole = compare(&[&mutant], &[&source]).number("ani");

    let mut islands = mutant.clone();
    islands
        .chunks_mut(50_000)
        .for_each(|part| part[20_000..25_000].copy_from_slice(&synth.dna(5000)));
    let deleted: Vec<u8> = mutant.chunks(20_000).flat_map(|part| &part[2000..]).copied().collect();
    let half: Vec<Vec<u8>> =
        mutant.chunks(5000).filter(|_| synth.unit() < 0.5).map(<[u8]>::to_vec).collect();
    let kept = half.len() as f64 / 2.0;
    for (records, own, other) in
        [(vec![islands], 90.0, 90.0), (vec![deleted], 100.0, 90.0), (half, 100.0, kept)]
    {
        let row = compare(&records, &[&source]);
        row.assert_near("ani", whole, 0.1);
        row.assert_near("af_query", own, 2.0);
        row.assert_near("af_reference", other, 2.0);
    }
}

#[test]
fn order_strand_and_scaffolding_do_not_matter() {
    let mut synth = Synth::new(5);
    let source = synth.dna(700_000);
    let contigs: Vec<Vec<u8>> =
        synth.mutated_unevenly(&source, 0.04).chunks(23_000).map(<[u8]>::to_vec).collect();
    let row = compare(&contigs, &[&source]);
    let turned: Vec<_> = contigs.iter().rev().map(|contig| reverse_complement(contig)).collect();
    compare(&turned, &[&source]).assert_near("ani", row.number("ani"), 0.01);
    assert_eq!(compare(&[contigs.join(&b"N".repeat(100)[..])], &[&source]), row);
}

#[test]
fn satellites_are_read_in_either_order_and_with_either_history() {
    let mut synth = Synth::new(6);
    let array = synth.satellite(100_000);
    let mixed = [synth.dna(300_000), synth.satellite(300_000)].concat();
    for source in [&array, &mixed] {
        for rate in [0.005, 0.05] {
            let mutant = synth.mutated(source, rate);
            let truth = changed_share(source, &mutant);
            let duplicated = [&mutant[..50_000], &mutant[40_000..]].concat();
            for mutant in [&mutant[..], &mutant[1000..], &duplicated] {
                let row = compare(&[mutant], &[source]);
                assert_rate(&row, truth, 0.12);
                assert!(row.has_flag("repetitive"));
            }
            let [a, b] = [0, 1].map(|_| synth.mutated(source, rate / 2.0));
            assert_rate(&compare(&[&a], &[&b]), changed_share(&a, &b), 0.12);
        }
    }
}

#[test]
fn unrelated_genomes_get_no_hit_however_many_kmers_match_by_chance() {
    let (lab, mut synth) = (Lab::new(), Synth::new(7));
    for name in ["a", "b"] {
        lab.genome(name, &[synth.dna_with_gc(3_000_000, 0.12)]);
    }
    let ran = lab.run("query a.fa b.fa --min-ani 0").says(0, &["a.fa", "too small", "-k"]);
    let row = &crate::lab::rows(&ran.stdout)[0];
    assert!(
        row.number("shared") > 500.0 && &row["ani"] == "NA" && row.has_flag("small_k"),
        "{row:?}"
    );
    assert_eq!(&lab.row("query a.fa b.fa")["reference"], "NA");
}

#[test]
fn a_shared_plasmid_ranks_below_relatives_and_is_found_in_its_host() {
    let (lab, mut synth) = (Lab::new(), Synth::new(8));
    let (chromosome, plasmid) = (synth.dna(800_000), synth.dna(30_000));
    lab.genome("query", &[&chromosome, &plasmid]);
    lab.genome("plasmid", &[&plasmid]);
    lab.genome("all/relative", &[synth.mutated(&chromosome, 0.08)]);
    lab.genome("all/carrier", &[&synth.dna(800_000), &plasmid]);
    let rows = lab.rows("query all query.fa");
    assert_eq!(
        [&rows[0]["reference"], &rows[1]["reference"], &rows[1]["flags"]],
        ["relative", "carrier", "low_af"]
    );
    assert_eq!(lab.column("query all query.fa --min-af 15", "reference"), ["relative"]);
    for (line, own) in
        [("query all plasmid.fa", "af_query"), ("query plasmid.fa all/carrier.fa", "af_reference")]
    {
        let row = lab.row(line);
        assert_eq!([&row["ani"], &row[own], &row["flags"]], ["100.00000", "100.00", "-"]);
    }
}

#[test]
fn parameters_outside_the_calibration_are_flagged() {
    let lab = Lab::with_fixtures();
    for (k, flagged) in [(21, false), (31, true), (51, true)] {
        let row = lab.row(&format!("query genomes/alpha-1.fna genomes/alpha-2.fna -k {k}"));
        row.assert_near("ani", 99.0, 0.15);
        assert_eq!(row.has_flag("uncalibrated"), flagged);
    }
}
