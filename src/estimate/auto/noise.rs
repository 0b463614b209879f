//! The estimates that are too weak to list, and the matches that any other must have.
//!
//! The less of two distant genomes is covered, the wider their interval is. So an estimate whose
//! interval stays within the range of sketches covers much, and then it has many matches. That gives
//! the screen a count to ask for, which is three times what the least ANI and aligned fraction alone
//! would give. An estimate with fewer matches and an interval beyond that range is *noise*.

use super::constants::{DOUBTFUL_ERROR, FADING_ERRORS};
use super::is_short;
use crate::estimate::stats::solve::intact;
use crate::{Comparison, Flag, Summary};

/// Percent. Sketches were checked down to this ANI.
const LEAST_FIRM_ANI: f64 = 76.0;
/// The rates that are tried for the one that takes the fewest matches.
const TRIED_RATES: u32 = 100;

/// Tells noise from firm estimates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Noise {
    /// The share of the smaller sketch that every other estimate has in common.
    pub least_share: f64,
}

impl Noise {
    /// For estimates of at least `min_ani` percent whose larger aligned fraction is at least
    /// `aligned`, with intervals of `z` standard errors.
    pub fn new(k: f64, min_ani: f64, aligned: f64, z: f64) -> Self {
        let share = |step: u32| {
            let rate = (1.0 - min_ani / 100.0) * f64::from(step) / f64::from(TRIED_RATES);
            let most_error = ((1.0 - LEAST_FIRM_ANI / 100.0 - rate) / z).max(DOUBTFUL_ERROR);
            let least_cover = (-most_error / (FADING_ERRORS[1] * rate * rate)).exp();
            least_cover.max(aligned) * intact(rate, k)
        };
        Self { least_share: (1..=TRIED_RATES).map(share).fold(1.0, f64::min) }
    }

    pub fn includes(&self, found: &Comparison, [a, b]: [&Summary; 2]) -> bool {
        let theta = a.scaled().max(b.scaled()).fraction();
        found.flags.contains(Flag::Uncalibrated)
            && found.ani_low.is_some_and(|low| low < LEAST_FIRM_ANI)
            && (found.shared as f64)
                < self.least_share * found.hashes[0].min(found.hashes[1]) as f64
            && !(a.is_reads() || b.is_reads() || is_short(a.kmers().max(b.kmers()) as f64, theta))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn at_the_defaults_six_hashes_in_a_thousand_are_asked_for() {
        let share = Noise::new(19.0, 80.0, 0.15, 1.96).least_share;
        assert!((0.0058..0.0061).contains(&share), "{share}");
    }
}
