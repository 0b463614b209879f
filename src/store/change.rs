//! One transaction: the records, the names and the index change together or not at all.

use redb::{Table, WriteTransaction};

use super::database::{find_id, read_summary};
use super::index::merge::Step;
use super::index::{Dealt, IDS};
use super::manifest::Manifest;
use super::tables::{
    BLOCKS, HEADERS, NAMES, PIECES, ROOT, SEQUENCES, Slot, Stored, Value, piece_key,
};
use super::{Class, Id};
use crate::wording::Term;
use crate::{Error, Genome, Result, Summary};

pub(super) struct Change<'t> {
    pub manifest: Manifest,
    names: Table<'t, &'static [u8], Value>,
    headers: Table<'t, u32, Value>,
    pieces: Table<'t, u64, Value>,
    /// `None` unless the database keeps sequence.
    sequences: Option<Table<'t, u64, Value>>,
    blocks: Table<'t, u128, Value>,
    inserted: Vec<(Id, Genome)>,
}

impl<'t> Change<'t> {
    pub fn begin(transaction: &'t WriteTransaction, manifest: Manifest) -> Result<Self> {
        let sequences = manifest.sequenced.is_some().then(|| transaction.open_table(SEQUENCES));
        Ok(Self {
            manifest,
            sequences: sequences.transpose().stored()?,
            names: transaction.open_table(NAMES).stored()?,
            headers: transaction.open_table(HEADERS).stored()?,
            pieces: transaction.open_table(PIECES).stored()?,
            blocks: transaction.open_table(BLOCKS).stored()?,
            inserted: Vec::new(),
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
        for (piece, n) in genome.pieces().iter().zip(0..) {
            let key = piece_key(id, n);
            self.pieces.insert(key, Slot::Piece(key).seal(piece.bytes()).as_slice()).stored()?;
        }
        self.inserted.push((id, genome.clone()));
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
        *self.manifest.roster.get_mut(id as usize).ok_or_else(|| Slot::Header(id).missing())? =
            Class::REMOVED;
        Ok(())
    }

    /// Writes one step of a merge of the index.
    pub fn merge(&mut self, step: Step) -> Result<()> {
        self.manifest = step.write(&mut self.blocks)?;
        Ok(())
    }

    /// Indexes the new genomes and writes the manifest. Returns it, and the postings added.
    pub fn finish(mut self, transaction: &WriteTransaction) -> Result<(Manifest, u64)> {
        let mut postings = 0;
        if self.inserted.iter().any(|(_, genome)| genome.samples() > 0) {
            let (dealt, mut segment) = (Dealt::new(&self.inserted), self.manifest.new_segment());
            segment
                .append(dealt.tasks(), |task| Ok(dealt.sorted(task)))?
                .write(&mut self.blocks)?;
            postings = segment.postings;
            self.manifest.segments.push(segment);
        }
        self.manifest.write(&mut transaction.open_table(ROOT).stored()?)?;
        Ok((self.manifest, postings))
    }
}
