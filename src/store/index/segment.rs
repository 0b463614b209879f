//! A sorted run of postings: how it is written, and how it is read in order.

use std::ops::RangeInclusive;

use rayon::prelude::*;
use redb::Table;
use rkyv::{Archive, Deserialize, Serialize};

use super::chunk::{self, Chunk, ChunkReader, Chunks, MOST_BLOCKS, Sealed};
use super::{block, key_of};
use crate::Result;
use crate::kernel::Kernel;
use crate::store::tables::{Stored, Value};
use crate::store::tap::Sighting;

/// The blocks that are read in one call. They then stay in the cache until they are used.
pub(super) const FETCHED_BLOCKS: usize = 64;

/// It holds the postings of its chunks whose keys are at least `floor`.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
pub(in crate::store) struct Segment {
    pub number: u32,
    /// While it is being merged away: the segment that takes its postings. Otherwise 0.
    pub merging_into: u32,
    /// How many postings and blocks were ever written to it.
    pub postings: u64,
    pub blocks: u64,
    pub floor: u64,
    /// In the order of their keys.
    pub chunks: Vec<Chunk>,
}

/// Postings as blocks that are yet to be written.
#[derive(Default)]
pub(super) struct Encoded {
    blocks: Vec<Sealed>,
    pub postings: u64,
}

impl Encoded {
    /// Makes blocks for a segment, on all threads, of the postings that each of some tasks gives:
    /// sorted, distinct, and with keys above those of the task before.
    pub fn new(
        segment: u32,
        tasks: std::ops::Range<usize>,
        postings: impl Fn(usize) -> Result<Vec<u64>> + Sync,
    ) -> Result<Self> {
        let task = |task| {
            let (postings, mut blocks) = (postings(task)?, Vec::new());
            Kernel::chosen().run(
                #[inline(always)]
                || {
                    block::encode(&postings, |bytes, last| {
                        blocks.push(Sealed::new(bytes, segment, last))
                    })
                },
            );
            Ok(Self { blocks, postings: postings.len() as u64 })
        };
        let done: Vec<Result<Self>> = tasks.into_par_iter().with_max_len(1).map(task).collect();
        done.into_iter().try_fold(Self::default(), |all, more| Ok(all.followed_by(more?)))
    }

    pub fn followed_by(mut self, more: Self) -> Self {
        self.blocks.extend(more.blocks);
        Self { postings: self.postings + more.postings, ..self }
    }

    /// Takes off the blocks that do not fill a whole chunk, since more are to follow them.
    pub fn take_rest(&mut self) -> Self {
        let whole = self.blocks.len() / MOST_BLOCKS * MOST_BLOCKS;
        Self { blocks: self.blocks.split_off(whole), postings: 0 }
    }
}

impl Segment {
    /// Writes blocks after its last. The segment must be stored in the same transaction.
    pub(super) fn append(
        &mut self,
        encoded: &Encoded,
        table: &mut Table<'_, u64, Value>,
    ) -> Result<()> {
        let (mut rest, mut value) = (encoded.blocks.as_slice(), Vec::new());
        while let Some(blocks @ [_, ..]) = rest.split_off(..chunk::fitting(rest.len())) {
            let key = self.chunks.last().map_or(u64::from(self.number) << 32, |last| last.key + 1);
            self.chunks.push(chunk::assemble(key, blocks, &mut value));
            table.insert(key, value.as_slice()).stored()?;
        }
        self.postings += encoded.postings;
        self.blocks += encoded.blocks.len() as u64;
        Ok(())
    }

    /// Notes where redb has put a chunk, if that is one of its own.
    pub(super) fn locate(&mut self, Sighting { key, offset }: Sighting) {
        if let Ok(place) = self.chunks.binary_search_by_key(&key, |chunk| chunk.key) {
            self.chunks[place].offset = offset;
        }
    }

    /// Its chunks, from the first that can hold a key.
    pub(super) fn chunks_from(&self, key: u64) -> &[Chunk] {
        &self.chunks[self.chunks.partition_point(|chunk| chunk.last < key)..]
    }

    /// Gives `each` its postings within a range of keys, a block at a time.
    pub fn read(
        &self,
        chunks: &Chunks,
        keys: RangeInclusive<u64>,
        mut each: impl FnMut(&[u64]),
    ) -> Result<()> {
        let (start, end) = (self.floor.max(*keys.start()), *keys.end());
        let (mut reader, mut postings) = (ChunkReader::new(chunks), Vec::new());
        for &chunk in self.chunks_from(start) {
            reader.open(chunk)?;
            let all = 0..reader.blocks();
            let stop = all.end.min(reader.block_of(end + 1, all.clone()) + 1);
            for block in reader.block_of(start, all)..stop {
                if !reader.has_fetched(block) {
                    reader.fetch(block..stop.min(block + FETCHED_BLOCKS))?;
                }
                reader.verify(block)?;
                postings.clear();
                Kernel::chosen().run(
                    #[inline(always)]
                    || block::decode(reader.bytes(block), &mut postings),
                );
                let place = |key: u64| postings.partition_point(|&posting| key_of(posting) < key);
                each(postings.get(place(start)..place(end + 1)).unwrap_or_default());
            }
            if chunk.last > end {
                break;
            }
        }
        Ok(())
    }

    /// The fences of up to so many blocks from its floor on.
    pub fn fences(&self, chunks: &Chunks, most: usize) -> Result<Vec<u64>> {
        let (mut reader, mut fences) = (ChunkReader::new(chunks), Vec::new());
        for &chunk in self.chunks_from(self.floor) {
            if fences.len() == most {
                break;
            }
            reader.open(chunk)?;
            let blocks = reader.block_of(self.floor, 0..reader.blocks())..reader.blocks();
            fences.extend(blocks.take(most - fences.len()).map(|block| reader.fence(block)));
        }
        Ok(fences)
    }
}
