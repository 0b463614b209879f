//! How a plan finds its candidates.

use super::{Aligning, Plan};
use crate::Estimator;

/// What is asked of the index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search) enum Probe {
    /// Nothing: every pair is a candidate.
    NoIndex,
    /// A share of the samples of each row.
    #[expect(dead_code, reason = "no rule chooses it")]
    Sparse,
    /// Every sample of each row.
    Full,
}

/// What the sketches of a pair must be able to read for the screen to pass it, in percent.
#[derive(Clone, Copy, Debug)]
pub(in crate::search) struct ScreenLimits {
    pub min_ani: f64,
    pub min_af: f64,
    /// Whether the estimator is `auto`.
    pub is_auto: bool,
}

impl Plan {
    pub(in crate::search) fn probe(&self) -> Probe {
        if self.exhaustive || self.lists_unrelated || self.aligning == Aligning::Every {
            Probe::NoIndex
        } else {
            Probe::Full
        }
    }

    pub(in crate::search) fn screen_limits(&self) -> ScreenLimits {
        ScreenLimits {
            min_ani: self.margin.lowest_ani(self.limits.min_ani),
            min_af: self.margin.lowest_af(self.limits.min_af.max(self.limits.min_af_both)),
            is_auto: self.comparer.estimator() == Estimator::Auto,
        }
    }
}
