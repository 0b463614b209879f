//! One transaction: all that it changes is stored together or not at all.

use redb::{Table, WriteTransaction};

use super::database::{find_id, read_summary};
use super::index::{IDS, Index};
use super::manifest::{FORMAT_VERSION, INDEX_VERSION, Manifest};
use super::tables::{
    CHUNKS, HEADERS, NAMES, OLD_INDEX, PIECES, ROOT, SEQUENCES, Slot, Stored, Value, piece_key,
};
use super::{Class, Id};
use crate::genome::Sequence;
use crate::wording::Term;
use crate::{Error, Genome, Result, Summary};

pub(super) struct Change<'t> {
    pub manifest: Manifest,
    names: Table<'t, &'static [u8], Value>,
    headers: Table<'t, u32, Value>,
    pieces: Table<'t, u64, Value>,
    /// `None` unless the database keeps sequence.
    sequences: Option<Table<'t, u64, Value>>,
    chunks: Table<'t, u64, Value>,
    is_index_changed: bool,
    /// The samples of the genomes that were inserted.
    samples: u64,
}

impl<'t> Change<'t> {
    /// A file of an older format takes the newest one. The index of versions 1 and 2 is dropped.
    pub fn begin(transaction: &'t WriteTransaction, manifest: Manifest) -> Result<Self> {
        let is_old = manifest.version < INDEX_VERSION;
        if is_old {
            transaction.delete_table(OLD_INDEX).stored()?;
        }
        let sequences = manifest.sequenced.is_some().then(|| transaction.open_table(SEQUENCES));
        Ok(Self {
            manifest: Manifest { version: FORMAT_VERSION, ..manifest },
            sequences: sequences.transpose().stored()?,
            names: transaction.open_table(NAMES).stored()?,
            headers: transaction.open_table(HEADERS).stored()?,
            pieces: transaction.open_table(PIECES).stored()?,
            chunks: transaction.open_table(CHUNKS).stored()?,
            is_index_changed: is_old,
            samples: 0,
        })
    }

    /// The genome of this name, as this transaction has left it so far.
    pub fn find(&self, name: &str) -> Result<Option<(Id, Summary)>> {
        find_id(&self.names, name)?.map(|id| Ok((id, read_summary(&self.headers, id)?))).transpose()
    }

    /// The name must be free.
    pub fn insert(&mut self, genome: &Genome) -> Result<()> {
        if self.manifest.roster.len() >= IDS {
            let remedy = format!(
                "run {} to free those of removed genomes, or start a second database",
                Term::Compact
            );
            return Err(Error::limit(format!("all {IDS} genome numbers are used; {remedy}")));
        }
        let id = self.manifest.roster.len() as Id;
        self.manifest.roster.push(Class::of(genome.summary()));
        self.write_summary(id, genome.summary())?;
        let bases = genome.derived_from().inspect(|_| self.manifest.derived.insert(id));
        let sketch = genome.pieces().iter().map(|piece| piece.bytes());
        for (piece, n) in sketch.chain(bases.into_iter().flat_map(Sequence::pieces)).zip(0..) {
            let key = piece_key(id, n);
            self.pieces.insert(key, Slot::Piece(key).seal(piece).as_slice()).stored()?;
        }
        self.samples += genome.summary().indexed_samples(genome.parameters().scaled);
        self.fill_sequence(id, genome).map(drop)
    }

    /// Stores a genome's sequence under `id`, if the database keeps sequence and lacks this one.
    /// Gives whether it did.
    pub fn fill_sequence(&mut self, id: Id, genome: &Genome) -> Result<bool> {
        let (Some(table), Some(sequenced), Some(sequence)) =
            (&mut self.sequences, &mut self.manifest.sequenced, genome.sequence())
        else {
            return Ok(false);
        };
        if sequenced.contains(id) {
            return Ok(false);
        }
        sequenced.insert(id);
        if self.manifest.derived.contains(id) {
            return Ok(true);
        }
        for (piece, n) in sequence.pieces().zip(0..) {
            let key = piece_key(id, n);
            table.insert(key, Slot::Sequence(key).seal(piece).as_slice()).stored()?;
        }
        Ok(true)
    }

    /// Writes a genome's header, and points its name at it.
    pub fn write_summary(&mut self, id: Id, summary: &Summary) -> Result<()> {
        let name = summary.name().as_bytes();
        self.names.insert(name, Slot::Name(name).seal(&id.to_le_bytes()).as_slice()).stored()?;
        self.headers
            .insert(id, Slot::Header(id).seal(summary.header().bytes()).as_slice())
            .stored()?;
        Ok(())
    }

    pub fn free_name(&mut self, name: &str) -> Result<()> {
        self.names.remove(name.as_bytes()).stored().map(drop)
    }

    /// Its postings stay until their segment is merged. The roster makes readers skip them.
    pub fn remove(&mut self, id: Id, name: &str) -> Result<()> {
        self.free_name(name)?;
        self.headers.remove(id).stored()?;
        for table in self.sequences.iter_mut().chain([&mut self.pieces]) {
            table.retain_in(piece_key(id, 0)..=piece_key(id, u32::MAX), |_, _| false).stored()?;
        }
        self.manifest.sequenced.iter_mut().for_each(|sequenced| sequenced.remove(id));
        self.manifest.derived.remove(id);
        *self.manifest.roster.get_mut(id as usize).ok_or_else(|| Slot::Header(id).missing())? =
            Class::REMOVED;
        Ok(())
    }

    /// The index and the table of its chunks, to be changed together.
    pub fn index(&mut self) -> (&mut Index, &mut Table<'t, u64, Value>) {
        self.is_index_changed = true;
        (&mut self.manifest.index, &mut self.chunks)
    }

    /// Writes the manifest. Returns it, and the samples of the new genomes.
    pub fn finish(self, transaction: &WriteTransaction) -> Result<(Manifest, u64)> {
        let mut root = transaction.open_table(ROOT).stored()?;
        self.manifest.write_genomes(&mut root)?;
        if self.is_index_changed {
            self.manifest.write_index(&mut root)?;
        }
        Ok((self.manifest, self.samples))
    }
}
