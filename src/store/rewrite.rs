//! Merging, compacting and salvage. Each writes a whole new file, which then takes its name at
//! once.

use std::path::Path;

use rayon::prelude::*;

use super::guard::guarded;
use super::intake::{BATCH_HASHES, Intake, weight};
use super::partial::Partial;
use super::remedy::Remedy;
use super::writer::tell_of_upgrade;
use super::{Added, Id, open};
use crate::error::InFile;
use crate::{Database, Error, ErrorKind, Genome, Parameters, Progress, Result, Writer};

impl Database {
    /// Joins databases into `output`, at the coarsest of their sampling rates. If `output` is a
    /// database already, its genomes are kept. Where one name has two sequences, the first stays
    /// and the other is listed as a failure. It keeps sequence if any of them does. `output`
    /// changes all at once, or not at all.
    pub fn merge(
        output: impl AsRef<Path>,
        inputs: &[impl AsRef<Path>],
        progress: &Progress,
    ) -> Result<Added> {
        let output = output.as_ref();
        let wait = || guarded(output, || open::wait_for_turn(output));
        let lock = output.symlink_metadata().is_ok().then(wait).transpose()?;
        let own = lock.iter().map(|_| Self::open(output));
        let sources: Vec<Self> = own.chain(inputs.iter().map(Self::open)).collect::<Result<_>>()?;
        let first = sources
            .first()
            .ok_or_else(|| Error::parameter("give at least one database to merge"))?;
        let mut parameters = *first.parameters();
        for source in &sources {
            source.check_comparable(first)?;
            parameters.scaled = parameters.scaled.max(source.parameters().scaled);
        }
        for source in
            sources.iter().filter(|source| source.parameters().scaled != parameters.scaled)
        {
            tracing::warn!(
                "{}: its sketches are thinned to scaled = {} in the result",
                source.path.display(),
                parameters.scaled
            );
        }
        let copied = |source| Ok((source, Copied::all(source, true)?));
        let parts: Vec<_> = sources.iter().map(copied).collect::<Result<_>>()?;
        let mut added = rewrite(output, lock.is_some(), &parameters, &parts, progress)?;
        if lock.is_some() && first.format_version() < Self::FORMAT_VERSION {
            tell_of_upgrade(output);
        }
        added.added -= if lock.is_some() { first.len() } else { 0 };
        Ok(added)
    }

    /// Rewrites a database without the space of removed genomes, and with its index merged. It
    /// needs room for a second copy. Readers keep their snapshots, and writers wait.
    pub fn compact(path: impl AsRef<Path>, progress: &Progress) -> Result<()> {
        std::fs::metadata(&path).in_file(&path)?;
        Self::merge(&path, &[] as &[&Path], progress).map(drop)
    }
}

/// A genome to copy.
#[derive(Clone, Copy)]
pub(super) struct Copied {
    pub id: Id,
    /// False where its sequence is damaged.
    pub with_sequence: bool,
}

impl Copied {
    /// The genomes of a database, in the order in which they were added.
    pub fn all(database: &Database, with_sequence: bool) -> Result<Vec<Self>> {
        let mut ids: Vec<Id> = database.catalogue()?.into_iter().map(|entry| entry.1).collect();
        ids.sort_unstable();
        Ok(ids.into_iter().map(|id| Self { id, with_sequence }).collect())
    }
}

/// Copies the given genomes of each database into `output`. If `replace`, the caller holds its
/// lock.
pub(super) fn rewrite(
    output: &Path,
    replace: bool,
    parameters: &Parameters,
    parts: &[(&Database, Vec<Copied>)],
    progress: &Progress,
) -> Result<Added> {
    guarded(output, || {
        let partial = match replace {
            true => Partial::to_replace(output)?,
            false => Partial::for_new(output, parts.iter().map(|part| part.0.path()))?,
        };
        let mut writer = Writer::in_partial(output, &partial, parameters)?;
        if parts.iter().any(|part| part.0.keeps_sequence()) {
            match parts.iter().all(|part| part.1.is_empty()) {
                true => writer.keep_sequence()?,
                false => writer.begin_keeping_sequence(),
            }
        }
        let mut intake = Intake { remedy: Remedy::RenameAndMerge, ..Intake::default() };
        writer.copy(parts, &mut intake, progress)?;
        writer.tidy_index(progress)?;
        progress.check()?;
        writer.close()?;
        if replace {
            partial.publish_over()?;
        } else if !partial.publish_new()? {
            return Err(Error::new(
                ErrorKind::Io,
                "the file exists; give a new path, or run the command again",
            ));
        }
        Ok(intake.tally)
    })
}

impl Writer {
    /// Stores the given genomes of each database, a batch to a transaction.
    pub(super) fn copy(
        &mut self,
        parts: &[(&Database, Vec<Copied>)],
        intake: &mut Intake<'_>,
        progress: &Progress,
    ) -> Result<()> {
        let parameters = *self.parameters();
        let stage = progress.start(parts.iter().map(|part| part.1.len()).sum());
        let mut batch: Vec<(Genome, &Database)> = Vec::new();
        let mut hashes = 0;
        let mut queue = parts
            .iter()
            .flat_map(|(source, ids)| ids.iter().map(move |&copied| (*source, copied)))
            .peekable();
        while let Some((source, Copied { id, with_sequence })) = queue.next() {
            progress.check()?;
            let genome =
                if with_sequence { source.whole_genome_of(id)? } else { source.genome_of(id)? };
            hashes += weight(&genome);
            batch.push((genome, source));
            if hashes >= BATCH_HASHES || queue.peek().is_none() {
                let fit = |(genome, source): &(Genome, &Database)| {
                    genome.fitted_to(&parameters).in_file(&source.path)
                };
                let fitted: Vec<Genome> = batch.par_iter().map(fit).collect::<Result<_>>()?;
                let mut genomes = fitted.iter().zip(&batch);
                self.commit(|change| {
                    genomes.try_for_each(|(genome, (_, source))| {
                        intake.offer(change, genome, &source.path)
                    })
                })?;
                self.index_if_due()?;
                stage.advance(batch.len());
                batch.clear();
                hashes = 0;
            }
        }
        Ok(())
    }
}
