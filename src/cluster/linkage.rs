//! The methods of clustering.

/// How edges become clusters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Linkage {
    /// From the best genome down, each that has no edge to a representative becomes one. Every
    /// other genome joins its nearest representative.
    #[default]
    Greedy,
    /// Genomes that any path of edges joins are one cluster, represented by the best of them.
    Single,
    /// The nearest clusters are joined for as long as every pair between them is an edge. The best
    /// genome of a cluster represents it.
    Complete,
    /// The same, for as long as the mean of the pairs between them is within the limit, as in dRep.
    /// In [`run`](super::Clustering::run), two parts of one genome that do not overlap count as
    /// near.
    Average,
}
