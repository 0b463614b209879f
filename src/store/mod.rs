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
pub(crate) mod index;
mod manifest;
mod rewrite;
mod tables;
#[cfg(test)]
mod tests;
mod writer;

pub use add::{AddOptions, Added};
pub use check::Findings;
pub use database::Database;
pub(crate) use manifest::{Class, Id};
pub use writer::Writer;
