//! How long work reports its advance, and is cancelled.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::{Error, ErrorKind, Result};

/// Stops work from another thread. The work then ends with [`ErrorKind::Cancelled`], mostly within
/// a fraction of a second. A database keeps all that was committed, and adding the same files again
/// finishes the job. Clones stop the same work.
///
/// ```
/// let (cancel, mut options) = (kmerdb::Cancel::default(), kmerdb::AddOptions::default());
/// options.progress = kmerdb::Progress::default().cancelled_by(&cancel);
/// cancel.cancel();
/// let inputs = kmerdb::Inputs::new(["fixtures/genomes"]);
/// let error = kmerdb::Database::sketch(&inputs, &Default::default(), &options).unwrap_err();
/// assert_eq!(error.kind(), kmerdb::ErrorKind::Cancelled);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Asks the work to stop. It cannot be undone.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Fails once it is cancelled.
    pub fn check(&self) -> Result<()> {
        match self.0.load(Ordering::Relaxed) {
            true => Err(Error::new(ErrorKind::Cancelled, "the work was cancelled")),
            false => Ok(()),
        }
    }
}

/// Is told how many genomes are done, and how many there are. The default ignores that.
///
/// ```
/// let mut options = kmerdb::AddOptions::default();
/// options.progress = kmerdb::Progress::new(|done, total| eprintln!("{done} of {total}"));
/// let inputs = kmerdb::Inputs::new(["fixtures/genomes"]);
/// kmerdb::Database::sketch(&inputs, &Default::default(), &options)?;
/// # Ok::<(), kmerdb::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Progress {
    report: Option<Arc<dyn Fn(u64, u64) + Send + Sync>>,
    cancel: Cancel,
}

impl Progress {
    /// Calls `report` from any thread. Each stage of work starts again from 0. Where each record of
    /// a file is a genome, their number is a guess until all are read.
    pub fn new(report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { report: Some(Arc::new(report)), ..Self::default() }
    }

    /// Lets `cancel` stop the work that this is given to.
    #[must_use]
    pub fn cancelled_by(self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self }
    }

    /// Fails once the work is cancelled.
    pub(crate) fn check(&self) -> Result<()> {
        self.cancel.check()
    }

    /// For a part of the work that has no stage of its own.
    pub(crate) fn unreported(&self) -> Self {
        Self::default().cancelled_by(&self.cancel)
    }

    pub(crate) fn start(&self, total: usize) -> Stage {
        let stage = Stage {
            progress: self.clone(),
            done: AtomicU64::new(0),
            total: AtomicU64::new(total as u64),
        };
        stage.advance(0);
        stage
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}

pub(crate) struct Stage {
    progress: Progress,
    done: AtomicU64,
    total: AtomicU64,
}

impl Stage {
    pub fn advance(&self, genomes: usize) {
        if let Some(report) = &self.progress.report {
            let done = self.done.fetch_add(genomes as u64, Ordering::Relaxed) + genomes as u64;
            report(done, self.total.load(Ordering::Relaxed).max(done));
        }
    }

    /// Corrects a total that can only be guessed while the work goes on.
    pub fn expect(&self, total: u64) {
        self.total.store(total, Ordering::Relaxed);
    }

    pub fn done(&self) -> u64 {
        self.done.load(Ordering::Relaxed)
    }
}
