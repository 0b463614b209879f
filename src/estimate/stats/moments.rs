//! Means and variances of the counts in Blanca et al. 2022 (Theorems 2, 9, 11 and 12).
//!
//! Each count is a weighted sum of indicators that a window of bases is intact, so its variance is
//! a sum of covariances of overlapping windows. Unlike the paper's closed forms, this holds for any
//! L and does not cancel at small r.

use super::solve::{intact, q_of, r_of};

/// Var(N_mut) / L² at q. Every interval calls this many times, so it has a loop of its own.
pub(crate) fn mutated_share_variance(kmers: f64, k: usize, q: f64) -> f64 {
    let r = r_of(q, k as f64);
    let (mut sum, mut overlap_hit) = (kmers * q, 0.0);
    let (mut apart, step) = (1.0 - q, 1.0 / (1.0 - r).max(f64::MIN_POSITIVE));
    for distance in (1..k).rev() {
        // `overlap_hit` is 1 − (1 − r)^(k − distance), and `apart` is (1 − r)^distance.
        overlap_hit += r * (1.0 - overlap_hit);
        apart *= step;
        sum += 2.0 * (kmers - distance as f64).max(0.0) * apart.min(1.0) * overlap_hit;
    }
    (1.0 - q) * sum / (kmers * kmers)
}

/// `count` windows of `length` bases, at successive starts from `first`, each with `weight`.
#[derive(Clone, Copy)]
struct Windows {
    weight: f64,
    first: i64,
    count: i64,
    length: i64,
}

/// A constant plus a weighted count of intact windows.
pub(super) struct Count {
    constant: f64,
    terms: Vec<Windows>,
}

impl Count {
    /// `single` for each intact k-mer, and `double` for each two in a row.
    fn of_kmers(constant: f64, kmers: u64, k: usize, single: f64, double: f64) -> Self {
        let (count, length) = (kmers as i64, k as i64);
        let singles = Windows { weight: single, first: 0, count, length };
        let doubles = Windows { weight: double, first: 0, count: count - 1, length: length + 1 };
        Self { constant, terms: vec![singles, doubles] }
    }

    pub fn mutated(kmers: u64, k: usize) -> Self {
        Self::of_kmers(kmers as f64, kmers, k, -1.0, 0.0)
    }

    pub fn oceans(kmers: u64, k: usize) -> Self {
        Self::of_kmers(0.0, kmers, k, 1.0, -1.0)
    }

    /// One more than the oceans, less one for each end that lies in an ocean.
    pub fn islands(kmers: u64, k: usize) -> Self {
        let mut count = Self::of_kmers(1.0, kmers, k, 1.0, -1.0);
        let end = |first| Windows { weight: -1.0, first, count: 1, length: k as i64 };
        count.terms.extend([end(0), end(kmers as i64 - 1)]);
        count
    }

    /// C_ber: the share of bases that lie in an intact k-mer.
    pub fn exact_coverage(kmers: u64, k: usize) -> Self {
        let bases = (kmers + k as u64 - 1) as f64;
        Self::of_kmers(0.0, kmers, k, k as f64 / bases, (1.0 - k as f64) / bases)
    }

    pub fn mean(&self, r: f64) -> f64 {
        let total = |w: &Windows| w.weight * w.count as f64;
        // Counting from whichever end is nearer keeps the digits.
        let mean = if self.terms.iter().all(|w| q_of(r, w.length as f64) < 0.5) {
            let unmutated = self.constant + self.terms.iter().map(total).sum::<f64>();
            unmutated - self.terms.iter().map(|w| total(w) * q_of(r, w.length as f64)).sum::<f64>()
        } else {
            self.constant
                + self.terms.iter().map(|w| total(w) * intact(r, w.length as f64)).sum::<f64>()
        };
        mean.max(0.0)
    }

    pub fn variance(&self, r: f64) -> f64 {
        let pairs = self.terms.iter().flat_map(|a| self.terms.iter().map(move |b| (a, b)));
        pairs.map(|(a, b)| a.weight * b.weight * covariance(a, b, r)).sum::<f64>().max(0.0)
    }
}

fn covariance(a: &Windows, b: &Windows, r: f64) -> f64 {
    let at_offset = |offset: i64| {
        let pairs =
            (a.first + a.count).min(b.first + b.count - offset) - a.first.max(b.first - offset);
        let overlap = a.length.min(offset + b.length) - offset.max(0);
        let union = a.length + b.length - overlap;
        pairs.max(0) as f64 * intact(r, union as f64) * q_of(r, overlap as f64)
    };
    (1 - b.length..a.length).map(at_offset).sum()
}
