//! Joins input to the sketcher: reads many files at once, and hands on their genomes in order.
//!
//! Files go in batches. While one batch is read, inflated and sketched, the batch before it is
//! consumed, all on the same threads. Memory is so bounded by two batches of sketches.

use std::collections::HashSet;

use rayon::prelude::*;

use crate::input::{Format, Sink, Source, check_name, record_id};
use crate::sketch::{Builder, Header};
use crate::{Error, Genome, Inputs, Progress, Result, Sketcher};

/// The bases in a batch, for each thread. A batch is also a transaction and an index segment.
const BATCH_BASES: u64 = 128_000_000;
const MAX_BATCH_BASES: u64 = 2_000_000_000;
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
        let room = (BATCH_BASES * rayon::current_num_threads().max(2) as u64).min(MAX_BATCH_BASES);
        let mut ready: Vec<Outcome> = self.missing.drain(..).map(Outcome::Failed).collect();
        let mut rest = self.sources.as_slice();
        let mut left = self.size();
        while !rest.is_empty() {
            // Nothing overlaps the consuming of the last batch, so the last ones are smaller.
            let room = room.min((left / 3 * 2).max(room / 8));
            let mut filled = 0u64;
            let count = rest.iter().take_while(|source| {
                let fits = filled < room;
                filled = filled.saturating_add(if fits { self.weight(source) } else { 0 });
                fits
            });
            let batch;
            (batch, rest) = rest.split_at(count.count());
            left = left.saturating_sub(filled);
            let sketch = |source| {
                let read = self.read(source, is_known);
                stage.advance(1);
                read
            };
            let sketch_batch = || batch.par_iter().with_max_len(1).map(sketch).collect::<Vec<_>>();
            let (consumed, sketched) =
                rayon::join(|| consume(std::mem::take(&mut ready)), sketch_batch);
            consumed?;
            for (source, (format, outcomes)) in batch.iter().zip(sketched) {
                self.warn(source, format, &outcomes);
                ready.extend(outcomes);
            }
        }
        consume(ready)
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
        match source.read(&mut reader) {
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
        if format == Some(Format::Fastq) && !self.sketcher.reads && genomes.clone().next().is_some()
        {
            tracing::warn!(
                "{path}: FASTQ is being read as an assembly; if these are sequencing reads, add --reads"
            );
        }
        if let Some(safer) = genomes.find_map(Genome::safer_k).filter(|_| !self.sketcher.reads) {
            let k = self.sketcher.parameters().k;
            tracing::warn!(
                "{path}: k = {k} is too small for this genome, so k-mers match by chance; use -k {safer} or more"
            );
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
            (header, self.ingest.sketcher.builder())
        });
        builder.end_record();
        if builder.letters() == 0 {
            header.clone_into(&mut genome.description);
        }
        Ok(())
    }

    fn letters(&mut self, letters: &[u8]) -> Result<()> {
        self.open.as_mut().map_or(Ok(()), |open| open.1.push(letters))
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
