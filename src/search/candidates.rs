//! The second step: finds the candidates of each row as the plan says, and hands them on a bounded
//! group at a time.

use super::compare::Comparers;
use super::plan::Probe;
use super::screen::{Candidate, Pairs, Screen};
use super::{Hit, Plan};
use crate::store::Id;
use crate::wording::Term;
use crate::{Database, Result};

/// A group ends once it has this many pairs, which keeps every thread busy...
const GROUP_PAIRS: usize = 8192;
/// ...and this many rows, which then share the work of unpacking each partner...
const GROUP_ROWS: usize = 32;
/// ...or else at this many pairs, whose results take about 50 MB.
const MOST_GROUP_PAIRS: usize = 1 << 18;
/// Alignments are slow and regions are large, so a group then has only this many pairs for each
/// thread.
const HEAVY_PAIRS: usize = 64;

/// Some rows, each with its candidates.
pub(super) type Group = Vec<(usize, Vec<Candidate>)>;

/// Cuts a group into the parts that are best compared at once.
pub(super) fn in_parts(
    mut group: &[(usize, Vec<Candidate>)],
) -> impl Iterator<Item = &[(usize, Vec<Candidate>)]> {
    std::iter::from_fn(move || {
        let mut pairs = 0;
        let full = group.iter().zip(1..).find(|(row, rows)| {
            pairs += row.1.len() + 1;
            is_full(*rows, pairs)
        });
        group.split_off(..full.map_or(group.len(), |full| full.1)).filter(|part| !part.is_empty())
    })
}

fn is_full(rows: usize, pairs: usize) -> bool {
    pairs >= if rows < GROUP_ROWS { MOST_GROUP_PAIRS } else { GROUP_PAIRS }
}

/// Says that the read sets of a database get no row.
pub(super) fn warn_of_reads(database: &Database) {
    let mut sets = database.ids().ids().collect::<Vec<_>>();
    sets.retain(|&id| database.roster()[id as usize].is_reads());
    if let Some(Ok(first)) = sets.first().map(|&id| database.summary_of(id)) {
        tracing::warn!(
            "{} stored read set(s), such as {}, cannot be aligned and are left out; without {}, they get rows too",
            sets.len(),
            first.name(),
            Term::Align
        );
    }
}

/// One search of one database.
pub(super) struct Engine<'a> {
    pub plan: &'a Plan,
    pub database: &'a Database,
    /// `None` if every pair is compared.
    screen: Option<Screen<'a>>,
    pub comparers: Comparers<'a>,
}

impl<'a> Engine<'a> {
    pub fn new(plan: &'a Plan, database: &'a Database) -> Self {
        let screen = match plan.probe(database) {
            Probe::NoIndex => None,
            probe => {
                database.suggest_indexing();
                Some(Screen::new(plan.screen_limits(database), probe, database))
            }
        };
        if plan.leaves_out_reads() {
            warn_of_reads(database);
        }
        Self { plan, database, screen, comparers: Comparers::new(plan, database) }
    }

    /// Says that so many `rows` will be stored genomes, none of which is paired with itself.
    pub fn expect_stored_rows(&mut self, rows: usize) -> Result<()> {
        let progress = &self.plan.progress;
        self.screen.iter_mut().try_for_each(|screen| screen.expect_stored_rows(rows, progress))
    }

    /// See [`Screen::has_firm_ceilings`].
    pub fn has_firm_ceilings(&self) -> bool {
        self.screen.as_ref().is_some_and(Screen::has_firm_ceilings)
    }

    /// Whether a stored genome can be in a pair.
    pub fn takes(&self, id: Id) -> bool {
        !(self.plan.leaves_out_reads() && self.database.roster()[id as usize].is_reads())
    }

    /// Calls `each` with every row and its candidates, by rising id.
    pub fn screen(
        &self,
        pairs: &Pairs<'_>,
        mut each: impl FnMut(usize, Vec<Candidate>) -> Result<()>,
    ) -> Result<()> {
        let mut each =
            |row, candidates| self.plan.progress.check().and_then(|()| each(row, candidates));
        if let Some(screen) = &self.screen {
            return screen.run(pairs, each);
        }
        let among = (pairs.among)(pairs.rows.start);
        pairs.rows.clone().try_for_each(|row| {
            let ids = among.ids().filter(|&id| (pairs.wanted)(row, id));
            each(row, ids.map(Candidate::unscreened).collect())
        })
    }

    /// As [`screen`](Self::screen), in groups of a size that is best compared at once.
    pub fn groups(
        &self,
        pairs: &Pairs<'_>,
        mut each: impl FnMut(Group) -> Result<()>,
    ) -> Result<()> {
        let (mut group, mut size) = (Vec::new(), 0);
        self.screen(pairs, |row, candidates| {
            size += candidates.len() + 1;
            group.push((row, candidates));
            let is_heavy =
                self.plan.reads_sequence() && size >= HEAVY_PAIRS * rayon::current_num_threads();
            if !is_full(group.len(), size) && !is_heavy && row + 1 < pairs.rows.end {
                return Ok(());
            }
            size = 0;
            each(std::mem::take(&mut group))
        })
    }

    /// Screens and compares, and gives `each` every row's kept hits.
    pub fn run(
        &self,
        pairs: &Pairs<'_>,
        mut each: impl FnMut(usize, Vec<(Id, Hit)>) -> Result<()>,
    ) -> Result<()> {
        self.groups(pairs, |group| {
            let rows: Vec<_> = group.iter().map(|(row, list)| (*row, list.as_slice())).collect();
            let hits = self.comparers.compare(&rows, pairs.genome)?;
            rows.iter().zip(hits).try_for_each(|(row, hits)| each(row.0, hits))
        })
    }
}
