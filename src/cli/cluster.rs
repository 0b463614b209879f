//! `kmerdb cluster`

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use kmerdb::report::{Clustering, Linkage, Member, Table, Value};
use kmerdb::{Comparer, Result};
use rayon::prelude::*;

use super::options::{CompareOptions, SketchOptions};
use super::output::{self, TableOptions};
use super::{Console, collection};

/// Group genomes into species, or dereplicate them
#[derive(Args)]
#[command(after_help = "\
Examples:
  kmerdb cluster lab.kmerdb
  kmerdb cluster mags/ --min-ani 99 --min-af 50 --metadata checkm.tsv --quality completeness

Each genome gets a row with its cluster, the cluster's representative, and its ANI to that.")]
pub struct Cluster {
    /// A database, a folder or a sequence file
    collection: PathBuf,
    /// The least ANI within a cluster, in percent
    #[arg(long, value_name = "P", default_value_t = 95.0, allow_negative_numbers = true)]
    min_ani: f64,
    /// The least value of the larger aligned fraction, in percent
    #[arg(long, value_name = "P", default_value_t = 15.0, allow_negative_numbers = true)]
    min_af: f64,
    /// Join each genome to a representative, or join any path of close pairs
    #[arg(long, value_enum, default_value = "greedy")]
    method: Method,
    /// Prefer as representatives the genomes highest in this metadata column [default: the longest]
    #[arg(long, value_name = "COLUMN")]
    quality: Option<String>,
    #[command(flatten)]
    table: TableOptions,
    #[command(flatten)]
    compare: CompareOptions,
    #[command(flatten)]
    sketch: SketchOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    Greedy,
    Single,
}

impl Cluster {
    pub fn run(self, console: &Console) -> Result<()> {
        let search =
            self.compare.search(self.compare.comparer(), self.min_ani, self.min_af, console)?;
        let (database, mut out) =
            collection::open_with_output(&self.collection, &self.sketch, &self.table.to, console)?;
        collection::check_columns(&database, &self.collection, self.quality.as_slice())?;
        let mut clustering = Clustering::new(database.summaries()?, self.quality.as_deref())
            .map_err(|e| e.in_file(&self.collection))?;
        let linkage = match self.method {
            Method::Greedy => Linkage::Greedy,
            Method::Single => Linkage::Single,
        };
        let ranking = clustering.ranking().to_vec();
        search.cluster_edges(&database, &ranking, linkage, |edge| {
            clustering.add(&edge);
            Ok(())
        })?;
        let members = clustering.members(linkage);
        let ani = |comparer: &mut Comparer, member: &Member| match member.ani {
            // Single linkage can join a genome to a representative that it has no edge to.
            None => {
                let representative = database.genome(&member.representative)?;
                Ok(comparer.compare(&database.genome(&member.name)?, &representative)?.ani)
            }
            known => Ok(known),
        };
        let anis: Vec<Result<_>> =
            members.par_iter().map_init(|| self.compare.comparer(), ani).collect();

        let mut table = Table::new(
            &mut out,
            self.table.format(),
            ["name", "cluster", "representative", "ani"],
        )?;
        for (member, ani) in members.iter().zip(anis) {
            let (name, representative) =
                (Value::Text(Some(&member.name)), Value::Text(Some(&member.representative)));
            table.row([
                name,
                Value::Count(Some(member.cluster as u64)),
                representative,
                Value::ani(ani?),
            ])?;
        }
        output::finish(out)?;
        let clusters = members.iter().map(|member| member.cluster).max().unwrap_or(0);
        tracing::info!("{} genome(s) in {clusters} cluster(s)", members.len());
        Ok(())
    }
}
