//! Picks, from the index, the pairs that could reach the limits of a search.
//!
//! Unrelated bacteria share a few sampled k-mers by chance, and a few dozen through rRNA and core
//! genes. A shared plasmid gives no more, so a count alone cannot tell them apart. A full probe
//! therefore looks up every sample of a [`row`], in [`passes`] over the index, and notes for each
//! stored genome *which* of them it has (the [`ledger`]). The [`rule`] judges from how many they are
//! and how they lie. Where only close relatives are wanted, a [`sparse`] probe settles most rows
//! from a few of their samples. No stored sketch is read.

mod ledger;
mod passes;
mod row;
mod rule;
mod sharing;
mod sparse;
#[cfg(test)]
mod tests;

use std::ops::Range;

use rayon::prelude::*;

use super::RowGenome;
use super::plan::{Probe, ScreenLimits};
use crate::spares::Spares;
use crate::store::{Id, IdSet};
use crate::{Database, Result};
use passes::Passes;
use row::{Detail, Row};
use rule::Rule;
use sharing::Sharing;
use sparse::Sparse;

/// The rows that get a sparse probe together, before those that it leaves open get a full one.
const SPARSE_ROWS: usize = 512;

/// A stored genome that is worth comparing with a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Candidate {
    pub id: Id,
    /// The ANI that the pair will not pass, in percent.
    pub ceiling: f64,
}

impl Candidate {
    /// One of which nothing is known.
    pub fn unscreened(id: Id) -> Self {
        Self { id, ceiling: 100.0 }
    }
}

/// The pairs to screen: each of some rows with some stored genomes.
pub(super) struct Pairs<'a> {
    pub rows: Range<usize>,
    pub genome: RowGenome<'a>,
    /// The genomes that a row, or any after it, may be paired with. Only they are looked for.
    pub among: &'a (dyn Fn(usize) -> IdSet + Sync),
    /// Whether a row is to be paired with one of those.
    pub wanted: &'a (dyn Fn(usize, Id) -> bool + Sync),
}

pub(super) struct Screen<'a> {
    rule: Rule<'a>,
    sparse: Option<Sparse>,
    /// The buffers of the last run, for the next.
    spare: Spares<Passes>,
}

impl<'a> Screen<'a> {
    pub fn new(limits: ScreenLimits, probe: Probe, database: &'a Database) -> Self {
        let rule = Rule::new(limits, database);
        let sparse = (probe == Probe::Sparse).then(|| Sparse::new(&rule));
        Self { rule, sparse, spare: Spares::default() }
    }

    /// Calls `each` with every row in turn, and its candidates by rising id.
    pub fn run(
        &self,
        pairs: &Pairs<'_>,
        mut each: impl FnMut(usize, Vec<Candidate>) -> Result<()>,
    ) -> Result<()> {
        let rows = Vec::from_iter(pairs.rows.clone());
        self.spare.with(|passes| match &self.sparse {
            None => self.probe_in_full(passes, pairs, &rows, &mut each),
            Some(sparse) => rows
                .chunks(SPARSE_ROWS)
                .try_for_each(|rows| self.probe_sparsely(passes, sparse, pairs, rows, &mut each)),
        })
    }

    fn probe_in_full(
        &self,
        passes: &mut Passes,
        pairs: &Pairs<'_>,
        rows: &[usize],
        each: &mut dyn FnMut(usize, Vec<Candidate>) -> Result<()>,
    ) -> Result<()> {
        let judge = |row: &Row, sharings: &[Sharing]| {
            let judge = self.rule.for_row(row);
            let verdicts: Vec<Result<Candidate>> = sharings
                .par_iter()
                .with_min_len(4096)
                .filter(|sharing| (pairs.wanted)(row.number, sharing.id))
                .filter_map(|sharing| judge.candidate(sharing).transpose())
                .collect();
            let mut candidates = verdicts.into_iter().collect::<Result<Vec<_>>>()?;
            candidates.sort_unstable_by_key(|candidate| candidate.id);
            Ok(candidates)
        };
        let detail = if self.rule.has_ceilings { Detail::Trials } else { Detail::Order };
        passes.run(&self.rule, pairs, rows, detail, judge, each)
    }

    fn probe_sparsely(
        &self,
        passes: &mut Passes,
        sparse: &Sparse,
        pairs: &Pairs<'_>,
        rows: &[usize],
        each: &mut dyn FnMut(usize, Vec<Candidate>) -> Result<()>,
    ) -> Result<()> {
        let (mut settled, mut open) = (Vec::new(), Vec::new());
        let among = (pairs.among)(rows[0]);
        let judge = |row: &Row, sharings: &[Sharing]| {
            Ok(sparse.candidates(&self.rule, (pairs, &among), row, sharings))
        };
        passes.run(
            &self.rule,
            pairs,
            rows,
            Detail::Sparse(sparse.scaled),
            judge,
            &mut |row, found| {
                match found {
                    Some(candidates) => settled.push((row, candidates)),
                    None => open.push(row),
                }
                Ok(())
            },
        )?;
        let mut settled = settled.into_iter().peekable();
        self.probe_in_full(passes, pairs, &open, &mut |row, candidates| {
            while let Some((earlier, candidates)) = settled.next_if(|settled| settled.0 < row) {
                each(earlier, candidates)?;
            }
            each(row, candidates)
        })?;
        settled.try_for_each(|(row, candidates)| each(row, candidates))
    }
}
