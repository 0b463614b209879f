//! A search within one database, whose caller chooses the next pairs by what the last ones showed.

use super::candidates::{Engine, Group, in_parts};
use super::screen::{Candidate, Pairs};
use super::{Hit, Plan};
use crate::store::{Id, IdSet};
use crate::{Database, Result};

/// A genome, and those that it is to be compared with.
pub(crate) struct Partners {
    pub of: Id,
    pub ids: Vec<Id>,
}

pub(crate) struct Stepwise<'a>(Engine<'a>);

impl<'a> Stepwise<'a> {
    pub fn new(plan: &'a Plan, database: &'a Database) -> Self {
        Self(Engine::new(plan, database))
    }

    /// Does what speeds up the [`candidates`](Self::candidates) of many rows. None may then be
    /// wanted for itself.
    pub fn prepared(mut self) -> Result<Self> {
        self.0.expect_stored_rows(self.0.database.len()).map(|()| self)
    }

    /// Each of `rows`, with its candidates `among` some genomes that are `wanted` for it. Where
    /// the screen can tell, each comes with an ANI that it will not pass.
    pub fn candidates(
        &self,
        rows: &[Id],
        among: &IdSet,
        wanted: impl Fn(Id, Id) -> bool + Sync,
    ) -> Result<Vec<(Partners, Option<Vec<f32>>)>> {
        let database = self.0.database;
        let pairs = Pairs {
            rows: 0..rows.len(),
            genome: &|row| database.genome_of(rows[row]),
            among: &|_| among.clone(),
            wanted: &|row, id| wanted(rows[row], id),
        };
        let mut found = Vec::new();
        self.0.screen(&pairs, |row, candidates| {
            let partners =
                Partners { of: rows[row], ids: candidates.iter().map(|c| c.id).collect() };
            let ceilings = || candidates.iter().map(|c| c.ceiling as f32).collect();
            found.push((partners, self.0.has_firm_ceilings().then(ceilings)));
            Ok(())
        })?;
        Ok(found)
    }

    /// Gives `each` the row, the partner and the hit of every pair that the plan keeps, row by row.
    pub fn compare(
        &self,
        rows: &[Partners],
        mut each: impl FnMut(Id, Id, Hit) -> Result<()>,
    ) -> Result<()> {
        let Engine { plan, database, comparers, .. } = &self.0;
        let candidates =
            |row: &Partners| row.ids.iter().copied().map(Candidate::unscreened).collect();
        let group: Group = rows.iter().map(candidates).enumerate().collect();
        for part in in_parts(&group) {
            let part: Vec<_> = part.iter().map(|(row, list)| (*row, list.as_slice())).collect();
            let hits = comparers.compare(&part, &|row| plan.load(database, rows[row].of))?;
            for ((row, _), hits) in part.iter().zip(hits) {
                hits.into_iter().try_for_each(|(id, hit)| each(rows[*row].of, id, hit))?;
            }
        }
        Ok(())
    }

    /// The pairs that were compared so far.
    #[cfg(test)]
    pub fn compared(&self) -> usize {
        self.0.comparers.work().0
    }
}
