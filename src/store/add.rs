//! Adds genomes, from files or from memory.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use redb::backends::InMemoryBackend;

use super::backends::Unsynced;
use super::change::Change;
use super::rewrite::Copied;
use super::tables::{Stored, guarded};
use super::writer::{annotated, borrowed};
use super::{Id, file};
use crate::ingest::{Ingest, IsKnown, LISTED_FAILURES, Outcome};
use crate::input::{Annotations, check_name};
use crate::{
    Database, Error, ErrorKind, Genome, Inputs, Metadata, Parameters, Progress, Result, Sketcher,
    Summary, Writer, memory,
};

/// A collection of up to this many bases is sketched into memory, and a larger one into a file.
const IN_MEMORY_BASES: u64 = 3_000_000_000;
/// With less memory than this, it always goes into a file.
const AMPLE_MEMORY: u64 = 4 << 30;
/// With its sequence, a collection takes about this many times the room.
const SEQUENCE_ROOM: u64 = 3;

/// How [`Writer::add`] sketches and stores.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AddOptions {
    /// Replaces a stored genome of the same name, keeping its metadata. Without this, the same
    /// sequence changes nothing and another sequence is refused.
    pub replace: bool,
    /// See [`Sketcher::exact`].
    pub exact: bool,
    /// See [`Sketcher::reads`].
    pub reads: bool,
    /// See [`Writer::keep_sequence`]. A stored genome that is added again gets its sequence filled in.
    pub keep_sequence: bool,
    /// Takes the place of the database's [`min_hashes`](crate::Parameters::min_hashes).
    pub min_hashes: Option<u32>,
    /// Rows for the genomes, stored in the same transaction as each.
    pub metadata: Option<Metadata>,
    /// Is told of each file.
    pub progress: Progress,
}

impl AddOptions {
    /// The sketcher that these options give for a database with `parameters`.
    pub fn sketcher(&self, parameters: &Parameters) -> Sketcher {
        let min_hashes = self.min_hashes.unwrap_or(parameters.min_hashes);
        Sketcher::new(Parameters { min_hashes, ..*parameters })
            .exact(self.exact)
            .reads(self.reads)
            .keep_sequence(self.keep_sequence)
    }
}

/// What became of a batch of genomes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Added {
    /// The genomes that are new.
    pub added: usize,
    /// The genomes that took the place of another.
    pub replaced: usize,
    /// The genomes that were stored already.
    pub unchanged: usize,
    /// Those of them whose sequence was not stored, and now is.
    pub filled: usize,
    /// The files and genomes that were not stored, each with its cause.
    pub failures: Vec<Error>,
}

/// Decides what each arriving genome does to the database.
#[derive(Default)]
pub(super) struct Intake<'a> {
    pub replace: bool,
    pub metadata: Option<Annotations<'a>>,
    /// What to tell a user whose name is taken.
    pub remedy: &'static str,
    pub tally: Added,
    /// The names that this command has stored, which it never replaces.
    pub seen: HashSet<String>,
    /// How many genomes `metadata` has no row for, and the first of them.
    pub rowless: (usize, Option<String>),
    /// The last file whose genomes were refused, and how many were.
    pub refused: (PathBuf, usize),
}

impl<'a> Intake<'a> {
    /// `origin` is the file to blame if the genome is refused.
    pub fn offer(&mut self, change: &mut Change<'_>, genome: &Genome, origin: &Path) -> Result<()> {
        let (new, name) = (genome.summary(), genome.summary().name());
        let may_replace = self.replace && self.seen.insert(name.to_owned());
        let stored = change.find(name)?;
        match &stored {
            None => self.tally.added += 1,
            Some((id, _)) if may_replace => {
                change.remove(*id, name)?;
                self.tally.replaced += 1;
            }
            Some((id, old)) if old.digest() == new.digest() && old.is_reads() == new.is_reads() => {
                self.tally.filled += usize::from(change.fill_sequence(*id, genome)?);
                return self.keep(change, stored, Some(new));
            }
            Some((_, old)) => {
                let source = old.source();
                let remedy = match new.header().per_record {
                    true if source == new.source() && old.header().stamp == new.header().stamp => {
                        OWN_ID
                    }
                    true if self.remedy == ADD_REMEDY && !self.replace => {
                        "use --replace, or change the record's ID"
                    }
                    true if [ADD_REMEDY, APART].contains(&self.remedy) => OWN_ID,
                    false if self.replace && self.remedy == ADD_REMEDY => APART,
                    _ => self.remedy,
                };
                let message = format!(
                    "the name \"{name}\" is taken by a different sequence, from {source}; {remedy}"
                );
                self.refuse(Error::new(ErrorKind::NameTaken, message), origin);
                return Ok(());
            }
        }
        let kept = stored.iter().flat_map(|(_, old)| old.metadata());
        let row = self.row(new);
        let fields: Vec<_> = kept.chain(new.metadata()).chain(borrowed(&row)).collect();
        if fields.is_empty() {
            return change.insert(genome);
        }
        change.insert(&genome.with_summary(annotated(new, fields)?))
    }

    /// Leaves a stored genome in place, with any metadata that it lacks and its `twin` has.
    fn keep(
        &mut self,
        change: &mut Change<'_>,
        stored: Option<(Id, Summary)>,
        twin: Option<&Summary>,
    ) -> Result<()> {
        self.tally.unchanged += 1;
        let Some((id, old)) = stored else { return Ok(()) };
        let lacking = twin
            .into_iter()
            .flat_map(Summary::metadata)
            .filter(|field| old.value(field.0).is_none());
        let row = self.row(&old);
        let fields: Vec<_> = lacking.chain(borrowed(&row)).collect();
        if fields.is_empty() { Ok(()) } else { change.write_summary(id, &annotated(&old, fields)?) }
    }

    /// A genome whose row is faulty is stored without it, and the fault is a failure.
    fn row(&mut self, genome: &Summary) -> Vec<(&'a str, String)> {
        match self.metadata.as_ref().map(|table| table.row(genome.name(), genome.whole_source())) {
            Some(Ok(Some(row))) => return row,
            Some(Ok(None)) => {
                self.rowless.0 += 1;
                self.rowless.1.get_or_insert_with(|| genome.name().to_owned());
            }
            Some(Err(error)) => self.tally.failures.push(error),
            None => {}
        }
        Vec::new()
    }

    /// Past the first few of a file, refusals are only counted.
    fn refuse(&mut self, error: Error, origin: &Path) {
        if self.refused.0 != origin {
            self.refused = (origin.to_owned(), 0);
        }
        self.refused.1 += 1;
        let failures = &mut self.tally.failures;
        let Some(unlisted @ 1..) = self.refused.1.checked_sub(LISTED_FAILURES) else {
            return failures.push(error.in_file(origin));
        };
        let is_summary =
            |error: &Error| error.kind() == ErrorKind::NameTaken && error.path() == Some(origin);
        if let Some(earlier) = failures.iter().rposition(is_summary).filter(|_| unlisted > 1) {
            failures.remove(earlier);
        }
        failures.push(Error::unlisted(ErrorKind::NameTaken, unlisted).in_file(origin));
    }
}

const OWN_ID: &str = "give each record its own ID, as `seqkit rename` does";
const APART: &str = "name the genomes apart with --name-from or --samples";
const ADD_REMEDY: &str = "use --replace, or give it another name with --name-from or --as";

impl Writer {
    /// Sketches and stores files, committing as it goes. A bad file is listed in the result and
    /// costs no other. After an interruption, the same call finishes the job, and does not read the
    /// files that were stored.
    pub fn add(&mut self, inputs: &Inputs, options: &AddOptions) -> Result<Added> {
        if options.keep_sequence {
            self.begin_keeping_sequence();
        }
        let wants_sequence = self.keeps_sequence() && !options.reads;
        let sketcher = options.sketcher(self.parameters()).keep_sequence(wants_sequence);
        let before = self.snapshot()?;
        let is_known = |name: &str, stamp| {
            let id = before.id_of(name).ok().flatten();
            let id = id.filter(|&id| !wants_sequence || before.manifest.has_sequence(id));
            let stored = id.and_then(|id| before.summary_of(id).ok());
            !options.replace
                && stored.is_some_and(|old| {
                    let (old, wanted) = (old.header(), (options.reads, inputs.per_record));
                    old.stamp == stamp && (old.reads, old.per_record) == wanted
                })
        };
        let ingest = Ingest::new(inputs, &sketcher);
        let intake = Intake {
            replace: options.replace,
            metadata: options.metadata.as_ref().map(|table| table.for_genomes(ingest.genomes())),
            remedy: ADD_REMEDY,
            ..Intake::default()
        };
        let added = self.ingest(ingest, &is_known, intake, &options.progress)?;
        let is_new_choice = self.keeps_sequence() && !before.keeps_sequence();
        drop(before);
        // With nothing to add, no commit has yet recorded it.
        if is_new_choice && !self.snapshot()?.keeps_sequence() {
            self.commit(|_| Ok(()))?;
        }
        self.tidy_index()?;
        Ok(added)
    }

    /// Stores genomes that are already sketched, in one transaction. They must have the database's
    /// k, strand and seed, and be sampled at least as densely. Their sequence is stored only if the
    /// database [keeps sequence](Self::keep_sequence).
    pub fn insert(&mut self, genomes: &[Genome], replace: bool) -> Result<Added> {
        let (parameters, path) = (*self.parameters(), self.path.clone());
        let mut intake =
            Intake { replace, remedy: "replace it, or choose another name", ..Intake::default() };
        self.commit(|change| {
            genomes.iter().try_for_each(|genome| {
                check_name(genome.summary().name())?;
                intake.offer(change, &genome.fitted_to(&parameters)?, &path)
            })
        })?;
        self.tidy_index()?;
        Ok(intake.tally)
    }

    fn ingest(
        &mut self,
        ingest: Ingest,
        is_known: IsKnown<'_>,
        mut intake: Intake<'_>,
        progress: &Progress,
    ) -> Result<Added> {
        ingest.run(is_known, progress, |batch| {
            if batch.is_empty() {
                return Ok(());
            }
            self.commit(|change| {
                batch.into_iter().try_for_each(|outcome| match outcome {
                    Outcome::Sketched(genome) => {
                        intake.offer(change, &genome, Path::new(genome.summary().source()))
                    }
                    Outcome::Known(name) => {
                        let stored = change.find(&name)?;
                        intake.keep(change, stored, None)
                    }
                    Outcome::Failed(error) => {
                        intake.tally.failures.push(error);
                        Ok(())
                    }
                })
            })
        })?;
        if let (count @ 1.., Some(example)) = &intake.rowless {
            tracing::warn!(
                "{count} genome(s) have no row in the metadata table, such as {example}"
            );
        }
        Ok(intake.tally)
    }
}

impl Database {
    /// Sketches files into a database that lasts as long as the value does. It is held in memory,
    /// or past 3 Gbp (1 Gbp with its sequence) in a nameless temporary file. Also returns the failure of each bad file.
    pub fn sketch(
        inputs: &Inputs,
        parameters: &Parameters,
        options: &AddOptions,
    ) -> Result<(Self, Vec<Error>)> {
        Self::gather(&[], inputs, parameters, options)
    }

    /// As [`sketch`](Self::sketch), starting with the genomes of some databases. Those must have the same k, strand and
    /// seed as `parameters`, and be sampled at least as densely.
    pub fn gather(
        databases: &[Self],
        inputs: &Inputs,
        parameters: &Parameters,
        options: &AddOptions,
    ) -> Result<(Self, Vec<Error>)> {
        let ingest = Ingest::new(inputs, &options.sketcher(parameters));
        let path = std::env::temp_dir();
        let room = if options.keep_sequence { SEQUENCE_ROOM } else { 1 };
        let mut stored = Vec::new();
        for database in databases {
            database
                .summaries()?
                .try_for_each(|genome| genome.map(|genome| stored.push(genome)))?;
        }
        let bases =
            stored.iter().fold(ingest.size(), |sum, genome| sum.saturating_add(genome.bases()));
        // What a file holds is known only once it is read, so little memory is not staked on the guess.
        let is_small =
            bases.saturating_mul(room) <= IN_MEMORY_BASES && memory::available() > AMPLE_MEMORY;
        let mut writer = guarded(&path, || {
            let handle = match is_small {
                true => file::private().create_with_backend(InMemoryBackend::new()),
                false => file::private().create_with_backend(Unsynced::new(tempfile::tempfile()?)),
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
            options.metadata.as_ref().map(|table| table.for_genomes(known.chain(ingest.genomes())));
        let mut intake = Intake { metadata, remedy: APART, ..Intake::default() };
        let with_sequence = options.keep_sequence;
        let copied = |database| Ok((database, Copied::all(database, with_sequence)?));
        let parts: Vec<_> = databases.iter().map(copied).collect::<Result<_>>()?;
        writer.copy(&parts, &mut intake, &Progress::default())?;
        let added = writer.ingest(ingest, &|_, _| false, intake, &options.progress)?;
        Ok((writer.into_database()?, added.failures))
    }
}
