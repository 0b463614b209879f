//! Picks the pairs worth comparing, compares them on all threads, and ranks them.
//!
//! The [`screen`] picks pairs from the index, [`compare`] compares them, and [`pairs`] joins the two
//! in bounded groups. [`query`], [`matrix`] and [`cluster`] are built of those. Nothing here knows of
//! output formats.

mod cluster;
mod compare;
mod matrix;
mod pairs;
mod query;
mod screen;
mod shard;
#[cfg(test)]
mod tests;
mod top;

pub(crate) use cluster::Groups;
pub use cluster::Linkage;
pub use matrix::AniMatrix;
pub use shard::Shard;

use crate::{Comparer, Comparison, Error, Genome, Progress, Result, Summary};

/// The genomes that are searched with, by number. Each is called a row, as in a matrix.
type RowGenome<'a> = &'a (dyn Fn(usize) -> Result<Genome> + Sync);

/// One row of a result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hit {
    /// The query; in a matrix, the genome whose name comes first.
    pub query: Summary,
    /// The other genome. `None` in the one row of a query that has no hit.
    pub reference: Option<Summary>,
    /// How alike they are.
    pub comparison: Comparison,
}

/// The settings of a query or a matrix. Results are the same at any thread count; the threads are
/// those of the current rayon pool.
///
/// ```
/// use kmerdb::{Database, Inputs, Search};
///
/// let inputs = Inputs::new(["fixtures/genomes"]);
/// let (database, _) = Database::sketch(&inputs, &Default::default(), &Default::default())?;
/// let mut names = Vec::new();
/// Search::default().min_ani(95.0)?.query(&database, &[database.genome("alpha-2")?], |hit| {
///     names.extend(hit.reference.map(|genome| genome.name().to_owned()));
///     Ok(())
/// })?;
/// assert_eq!(names, ["alpha-2", "alpha-1", "alpha-3"]);
/// # Ok::<(), kmerdb::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Search {
    comparer: Comparer,
    min_ani: f64,
    min_af: f64,
    top: Option<usize>,
    exhaustive: bool,
    progress: Progress,
}

impl Default for Search {
    fn default() -> Self {
        Self::new(Comparer::default())
    }
}

fn percent(value: f64, what: &str) -> Result<f64> {
    match (0.0..=100.0).contains(&value) {
        true => Ok(value),
        false => Err(Error::parameter(format!("{what} is a percentage, from 0 to 100"))),
    }
}

impl Search {
    /// A search for all pairs of at least 80 % ANI, compared with the settings of `comparer`.
    pub fn new(comparer: Comparer) -> Self {
        Self {
            comparer,
            min_ani: 80.0,
            min_af: 0.0,
            top: None,
            exhaustive: false,
            progress: Progress::default(),
        }
    }

    /// Keeps pairs of at least this ANI, in percent. 0 keeps every pair, even one with no estimate.
    pub fn min_ani(self, min_ani: f64) -> Result<Self> {
        Ok(Self { min_ani: percent(min_ani, "the least ANI")?, ..self })
    }

    /// Keeps pairs whose larger aligned fraction is at least this, in percent.
    pub fn min_af(self, min_af: f64) -> Result<Self> {
        Ok(Self { min_af: percent(min_af, "the least aligned fraction")?, ..self })
    }

    /// Keeps only the best hits of each query.
    #[must_use]
    pub fn top(self, top: std::num::NonZeroUsize) -> Self {
        Self { top: Some(top.get()), ..self }
    }

    /// Compares every pair, and does not use the index.
    #[must_use]
    pub fn exhaustive(self, exhaustive: bool) -> Self {
        Self { exhaustive, ..self }
    }

    /// Reports each query or matrix row as it is done.
    #[must_use]
    pub fn progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Whether a pair with no estimate is kept.
    fn keeps_all(&self) -> bool {
        self.min_ani == 0.0 && self.min_af == 0.0
    }

    fn keeps(&self, comparison: &Comparison) -> bool {
        comparison.ani.unwrap_or(0.0) >= self.min_ani && comparison.larger_af() >= self.min_af
    }
}
