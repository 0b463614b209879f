//! `kmerdb cluster`

use clap::{Args, ValueEnum};
use kmerdb::report::{Clustering, Linkage, Member, Table, Value};
use kmerdb::{Comparer, Measure, Result};
use rayon::prelude::*;

use super::collection::Collection;
use super::options::{CompareOptions, MeasureOption, SPECIES, SketchOptions};
use super::output::{self, TableOptions};
use super::{Console, collection, usage};

/// Group genomes into species, or dereplicate them
#[derive(Args)]
#[command(after_help = "\
Examples:
  kmerdb cluster lab.kmerdb
  kmerdb cluster mags/ --min-ani 99 --min-af 50 --metadata checkm.tsv --quality completeness
  kmerdb cluster outbreak/ --align --by snps --max-snps 20 --method single

Each genome gets a row with its cluster, the cluster's representative, and its ANI to that.
--by total_ani or snps adds that column too.")]
pub struct Cluster {
    #[command(flatten)]
    collection: Collection,
    /// The least ANI within a cluster, in percent; by total_ani, the least of that
    #[arg(long, value_name = "P", default_value_t = SPECIES, allow_negative_numbers = true)]
    min_ani: f64,
    /// The least value of the larger aligned fraction, in percent [default: 15, or 0 by total_ani]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    min_af: Option<f64>,
    #[command(flatten)]
    measure: MeasureOption,
    /// With --by snps: the most SNPs within a cluster
    #[arg(long, value_name = "N", required_if_eq("by", "snps"))]
    max_snps: Option<u64>,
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
        let (by, min_af) = (self.measure.by, self.min_af.unwrap_or(self.measure.min_af()));
        let search =
            self.compare.search(self.compare.comparer(), self.min_ani, min_af, console)?.by(by);
        let search = match self.max_snps {
            Some(_) if by != Measure::Snps => {
                return Err(usage("--max-snps needs --align --by snps"));
            }
            Some(max_snps) => search.max_snps(max_snps),
            None => search,
        };
        let (database, mut out) =
            self.collection.open(&self.sketch, self.compare.align, &self.table.to, console)?;
        collection::check_columns(
            &database,
            self.collection.path(&self.sketch),
            self.quality.as_slice(),
        )?;
        let mut clustering = Clustering::new(database.summaries()?, self.quality.as_deref())
            .map_err(|e| e.in_file(self.collection.path(&self.sketch)))?
            .by(by);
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
        // Single linkage can join a genome to a representative that it has no edge to.
        let values = |comparer: &mut Comparer, member: &Member| {
            if member.ani.is_some() {
                return Ok((member.ani, member.value));
            }
            let (own, other) =
                (database.genome(&member.name)?, database.genome(&member.representative)?);
            let found = match self.compare.align {
                true => search.compare(&own, &other)?.comparison,
                false => comparer.compare(&own, &other)?,
            };
            Ok((found.ani, by.of(&found)))
        };
        let values: Vec<Result<_>> =
            members.par_iter().map_init(|| self.compare.comparer(), values).collect();

        let columns = ["name", "cluster", "representative", "ani"].into_iter();
        let measure = Some(by.name()).filter(|_| by != Measure::Ani);
        let mut table = Table::new(&mut out, self.table.format(), columns.chain(measure))?;
        for (member, values) in members.iter().zip(values) {
            let (ani, value) = values?;
            let fixed = [
                Value::Text(Some(&member.name)),
                Value::Count(Some(member.cluster as u64)),
                Value::Text(Some(&member.representative)),
                Value::ani(ani),
            ];
            table.row(fixed.into_iter().chain(measure.map(|_| Value::of(by, value))))?;
        }
        output::finish(out)?;
        let clusters = members.iter().map(|member| member.cluster).max().unwrap_or(0);
        tracing::info!("{} genome(s) in {clusters} cluster(s)", members.len());
        Ok(())
    }
}
