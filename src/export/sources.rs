//! Reads genomes that have no stored sequence from their files again.
//!
//! A file or a zip may hold thousands of them, so each is read once, for all that are wanted of it.
//! A genome is known by the digest of its sequence and by its first header.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::genome::Sequence;
use crate::ingest::{Ingest, Outcome};
use crate::input::whole_genome;
use crate::store::Id;
use crate::{Database, Error, ErrorKind, Inputs, Parameters, Progress, Result, Sketcher, Summary};

/// A path to read, and whether each of its records is a genome.
type Source = (PathBuf, bool);
type Mark = (u128, String);

pub(super) struct Sources<'a> {
    /// The genomes of each source that is yet to be read.
    wanted: HashMap<Source, HashMap<Mark, Vec<Id>>>,
    found: HashMap<Id, Sequence>,
    parameters: Parameters,
    progress: &'a Progress,
}

impl<'a> Sources<'a> {
    /// For those of `ids` whose sequence is not stored.
    pub fn new(database: &Database, ids: &[Id], progress: &'a Progress) -> Result<Self> {
        let mut wanted = HashMap::<Source, HashMap<Mark, Vec<Id>>>::new();
        for &id in ids.iter().filter(|&&id| !database.has_bases(id)) {
            let genome = database.summary_of(id)?;
            if let Ok(source) = source_of(&genome) {
                wanted.entry(source).or_default().entry(mark(&genome)).or_default().push(id);
            }
        }
        let parameters = Parameters { min_hashes: 0, ..*database.parameters() };
        Ok(Self { wanted, found: HashMap::new(), parameters, progress })
    }

    /// The sequence of a genome, or why it cannot be had. It fails as a whole only if cancelled.
    pub fn take(&mut self, id: Id, genome: &Summary) -> Result<Result<Sequence>> {
        let (name, keep) = (genome.name(), genome.how_to_keep_sequence());
        let source = source_of(genome);
        if let Some((source, marks)) = source.iter().find_map(|one| self.wanted.remove_entry(one)) {
            self.read(&source, &marks)?;
        }
        Ok(self.found.remove(&id).ok_or_else(|| {
            let changed = || format!("{} does not hold the same genome", genome.source());
            let message = match source.err().unwrap_or_else(changed) {
                _ if genome.is_reads() => {
                    format!("{name} is a read set, whose reads are not stored; use its own files")
                }
                cause => format!(
                    "the sequence of {name} is not stored, and {cause}; read the genome again with {keep}"
                ),
            };
            Error::new(ErrorKind::NotFound, message)
        }))
    }

    fn read(&mut self, (path, per_record): &Source, marks: &HashMap<Mark, Vec<Id>>) -> Result<()> {
        let inputs = Inputs::new([path]).per_record(*per_record);
        let sketcher = Sketcher::new(self.parameters).keep_sequence(true);
        let found = &mut self.found;
        Ingest::new(&inputs, &sketcher, &self.progress.unreported()).run(&|_, _| false, |batch| {
            for genome in batch.into_iter().filter_map(Outcome::into_result).flatten() {
                let ids = marks.get(&mark(genome.summary())).into_iter().flatten();
                found.extend(ids.filter_map(|&id| Some((id, genome.sequence()?.clone()))));
            }
            Ok(())
        })
    }
}

fn mark(genome: &Summary) -> Mark {
    (genome.digest(), genome.description().to_owned())
}

/// Where a genome can be read again, or why it cannot.
fn source_of(genome: &Summary) -> std::result::Result<Source, String> {
    let given = genome.source();
    // For a member of a zip, the nearest path that is a file is the zip.
    let file = Path::new(given).ancestors().find(|path| path.is_file());
    match file.filter(|_| genome.header().stamp != 0 && !genome.is_reads()) {
        Some(file) if file == Path::new(given) => {
            Ok((whole_genome(given).into(), genome.header().per_record))
        }
        Some(zip) => Ok((zip.to_owned(), genome.header().per_record)),
        None if genome.header().stamp == 0 => Err("it was not read from a file".to_owned()),
        None => Err(format!("its file, {given}, is not found from this folder")),
    }
}
