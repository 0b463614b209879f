//! The inverted index: which genomes hold each hash.
//!
//! A posting is the top 38 bits of a hash, its *key*, above a genome's 24-bit id. At k = 19 a false
//! match of keys is half as common as a chance match of the k-mers themselves.
//!
//! | Part | What it is |
//! | --- | --- |
//! | [`block`] | A kilobyte of sorted postings: what is read to look up one hash |
//! | [`chunk`] | Up to a thousand blocks, and the last key of each: one value in redb |
//! | [`segment`] | The postings of some genomes, in chunks |
//! | [`build`], [`merge`] | Make a segment from new genomes, or from other segments |
//! | [`probe`], [`scan`] | Look hashes up in the segments, and in the genomes whose hashes are in none |
//! | [`shared`] | Tells which keys are worth looking up when stored genomes face each other |
//!
//! Genomes are committed first and indexed later, a thousand bacteria at a time, so that each
//! posting is sorted and written once.

mod block;
pub(super) mod build;
pub(super) mod chunk;
mod holders;
pub(super) mod merge;
mod probe;
mod scan;
pub(super) mod segment;
mod select;
mod shared;
mod sorting;

pub(crate) use holders::{Answer, Holders};
pub(crate) use probe::Probes;
pub(crate) use shared::SharedKeys;

use std::ops::RangeInclusive;

use rkyv::{Archive, Deserialize, Serialize};

use super::Id;
use super::tap::Sighting;
use crate::{Database, Genome};
use segment::Segment;

const KEY_BITS: u32 = 38;
const ID_BITS: u32 = 24;
/// How many ids there are.
pub(super) const IDS: usize = 1 << ID_BITS;
const ID_MASK: u64 = IDS as u64 - 1;
/// No key is higher.
pub(super) const LAST_KEY: u64 = (1 << KEY_BITS) - 1;

/// What the index is made of. It is a root record.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
pub(super) struct Index {
    /// The genomes with lower ids are in the segments, and no others are.
    pub indexed: Id,
    pub last_segment: u32,
    pub segments: Vec<Segment>,
}

impl Index {
    pub fn new_segment(&mut self) -> Segment {
        self.last_segment += 1;
        Segment { number: self.last_segment, ..Segment::default() }
    }

    /// Notes where redb has put some chunks.
    pub fn locate(&mut self, sightings: &[Sighting]) {
        for sighting in sightings {
            self.segments.iter_mut().for_each(|segment| segment.locate(*sighting));
        }
    }
}

/// A hash with a number in its low bits: the id of a genome, or of whatever asks for the hash.
#[inline(always)]
pub(super) fn posting(hash: u64, id: Id) -> u64 {
    hash >> (64 - KEY_BITS) << ID_BITS | u64::from(id)
}

#[inline(always)]
pub(super) fn id_of(posting: u64) -> Id {
    (posting & ID_MASK) as Id
}

#[inline(always)]
fn key_of(posting: u64) -> u64 {
    posting >> ID_BITS
}

/// The keys of one task, given the last key of each.
fn keys_of(cuts: &[u64], task: usize) -> RangeInclusive<u64> {
    task.checked_sub(1).map_or(0, |before| cuts[before] + 1)..=cuts[task]
}

/// Appends the postings of a stored genome: unsorted, and with repeats. It has one for each sample,
/// but a derived sketch has them only at the database's own rate.
pub(super) fn push_postings(genome: &Genome, id: Id, postings: &mut Vec<u64>) {
    genome.push_hashes(genome.parameters().scaled, postings, |hash| posting(hash, id));
}

/// From this key on, the index lacks the hashes of derived sketches.
fn first_dense_key(database: &Database) -> u64 {
    key_of(posting(database.parameters().scaled.threshold(), 0))
}
