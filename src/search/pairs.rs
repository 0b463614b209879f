//! Compares rows of pairs on all threads, and hands them on in order, a bounded group at a time.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::screen::Screen;
use super::{Hit, Search};
use crate::estimate::is_natural_target;
use crate::store::Id;
use crate::{Comparer, Database, Genome, Result};

/// The pairs whose results are held at once, unless one row has more.
const GROUP_PAIRS: usize = 8192;
/// The most pairs in one task. Each task may have to load its row's genome and fill a table.
const TASK_PAIRS: usize = 64;
/// The genomes whose probes are gathered at once, for each thread.
const PROBES_AT_ONCE: usize = 16;

/// Which genome of a pair is the target t.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    /// The genome of the row.
    Row,
    /// The one that does not depend on their order.
    Natural,
}

/// The genomes of the rows, by number.
pub(super) type RowGenome<'a> = &'a (dyn Fn(usize) -> Result<Genome> + Sync);

pub(super) struct Engine<'a> {
    pub search: &'a Search,
    pub database: &'a Database,
    pub direction: Direction,
    /// `None` if every pair is compared.
    screen: Option<Screen<'a>>,
    /// One for each thread, so that buffers and tables are reused.
    comparers: Vec<Mutex<Comparer>>,
}

impl<'a> Engine<'a> {
    /// `every_pair` asks even for the pairs that can have no estimate.
    pub fn new(
        search: &'a Search,
        database: &'a Database,
        direction: Direction,
        every_pair: bool,
    ) -> Self {
        let screen = (!search.exhaustive && !every_pair).then(|| Screen::new(search, database));
        let comparers = (0..=rayon::current_num_threads())
            .map(|_| Mutex::new(search.comparer.clone()))
            .collect();
        Self { search, database, direction, screen, comparers }
    }

    /// Calls `each` with every row and the ids that it should be compared with.
    pub fn screen(
        &self,
        rows: Range<usize>,
        genome: RowGenome<'_>,
        mut each: impl FnMut(usize, Vec<Id>) -> Result<()>,
    ) -> Result<()> {
        let Some(screen) = &self.screen else {
            let roster = self.database.roster();
            let all: Vec<Id> =
                (0..roster.len() as Id).filter(|&id| roster[id as usize].is_stored()).collect();
            return rows.into_iter().try_for_each(|row| each(row, all.clone()));
        };
        let mut first = rows.start;
        while first < rows.end {
            let (mut batch, mut size) = (Vec::new(), 0);
            while first + batch.len() < rows.end
                && (batch.is_empty() || !screen.is_full(batch.len(), size))
            {
                let next = first + batch.len();
                let more = next..rows.end.min(next + PROBES_AT_ONCE * rayon::current_num_threads());
                let more: Vec<_> = more
                    .into_par_iter()
                    .map(|row| genome(row).map(|genome| screen.probes(&genome)))
                    .collect();
                for probes in more {
                    let probes = probes?;
                    size += probes.len();
                    batch.push(probes);
                }
            }
            let counts = screen.count(batch)?;
            for start in (0..counts.rows()).step_by(64) {
                let rows = start..counts.rows().min(start + 64);
                let lists: Vec<_> = rows
                    .clone()
                    .into_par_iter()
                    .map(|row| screen.candidates(&counts, row))
                    .collect();
                rows.zip(lists).try_for_each(|(row, ids)| each(first + row, ids))?;
            }
            first += counts.rows();
        }
        Ok(())
    }

    /// Screens and compares the rows. `choose` may drop and reorder a row's ids, and `each` gets the
    /// row's kept hits in that order.
    pub fn run(
        &self,
        rows: Range<usize>,
        genome: RowGenome<'_>,
        mut choose: impl FnMut(usize, &mut Vec<Id>) -> Result<()>,
        mut each: impl FnMut(usize, Vec<(Id, Hit)>) -> Result<()>,
    ) -> Result<()> {
        let (mut group, mut pairs) = (Vec::new(), 0);
        let end = rows.end;
        self.screen(rows, genome, |row, mut ids| {
            choose(row, &mut ids)?;
            pairs += ids.len() + 1;
            group.push((row, ids));
            if pairs >= GROUP_PAIRS || row + 1 == end {
                let hits = self.compare(&group, genome)?;
                group.drain(..).zip(hits).try_for_each(|((row, _), hits)| each(row, hits))?;
                pairs = 0;
            }
            Ok(())
        })
    }

    /// The kept hits of each row.
    pub fn compare(
        &self,
        rows: &[(usize, Vec<Id>)],
        genome: RowGenome<'_>,
    ) -> Result<Vec<Vec<(Id, Hit)>>> {
        let pairs: usize = rows.iter().map(|row| row.1.len()).sum();
        let size = (pairs / (8 * rayon::current_num_threads())).clamp(1, TASK_PAIRS);
        let tasks = rows
            .iter()
            .enumerate()
            .flat_map(|(slot, (row, ids))| ids.chunks(size).map(move |ids| (slot, *row, ids)));
        let tasks: Vec<_> = tasks.collect();
        let done: Vec<_> = tasks
            .par_iter()
            .with_max_len(4)
            .map(|&(_, row, ids)| self.compare_task(&genome(row)?, ids))
            .collect();
        let mut hits = vec![Vec::new(); rows.len()];
        for (task, done) in tasks.iter().zip(done) {
            hits[task.0].extend(done?);
        }
        Ok(hits)
    }

    fn compare_task(&self, genome: &Genome, ids: &[Id]) -> Result<Vec<(Id, Hit)>> {
        let thread =
            rayon::current_thread_index().map_or(0, |thread| thread + 1) % self.comparers.len();
        let mut comparer = self.comparers[thread].lock().unwrap_or_else(PoisonError::into_inner);
        let mut hits = Vec::new();
        for &id in ids {
            let other = self.database.genome_of(id)?;
            let is_target = self.direction == Direction::Row
                || is_natural_target(genome.summary(), other.summary());
            let mut comparison = comparer.compare_holding(genome, &other, is_target)?;
            if !is_target {
                comparison.swap_sides();
            }
            if self.search.keeps(&comparison) {
                let reference = Some(other.summary().detached()?);
                hits.push((id, Hit { query: genome.summary().clone(), reference, comparison }));
            }
        }
        Ok(hits)
    }
}
