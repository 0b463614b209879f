//! `kmerdb query`

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use kmerdb::report::{HitFormat, HitOptions, HitWriter, TableFormat};
use kmerdb::{Database, Inputs, Parameters, Result};

use super::options::{ColumnOptions, CompareOptions, SketchOptions};
use super::output::{self, OutputOption};
use super::{Console, collection, usage};

/// Find the nearest relatives of each query, best first
#[derive(Args)]
#[command(after_help = "\
Examples:
  kmerdb query lab.kmerdb isolate.fna --top 5 --columns species
  kmerdb query genomes/ isolates/
  kmerdb query lab.kmerdb --name GCF_000005845.2
  kmerdb query lab.kmerdb sample_R1.fq.gz sample_R2.fq.gz --reads

ani, ani_low and ani_high are percent identity and its interval. af_query and af_reference are the
percent of each genome that the other covers. flags says why to be careful, or is -.
--reads describes the queries alone.")]
pub struct Query {
    /// The genomes to search: a database, a folder or a sequence file
    collection: PathBuf,
    /// The genomes to look for: databases, folders or sequence files; - is standard input
    #[arg(value_name = "QUERY", required_unless_present_any = ["name", "list"])]
    queries: Vec<PathBuf>,
    /// Look for a genome of the collection; may be repeated
    #[arg(long, value_name = "STORED", allow_hyphen_values = true)]
    name: Vec<String>,
    /// A file of query paths, one a line
    #[arg(long, value_name = "FILE")]
    list: Option<PathBuf>,
    /// Read all query files as one genome or read set of this name
    #[arg(long = "as", value_name = "NAME", conflicts_with = "per_record")]
    as_name: Option<String>,
    /// Print only the N best hits of each query [default: all]
    #[arg(long, value_name = "N")]
    top: Option<NonZeroUsize>,
    /// The least ANI, in percent; 0 prints every pair
    #[arg(long, value_name = "P", default_value_t = 80.0, allow_negative_numbers = true)]
    min_ani: f64,
    /// The least value of the larger aligned fraction, in percent
    #[arg(long, value_name = "P", default_value_t = 0.0, allow_negative_numbers = true)]
    min_af: f64,
    /// TSV, JSON Lines, or the layout of another tool
    #[arg(long, value_enum, default_value = "tsv")]
    format: Format,
    #[command(flatten)]
    to: OutputOption,
    #[command(flatten)]
    compare: CompareOptions,
    #[command(flatten)]
    columns: ColumnOptions,
    #[command(flatten)]
    sketch: SketchOptions,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Tsv,
    Json,
    Skani,
    Mash,
    Fastani,
}

impl Format {
    pub fn with(self, columns: &ColumnOptions) -> Result<(HitFormat, HitOptions)> {
        let format = match self {
            Self::Tsv => HitFormat::Table(TableFormat::Tsv),
            Self::Json => HitFormat::Table(TableFormat::Json),
            _ if columns.any() => {
                return Err(usage(
                    "another tool's format has fixed columns; drop --all-estimators and --columns",
                ));
            }
            Self::Skani => HitFormat::Skani,
            Self::Mash => HitFormat::Mash,
            Self::Fastani => HitFormat::FastAni,
        };
        let mut options = HitOptions::default();
        options.all_estimators = columns.all_estimators;
        options.metadata.clone_from(&columns.columns);
        Ok((format, options))
    }
}

impl Query {
    pub fn run(self, console: &Console) -> Result<()> {
        let (format, mut shown) = self.format.with(&self.columns)?;
        let mut search = self.compare.search(
            self.columns.comparer(&self.compare),
            self.min_ani,
            self.min_af,
            console,
        )?;
        if let Some(top) = self.top {
            search = search.top(top);
        }
        let mut given = Inputs::new(&self.queries);
        if let Some(list) = &self.list {
            given = given.with_list(list)?;
        }
        let paths = given.paths();
        let read =
            collection::inputs(&self.collection, &self.sketch).chain(paths).chain(&self.list);
        let mut out = self.to.open(read, console)?;

        let open = |path| Database::is_at(path).then(|| Database::open(path)).transpose();
        let stored: Vec<Option<Database>> = paths.iter().map(open).collect::<Result<_>>()?;
        let defaults = stored
            .iter()
            .flatten()
            .next()
            .map_or(Parameters::default(), |database| *database.parameters());
        let database = collection::open(&self.collection, &self.sketch, defaults, false, console)?;
        stored.iter().flatten().try_for_each(|queries| queries.check_comparable(&database))?;
        collection::check_columns(&database, &self.collection, &shown.metadata)?;
        let named: Vec<_> = self
            .name
            .iter()
            .filter_map(|name| database.genome(name).map_err(|e| console.failed(vec![e])).ok())
            .collect();

        shown.reads = self.sketch.reads
            || stored.iter().flatten().chain([&database]).any(Database::has_reads);
        let mut writer = HitWriter::new(&mut out, format, shown)?;
        let sketcher = self.sketch.add_options(console)?.sketcher(database.parameters());
        search.query(&database, &named, |hit| writer.write(&hit))?;
        // Files that follow each other are read together, to keep all threads busy.
        let mut rest = paths;
        for run in stored.chunk_by(|a, b| a.is_none() && b.is_none()) {
            let files;
            (files, rest) = rest.split_at(run.len());
            if let Some(queries) = &run[0] {
                search.query_database(&database, queries, |hit| writer.write(&hit))?;
                continue;
            }
            let mut inputs = self.sketch.inputs(files);
            if let Some(name) = &self.as_name {
                inputs = inputs.as_one(name);
            }
            console.failed(
                search.query_files(&database, &inputs, &sketcher, |hit| writer.write(&hit))?,
            );
        }
        output::finish(out)
    }
}
