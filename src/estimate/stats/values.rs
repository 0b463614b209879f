//! The checked numbers that go into the statistics, and the estimate that comes out.

use std::str::FromStr;

use statrs::distribution::{ContinuousCDF, Normal};

use crate::{Error, Result};

/// The chance that a base is substituted, from 0 to 1.
///
/// ```
/// assert!(kmerdb::stats::Rate::new(0.01).is_ok());
/// assert!(kmerdb::stats::Rate::new(5.0).is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate(f64);

impl Rate {
    /// Checks the range.
    pub fn new(rate: f64) -> Result<Self> {
        if (0.0..=1.0).contains(&rate) {
            Ok(Self(rate))
        } else {
            Err(Error::parameter("a rate must be from 0 to 1; write 1 % as 0.01"))
        }
    }

    /// The rate as a number.
    pub fn get(self) -> f64 {
        self.0
    }
}

impl FromStr for Rate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::new(text.parse().unwrap_or(f64::NAN))
    }
}

/// The confidence level of an interval or a test, strictly between 0 and 1. The default is 0.95.
///
/// ```
/// assert_eq!(kmerdb::stats::Confidence::default(), kmerdb::stats::Confidence::new(0.95)?);
/// # Ok::<(), kmerdb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confidence {
    level: f64,
    z: f64,
}

impl Confidence {
    /// Checks the range.
    pub fn new(level: f64) -> Result<Self> {
        if level > 0.0 && level < 1.0 {
            Ok(Self::unchecked(level))
        } else {
            Err(Error::parameter("confidence must be above 0 and below 1; write 95 % as 0.95"))
        }
    }

    fn unchecked(level: f64) -> Self {
        Self { level, z: two_sided_z(1.0 - level) }
    }

    /// The level as a number.
    pub fn get(self) -> f64 {
        self.level
    }

    /// How many standard deviations a normal interval reaches on each side.
    pub(crate) fn z(self) -> f64 {
        self.z
    }
}

/// The distance from 0 beyond which both tails of the standard normal hold `alpha`.
pub(super) fn two_sided_z(alpha: f64) -> f64 {
    -Normal::standard().inverse_cdf(alpha / 2.0)
}

impl Default for Confidence {
    fn default() -> Self {
        Self::unchecked(0.95)
    }
}

impl FromStr for Confidence {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::new(text.parse().unwrap_or(f64::NAN))
    }
}

/// A substitution rate, from 0 to 1, with its confidence interval.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RateEstimate {
    /// The point estimate.
    pub rate: Option<f64>,
    /// The lower end of the interval.
    pub low: Option<f64>,
    /// The upper end of the interval.
    pub high: Option<f64>,
    /// Why a value is missing, if one is.
    pub reason: Option<&'static str>,
}

impl RateEstimate {
    pub(crate) fn new(rate: Option<f64>, low: Option<f64>, high: Option<f64>) -> Self {
        let reason = match (rate, low.and(high)) {
            (None, _) => Some(
                "no k-mer is shared, so the rate has only a lower bound; use a smaller k or a denser sketch",
            ),
            (_, None) => Some(
                "the solver found no end of the interval; the sample is too small for this value",
            ),
            _ => None,
        };
        Self { rate, low, high, reason }
    }
}
