//! `kmerdb regions`

use std::num::NonZeroU64;

use clap::Args;
use kmerdb::report::PafWriter;
use kmerdb::{Job, Result, Search};

use super::queries::Queries;
use super::{Console, output};

/// Print where each query matches its relatives, as PAF
#[derive(Args)]
#[command(after_help = "\
Examples:
  kmerdb regions lab.kmerdb isolate.fna --top 1
  kmerdb regions reference.fna isolate.fna --align --window 5000

Each line is a homologous block. Columns 1 to 4 are the query's record, its length, and the block's
start and end, counted from 0. Column 5 is the strand, and columns 6 to 9 are the same for the
reference. Column 10 over column 11 is the identity, which is an estimate without --align.")]
pub struct Regions {
    /// Cut blocks to at most N bases of the query
    #[arg(long, value_name = "N")]
    window: Option<NonZeroU64>,
    #[command(flatten)]
    queries: Queries,
}

impl Regions {
    pub fn run(self, console: &Console) -> Result<()> {
        let search = Search::for_job(Job::Regions, &self.queries.search(console))?;
        let (opened, mut out) = self.queries.open(true, console)?;
        let mut writer = PafWriter::new(&mut out);
        opened.search(&search.regions(self.window), console, |hit| writer.write(&hit))?;
        output::finish(out)
    }
}
