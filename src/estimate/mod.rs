//! Two records become rates, intervals and flags.
//!
//! [`comparer`] matches the samples of two sketches. [`published`] estimates from the counts of
//! the matches, and [`auto`] from their positions. Nothing here knows where records live.

pub(crate) mod auto;
mod blocks;
mod chance;
mod comparer;
mod comparison;
mod estimator;
mod flags;
mod matching;
mod published;
mod ramp;
pub(crate) mod reads;
pub mod stats;
mod strata;

pub use comparer::Comparer;
pub(crate) use comparer::is_natural_target;
pub use comparison::Comparison;
pub use estimator::Estimator;
pub use flags::{Flag, Flags};
pub(crate) use matching::Known;
