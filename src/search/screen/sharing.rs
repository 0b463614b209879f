//! What one stored genome has of a row's samples.

use super::row::STRIP;
use crate::Scaled;
use crate::store::Id;

/// Gaps of up to half a strip never end a stretch, so each half is added as a whole.
pub(super) const HALF_STRIP: u32 = STRIP as u32 / 2;

/// Some stretches: runs of matches, each close to the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Stretches {
    /// The steps from a match to the next.
    pub steps: u32,
    /// The samples that those steps span.
    pub span: u32,
}

impl Stretches {
    pub fn add(&mut self, other: Self) {
        self.steps += other.steps;
        self.span += other.span;
    }
}

/// Finds the runs among some matches: stretches that are as dense as an island from end to end.
///
/// Going along the row, a match gains some points, and each sample without one loses a point. A run
/// starts where the score leaves 0, and ends where it is highest before it is back there.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Runs {
    /// The steps from match to match in the runs that have ended.
    ended: u16,
    /// The matches since the score left 0, and those of them up to its peak.
    matches: u16,
    to_peak: u16,
    score: u32,
    peak: u32,
    /// The sample after the last match.
    next: u32,
}

impl Runs {
    /// A run with fewer steps is not counted, since chance makes many.
    pub const LEAST_STEPS: u16 = 2;
    /// So many steps show an island, and no more are counted. Nine in ten of the real ones that
    /// `auto` reports have as many, and the rest are dense throughout.
    pub const ENOUGH: u32 = 7;

    #[inline(always)]
    pub fn steps(&self) -> u32 {
        let open = self.to_peak.saturating_sub(1);
        u32::from(self.ended.saturating_add(if open >= Self::LEAST_STEPS { open } else { 0 }))
            .min(Self::ENOUGH)
    }

    /// Adds the match at a sample, which is worth `gain` points.
    #[inline(always)]
    pub fn add(&mut self, sample: u32, gain: u32) {
        self.score = self.score.saturating_sub(sample - self.next);
        if self.score == 0 {
            *self = Self { ended: self.steps() as u16, ..Self::default() };
        }
        (self.score, self.next) = (self.score.saturating_add(gain), sample + 1);
        self.matches = self.matches.saturating_add(1);
        if self.score > self.peak {
            (self.peak, self.to_peak) = (self.score, self.matches);
        }
    }
}

/// What one stored genome has of a row's samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sharing {
    pub id: Id,
    /// A rate at which both have every sample: that of their comparison, or a little coarser.
    pub scaled: Scaled,
    /// The longest step inside a stretch, in samples of the row.
    pub reach: u32,
    /// What a match is worth in a run.
    pub gain: u32,
    /// The distinct k-mers that match.
    pub distinct: u32,
    /// All stretches, and the long ones alone.
    pub stretches: [Stretches; 2],
    /// The steps in its [runs](Runs), up to [`Runs::ENOUGH`].
    pub run_steps: u32,
    /// The samples that lie between two matches, and overlap neither.
    pub flanked: u32,
    /// The trials whose flanks both match, and those of them that do not match themselves.
    pub trials: u32,
    pub misses: u32,
}
