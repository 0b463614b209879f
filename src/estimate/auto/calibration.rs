//! From the rate of even mutation to the identity that an alignment would report.
//!
//! Matching k-mers crowd into the conserved parts of real genomes, so their share overstates
//! identity. Six terms measure by how much. All are 0 when substitutions fall evenly, and their sum
//! is scaled by the evidence that they do not, so the papers' model is left uncorrected.

use crate::estimate::matching::Pair;

/// The number of terms.
pub const TERMS: usize = 6;

/// What one pair of sketches shows.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    /// The rate that the share of matches implies if substitutions fall evenly.
    pub even_rate: f64,
    /// From 0 to 1: how sure it is that they do not.
    pub unevenness: f64,
    /// In the order of [`Calibration::weights`].
    pub terms: [f64; TERMS],
}

/// The fitted constants.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calibration {
    /// The weight of each term:
    ///
    /// 1. Clustering: the rate from base-by-base comparisons, less the even rate.
    /// 2. Long gaps: the share of mismatches, times how many doublings longer their gaps are than
    ///    those in which bases were compared.
    /// 3. Patchiness: the even rate less the rate beside matches, times the share of matches.
    /// 4. Insertions and deletions for each base.
    /// 5. The share of samples that mismatch in a link with an insertion or deletion.
    /// 6. Such links for each match. Near 1, terms 4 and 5 have stopped growing with divergence.
    pub weights: [f64; TERMS],
    /// The method's standard error, as a multiple of [`error_shape`](Self::error_shape).
    pub error: f64,
}

impl Calibration {
    /// From `cargo bench --features internals --bench accuracy -- DATA --refit`.
    pub const CURRENT: Self =
        Self { weights: [0.3401, 0.02465, 1.12, 7.478, 0.01918, -0.06366], error: 0.00584 };

    /// The rate of differences in an alignment.
    pub fn rate(&self, evidence: &Evidence) -> f64 {
        let correction: f64 =
            self.weights.iter().zip(evidence.terms).map(|(weight, term)| weight * term).sum();
        let even = evidence.even_rate;
        (even + evidence.unevenness * correction).clamp(0.9 * even, even.max(MOST_DISTANT))
    }

    /// How the error on real genomes grows with the rate: slowly, then steeply past 17 %.
    pub fn error_shape(evidence: &Evidence, rate: f64) -> f64 {
        evidence.unevenness * rate.powf(0.3) * (1.0 + (rate / 0.17).powi(4))
    }

    /// The standard error beyond sampling and mutation noise. It is larger away from the default
    /// parameters, and outside the calibration it does not count on having seen unevenness.
    pub(super) fn method_error(&self, pair: &Pair<'_>, evidence: &Evidence, rate: f64) -> f64 {
        let sparseness = 0.01 / pair.theta;
        let sampling = sparseness.powf(0.6).max(1.0 - 0.3 * sparseness.max(0.1).log10());
        match covers(pair, rate) {
            true => sampling * self.error * Self::error_shape(evidence, rate),
            false => {
                2.0 * sampling
                    * self.error
                    * Self::error_shape(&Evidence { unevenness: 1.0, ..*evidence }, rate)
            }
        }
    }
}

/// Alignment finds nothing more diverged than this, so no correction goes further.
const MOST_DISTANT: f64 = 0.35;

/// Whether the calibration was checked for this k, sampling rate and divergence.
pub(super) fn covers(pair: &Pair<'_>, rate: f64) -> bool {
    (17..=25).contains(&pair.k()) && pair.theta >= 1.0 / 200.0 && rate <= 0.25
}
