//! The default estimator: identity over the homologous parts of two genomes.
//!
//! 1. [`chain`] links the k-mers that occur once in each genome and lie on one diagonal.
//! 2. [`cover`] marks what is homologous: the links, and runs of matches in repeats.
//! 3. [`branches`] turns the share of matches there into a rate, allowing for repeats.
//! 4. [`columns`] compares mismatched k-mers that overlap, base by base. That measures how far
//!    substitutions cluster, which the share of matches cannot see.
//! 5. [`evenness`] gathers the signs of uneven mutation, and [`calibration`] weighs them.
//!
//! `docs/ani.md` describes the method and its accuracy.

mod branches;
pub(crate) mod calibration;
mod chain;
mod columns;
pub(super) mod cover;
mod evenness;
mod marks;

pub(crate) use calibration::Evidence;

use super::comparison::Estimate;
use super::matching::Pair;
use super::stats::moments::mutated_share_variance;
use super::stats::solve::{intact, q_of, r_of, score_interval};
use super::{Flag, chance};
use calibration::Calibration;
use cover::Cover;
use marks::Marks;

/// Buffers that are reused from pair to pair.
#[derive(Default)]
pub(super) struct Scratch {
    chains: chain::Chains,
    pub marks: [Marks; 2],
}

impl Scratch {
    /// The anchors of each chain of the pair that was last assessed, cut where its homology breaks off.
    pub fn unbroken_chains(&self, pair: &Pair<'_>) -> Vec<Vec<chain::Anchor>> {
        self.chains.unbroken(pair, &self.marks[0])
    }
}

/// What the positions of the matches say about a pair.
#[derive(Clone, Copy, Default)]
pub(super) struct Assessment {
    pub estimate: Estimate,
    /// The percent of each side that the other covers.
    pub aligned: [Option<f64>; 2],
    pub coverage: Option<f64>,
    pub qv: Option<f64>,
}

/// The gap between matches, in bases, that is typical of a set of gaps: their geometric mean.
/// Unlike the plain mean, it is hardly moved by the long gaps of foreign DNA.
#[derive(Default)]
struct TypicalGap {
    /// The bits of an `f32` are nearly its logarithm, and their sum does not depend on order.
    log_sum: u64,
    count: u64,
}

impl TypicalGap {
    /// Gaps of up to k are left out, as overlapping k-mers match together.
    #[inline]
    fn add(&mut self, gap: u64, k: u64) {
        let counts = u64::from(gap > k && gap < crate::sketch::samples::BREAK);
        self.log_sum += counts * u64::from((gap as i32 as f32).to_bits());
        self.count += counts;
    }

    /// The longest gap that even mutation would leave: under 1 in 5,000 is longer.
    fn longest(&self, pair: &Pair<'_>) -> u64 {
        let typical =
            self.log_sum.checked_div(self.count).map_or(0.0, |bits| f32::from_bits(bits as u32));
        let longest = 15.0 * f64::from(typical).max(pair.k() as f64 + 0.5 / pair.theta);
        (longest as u64).min(farthest(pair))
    }
}

/// No gap is homologous past this: eight times the mean gap at 20 % divergence.
fn farthest(pair: &Pair<'_>) -> u64 {
    let k = pair.k() as f64;
    (8.0 * (1.0 / pair.theta + k) / intact(0.2, k)).min(4e6) as u64
}

/// Whether all that two genomes share is a trace: a few k-mers, or the diverged rRNA and core genes
/// that any two bacteria have. Their identity says nothing of the genomes. A shared plasmid or phage
/// is more alike than that, and is reported.
fn is_trace(measured: &Measured, rate: f64) -> bool {
    let aligned = measured.aligned[0].max(measured.aligned[1]);
    let core_genes = aligned < 0.15 && rate > 0.15 && measured.evidence.unevenness > 0.5;
    core_genes || (aligned < 0.05 && (rate > 0.05 || measured.matches < 8.0))
}

/// What the steps before the calibration find.
pub(super) struct Measured {
    pub evidence: Evidence,
    /// The share of each genome that the other covers.
    aligned: [f64; 2],
    /// The homologous k-mer positions.
    kmers: f64,
    /// The samples among them that match.
    matches: f64,
    /// In how many of the two genomes a substitution shows.
    witnesses: f64,
}

/// `None` if the two show no relationship beyond chance.
pub(super) fn measure(pair: &Pair<'_>, scratch: &mut Scratch) -> Option<Measured> {
    if pair.shared == 0 {
        return None;
    }
    let [a, b] = pair.sides.map(|side| side.summary);
    let Scratch { chains, marks } = scratch;
    marks.iter_mut().zip(&pair.sides).for_each(|(marks, side)| marks.reset(side.partners));
    let linked = chains.link(pair, marks);
    let chances =
        [(a, b), (b, a)].map(|(from, within)| chance::anywhere(pair.parameters, from, within));
    // The same sequence needs no proof, however short or repetitive it is.
    let covers = match a.digest() == b.digest() {
        true => pair.sides.map(|side| Cover::whole(&side)),
        false => [
            Cover::find(pair, &mut marks[0], chances[0], &linked),
            Cover::find(&pair.swapped(), &mut marks[1], chances[1], &linked),
        ],
    };
    if !covers.iter().all(Cover::is_evidence) {
        return None;
    }
    let even = branches::even_rate(pair, &covers, chances);
    Some(Measured {
        evidence: evenness::evidence(pair, &covers, chains, &linked, &even),
        aligned: covers.map(|cover| cover.aligned),
        kmers: (covers[0].samples() + covers[1].samples()) / 2.0 / pair.theta,
        matches: covers[0].matches().min(covers[1].matches()),
        witnesses: even.witnesses,
    })
}

pub(super) fn assess(pair: &Pair<'_>, scratch: &mut Scratch, z: f64) -> Assessment {
    let Some(measured) = measure(pair, scratch) else { return Assessment::default() };
    let Measured { evidence, aligned, kmers, witnesses, .. } = measured;
    let (k, theta) = (pair.k(), pair.theta);
    let rate = Calibration::CURRENT.rate(&evidence);
    if is_trace(&measured, rate) {
        return Assessment::default();
    }
    let calibrated = calibration::covers(pair, rate);
    // The allowance for chance matches is itself only roughly known.
    let chance = chance::anywhere(pair.parameters, pair.sides[0].summary, pair.sides[1].summary);
    let method_error =
        Calibration::CURRENT.method_error(pair, &evidence, rate).hypot(rate * chance / 4.0);

    // The score interval of the even rate, widened by the method's own error.
    let noise = (1.0 - theta) / (theta * kmers * witnesses);
    let sampling = |q: f64| q * (1.0 - q) * (1.0 + q * (witnesses - 1.0)) * noise;
    let even_q = q_of(evidence.even_rate, k as f64);
    let (low, high) =
        score_interval(even_q, z, |q| mutated_share_variance(kmers, k, q) + sampling(q));
    let reach = |end: f64| (r_of(end, k as f64) - evidence.even_rate).hypot(z * method_error);
    let mut estimate = Estimate {
        rate: Some(rate),
        low: low.map(|low| (rate - reach(low)).max(0.0)),
        high: high.map(|high| (rate + reach(high)).min(1.0)),
        ..Estimate::default()
    };
    estimate.flags.raise(Flag::Uncalibrated, !calibrated);
    Assessment {
        estimate,
        aligned: aligned.map(|share| Some(100.0 * share)),
        ..Assessment::default()
    }
}
