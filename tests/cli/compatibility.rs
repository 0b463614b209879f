//! Databases of every released format open, whole, and give the same answers.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::lab::{Lab, repository, rows};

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
            assert!(
                found.iter().zip(rows(&expected)).all(|(a, b)| a[column] == b[column]),
                "{column} of {line}"
            );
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
        lab.run(line).says(1, &["db", "format version 7", "up to version 1", "upgrade"]);
    }
    assert!(lab.read("db") == before);
}
