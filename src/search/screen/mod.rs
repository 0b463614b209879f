//! Picks, from the index, the pairs that could reach the least ANI.
//!
//! Unrelated bacteria share a few sampled k-mers by chance, and a few dozen through rRNA and core
//! genes. A shared plasmid gives no more, so a count alone cannot tell them apart. The screen
//! therefore looks up every sample of a [`row`], and notes for each stored genome *which* of them
//! it has (the [`ledger`]). The [`rule`] judges from how many they are and how they lie. No stored
//! sketch is read.

mod ledger;
mod row;
mod rule;
mod sharing;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;

use super::RowGenome;
use super::plan::ScreenLimits;
use crate::store::{Holders, Id, IdSet, Probes};
use crate::wording::Term;
use crate::{Database, Error, Result};
use ledger::Ledger;
use row::{Row, STRIP};
use rule::Rule;

/// The words of 12 bytes that one answer from the index may take, or two for each probe if that is
/// more. It bounds memory where a species has thousands of genomes.
const ROOM: usize = if cfg!(test) { 2000 } else { 1_500_000 };
/// Each pass over the index has a cost that grows with the collection, so a pass takes this many
/// probes for each genome...
const PROBES_PER_GENOME: usize = 2000;
/// ...within these bounds. A probe needs about 40 bytes.
const PROBES: (usize, usize) = (2_000_000, 8_000_000);
/// The rows that are read, or judged, at once on each thread.
const ROWS_AT_ONCE: usize = 8;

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
    database: &'a Database,
    rule: Rule<'a>,
}

impl<'a> Screen<'a> {
    pub fn new(limits: ScreenLimits, database: &'a Database) -> Self {
        Self { database, rule: Rule::new(limits, database) }
    }

    /// Calls `each` with every row in turn, and its candidates by rising id.
    ///
    /// The samples of all rows form one queue, and each pass over the index takes as many as its
    /// answer has room for: those of hundreds of rows, or a part of one.
    pub fn run(
        &self,
        pairs: &Pairs<'_>,
        mut each: impl FnMut(usize, Vec<Candidate>) -> Result<()>,
    ) -> Result<()> {
        let at_once = ROWS_AT_ONCE * rayon::current_num_threads();
        let most = (PROBES_PER_GENOME * self.database.roster().len()).clamp(PROBES.0, PROBES.1);
        // The first pass would fit even if every genome had every hash.
        let mut probes =
            (ROOM / self.database.roster().len().div_ceil(64).max(1)).clamp(STRIP, most);
        let (mut unread, mut queue) = (pairs.rows.clone(), VecDeque::<Ledger>::new());
        while !unread.is_empty() || !queue.is_empty() {
            let mut queued: usize = queue.iter().map(|ledger| ledger.unasked().len()).sum();
            while queued < probes && !unread.is_empty() {
                let rows: Vec<usize> = unread.by_ref().take(at_once).collect();
                let read = |row| Ok(Ledger::new(Row::new(row, &(pairs.genome)(row)?)));
                for ledger in rows.into_par_iter().map(read).collect::<Vec<Result<_>>>() {
                    let ledger = ledger?;
                    queued += ledger.unasked().len().max(STRIP);
                    queue.push_back(ledger);
                }
            }
            let among = (pairs.among)(queue.front().map_or(0, |ledger| ledger.row.number));
            let (holders, parts) = self.ask(&queue, &among, &mut probes, most)?;
            for parts in parts.chunks(at_once) {
                let ledgers: Vec<Ledger> = queue.drain(..parts.len()).collect();
                let settle = |(mut ledger, part): (Ledger, &Range<usize>)| {
                    ledger.enter(&self.rule, &holders, part.clone());
                    match ledger.unasked() {
                        [] => Step::Judged(ledger.row.number, self.judge(ledger, pairs)),
                        _ => Step::Open(Box::new(ledger)),
                    }
                };
                let ledgers = ledgers.into_par_iter().zip(parts).with_max_len(1);
                for step in ledgers.map(settle).collect::<Vec<_>>() {
                    match step {
                        Step::Judged(row, candidates) => each(row, candidates?)?,
                        // Only the last row of a pass can be left open.
                        Step::Open(ledger) => queue.push_front(*ledger),
                    }
                }
            }
        }
        Ok(())
    }

    /// Looks up the front of the queue, and gives the probes that belong to each of its first rows.
    /// `size` is how many to try, and becomes how many to try next.
    fn ask(
        &self,
        queue: &VecDeque<Ledger>,
        among: &IdSet,
        size: &mut usize,
        most: usize,
    ) -> Result<(Holders, Vec<Range<usize>>)> {
        loop {
            let (mut probes, mut parts) = (Probes::default(), Vec::new());
            for hashes in queue.iter().map(Ledger::unasked) {
                let start = probes.len();
                if start >= *size {
                    break;
                }
                probes.extend(&hashes[..hashes.len().min((*size - start).next_multiple_of(STRIP))]);
                parts.push(start..probes.len());
            }
            let asked = probes.len();
            let room = if asked <= STRIP { Holders::MOST_WORDS } else { ROOM.max(2 * asked) };
            match self.database.look_up(probes, among, room)? {
                Some(holders) => {
                    // Aim at three quarters of the room, and grow with care.
                    let fitting = asked as u64 * 3 * room as u64 / 4 / (holders.words() as u64 + 1);
                    *size = (fitting.min(most as u64) as usize).min(32 * *size).max(STRIP);
                    return Ok((holders, parts));
                }
                None if *size > STRIP => *size = (asked / 4).max(STRIP),
                None => {
                    let message =
                        format!("its index is in too many parts to search; run {}", Term::Compact);
                    return Err(Error::limit(message).in_file(self.database.path()));
                }
            }
        }
    }

    fn judge(&self, ledger: Ledger, pairs: &Pairs<'_>) -> Result<Vec<Candidate>> {
        let (row, sharings) = ledger.close();
        let judge = self.rule.for_row(&row);
        let verdicts: Vec<Result<Candidate>> = sharings
            .par_iter()
            .with_min_len(256)
            .filter(|sharing| (pairs.wanted)(row.number, sharing.id))
            .filter_map(|sharing| judge.candidate(sharing).transpose())
            .collect();
        let mut candidates = verdicts.into_iter().collect::<Result<Vec<_>>>()?;
        candidates.sort_unstable_by_key(|candidate| candidate.id);
        Ok(candidates)
    }
}

/// Where a row stands after a pass over the index.
enum Step {
    Judged(usize, Result<Vec<Candidate>>),
    Open(Box<Ledger>),
}
