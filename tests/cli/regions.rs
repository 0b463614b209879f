//! `regions` and `dotplot`, from sketches and from alignments.

use crate::lab::Lab;
use crate::synth::{Synth, fasta, reverse_complement};

/// The query is the reference with 1 % changed, an inversion of 100 to 200 kb, an island for 300 to
/// 320 kb, and 8 % changed from 400 to 440 kb. The reference starts with a short record and some N.
fn setting() -> Lab {
    let (lab, mut synth) = (Lab::new(), Synth::new(1));
    let root = synth.dna(600_000);
    let mut query = synth.mutated(&root, 0.01);
    query.splice(100_000..200_000, reverse_complement(&query[100_000..200_000]));
    query.splice(300_000..320_000, synth.dna(20_000));
    query.splice(400_000..440_000, synth.mutated(&root[400_000..440_000], 0.08));
    lab.write("query.fa", fasta("contig", &[&query[..500_000], &query[500_000..]]));
    lab.write(
        "reference.fa",
        fasta("chr", &[b"ACGT".to_vec(), [&b"ACGN".repeat(250), &root[..]].concat()]),
    );
    lab
}

fn fields(paf: &str) -> Vec<Vec<&str>> {
    paf.lines().map(|line| line.split('\t').collect()).collect()
}

fn number(field: &str) -> f64 {
    field.parse().unwrap()
}

#[test]
fn blocks_show_an_inversion_an_island_and_each_contig_in_its_own_coordinates() {
    let lab = setting();
    let expected = [
        ("contig_1", "+", [0, 100, 1, 101]),
        ("contig_1", "-", [100, 200, 101, 201]),
        ("contig_1", "+", [200, 300, 201, 301]),
        ("contig_1", "+", [320, 500, 321, 501]),
        ("contig_2", "+", [0, 100, 501, 601]),
    ];
    for (option, tolerance) in [("", 900.0), (" --align", 10.0)] {
        let paf = lab.out(&format!("regions reference.fa query.fa{option}"));
        assert_eq!(paf.lines().count(), expected.len(), "{paf}");
        for (line, (contig, strand, ends)) in fields(&paf).iter().zip(expected) {
            assert_eq!([line[0], line[4], line[5], line[6]], [contig, strand, "chr_2", "601000"]);
            assert_eq!(line[12..14], ["qn:Z:query", "rn:Z:reference"]);
            let found = [2, 3, 7, 8].map(|column| number(line[column]));
            assert!(
                found
                    .iter()
                    .zip(ends)
                    .all(|(at, kb)| (at - 1000.0 * f64::from(kb)).abs() < tolerance),
                "{line:?}"
            );
            // With no indel, the two ends are on the very same diagonal.
            assert_eq!(found[1] - found[0], found[3] - found[2]);
            let diagonal = if strand == "+" { found[2] - found[0] } else { found[2] + found[1] };
            assert_eq!(diagonal % 1000.0, 0.0, "{line:?}");
        }
    }
}

#[test]
fn windows_show_a_recombined_stretch_and_add_up_to_the_ani() {
    let lab = setting();
    for (option, tolerance) in [("", 3.0), (" --align", 0.9)] {
        let paf = lab.out(&format!("regions reference.fa query.fa --window 10000{option}"));
        let lines = fields(&paf);
        for line in &lines {
            let (start, end) = (number(line[2]), number(line[3]));
            assert!(end - start <= 10_000.0);
            let identity = 100.0 * number(line[9]) / number(line[10]);
            if start > 399_000.0 && end < 441_000.0 {
                assert!((identity - 92.0).abs() < tolerance, "{line:?}");
            } else if end < 400_000.0 || start > 440_000.0 {
                assert!((identity - 99.0).abs() < tolerance / 2.0, "{line:?}");
            }
        }
        let sum = |column: usize| lines.iter().map(|line| number(line[column])).sum::<f64>();
        lab.row(&format!("query reference.fa query.fa{option}")).assert_near(
            "ani",
            100.0 * sum(9) / sum(10),
            0.01,
        );
    }
}

#[test]
fn a_cigar_runs_along_the_reference_on_either_strand() {
    let (lab, mut synth) = (Lab::new(), Synth::new(2));
    let [a, b, c] =
        [300, 1000, 2000].map(|length| [&b"G"[..], &synth.dna(length - 2), b"G"].concat());
    lab.genome("reference", &[[&a[..], b"ATT", &b, &c].concat()]);
    let query = [&a[..], &b, b"CC", &c].concat();
    lab.genome("reversed", &[reverse_complement(&query)]);
    lab.genome("forward", &[query]);
    let paf = lab.out("regions reference.fa forward.fa reversed.fa --align");
    let found: Vec<_> =
        fields(&paf).iter().map(|line| [line[4], line[9], line[10], line[14]]).collect();
    assert_eq!(found, ["+", "-"].map(|strand| [strand, "3300", "3305", "cg:Z:300M3D1000M2I2000M"]));
}

#[test]
fn a_stored_genome_has_its_record_ids_only_with_its_sequence_and_is_otherwise_numbered() {
    let lab = setting();
    lab.out("add db reference.fa");
    let numbered = lab.out("regions db query.fa");
    lab.out("add db reference.fa --keep-sequence");
    assert_eq!(numbered, lab.out("regions db query.fa").replace("chr_2", "reference#2"));
    lab.genome("stranger", &[Synth::new(3).dna(5000)]);
    assert_eq!(lab.run("regions db stranger.fa").says(0, &["stranger has no hit"]).stdout, "");
}

#[test]
fn a_dot_plot_draws_the_best_other_hit_or_the_genome_that_is_named() {
    let lab = Lab::with_fixtures();
    lab.out("add db genomes --keep-sequence");
    let svg = |line: &str| lab.out(&format!("dotplot db {line} --format svg"));
    assert!(
        svg("unknown.fna").contains(">Reference: alpha-2 (kb)<")
            && svg("unknown.fna").contains("from sketches")
    );
    assert!(svg("--name alpha-2").contains(">Reference: alpha-1 (kb)<"));
    let draft = svg("unknown.fna --reference alpha-3 --align");
    assert!(draft.contains(">alpha-3_2<") && draft.contains("by alignment"));
    // The contig that is turned round slopes the other way.
    let slopes = draft.lines().filter(|line| line.contains("stroke-width=\"2.4\"")).map(|line| {
        let points: Vec<f64> =
            line.split('"').nth(1).unwrap().split([' ', ',']).map(number).collect();
        (points[3] > points[1]) as usize
    });
    assert_eq!(
        slopes.fold([0; 2], |sum, down| [sum[0] + 1 - down, sum[1] + down]).map(|n| n > 50),
        [true; 2]
    );

    lab.out("dotplot genomes unknown.fna -o plot.png");
    assert!(lab.read("plot.png").starts_with(b"\x89PNG"));
    lab.run("dotplot db unknown.fna --reference other-1 -o plot.svg").says(0, &["empty"]);
    lab.run("dotplot db repeats/satellite.fna -o none.svg")
        .says(1, &["db", "no hit", "--reference"]);
    lab.run("dotplot db genomes -o none.svg").says(1, &["genomes", "one query"]);
    lab.run("dotplot db unknown.fna --reference nobody -o none.svg").says(1, &["nobody"]);
    assert!(!lab.path("none.svg").exists());
}
