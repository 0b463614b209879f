//! The names of the estimators.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// A way to estimate the substitution rate r between a source s and a target t.
///
/// All but [`Auto`](Self::Auto) have a direction, and assume that t is s with substitutions alone:
/// they read a missing or extra gene as mutation.
///
/// ```
/// assert_eq!("cc".parse::<kmerdb::Estimator>()?, kmerdb::Estimator::Cc);
/// # Ok::<(), kmerdb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Estimator {
    /// t's distinct novel k-mers over its length (Wu and Medvedev 2026).
    Pp,
    /// t's novel k-mer positions over its length (Wu and Medvedev 2026). Holds in repeats.
    Pc,
    /// `Pc`, corrected with s's D1 for changes into other k-mers of s (Wu and Medvedev 2026).
    Cc,
    /// The intersection weighted by counts (Wu and Medvedev 2026, after Rhie et al. 2020).
    Wi,
    /// The shared k-mers, read through s's abundance histogram (Wu et al. 2025).
    Wu,
    /// The shared k-mers over s's length (Wu et al. 2025). Assumes no repeats.
    Obl,
    /// From the Jaccard index (Blanca et al. 2022). Assumes no repeats.
    Mash,
    /// From the debiased containment of t in s (Hera et al. 2023). Assumes no repeats.
    Containment,
    /// `Cc`, with t's histogram used to cut the sampling noise. Holds in repeats.
    Stratified,
    /// Identity over the homologous parts alone. Symmetric, and holds for real genomes and repeats.
    #[default]
    Auto,
}

impl Estimator {
    /// Every estimator, in the order of the `r_NAME` columns.
    pub const ALL: &'static [Self] = &[
        Self::Pp,
        Self::Pc,
        Self::Cc,
        Self::Wi,
        Self::Wu,
        Self::Obl,
        Self::Mash,
        Self::Containment,
        Self::Stratified,
        Self::Auto,
    ];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pp => "pp",
            Self::Pc => "pc",
            Self::Cc => "cc",
            Self::Wi => "wi",
            Self::Wu => "wu",
            Self::Obl => "obl",
            Self::Mash => "mash",
            Self::Containment => "containment",
            Self::Stratified => "stratified",
            Self::Auto => "auto",
        }
    }
}

impl fmt::Display for Estimator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Estimator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|estimator| estimator.name() == text).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|estimator| estimator.name()).collect();
            Error::parameter(format!("the estimators are {}", names.join(", ")))
        })
    }
}
