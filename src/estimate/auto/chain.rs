//! Links anchors, the k-mers that occur once in each genome, along their diagonals.

use super::TypicalGap;
use super::columns::Columns;
use super::cover::{Gap, Marks};
use crate::estimate::chance;
use crate::estimate::matching::Pair;
use crate::sketch::kernel::ABSENT;

/// How many anchors back a link is looked for.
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
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Anchor {
    /// Its index in each sketch.
    samples: [u32; 2],
    /// Its position in the first genome.
    x: i64,
    /// The position in the second, negated on the opposite strand, less `x`.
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
    anchors: Vec<Anchor>,
    chains: Vec<Chain>,
}

/// What the links of a pair add up to.
#[derive(Default)]
pub(in crate::estimate) struct Linked {
    /// Whether some chain is beyond chance.
    pub proven: bool,
    /// The longest link that even mutation would give.
    pub reach: u64,
    pub(super) columns: Columns,
    /// The links whose two lengths differ.
    pub indels: u64,
    pub small_indels: u64,
}

impl Chains {
    /// Marks the chained anchors, and the samples between linked ones.
    pub fn link(&mut self, pair: &Pair<'_>, marks: &mut [Marks; 2]) -> Linked {
        self.find_anchors(pair);
        let [a, b] = pair.sides.map(|side| side.summary);
        // Chance anchors for each cell of the dot plot: at most all that there are, and at most far
        // more than base composition explains.
        let cells = 2.0 * a.kmers() as f64 * b.kmers() as f64;
        let by_composition = 1000.0 * pair.theta * chance::per_position(pair.k().min(32), a, b);
        let density = (self.anchors.len() as f64 / cells).min(by_composition).max(1e-30);
        let typical = self.chain_anchors(pair, -density.log2() as i64);

        let chance_bits = (density * cells).max(1.0).log2();
        let proofs =
            self.chains.iter().filter(|chain| chain.score as f64 > chance_bits + PROOF_BITS);
        let proven: f64 = proofs.map(|chain| f64::from(chain.anchors)).sum();
        let mut linked =
            Linked { proven: proven > 0.0, reach: typical.longest(pair), ..Linked::default() };
        if linked.proven {
            let least = (chance_bits + PURITY_BITS - proven.log2()).max(0.0) as u64;
            self.mark(pair, least, marks, &mut linked);
        }
        linked
    }

    fn find_anchors(&mut self, pair: &Pair<'_>) {
        let [first, second] = pair.sides;
        let blank = Anchor { samples: [0; 2], x: 0, diagonal: 0, previous: NONE, chain: NONE };
        self.anchors.resize(pair.shared as usize + 1, blank);
        let mut count = 0;
        // Every sample is written, and only an anchor is kept, which saves a hard branch.
        for (i, (&j, here)) in first.partners.iter().zip(&first.samples.places).enumerate() {
            let there = second.samples.places[(j as usize).min(second.samples.len() - 1)];
            let (x, y) = (here.position() as i64, there.position() as i64);
            let y = std::hint::select_unpredictable(
                here.is_reversed() == there.is_reversed(),
                y,
                -y - (1 << 40),
            );
            self.anchors[count.min(pair.shared as usize)] =
                Anchor { samples: [i as u32, j], x, diagonal: y - x, ..blank };
            count += usize::from((j != ABSENT) & !here.is_repeated() & !there.is_repeated());
        }
        self.anchors.truncate(count);
    }

    /// Joins each anchor to the end of the chain that fits it best.
    fn chain_anchors(&mut self, pair: &Pair<'_>, rarity: i64) -> TypicalGap {
        let k = pair.k() as i64;
        let farthest = super::farthest(pair) as i64;
        let score = |from: &Anchor, to: &Anchor| {
            let (length, shift) = (to.x - from.x, to.diagonal - from.diagonal);
            let shorter = length + shift.min(0);
            if shorter <= 0 || length > farthest || shift.abs() > WIDEST_SHIFT {
                return 0;
            }
            // The cells in which a chance anchor would have done as well. Overlapping k-mers match
            // together, so each new base is worth only one bit.
            let cells = (length | 1).ilog2() + (8 * shift.abs() + 1).ilog2();
            (rarity - i64::from(cells)).max(i64::from(shift == 0)).min(shorter)
        };
        self.chains.clear();
        let mut typical = TypicalGap::default();
        for n in 0..self.anchors.len() {
            let anchor = self.anchors[n];
            let mut best = (0, n);
            for (m, earlier) in self.anchors[..n].iter().enumerate().rev().take(LOOK_BACK) {
                if self.chains[earlier.chain as usize].last == m as u32 {
                    let score = score(earlier, &anchor);
                    best = if score > best.0 { (score, m) } else { best };
                    if score > 0 && earlier.diagonal == anchor.diagonal {
                        break;
                    }
                }
            }
            let (score, m) = best;
            if score > 0 {
                let Anchor { chain, x, .. } = self.anchors[m];
                typical.add((anchor.x - x) as u64, k as u64);
                (self.anchors[n].previous, self.anchors[n].chain) = (m as u32, chain);
                let chain = &mut self.chains[chain as usize];
                *chain = Chain {
                    last: n as u32,
                    anchors: chain.anchors + 1,
                    score: chain.score + score as u64,
                };
            } else {
                self.anchors[n].chain = self.chains.len() as u32;
                self.chains.push(Chain { last: n as u32, anchors: 1, score: 0 });
            }
        }
        typical
    }

    /// Marks the chains that score over `least`.
    fn mark(&self, pair: &Pair<'_>, least: u64, marks: &mut [Marks; 2], linked: &mut Linked) {
        let chained = |anchor: &&Anchor| self.chains[anchor.chain as usize].score > least;
        for anchor in &self.anchors {
            let chained = chained(&anchor);
            marks.iter_mut().zip(anchor.samples).for_each(|(marks, i)| marks.anchor(i, chained));
        }
        let longest = linked.reach.max(LONG_LINK);
        for to in self.anchors.iter().filter(chained) {
            let Some(from) = self.anchors.get(to.previous as usize) else { continue };
            let shift = to.diagonal - from.diagonal;
            let ends = [0, 1].map(|side| (from.samples[side] as usize, to.samples[side] as usize));
            let empty = ends.iter().all(|(from, to)| from.abs_diff(*to) == 1);
            let length = (to.x - from.x + shift.min(0)) as u64;
            if length > longest {
                continue;
            }
            linked.indels += u64::from(shift != 0);
            linked.small_indels += u64::from(shift != 0 && shift.abs() <= SMALL_INDEL);
            if empty {
                linked.columns.add_empty();
                continue;
            }
            if shift == 0 && !linked.columns.compare(pair, ends) {
                continue;
            }
            let gap = if shift == 0 { Gap::Even } else { Gap::Shifted };
            for (side, surplus) in [(0, -shift), (1, shift)] {
                // The longer side of a large indel is taken to mismatch as often as the shorter.
                let inside = |side: usize| ends[side].0.abs_diff(ends[side].1);
                let inserted = match surplus {
                    ..=SMALL_INDEL => (surplus.max(0) as f64 * pair.theta).round() as usize,
                    _ => inside(side).saturating_sub(inside(1 - side)),
                };
                marks[side].fill_link(ends[side], gap, length, inserted);
            }
        }
    }
}
