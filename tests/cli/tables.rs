//! Tables from other tools give each genome its row, and lose nothing.

use crate::inputs::zip;
use crate::lab::Lab;
use crate::synth::{Synth, fasta};

const ACCESSIONS: [&str; 3] = ["GCF_000000001.1", "GCF_000000002.1", "GCA_000000003.2"];

fn lab_with_assemblies() -> Lab {
    let (lab, mut synth) = (Lab::new(), Synth::new(1));
    for accession in ACCESSIONS {
        lab.write(format!("g/{accession}_ASM1v1_genomic.fna"), fasta("c", &[synth.dna(3000)]));
    }
    lab
}

/// A workbook whose first sheet has these rows. A cell that is a number is stored as one.
fn workbook(rows: &[&[&str]]) -> Vec<u8> {
    let cell = |text: &&str| match text.parse::<f64>() {
        Ok(_) => format!("<c><v>{text}</v></c>"),
        Err(_) => format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>"),
    };
    let rows: String = rows
        .iter()
        .map(|row| format!("<row>{}</row>", row.iter().map(cell).collect::<String>()))
        .collect();
    let link = |kind: &str, target: &str| {
        let kind =
            format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(
            r#"<Relationships><Relationship Id="r1" Type="{kind}" Target="{target}"/></Relationships>"#
        )
    };
    zip(&[
        ("[Content_Types].xml", b"<Types/>"),
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml").as_bytes()),
        ("xl/workbook.xml", br#"<workbook xmlns:r="r"><sheets><sheet name="Bins" sheetId="1" r:id="r1"/></sheets></workbook>"#),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/sheet1.xml").as_bytes()),
        ("xl/worksheets/sheet1.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>").as_bytes()),
    ])
}

#[test]
fn each_kind_of_table_gives_all_three_genomes_their_value() {
    let lab = lab_with_assemblies();
    let [a, b, c] = ACCESSIONS;
    let report = |accession: &str, name: &str| {
        format!(
            r#"{{"accession":"{accession}","assemblyInfo":{{}},"organism":{{"organismName":"{name}"}}}}"#
        ) + "\n"
    };
    let report = report(a, "x") + &report(b, "y") + &report(c, "z");
    lab.write("download/ncbi_dataset/data/assembly_data_report.jsonl", &report);
    let tables: Vec<(&str, Vec<u8>)> = vec![
        ("v", format!("accession\tv\nRS_{a}\tx\nRS_{b}\ty\nGB_{c}\tz\n").into()),
        ("v", format!("## See\n#assembly_accession\tv\tgbrs_paired_asm\n{a}\tx\tna\n{b}\ty\tna\nGCF_9.1\tz\t{c}\n").into()),
        ("v", "accession,v\nGCF_000000001,x\nGCF_000000002,y\nGCA_000000003,z\n".into()),
        ("column_2", format!("{a}\tx\n{b}\ty\n{c}\tz\n").into()),
        ("v", format!("name\tnote\tv\n{a}\t\"5 inch\tx\n{b}\t\ty\n{c}\t6 inch\"\tz\n").into()),
        ("v", format!("name,note,v\n{a},\"two\nlines, \"\"quoted\"\"\",x\n{b},,y\n{c},,z\n").into()),
        ("v", format!("name\tv\n{a}\tx\nGCF_9.1\tw\t\tw\n{b}\ty\n{c}\tz\nq\t1\nq\t2\n").into()),
        ("v", format!("\"name\",\"v\"\n\"1\",\"{a}\",\"x\"\n\"2\",\"{b}\",\"y\"\n\"3\",\"{c}\",\"z\"\n").into()),
        ("v", format!("-----\n  Bin Id   Marker lineage   v\n-----\n  {a}   k (1)   x\n  {b}   k (2)   y\n  {c}   k   z\n-----\n").into()),
        ("v", workbook(&[&["Our strains"], &["Name", "v"], &[a, "x"], &[b, "y"], &[c, "z"]])),
        ("organism_name", zip(&[("ncbi_dataset/data/assembly_data_report.jsonl", report.as_bytes())])),
    ];
    for (column, table) in tables {
        lab.write("table", &table);
        assert_eq!(
            lab.column("list g --metadata table", column),
            ["z", "x", "y"],
            "{}",
            table.escape_ascii()
        );
    }
    assert_eq!(lab.column("list g --metadata download", "organism_name"), ["z", "x", "y"]);

    lab.write("taxonomy.tsv", format!("RS_{a}\td__B;s__x\nRS_{b}\td__B;s__y\n"));
    assert_eq!(
        lab.column("list g --metadata taxonomy.tsv", "taxonomy"),
        ["NA", "d__B;s__x", "d__B;s__y"]
    );
    lab.write(
        "paths.xlsx",
        workbook(&[&["sample", "path"], &["7", &format!("g/{a}_ASM1v1_genomic.fna")]]),
    );
    assert_eq!(lab.rows("list --list paths.xlsx").len(), 1);
    assert_eq!(lab.column("list --samples paths.xlsx", "name"), ["7"]);
}

#[test]
fn a_faulty_row_is_a_warning_unless_its_genome_needs_it() {
    let lab = lab_with_assemblies();
    let [a, b, c] = ACCESSIONS;
    lab.write("t.tsv", format!("name\tv\n{a}\tx\n{b}\ty\n{c}\tz\nother\tw\tw\n"));
    lab.run("add db g --metadata t.tsv").says(0, &["warning", "line 5", "other"]);
    lab.write("t.tsv", format!("name\tv\n{a}\t1\n{b}\t2\t2\n{c}\t3\n"));
    lab.run("add db2 g --metadata t.tsv").says(1, &["error", "t.tsv", "line 3", "more cells"]);
    assert_eq!(lab.column("list db2", "v"), ["3", "1", "NA"]);
    lab.run("annotate db t.tsv").says(1, &["error", "line 3"]);
    for last in ["", "\""] {
        lab.write("t.csv", format!("name,v\n{a},\"5 inch\n{b},2\n{c},3{last}\n"));
        lab.run("annotate db t.csv").says(1, &["t.csv", "line 2", "quote"]);
    }
    assert_eq!(lab.column("list db", "v"), ["z", "x", "y"]);
}

#[test]
fn paths_match_their_genomes_and_no_namesake() {
    let (lab, mut synth) = (Lab::new(), Synth::new(2));
    for folder in ["A", "B"] {
        lab.genome(&format!("run/{folder}/bin.1"), &[synth.dna(3000)]);
    }
    for (first, second) in
        [("run/A/bin.1.fa", "./run/B/bin.1.fa"), ("/data/run/A/bin.1.fa", "B\\bin.1.fa")]
    {
        lab.write("q.csv", format!("genome,v\n{first},50\n{second},99\n"));
        for naming in ["path", "folder"] {
            assert_eq!(
                lab.column(&format!("list run --name-from {naming} --metadata q.csv"), "v"),
                ["50", "99"]
            );
        }
    }
    lab.write("q.csv", "genome,v\nrun/B/bin.1.fa,50\n");
    assert_eq!(lab.column("list run/B --metadata q.csv", "v"), ["50"]);
    lab.run("list run/A --metadata q.csv").says(0, &["1 genome(s) have no row"]);
    lab.write("kept.txt", "run/B/bin.1.fa\n");
    lab.run("cluster run/A --keep kept.txt").says(1, &["not among"]);
    lab.write("q.csv", "MAG,v,w\nbin.1,70,9,3\nbin.2,99,2,4\n");
    lab.run("list run/A --metadata q.csv").says(1, &["more cells"]);
    lab.write("q.csv", "bin.1,d__B;p__P;c__C\n");
    assert_eq!(lab.column("list run/A --metadata q.csv", "taxonomy"), ["d__B;p__P;c__C"]);
    lab.write("q.csv", "genome,v\nbin.1,50\n");
    lab.run("list run --name-from path --metadata q.csv").says(0, &["2 genome(s) have no row"]);
    lab.write("q.csv", "run/A/bin.1\t50\nrun/B/bin.1\t99\n");
    assert_eq!(lab.column("list run --name-from path --metadata q.csv", "column_2"), ["50", "99"]);
}

#[test]
fn a_title_is_not_read_as_the_folder_of_that_name() {
    let (lab, mut synth) = (Lab::new(), Synth::new(3));
    for name in ["a", "b", "c"] {
        lab.genome(&format!("fasta/{name}"), &[synth.dna(3000)]);
    }
    for (list, genomes) in
        [("sample,fasta\nA,fasta/a.fa\n", 1), ("fasta\nfasta/a.fa\n", 1), ("fasta\n", 3)]
    {
        lab.write("list.csv", list);
        assert_eq!(lab.rows("list --list list.csv").len(), genomes, "{list}");
    }
}

#[test]
fn annotating_with_a_listing_changes_nothing() {
    let (lab, mut synth) = (Lab::new(), Synth::new(4));
    for name in ["+a", "b\\c", "d"] {
        lab.genome(&format!("g/{name}"), &[synth.dna(3000)]);
    }
    lab.write(
        "t.csv",
        "name,gram,bases,note\n+a,+,=1,C:\\new\\table\nb\\c,NA,,\"a\tb \"\"c\"\"\"\n",
    );
    lab.out("add db g --metadata t.csv");
    let everything =
        |db| lab.out(&format!("list {db} --format json")) + &lab.out(&format!("info {db} d"));
    let before = everything("db");
    for listing in ["list db --format json", "list db", "list db --histogram"] {
        lab.write("listing.tsv", lab.out(listing));
        lab.run("annotate db listing.tsv").says(0, &["3 annotated"]);
        assert_eq!(everything("db"), before);
    }
    lab.out("add fresh g --metadata listing.tsv");
    assert_eq!(lab.column("list fresh", "note"), lab.column("list db", "note"));
}
