//! A COLLECTION argument becomes a database.

use std::io::BufWriter;
use std::path::{Path, PathBuf};

use kmerdb::{Database, Error, ErrorKind, Parameters, Result};

use super::options::SketchOptions;
use super::output::{Output, OutputOption};
use super::{Console, usage};

/// How a collection of files is read, beside the options that were given.
#[derive(Default)]
pub struct Reading {
    /// For the parameters that were not given.
    pub defaults: Parameters,
    pub reads: bool,
    /// Keeps the sequence and the record IDs.
    pub sequence: bool,
}

/// Opens a database, or sketches files.
pub fn open(
    path: &Path,
    sketch: &SketchOptions,
    Reading { defaults, reads, sequence }: Reading,
    console: &Console,
) -> Result<Database> {
    if Database::is_at(path) {
        if sketch.metadata.is_some() {
            return Err(usage(
                "--metadata is for files; store it in a database with `kmerdb annotate DB TABLE`",
            ));
        }
        let database = Database::open(path)?;
        sketch.check(database.parameters(), path)?;
        return Ok(database);
    }
    let mut options = sketch.add_options(console)?;
    (options.reads, options.keep_sequence) = (reads, sequence);
    let (database, mut failures) = Database::sketch(
        &sketch.inputs(&[path.to_owned()]),
        &sketch.parameters(defaults),
        &options,
    )?;
    // With no genome at all there is nothing to go on with.
    let fatal = if database.is_empty() { failures.pop() } else { None };
    console.failed(failures);
    fatal.map_or(Ok(database), Err)
}

/// Opens all that a command with one collection and no other input needs. The output comes first,
/// so that a bad path fails before any sketching.
pub fn open_with_output<'a>(
    path: &'a PathBuf,
    sketch: &'a SketchOptions,
    sequence: bool,
    to: &OutputOption,
    console: &'a Console,
) -> Result<(Database, BufWriter<Output<'a>>)> {
    let out = to.open(inputs(path, sketch), console)?;
    let reading = Reading { reads: sketch.reads, sequence, ..Reading::default() };
    Ok((open(path, sketch, reading, console)?, out))
}

/// The paths that a command with one collection reads.
pub fn inputs<'a>(
    path: &'a PathBuf,
    sketch: &'a SketchOptions,
) -> impl Iterator<Item = &'a PathBuf> {
    std::iter::once(path).chain(&sketch.metadata)
}

/// The metadata columns of a collection, in the order that they first appear.
pub fn metadata_columns(database: &Database) -> Result<Vec<String>> {
    let mut columns: Vec<String> = Vec::new();
    for summary in database.summaries()? {
        for (column, _) in summary?.metadata() {
            if !columns.iter().any(|known| known.eq_ignore_ascii_case(column)) {
                columns.push(column.to_owned());
            }
        }
    }
    Ok(columns)
}

/// Refuses a metadata column that no genome has.
pub fn check_columns(database: &Database, path: &Path, wanted: &[String]) -> Result<()> {
    for column in wanted {
        let has = |summary: Result<kmerdb::Summary>| {
            summary.map_or(true, |s| s.metadata().any(|f| f.0.eq_ignore_ascii_case(column)))
        };
        if !database.summaries()?.any(has) {
            let remedy = match metadata_columns(database)?.join(", ") {
                known if known.is_empty() => {
                    "add some with --metadata or `kmerdb annotate`".to_owned()
                }
                known => format!("its columns are {known}"),
            };
            let message = format!("it has no metadata column \"{column}\"; {remedy}");
            return Err(Error::new(ErrorKind::NotFound, message).in_file(path));
        }
    }
    Ok(())
}
