//! The edges of a database, each found by a comparison when it is asked for.

use super::graph::{Graph, Link, Row};
use crate::search::{Partners, Plan, Stepwise};
use crate::store::{Id, IdSet};
use crate::{Database, Error, Hit, Measure, Progress, Result};

pub(super) struct Searched<'a> {
    plan: &'a Plan,
    pub search: Stepwise<'a>,
    /// The id of each rank, and the rank of each id.
    ids: &'a [Id],
    ranks: Vec<usize>,
    unretired: IdSet,
}

impl<'a> Searched<'a> {
    /// `ids` are all genomes, the best first.
    pub fn new(plan: &'a Plan, database: &'a Database, ids: &'a [Id]) -> Result<Self> {
        let mut ranks = vec![0; database.roster().len()];
        ids.iter().enumerate().for_each(|(rank, &id)| ranks[id as usize] = rank);
        Ok(Self {
            plan,
            search: Stepwise::new(plan, database).prepared()?,
            ids,
            ranks,
            unretired: database.ids(),
        })
    }

    fn ids_of(&self, genomes: &[usize]) -> Vec<Id> {
        genomes.iter().map(|&genome| self.ids[genome]).collect()
    }
}

impl Graph for Searched<'_> {
    type Proof = Hit;
    type Error = Error;

    fn genomes(&self) -> usize {
        self.ids.len()
    }

    fn progress(&self) -> &Progress {
        &self.plan.progress
    }

    fn retire(&mut self, genome: usize) {
        self.unretired.remove(self.ids[genome]);
    }

    fn candidates(
        &self,
        genomes: &[usize],
        wanted: impl Fn(usize, usize) -> bool + Sync,
    ) -> Result<Vec<Row>> {
        let rank = |id: Id| self.ranks[id as usize];
        let wanted = |row, partner| wanted(rank(row), rank(partner));
        let found = self.search.candidates(&self.ids_of(genomes), &self.unretired, wanted)?;
        let row = |(Partners { of, ids }, ceilings): (_, Option<_>)| Row {
            genome: rank(of),
            partners: ids.into_iter().map(rank).collect(),
            // Neither ANI nor total ANI can pass a ceiling, and each is its own nearness.
            ceilings: ceilings.filter(|_| self.plan.limits.measure != Measure::Snps),
        };
        Ok(found.into_iter().map(row).collect())
    }

    fn links(&self, rows: &[Row], mut each: impl FnMut(Link<Hit>) -> Result<()>) -> Result<()> {
        let measure = self.plan.limits.measure;
        let partners =
            |row: &Row| Partners { of: self.ids[row.genome], ids: self.ids_of(&row.partners) };
        self.search.compare(&Vec::from_iter(rows.iter().map(partners)), |row, partner, hit| {
            let Some(value) = hit.comparison.ani.and(measure.of(&hit.comparison)) else {
                return Ok(());
            };
            let (genome, partner) = (self.ranks[row as usize], self.ranks[partner as usize]);
            each(Link { genome, partner, nearness: measure.nearness(value), proof: hit })
        })
    }
}
