//! `export` and `cluster --fasta` give back what went in.

use std::io::Write;

use crate::lab::Lab;
use crate::synth::{Synth, fasta, gzip};

/// Too long to be held as its bases unless that is asked for.
const LONG: usize = 200_000;

/// The header and the letters of each record.
fn records(text: &[u8]) -> Vec<(String, String)> {
    let text = String::from_utf8_lossy(text);
    let record = |entry: &str| {
        let (header, lines) = entry.split_once('\n').unwrap();
        (header.to_owned(), lines.replace('\n', ""))
    };
    text.split('>').skip(1).map(record).collect()
}

fn with_ids_alone(text: &[u8]) -> Vec<(String, String)> {
    let id = |header: String| header.split(' ').next().unwrap().to_owned();
    records(text).into_iter().map(|(header, letters)| (id(header), letters)).collect()
}

#[test]
fn every_letter_and_id_comes_back_from_the_database_alone() {
    let (lab, mut synth) = (Lab::new(), Synth::new(1));
    let mut record = |length: usize| {
        let mut letters = synth.dna(length);
        for at in synth.hits(length, 0.002) {
            letters[at] = b"NNRYKMSWBDHVacgtn"[synth.within(0..17)];
        }
        [&b"NNN"[..], &letters, b"NR"].concat()
    };
    let short = fasta("z", &[record(3000), b"ACG".to_vec(), b"NNNN".to_vec(), record(50)]);
    let long = fasta("a", &[record(LONG), record(100)]);
    let upper = |text: &[u8]| {
        let upper = |(id, letters): (String, String)| (id, letters.to_uppercase());
        Vec::from_iter(with_ids_alone(text).into_iter().map(upper))
    };
    lab.run_with_input("add db - --as short", &short).ok();
    lab.run_with_input("add db - --as long --keep-sequence", &long).ok();
    lab.out("merge copy db");
    for database in ["db", "copy"] {
        let all = records(lab.out(&format!("export {database}")).as_bytes());
        assert!(all == [upper(&short), upper(&long)].concat());
    }
    assert!(records(lab.out("export db long long").as_bytes()) == upper(&long));
    lab.run("export db long none").says(1, &["no genome is named \"none\""]);
}

#[test]
fn representatives_keep_their_whole_headers_by_every_way_out() {
    let (lab, mut synth) = (Lab::new(), Synth::new(2));
    let (phage, jumbo) = (synth.dna(9000), synth.dna(LONG));
    let contigs = fasta("=c", &[&phage[..4000], &phage, &jumbo[..9000], &jumbo]);
    let expected = [1, 3].map(|n| records(&contigs)[n].clone());
    lab.run_with_input("cluster - --per-record --min-af 85 --fasta piped.fa", &contigs).ok();
    lab.write("contigs.fa", &contigs);
    lab.out("add db contigs.fa --per-record");
    lab.out("cluster db --min-af 85 --fasta stored.fa -o table.tsv");
    lab.out("export db --names table.tsv -o listed.fa");
    for file in ["piped.fa", "stored.fa", "listed.fa"] {
        assert!(records(&lab.read(file)) == expected, "{file}");
    }
    for line in ["cluster db --fasta contigs.fa", "export db -o contigs.fa", "export db -o db"] {
        lab.run(line).says(1, &["would overwrite"]);
    }
    lab.run("cluster db --fasta -").says(2, &["--fasta", "one place"]);
}

#[test]
fn a_genome_with_no_sequence_is_read_from_its_file_only_while_that_holds_it() {
    let (lab, mut synth) = (Lab::with_fixtures(), Synth::new(3));
    let [a, b, c] = ["a", "b", "c"].map(|name| fasta(name, &[synth.dna(LONG), synth.dna(500)]));
    lab.write("a.fa.gz", gzip(&a));
    lab.write("b.fa", &b);
    let mut zip = zip::ZipWriter::new(std::fs::File::create(lab.path("more.zip")).unwrap());
    zip.start_file("inner/c.fa", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(&c).unwrap();
    zip.finish().unwrap();
    lab.out("add db a.fa.gz b.fa more.zip");
    assert!(records(lab.out("export db").as_bytes()) == with_ids_alone(&[&a[..], &b, &c].concat()));

    let mut changed = b.clone();
    changed[1000] = if b[1000] == b'A' { b'C' } else { b'A' };
    lab.write("b.fa", changed);
    std::fs::remove_file(lab.path("a.fa.gz")).unwrap();
    lab.out("add db reads --reads");
    let ran = lab.run("export db").says(1, &["b.fa does not hold the same", "--keep-sequence"]);
    let ran = ran.says(1, &["a.fa.gz, is not found"]).says(1, &["sample is a read set"]);
    assert!(records(ran.stdout.as_bytes()) == with_ids_alone(&c));
}

#[test]
fn a_folder_gets_a_safe_file_for_each_genome_and_loses_none_of_its_own() {
    let (lab, mut synth) = (Lab::new(), Synth::new(4));
    for name in ["../up", "a/b", "A_B"] {
        lab.run_with_input(&format!("add db - --as {name}"), &fasta("contig", &[synth.dna(500)]))
            .ok();
    }
    lab.run("export db").says(0, &["warning", "contig_1", "--folder"]);
    for _ in 0..2 {
        lab.out("export db --folder out");
    }
    for (name, file) in [("../up", "_._up"), ("a/b", "a_b"), ("A_B", "A_B_2")] {
        assert_eq!(
            lab.out(&format!("export db {name}")).as_bytes(),
            lab.read(&format!("out/{file}.fna"))
        );
    }
    lab.write("out/a_b.fna", "mine");
    lab.run("export db --folder out").says(1, &["a_b.fna", "exists"]);
    assert_eq!(lab.read("out/a_b.fna"), b"mine");
}
