//! The test and interval for a MinHash Jaccard index (Blanca et al. 2022, Theorems 6 and 7).

use statrs::function::factorial::ln_binomial;

use super::moments::mutated_share_variance;
use super::values::{Confidence, two_sided_z};

/// The theorem's m: the slices of each half of the distribution of N_mut. The paper uses 100.
const SLICES: usize = 100;

pub(super) struct MinHash {
    kmers: u64,
    k: usize,
    size: u64,
    alpha: f64,
    /// z_(i/m), for i from 0 to m.
    quantiles: Vec<f64>,
}

impl MinHash {
    pub fn new(kmers: u64, k: usize, size: u64, confidence: Confidence) -> Self {
        let quantiles = (0..=SLICES).map(|i| two_sided_z(i as f64 / SLICES as f64)).collect();
        Self { kmers, k, size, alpha: 1.0 - confidence.get(), quantiles }
    }

    /// A bound on the chance of `shared` or more shared hashes at q: from above if `upper`.
    fn tail(&self, q: f64, shared: u64, upper: bool) -> f64 {
        let kmers = self.kmers as f64;
        let deviation = kmers * mutated_share_variance(kmers, self.k, q).sqrt();
        let at = |z: f64| {
            let n = kmers * q + if deviation > 0.0 { z * deviation } else { 0.0 };
            let n = if upper { n.ceil() } else { n.floor() }.clamp(0.0, kmers) as u64;
            hypergeometric_tail(self.kmers + n, self.kmers - n, self.size, shared)
        };
        let slice = |z: &[f64]| if upper { at(-z[1]) + at(z[0]) } else { at(-z[0]) + at(z[1]) };
        self.quantiles.windows(2).map(slice).sum::<f64>() / (2 * SLICES) as f64
    }

    fn too_many(&self, q: f64, shared: u64) -> bool {
        shared > 0 && self.tail(q, shared - 1, true) < self.alpha / 2.0
    }

    fn too_few(&self, q: f64, shared: u64) -> bool {
        self.tail(q, shared + 1, false) > 1.0 - self.alpha / 2.0
    }

    /// j_low and j_high.
    pub fn range(&self, q: f64) -> (f64, f64) {
        let size = self.size as f64;
        let first = |test: &dyn Fn(u64) -> bool| {
            let (mut low, mut high) = (0, self.size + 1);
            while low < high {
                let middle = (low + high) / 2;
                if test(middle) { high = middle } else { low = middle + 1 }
            }
            low as f64
        };
        (first(&|a| !self.too_few(q, a)) / size, (first(&|a| self.too_many(q, a)) - 1.0) / size)
    }

    /// The least and the greatest q whose range holds `jaccard`.
    pub fn interval(&self, jaccard: f64) -> (f64, f64) {
        let shared = (jaccard * self.size as f64).round() as u64;
        (boundary(|q| !self.too_few(q, shared)), boundary(|q| self.too_many(q, shared)))
    }
}

/// Where a test turns from false to true. It is a step function, so bisection is the right tool.
/// The search is over log-odds, to be as precise near 0 and 1 as between them.
fn boundary(test: impl Fn(f64) -> bool) -> f64 {
    let q = |log_odds: f64| 1.0 / (1.0 + (-log_odds).exp());
    let (mut low, mut high) = (-35.0, 35.0);
    if test(q(low)) || !test(q(high)) {
        return f64::from(!test(q(low)));
    }
    for _ in 0..30 {
        let middle = (low + high) / 2.0;
        *(if test(q(middle)) { &mut high } else { &mut low }) = middle;
    }
    q(high)
}

/// P(X ≥ `least`), summed outward from `least` only as far as the terms matter. A sum over all
/// values, as statistics libraries make, would take minutes for a large sketch.
pub(super) fn hypergeometric_tail(all: u64, good: u64, draws: u64, least: u64) -> f64 {
    let bad = all - good;
    let (fewest, most) = (draws.saturating_sub(bad), draws.min(good));
    if least <= fewest || least > most {
        return f64::from(least <= fewest);
    }
    let upward = least as f64 > draws as f64 * good as f64 / all as f64;
    let mut x = if upward { least } else { least - 1 };
    let mut term =
        (ln_binomial(good, x) + ln_binomial(bad, draws - x) - ln_binomial(all, draws)).exp();
    let ratio = |x: u64| {
        ((good - x) as f64 * (draws - x) as f64) / ((x + 1) as f64 * (bad + x + 1 - draws) as f64)
    };
    let mut sum = term;
    while term > 1e-12 * sum.max(1e-6) && x != if upward { most } else { fewest } {
        if upward {
            term *= ratio(x);
            x += 1;
        } else {
            x -= 1;
            term /= ratio(x);
        }
        sum += term;
    }
    if upward { sum } else { 1.0 - sum }
}
