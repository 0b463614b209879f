//! The root records: the format version, the parameters, and the state that each commit rewrites.

use redb::{ReadableTable, Table};
use rkyv::api::high::{HighDeserializer, HighValidator};
use rkyv::bytecheck::CheckBytes;
use rkyv::rancor::Failure;
use rkyv::{Archive, Deserialize, Serialize};

use super::index::Index;
use super::tables::{Slot, Stored, Value};
use super::{Id, IdSet};
use crate::genome::archive;
use crate::{Error, ErrorKind, KmerLength, Parameters, Result, Scaled, Strand, Summary};

/// The format that this version writes. It reads the older ones too.
pub(super) const FORMAT_VERSION: u32 = 4;
/// The first version whose index is read.
pub(super) const INDEX_VERSION: u32 = 3;
/// The first version with derived sketches.
const DERIVED_VERSION: u32 = 4;
/// The version in which a file that keeps sequence differs from others by its number alone.
const SEQUENCE_VERSION: u32 = 2;

pub(super) const VERSION_KEY: &[u8] = b"version";
const PARAMETERS_KEY: &[u8] = b"parameters";
const MANIFEST_KEY: &[u8] = b"manifest";
const SEGMENTS_KEY: &[u8] = b"segments";
const SEQUENCED_KEY: &[u8] = b"sequenced";
const DERIVED_KEY: &[u8] = b"derived";

#[derive(Archive, Serialize)]
struct StoredParameters {
    k: u32,
    scaled: u32,
    min_hashes: u32,
    forward: bool,
    seed: u64,
}

/// What the screen needs to know of a genome, in three bytes.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Class {
    /// 1 + ⌊4 log2 L0⌋; or 0 for a removed genome, or 255 for a read set.
    size: u8,
    /// ⌈8 log2 scaled⌉.
    sparseness: u8,
    /// The share of it that is repeats, in 255ths, rounded up. An older format gives 255.
    repeats: u8,
}

impl Class {
    pub(super) const REMOVED: Self = Self { size: 0, sparseness: 0, repeats: 0 };
    const READS: u8 = u8::MAX;

    pub fn of(genome: &Summary) -> Self {
        // In whole numbers, so that every machine stores the same bytes.
        let distinct = u128::from(genome.distinct_kmers().max(1));
        let excess = distinct.ilog2().saturating_sub(30);
        let size = 1 + (distinct >> excess).pow(4).ilog2() + 4 * excess;
        let fourth = u128::from(genome.scaled().get()).pow(4);
        let excess = fourth.ilog2().saturating_sub(62);
        let sparseness = (fourth >> excess).pow(2).next_power_of_two().ilog2() + 2 * excess;
        Self {
            size: if genome.is_reads() { Self::READS } else { size.min(254) as u8 },
            sparseness: sparseness as u8,
            repeats: (255.0 * genome.repeat_share()).ceil() as u8,
        }
    }

    pub fn is_stored(self) -> bool {
        self.size != 0
    }

    pub fn is_reads(self) -> bool {
        self.size == Self::READS
    }

    /// At most the genome's distinct k-mers. `None` for a read set.
    pub fn kmers(self) -> Option<f64> {
        (!self.is_reads()).then(|| ((f64::from(self.size) - 1.0) / 4.0).exp2())
    }

    /// Its sketch's rate, or one a little coarser; but none coarser than its `database`'s.
    pub fn scaled(self, database: Scaled) -> Scaled {
        database.at_most((f64::from(self.sparseness) / 8.0).exp2() as u64)
    }

    /// At least the share of its k-mer positions that are repeats.
    pub fn repeat_share(self) -> f64 {
        f64::from(self.repeats) / 255.0
    }

    /// Whether it is a genome's class, though perhaps without the repeats.
    pub(super) fn describes(self, genome: &Summary) -> bool {
        let whole = Self::of(genome);
        self == whole || self == Self { repeats: u8::MAX, ..whole }
    }

    /// At most the share of k-mers that its sketch keeps.
    pub fn theta(self) -> f64 {
        (-f64::from(self.sparseness) / 8.0).exp2()
    }
}

/// The record `manifest`.
#[derive(Archive, Serialize, Deserialize)]
struct StoredManifest {
    roster: Vec<Class>,
    keeps_sequence: bool,
}

/// The same in versions 1 and 2, where it also listed the segments of their index.
#[derive(Archive, Deserialize)]
struct OldManifest {
    roster: Vec<[u8; 2]>,
    _segments: Vec<[u8; 32]>,
    _last_segment: u32,
}

/// The state of a database, from its root records.
#[derive(Clone, Debug)]
pub(super) struct Manifest {
    pub version: u32,
    /// The class of each id.
    pub roster: Vec<Class>,
    /// If the database keeps sequence: the genomes that have theirs.
    pub sequenced: Option<IdSet>,
    /// The genomes that have their bases in the place of their sketch.
    pub derived: IdSet,
    /// In versions 1 and 2, it holds no genome.
    pub index: Index,
}

impl Default for Manifest {
    fn default() -> Self {
        Self {
            version: FORMAT_VERSION,
            roster: Vec::new(),
            sequenced: None,
            derived: IdSet::default(),
            index: Index::default(),
        }
    }
}

type Root<'a> = Table<'a, &'static [u8], Value>;

fn read<T>(
    root: &impl ReadableTable<&'static [u8], Value>,
    key: &[u8],
    decode: impl FnOnce(&[u8]) -> Result<T>,
) -> Result<T> {
    let value = root.get(key).stored()?.ok_or_else(|| Slot::Root(key).missing())?;
    decode(Slot::Root(key).unseal(value.value())?)
}

pub(super) fn write(root: &mut Root<'_>, key: &[u8], content: &[u8]) -> Result<()> {
    root.insert(key, Slot::Root(key).seal(content).as_slice()).stored().map(drop)
}

fn impossible() -> Error {
    Error::damaged("its root record is impossible")
}

fn read_version(root: &impl ReadableTable<&'static [u8], Value>) -> Result<u32> {
    read(root, VERSION_KEY, |bytes| {
        bytes.try_into().map(u32::from_le_bytes).map_err(|_| impossible())
    })
}

/// Checks the format version, and only then decodes the parameters.
pub(super) fn read_parameters(
    root: &impl ReadableTable<&'static [u8], Value>,
) -> Result<Parameters> {
    let version = read_version(root)?;
    if version > FORMAT_VERSION {
        let reads = format!("this kmerdb reads up to version {FORMAT_VERSION}");
        let message =
            format!("it is in the newer format version {version}, and {reads}; upgrade kmerdb");
        return Err(Error::new(ErrorKind::NewerFormat, message));
    }
    read(root, PARAMETERS_KEY, |bytes| {
        let stored = archive::access::<ArchivedStoredParameters>(bytes)?;
        Ok(Parameters {
            k: KmerLength::new(stored.k.to_native() as usize).map_err(|_| impossible())?,
            scaled: Scaled::new(stored.scaled.into()).map_err(|_| impossible())?,
            strand: if stored.forward { Strand::Forward } else { Strand::Canonical },
            seed: stored.seed.into(),
            min_hashes: stored.min_hashes.into(),
        })
    })
}

pub(super) fn write_parameters(root: &mut Root<'_>, parameters: &Parameters) -> Result<()> {
    let stored = StoredParameters {
        k: parameters.k.get() as u32,
        scaled: parameters.scaled.get(),
        min_hashes: parameters.min_hashes,
        forward: parameters.strand == Strand::Forward,
        seed: parameters.seed,
    };
    write(root, VERSION_KEY, &FORMAT_VERSION.to_le_bytes())?;
    write(root, PARAMETERS_KEY, &archive::serialize(&stored)?)
}

fn read_archive<T>(root: &impl ReadableTable<&'static [u8], Value>, key: &[u8]) -> Result<T>
where
    T: Archive,
    T::Archived:
        for<'a> CheckBytes<HighValidator<'a, Failure>> + Deserialize<T, HighDeserializer<Failure>>,
{
    read(root, key, |bytes| {
        rkyv::deserialize(archive::access::<T::Archived>(bytes)?)
            .map_err(|_| Error::damaged("its root record is malformed"))
    })
}

impl Manifest {
    pub fn read(root: &impl ReadableTable<&'static [u8], Value>) -> Result<Self> {
        let version = read_version(root)?;
        let (StoredManifest { roster, keeps_sequence }, index) = if version < INDEX_VERSION {
            let OldManifest { roster, .. } = read_archive(root, MANIFEST_KEY)?;
            let class = |[size, sparseness]: [u8; 2]| Class { size, sparseness, repeats: u8::MAX };
            let roster = roster.into_iter().map(class).collect();
            (
                StoredManifest { roster, keeps_sequence: version == SEQUENCE_VERSION },
                Index::default(),
            )
        } else {
            (read_archive(root, MANIFEST_KEY)?, read_archive(root, SEGMENTS_KEY)?)
        };
        let ids = |key| read(root, key, |bytes| Ok(IdSet::from_bytes(bytes)));
        let sequenced = keeps_sequence.then(|| ids(SEQUENCED_KEY)).transpose()?;
        let derived = if version < DERIVED_VERSION { IdSet::default() } else { ids(DERIVED_KEY)? };
        Ok(Self { version, roster, sequenced, derived, index })
    }

    /// Writes all but the index.
    pub fn write_genomes(&self, root: &mut Root<'_>) -> Result<()> {
        write(root, VERSION_KEY, &self.version.to_le_bytes())?;
        if let Some(sequenced) = &self.sequenced {
            write(root, SEQUENCED_KEY, &sequenced.to_bytes())?;
        }
        write(root, DERIVED_KEY, &self.derived.to_bytes())?;
        let (roster, keeps_sequence) = (self.roster.clone(), self.sequenced.is_some());
        write(root, MANIFEST_KEY, &archive::serialize(&StoredManifest { roster, keeps_sequence })?)
    }

    pub fn write_index(&self, root: &mut Root<'_>) -> Result<()> {
        write(root, SEGMENTS_KEY, &archive::serialize(&self.index)?)
    }

    /// Whether every genome is in the index.
    pub fn is_indexed(&self) -> bool {
        self.index.indexed as usize >= self.roster.len()
    }

    pub fn has_sequence(&self, id: Id) -> bool {
        self.sequenced.as_ref().is_some_and(|sequenced| sequenced.contains(id))
    }

    pub fn is_stored(&self, id: Id) -> bool {
        self.roster.get(id as usize).is_some_and(|class| class.is_stored())
    }

    pub fn genomes(&self) -> usize {
        self.roster.iter().filter(|class| class.is_stored()).count()
    }
}
