//! The estimators that count what s and t have in common.

use super::tally::Sums;
use super::{Setting, Share, Tally};
use crate::estimate::stats::solve::q_of;
use crate::estimate::stats::{Histogram, containment_variance};

/// The intersection weighted by counts (Wu and Medvedev 2026, after Rhie et al. 2020).
pub(super) fn wi(setting: &Setting<'_>, tally: &Tally) -> Share {
    let kmers = setting.target.kmers();
    let noise = tally.shared.clumping() * setting.noise(kmers);
    setting
        .share(1.0 - tally.shared.positions / (setting.theta * kmers as f64), |q| (1.0 - q) * noise)
}

/// The root of I / θ = L0 − Σ a_i q^i (Wu et al. 2025).
pub(super) fn wu(setting: &Setting<'_>, tally: &Tally) -> Option<Share> {
    let histogram = Histogram::new(setting.source.histogram()).ok()?;
    let q = histogram.solve(tally.shared.kmers / setting.theta)?;
    let (low, high) =
        setting.z.map_or((None, None), |z| histogram.accepted(q, setting.k, setting.theta, z));
    Some(Share { q, low, high })
}

/// The repeat-oblivious estimator (Wu et al. 2025).
pub(super) fn obl(setting: &Setting<'_>, tally: &Tally) -> Share {
    let kmers = setting.source.kmers();
    setting.share(1.0 - tally.shared.kmers / (setting.theta * kmers as f64), |q| {
        (1.0 - q) * setting.noise(kmers)
    })
}

/// (1 − J) / (1 + J) (Blanca et al. 2022).
pub(super) fn mash(setting: &Setting<'_>, tally: &Tally) -> Share {
    let both = tally.source_hashes + tally.shared.kmers + Sums::total(&tally.novel).kmers;
    let noise = (1.0 - setting.theta) / both;
    setting.share(1.0 - 2.0 * tally.shared.kmers / both, |q| q * (1.0 - q) * (1.0 + q) * noise)
}

/// The debiased share of t's hashes that s has (Hera et al. 2023, Equation 3 and Theorem 8).
pub(super) fn containment(setting: &Setting<'_>, tally: &Tally) -> Share {
    let distinct = setting.target.distinct_kmers() as f64;
    let hashes = tally.shared.kmers + Sums::total(&tally.novel).kmers;
    let q = 1.0 - tally.shared.kmers / (hashes * q_of(setting.theta, distinct));
    setting.share_with_variance(q, |q| containment_variance(distinct, setting.k, q, setting.theta))
}
