//! Takes rows through the index, in bounded memory.
//!
//! The samples of all rows form one queue, and each pass over the index takes as many as its answer
//! has room for: those of dozens of rows, or a part of one.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::Pairs;
use super::ledger::{Ledger, Sums};
use super::row::{Detail, Row, STRIP};
use super::rule::Rule;
use crate::genome::samples::Samples;
use crate::spares::Spares;
use crate::store::{Holders, IdSet, Probes, SharedKeys};
use crate::wording::Term;
use crate::{Database, Error, Result};

/// The words of 12 bytes that one answer from the index may take, or two for each probe if that is
/// more. It bounds memory where a species has thousands of genomes.
const ROOM: usize = if cfg!(test) { 2000 } else { 1_500_000 };
/// A pass may have to derive the sketch of every short genome. To need fewer passes, it has room
/// for so many more words for each of those, up to a bound.
const ROOM_PER_DERIVED: (usize, usize) = if cfg!(test) { (0, 0) } else { (1000, 12_000_000) };
/// Each pass over the index has a cost that grows with the collection, so a pass takes this many
/// probes for each genome...
const PROBES_PER_GENOME: usize = 1000;
/// ...within these bounds. A probe needs about 32 bytes.
const PROBES: (usize, usize) = (1_000_000, 8_000_000);
/// The rows that are read, or judged, at once on each thread.
const ROWS_AT_ONCE: usize = 8;

/// The buffers of a pass.
#[derive(Default)]
pub(super) struct Passes {
    probes: Probes,
    holders: Holders,
    samples: Spares<Samples>,
}

/// Where a row stands after a pass.
enum Step<T> {
    Judged(usize, Result<T>),
    Open(Box<Ledger>),
}

impl Passes {
    pub fn ask_only_for(&mut self, keys: Option<Arc<SharedKeys>>) {
        self.probes.only = keys;
    }

    /// Calls `each` with each of some rising rows in turn, and with what `judge` makes of the sums
    /// of the genomes that have any of its samples.
    pub fn run<T: Send>(
        &mut self,
        rule: &Rule<'_>,
        pairs: &Pairs<'_>,
        mut unread: &[usize],
        detail: Detail,
        judge: impl Fn(&Sums) -> Result<T> + Sync,
        each: &mut dyn FnMut(usize, T) -> Result<()>,
    ) -> Result<()> {
        let (at_once, ids) =
            (ROWS_AT_ONCE * rayon::current_num_threads(), rule.database.roster().len());
        let most = (PROBES_PER_GENOME * ids).clamp(PROBES.0, PROBES.1);
        let mut size = PassSize { next: PROBES.0, most };
        let mut queue = VecDeque::<Ledger>::new();
        while !unread.is_empty() || !queue.is_empty() {
            let mut queued: usize = queue.iter().map(|ledger| ledger.unasked().len()).sum();
            while let Some(rows @ [_, ..]) = (queued < size.next)
                .then(|| unread.split_off(..at_once.min(unread.len())))
                .flatten()
            {
                let read = |&row: &usize| {
                    let genome = (pairs.genome)(row)?;
                    let read = |samples: &mut Samples| Row::new(row, &genome, detail, samples);
                    // The buffer of a large genome is not kept.
                    let is_large = genome.stored_samples() > PROBES.0;
                    Ok(if is_large {
                        read(&mut Samples::default())
                    } else {
                        self.samples.with(read)
                    })
                };
                for row in rows.par_iter().map(read).collect::<Vec<Result<_>>>() {
                    let ledger = Ledger::new(row?);
                    queued += ledger.unasked().len().max(STRIP);
                    queue.push_back(ledger);
                }
            }
            let among = (pairs.among)(queue.front().map_or(0, |ledger| ledger.row.number));
            for parts in self.ask(rule.database, &queue, &among, &mut size)?.chunks(at_once) {
                let ledgers: Vec<Ledger> = queue.drain(..parts.len()).collect();
                let settle = |(mut ledger, part): (Ledger, &Range<usize>)| {
                    ledger.enter(rule, &self.holders, part.clone());
                    if !ledger.unasked().is_empty() {
                        return Step::Open(Box::new(ledger));
                    }
                    let sums = ledger.close();
                    Step::Judged(sums.row.number, judge(&sums))
                };
                let ledgers = ledgers.into_par_iter().zip(parts).with_max_len(1);
                for step in ledgers.map(settle).collect::<Vec<_>>() {
                    match step {
                        Step::Judged(row, verdict) => each(row, verdict?)?,
                        // Only the last row of a pass can be left open.
                        Step::Open(ledger) => queue.push_front(*ledger),
                    }
                }
            }
        }
        Ok(())
    }

    /// Looks up the front of the queue, and gives the probes that belong to each of its first rows.
    fn ask(
        &mut self,
        database: &Database,
        queue: &VecDeque<Ledger>,
        among: &IdSet,
        size: &mut PassSize,
    ) -> Result<Vec<Range<usize>>> {
        loop {
            let mut parts = Vec::new();
            self.probes.clear();
            for hashes in queue.iter().map(Ledger::unasked) {
                let start = self.probes.len();
                if start >= size.next {
                    break;
                }
                let wanted = (size.next - start).next_multiple_of(STRIP);
                self.probes.extend(&hashes[..hashes.len().min(wanted)]);
                parts.push(start..self.probes.len());
            }
            let asked = self.probes.len();
            let more = (ROOM_PER_DERIVED.0 * database.derived().len()).min(ROOM_PER_DERIVED.1);
            let room =
                if asked <= STRIP { Holders::MOST_WORDS } else { ROOM.max(2 * asked) + more };
            if database.look_up(&mut self.probes, among, room, &mut self.holders)? {
                // Aim at three quarters of the room, and grow with care.
                let fitting =
                    asked as u64 * 3 * room as u64 / 4 / (self.holders.words() as u64 + 1);
                size.next = (fitting.min(size.most as u64) as usize).min(32 * size.next).max(STRIP);
                return Ok(parts);
            } else if size.next == STRIP {
                let message =
                    format!("its index is in too many parts to search; run {}", Term::Compact);
                return Err(Error::limit(message).in_file(database.path()));
            }
            size.next = (asked / 4).max(STRIP);
        }
    }
}

/// The probes to try in the next pass, and in any.
struct PassSize {
    next: usize,
    most: usize,
}
