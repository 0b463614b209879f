//! Which samples of one genome lie in DNA that the other genome has too.
//!
//! Links settle most of it. Elsewhere, as in repeats and read sets, matches that follow each other
//! closely form a stretch, and a stretch counts if chance cannot explain it.

use super::TypicalGap;
use super::chain::{Linked, PROOF_BITS};
use crate::estimate::matching::{Pair, Side};
use crate::estimate::strata::{LEVELS, Sampled, Strata, level};
use crate::sketch::kernel::ABSENT;
use crate::sketch::samples::BREAK;

/// Gaps between matches are classed by length, in steps of a factor of 2 from 64 bases.
pub(super) const CLASSES: usize = 12;

fn class_of(length: u64) -> usize {
    ((length >> 6 | 1).ilog2() as usize).min(CLASSES - 1)
}

/// The kind of homologous gap that a mismatched sample lies in.
#[derive(Clone, Copy)]
pub(super) enum Gap {
    /// A link of the same length in both genomes.
    Even,
    /// A link with an insertion or deletion.
    Shifted,
    /// Between matches that are not linked.
    Loose,
    /// Between a match and the end of a contig.
    Overhang,
}

/// A contig that ends within this many bases of a match is homologous to its end. Farther ends count
/// if even mutation could leave such a gap. Both values are set so that cutting a genome into
/// contigs moves ANI as little as it can.
const NEAR_END: u64 = 1200;

/// Two matches that are not linked are joined over at most this many samples.
const LOOSE_SAMPLES: f64 = 100.0;

const GAPS: usize = 4;

/// The state of a sample. Those below `OUTSIDE` are mismatches in a gap, by kind and class.
mod state {
    /// A mismatch that is not known to be homologous.
    pub const OUTSIDE: u8 = 64;
    /// A mismatch in a link that stands for the extra bases of one side.
    pub const INSERTED: u8 = 65;
    /// An anchor that is in no chain.
    pub const STRAY: u8 = 66;
    /// A match that says nothing of position.
    pub const FLOATING: u8 = 67;
    /// A match in homologous DNA.
    pub const MATCH: u8 = 68;
    /// The same, and a chained anchor.
    pub const ANCHOR: u8 = 69;
}

fn mismatch_in(gap: Gap, length: u64) -> u8 {
    (gap as usize * CLASSES + class_of(length)) as u8
}

#[derive(Default)]
pub(in crate::estimate) struct Marks {
    states: Vec<u8>,
    /// The samples that match, in order.
    matches: Vec<u32>,
}

/// The homologous part of one genome. Counts are of samples, weighted to fit its histogram.
#[derive(Clone, Copy, Default)]
pub(in crate::estimate) struct Cover {
    pub present: f64,
    /// The part of `present` whose k-mers this genome has once.
    pub present_once: f64,
    /// The mismatches, by kind of gap and length class.
    pub(super) absent: [[f64; CLASSES]; GAPS],
    /// The ends of stretches where the homology stops at an unknown place.
    pub open_ends: f64,
    /// The share of the genome that is covered.
    pub aligned: f64,
}

impl Cover {
    /// The cover of a genome by the same sequence.
    pub(super) fn whole(side: &Side<'_>) -> Self {
        let present = side.samples.len() as f64;
        Self {
            present,
            present_once: present - side.samples.repeated.len() as f64,
            aligned: 1.0,
            ..Self::default()
        }
    }

    pub fn mismatches(&self) -> f64 {
        self.absent.as_flattened().iter().sum()
    }

    /// A match at an open end is there by construction, so each such end gives back half of one.
    pub fn matches(&self) -> f64 {
        self.present - self.open_ends / 2.0
    }

    pub fn samples(&self) -> f64 {
        self.matches() + self.mismatches()
    }

    pub fn is_evidence(&self) -> bool {
        self.matches() > 0.5
    }
}

impl Marks {
    pub fn reset(&mut self, partners: &[u32]) {
        self.reset_with(partners.iter().map(|&partner| partner != ABSENT));
    }

    pub fn reset_with(&mut self, present: impl Iterator<Item = bool>) {
        self.states.clear();
        self.states
            .extend(present.map(|present| if present { state::FLOATING } else { state::OUTSIDE }));
    }

    /// Whether a sample was found to lie in homologous DNA.
    pub fn is_covered(&self, i: usize) -> bool {
        !(state::OUTSIDE..state::MATCH).contains(&self.states[i])
    }

    #[inline]
    pub(super) fn anchor(&mut self, i: u32, chained: bool) {
        self.states[i as usize] = if chained { state::ANCHOR } else { state::STRAY };
    }

    /// Marks the inside of a link. A stray anchor there matches the wrong place, so it is a mismatch.
    #[inline]
    pub(super) fn fill_link(
        &mut self,
        ends: (usize, usize),
        gap: Gap,
        length: u64,
        mut inserted: usize,
    ) {
        let mismatch = mismatch_in(gap, length);
        for sample in &mut self.states[ends.0.min(ends.1) + 1..ends.0.max(ends.1)] {
            *sample = match *sample {
                state::OUTSIDE | state::STRAY if inserted > 0 => {
                    inserted -= 1;
                    state::INSERTED
                }
                state::OUTSIDE | state::STRAY => mismatch,
                state::FLOATING => state::MATCH,
                other => other,
            };
        }
    }

    fn fill_outside(&mut self, samples: std::ops::Range<usize>, gap: Gap, length: u64) {
        let outside = self.states[samples].iter_mut().filter(|sample| **sample == state::OUTSIDE);
        outside.for_each(|sample| *sample = mismatch_in(gap, length));
    }

    /// Completes the marks of the first side of `pair`. `chance` is how often its k-mers match by luck.
    pub fn cover(&mut self, pair: &Pair<'_>, chance: f64, linked: &Linked) -> Cover {
        let samples = pair.sides[0].samples;
        let mut matches = std::mem::take(&mut self.matches);
        matches.resize(samples.len() + 1, 0);
        let mut count = 0;
        for (i, &sample) in self.states.iter().enumerate() {
            matches[count] = i as u32;
            count += usize::from(sample >= state::STRAY);
        }
        matches.truncate(count);
        let distance = |a: u32, b: u32| samples.position(b as usize) - samples.position(a as usize);
        let mut typical = TypicalGap::default();
        matches.windows(2).for_each(|two| typical.add(distance(two[0], two[1]), pair.k() as u64));
        // Between assemblies, far matches that no link joins lie in different places in the other.
        let loose = if pair.sides[1].summary.is_reads() {
            u64::MAX
        } else {
            (LOOSE_SAMPLES / pair.theta.min(0.01)) as u64
        };
        let reach = typical.longest(pair).min(loose);

        let proof = (count as f64).log2() + PROOF_BITS;
        let mut open_ends = 0.0;
        let mut rest = matches.as_slice();
        while !rest.is_empty() {
            let joined = |two: &[u32]| {
                let (from, to, distance) =
                    (two[0] as usize, two[1] as usize, distance(two[0], two[1]));
                // The other genome may simply have no sequence there, between two of its contigs.
                let cut = || {
                    self.overhang(pair, from, true, distance)
                        .or(self.overhang(pair, to, false, distance))
                        .is_some()
                };
                let settled = to - from == 1
                    || self.states[from + 1] < state::OUTSIDE
                    || !self.states[from..to].contains(&state::OUTSIDE);
                distance < BREAK && (settled || (distance <= reach && !cut()))
            };
            let stretch;
            (stretch, rest) =
                rest.split_at(1 + rest.windows(2).take_while(|two| joined(two)).count());
            let (first, last) = (stretch[0] as usize, stretch[stretch.len() - 1] as usize);
            let reach = (reach.max(linked.reach) * 9 / 10).max(NEAR_END);
            let overhangs =
                [self.overhang(pair, first, false, reach), self.overhang(pair, last, true, reach)];
            let whole_contig =
                linked.proven && chance < 1e-3 && overhangs.iter().all(Option::is_some);
            let anchored = || stretch.iter().any(|&i| self.states[i as usize] == state::ANCHOR);
            if whole_contig || anchored() || is_beyond_chance(pair, stretch, chance, proof) {
                open_ends += overhangs.iter().filter(|end| end.is_none()).count() as f64;
                self.accept(pair, stretch, overhangs);
            }
        }
        self.matches = matches;
        self.count(&pair.sides[0], open_ends)
    }

    /// The bases from the end of a stretch to where a contig ends, in either genome, if that is
    /// within `reach`. The homology then runs up to there.
    fn overhang(&self, pair: &Pair<'_>, i: usize, onward: bool, reach: u64) -> Option<u64> {
        let room = |side: &Side<'_>, i: usize, onward: bool| {
            let at = side.samples.position(i);
            let (start, end) = side.samples.run_at(at);
            if onward { end.saturating_sub(at) } else { at.saturating_sub(start) }
        };
        let [own, other] = &pair.sides;
        let mut length = room(own, i, onward);
        if matches!(self.states[i], state::ANCHOR | state::STRAY) {
            let j = own.partners[i] as usize;
            let same_way =
                own.samples.places[i].is_reversed() == other.samples.places[j].is_reversed();
            length = length.min(room(other, j, onward == same_way));
        }
        (length <= reach).then_some(length)
    }

    fn accept(&mut self, pair: &Pair<'_>, stretch: &[u32], overhangs: [Option<u64>; 2]) {
        let samples = pair.sides[0].samples;
        let (first, last) = (stretch[0] as usize, stretch[stretch.len() - 1] as usize);
        let mut at = first;
        while let Some(offset) = memchr::memchr(state::OUTSIDE, &self.states[at..last]) {
            let next = stretch.partition_point(|&i| (i as usize) < at + offset);
            let (from, to) = (stretch[next - 1] as usize, stretch[next] as usize);
            self.fill_outside(from..to, Gap::Loose, samples.position(to) - samples.position(from));
            at = to;
        }
        for sample in &mut self.states[first..=last] {
            *sample = if matches!(*sample, state::STRAY | state::FLOATING) {
                state::MATCH
            } else {
                *sample
            };
        }
        // An overhang is on average half of the gap that the contig's end cut.
        if let Some(length) = overhangs[0] {
            let start = samples.position(first) - length;
            let count = (0..first).rev().take_while(|&i| samples.position(i) >= start).count();
            self.fill_outside(first - count..first, Gap::Overhang, 2 * length);
        }
        if let Some(length) = overhangs[1] {
            let end = samples.position(last) + length;
            let count =
                (last + 1..samples.len()).take_while(|&i| samples.position(i) <= end).count();
            self.fill_outside(last + 1..last + 1 + count, Gap::Overhang, 2 * length);
        }
    }

    fn count(&self, side: &Side<'_>, open_ends: f64) -> Cover {
        let samples = side.samples;
        // Four tables, so that a run of one state does not wait on one counter.
        let mut tables = [[0u32; 128]; 4];
        for (i, &sample) in self.states.iter().enumerate() {
            tables[i % 4][usize::from(sample % 128)] += 1;
        }
        let mut once: [u32; 128] =
            std::array::from_fn(|state| tables.iter().map(|table| table[state]).sum());
        let mut sampled = Sampled::default();
        sampled.positions[0] = (samples.len() - samples.repeated.len()) as f64;
        sampled.kmers[0] = sampled.positions[0];
        for &(i, count) in &samples.repeated {
            once[usize::from(self.states[i as usize])] -= 1;
            sampled.positions[level(count.into())] += 1.0;
            sampled.kmers[level(count.into())] += 1.0 / f64::from(count);
        }
        let weights: [f64; LEVELS] =
            Strata::new(side.summary, &sampled).weight.map(|w| w * samples.len() as f64);
        let mut totals = once.map(|count| f64::from(count) * weights[0]);
        let matched = |totals: &[f64; 128]| {
            totals[usize::from(state::MATCH)] + totals[usize::from(state::ANCHOR)]
        };
        let present_once = matched(&totals);
        for &(i, count) in &samples.repeated {
            totals[usize::from(self.states[i as usize])] += weights[level(count.into())];
        }
        let mut cover =
            Cover { present: matched(&totals), present_once, open_ends, ..Cover::default() };
        cover.absent.as_flattened_mut().copy_from_slice(&totals[..GAPS * CLASSES]);
        // Past an open end, homology goes on for about as long as it does between two matches.
        let beyond = open_ends * cover.mismatches() / cover.present.max(1.0);
        cover.aligned =
            ((cover.present + cover.mismatches() + beyond) / totals.iter().sum::<f64>()).min(1.0);
        cover
    }
}

/// Whether the matches of a stretch lie closer together than chance allows, by `proof` bits.
fn is_beyond_chance(pair: &Pair<'_>, stretch: &[u32], chance: f64, proof: f64) -> bool {
    let samples = pair.sides[0].samples;
    // Real genomes match a few times more often than their base composition predicts.
    let rarity = -(4.0 * chance * pair.theta).max(1e-30).log2();
    let mut bits = 0.0f64;
    (1..stretch.len()).any(|n| {
        let (before, here) = (stretch[n - 1] as usize, stretch[n] as usize);
        // A microsatellite repeats a few words, which is one coincidence and not many.
        if stretch[n.saturating_sub(6)..n]
            .iter()
            .all(|&i| samples.words[i as usize] != samples.words[here])
        {
            let distance = (samples.position(here) - samples.position(before)) as f64;
            bits = (bits + (rarity - distance.log2()).min(distance * (rarity / 16.0).min(1.0)))
                .max(0.0);
        }
        bits > proof
    })
}
