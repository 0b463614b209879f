//! Keeps a genome collection in one file, and says how closely any two genomes are related.

mod error;
mod estimate;
mod ingest;
mod input;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod progress;
pub mod report;
mod search;
mod sketch;
mod store;
#[cfg(test)]
mod testing;

pub use error::{Error, ErrorKind, Result};
pub use estimate::{Comparer, Comparison, Estimator, Flag, Flags, stats};
pub use input::{Inputs, Metadata, NameFrom, Record};
pub use progress::Progress;
pub use search::{AniMatrix, Hit, Search, Shard};
pub use sketch::{Genome, KmerLength, Parameters, Scaled, Sketcher, Strand, Summary};
pub use store::{AddOptions, Added, Database, Findings, Writer};
