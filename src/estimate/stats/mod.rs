//! The statistics of k-mers under the papers' substitution process, with no database.
//!
//! In that process each base of a sequence changes with probability r, and a k-mer is hit with
//! probability q = 1 − (1 − r)^k. [`Model`] follows Blanca et al. 2022 and Hera et al. 2023, and
//! assumes that no k-mer occurs twice. [`Histogram`] and [`Bias`] follow Wu et al. 2025 and Wu and
//! Medvedev 2026, and allow repeats.
//!
//! ```
//! use kmerdb::stats::{Model, Statistic};
//!
//! let model = Model::new(10_000, kmerdb::KmerLength::new(21)?)?;
//! let estimate = model.interval(Statistic::MutatedKmers, 1903.0, Default::default())?;
//! assert_eq!(format!("{:.6}", estimate.low.unwrap()), "0.008157");
//! # Ok::<(), kmerdb::Error>(())
//! ```

mod bias;
pub(crate) mod corner;
mod histogram;
mod minhash;
mod model;
pub(crate) mod moments;
mod simulate;
pub(crate) mod solve;
#[cfg(test)]
mod tests;
mod values;

pub use bias::Bias;
pub use histogram::Histogram;
pub(crate) use model::containment_variance;
pub use model::{Expectation, Model, Statistic};
pub use simulate::Mutator;
pub use values::{Confidence, Rate, RateEstimate};
