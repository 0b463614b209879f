//! `kmerdb list` and `kmerdb info`

use std::path::PathBuf;

use clap::Args;
use kmerdb::report::{Table, TableFormat, Value};
use kmerdb::{Database, Result, Summary};

use super::collection::Collection;
use super::options::SketchOptions;
use super::output::{self, TableOptions};
use super::{Console, collection};

/// Print one row for each genome
#[derive(Args)]
#[command(after_help = "\
Examples:
  kmerdb list lab.kmerdb
  kmerdb list centromeres/ -k 30 --scaled 1 --histogram

kmers is L, the k-mer positions, and is always exact. exact says whether distinct_kmers, d1 and the
histogram were counted, or scaled up from the sketch.")]
pub struct List {
    #[command(flatten)]
    collection: Collection,
    /// Add the columns seen_once, largest_count and histogram
    #[arg(long)]
    histogram: bool,
    #[command(flatten)]
    table: TableOptions,
    #[command(flatten)]
    sketch: SketchOptions,
}

/// Print a database's parameters, or all about one genome
#[derive(Args)]
#[command(after_help = "\
Examples:
  kmerdb info lab.kmerdb
  kmerdb info lab.kmerdb GCF_000005845.2 --format json")]
pub struct Info {
    /// A database, a folder or a sequence file
    #[arg(value_name = "DB", required_unless_present = "samples")]
    collection: Option<PathBuf>,
    /// A stored genome
    name: Option<String>,
    #[command(flatten)]
    table: TableOptions,
    #[command(flatten)]
    sketch: SketchOptions,
}

const COLUMNS: [&str; 10] = [
    "name",
    "bases",
    "records",
    "kmers",
    "distinct_kmers",
    "d1",
    "hashes",
    "scaled",
    "exact",
    "description",
];
const HISTOGRAM_COLUMNS: [&str; 3] = ["seen_once", "largest_count", "histogram"];

fn count(count: impl Into<u64>) -> Value<'static> {
    Value::Count(Some(count.into()))
}

fn text(text: &str) -> Value<'_> {
    Value::Text(Some(text))
}

fn values(genome: &Summary) -> [Value<'_>; 10] {
    [
        text(genome.name()),
        count(genome.bases()),
        count(genome.records()),
        count(genome.kmers()),
        count(genome.distinct_kmers()),
        Value::Count(genome.d1()),
        count(genome.hashes()),
        count(genome.scaled().get()),
        Value::Truth(genome.is_exact()),
        text(genome.description()),
    ]
}

fn joined(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(",")
}

fn histogram_text(genome: &Summary) -> String {
    joined(genome.histogram().map(|(count, kmers)| format!("{count}:{kmers}")))
}

fn histogram_values<'a>(genome: &Summary, histogram: &'a str) -> [Value<'a>; 3] {
    let once = genome.histogram().find(|bin| bin.0 == 1).map_or(0, |bin| bin.1);
    [count(once), Value::Count(genome.histogram().last().map(|bin| bin.0)), text(histogram)]
}

/// A metadata column's title, kept apart from the fixed columns.
fn title(column: &str, fixed: &[&str]) -> String {
    if fixed.contains(&column) { format!("metadata_{column}") } else { column.to_owned() }
}

impl List {
    pub fn run(self, console: &Console) -> Result<()> {
        let (database, mut out) =
            self.collection.open(&self.sketch, false, &self.table.to, console)?;
        let metadata = collection::metadata_columns(&database)?;
        let fixed: Vec<&str> = COLUMNS
            .into_iter()
            .chain(HISTOGRAM_COLUMNS.into_iter().filter(|_| self.histogram))
            .collect();
        let columns = fixed
            .iter()
            .map(|&column| column.to_owned())
            .chain(metadata.iter().map(|column| title(column, &fixed)));
        let mut table = Table::new(&mut out, self.table.format(), columns)?;
        for genome in database.summaries()? {
            let genome = genome?;
            let histogram = self.histogram.then(|| histogram_text(&genome));
            let histogram =
                histogram.iter().flat_map(|histogram| histogram_values(&genome, histogram));
            let metadata = metadata.iter().map(|column| Value::Text(genome.value(column)));
            table.row(values(&genome).into_iter().chain(histogram).chain(metadata))?;
        }
        output::finish(out)
    }
}

impl Info {
    pub fn run(self, console: &Console) -> Result<()> {
        let (database, mut out) = Collection::of(self.collection.clone()).open(
            &self.sketch,
            false,
            &self.table.to,
            console,
        )?;
        let mut print = |fields: Vec<(String, Value<'_>)>| match self.table.format() {
            TableFormat::Json => {
                Table::new(&mut out, TableFormat::Json, fields.iter().map(|field| &field.0))?
                    .row(fields.iter().map(|field| field.1))
            }
            format => {
                let mut table = Table::new(&mut out, format, ["field", "value"])?;
                fields.iter().try_for_each(|(field, value)| table.row([text(field), *value]))
            }
        };
        match &self.name {
            Some(name) => {
                let genome = database.genome(name)?;
                let has_sequence = database.sequences().map(|_| genome.has_sequence());
                about_genome(genome.summary(), has_sequence, &mut print)?;
            }
            None => about_database(&database, &mut print)?,
        }
        output::finish(out)
    }
}

type Print<'a> = &'a mut dyn FnMut(Vec<(String, Value<'_>)>) -> Result<()>;

fn about_database(database: &Database, print: Print<'_>) -> Result<()> {
    let parameters = database.parameters();
    let (mut bases, mut hashes) = (0, 0);
    for genome in database.summaries()? {
        let genome = genome?;
        bases += genome.bases();
        hashes += genome.hashes();
    }
    let strand = parameters.strand.to_string();
    let fields = [
        ("format_version", count(database.format_version())),
        ("k", count(parameters.k.get() as u64)),
        ("scaled", count(parameters.scaled.get())),
        ("strand", text(&strand)),
        ("seed", count(parameters.seed)),
        ("min_hashes", count(parameters.min_hashes)),
        ("genomes", count(database.len() as u64)),
        ("bases", count(bases)),
        ("hashes", count(hashes)),
    ];
    let sequences = database.sequences().map(|sequences| ("sequences", count(sequences as u64)));
    print(
        fields
            .into_iter()
            .chain(sequences)
            .map(|(field, value)| (field.to_owned(), value))
            .collect(),
    )
}

/// `has_sequence` is `None` where no genome does.
fn about_genome(genome: &Summary, has_sequence: Option<bool>, print: Print<'_>) -> Result<()> {
    let (histogram, digest) = (histogram_text(genome), format!("{:032x}", genome.digest()));
    let lengths = joined(genome.record_lengths().map(|length| length.to_string()));
    let more = [
        ("source", text(genome.source())),
        ("reads", Value::Truth(genome.is_reads())),
        ("digest", text(&digest)),
        ("gc", Value::Fixed(Some(100.0 * genome.gc_fraction()), 2)),
        ("record_lengths", Value::Text((!genome.is_reads()).then_some(&lengths))),
    ];
    let histogram = HISTOGRAM_COLUMNS.into_iter().zip(histogram_values(genome, &histogram));
    let fixed: Vec<_> = COLUMNS
        .into_iter()
        .zip(values(genome))
        .chain(more)
        .chain(histogram)
        .chain(has_sequence.map(|has| ("sequence", Value::Truth(has))))
        .collect();
    let titles: Vec<&str> = fixed.iter().map(|field| field.0).collect();
    let metadata = genome
        .metadata()
        .map(|(column, _)| (title(column, &titles), Value::Text(genome.value(column))));
    print(fixed.iter().map(|&(field, value)| (field.to_owned(), value)).chain(metadata).collect())
}
