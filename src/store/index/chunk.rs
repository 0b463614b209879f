//! Up to a thousand blocks as one value in redb, and how a few of them are read.
//!
//! A chunk starts with a head that has the last key of each block, its *fence*. A reader takes the
//! head, and then only the blocks that it needs, [straight from the file](crate::store::tap).

use std::ops::Range;

use redb::{OwnedAccessGuard, ReadOnlyTable, StorageBackend};
use rkyv::{Archive, Deserialize, Serialize};

use super::block::{BLOCK, Bytes};
use crate::genome::archive::{CHECKSUM, checksum};
use crate::store::tables::{Slot, Stored, Value};
use crate::store::tap::{LABEL, Tap, label};
use crate::{Error, Result};

/// A chunk fills a page of redb of up to so many blocks' size, its head included.
const LARGEST_PAGE: usize = if cfg!(test) { 16 } else { 1024 };
/// The last chunk of a run may leave a page of up to this size part empty.
const LAST_PAGE: usize = if cfg!(test) { 8 } else { 16 };
/// What redb puts before a value that is alone in its page. A head is shorter by this much, so that
/// no block lies across two pages of the disk.
const PAGE_HEAD: usize = 16;
/// No file is so long, so an offset from here on is wrong.
const FARTHEST: u64 = 1 << 60;
/// The bytes of a fence.
const FENCE: usize = 5;

/// What the root record says of a chunk.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
pub(in crate::store) struct Chunk {
    /// Its segment's number, above its own.
    pub key: u64,
    pub blocks: u32,
    /// The fence of its last block.
    pub last: u64,
    /// Where its value is thought to start in the file, or 0.
    pub offset: u64,
}

/// A block with its checksum, and its fence.
pub(super) struct Sealed {
    bytes: Bytes,
    fence: u64,
}

impl Sealed {
    #[inline(always)]
    pub fn new(mut bytes: Bytes, segment: u32, fence: u64) -> Self {
        let (content, sum) = bytes.split_at_mut(BLOCK - CHECKSUM);
        sum.copy_from_slice(&checksum(content, Slot::Block { segment, fence }.seed()));
        Self { bytes, fence }
    }
}

fn head_len(blocks: usize) -> usize {
    (PAGE_HEAD + LABEL + FENCE * blocks + CHECKSUM).next_multiple_of(BLOCK) - PAGE_HEAD
}

/// The blocks that fill a page of so many blocks' size.
const fn capacity(page: usize) -> usize {
    page - (PAGE_HEAD + LABEL + FENCE * page + CHECKSUM).div_ceil(BLOCK)
}

/// The blocks of a whole chunk.
pub(super) const MOST_BLOCKS: usize = capacity(LARGEST_PAGE);

/// How many of the last blocks of a run go into the next chunk: as many as fill a page.
pub(super) fn fitting(blocks: usize) -> usize {
    let mut page = LARGEST_PAGE;
    while page > LAST_PAGE && capacity(page) > blocks {
        page /= 2;
    }
    capacity(page).min(blocks)
}

/// Makes `value` the chunk of some blocks.
pub(super) fn assemble(key: u64, blocks: &[Sealed], value: &mut Vec<u8>) -> Chunk {
    value.clear();
    value.extend(label(key));
    blocks.iter().for_each(|block| value.extend(&block.fence.to_le_bytes()[..FENCE]));
    value.resize(head_len(blocks.len()) - CHECKSUM, 0);
    value.extend(checksum(value, Slot::Chunk(key).seed()));
    blocks.iter().for_each(|block| value.extend_from_slice(&block.bytes));
    let last = blocks.last().map_or(0, |block| block.fence);
    Chunk { key, blocks: blocks.len() as u32, last, offset: 0 }
}

/// The chunks of one snapshot.
pub(in crate::store) struct Chunks {
    /// `None` in a file of an older format, which has no segments.
    pub table: Option<ReadOnlyTable<u64, Value>>,
    pub tap: Tap,
}

/// Reads one chunk at a time, in buffers that it keeps.
pub(super) struct ChunkReader<'a> {
    chunks: &'a Chunks,
    chunk: Chunk,
    /// The whole value, once its offset has proved unknown or wrong.
    whole: Option<OwnedAccessGuard<Value>>,
    head: Vec<u8>,
    /// The blocks that were last fetched, which `buffer` starts with.
    window: Range<usize>,
    buffer: Vec<Bytes>,
}

impl<'a> ChunkReader<'a> {
    /// It has no chunk open.
    pub fn new(chunks: &'a Chunks) -> Self {
        let chunk = Chunk { key: 0, blocks: 0, last: 0, offset: 0 };
        Self { chunks, chunk, whole: None, head: Vec::new(), window: 0..0, buffer: Vec::new() }
    }

    pub fn open(&mut self, chunk: Chunk) -> Result<()> {
        (self.chunk, self.whole, self.window) = (chunk, None, 0..0);
        let mut head = std::mem::take(&mut self.head);
        head.resize(head_len(self.blocks()), 0);
        self.copy(0, &mut head)?;
        while let Err(error) = Slot::Chunk(chunk.key).unseal(&head) {
            self.distrust_offset(error)?;
            self.copy(0, &mut head)?;
        }
        self.head = head;
        Ok(())
    }

    pub fn blocks(&self) -> usize {
        self.chunk.blocks as usize
    }

    #[inline(always)]
    pub fn fence(&self, block: usize) -> u64 {
        let bytes = self.head.get(LABEL + FENCE * block..).and_then(<[u8]>::first_chunk);
        bytes.map_or(u64::MAX, |&bytes| u64::from_le_bytes(bytes) & ((1 << (8 * FENCE)) - 1))
    }

    /// The first of some blocks that can hold a key, or their end.
    #[inline(always)]
    pub fn block_of(&self, key: u64, blocks: Range<usize>) -> usize {
        let (mut first, mut left) = (blocks.start, blocks.len());
        while left > 1 {
            let half = left / 2;
            let is_later = self.fence(first + half - 1) < key;
            first = std::hint::select_unpredictable(is_later, first + half, first);
            left -= half;
        }
        first + usize::from(left == 1 && self.fence(first) < key)
    }

    pub fn has_fetched(&self, block: usize) -> bool {
        self.window.contains(&block)
    }

    /// Reads some blocks in one call, in place of those that it had.
    pub fn fetch(&mut self, blocks: Range<usize>) -> Result<()> {
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.resize(buffer.len().max(blocks.len()), [0; BLOCK]);
        self.window = 0..0;
        self.copy(
            self.head.len() + BLOCK * blocks.start,
            buffer[..blocks.len()].as_flattened_mut(),
        )?;
        (self.buffer, self.window) = (buffer, blocks);
        Ok(())
    }

    /// Tests the checksum of a block that was fetched.
    #[inline]
    pub fn verify(&mut self, block: usize) -> Result<()> {
        let slot = Slot::Block { segment: (self.chunk.key >> 32) as u32, fence: self.fence(block) };
        while let Err(error) = slot.unseal(self.bytes(block)) {
            self.distrust_offset(error)?;
            self.fetch(self.window.clone())?;
        }
        Ok(())
    }

    /// A block that was fetched.
    #[inline(always)]
    pub fn bytes(&self, block: usize) -> &Bytes {
        &self.buffer[block - self.window.start]
    }

    /// Fills `out` from a place in the chunk's value.
    fn copy(&mut self, at: usize, out: &mut [u8]) -> Result<()> {
        let (offset, slot) = (self.chunk.offset, Slot::Chunk(self.chunk.key));
        if self.whole.is_none() {
            if (1..FARTHEST).contains(&offset)
                && self.chunks.tap.read(offset + at as u64, out).is_ok()
            {
                return Ok(());
            }
            self.distrust_offset(slot.missing())?;
        }
        let bytes = self.whole.as_ref().and_then(|whole| whole.value().get(at..at + out.len()));
        out.copy_from_slice(bytes.ok_or_else(|| slot.missing())?);
        Ok(())
    }

    /// Asks redb for the value. If that was done before, the `fault` is the value's own.
    #[cold]
    fn distrust_offset(&mut self, fault: Error) -> Result<()> {
        let Some(table) = self.chunks.table.as_ref().filter(|_| self.whole.is_none()) else {
            return Err(fault);
        };
        self.whole = Some(table.get_owned(self.chunk.key).stored()?.ok_or(fault)?);
        Ok(())
    }
}
