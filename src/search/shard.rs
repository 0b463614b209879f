//! Splits the rows of an edge list into parts of about equal work.

use std::ops::Range;
use std::str::FromStr;

use super::candidates::Engine;
use super::order::Order;
use super::screen::Pairs;
use crate::{Error, Result, kmer};

/// The most rows that are screened to estimate the work of all.
const SAMPLED_ROWS: usize = 1024;

/// One of several parts of an edge list. The parts, in order, are the whole list.
///
/// ```
/// assert_eq!("2/8".parse::<kmerdb::Shard>()?, kmerdb::Shard::new(2, 8)?);
/// # Ok::<(), kmerdb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    part: u32,
    parts: u32,
}

impl Shard {
    /// The whole list.
    pub const WHOLE: Self = Self { part: 1, parts: 1 };

    /// `part` is from 1 to `parts`.
    pub fn new(part: u32, parts: u32) -> Result<Self> {
        match (1..=parts).contains(&part) {
            true => Ok(Self { part, parts }),
            false => Err(Error::parameter("a shard is I/N, with I from 1 to N")),
        }
    }

    /// Every shard makes the same estimate of each row's work, from a sample of rows, so the ranges
    /// meet exactly.
    pub(super) fn rows(self, engine: &Engine<'_>, order: &Order) -> Result<Range<usize>> {
        let count = order.ids.len();
        if self.parts == 1 || count == 0 {
            return Ok(0..count);
        }
        // One row of each stride, at an offset that cannot fall in step with families of genomes.
        let stride = count.div_ceil(SAMPLED_ROWS);
        let sampled =
            |n: usize| (n * stride + kmer::hash(n as u64, 0) as usize % stride).min(count - 1);
        let size = |id| {
            let class = engine.database.roster()[id as usize];
            class.kmers().map_or(100_000, |kmers| (kmers * class.theta()) as u128 + 1000)
        };
        let mut work = Vec::new();
        let pairs = Pairs {
            rows: 0..count.div_ceil(stride),
            genome: &|n| engine.database.genome_of(order.ids[sampled(n)]),
            among: &|n| order.later(sampled(n)),
            wanted: &|n, id| order.is_later(sampled(n), id),
        };
        engine.screen(&pairs, |n, candidates| {
            let own = size(order.ids[sampled(n)]);
            work.push(2 * own + candidates.iter().map(|c| own + size(c.id)).sum::<u128>());
            Ok(())
        })?;
        let total: u128 = (0..count).map(|row| work[row / stride]).sum();
        // A row belongs to the part in which its middle falls.
        let start = |part: u32| {
            let mut done = 0;
            let before = |row: &usize| {
                done += 2 * work[row / stride];
                (done - work[row / stride]) * u128::from(self.parts) < 2 * total * u128::from(part)
            };
            (0..count).take_while(before).count()
        };
        Ok(start(self.part - 1)..start(self.part))
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (part, parts) = text.split_once('/').unwrap_or_default();
        Self::new(part.parse().unwrap_or(0), parts.parse().unwrap_or(0))
    }
}
