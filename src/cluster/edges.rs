//! Searches a database for the edges that decide a clustering, by any linkage.

use std::collections::HashMap;

use super::greedy::{self, Standing, Wanted};
use super::groups::Groups;
use super::searched::Searched;
use super::{Linkage, single};
use crate::search::{Partners, Plan, Stepwise, ranked_ids};
use crate::store::Id;
use crate::wording::Term;
use crate::{Database, Hit, Job, Result, Search, Shard, memory};

/// The memory for each pair of a group: its edge, with room to grow, and its place in the table of
/// distances.
const PAIR_BYTES: u64 = 40;
/// So many rows have their partners listed at once.
const ROWS_AT_ONCE: usize = 256;

impl Search {
    /// Gives `each` enough of the [`edges`](Self::edges) for a
    /// [`Clustering`](crate::cluster::Clustering) to find the clusters that all of them would give:
    /// a few for each genome, in no set order; or for complete and average linkage, the pairs
    /// within each group that single linkage gives. `ranking` names every genome once, the best
    /// first.
    ///
    /// ```
    /// use kmerdb::cluster::{Clustering, Linkage};
    ///
    /// let inputs = kmerdb::Inputs::new(["fixtures/genomes"]);
    /// let (database, _) = kmerdb::Database::sketch(&inputs, &Default::default(), &Default::default())?;
    /// let mut clustering = Clustering::new(database.summaries()?, None)?;
    /// let ranking = clustering.ranking().to_vec();
    /// kmerdb::Search::default().min_ani(95.0)?.cluster_edges(&database, &ranking, Linkage::Single, |edge| {
    ///     clustering.add(&edge);
    ///     Ok(())
    /// })?;
    /// assert_eq!(clustering.members(Linkage::Single).iter().filter(|m| m.cluster == 1).count(), 3);
    /// # Ok::<(), kmerdb::Error>(())
    /// ```
    pub fn cluster_edges(
        &self,
        database: &Database,
        ranking: &[String],
        linkage: Linkage,
        mut each: impl FnMut(Hit) -> Result<()>,
    ) -> Result<()> {
        let plan = Plan::new(self, Job::Cluster);
        EdgeSearch { plan: &plan, database, ranking, kept: 0 }.run(linkage, &mut each)
    }
}

pub(super) struct EdgeSearch<'a> {
    pub plan: &'a Plan,
    pub database: &'a Database,
    /// Every genome once, the best first.
    pub ranking: &'a [String],
    /// So many of the best stay representatives.
    pub kept: usize,
}

type EachEdge<'a> = &'a mut dyn FnMut(Hit) -> Result<()>;

impl EdgeSearch<'_> {
    /// See [`Search::cluster_edges`].
    pub fn run(&self, linkage: Linkage, each: EachEdge<'_>) -> Result<()> {
        let ids = ranked_ids(self.database, self.ranking)?;
        self.find(&ids, linkage, each)
    }

    fn find(&self, ids: &[Id], linkage: Linkage, each: EachEdge<'_>) -> Result<()> {
        let Self { plan, database, kept, .. } = *self;
        let graph = || Searched::new(plan, database, ids);
        match linkage {
            Linkage::Complete => self.within_groups(ids, plan, each),
            // A mean needs the pairs beyond the limit too.
            Linkage::Average => self.within_groups(ids, &plan.at_any_distance(), each),
            _ if plan.exhaustive => plan.edges(database, Shard::WHOLE, each),
            Linkage::Greedy => leading_edges(&mut graph()?, kept, each),
            Linkage::Single => single::representatives(&mut graph()?, each).map(drop),
        }
    }

    /// Two clusters can join only if some pair between them is near, so each lies within a group of
    /// single linkage. Those groups are found first, and `each` gets the pairs within them that
    /// `within` keeps.
    fn within_groups(&self, ids: &[Id], within: &Plan, each: EachEdge<'_>) -> Result<()> {
        let ranks: HashMap<&str, usize> =
            self.ranking.iter().map(String::as_str).zip(0..).collect();
        let mut groups = Groups::new(ids.len());
        self.find(ids, Linkage::Single, &mut |hit| {
            if let Some(other) = hit.reference.filter(|_| hit.comparison.ani.is_some()) {
                groups.join(ranks[hit.query.name()], ranks[other.name()]);
            }
            Ok(())
        })?;
        let mut genomes = Vec::from_iter(groups.firsts().into_iter().zip(ids.iter().copied()));
        genomes.sort_unstable();
        let groups = || genomes.chunk_by(|a, b| a.0 == b.0);
        let pairs: u64 = groups().map(|group| (group.len() as u64).pow(2) / 2).sum();
        memory::check(
            PAIR_BYTES * pairs,
            format_args!("use greedy linkage, or a higher {}", Term::MinAni),
        )?;

        let (search, stage) =
            (Stepwise::new(within, self.database), within.progress.start(ids.len()));
        let partners = |row: usize| {
            let later = genomes[row + 1..].iter().take_while(|genome| genome.0 == genomes[row].0);
            Partners { of: genomes[row].1, ids: later.map(|genome| genome.1).collect() }
        };
        for first in (0..genomes.len()).step_by(ROWS_AT_ONCE) {
            let rows = Vec::from_iter((first..genomes.len()).take(ROWS_AT_ONCE).map(partners));
            search.compare(&rows, |_, _, hit| each(hit))?;
            stage.advance(rows.len());
        }
        Ok(())
    }
}

/// Gives `each` the edges that greedy clusters may depend on.
pub(super) fn leading_edges(
    graph: &mut Searched<'_>,
    kept: usize,
    each: EachEdge<'_>,
) -> Result<()> {
    let found =
        greedy::representatives(graph, kept, Wanted::Leading, |link, standing| match standing {
            Standing::Leading => each(link.proof),
            Standing::Beaten => Ok(()),
        });
    found.map(drop)
}
