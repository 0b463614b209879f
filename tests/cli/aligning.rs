//! `--align` and `--by`, from files and from stored sequence.

use crate::lab::{Lab, Row};
use crate::synth::{Synth, reverse_complement};

/// A copy with a substitution at each of some places.
fn with_snps(root: &[u8], places: impl IntoIterator<Item = usize>) -> Vec<u8> {
    let mut copy = root.to_vec();
    places.into_iter().for_each(|at| copy[at] = if copy[at] == b'A' { b'C' } else { b'A' });
    copy
}

/// Isolates 0, 3, 8 and 40 SNPs from a root, each with all those of the one before, and a stranger.
fn outbreak() -> Lab {
    let (lab, mut synth) = (Lab::new(), Synth::new(1));
    let root = synth.dna(100_000);
    for snps in [0, 3, 8, 40] {
        let isolate = with_snps(&root, (1..=snps).map(|n| 2001 * n));
        let contigs = [isolate[..55_000].to_vec(), reverse_complement(&isolate[55_000..])];
        lab.genome(&format!("isolates/s{snps:02}"), &contigs);
    }
    lab.genome("isolates/stranger", &[synth.dna(90_000)]);
    lab.genome("probe", &[[&root[..70_000], &root[70_004..]].concat()]);
    lab
}

#[test]
fn files_and_stored_sequence_give_the_same_exact_counts() {
    let lab = outbreak();
    lab.out("add db isolates --keep-sequence");
    let rows = lab.rows("query isolates probe.fa --align");
    let cells =
        |row: &Row| ["reference", "snps", "indels"].map(|column| row[column].to_owned()).join(" ");
    assert_eq!(
        rows.iter().map(cells).collect::<Vec<_>>(),
        ["s00 0 1", "s03 3 1", "s08 8 1", "s40 40 1"]
    );
    rows[3].assert_near("ani", 100.0 - 0.044, 1e-5);
    rows[3].assert_near("total_ani", 200.0 * 99_956.0 / 199_996.0, 1e-5);
    assert!(
        rows[3].number("ani_low") < rows[3].number("ani") && rows[3].number("ani_high") < 100.0
    );
    assert_eq!(lab.rows("query db probe.fa --align -t 1"), rows);
    assert_eq!(lab.rows("query db probe.fa --align --top 2"), rows[..2]);
    assert_eq!(lab.rows("query db probe.fa --align --min-ani 99.99"), rows[..2]);
    assert_eq!(lab.out("matrix db --align"), lab.out("matrix isolates --align"));
    assert_eq!(lab.out("query db db --align"), lab.out("query db isolates --align"));
    assert_eq!(lab.out("matrix db"), lab.out("matrix isolates"));
    assert!(!lab.out("matrix db").contains("snps"));
}

#[test]
fn snps_fill_a_square_a_tree_a_heat_map_and_clusters() {
    let lab = outbreak();
    let square = lab.rows("matrix isolates --align --by snps --format square");
    assert_eq!(
        ["s00", "s03", "s08", "s40", "stranger"].map(|name| &square[1][name]),
        ["3", "0", "5", "37", "NA"]
    );
    let phylip =
        lab.run("matrix isolates --align --by snps --format phylip").says(0, &["4 pair(s)"]);
    assert!(phylip.stdout.contains("s03        3 0 5 37 1000000000\n"));
    assert!(
        lab.out("tree isolates --align --by snps --method upgma")
            .contains("(s00:1.5000000,s03:1.5000000)")
    );
    lab.run("tree isolates --align --by snps").says(0, &["4 pair(s)", "100000"]);
    let picture = lab.out("heatmap isolates --align --by snps --format svg");
    assert!(picture.contains(">SNPs<") && picture.contains(">37<") && !picture.contains("species"));

    let cluster = "cluster isolates --align --by snps --max-snps 5";
    assert_eq!(lab.column(cluster, "cluster"), ["1", "1", "2", "3", "4"]);
    assert_eq!(
        lab.column(&format!("{cluster} --method single"), "snps"),
        ["0", "3", "8", "0", "0"]
    );
    // The second isolate is within reach of two representatives, and joins the nearer.
    lab.write("rank.tsv", "name\tq\ns08\t3\ns00\t2\n");
    let ranked = format!("{cluster} --metadata rank.tsv --quality q");
    assert_eq!(lab.column(&ranked, "representative")[1], "s00");
    assert_eq!(lab.out(&ranked), lab.out(&format!("{ranked} --exhaustive")));

    lab.run("tree isolates --by snps").says(2, &["--align"]);
    lab.run("cluster isolates --align --by snps").says(2, &["--max-snps"]);
    lab.run("cluster isolates --max-snps 5").says(2, &["--by snps"]);
}

#[test]
fn a_low_least_ani_reaches_pairs_that_share_no_sampled_kmer_and_total_ani_groups_them() {
    let (lab, mut synth) = (Lab::new(), Synth::new(2));
    let root = synth.dna(40_000);
    // Every third base changes, as at the silent sites of genes, so no 19-mer is left.
    lab.genome("phages/a", &[&root]);
    lab.genome("phages/distant", &[with_snps(&root, (2..40_000).step_by(3))]);
    lab.genome("phages/half", &[[&root[..20_000], &synth.dna(20_000)].concat()]);
    lab.genome("phages/stranger", &[synth.dna(30_000)]);
    let row = &lab.rows("matrix phages --align --min-ani 65")[0];
    assert_eq!([&row["reference"], &row["shared"], &row["flags"]], ["distant", "0", "-"]);
    row.assert_near("ani", 66.67, 0.2);

    let square = &lab.rows("matrix phages --align --by total_ani --format square")[0];
    square.assert_near("half", 50.0, 0.1);
    square.assert_near("stranger", 0.0, 0.0);
    let representatives =
        |more| lab.column(&format!("cluster phages --align --min-ani 60{more}"), "representative");
    assert_eq!(representatives(""), ["a", "a", "a", "stranger"]);
    assert_eq!(representatives(" --by total_ani"), ["a", "a", "half", "stranger"]);
}

#[test]
fn the_limit_is_tested_on_the_alignment_even_where_the_sketches_fall_short_of_it() {
    let (lab, mut synth) = (Lab::new(), Synth::new(3));
    let root = synth.dna(200_001);
    lab.genome("root", &[&root]);
    // Evenly spaced changes spoil the most k-mers.
    lab.genome("copy", &[with_snps(&root, (20..199_990).step_by(40))]);
    assert_eq!(&lab.row("query root.fa copy.fa --min-ani 97.4")["flags"], "no_hit");
    lab.row("query root.fa copy.fa --min-ani 97.4 --align").assert_near("ani", 97.5, 0.001);
}

#[test]
fn an_inversion_in_a_small_genome_hides_no_pair_and_parts_its_regions() {
    let (lab, root) = (Lab::new(), Synth::new(4).dna(30_000));
    lab.genome("pair/a", &[&root]);
    lab.genome(
        "pair/b",
        &[[&root[..5000], &reverse_complement(&root[5000..15_000]), &root[15_000..]].concat()],
    );
    assert_eq!(&lab.row("matrix pair --align --min-ani 99.9")["snps"], "0");
    let paf = lab.out("regions pair/a.fa pair/b.fa");
    assert_eq!(paf.lines().filter_map(|line| line.split('\t').nth(4)).collect::<String>(), "+-+");
}

#[test]
fn a_satellite_gets_a_row_that_says_it_could_not_be_aligned() {
    let lab = Lab::with_fixtures();
    let ran = lab.run("matrix repeats --align").says(0, &["tandem arrays could not be aligned"]);
    let row = &crate::lab::rows(&ran.stdout)[0];
    assert!(row.has_flag("unaligned_array") && !row.has_flag("no_hit"));
    assert_eq!([&row["ani"], &row["total_ani"], &row["snps"]], ["NA"; 3]);
}

#[test]
fn sequence_is_filled_in_remembered_and_carried_through_all_upkeep() {
    let lab = outbreak();
    let expected = lab.out("query isolates probe.fa --align");
    lab.out("add db isolates/s00.fa isolates/s03.fa");
    lab.out("add plain isolates/s40.fa");
    lab.run("query db probe.fa --align").says(1, &["db", "s00", "--keep-sequence"]);
    lab.run("add db isolates/s00.fa --keep-sequence").says(0, &["1 with sequence filled in"]);
    assert!(
        lab.out("info db").contains("sequences\t1\n")
            && lab.out("info db s03").contains("sequence\tfalse")
    );
    for line in ["query db probe.fa", "query db --name s03", "matrix db", "cluster db"] {
        lab.run(&format!("{line} --align")).says(1, &["s03", "--keep-sequence"]);
    }
    lab.run("add db isolates").says(0, &["3 added, 2 already stored, 1 with sequence filled in"]);
    lab.out("add db probe.fa --as s08 --replace");
    lab.out("rename db s08 moved");
    assert_eq!(&lab.rows("query db probe.fa --align")[0]["indels"], "0");
    for line in [
        "add db isolates",
        "remove db moved",
        "compact db",
        "merge plain db",
        "check db --salvage saved",
    ] {
        lab.out(line);
    }
    for database in ["db", "plain", "saved"] {
        lab.out(&format!("check {database}"));
        assert_eq!(lab.out(&format!("query {database} probe.fa --align")), expected);
    }
}

#[test]
fn a_read_set_is_stored_beside_sequence_but_never_aligned() {
    let lab = Lab::with_fixtures();
    lab.out("add db genomes --keep-sequence");
    lab.out("add db reads --reads");
    lab.out("add assemblies genomes --keep-sequence");
    for line in ["query DB unknown.fna", "query genomes DB", "matrix DB", "regions DB unknown.fna"]
    {
        let [mixed, plain] =
            ["db", "assemblies"].map(|db| lab.run(&format!("{} --align", line.replace("DB", db))));
        let mixed = mixed.says(0, &["warning", "sample", "read set", "left out"]);
        assert_eq!(mixed.stdout.lines().count(), plain.ok().lines().count(), "{line}");
        assert!(mixed.stdout.contains("alpha-2") && !mixed.stdout.contains("sample"));
    }
    // These would have to say where it belongs.
    for line in ["query db --name sample", "cluster db", "tree db"] {
        lab.run(&format!("{line} --align")).says(1, &["sample", "read set"]);
    }
    lab.run("query db reads --reads --align").says(2, &["--reads"]);
    lab.run("regions db reads --reads").says(2, &["reads"]);
}

#[test]
fn a_damaged_sequence_is_refused_and_its_sketch_is_salvaged() {
    let lab = outbreak();
    // With a dense sketch, a genome this short would have its sequence in the place of that.
    lab.out("add db isolates/s00.fa isolates/s03.fa --keep-sequence --min-hashes 0");
    let mut bytes = lab.read("db");
    let at = memchr::memmem::find(&bytes, b"record_1\nrecord_2\n").unwrap();
    bytes[at + 2000] ^= 1;
    lab.write("db", bytes);
    lab.run("matrix db --align").says(1, &["db", "sequence", "checksum"]);
    lab.run("check db --salvage saved").says(1, &["whose sketch is whole", "sequence"]);
    assert_eq!(lab.out("matrix saved"), lab.out("matrix db"));
    lab.run("add saved isolates").says(0, &["1 with sequence filled in"]);
    assert_eq!(lab.out("matrix saved --align"), lab.out("matrix isolates --align --min-hashes 0"));
}
