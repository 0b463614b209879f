//! Links anchors, the k-mers that occur once in each genome, along their diagonals.
//!
//! Most anchors follow the one before on the very same diagonal. Such a streak is chained and
//! marked as one thing, so the work for each anchor is a few operations with no branch.

use super::TypicalGap;
use super::columns::Columns;
use super::marks::{Gap, Marks, OUTSIDE, class_of};
use crate::estimate::chance;
use crate::estimate::matching::Pair;

/// How many streaks back a link is looked for.
const LOOK_BACK: usize = 24;
/// A chain proves a relationship if chance would give it once in 2^17 pairs.
pub(super) const PROOF_BITS: f64 = 17.0;
/// Once there is proof, chance may supply one in 2^10 of the chained anchors.
const PURITY_BITS: f64 = 10.0;
/// The largest insertion or deletion inside a link.
const WIDEST_SHIFT: i64 = 3000;
/// An indel up to this size is a sign of real divergence. A larger one may be a lost gene.
const SMALL_INDEL: i64 = 50;
/// A link up to this long is homologous even between close genomes, where it is a stretch that
/// recombination brought in.
const LONG_LINK: u64 = 20_000;
/// A gap of this many bases ends a streak, so that it is checked for foreign DNA.
const STREAK_GAP: u64 = 1024;
const NONE: u32 = u32::MAX;

/// An anchor's index in each sketch.
pub(super) type Anchor = [usize; 2];

/// Successive anchors on one diagonal.
#[derive(Clone, Copy)]
struct Streak {
    /// Its part of the list of anchors.
    start: u32,
    end: u32,
    /// The position in the second genome, negated on the opposite strand, less that in the first.
    diagonal: i64,
    previous: u32,
    chain: u32,
}

#[derive(Clone, Copy)]
struct Chain {
    last: u32,
    anchors: u32,
    /// How unlikely it is by chance, in bits.
    score: u64,
}

#[derive(Default)]
pub(super) struct Chains {
    /// The samples of the first genome that match a k-mer that it has once.
    anchors: Vec<u32>,
    streaks: Vec<Streak>,
    chains: Vec<Chain>,
    /// The links between streaks that have the same length in both genomes.
    even_links: Vec<[Anchor; 2]>,
    /// The score that a chain must pass.
    least: u64,
}

/// What the links of a pair add up to.
#[derive(Default)]
pub(in crate::estimate) struct Linked {
    /// The anchors in chains that are beyond chance.
    pub proven: usize,
    /// The longest link that even mutation would give.
    pub reach: u64,
    /// The links whose two lengths differ, and those of them that differ by little.
    pub indels: u64,
    pub small_indels: u64,
}

impl Chains {
    /// Marks the chained anchors, and the samples between linked ones.
    pub fn link(&mut self, pair: &Pair<'_>, marks: &mut [Marks; 2]) -> Linked {
        let mut linked = Linked::default();
        self.find_anchors(pair, &marks[0]);
        let mut typical = self.find_streaks(pair);
        // Chance anchors for each cell of the dot plot: at most all that there are, and at most far
        // more than base composition explains.
        let [a, b] = pair.sides.map(|side| side.summary);
        let cells = 2.0 * a.kmers() as f64 * b.kmers() as f64;
        let by_composition = 1000.0 * pair.theta * chance::per_position(pair.k().min(32), a, b);
        let density = (self.anchors.len() as f64 / cells).min(by_composition).max(1e-30);
        self.chain_streaks(pair, -density.log2() as i64, &mut typical);

        let chance_bits = (density * cells).max(1.0).log2();
        let proofs =
            self.chains.iter().filter(|chain| chain.score as f64 > chance_bits + PROOF_BITS);
        linked.proven = proofs.map(|chain| chain.anchors as usize).sum();
        linked.reach = typical.longest(pair);
        // With no proof this is infinite, and no chain passes.
        self.least = (chance_bits + PURITY_BITS - (linked.proven as f64).log2()).max(0.0) as u64;
        self.mark(pair, marks, &mut linked);
        linked
    }

    /// Compares the bases of every even link.
    pub fn columns(&self, pair: &Pair<'_>) -> Columns {
        let mut columns = Columns::default();
        let streaks = self
            .streaks
            .iter()
            .filter(|streak| self.passes(streak))
            .map(|streak| self.ends(pair, streak));
        streaks.chain(self.even_links.iter().copied()).for_each(|ends| columns.compare(pair, ends));
        columns
    }

    /// The mean length class of the even links, as the samples inside them see it.
    pub fn even_class(&self, pair: &Pair<'_>) -> f64 {
        let streaks = self.streaks.iter().filter(|streak| self.passes(streak));
        let within = streaks
            .flat_map(|streak| self.anchors[streak.start as usize..streak.end as usize].windows(2));
        let links = within
            .map(|two| (two[0] as usize, two[1] as usize))
            .chain(self.even_links.iter().map(|ends| (ends[0][0], ends[1][0])));
        let samples = pair.sides[0].samples;
        let (inside, classes) = links.fold((0, 0), |(inside, classes), (from, to)| {
            let more = (to - from - 1) as u64;
            (
                inside + more,
                classes + more * class_of(samples.position(to) - samples.position(from)),
            )
        });
        classes as f64 / inside.max(1) as f64
    }

    /// The anchors of each chain, cut at each link that is not homologous, has a wide gap or spans
    /// another chain. `marks` are the first genome's.
    pub fn unbroken(&self, pair: &Pair<'_>, marks: &Marks) -> Vec<Vec<Anchor>> {
        /// A gap of over this many bases may hold a gene, and should be seen.
        const WIDE_GAP: i64 = 300;
        let is_other_block = |streak: &Streak| self.passes(streak) && streak.end - streak.start > 1;
        let (mut parts, mut part_of) = (Vec::<Vec<Anchor>>::new(), vec![0; self.streaks.len()]);
        for (n, streak) in self.streaks.iter().enumerate().filter(|one| self.passes(one.1)) {
            let follows = self.streaks.get(streak.previous as usize).is_some_and(|previous| {
                let mut link = self.ends(pair, previous)[1][0]..self.ends(pair, streak)[0][0];
                (streak.diagonal - previous.diagonal).abs() <= WIDE_GAP
                    && !self.streaks[streak.previous as usize + 1..n].iter().any(is_other_block)
                    && link.all(|i| marks.states[i] != OUTSIDE)
            });
            part_of[n] = if follows { part_of[streak.previous as usize] } else { parts.len() };
            parts.resize(parts.len().max(part_of[n] + 1), Vec::new());
            parts[part_of[n]].extend((streak.start..streak.end).map(|n| self.anchor(pair, n)));
        }
        parts.retain(|anchors| anchors.len() > 1);
        parts
    }

    fn passes(&self, streak: &Streak) -> bool {
        self.chains[streak.chain as usize].score > self.least
    }

    fn anchor(&self, pair: &Pair<'_>, n: u32) -> Anchor {
        let i = self.anchors[n as usize] as usize;
        [i, pair.sides[0].partners[i] as usize]
    }

    fn ends(&self, pair: &Pair<'_>, streak: &Streak) -> [Anchor; 2] {
        [self.anchor(pair, streak.start), self.anchor(pair, streak.end - 1)]
    }

    fn find_anchors(&mut self, pair: &Pair<'_>, marks: &Marks) {
        let [first, second] = pair.sides;
        marks.list_floating(&mut self.anchors);
        if !first.samples.repeated.is_empty() || !second.samples.repeated.is_empty() {
            let there = |i: usize| second.samples.places[first.partners[i] as usize];
            self.anchors.retain(|&i| {
                !(first.samples.places[i as usize].is_repeated() | there(i as usize).is_repeated())
            });
        }
    }

    /// Gives the typical gap within the streaks.
    fn find_streaks(&mut self, pair: &Pair<'_>) -> TypicalGap {
        let ([first, second], k) = (pair.sides, pair.k() as u64);
        let mut typical = TypicalGap::default();
        let (here, there) = (first.samples.places.as_slice(), second.samples.places.as_slice());
        self.streaks.clear();
        let (mut last_x, mut last_diagonal) = (0, i64::MAX);
        for (&i, n) in self.anchors.iter().zip(0..) {
            let (here, there) = (here[i as usize], there[first.partners[i as usize] as usize]);
            // On the opposite strand, the complement of a position falls as the position rises.
            let opposite = -i64::from(here.is_reversed() != there.is_reversed());
            let diagonal = ((there.position() as i64 + (opposite & 1 << 40)) ^ opposite)
                - here.position() as i64;
            let length = here.position() - last_x;
            if diagonal == last_diagonal && length < STREAK_GAP {
                typical.add(length, k);
            } else {
                self.streaks.last_mut().into_iter().for_each(|streak| streak.end = n);
                self.streaks.push(Streak {
                    start: n,
                    end: self.anchors.len() as u32,
                    diagonal,
                    previous: NONE,
                    chain: NONE,
                });
            }
            (last_x, last_diagonal) = (here.position(), diagonal);
        }
        typical
    }

    /// Joins each streak to the end of the chain that fits it best.
    fn chain_streaks(&mut self, pair: &Pair<'_>, rarity: i64, typical: &mut TypicalGap) {
        /// A streak of this many anchors is beyond any doubt, so the rest need no score.
        const SCORED: u32 = 96;
        let farthest = super::farthest(pair) as i64;
        let x = |n: u32| pair.sides[0].samples.position(self.anchors[n as usize] as usize) as i64;
        let score = |length: i64, shift: i64| {
            let shorter = length + shift.min(0);
            if shorter <= 0 || length > farthest || shift.abs() > WIDEST_SHIFT {
                return 0;
            }
            // The cells in which a chance anchor would have done as well. Overlapping k-mers match
            // together, so each new base is worth only one bit.
            let cells = (length | 1).ilog2() + (8 * shift.abs() + 1).ilog2();
            (rarity - i64::from(cells)).max(i64::from(shift == 0)).min(shorter) as u64
        };
        self.chains.clear();
        for n in 0..self.streaks.len() {
            let Streak { start, end, diagonal, .. } = self.streaks[n];
            let mut best = (0, n);
            for (m, earlier) in self.streaks[..n].iter().enumerate().rev().take(LOOK_BACK) {
                let shift = diagonal - earlier.diagonal;
                if shift.abs() <= WIDEST_SHIFT
                    && self.chains[earlier.chain as usize].last == m as u32
                {
                    let score = score(x(start) - x(earlier.end - 1), shift);
                    best = if score > best.0 { (score, m) } else { best };
                    if score > 0 && shift == 0 {
                        break;
                    }
                }
            }
            let mut chain = Chain { last: n as u32, anchors: end - start, score: 0 };
            let mut number = self.chains.len();
            if let (link @ 1.., m) = best {
                typical.add((x(start) - x(self.streaks[m].end - 1)) as u64, pair.k() as u64);
                self.streaks[n].previous = m as u32;
                number = self.streaks[m].chain as usize;
                chain.anchors += self.chains[number].anchors;
                chain.score = self.chains[number].score + link;
            }
            if chain.score < u64::from(SCORED) {
                chain.score += (start + 1..end.min(start + SCORED))
                    .map(|a| score(x(a) - x(a - 1), 0))
                    .sum::<u64>();
            }
            self.streaks[n].chain = number as u32;
            match self.chains.get_mut(number) {
                Some(extended) => *extended = chain,
                None => self.chains.push(chain),
            }
        }
    }

    fn mark(&mut self, pair: &Pair<'_>, marks: &mut [Marks; 2], linked: &mut Linked) {
        for streak in self.streaks.iter().filter(|streak| !self.passes(streak)) {
            for anchor in (streak.start..streak.end).map(|n| self.anchor(pair, n)) {
                marks.iter_mut().zip(anchor).for_each(|(marks, i)| marks.set_stray(i));
            }
        }
        let mut even_links = std::mem::take(&mut self.even_links);
        even_links.clear();
        for streak in self.streaks.iter().filter(|streak| self.passes(streak)) {
            let [first, last] = self.ends(pair, streak);
            (0..2).for_each(|side| marks[side].fill_link(first[side], last[side], Gap::Even));
            let Some(previous) = self.streaks.get(streak.previous as usize) else { continue };
            let ends = [self.anchor(pair, previous.end - 1), first];
            let shift = streak.diagonal - previous.diagonal;
            let length = pair.sides[0].samples.position(first[0])
                - pair.sides[0].samples.position(ends[0][0]);
            let length = length.saturating_add_signed(shift.min(0));
            // A link too long for even mutation may be foreign DNA that took the place of its like.
            if length > linked.reach
                && (length > LONG_LINK || (shift == 0 && Columns::are_unrelated(pair, ends)))
            {
                continue;
            }
            if shift == 0 {
                even_links.push(ends);
                (0..2)
                    .for_each(|side| marks[side].fill_link(ends[0][side], first[side], Gap::Even));
                continue;
            }
            // In a tandem repeat, two copies that mutate alike give an anchor a whole unit away.
            if shift.abs() > SMALL_INDEL
                && (0..2).all(|side| marks[side].is_repeat(ends[0][side], first[side]))
            {
                continue;
            }
            linked.indels += 1;
            linked.small_indels += u64::from(shift.abs() <= SMALL_INDEL);
            let inside = |side: usize| ends[0][side].abs_diff(first[side]);
            for (side, surplus) in [(0, -shift), (1, shift)] {
                // The longer side of a large indel is taken to mismatch as often as the shorter.
                let inserted = match surplus {
                    ..=SMALL_INDEL => (surplus.max(0) as f64 * pair.theta + 0.5) as usize,
                    _ => inside(side).saturating_sub(inside(1 - side)),
                };
                marks[side].fill_shifted(ends[0][side], first[side], length, inserted);
            }
        }
        self.even_links = even_links;
    }
}
