//! Which pairs a search keeps.

use crate::{Comparison, Measure};

/// What the final result of a pair must reach. Percentages are from 0 to 100.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// By total ANI, `min_ani` tests that.
    pub measure: Measure,
    pub min_ani: f64,
    /// For the larger aligned fraction, and for the smaller.
    pub min_af: f64,
    pub min_af_both: f64,
    pub max_snps: Option<u64>,
}

impl Limits {
    pub fn keep(&self, comparison: &Comparison) -> bool {
        let ani =
            if self.measure == Measure::TotalAni { comparison.total_ani } else { comparison.ani };
        ani.unwrap_or(0.0) >= self.min_ani
            && comparison.larger_af() >= self.min_af
            && comparison.smaller_af() >= self.min_af_both
            && self.max_snps.is_none_or(|most| comparison.snps.is_some_and(|snps| snps <= most))
    }

    /// The greatest distance of a pair that is kept, by the measure.
    pub fn widest(&self) -> f64 {
        match self.measure {
            Measure::Snps => self.max_snps.unwrap_or(u32::MAX.into()) as f64,
            measure => measure.distance(self.min_ani),
        }
    }
}
