//! What greedy and single linkage need to know of a collection: which genomes an edge joins.
//!
//! Each method asks for as few edges as it can, and so is the same whether they must be
//! [searched for](super::searched) or are [known](super::known). Genomes go by their rank, the best
//! first.

use crate::Progress;

/// The most rows whose candidates are listed at once, or as many as could have a few million; but
/// always enough to keep the threads busy.
const MOST_ROWS: usize = 512;
const LEAST_ROWS: usize = 64;
const MOST_CANDIDATES: usize = 4_000_000;

/// A genome, and some that it may have an edge to.
pub(super) struct Row {
    pub genome: usize,
    pub partners: Vec<usize>,
    /// If it is known: the nearness that the edge to each will not pass.
    pub ceilings: Option<Vec<f32>>,
}

impl Row {
    /// Keeps the partners that are `wanted`, given their ceilings. Those are then forgotten.
    pub fn retain(&mut self, wanted: impl Fn(usize, f64) -> bool) {
        let mut ceilings = self.ceilings.take().into_iter().flatten().map(f64::from);
        self.partners.retain(|&partner| wanted(partner, ceilings.next().unwrap_or(f64::INFINITY)));
    }
}

/// An edge from the genome of a row to one of its partners.
pub(super) struct Link<Proof> {
    pub genome: usize,
    pub partner: usize,
    /// It is higher for a nearer pair.
    pub nearness: f64,
    pub proof: Proof,
}

pub(super) trait Graph {
    /// What shows that there is an edge.
    type Proof;
    type Error;

    fn genomes(&self) -> usize;

    fn progress(&self) -> &Progress;

    /// Makes a genome a candidate of no later row.
    fn retire(&mut self, genome: usize);

    /// A row for each of `genomes`, with every partner that is `wanted` for it and may have an edge
    /// to it.
    fn candidates(
        &self,
        genomes: &[usize],
        wanted: impl Fn(usize, usize) -> bool + Sync,
    ) -> Result<Vec<Row>, Self::Error>;

    /// Gives `each` the edges among some of the pairs of [`candidates`](Self::candidates), which
    /// must have kept their order.
    fn links(
        &self,
        rows: &[Row],
        each: impl FnMut(Link<Self::Proof>) -> Result<(), Self::Error>,
    ) -> Result<(), Self::Error>;

    /// The most genomes to give [`candidates`](Self::candidates).
    fn most_rows(&self) -> usize {
        (MOST_CANDIDATES / self.genomes().max(1)).clamp(LEAST_ROWS, MOST_ROWS)
    }
}
