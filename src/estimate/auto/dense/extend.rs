//! Grows an alignment from a place where two readings agree.
//!
//! Dynamic programming would be slow, and could hide mismatches among the blanks. So the alignment runs
//! straight along one diagonal, many columns at a time, for as long as that pays. It then looks for the
//! nearest promising run on the diagonals close by, and puts one gap at the best place on the way there.
//! A column with a blank scores nothing.

use std::hint::select_unpredictable;

use super::reading::{Strand, WORD};
use crate::estimate::auto::constants::{
    CERTAIN, DROP, GAP, GAP_BASE, HORIZON, MATCH, MISMATCH, PROMISING, SMALL_INDEL,
};
use crate::sketch::kmer;

/// The columns that are scored at once, where the score is watched.
const STEP: usize = WORD / 2;

/// An alignment so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Path {
    /// The bases that it has used of each genome.
    pub used: [usize; 2],
    pub score: i64,
    /// The known columns that differ, and the columns that are gaps.
    pub different: u64,
    pub gaps: u64,
}

impl Path {
    /// Goes on through the first `columns` of a word.
    #[inline(always)]
    fn through(self, word: Word, columns: usize) -> Self {
        let word = word.first(columns);
        Self {
            used: [self.used[0] + columns, self.used[1] + columns],
            score: self.score + word.score(),
            different: self.different + u64::from(word.different.count_ones()),
            gaps: self.gaps,
        }
    }
}

/// Up to 32 columns, at two bits each and the first highest. The low bit tells of the column.
#[derive(Clone, Copy)]
struct Word {
    known: u64,
    different: u64,
}

impl Word {
    #[inline(always)]
    fn first(self, columns: usize) -> Self {
        let mask = !u64::MAX.unbounded_shr(2 * columns as u32);
        Self { known: self.known & mask, different: self.different & mask }
    }

    #[inline(always)]
    fn score(self) -> i64 {
        let (known, different) =
            (self.known.count_ones() as i32, self.different.count_ones() as i32);
        i64::from(MATCH * known + (MISMATCH - MATCH) * different)
    }

    /// The first column from `from` that differs, or 32.
    #[inline(always)]
    fn next_difference(self, from: usize) -> usize {
        (self.different & u64::MAX.unbounded_shr(2 * from as u32)).leading_zeros() as usize / 2
    }
}

/// Two strands, each to be read from a start for a length.
pub(super) struct Course<'a> {
    pub strands: [&'a Strand; 2],
    pub starts: [usize; 2],
    pub lengths: [usize; 2],
    /// The share of the columns in which both bases are known.
    pub known: f64,
}

impl Course<'_> {
    /// The best alignment from the starts.
    #[inline(always)]
    pub fn extend(&self) -> Path {
        let mut path = self.straight(Path::default());
        let mut best = path;
        while let Some(next) = self.resume(path)
            && next.score > best.score - i64::from(DROP)
        {
            path = self.straight(next);
            best = if path.score >= best.score { path } else { best };
        }
        best
    }

    /// Follows one diagonal to its best point.
    #[inline(always)]
    pub fn straight(&self, from: Path) -> Path {
        // The best point is in the best step or the next. `before` is the start of the best step.
        let (mut before, mut most, mut path) = (from, from.score, from);
        while self.room(path.used) > 0 && path.score > most - i64::from(PROMISING) {
            let next = path.through(self.word(path.used), self.room(path.used).min(STEP));
            if next.score >= most {
                (before, most) = (path, next.score);
            }
            path = next;
        }
        let (word, columns) = (self.word(before.used), self.room(before.used).min(WORD));
        let (mut best, mut stop) = (before, 0);
        while stop <= columns {
            stop = word.next_difference(stop).min(columns);
            let path = before.through(word, stop);
            best = if path.score >= best.score { path } else { best };
            stop += 1;
        }
        best
    }

    #[inline(always)]
    fn room(&self, used: [usize; 2]) -> usize {
        self.lengths[0].saturating_sub(used[0]).min(self.lengths[1].saturating_sub(used[1]))
    }

    #[inline(always)]
    fn word(&self, used: [usize; 2]) -> Word {
        let [a, known_a] = self.strands[0].word(self.starts[0] + used[0]);
        let [b, known_b] = self.strands[1].word(self.starts[1] + used[1]);
        let known = kmer::nonzero_bases(known_a & known_b);
        Word { known, different: kmer::nonzero_bases(a ^ b) & known }
    }

    /// Goes on to the end of the nearest promising run, with at most one gap.
    #[inline(always)]
    fn resume(&self, from: Path) -> Option<Path> {
        let (mut most, mut best) = (i64::MIN, None);
        for gap in 0..=SMALL_INDEL as usize {
            let cost = f64::from(if gap == 0 { 0 } else { GAP + GAP_BASE * gap as i32 });
            // A gap uses up part of the horizon. Blanks thin the score of the columns, and its cost alike.
            let (horizon, cost) = ((HORIZON + cost) / self.known, (cost * self.known) as i64);
            if most >= i64::from(CERTAIN) + cost {
                break;
            }
            for side in 0..=usize::from(gap > 0) {
                let mut jumped =
                    Path { score: from.score + cost, gaps: from.gaps + gap as u64, ..from };
                jumped.used[side] += gap;
                if let Some((worth, columns)) = self.first_run(jumped.used, horizon as usize)
                    && worth + cost > most
                {
                    (most, best) = (worth + cost, Some((jumped, columns)));
                }
            }
        }
        let (jumped, columns) = best?;
        Some(self.with_best_gap(from, jumped, columns))
    }

    /// The first promising run on a diagonal: what it is worth, and how many columns ahead it ends.
    #[inline(always)]
    fn first_run(&self, from: [usize; 2], horizon: usize) -> Option<(i64, usize)> {
        let room = self.room(from).min(horizon);
        let (mut best, mut score, mut begin, mut offset) = (None, 0, 0, 0);
        while offset < room {
            let word =
                self.word([from[0] + offset, from[1] + offset]).first((room - offset).min(WORD));
            let first_half = word.first(STEP).score();
            for step in [first_half, word.score() - first_half] {
                begin = select_unpredictable(score <= 0, offset, begin);
                (score, offset) = (score.max(0) + step, offset + STEP);
                if score >= i64::from(PROMISING) {
                    // A far run may lie past a nearer one, so each known column on the way costs a point.
                    let worth = score.min(CERTAIN.into()) - (begin as f64 * self.known) as i64;
                    if best.is_none_or(|(most, _)| worth > most) {
                        best = Some((worth, room.min(offset)));
                    }
                    if score >= i64::from(CERTAIN) {
                        return best;
                    }
                }
            }
        }
        best
    }

    /// `jumped` has its gap first. This moves the gap to the best of the next `columns`, and follows them.
    #[inline(always)]
    fn with_best_gap(&self, from: Path, jumped: Path, columns: usize) -> Path {
        // The paths along the old diagonal and the new, and the two where the old was furthest ahead.
        let (mut old, mut new) = (from, jumped);
        let (mut stayed, mut left) = (old, new);
        for offset in (0..columns).step_by(WORD) {
            let (words, columns) =
                ([self.word(old.used), self.word(new.used)], (columns - offset).min(WORD));
            let mut stop = 0;
            while stop <= columns {
                stop = words[0].next_difference(stop).min(columns);
                let paths = (old.through(words[0], stop), new.through(words[1], stop));
                if paths.0.score - paths.1.score > stayed.score - left.score {
                    (stayed, left) = paths;
                }
                stop += 1;
            }
            (old, new) = (old.through(words[0], columns), new.through(words[1], columns));
        }
        let score = new.score + (stayed.score - from.score) - (left.score - jumped.score);
        Path { score, different: new.different + stayed.different - left.different, ..new }
    }
}
