//! Joins the local alignments of one query with one genome into copies of the query.
//!
//! A gene is usually one alignment. A plasmid seldom is: its record starts at another place,
//! contigs end within it, and it has gained and lost genes. A genome may also hold a relative of
//! it, whose pieces must not be mixed in. So copies are made in two rounds:
//!
//! 1. Within each contig, a copy starts from the best alignment that is left, and takes in others
//!    that cover new parts of the query.
//! 2. A copy that is still incomplete takes in those of other contigs, the most alike first.

use std::cmp::Reverse;
use std::ops::Range;

use crate::align::Local;
use crate::{Flag, Flags};

/// Letters. A longer query is taken for a plasmid. Hardly any gene of a bacterium is so long.
pub(super) const LONGEST_GENE: u64 = 10_000;
/// A share of the query. What covers so much is a copy by itself, and never a piece of another.
const WHOLE: f64 = 0.8;
/// Bases. A piece must cover so many that the copy lacks, and they must be half of it. Two pieces
/// of a plasmid may both hold an insertion sequence.
const LEAST_NEW: u64 = 20;
/// Bases. A piece of this length may be turned or moved, and in a plasmid it may lie anywhere. A
/// shorter one could be a domain of some other gene, and must be at a contig's end or in line with
/// another.
const LONG_PIECE: u64 = 500;
/// Bases. Pieces are close across an insertion of this length, which is that of a large transposon.
const CLOSE: u64 = 10_000;
/// Percent. A piece that is less alike than the first of these, and further than the second under
/// the first piece, is taken for a paralogue.
const PIECE_IDENTITY: (f64, f64) = (80.0, 5.0);
/// Bases. An alignment may stop so far before the end of a contig, for a mismatch or two.
const END_SLACK: u64 = 12;
/// A copy tries so many pieces from far away. A draft of a plasmid has far fewer, but a transposon
/// may have a hundred thousand in a plant.
const MOST_FAR: usize = 2000;
/// In ranking by identity, so many differences are added, since a short piece is alike by luck.
const PRIOR_DIFFERENCES: f64 = 2.0;

/// The size of a query.
#[derive(Clone, Copy, Debug)]
pub(super) struct Length {
    pub letters: u64,
    /// Those that are A, C, G or T.
    pub bases: u64,
}

/// One copy of a query in a genome.
#[derive(Clone, Debug)]
pub(super) struct Copy {
    pub pieces: Vec<Local>,
    /// The parts of the query that they cover, in order and apart.
    parts: Vec<Range<u64>>,
    pub length: Length,
    /// Of each piece, only the share counts that was new.
    identical: f64,
    columns: f64,
    unknown: f64,
    pub score: f64,
}

/// The copies that the alignments of one query make. Some may lie on each other.
pub(super) fn copies(locals: &mut [Local], length: Length) -> Vec<Copy> {
    let is_whole = |local: &Local| is_whole(size(&local.part), length);
    locals.sort_by_key(|local| {
        (local.contig.start, !is_whole(local), Reverse(local.score), local.letters.start)
    });
    let contigs = locals.chunk_by(|a, b| a.contig == b.contig);
    across_contigs(contigs.flat_map(|locals| within_contig(locals, length)).collect())
}

/// `locals` are the whole ones and then the pieces, each from the best down.
fn within_contig(locals: &[Local], length: Length) -> Vec<Copy> {
    let pieces = locals.partition_point(|local| is_whole(size(&local.part), length));
    let mut by_place = Vec::from_iter(pieces..locals.len());
    by_place.sort_by_key(|&n| locals[n].letters.start);
    let mut far = Vec::from_iter(pieces..locals.len());
    far.retain(|&n| size(&locals[n].part) >= LONG_PIECE || is_cut(&locals[n], length));

    let (mut is_used, mut copies) = (vec![false; locals.len()], Vec::new());
    for first in 0..locals.len() {
        if std::mem::replace(&mut is_used[first], true) {
            continue;
        }
        let mut copy = Copy::new(locals[first].clone(), length);
        let later = far[far.partition_point(|&n| n <= first)..].iter().take(MOST_FAR);
        let (mut tried, mut waiting) = (0, Vec::from_iter(later.copied()));
        // Each piece that joins brings its neighbours within reach.
        while tried < copy.pieces.len() && copy.has_room() {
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
        copies.push(copy);
    }
    copies
}

fn across_contigs(copies: Vec<Copy>) -> Vec<Copy> {
    let (mut copies, mut parts): (Vec<_>, Vec<_>) = copies.into_iter().partition(Copy::is_whole);
    let rate = |copy: &Copy| (copy.columns - copy.identical + PRIOR_DIFFERENCES) / copy.columns;
    for list in [&mut copies, &mut parts] {
        list.sort_by(|a, b| rate(a).total_cmp(&rate(b)));
    }
    let wholes = copies.len();
    let mut waiting = Vec::from_iter(copies.into_iter().chain(parts).map(Some));
    let mut joined = Vec::new();
    for first in 0..waiting.len() {
        let Some(mut copy) = waiting[first].take() else { continue };
        // What a closed plasmid lacks is not to be filled in from the chromosome.
        if copy.has_room()
            && (!copy.is_whole()
                || copy.flags(|piece| piece.contig.clone()).contains(Flag::ContigEnd))
        {
            for other in waiting[wholes.max(first)..].iter_mut().take(MOST_FAR) {
                other.take_if(|other| {
                    other.pieces.iter().filter(|piece| copy.take(piece)).count() > 0
                });
            }
        }
        joined.push(copy);
    }
    joined
}

impl Copy {
    fn new(first: Local, length: Length) -> Self {
        Self {
            parts: vec![first.part.clone()],
            length,
            identical: first.identical as f64,
            columns: first.columns as f64,
            unknown: first.unknown as f64,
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
            let is_in_line =
                piece.is_reversed == other.is_reversed && is_in_order != piece.is_reversed;
            piece.contig == other.contig
                && (is_in_line || own >= LONG_PIECE)
                && a.start.max(b.start) <= a.end.min(b.end) + CLOSE
        };
        let belongs = new >= LEAST_NEW.max(own / 2).min(LONG_PIECE)
            && identity(piece) >= least
            && ((own >= LONG_PIECE && self.length.letters > LONGEST_GENE)
                || (is_cut(piece) && self.pieces.iter().any(is_cut))
                || self.pieces.iter().any(is_close));
        if belongs {
            let share = new as f64 / own as f64;
            self.identical += share * piece.identical as f64;
            self.columns += share * piece.columns as f64;
            self.unknown += share * piece.unknown as f64;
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

    /// The one that scores most.
    pub fn best_piece(&self) -> &Local {
        self.pieces.iter().fold(&self.pieces[0], |best, piece| {
            if piece.score > best.score { piece } else { best }
        })
    }

    pub fn query(&self) -> usize {
        self.pieces[0].query
    }

    /// The letters of the query that its pieces span.
    fn spanned(&self) -> u64 {
        self.parts.iter().map(size).sum()
    }

    fn is_whole(&self) -> bool {
        is_whole(self.spanned(), self.length)
    }

    fn has_room(&self) -> bool {
        self.spanned() + LEAST_NEW <= self.length.letters
    }

    /// The percent of the query's bases that it covers. One that faces an N is not covered.
    pub fn covered(&self) -> f64 {
        100.0 * ((self.spanned() as f64 - self.unknown) / self.length.bases as f64).min(1.0)
    }

    /// In percent.
    pub fn identity(&self) -> f64 {
        100.0 * (self.identical / self.columns)
    }

    /// Whether it is the query itself, base for base.
    pub fn is_exact(&self) -> bool {
        self.covered() == 100.0 && self.identical == self.columns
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
fn cut_ends(local: &Local, length: Length) -> [bool; 2] {
    let mut room = [local.letters.start - local.contig.start, local.contig.end - local.letters.end];
    room.rotate_left(local.is_reversed.into());
    let left = [local.part.start, length.letters - local.part.end];
    [0, 1].map(|end| room[end] <= END_SLACK && left[end] > room[end])
}

fn is_whole(letters: u64, length: Length) -> bool {
    letters as f64 >= WHOLE * length.letters as f64
}

fn is_cut(local: &Local, length: Length) -> bool {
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
