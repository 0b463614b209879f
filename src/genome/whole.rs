//! One genome: its summary, the pieces of its sketch, and perhaps its sequence.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::piece::HeldPiece;
use super::samples::SampleTable;
use super::{Sequence, bits};
use crate::kernel::Kernel;
use crate::{Parameters, Scaled, Summary};

/// A sketched genome or read set, from a [`Sketcher`](crate::Sketcher) or a
/// [`Database`](crate::Database). Cloning it is cheap.
#[derive(Clone)]
pub struct Genome {
    summary: Summary,
    parameters: Parameters,
    pieces: Arc<[HeldPiece]>,
    sequence: Option<Sequence>,
    /// Its table, while any thread has one in use.
    table: Arc<Mutex<Weak<SampleTable>>>,
}

impl Genome {
    pub(crate) fn new(summary: Summary, parameters: Parameters, pieces: Vec<HeldPiece>) -> Self {
        Self { summary, parameters, pieces: pieces.into(), sequence: None, table: Arc::default() }
    }

    /// Its name, sizes and metadata.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The parameters that it was sketched with.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// Whether its bases were [kept](crate::Sketcher::keep_sequence), so that it can be aligned.
    pub fn has_sequence(&self) -> bool {
        self.sequence.is_some()
    }

    pub(crate) fn sequence(&self) -> Option<&Sequence> {
        self.sequence.as_ref()
    }

    pub(crate) fn with_sequence(self, sequence: Option<Sequence>) -> Self {
        Self { sequence, ..self }
    }

    /// Whether the two are clones of one value.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.pieces, &other.pieces)
    }

    pub(crate) fn scaled(&self) -> Scaled {
        self.summary.scaled()
    }

    pub(crate) fn pieces(&self) -> &[HeldPiece] {
        &self.pieces
    }

    /// Its samples in a table that all threads share, since that of a read set can take a gigabyte.
    pub(crate) fn shared_table(&self) -> Arc<SampleTable> {
        let mut shared = self.table.lock().unwrap_or_else(PoisonError::into_inner);
        shared.upgrade().unwrap_or_else(|| {
            let mut table = SampleTable::default();
            table.samples.load(self, self.scaled());
            table.fill(self);
            let table = Arc::new(table);
            *shared = Arc::downgrade(&table);
            table
        })
    }

    /// The occurrences in the sketch.
    pub(crate) fn samples(&self) -> usize {
        self.pieces.iter().map(|piece| piece.len()).sum()
    }

    /// The same sketch under a changed header.
    pub(crate) fn with_summary(&self, summary: Summary) -> Self {
        Self { summary, ..self.clone() }
    }

    /// The k-mers in each unbroken run of bases.
    pub(crate) fn run_kmers(&self) -> impl Iterator<Item = u64> + '_ {
        bits::from_leb128(&self.summary.header().runs).skip(1).step_by(2)
    }

    /// The letters before each of those runs that start no k-mer, since the run before it.
    pub(crate) fn run_skips(&self) -> impl Iterator<Item = u64> + '_ {
        bits::from_leb128(&self.summary.header().runs).step_by(2)
    }

    /// Gives each of [`samples`](Self::samples) slots the hash of a sample, through `convert`.
    pub(crate) fn fill_hashes(&self, mut slots: &mut [u64], convert: impl Fn(u64) -> u64) {
        for piece in self.pieces() {
            let slots = slots.split_off_mut(..piece.len()).unwrap_or_default();
            piece.words().fill(0, slots);
            let parameters = self.parameters;
            Kernel::chosen().run(
                #[inline(always)]
                || slots.iter_mut().for_each(|slot| *slot = convert(parameters.hash_of(*slot))),
            );
        }
    }
}

impl fmt::Debug for Genome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Genome").field("name", &self.summary.name()).finish_non_exhaustive()
    }
}
