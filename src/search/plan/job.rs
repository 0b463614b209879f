//! The kinds of work that a search is made for.

/// What a search is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Job {
    /// The relatives of each query.
    Query,
    /// The genomes that a read set holds.
    Profile,
    /// Where each query matches its relatives, as a list or a dot plot.
    Regions,
    /// The related pairs of a collection.
    Edges,
    /// A square matrix, row by row.
    Square,
    /// The whole matrix that a tree or a heat map is drawn from.
    Tree,
    /// Species groups, or dereplication.
    Cluster,
    /// Two genomes, to which no limit applies.
    Pair,
}
