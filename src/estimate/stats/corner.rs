//! The chances of the corner cases: no k-mer survives (Wu et al. 2025, Theorem 4), and two sketches
//! share nothing or are identical (Hera et al. 2023).

use super::solve::{intact, q_of};

/// E[`if_intact`^(L − N_mut) · `if_mutated`^N_mut].
///
/// The state is the length of the unmutated run that ends at a base, capped at k − 1. After enough
/// steps the total shrinks by a fixed factor a step, so the rest is extrapolated.
fn expected_product(kmers: u64, k: usize, r: f64, if_intact: f64, if_mutated: f64) -> f64 {
    let steps = kmers.min(20_000 + 50 * k as u64);
    let mut runs: Vec<f64> = (0..k).map(|run| intact(r, run as f64) * r).collect();
    runs[k - 1] = intact(r, k as f64 - 1.0);
    let (mut log_total, mut log_at_half) = (0.0, 0.0);
    for step in 1..=steps {
        let stays_intact = runs[k - 1] * (1.0 - r) * if_intact;
        runs.rotate_right(1);
        runs[1..].iter_mut().for_each(|run| *run *= (1.0 - r) * if_mutated);
        runs[0] = r * if_mutated;
        runs[k - 1] += stays_intact;
        let total: f64 = runs.iter().sum();
        if total < f64::MIN_POSITIVE {
            return 0.0;
        }
        runs.iter_mut().for_each(|run| *run /= total);
        log_total += total.ln();
        if step == steps / 2 {
            log_at_half = log_total;
        }
    }
    let per_step = (log_total - log_at_half) / (steps - steps / 2) as f64;
    (log_total + per_step * (kmers - steps) as f64).exp().min(1.0)
}

/// The chance that no intact k-mer is sampled. With θ = 1 this is P_empty.
pub(super) fn nothing_shared(kmers: u64, k: usize, r: f64, theta: f64) -> f64 {
    expected_product(kmers, k, r, 1.0 - theta, 1.0)
}

/// The chance that no mutated k-mer is sampled, in its old form or its new.
pub(super) fn identical(kmers: u64, k: usize, r: f64, theta: f64) -> f64 {
    expected_product(kmers, k, r, 1.0, (1.0 - theta).powi(2))
}

/// How many sampled intact k-mers an ocean holds, given that it holds one.
pub(crate) fn clump_size(r: f64, theta: f64) -> f64 {
    1.0 + theta * (1.0 - r) / r.max(f64::MIN_POSITIVE)
}

/// [`nothing_shared`] in constant time. It holds where few k-mers are sampled or few survive.
pub(crate) fn nothing_shared_roughly(kmers: f64, k: f64, r: f64, theta: f64) -> f64 {
    let clump = clump_size(r.max(1.0 / k), theta);
    (-theta * kmers * intact(r, k) / clump).exp()
}

/// [`identical`] in constant time. It holds where substitutions are mostly over k apart.
pub(crate) fn identical_roughly(kmers: f64, k: f64, r: f64, theta: f64) -> f64 {
    (-kmers * r * q_of(theta, 2.0 * k)).exp()
}
