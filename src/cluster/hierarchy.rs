//! Complete and average linkage. Genomes are known by their rank, the best first.

use super::groups::Groups;
use super::{Clustering, Linkage};

/// Rounding must not take a mean that is on the line past it.
const ROUNDING: f64 = 1e-12;

impl Clustering {
    /// Joins the nearest clusters, by `method`, while they are within the distance `limit`. A pair
    /// with no edge is as far apart as unrelated genomes are in a tree, so only genomes that some
    /// path joins need be looked at together.
    pub(super) fn hierarchical(&self, method: kodama::Method, limit: f64) -> Vec<usize> {
        let (firsts, mut groups) =
            (self.representatives(Linkage::Single), Groups::new(self.edges.len()));
        let mut genomes: Vec<usize> = (0..firsts.len()).collect();
        genomes.sort_by_key(|&genome| firsts[genome]);
        let unrelated = self.measure.unrelated_distance().max(2.0 * limit);
        for group in
            genomes.chunk_by(|&a, &b| firsts[a] == firsts[b]).filter(|group| group.len() > 1)
        {
            let size = group.len();
            let mut condensed = vec![unrelated; size * (size - 1) / 2];
            for (b, &genome) in group.iter().enumerate() {
                for edge in &self.edges[genome] {
                    let a = group.partition_point(|&genome| genome < edge.to as usize);
                    condensed[a * (2 * size - a - 1) / 2 + b - a - 1] =
                        self.measure.distance(edge.value);
                }
            }
            // A genome of each cluster, with those of the joins after the leaves.
            let mut members = group.to_vec();
            let joins = kodama::linkage(&mut condensed, size, method);
            for step in
                joins.steps().iter().take_while(|step| step.dissimilarity <= limit + ROUNDING)
            {
                groups.join(members[step.cluster1], members[step.cluster2]);
                members.push(members[step.cluster1]);
            }
        }
        groups.firsts()
    }
}
