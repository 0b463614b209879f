//! Which samples of one genome lie in DNA that the other genome has too.
//!
//! Links settle most of it. Elsewhere, as in repeats and read sets, matches that follow each other
//! closely form a stretch, and a stretch counts if chance cannot explain it.

use std::ops::Range;

use super::TypicalGap;
use super::chain::{Linked, PROOF_BITS};
use super::marks::{ANCHOR, GAPS, MATCH, Marks, OUTSIDE, STATES, STRAY};
use crate::estimate::matching::{Pair, Side};
use crate::estimate::strata::{Sampled, Strata, level};

/// A contig that ends within this many bases of a match is homologous to its end. Farther ends count
/// if even mutation could leave such a gap. Both are set so that cutting a genome into contigs moves
/// ANI as little as it can.
const NEAR_END: u64 = 1200;
/// Two matches that are not linked are joined over at most this many samples.
const LOOSE_SAMPLES: f64 = 100.0;

/// The homologous part of one genome. Counts are of samples, weighted to fit its histogram.
#[derive(Clone, Copy, Default)]
pub(in crate::estimate) struct Cover {
    pub present: f64,
    /// The part of `present` whose k-mers this genome has once.
    pub present_once: f64,
    /// The mismatches, by kind of gap.
    pub(super) absent: [f64; GAPS],
    /// Over the mismatches in gaps that are not even: the sum of their gaps' length classes.
    pub(super) classes: f64,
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

    /// Completes the marks of the first side of `pair`. `chance` is how often its k-mers match by luck.
    pub fn find(pair: &Pair<'_>, marks: &mut Marks, chance: f64, linked: &Linked) -> Self {
        let samples = pair.sides[0].samples;
        let matches = marks.count(|state| state >= STRAY);
        // Where nearly all matches are chained, the links have measured the gaps already.
        let mut reach = linked.reach;
        if 100 * linked.proven < 99 * matches {
            let (mut typical, mut last) = (TypicalGap::default(), None);
            for (place, _) in
                samples.places.iter().zip(&marks.states).filter(|sample| *sample.1 >= STRAY)
            {
                last.replace(place.position())
                    .into_iter()
                    .for_each(|last| typical.add(place.position() - last, pair.k() as u64));
            }
            reach = typical.longest(pair);
        }
        if !pair.sides[1].summary.is_reads() {
            // Between assemblies, far matches that no link joins lie in different places in the other.
            reach = reach.min((LOOSE_SAMPLES / pair.theta.min(0.01)) as u64);
        }
        let mut walk = Walk {
            pair,
            marks,
            reach,
            end_reach: (reach.max(linked.reach) * 9 / 10).max(NEAR_END),
            chance,
            trusts_contigs: linked.proven > 0 && chance < 1e-3,
            proof: (matches as f64).log2() + PROOF_BITS,
            open_ends: 0,
        };
        for run in &samples.runs {
            let mut rest = run.samples.clone();
            while let Some(stretch) = walk.next_stretch(rest.clone()) {
                rest.start = stretch.end;
                walk.judge(stretch);
            }
        }
        let open_ends = walk.open_ends as f64;
        Self::count(&pair.sides[0], marks, open_ends)
    }

    fn count(side: &Side<'_>, marks: &Marks, open_ends: f64) -> Self {
        let samples = side.samples;
        let mut once: [usize; STATES] =
            std::array::from_fn(|wanted| marks.count(|state| state == wanted as u8));
        let mut sampled = Sampled::default();
        sampled.positions[0] = (samples.len() - samples.repeated.len()) as f64;
        sampled.kmers[0] = sampled.positions[0];
        for &(i, count) in &samples.repeated {
            once[usize::from(marks.states[i as usize])] -= 1;
            sampled.positions[level(count.into())] += 1.0;
            sampled.kmers[level(count.into())] += 1.0 / f64::from(count);
        }
        let weights =
            Strata::new(side.summary, &sampled).weight.map(|weight| weight * samples.len() as f64);
        let mut totals = once.map(|count| count as f64 * weights[0]);
        let matched =
            |totals: &[f64; STATES]| totals[usize::from(MATCH)] + totals[usize::from(ANCHOR)];
        let present_once = matched(&totals);
        for &(i, count) in &samples.repeated {
            totals[usize::from(marks.states[i as usize])] += weights[level(count.into())];
        }
        let (absent, classes) =
            (std::array::from_fn(|gap| totals[gap]), marks.classes as f64 * weights[0]);
        let mut cover = Self {
            present: matched(&totals),
            present_once,
            absent,
            classes,
            open_ends,
            aligned: 0.0,
        };
        // Past an open end, homology goes on for about as long as it does between two matches.
        let beyond = open_ends * cover.mismatches() / cover.present.max(1.0);
        cover.aligned =
            ((cover.present + cover.mismatches() + beyond) / totals.iter().sum::<f64>()).min(1.0);
        cover
    }

    pub fn mismatches(&self) -> f64 {
        self.absent.iter().sum()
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

/// A pass along one genome, from one gap that no link has settled to the next.
struct Walk<'a> {
    pair: &'a Pair<'a>,
    marks: &'a mut Marks,
    /// The longest gap inside a stretch, and the longest from a stretch to the end of a contig.
    reach: u64,
    end_reach: u64,
    chance: f64,
    /// Whether matches that span a whole contig need no other proof.
    trusts_contigs: bool,
    proof: f64,
    open_ends: usize,
}

impl Walk<'_> {
    fn position(&self, i: usize) -> u64 {
        self.pair.sides[0].samples.position(i)
    }

    fn first_match(&self, within: Range<usize>) -> Option<usize> {
        Some(within.start + self.marks.states[within].iter().position(|&state| state >= STRAY)?)
    }

    /// The match before the first unsettled mismatch of `within`, and the match after it. `within`
    /// starts with a match.
    fn next_gap(&self, within: Range<usize>) -> (usize, Option<usize>) {
        let states = &self.marks.states[within.clone()];
        let settled = memchr::memchr(OUTSIDE, states).unwrap_or(states.len());
        let before = states[..settled].iter().rposition(|&state| state >= STRAY).unwrap_or(0);
        (within.start + before, self.first_match(within.start + settled..within.end))
    }

    /// From the first match in `run` to the last that follows closely.
    fn next_stretch(&self, run: Range<usize>) -> Option<Range<usize>> {
        let first = self.first_match(run.clone())?;
        let mut at = first;
        loop {
            let (from, to) = self.next_gap(at..run.end);
            let joins = |&to: &usize| {
                let distance = self.position(to) - self.position(from);
                // The other genome may simply have no sequence there, between two of its contigs.
                distance <= self.reach
                    && self.room_in_other(from, true).min(self.room_in_other(to, false)) > distance
            };
            let Some(to) = to.filter(joins) else { return Some(first..from + 1) };
            at = to;
        }
    }

    /// The bases from a match to where the other genome's contig ends, if its place there is known.
    fn room_in_other(&self, i: usize, onward: bool) -> u64 {
        let [own, other] = &self.pair.sides;
        if !matches!(self.marks.states[i], ANCHOR | STRAY) {
            return u64::MAX;
        }
        let j = own.partners[i] as usize;
        let same_way = own.samples.places[i].is_reversed() == other.samples.places[j].is_reversed();
        other.samples.room(j, onward == same_way)
    }

    /// Accepts a stretch that chance cannot explain, with its gaps and its overhangs to contig ends.
    fn judge(&mut self, stretch: Range<usize>) {
        let samples = self.pair.sides[0].samples;
        let (first, last) = (stretch.start, stretch.end - 1);
        let overhang = |i, onward| {
            Some(samples.room(i, onward).min(self.room_in_other(i, onward)))
                .filter(|&length| length <= self.end_reach)
        };
        let (before, after) = (overhang(first, false), overhang(last, true));
        let whole_contig = self.trusts_contigs && before.and(after).is_some();
        if !(whole_contig
            || self.marks.states[stretch.clone()].contains(&ANCHOR)
            || self.is_beyond_chance(stretch.clone()))
        {
            return;
        }
        self.open_ends += usize::from(before.is_none()) + usize::from(after.is_none());
        let mut at = first;
        while let (from, Some(to)) = self.next_gap(at..stretch.end) {
            self.marks.fill_loose(from..to, samples.position(to) - samples.position(from));
            at = to;
        }
        self.marks.accept_matches(stretch);
        // An overhang is on average half of the gap that the contig's end cut.
        if let Some(length) = before {
            let count = (0..first)
                .rev()
                .take_while(|&i| samples.position(i) + length >= samples.position(first))
                .count();
            self.marks.fill_loose(first - count..first, 2 * length);
        }
        if let Some(length) = after {
            let count = (last + 1..samples.len())
                .take_while(|&i| samples.position(i) <= samples.position(last) + length)
                .count();
            self.marks.fill_loose(last + 1..last + 1 + count, 2 * length);
        }
    }

    /// Whether the matches of a stretch lie closer together than chance allows.
    fn is_beyond_chance(&self, stretch: Range<usize>) -> bool {
        let words = &self.pair.sides[0].samples.words;
        // Real genomes match a few times more often than their base composition predicts.
        let rarity = -(4.0 * self.chance * self.pair.theta).max(1e-30).log2();
        let (mut bits, mut recent) = (0.0f64, [stretch.start; 6]);
        stretch.skip(1).filter(|&i| self.marks.states[i] >= STRAY).any(|i| {
            // A microsatellite repeats a few words, which is one coincidence and not many.
            if recent.iter().all(|&before| words[before] != words[i]) {
                let distance = (self.position(i) - self.position(recent[0])) as f64;
                bits = (bits + (rarity - distance.log2()).min(distance * (rarity / 16.0).min(1.0)))
                    .max(0.0);
            }
            recent.rotate_right(1);
            recent[0] = i;
            bits > self.proof
        })
    }
}
