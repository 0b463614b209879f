//! Keeps a genome collection in one file, and says how closely any two genomes are related.

mod error;
mod sketch;
#[cfg(test)]
mod testing;

pub use error::{Error, ErrorKind, Result};
pub use sketch::{Genome, KmerLength, Parameters, Scaled, Sketcher, Strand, Summary};
