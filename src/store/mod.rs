//! Genomes in a redb file, with an inverted index. `schema/format.md` specifies the bytes.
//!
//! [`Database`] reads one snapshot. [`Writer`] changes the file, one [`change`] a transaction.
//! Nothing here knows of estimators.

mod add;
mod backends;
mod change;
mod check;
mod database;
mod file;
mod ids;
mod index;
mod manifest;
mod rewrite;
mod tables;
#[cfg(test)]
mod tests;
mod writer;

pub use add::{AddOptions, Added};
pub use check::Findings;
pub use database::Database;
pub(crate) use ids::{IdSet, IdWord};
pub(crate) use index::{Holders, Probes};
pub(crate) use manifest::{Class, Id};
pub use writer::Writer;
