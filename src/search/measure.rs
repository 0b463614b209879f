//! The value by which genomes are near or far.

use std::fmt;
use std::str::FromStr;

use crate::{Comparison, Error, Result};

/// A pair with no estimate is put this far apart, or as far as the farthest pair that has one.
const UNRELATED: f64 = 0.3;
/// The same, in SNPs. It is far enough that no stranger can seem to be part of an outbreak.
const UNRELATED_SNPS: f64 = 100_000.0;

/// What fills a matrix, and so a tree, a heat map or a clustering. All but ANI need alignment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// [`Comparison::ani`].
    #[default]
    Ani,
    /// [`Comparison::total_ani`].
    TotalAni,
    /// [`Comparison::snps`].
    Snps,
}

impl Measure {
    const ALL: [Self; 3] = [Self::Ani, Self::TotalAni, Self::Snps];

    /// The name of its column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ani => "ani",
            Self::TotalAni => "total_ani",
            Self::Snps => "snps",
        }
    }

    /// Its value for one pair.
    pub fn of(self, comparison: &Comparison) -> Option<f64> {
        match self {
            Self::Ani => comparison.ani,
            Self::TotalAni => comparison.total_ani,
            Self::Snps => comparison.snps.map(|snps| snps as f64),
        }
    }

    /// The least aligned fraction, in percent, at which its value can stand for the whole genomes,
    /// as it must in a tree or a cluster. Total ANI always can.
    pub fn min_af(self) -> f64 {
        if self == Self::TotalAni { 0.0 } else { Comparison::LOW_AF }
    }

    /// Its value for a genome and itself.
    pub(crate) fn of_itself(self) -> f64 {
        if self == Self::Snps { 0.0 } else { 100.0 }
    }

    /// The length of a branch between two genomes.
    pub(crate) fn distance(self, value: f64) -> f64 {
        if self == Self::Snps { value } else { 1.0 - value / 100.0 }
    }

    /// The least distance of a pair with no estimate.
    pub(crate) fn unrelated_distance(self) -> f64 {
        if self == Self::Snps { UNRELATED_SNPS } else { UNRELATED }
    }

    /// A number that is higher for a nearer pair.
    pub(crate) fn nearness(self, value: f64) -> f64 {
        if self == Self::Snps { -value } else { value }
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Measure {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|measure| measure.name() == name);
        found.ok_or_else(|| Error::parameter("the measure must be ani, total_ani or snps"))
    }
}
