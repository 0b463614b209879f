//! Databases of every released format open, whole, and give the same answers.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::lab::{Lab, Row, repository, rows};

/// The default estimator may become more accurate, so its columns need only stay near. All others
/// are exact. The interval of a read set allows for uneven mutation, which a small genome cannot
/// rule out.
fn leeway(column: &str, row: &Row) -> f64 {
    match column {
        "ani_low" if &row["reference"] == "sample" => 2.0,
        "coverage" => 0.1,
        "ani" => 0.5,
        "ani_low" | "ani_high" => 1.0,
        "r_auto" => 0.005,
        "af_query" | "af_reference" => 5.0,
        _ => -1.0,
    }
}

/// The files in `fixtures/format-1` are never regenerated. Their README says how they were made.
#[test]
fn format_1_gives_the_answers_that_it_gave_when_written() {
    let lab = Lab::with_fixtures();
    lab.write("db", lab.read("format-1/v1.kmerdb"));
    lab.out("check db");
    let same_columns = |line: &str, file: &str| {
        let expected = std::fs::read_to_string(repository("fixtures/format-1").join(file)).unwrap();
        let (found, columns) = (lab.rows(line), expected.lines().next().unwrap().split('\t'));
        assert_eq!(found.len(), rows(&expected).len());
        for column in columns {
            let is_same = |(a, b): (&Row, Row)| {
                a[column] == b[column]
                    || (a.number(column) - b.number(column)).abs() <= leeway(column, a)
            };
            assert!(found.iter().zip(rows(&expected)).all(is_same), "{column} of {line}");
        }
    };
    for upkeep in ["check db", "compact db"] {
        lab.out(upkeep);
        same_columns("list db --histogram", "list.tsv");
        same_columns("matrix db --all-estimators", "matrix.tsv");
        same_columns("query db unknown.fna", "query.tsv");
    }
    // Today's sketcher still makes what is stored, and the file still takes new genomes.
    lab.run("add db genomes/alpha-1.fna unknown.fna").says(0, &["1 added, 1 already stored"]);
    assert!(lab.rows("query db genomes/alpha-1.fna")[0].has_flag("identical_sketch"));
}

/// Nor are those in `fixtures/format-2`.
#[test]
fn format_2_still_holds_its_sequence_and_record_ids() {
    let lab = Lab::with_fixtures();
    lab.write("db", lab.read("format-2/v2.kmerdb"));
    lab.write("kept/alpha-3.fna", lab.read("genomes/alpha-3.fna"));
    lab.write("kept/renamed.fna", lab.read("format-2/scaffold.fna"));
    let regions = |collection: &str| {
        lab.out(&format!("regions {collection} unknown.fna --align --min-ani 94"))
    };
    assert!(regions("kept").contains("\talpha-3_2\t") && regions("kept").contains("\tscaffold\t"));
    for upkeep in ["check db", "compact db"] {
        lab.out(upkeep);
        assert_eq!(lab.out("list db --histogram").as_bytes(), lab.read("format-2/list.tsv"));
        assert_eq!(regions("db"), regions("kept"));
        lab.run("query db --name other-1 --align").says(1, &["other-1", "--keep-sequence"]);
    }
    lab.run("add db genomes/other-1.fna").says(0, &["1 with sequence filled in"]);
}

#[test]
fn format_1_takes_sequence_and_keeps_its_answers() {
    let lab = Lab::with_fixtures();
    lab.write("db", lab.read("format-1/v1.kmerdb"));
    let before = lab.out("matrix db --all-estimators");
    lab.out("regions db unknown.fna");
    assert!(lab.read("db") == lab.read("format-1/v1.kmerdb"));
    lab.run("add db genomes/alpha-2.fna --keep-sequence").says(0, &["1 with sequence filled in"]);
    lab.out("check db");
    assert_eq!(lab.out("matrix db --all-estimators"), before);
    let [stored, file] = ["db", "genomes"].map(|collection| {
        lab.out(&format!(
            "dotplot {collection} unknown.fna --reference alpha-2 --align --format svg"
        ))
    });
    assert!(stored == file);
}

#[test]
fn a_newer_format_is_refused_by_name_and_left_alone() {
    let lab = Lab::with_fixtures();
    lab.out("add db genomes");
    // As `schema/format.md` says: the version, then its checksum.
    let version = 7u32.to_le_bytes();
    let value = [
        &version[..],
        &xxh3_64_with_seed(&version, xxh3_64_with_seed(b"version", 1)).to_le_bytes(),
    ]
    .concat();
    let file = redb::Database::open(lab.path("db")).unwrap();
    let transaction = file.begin_write().unwrap();
    let root = redb::TableDefinition::<&[u8], &[u8]>::new("kmerdb");
    transaction.open_table(root).unwrap().insert(&b"version"[..], &value[..]).unwrap();
    transaction.commit().unwrap();
    drop(file);
    let before = lab.read("db");
    for line in ["list db", "add db unknown.fna", "compact db", "check db", "merge out db"] {
        lab.run(line).says(1, &["db", "format version 7", "up to version 4", "upgrade"]);
    }
    assert!(lab.read("db") == before);
}

/// Nor are those in `fixtures/format-3`. Its index has two segments, and a removed genome.
#[test]
fn format_3_finds_through_its_index_what_it_finds_without() {
    let lab = Lab::with_fixtures();
    lab.write("db", lab.read("format-3/v3.kmerdb"));
    for upkeep in ["check db", "rename db renamed renamed", "compact db"] {
        lab.out(upkeep);
        assert_eq!(lab.out("list db --histogram").as_bytes(), lab.read("format-3/list.tsv"));
        for line in ["matrix db --min-af 15", "query db unknown.fna --min-ani 90 --align"] {
            assert!(lab.rows(line).len() >= 4, "{line}");
            assert_eq!(lab.out(line), lab.out(&format!("{line} --exhaustive")));
        }
    }
}

/// Nor are those in `fixtures/format-4`. Its genomes are held as their bases, but for one.
#[test]
fn format_4_derives_the_sketches_that_it_was_written_with() {
    let lab = Lab::with_fixtures();
    lab.write("db", lab.read("format-4/v4.kmerdb"));
    std::fs::remove_dir_all(lab.path("genomes")).unwrap();
    for upkeep in ["check db", "rename db renamed renamed", "compact db"] {
        lab.out(upkeep);
        assert_eq!(lab.out("list db --histogram").as_bytes(), lab.read("format-4/list.tsv"));
        let shared = lab.shell("kmerdb matrix db --estimator containment | cut -f 1-3,8").ok();
        assert_eq!(shared.as_bytes(), lab.read("format-4/shared.tsv"));
        assert_eq!(lab.out("export db renamed").as_bytes(), lab.read("format-4/ambiguous.fna"));
        assert!(lab.out("export db alpha-3").contains(">alpha-3_3\n"));
        lab.run("export db other-1").says(1, &["other-1", "not stored"]);
    }
}

/// Those files hold the dense sketches of short genomes, which a new one derives.
#[test]
fn a_derived_sketch_gives_every_value_that_a_stored_one_gave() {
    let lab = Lab::with_fixtures();
    lab.write("old", lab.read("format-1/v1.kmerdb"));
    lab.out("remove old renamed sample");
    lab.out("add new genomes repeats/satellite-mutated.fna --min-hashes 1000");
    lab.out("remove new gamma-1 beta-2");
    for line in ["matrix DB --min-ani 0", "matrix DB", "query DB unknown.fna repeats/satellite.fna"]
    {
        let [old, new] = ["old", "new"]
            .map(|database| lab.out(&format!("{} --all-estimators", line.replace("DB", database))));
        assert!(old == new && rows(&old).len() > 3, "{line}");
    }
}

#[test]
fn an_older_format_is_upgraded_by_its_first_change_and_keeps_its_answers() {
    let lab = Lab::with_fixtures();
    let version = || lab.rows("info db")[0]["value"].to_owned();
    let answers =
        || ["list db --histogram", "matrix db", "query db unknown.fna"].map(|line| lab.out(line));
    for old in ["1", "2", "3"] {
        for change in ["rename db renamed renamed", "compact db"] {
            lab.write("db", lab.read(&format!("format-{old}/v{old}.kmerdb")));
            let before = answers();
            assert_eq!(version(), old);
            let ran = lab.run(change);
            assert!(ran.stderr.contains("upgraded to format version 4"), "{}", ran.stderr);
            lab.out("check db");
            assert_eq!((version().as_str(), answers()), ("4", before));
        }
    }
}
