//! Writes and reads the blocks of one segment.

use rayon::prelude::*;
use redb::{OwnedRange, ReadOnlyTable, Table};

use super::block::{Coding, Cursor, HeldBlock};
use super::{ID_BITS, ID_MASK, key_of};
use crate::store::manifest::Segment;
use crate::store::tables::{Slot, Stored, Value};
use crate::store::{IdSet, IdWord};
use crate::{Error, Result};

pub(in crate::store) type Blocks = ReadOnlyTable<u128, Value>;

impl Segment {
    /// A block is keyed by its segment and its last posting.
    pub(super) fn key(&self, posting: u64) -> u128 {
        u128::from(self.number) << 64 | u128::from(posting)
    }

    /// Adds sorted, distinct postings, all above those that the segment has.
    pub fn append(
        &mut self,
        table: &mut Table<'_, u128, Value>,
        mut postings: &[u64],
    ) -> Result<()> {
        let coding = Coding::for_postings(postings);
        let mut runs = Vec::new();
        while !postings.is_empty() {
            let run;
            (run, postings) = postings.split_at(coding.fitting(postings));
            runs.push((if self.postings == 0 { 0 } else { self.last + 1 }, run));
            self.postings += run.len() as u64;
            self.last = run[run.len() - 1];
        }
        let encode = |&(from, run): &(u64, &[u64])| {
            let key = self.key(run[run.len() - 1]);
            Ok((key, Slot::Block(key).seal(&coding.encode(from, run)?)))
        };
        for (key, value) in runs.par_iter().map(encode).collect::<Result<Vec<_>>>()? {
            table.insert(key, value.as_slice()).stored()?;
        }
        Ok(())
    }

    /// Gives `each` the postings from the floor up to `end`, a block at a time.
    pub fn read(&self, table: &Blocks, end: u64, mut each: impl FnMut(&[u64])) -> Result<()> {
        let (mut postings, mut pages) = (Vec::new(), Pages::new(self, table));
        let mut next = Some(self.floor).filter(|_| self.postings > 0);
        while let Some(from) = next.filter(|&from| from <= end.min(self.last)) {
            let (block, last) = pages.block_at(from)?;
            block.decode(&mut postings);
            each(
                &postings[postings.partition_point(|&p| p < from)
                    ..postings.partition_point(|&p| p <= end)],
            );
            next = last.checked_add(1);
        }
        Ok(())
    }
}

/// Reads blocks of one segment, in rising order.
struct Pages<'a> {
    segment: &'a Segment,
    table: &'a Blocks,
    /// The blocks after the last one read, and the posting up to which the first of them should reach.
    rest: Option<(OwnedRange<u128, Value>, u64)>,
}

impl<'a> Pages<'a> {
    fn new(segment: &'a Segment, table: &'a Blocks) -> Self {
        Self { segment, table, rest: None }
    }

    /// The first block whose last posting is at least `posting`, and that last posting. A block
    /// says where its range starts, so a block that damage has hidden is noticed.
    fn block_at(&mut self, posting: u64) -> Result<(HeldBlock, u64)> {
        let (wanted, end) = (self.segment.key(posting), self.segment.key(self.segment.last));
        let next = |rest: &mut OwnedRange<u128, Value>| {
            let (key, value) = rest.next().ok_or_else(|| Slot::Block(0).missing())?.stored()?;
            Ok::<_, Error>((key.value(), value))
        };
        // Hashes are spread evenly, so blocks span about the same range. Where the next one should
        // do, stepping to it saves a search from the root.
        let mut near = self.rest.take().filter(|rest| posting <= rest.1).map(|rest| rest.0);
        let stepped = near.as_mut().map(next).transpose()?.filter(|block| block.0 >= wanted);
        let (rest, (key, value)) = match near.zip(stepped) {
            Some(found) => found,
            None => {
                let mut rest = self.table.range_owned(wanted..).stored()?;
                let block = next(&mut rest)?;
                (rest, block)
            }
        };
        let block = HeldBlock::hold(Slot::Block(key).hold(Some(value))?)?;
        if block.from() > posting || !(wanted..=end).contains(&key) {
            return Err(Error::damaged("a block of the index is out of place"));
        }
        let last = key as u64;
        self.rest = Some((rest, last.saturating_add(last - block.from()).saturating_add(1)));
        Ok((block, last))
    }
}

/// Finds keys in one segment. They must be asked for in rising order.
pub(super) struct Reader<'a> {
    pages: Pages<'a>,
    /// The block in hand, its last posting, and how far it has been read.
    open: Option<(HeldBlock, u64, Cursor)>,
}

impl<'a> Reader<'a> {
    pub fn new(segment: &'a Segment, table: &'a Blocks) -> Self {
        Self { pages: Pages::new(segment, table), open: None }
    }

    /// Adds to `found` the genomes of `among` that have the key.
    #[inline(always)]
    pub fn find(&mut self, key: u64, among: &IdSet, found: &mut Vec<IdWord>) -> Result<()> {
        let (segment, mut from) = (self.pages.segment, key << ID_BITS);
        if segment.postings == 0 || !(segment.floor..=segment.last).contains(&from) {
            return Ok(());
        }
        loop {
            let (block, last, cursor) = match &mut self.open {
                Some(open) if from <= open.1 => open,
                closed => {
                    let (block, last) = self.pages.block_at(from)?;
                    let cursor = block.start();
                    closed.insert((block, last, cursor))
                }
            };
            block.find(cursor, key, |IdWord { word, bits }| {
                let bits = bits & among.word(word);
                if bits != 0 {
                    found.push(IdWord { word, bits });
                }
            });
            // The block's last key may go on in the next block.
            if key < key_of(*last) || *last == segment.last || *last & ID_MASK == ID_MASK {
                return Ok(());
            }
            from = *last + 1;
        }
    }
}
