//! Step 5, for sparse sketches. A survey of the *gaps*: the runs of mismatches in the first
//! genome's cover.
//!
//! A gap is *level* if the anchors at its two ends have one diagonal. It can then be read base by
//! base from end to end. The others can be read only in part, but show how diverged they are by
//! their length.

use std::sync::LazyLock;

use super::anchors::{anchor_at, diagonal};
use super::chain::Chains;
use super::columns::Columns;
use super::cover::Cover;
use super::overlaps::Overlaps;
use super::set::SampleSet;
use crate::estimate::matching::Pair;

/// The [`surprise`] of the usual gaps.
static SURPRISES: LazyLock<[f64; 256]> = LazyLock::new(|| std::array::from_fn(surprise));

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Gaps {
    /// The columns of the level gaps.
    pub level: Columns,
    /// Of the others: the columns on the diagonals of their anchors, their samples, and the sum of
    /// their [`surprise`].
    pub other: Columns,
    pub other_samples: u64,
    pub other_surprise: f64,
}

impl Gaps {
    #[inline(always)]
    pub fn survey(
        pair: &Pair<'_>,
        anchors: &SampleSet,
        chains: &Chains,
        cover: &mut Cover,
        [level, other]: &mut [Overlaps; 2],
    ) -> Self {
        let mut gaps = Self::default();
        let known = &*SURPRISES;
        let Cover { covered, matched, spare: mismatches, bounds, .. } = cover;
        mismatches.merge([covered, matched], |covered, matched| covered & !matched);
        for streak in chains.streaks.iter().filter(|streak| chains.is_kept(streak)) {
            level.add_along(pair, streak, [anchors, mismatches]);
            mismatches.remove_all(streak.first..streak.last);
        }
        for contig in &pair.sides[0].samples.runs {
            let anchor = |i: usize| {
                let is_anchor =
                    contig.samples.contains(&i) && anchors.contains(i) && covered.contains(i);
                is_anchor.then(|| anchor_at(pair, i))
            };
            for &[start, end] in mismatches.runs(contig.samples.clone(), bounds) {
                let gap = start as usize..end as usize;
                let (before, after) = (anchor(gap.start.wrapping_sub(1)), anchor(gap.end));
                if let Some((before, after)) = before.zip(after)
                    && diagonal(pair, before) == diagonal(pair, after)
                {
                    level.add_beside(pair, before, gap);
                    continue;
                }
                // In a repeat, a gap has no anchor, and its length says nothing of where it lies.
                if before.or(after).is_none() {
                    continue;
                }
                gaps.other_samples += gap.len() as u64;
                gaps.other_surprise +=
                    known.get(gap.len()).copied().unwrap_or_else(|| surprise(gap.len()));
                for anchor in before.into_iter().chain(after) {
                    other.add_beside(pair, anchor, gap.clone());
                }
            }
        }
        Self { level: level.take_sum(pair), other: other.take_sum(pair), ..gaps }
    }
}

/// An estimate of −ln p, summed over the samples of a gap, where p is the chance of a match just
/// there.
///
/// If a sample and those after it make n mismatches in a row, then 1 + 1/2 + … + 1/n has the mean
/// −ln p. The rate is about −ln p / k. So this gives the mean of the local rates, where the overall
/// share of matches gives the rate of the conserved parts.
pub(super) fn surprise(samples: usize) -> f64 {
    let n = samples as f64;
    // The harmonic number of n, to within a thousandth.
    const EULER: f64 = 0.577_215_664_901_533;
    let harmonic = (n + 0.5 + 1.0 / (24.0 * n + 12.0)).ln() + EULER;
    (n + 1.0) * harmonic - n
}
