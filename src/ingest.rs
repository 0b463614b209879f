//! Joins input to the sketcher: reads many files at once, and hands on their genomes in order.
//!
//! Each file is a task of its own, and files are consumed in batches. The tasks of the next batch are
//! queued before this one is waited for, so no thread idles at the end of a batch, and consuming
//! overlaps reading. Memory is bounded by two batches of sketches.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use rayon::prelude::*;

use crate::input::{Format, Sink, Source, check_name, fragment_id, record_id};
use crate::sketch::{Builder, Header};
use crate::{Error, Genome, Inputs, Progress, Result, Sketcher};

/// The bases in a batch, for each thread. A batch is also a transaction and an index segment.
const BATCH_BASES: u64 = 128_000_000;
const MAX_BATCH_BASES: u64 = 2_000_000_000;
/// The least mean length of the records of a draft assembly.
const CONTIG: u64 = 2000;
/// Records that wait to be finished together, under `--per-record`.
const RECORDS_AT_ONCE: usize = 64;

/// What became of one genome.
pub(crate) enum Outcome {
    Sketched(Genome),
    /// It is stored already, from the very same file, and was not sketched.
    Known(String),
    Failed(Error),
}

/// Whether a name is stored from a file with this stamp.
pub(crate) type IsKnown<'a> = &'a (dyn Fn(&str, u64) -> bool + Sync);

pub(crate) struct Ingest {
    sources: Vec<Source>,
    missing: Vec<Error>,
    sketcher: Sketcher,
    per_record: bool,
}

impl Ingest {
    pub fn new(inputs: &Inputs, sketcher: &Sketcher) -> Self {
        let (sources, missing) = inputs.discover(sketcher.reads);
        Self { sources, missing, sketcher: *sketcher, per_record: inputs.per_record }
    }

    /// A guess at the bases of all files, counting a small genome as its denser sketch makes it.
    pub fn size(&self) -> u64 {
        self.sources.iter().fold(0, |sum, source| self.weight(source).saturating_add(sum))
    }

    fn weight(&self, source: &Source) -> u64 {
        let parameters = self.sketcher.parameters();
        let samples = (source.size / u64::from(parameters.scaled.get()))
            .max(source.size.min(parameters.min_hashes.into()));
        samples.saturating_mul(100).max(source.size).max(100_000)
    }

    /// Stops at the first error from `consume`. A bad file is an outcome, not an error.
    pub fn run(
        mut self,
        is_known: IsKnown<'_>,
        progress: &Progress,
        mut consume: impl FnMut(Vec<Outcome>) -> Result<()> + Send,
    ) -> Result<()> {
        let stage = progress.start(self.sources.len());
        let mut outcomes: Vec<Outcome> = self.missing.drain(..).map(Outcome::Failed).collect();
        let (ingest, stage, stopped) = (&self, &stage, &AtomicBool::new(false));
        rayon::in_place_scope_fifo(|scope| {
            let queue = |batch| {
                let (sender, receiver) = channel();
                for (source, turn) in <[Source]>::iter(batch).zip(0usize..) {
                    let sender = sender.clone();
                    scope.spawn_fifo(move |_| {
                        if !stopped.load(Relaxed) {
                            // The receiver is gone only if consuming failed.
                            let _ = sender.send((turn, ingest.read(source, is_known)));
                            stage.advance(1);
                        }
                    });
                }
                (batch, receiver)
            };
            let mut batches = ingest.batches().map(queue).peekable();
            while let Some((batch, receiver)) = batches.next() {
                batches.peek();
                let mut read: Vec<_> =
                    (0..batch.len()).map_while(|_| wait_for(&receiver)).collect();
                read.sort_unstable_by_key(|file| file.0);
                for (turn, (format, genomes)) in read {
                    ingest.warn(&batch[turn], format, &genomes);
                    outcomes.extend(genomes);
                }
                consume(std::mem::take(&mut outcomes))
                    .inspect_err(|_| stopped.store(true, Relaxed))?;
            }
            // With no file to read, the missing ones are still to be reported.
            if outcomes.is_empty() { Ok(()) } else { consume(outcomes) }
        })
    }

    fn batches(&self) -> impl Iterator<Item = &[Source]> {
        let room = (BATCH_BASES * rayon::current_num_threads().max(2) as u64).min(MAX_BATCH_BASES);
        let (mut rest, mut left) = (self.sources.as_slice(), self.size());
        std::iter::from_fn(move || {
            // Nothing overlaps the consuming of the last batch, so the last ones are smaller.
            let room = room.min((left / 3 * 2).max(room / 8));
            let mut filled = 0u64;
            let fitting = rest.iter().take_while(|source| {
                let fits = filled < room;
                filled = filled.saturating_add(if fits { self.weight(source) } else { 0 });
                fits
            });
            let batch = rest.split_off(..fitting.count());
            left = left.saturating_sub(filled);
            batch.filter(|batch| !batch.is_empty())
        })
    }

    fn read(&self, source: &Source, is_known: IsKnown<'_>) -> (Option<Format>, Vec<Outcome>) {
        if !self.per_record && source.stamp != 0 && is_known(&source.name, source.stamp) {
            return (None, vec![Outcome::Known(source.name.clone())]);
        }
        let mut reader = Reader {
            ingest: self,
            source,
            is_known,
            open: None,
            read: Vec::new(),
            ids: HashSet::new(),
            outcomes: Vec::new(),
        };
        match source.read(&mut reader, self.sources.len() < rayon::current_num_threads()) {
            Ok(format) => (Some(format), reader.finish()),
            Err(error) => (None, vec![Outcome::Failed(error)]),
        }
    }

    fn warn(&self, source: &Source, format: Option<Format>, outcomes: &[Outcome]) {
        let path = source.path().display();
        let mut genomes = outcomes.iter().filter_map(|outcome| match outcome {
            Outcome::Sketched(genome) => Some(genome),
            _ => None,
        });
        if format == Some(Format::Fastq) && !source.is_reads && genomes.clone().next().is_some() {
            tracing::warn!(
                "{path}: FASTQ is being read as an assembly; if these are sequencing reads, add --reads"
            );
        }
        // Reads that are this long, and hardly overlap, are more likely to be contigs.
        let is_assembled = |genome: &Genome| {
            let summary = genome.summary();
            summary.bases() > CONTIG * summary.records() && summary.repeat_share() < 0.25
        };
        if source.is_reads && format != Some(Format::Fastq) && genomes.clone().any(is_assembled) {
            tracing::warn!(
                "{path}: it looks like an assembly, but is being read as reads; to compare both kinds, store the assemblies with `kmerdb add` and give that database too"
            );
        }
        if let Some(safer) = genomes.find_map(Genome::safer_k).filter(|_| !source.is_reads) {
            let k = self.sketcher.parameters().k;
            tracing::warn!(
                "{path}: k = {k} is too small for this genome, so k-mers match by chance; use -k {safer} or more"
            );
        }
    }
}

/// Runs the pool's tasks until one of them has sent a value. `None` if none ever will.
fn wait_for<T>(receiver: &Receiver<T>) -> Option<T> {
    loop {
        match receiver.try_recv() {
            Err(TryRecvError::Empty) if rayon::yield_now() == Some(rayon::Yield::Executed) => {}
            Err(_) => return receiver.recv().ok(),
            Ok(value) => return Some(value),
        }
    }
}

/// Makes the records of one source into one genome, or into one each.
struct Reader<'a> {
    ingest: &'a Ingest,
    source: &'a Source,
    is_known: IsKnown<'a>,
    open: Option<(Header, Builder)>,
    /// Genomes that are read to the end but not yet finished.
    read: Vec<(Header, Builder)>,
    ids: HashSet<String>,
    outcomes: Vec<Outcome>,
}

impl Reader<'_> {
    fn finish_read(&mut self) {
        let (source, per_record) = (self.source, self.ingest.per_record);
        let finish = |(header, builder): (Header, Builder)| {
            let name = header.name.clone();
            match check_name(&name).and_then(|()| builder.finish(header)) {
                Ok(genome) => Outcome::Sketched(genome),
                Err(error) if per_record => {
                    Outcome::Failed(error.in_record(&name).in_file(source.path()))
                }
                Err(error) => Outcome::Failed(error.in_file(source.path())),
            }
        };
        if per_record {
            self.outcomes.par_extend(self.read.par_drain(..).map(finish));
        } else {
            self.outcomes.extend(self.read.drain(..).map(finish));
        }
    }

    fn close(&mut self) {
        self.read.extend(self.open.take().filter(|open| open.1.letters() > 0));
    }

    fn finish(mut self) -> Vec<Outcome> {
        self.close();
        self.finish_read();
        if self.outcomes.is_empty() {
            self.outcomes.push(Outcome::Failed(Error::no_sequence().in_file(self.source.path())));
        }
        self.outcomes
    }
}

impl Sink for Reader<'_> {
    fn record(&mut self, header: &str) -> Result<()> {
        let mut name = self.source.name.as_str();
        if self.ingest.per_record {
            self.close();
            let letters: u64 = self.read.iter().map(|read| read.1.letters()).sum();
            if self.read.len() >= RECORDS_AT_ONCE || letters > BATCH_BASES {
                self.finish_read();
            }
            name = record_id(header);
            let stamp = self.source.stamp;
            if stamp != 0 && (self.is_known)(name, stamp) && self.ids.insert(name.to_owned()) {
                self.finish_read();
                self.outcomes.push(Outcome::Known(name.to_owned()));
                return Ok(());
            }
        }
        let (genome, builder) = self.open.get_or_insert_with(|| {
            let source = self.source.path().to_string_lossy().into_owned();
            let header = Header {
                name: name.to_owned(),
                source,
                stamp: self.source.stamp,
                per_record: self.ingest.per_record,
                ..Header::default()
            };
            (header, self.ingest.sketcher.reads(self.source.is_reads).builder())
        });
        builder.end_record();
        let id = record_id(header);
        builder.name_record(if self.source.is_reads { fragment_id(id) } else { id });
        if builder.letters() == 0 {
            header.clone_into(&mut genome.description);
        }
        Ok(())
    }

    fn letters(&mut self, letters: &[u8]) -> Result<()> {
        self.open.as_mut().map_or(Ok(()), |open| open.1.push(letters))
    }

    fn bases(&mut self, text: &[u8]) -> Result<usize> {
        self.open.as_mut().map_or(Ok(0), |open| open.1.push_bases(text))
    }
}

impl Sketcher {
    /// Sketches files into memory, in the order given. Each genome or bad file gives one result.
    ///
    /// ```
    /// let inputs = kmerdb::Inputs::new(["fixtures/unknown.fna"]);
    /// let genome = kmerdb::Sketcher::default().sketch_files(&inputs).remove(0)?;
    /// assert_eq!(genome.summary().name(), "unknown");
    /// # Ok::<(), kmerdb::Error>(())
    /// ```
    pub fn sketch_files(&self, inputs: &Inputs) -> Vec<Result<Genome>> {
        let mut results = Vec::new();
        let ended = Ingest::new(inputs, self).run(&|_, _| false, &Progress::default(), |batch| {
            results.extend(batch.into_iter().filter_map(Outcome::into_result));
            Ok(())
        });
        results.extend(ended.err().map(Err));
        results
    }
}

impl Outcome {
    /// `None` for a genome that was not sketched because it is stored.
    pub fn into_result(self) -> Option<Result<Genome>> {
        match self {
            Self::Sketched(genome) => Some(Ok(genome)),
            Self::Known(_) => None,
            Self::Failed(error) => Some(Err(error)),
        }
    }
}
