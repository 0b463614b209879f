//! Local alignments of many queries with one genome, in one pass over the genome.
//!
//! The genome is run past the [`seeds`] of both strands of all queries. Each anchor that no earlier
//! alignment holds is extended both ways, with BLASTN's scores. Alignments are not one-to-one here:
//! every copy in the genome gets one, and so does every query that is like it.

mod seeds;

use std::ops::Range;

use foldhash::HashMap;

use super::edits::{self, Column, Tally};
use super::extend::Extender;
use super::prepared::{Codes, PADDING};
use super::ray::Ray;
use super::scheme::Scheme;
use crate::genome::{Sequence, UNKNOWN};
use crate::kernel::Kernel;
use crate::wording::Term;
use crate::{Error, Progress, Result, Summary, memory};
use seeds::{Anchor, SeedTable};

/// The most letters of all queries. Places on both strands are numbered in 32 bits.
const MOST_LETTERS: usize = 2_000_000_000;
/// The memory for each of them, with its seeds, while the table is made.
const BYTES_PER_LETTER: u64 = 60;

/// A stretch of a query that is like a stretch of the genome.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Local {
    /// The query, by its number, and the letters of it, on its forward strand.
    pub query: usize,
    pub part: Range<u64>,
    /// The letters of the genome, counted from the start of its first record.
    pub letters: Range<u64>,
    /// The contig that holds them: a record, or its part between two long runs of N.
    pub contig: Range<u64>,
    pub is_reversed: bool,
    pub identical: u64,
    pub columns: u64,
    /// The further columns in which a letter is no base.
    pub unknown: u64,
    pub score: i64,
}

/// Some queries, ready to be looked for.
pub(crate) struct Queries {
    /// Each query, and then its reverse complement.
    strands: Vec<Vec<u8>>,
    table: SeedTable,
}

/// The letters of a strand and of the genome that an extension has reached.
type Reached = [Range<u32>; 2];

impl Queries {
    /// The fewest bases of a query that can be found.
    pub const SHORTEST: usize = seeds::WINDOW;

    pub fn new(queries: &[&[u8]]) -> Result<Self> {
        let letters: usize = queries.iter().map(|query| query.len()).sum();
        let remedy = format!("give fewer at a time, or compare whole genomes with {}", Term::Query);
        if letters > MOST_LETTERS {
            return Err(Error::limit(format!("the queries have over 2 Gbp; {remedy}")));
        }
        memory::check(BYTES_PER_LETTER * letters as u64, remedy)?;
        let both = |query: &&[u8]| {
            let forward = Vec::from_iter(query.iter().copied().map(code_of));
            let complement = |&code: &u8| if code < UNKNOWN { code ^ 3 } else { code };
            let reverse = forward.iter().rev().map(complement).collect();
            [forward, reverse]
        };
        let strands = Vec::from_iter(queries.iter().flat_map(both));
        Ok(Self { table: SeedTable::new(strands.iter().map(Vec::as_slice)), strands })
    }

    /// About the most memory that a search of a genome takes.
    pub fn bytes(genome: &Summary) -> u64 {
        2 * genome.bases()
    }

    /// Every alignment that is beyond chance, in about the order of the genome.
    pub fn align(
        &self,
        summary: &Summary,
        sequence: &Sequence,
        progress: &Progress,
    ) -> Result<Vec<Local>> {
        let Codes { codes, runs, contigs } = Codes::new(summary, sequence, Self::bytes(summary))?;
        let mut extender = None;
        let (mut found, mut reached) = (Vec::new(), HashMap::<u32, Vec<Reached>>::default());
        let (mut runs, mut passed) = (runs.as_slice(), 0);
        self.table.for_each_anchor(&sequence.packed(), |Anchor { base, strand, place }| {
            while let Some(run) = runs.first().filter(|run| passed + run.end - run.start <= base) {
                (passed, runs) = (passed + run.end - run.start, &runs[1..]);
            }
            let Some(run) = runs.first().filter(|_| progress.check().is_ok()) else { return };
            let (letter, reached) =
                ((run.start + base - passed) as u32 + PADDING, reached.entry(strand).or_default());
            reached.retain(|parts| parts[1].end > letter);
            if reached.iter().any(|parts| parts[0].contains(&place)) {
                return;
            }
            let own = &self.strands[strand as usize];
            let contig = &contigs[contigs.partition_point(|contig| contig.end <= letter)];
            let extender =
                extender.get_or_insert_with(|| Extender::new(Kernel::chosen(), Scheme::SHORT));
            let sides = [(&own[..], 0..own.len() as u32), (&codes[..], contig.clone())];
            let (whole, Extension { parts, tally, unknown, score }) =
                extend(extender, sides, [place, letter]);
            if score >= Scheme::SHORT.least_score([own.len() as u64, summary.bases()]) {
                let (is_reversed, length) = (strand % 2 == 1, own.len() as u64);
                let [start, end] = [parts[0].start, parts[0].end].map(u64::from);
                let unpadded =
                    |of: &Range<u32>| (of.start - PADDING).into()..(of.end - PADDING).into();
                found.push(Local {
                    query: strand as usize / 2,
                    part: if is_reversed { length - end..length - start } else { start..end },
                    letters: unpadded(&parts[1]),
                    contig: unpadded(contig),
                    is_reversed,
                    identical: tally.identical,
                    columns: tally.columns,
                    unknown,
                    score,
                });
            }
            reached.push(whole);
        });
        progress.check().map(|()| found)
    }
}

/// An alignment, with the letters that it takes of a strand and of the genome.
struct Extension {
    parts: Reached,
    tally: Tally,
    unknown: u64,
    score: i64,
}

/// The best alignment through a place in each of two lists of codes, within some bounds of each.
/// Gives how far it reached, and its best part. That may leave the place out, if a gap beside it
/// costs more than it gains.
fn extend(
    extender: &mut Extender,
    sides: [(&[u8], Range<u32>); 2],
    places: [u32; 2],
) -> (Reached, Extension) {
    let behind = |n: usize| Ray::new(sides[n].0, sides[n].1.start..places[n], false).turned();
    let ahead = |n: usize| Ray::new(sides[n].0, places[n]..sides[n].1.end, false);
    let mut all = extender.extend([0, 1].map(behind));
    let back = edits::letters(&all);
    all.reverse();
    edits::append(&mut all, extender.extend([0, 1].map(ahead)));
    let (mut best, mut score, mut open, mut start) = (0..0, 0, 0, 0);
    for (edit, end) in all.iter().zip(1..) {
        open += edit.score(Scheme::SHORT.scores);
        if open < 0 {
            (open, start) = (0, end);
        } else if open >= score {
            (best, score) = (start..end, open);
        }
    }
    let parts_of = |edits: Range<usize>| {
        let [from, to] = [edits.start, edits.end].map(|count| edits::letters(&all[..count]));
        [0, 1].map(|n| places[n] - back[n] + from[n]..places[n] - back[n] + to[n])
    };
    let mut tally = Tally::default();
    all[best.clone()].iter().for_each(|edit| tally += edit.tally());
    let unknown = all[best.clone()].iter().filter(|edit| edit.column == Column::Unknown);
    let unknown = unknown.map(|edit| u64::from(edit.length)).sum();
    (parts_of(0..all.len()), Extension { parts: parts_of(best), tally, unknown, score })
}

fn code_of(letter: u8) -> u8 {
    match letter.to_ascii_uppercase() {
        b'A' => 0,
        b'C' => 1,
        b'G' => 2,
        b'T' | b'U' => 3,
        _ => UNKNOWN,
    }
}
