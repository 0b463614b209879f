//! Steps 1 to 4 in turn: from the matches of a pair to the counts of its homologous samples.

use super::anchors::{Anchor, Matches, usual_copies};
use super::chain::Chains;
use super::counts::{self, Counts};
use super::cover::{self, Cover, Indels};
use super::overlaps::Overlaps;
use super::set::SampleSet;
use super::stretches::Stretches;
use crate::estimate::matching::Pair;

/// What is known of each genome of the last pair. The buffers are reused from pair to pair.
#[derive(Default)]
pub(in crate::estimate) struct Homology {
    pub(super) matches: [Matches; 2],
    /// The second genome's are found only for polyploids.
    pub(super) chains: [Chains; 2],
    pub(super) covers: [Cover; 2],
    pub(super) indels: Indels,
    pub(super) overlaps: [Overlaps; 2],
}

impl Homology {
    /// `chances` are how often a k-mer of each genome matches by luck. `None` if nothing is beyond
    /// chance.
    #[inline(always)]
    pub(super) fn find(&mut self, pair: &Pair<'_>, chances: [f64; 2]) -> Option<[Counts; 2]> {
        let pairs = [*pair, pair.swapped()];
        for (side, pair) in pairs.iter().enumerate() {
            self.matches[side].find(pair);
            self.covers[side].reset(pair, &self.matches[side].all);
        }
        // A link covers both genomes, unless it leads to only one of several haplotypes.
        let is_polyploid = pair.sides.iter().any(|side| usual_copies(side.summary) > 1);
        for side in (0..=usize::from(is_polyploid)).rev() {
            let (pair, chains) = (&pairs[side], &mut self.chains[side]);
            let matches = [&self.matches[side], &self.matches[1 - side]];
            chains.find(pair, &matches[0].anchors, self.covers[side].reach);
            let covers =
                if is_polyploid { &mut self.covers[side..=side] } else { &mut self.covers };
            self.indels = cover::add_links(pair, chains, matches, covers, &mut self.overlaps[0]);
        }
        let mut counts = [Counts::default(); 2];
        for (side, pair) in pairs.iter().enumerate() {
            let (anchors, is_proven) = (&self.matches[side].anchors, self.chains[0].is_proven);
            Stretches { pair, anchors, chance: chances[side], is_proven }
                .add_to(&mut self.covers[side]);
            counts[side] =
                Some(Counts::of(pair, &mut self.covers[side])).filter(Counts::is_evidence)?;
        }
        counts::add_unplaced(pair, &self.covers, &mut counts);
        Some(counts)
    }

    /// The cover of a genome by a read set, whose matches have no places. `is_found` tells them.
    /// A gap of up to `least_reach` bases may be for lack of reads.
    pub fn in_reads(
        &mut self,
        pair: &Pair<'_>,
        is_found: impl Fn(usize) -> bool,
        chance: f64,
        least_reach: u64,
    ) -> Option<(Counts, &SampleSet)> {
        let (Matches { all, anchors }, cover) = (&mut self.matches[0], &mut self.covers[0]);
        let samples = pair.sides[0].samples.len();
        anchors.reset(samples);
        all.reset(samples);
        (0..samples).filter(|&i| is_found(i)).for_each(|i| all.insert(i));
        cover.reset(pair, all);
        cover.reach = cover.reach.max(least_reach);
        Stretches { pair, anchors, chance, is_proven: false }.add_to(cover);
        Some((Counts::of(pair, cover), &cover.covered)).filter(|found| found.0.is_evidence())
    }

    /// The anchors of each chain, cut where its homology breaks off.
    pub fn unbroken_chains(&self, pair: &Pair<'_>) -> Vec<Vec<Anchor>> {
        self.chains[0].unbroken(pair, &self.matches[0].anchors, &self.covers[0].covered)
    }
}
