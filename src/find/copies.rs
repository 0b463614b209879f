//! Joins the local alignments of one query with one genome into copies of the query.
//!
//! A gene is usually one alignment. A plasmid seldom is: its record starts at another place, contigs
//! end within it, and it has gained and lost genes. So a copy starts from the best alignment that is
//! left, and takes in others, from the best down, that cover new parts of the query.

use std::cmp::Reverse;
use std::ops::Range;

use crate::align::Local;
use crate::{Flag, Flags};

/// A share of the query. An alignment that covers so much is a copy by itself, and never a piece of
/// another.
const WHOLE: f64 = 0.8;
/// Bases. A piece must cover so many that the copy lacks, and they must be half of it. Two pieces of
/// a plasmid may both hold an insertion sequence.
const LEAST_NEW: u64 = 20;
/// Bases. A piece of this length may lie anywhere in the genome. A shorter one could be a domain of
/// some other gene, and must be at a contig's end or close to another piece and in line with it.
const LONG_PIECE: u64 = 500;
/// Bases. Pieces are close across an insertion of this length, which is that of a large transposon.
const CLOSE: u64 = 10_000;
/// Percent. A piece that is less alike than the first of these, and further than the second under
/// the first piece, is taken for a paralogue.
const PIECE_IDENTITY: (f64, f64) = (80.0, 5.0);
/// Bases. An alignment may stop so far before the end of a contig, for a mismatch or two.
const END_SLACK: u64 = 12;

/// One copy of a query in a genome.
#[derive(Clone, Debug)]
pub(super) struct Copy {
    /// The best first.
    pub pieces: Vec<Local>,
    /// The parts of the query that they cover, in order and apart.
    parts: Vec<Range<u64>>,
    pub length: u64,
    /// Of each piece, only the share counts that was new.
    identical: f64,
    columns: f64,
    pub score: f64,
}

/// The copies that some alignments of a query of `length` letters make, if they cover at least
/// `least_covered` percent of it. Some may lie on each other.
pub(super) fn copies(mut locals: Vec<Local>, length: u64, least_covered: f64) -> Vec<Copy> {
    let is_whole = |local: &Local| size(&local.part) as f64 >= WHOLE * length as f64;
    locals.sort_by_key(|local| (!is_whole(local), Reverse(local.score), local.letters.start));
    let pieces = locals.partition_point(is_whole);
    // The pieces in the order of the genome, and those that may join a copy anywhere.
    let mut by_place = Vec::from_iter(pieces..locals.len());
    by_place.sort_by_key(|&n| locals[n].letters.start);
    let mut roaming = Vec::from_iter(pieces..locals.len());
    roaming.retain(|&n| size(&locals[n].part) >= LONG_PIECE || is_cut(&locals[n], length));

    let (mut is_used, mut copies) = (vec![false; locals.len()], Vec::new());
    for first in 0..locals.len() {
        if std::mem::replace(&mut is_used[first], true) {
            continue;
        }
        let mut copy = Copy::new(locals[first].clone(), length);
        roaming.retain(|&n| !is_used[n]);
        let (mut tried, mut waiting) = (0, roaming.clone());
        // Each piece that joins brings its neighbours within reach.
        while tried < copy.pieces.len() && copy.covered_bases() + LEAST_NEW <= length {
            for piece in &copy.pieces[std::mem::replace(&mut tried, copy.pieces.len())..] {
                let reach = piece.letters.start.saturating_sub(CLOSE + LONG_PIECE);
                let from = by_place.partition_point(|&n| locals[n].letters.start < reach);
                let is_near = |&&n: &&usize| locals[n].letters.start <= piece.letters.end + CLOSE;
                waiting.extend(by_place[from..].iter().take_while(is_near));
            }
            waiting.sort_unstable();
            waiting.dedup();
            waiting.retain(|&n| {
                is_used[n] = is_used[n] || copy.take(&locals[n]);
                !is_used[n]
            });
        }
        copies.extend(Some(copy).filter(|copy| copy.covered() >= least_covered));
    }
    copies
}

impl Copy {
    fn new(first: Local, length: u64) -> Self {
        Self {
            parts: vec![first.part.clone()],
            length,
            identical: first.identical as f64,
            columns: first.columns as f64,
            score: first.score as f64,
            pieces: vec![first],
        }
    }

    /// Takes a piece in, if it belongs.
    fn take(&mut self, piece: &Local) -> bool {
        let own = size(&piece.part);
        let new = own - self.parts.iter().map(|part| overlap(part, &piece.part)).sum::<u64>();
        let least = PIECE_IDENTITY.0.min(identity(&self.pieces[0]) - PIECE_IDENTITY.1);
        let is_cut = |piece: &Local| is_cut(piece, self.length);
        let is_close = |other: &Local| {
            let [a, b] = [piece, other].map(|one| &one.letters);
            let is_in_order = (piece.part.start < other.part.start) == (a.start < b.start);
            (&piece.contig, piece.is_reversed) == (&other.contig, other.is_reversed)
                && is_in_order != piece.is_reversed
                && a.start.max(b.start) <= a.end.min(b.end) + CLOSE
        };
        let belongs = new >= LEAST_NEW.max(own / 2).min(LONG_PIECE)
            && identity(piece) >= least
            && (own >= LONG_PIECE
                || (is_cut(piece) && self.pieces.iter().any(is_cut))
                || self.pieces.iter().any(is_close));
        if belongs {
            let share = new as f64 / own as f64;
            self.identical += share * piece.identical as f64;
            self.columns += share * piece.columns as f64;
            self.score += share * piece.score as f64;
            let mut joined = piece.part.clone();
            for part in self.parts.extract_if(.., |part| overlap(part, &piece.part) > 0) {
                joined = joined.start.min(part.start)..joined.end.max(part.end);
            }
            self.parts.insert(self.parts.partition_point(|part| part.start < joined.start), joined);
            self.pieces.push(piece.clone());
        }
        belongs
    }

    pub fn query(&self) -> usize {
        self.pieces[0].query
    }

    fn covered_bases(&self) -> u64 {
        self.parts.iter().map(size).sum()
    }

    /// The percent of the query that it covers.
    pub fn covered(&self) -> f64 {
        100.0 * (self.covered_bases() as f64 / self.length as f64)
    }

    /// In percent.
    pub fn identity(&self) -> f64 {
        100.0 * (self.identical / self.columns)
    }

    /// Whether it is the query itself, base for base.
    pub fn is_exact(&self) -> bool {
        self.covered_bases() == self.length && self.identical == self.columns
    }

    /// How its pieces follow each other. `record_of` gives the letters of the record of a piece.
    pub fn flags(&self, record_of: impl Fn(&Local) -> Range<u64>) -> Flags {
        let mut pieces = Vec::from_iter(&self.pieces);
        pieces.sort_by_key(|piece| piece.part.start);
        let (mut flags, mut cuts) = (Flags::default(), 0);
        for piece in &pieces {
            cuts += cut_ends(piece, self.length).into_iter().filter(|&is_cut| is_cut).count();
        }
        for two in pieces.windows(2) {
            let [a, b] = [two[0], two[1]];
            // The query runs off one end of a record, and comes back in at the other.
            let wraps = a.contig == b.contig
                && a.contig == record_of(a)
                && a.is_reversed == b.is_reversed
                && cut_ends(a, self.length)[1]
                && cut_ends(b, self.length)[0];
            cuts -= 2 * usize::from(wraps);
            flags.raise(Flag::Rotated, wraps);
            flags.raise(Flag::Split, a.contig != b.contig);
            flags.raise(Flag::Interrupted, a.contig == b.contig && !wraps);
        }
        flags.raise(Flag::ContigEnd, cuts > 0);
        flags
    }
}

/// Whether a contig ends where the query goes on: before the alignment, and after it, in the order
/// of the query.
fn cut_ends(local: &Local, length: u64) -> [bool; 2] {
    let mut room = [local.letters.start - local.contig.start, local.contig.end - local.letters.end];
    room.rotate_left(local.is_reversed.into());
    let left = [local.part.start, length - local.part.end];
    [0, 1].map(|end| room[end] <= END_SLACK && left[end] > room[end])
}

fn is_cut(local: &Local, length: u64) -> bool {
    cut_ends(local, length) != [false; 2]
}

fn identity(local: &Local) -> f64 {
    100.0 * local.identical as f64 / local.columns as f64
}

pub(super) fn size(range: &Range<u64>) -> u64 {
    range.end - range.start
}

pub(super) fn overlap(a: &Range<u64>, b: &Range<u64>) -> u64 {
    a.end.min(b.end).saturating_sub(a.start.max(b.start))
}
