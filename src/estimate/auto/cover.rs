//! Step 3. Which samples of a genome lie in DNA that the other genome has too: its *cover*.
//!
//! A sample with no match is either mutated or foreign. Only the mutated ones may count towards the
//! rate. They are told apart by where they lie: between two linked anchors, a sample is homologous.
//! [`stretches`](super::stretches) then settles what no link does.

use super::anchors::{Anchor, Matches, anchor_at};
use super::chain::{Chains, Streak};
use super::constants::{
    LONGEST_GAP, LONGEST_LINK, MOSTLY_MATCHED, REACH, READS_REACH, SMALL_INDEL,
};
use super::overlaps::Overlaps;
use super::set::SampleSet;
use crate::estimate::matching::Pair;

/// The cover of the first genome of a pair.
#[derive(Default)]
pub(in crate::estimate) struct Cover {
    /// The homologous samples.
    pub covered: SampleSet,
    /// How many samples match.
    pub(super) matches: usize,
    /// Those samples, less the ones that a link shows to match the wrong place.
    pub(super) matched: SampleSet,
    /// The samples in links that stand for this genome's extra bases.
    pub(super) inserted: SampleSet,
    /// The places where homology stops somewhere past a match, and not at the end of a contig.
    pub(super) open_ends: usize,
    /// The samples of each *piece*: a stretch that runs from the end of a contig to the end of a
    /// contig.
    pub(super) pieces: Vec<u32>,
    /// The longest gap between matches that mutation is likely to leave, in bases.
    pub(super) reach: u64,
    /// Buffers for the later steps.
    pub(super) spare: SampleSet,
    pub(super) bounds: Vec<u32>,
}

impl Cover {
    /// Starts with nothing covered.
    #[inline(always)]
    pub fn reset(&mut self, pair: &Pair<'_>, matches: &SampleSet) {
        let samples = pair.sides[0].samples.len();
        self.covered.reset(samples);
        self.inserted.reset(samples);
        self.matched.clone_from(matches);
        self.matches = matches.len();
        self.pieces.clear();
        self.open_ends = 0;
        let (reach, longest) = match pair.sides[1].summary.is_reads() {
            true => (READS_REACH, LONGEST_GAP),
            false => (REACH, LONGEST_LINK),
        };
        self.reach = longest.min((reach * self.typical_gap(pair) / pair.theta) as u64);
    }

    /// The geometric mean of the samples between matches. Unlike the plain mean, it is hardly moved
    /// by the long gaps of foreign DNA.
    #[inline(always)]
    fn typical_gap(&mut self, pair: &Pair<'_>) -> f64 {
        // The shortest gap is that of one substitution.
        let shortest = 1.0 + pair.k() as f64 * pair.theta;
        if self.matches as f64 >= MOSTLY_MATCHED * pair.sides[0].samples.len() as f64 {
            return shortest;
        }
        // The bits of an `f32` are nearly its logarithm, and their sum does not depend on order.
        let log = |samples: f32| u64::from(samples.to_bits());
        let (mut logs, mut gaps, mut runs) = (0, 0, 0);
        for contig in &pair.sides[0].samples.runs {
            let matches = self.matched.runs(contig.samples.clone(), &mut self.bounds);
            logs += matches.windows(2).map(|two| log((two[1][0] - two[0][1]) as f32)).sum::<u64>();
            gaps += matches.len().saturating_sub(1);
            runs += matches.len();
        }
        // Matches side by side count as the shortest gap, once for each k-mer's length.
        let no_gaps = 1.0 + (self.matches - runs) as f64 / shortest;
        let mean = (logs as f64 + no_gaps * log(shortest as f32) as f64) / (gaps as f64 + no_gaps);
        f64::from(f32::from_bits(mean as u32)).max(shortest)
    }

    /// Covers two anchors and all between, but for `inserted` of the mismatches.
    #[inline(always)]
    fn add(&mut self, [from, to]: [usize; 2], inserted: usize) {
        let samples = from.min(to)..from.max(to) + 1;
        self.covered.insert_all(samples.clone());
        let mismatches = samples.filter(|&i| !self.matched.contains(i));
        mismatches.take(inserted).for_each(|i| self.inserted.insert(i));
    }
}

/// Covers the links of `chains`, in the first genome of `pair` and, if it has a cover here, the
/// second.
#[inline(always)]
pub(super) fn add_links(
    pair: &Pair<'_>,
    chains: &Chains,
    matches: [&Matches; 2],
    covers: &mut [Cover],
    overlaps: &mut Overlaps,
) -> Indels {
    let (reach, mut indels) = (covers[0].reach, Indels::default());
    for streak in chains.streaks.iter().filter(|streak| chains.is_kept(streak)) {
        let [first, last] = [streak.first, streak.last].map(|i| anchor_at(pair, i));
        for (side, cover) in covers.iter_mut().enumerate() {
            cover.add([first[side], last[side]], 0);
        }
        indels.level += matches[0].anchors.count_in(streak.first..streak.last) as u64;
        let Some(link) = Link::before(pair, chains, streak) else { continue };
        if link.is_homologous(pair, matches, reach, overlaps) {
            if let shift @ 1..=SMALL_INDEL = link.shift.unsigned_abs() {
                indels.shifted += 1;
                indels.bases += shift;
            }
            for (side, cover) in covers.iter_mut().enumerate() {
                cover.add(link.ends.map(|end| end[side]), link.inserted(side));
            }
        }
    }
    // A stray inside a link matches the wrong place, so it is a mismatch there.
    for stray in chains.streaks.iter().filter(|streak| !chains.is_kept(streak)) {
        for i in matches[0].anchors.within(stray.first..stray.last + 1) {
            for (cover, i) in covers.iter_mut().zip(anchor_at(pair, i)) {
                if cover.covered.contains(i) {
                    cover.matched.remove(i);
                }
            }
        }
    }
    indels
}

/// The small insertions and deletions in the links.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Indels {
    /// The steps from one anchor to the next that keep the diagonal, and those that shift it a
    /// little.
    pub level: u64,
    pub shifted: u64,
    /// The sum of those shifts.
    pub bases: u64,
}

impl Indels {
    /// A step that has one indel has another about as often as any step has one.
    pub fn events(&self) -> f64 {
        let each = (self.level + self.shifted + 1) as f64 / (self.level + 1) as f64;
        (each * self.shifted as f64).min(self.bases as f64)
    }
}

/// The way from the last anchor of one streak to the first of the next in its chain.
struct Link {
    ends: [Anchor; 2],
    /// The bases that the second genome has more.
    shift: i64,
}

impl Link {
    #[inline(always)]
    fn before(pair: &Pair<'_>, chains: &Chains, streak: &Streak) -> Option<Self> {
        let previous = chains.streaks[streak.previous?];
        let ends = [previous.last, streak.first].map(|i| anchor_at(pair, i));
        Some(Self { ends, shift: streak.diagonal - previous.diagonal })
    }

    #[inline(always)]
    fn is_homologous(
        &self,
        pair: &Pair<'_>,
        matches: [&Matches; 2],
        reach: u64,
        overlaps: &mut Overlaps,
    ) -> bool {
        let [from, to] = self.ends.map(|end| end[0]);
        let (samples, inside) = (pair.sides[0].samples, from + 1..to);
        let length = samples.position(to) - samples.position(from);
        if self.shift == 0 && length > reach {
            // It is either more diverged than the rest, or foreign DNA that took the place of its
            // like.
            overlaps.add_beside(pair, self.ends[0], inside);
            let columns = overlaps.take_sum(pair);
            return columns.alike >= columns.unlike;
        }
        // In a tandem repeat, two copies that mutate alike give an anchor a whole unit out of step.
        let has_repeats = |side: usize| {
            let [from, to] = self.ends.map(|end| end[side]);
            let (matches, inside) = (matches[side], from.min(to)..from.max(to));
            matches.all.count_in(inside.clone()) > matches.anchors.count_in(inside)
        };
        self.shift.unsigned_abs() <= SMALL_INDEL || !has_repeats(0) || !has_repeats(1)
    }

    /// The samples of one side that stand for a large insertion. The rest of that side is taken to
    /// mismatch as often as the other side does.
    #[inline(always)]
    fn inserted(&self, side: usize) -> usize {
        let samples = |side: usize| self.ends[0][side].abs_diff(self.ends[1][side]);
        let extra = [-self.shift, self.shift][side];
        if extra > SMALL_INDEL as i64 { samples(side).saturating_sub(samples(1 - side)) } else { 0 }
    }
}
