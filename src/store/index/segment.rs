//! Writes and reads the blocks of one segment.

use rayon::prelude::*;
use redb::{ReadOnlyTable, Table};

use super::block::{Coding, HeldBlock};
use super::{ID_MASK, Id, key_of};
use crate::store::manifest::Segment;
use crate::store::tables::{Slot, Stored, Value};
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

    /// The first block whose last posting is at least `posting`, and that last posting. A block
    /// says where its range starts, so a block that damage has hidden is noticed.
    pub fn block_at(&self, table: &Blocks, posting: u64) -> Result<(HeldBlock, u64)> {
        let mut range = table.range_owned(self.key(posting)..=self.key(u64::MAX)).stored()?;
        let (key, value) = range.next().ok_or_else(|| Slot::Block(0).missing())?.stored()?;
        let key = key.value();
        let block = HeldBlock::hold(Slot::Block(key).hold(Some(value))?)?;
        if block.from() > posting || !(self.key(posting)..=self.key(self.last)).contains(&key) {
            return Err(Error::damaged("a block of the index is out of place"));
        }
        Ok((block, key as u64))
    }

    /// Gives `each` the postings from the floor up to `end`, a block at a time.
    pub fn read(&self, table: &Blocks, end: u64, mut each: impl FnMut(&[u64])) -> Result<()> {
        let mut postings = Vec::new();
        let mut next = Some(self.floor).filter(|_| self.postings > 0);
        while let Some(from) = next.filter(|&from| from <= end.min(self.last)) {
            let (block, last) = self.block_at(table, from)?;
            block.decode(&mut postings);
            each(
                &postings[postings.partition_point(|&p| p < from)
                    ..postings.partition_point(|&p| p <= end)],
            );
            next = last.checked_add(1);
        }
        Ok(())
    }

    /// For each run of the sorted `probes` that shares a key, calls `each` with that run and with
    /// ids of genomes that have the key. One key may get several calls.
    pub fn look_up(
        &self,
        table: &Blocks,
        probes: &[u64],
        each: &mut impl FnMut(&[u64], &[Id]),
    ) -> Result<()> {
        let mut ids = Vec::new();
        let mut probes = &probes[probes.partition_point(|&probe| probe < self.floor)..];
        let mut next = Some(self.floor).filter(|_| self.postings > 0);
        while let (Some(floor), Some(&first)) = (next, probes.first()) {
            let from = floor.max(first & !ID_MASK);
            if from > self.last {
                break;
            }
            let (block, last) = self.block_at(table, from)?;
            let mut cursor = block.cursor();
            for run in probes.chunk_by(|a, b| key_of(*a) == key_of(*b)) {
                if key_of(run[0]) <= key_of(last) {
                    ids.clear();
                    cursor.find(run[0], |id| ids.push(id));
                    if !ids.is_empty() {
                        each(run, &ids);
                    }
                }
                // The block's last key may go on in the next block.
                if key_of(run[0]) >= key_of(last) {
                    break;
                }
                probes = &probes[run.len()..];
            }
            next = last.checked_add(1);
        }
        Ok(())
    }
}
