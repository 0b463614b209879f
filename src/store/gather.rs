//! A database that lasts only as long as its value, for a collection of files.

use super::backends::Unsynced;
use super::file;
use super::guard::guarded;
use super::intake::Intake;
use super::remedy::Remedy;
use super::rewrite::Copied;
use super::tables::Stored;
use super::tap::Tapped;
use crate::ingest::Ingest;
use crate::wording::Term;
use crate::{AddOptions, Database, Error, ErrorKind, Inputs, Parameters, Result, Writer, memory};
use redb::backends::InMemoryBackend;

/// A collection of up to this many bases is sketched into memory, and a larger one into a file.
const IN_MEMORY_BASES: u64 = 3_000_000_000;

/// With less memory than this, it always goes into a file.
const AMPLE_MEMORY: u64 = 4 << 30;

/// With its sequence, a collection takes about this many times the room.
const SEQUENCE_ROOM: u64 = 3;

impl Database {
    /// Sketches files into a database that lasts as long as the value does. It is held in memory,
    /// or past 3 Gbp (1 Gbp with its sequence) in a nameless temporary file, as are records
    /// from a pipe. Also returns the failure of each bad file.
    pub fn sketch(
        inputs: &Inputs,
        parameters: &Parameters,
        options: &AddOptions,
    ) -> Result<(Self, Vec<Error>)> {
        Self::gather(&[], inputs, parameters, options)
    }

    /// As [`sketch`](Self::sketch), starting with the genomes of some databases. Those must have
    /// the same k, strand and seed as `parameters`, be sampled at least as densely, and have their
    /// sequence if that is to be kept.
    pub fn gather(
        databases: &[Self],
        inputs: &Inputs,
        parameters: &Parameters,
        options: &AddOptions,
    ) -> Result<(Self, Vec<Error>)> {
        let ingest = Ingest::new(inputs, &options.sketcher(parameters), &options.progress);
        let path = std::env::temp_dir();
        let room = if options.keep_sequence { SEQUENCE_ROOM } else { 1 };
        let mut stored = Vec::new();
        for database in databases {
            database.check_comparable(&databases[0])?;
            if options.keep_sequence && database.sequences().unwrap_or(0) < database.len() {
                let message = format!(
                    "not all its genomes have their sequence stored; add their files again with {}",
                    Term::KeepSequence
                );
                return Err(Error::new(ErrorKind::NotFound, message).in_file(database.path()));
            }
            database
                .summaries()?
                .try_for_each(|genome| genome.map(|genome| stored.push(genome)))?;
        }
        let bases =
            stored.iter().fold(ingest.size(), |sum, genome| sum.saturating_add(genome.bases()));
        // What a file holds is known only once it is read, so little memory is not staked on the
        // guess.
        let is_small = bases.saturating_mul(room) <= IN_MEMORY_BASES
            && memory::available() > AMPLE_MEMORY
            && !ingest.is_unbounded();
        let mut writer = guarded(&path, || {
            let handle = match is_small {
                true => Tapped::create(&file::private(), InMemoryBackend::new()),
                false => Tapped::create(&file::private(), Unsynced::new(tempfile::tempfile()?)),
            };
            Writer::initialise(&path, handle.stored()?, parameters)
        })?;
        if options.keep_sequence {
            writer.keep_sequence()?;
        }
        let known = stored
            .iter()
            .map(|genome| (genome.name().into(), genome.whole_source().map(Into::into)));
        let metadata =
            options.metadata.as_ref().map(|table| table.for_files_beside(ingest.genomes(), known));
        let mut intake = Intake { metadata, remedy: Remedy::Rename, ..Intake::default() };
        let with_sequence = options.keep_sequence;
        let copied = |database| Ok((database, Copied::all(database, with_sequence)?));
        let parts: Vec<_> = databases.iter().map(copied).collect::<Result<_>>()?;
        writer.copy(&parts, &mut intake, &options.progress.unreported())?;
        intake.remedy = Remedy::NameApart;
        let added = writer.ingest(ingest, &|_, _| false, intake)?;
        writer.tidy_index(&options.progress)?;
        Ok((writer.into_database()?, added.failures))
    }

    /// Names its file in an error about its content, unless it was gathered and so has none.
    pub(crate) fn blame(&self, error: Error) -> Error {
        if self.path == std::env::temp_dir() { error } else { error.in_file(&self.path) }
    }
}
