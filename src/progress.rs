//! How long work reports its advance.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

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
pub struct Progress(Option<Arc<dyn Fn(u64, u64) + Send + Sync>>);

impl Progress {
    /// Calls `report` from any thread. Each stage of work starts again from 0.
    pub fn new(report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(report)))
    }

    pub(crate) fn start(&self, total: usize) -> Stage {
        let stage = Stage { progress: self.clone(), done: AtomicU64::new(0), total: total as u64 };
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
    total: u64,
}

impl Stage {
    pub fn advance(&self, genomes: usize) {
        if let Some(report) = &self.progress.0 {
            report(
                self.done.fetch_add(genomes as u64, Ordering::Relaxed) + genomes as u64,
                self.total,
            );
        }
    }
}
