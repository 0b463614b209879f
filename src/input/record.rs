//! The records of a sequence file, whole in memory.

use super::source::Part;
use super::{Sink, parse_records};
use crate::error::InFile;
use crate::{Error, Inputs, Result, memory};
use std::path::Path;

/// One record of a sequence file, whole in memory.
///
/// ```
/// let records = kmerdb::Record::read_all("fixtures/unknown.fna")?;
/// assert!(records[0].sequence.len() > 1000);
/// # Ok::<(), kmerdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// The header line, without its `>` or `@`.
    pub header: String,
    /// The letters in their own case, without gaps or white space.
    pub sequence: Vec<u8>,
}

impl Record {
    /// Reads the records that hold sequence, from a file in any supported form. `-` is standard
    /// input.
    pub fn read_all(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        Self::read_at_most(path, usize::MAX)
    }

    /// As [`read_all`](Self::read_all), but fails as soon as there are more than `bases` letters.
    pub fn read_at_most(path: impl AsRef<Path>, bases: usize) -> Result<Vec<Self>> {
        let path = path.as_ref();
        let part =
            if path == Path::new("-") { Part::StandardInput } else { Part::File(path.to_owned()) };
        let mut kept = Kept::new(bases);
        part.parse(&mut kept).in_file(part.path())?;
        kept.records.retain(|record| !record.sequence.is_empty());
        if kept.records.is_empty() {
            return Err(Error::no_sequence().in_file(part.path()));
        }
        Ok(kept.records)
    }

    /// Takes records, each a header and its letters, just as if they were read from a FASTA file.
    /// So gaps and white space are passed over, and protein is refused.
    pub fn parse_all(
        records: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<[u8]>)>,
    ) -> Result<Vec<Self>> {
        let mut kept = Kept::new(usize::MAX);
        parse_records(records, &mut kept)?;
        kept.records.retain(|record| !record.sequence.is_empty());
        Ok(kept.records)
    }

    /// As [`read_all`](Self::read_all), for every file, folder and zip of some inputs. The first
    /// that fails is an error.
    pub fn read_inputs(inputs: &Inputs) -> Result<Vec<Self>> {
        let ((sources, failures), mut kept) = (inputs.discover(false), Kept::new(usize::MAX));
        failures.into_iter().next().map_or(Ok(()), Err)?;
        for source in sources {
            let before = kept.bases;
            source.read(&mut kept, false)?;
            if kept.bases == before {
                return Err(Error::no_sequence().in_file(source.path()));
            }
        }
        kept.records.retain(|record| !record.sequence.is_empty());
        Ok(kept.records)
    }
}

const RECORD_BYTES: usize = 100;

/// Keeps records whole, up to a limit.
pub(super) struct Kept {
    pub records: Vec<Record>,
    bases: usize,
    /// The bytes that the records take beside their bases.
    headers: usize,
    limit: usize,
}

impl Kept {
    pub fn new(limit: usize) -> Self {
        Self { records: Vec::new(), bases: 0, headers: 0, limit }
    }

    /// A growing list takes up to three times its size for a moment.
    fn check_memory(&self) -> Result<()> {
        memory::check(3 * (self.bases + self.headers) as u64, "give a smaller file")
    }
}

impl Sink for Kept {
    fn record(&mut self, header: &str) -> Result<()> {
        self.headers += header.len() + RECORD_BYTES;
        self.check_memory()?;
        self.records.push(Record { header: header.to_owned(), sequence: Vec::new() });
        Ok(())
    }

    fn letters(&mut self, letters: &[u8]) -> Result<()> {
        self.bases += letters.len();
        if self.bases > self.limit {
            return Err(Error::limit(format!(
                "it is over the limit of {} bases; give a shorter region",
                self.limit
            )));
        }
        self.check_memory()?;
        if let Some(record) = self.records.last_mut() {
            record.sequence.extend_from_slice(letters);
        }
        Ok(())
    }
}
