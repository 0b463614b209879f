//! `kmerdb query`

use clap::{Args, ValueEnum};
use kmerdb::report::{HitFormat, HitOptions, HitWriter, TableFormat};
use kmerdb::{Job, Result, Search};

use super::doubts::Doubts;
use super::options::{ColumnOptions, CompareOptions};
use super::queries::Queries;
use super::{Console, output, usage};

/// Find the nearest relatives of each query, best first
#[derive(Args)]
#[command(after_help = "\
Examples:
  kmerdb query lab.kmerdb isolate.fna --top 5 --columns species
  kmerdb query genomes/ isolates/
  kmerdb query lab.kmerdb --name GCF_000005845.2
  kmerdb query lab.kmerdb isolate.fna --top 1 --align
  kmerdb query lab.kmerdb sample_R1.fq.gz sample_R2.fq.gz --reads
  kmerdb query lab.kmerdb --samples sheet.csv --reads --profile

ani, ani_low and ani_high are percent identity and its interval. af_query and af_reference are the
percent of each genome that the other covers. flags says why to be careful, or is -.
--align adds total_ani, snps and indels. --reads and --samples describe the queries; with
--reads, the FASTQ files of the collection are read sets too.")]
pub struct Query {
    /// TSV, JSON Lines, or the layout of another tool
    #[arg(long, value_enum, default_value = "tsv")]
    format: Format,
    /// List only the genomes that a read set holds, each with its abundance
    #[arg(long)]
    profile: bool,
    #[command(flatten)]
    queries: Queries,
    #[command(flatten)]
    columns: ColumnOptions,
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
    pub fn with(
        self,
        columns: &ColumnOptions,
        compare: &CompareOptions,
    ) -> Result<(HitFormat, HitOptions)> {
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
        options.aligned = compare.align;
        options.all_estimators = columns.all_estimators;
        options.metadata.clone_from(&columns.columns);
        Ok((format, options))
    }
}

impl Query {
    pub fn run(self, console: &Console) -> Result<()> {
        let Self { format, profile, queries, columns } = &self;
        let (format, mut shown) = format.with(columns, &queries.compare)?;
        if *profile && !matches!(format, HitFormat::Table(_)) {
            return Err(usage(
                "another tool's format has no column for abundance; use tsv or json",
            ));
        }
        let mut options = queries.search(console);
        options.comparer = columns.comparer(&queries.compare);
        let search = Search::for_job(if *profile { Job::Profile } else { Job::Query }, &options)?;
        let (opened, mut out) = queries.open(queries.compare.align, console)?;
        opened
            .database
            .check_columns(&shown.metadata)
            .map_err(|error| error.in_file(&queries.collection))?;
        (shown.reads, shown.abundance) = (opened.has_reads(), *profile);
        let mut writer = HitWriter::new(&mut out, format, shown)?;
        let mut doubts = Doubts::new(&queries.compare);
        opened.search(&search, console, |hit| {
            doubts.note(&hit);
            writer.write(&hit)
        })?;
        output::finish(out).inspect(|()| doubts.suggest())
    }
}
