//! The default estimator: identity over the homologous parts of two genomes.
//!
//! 1. [`chain`] links the k-mers that occur once in each genome and lie on one diagonal.
//! 2. [`cover`] marks what is homologous: the links, and runs of matches in repeats.
//! 3. [`branches`] turns the share of matches there into a rate, allowing for repeats.
//! 4. [`columns`] compares mismatched k-mers that overlap, base by base. That measures how far
//!    substitutions cluster, which the share of matches cannot see.
//! 5. [`calibration`] allows for what alignment counts and sketches miss.
//!
//! `docs/ani.md` describes the method and its accuracy.

mod branches;
pub(crate) mod calibration;
mod chain;
mod columns;
pub(super) mod cover;

pub use calibration::Evidence;

use super::comparison::Estimate;
use super::matching::Pair;
use super::stats::moments::mutated_share_variance;
use super::stats::solve::{q_of, r_of, score_interval};
use super::{Flag, chance};
use calibration::Calibration;
use cover::{Cover, Marks};

/// Buffers that are reused from pair to pair.
#[derive(Default)]
pub(super) struct Scratch {
    chains: chain::Chains,
    pub marks: [Marks; 2],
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
        (tune("GM", 15.0) * f64::from(typical).max(pair.k() as f64 + 0.5 / pair.theta)) as u64
    }
}

pub(crate) fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

/// `None` if the two show no relationship beyond chance.
pub(super) fn gather(pair: &Pair<'_>, scratch: &mut Scratch) -> Option<Evidence> {
    if pair.shared == 0 {
        return None;
    }
    let Scratch { chains, marks } = scratch;
    marks.iter_mut().zip(&pair.sides).for_each(|(marks, side)| marks.reset(side.partners));
    let linked = chains.link(pair, marks);
    let chances = [(0, 1), (1, 0)].map(|(a, b)| {
        chance::anywhere(pair.parameters, pair.sides[a].summary, pair.sides[b].summary)
    });
    let [first, second] = marks;
    let covers = [
        first.cover(pair, chances[0], &linked),
        second.cover(&pair.swapped(), chances[1], &linked),
    ];
    let same = pair.sides[0].summary.digest() == pair.sides[1].summary.digest();
    let covers = if same { pair.sides.map(|side| Cover::whole(&side)) } else { covers };
    if !covers.iter().all(Cover::is_evidence) {
        return None;
    }

    let even = branches::even_rate(pair, &covers, chances);
    let (clustering, clustering_noise) = linked.columns.clustering(&covers, even.rate, pair);
    let samples = covers[0].samples() + covers[1].samples();
    let share = |part: fn(&Cover) -> f64| (part(&covers[0]) + part(&covers[1])) / samples;
    Some(Evidence {
        even_rate: even.rate,
        clustering,
        clustering_noise,
        extra: vec![
            share(|c| c.absent[0].iter().sum()),
            share(|c| c.absent[1].iter().sum()),
            share(|c| c.absent[2].iter().sum()),
            share(|c| c.absent[3].iter().sum()),
            share(|c| c.open_ends),
            linked.indels as f64 * 2.0 / samples,
            linked.columns.raw(),
            even.witnesses,
            linked.indel_bases as f64 * 2.0 * pair.theta / samples,
            share(|c| c.absent[1].iter().enumerate().map(|(i, a)| a * i as f64).sum()),
            share(|c| c.absent[0].iter().enumerate().map(|(i, a)| a * i as f64).sum()),
        ],
        aligned: covers.map(|cover| cover.aligned),
        kmers: samples / 2.0 / pair.theta,
        witnesses: even.witnesses,
    })
}

pub(super) fn assess(pair: &Pair<'_>, scratch: &mut Scratch, z: f64) -> Assessment {
    let Some(evidence) = gather(pair, scratch) else { return Assessment::default() };
    let (k, theta) = (pair.k(), pair.theta);
    let (rate, method_error) = Calibration::CURRENT.apply(&evidence);

    // The noise of the even rate, as a score interval, then widened by the method's own error.
    let noise = (1.0 - theta) / (theta * evidence.kmers * evidence.witnesses);
    let variance = |q: f64| {
        mutated_share_variance(evidence.kmers, k, q)
            + q * (1.0 - q) * (1.0 + q * (evidence.witnesses - 1.0)) * noise
    };
    let (low, high) = score_interval(q_of(evidence.even_rate, k as f64), z, variance);
    let reach = |end: f64| (r_of(end, k as f64) - evidence.even_rate).hypot(z * method_error);
    let mut estimate = Estimate {
        rate: Some(rate),
        low: low.map(|low| (rate - reach(low)).max(0.0)),
        high: high.map(|high| (rate + reach(high)).min(1.0)),
        ..Estimate::default()
    };
    estimate.flags.raise(Flag::Uncalibrated, !calibration::covers(pair, rate));
    Assessment {
        estimate,
        aligned: evidence.aligned.map(|share| Some(100.0 * share)),
        ..Assessment::default()
    }
}
