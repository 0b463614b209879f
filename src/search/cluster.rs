//! The edges that decide a clustering, by any linkage.

use super::{Hit, Job, Linkage, Plan, Search, hierarchy};
use crate::{Database, Result};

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
        Plan::new(self, Job::Cluster).link(database, (ranking, 0), linkage, &mut each)
    }
}

impl Plan {
    /// As [`Search::cluster_edges`], where so many of the best genomes are `kept` as
    /// representatives.
    pub(crate) fn link(
        &self,
        database: &Database,
        (ranking, kept): (&[String], usize),
        linkage: Linkage,
        each: &mut dyn FnMut(Hit) -> Result<()>,
    ) -> Result<()> {
        match linkage {
            Linkage::Complete | Linkage::Average => {
                hierarchy::edges(self, database, ranking, linkage, each)
            }
            _ => self.link_sparsely(database, (ranking, kept), linkage, each),
        }
    }
}
