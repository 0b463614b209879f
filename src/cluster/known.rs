//! The edges that a [`Clustering`](super::Clustering) has been given.

use std::convert::Infallible;

use super::Edge;
use super::graph::{Graph, Link, Row};
use crate::{Measure, Progress};

pub(super) struct Known<'a> {
    /// For each genome, its edges to better ones...
    edges: &'a [Vec<Edge>],
    /// ...and where those from worse ones are.
    from_worse: Vec<Vec<Place>>,
    measure: Measure,
    is_retired: Vec<bool>,
    progress: Progress,
}

/// An edge in the list of a genome.
struct Place {
    genome: u32,
    edge: u32,
}

impl<'a> Known<'a> {
    pub fn new(edges: &'a [Vec<Edge>], measure: Measure) -> Self {
        // With no room to spare, this takes no more than the table of distances that may follow it.
        let mut counts = vec![0; edges.len()];
        edges.iter().flatten().for_each(|edge| counts[edge.to as usize] += 1);
        let mut from_worse: Vec<Vec<Place>> = counts.into_iter().map(Vec::with_capacity).collect();
        for (own, genome) in edges.iter().zip(0..) {
            for (&Edge { to, .. }, edge) in own.iter().zip(0..) {
                from_worse[to as usize].push(Place { genome, edge });
            }
        }
        let is_retired = vec![false; edges.len()];
        Self { edges, from_worse, measure, is_retired, progress: Progress::default() }
    }

    /// The other genome and the value of each edge of a genome.
    fn edges_of(&self, genome: usize) -> impl Iterator<Item = (usize, f64)> {
        let to_better = self.edges[genome].iter().map(|edge| (edge.to as usize, edge.value));
        to_better.chain(self.from_worse[genome].iter().map(|place| {
            let worse = place.genome as usize;
            (worse, self.edges[worse][place.edge as usize].value)
        }))
    }
}

impl Graph for Known<'_> {
    type Proof = ();
    type Error = Infallible;

    fn genomes(&self) -> usize {
        self.edges.len()
    }

    fn progress(&self) -> &Progress {
        &self.progress
    }

    fn retire(&mut self, genome: usize) {
        self.is_retired[genome] = true;
    }

    fn candidates(
        &self,
        genomes: &[usize],
        wanted: impl Fn(usize, usize) -> bool + Sync,
    ) -> Result<Vec<Row>, Infallible> {
        let row = |&genome: &usize| {
            let mut partners: Vec<usize> = self.edges_of(genome).map(|edge| edge.0).collect();
            partners.retain(|&partner| !self.is_retired[partner] && wanted(genome, partner));
            partners.sort_unstable();
            partners.dedup();
            Row { genome, partners, ceilings: None }
        };
        Ok(genomes.iter().map(row).collect())
    }

    fn links(
        &self,
        rows: &[Row],
        mut each: impl FnMut(Link<()>) -> Result<(), Infallible>,
    ) -> Result<(), Infallible> {
        for &Row { genome, ref partners, .. } in rows {
            for (partner, value) in self.edges_of(genome) {
                if partners.binary_search(&partner).is_ok() {
                    each(Link {
                        genome,
                        partner,
                        nearness: self.measure.nearness(value),
                        proof: (),
                    })?;
                }
            }
        }
        Ok(())
    }
}
