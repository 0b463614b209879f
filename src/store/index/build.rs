//! Makes a segment of the genomes that are stored and not yet indexed.

use super::segment::Encoded;
use super::sorting::Dealt;
use crate::store::change::Change;
use crate::store::{Class, Id};
use crate::{Database, Result, memory};

/// The most postings in one new segment: a thousand bacteria. Each takes 8 bytes while they are
/// sorted.
const MOST_POSTINGS: u64 = if cfg!(test) { 1 << 16 } else { 1 << 25 };
/// The bytes of memory that there must be for each, so that sketching can go on beside them.
const MEMORY_PER_POSTING: u64 = 64;
/// The tasks for each thread whose blocks are made while the last ones are written.
const WAVE: usize = 8;

/// The postings that make a new segment full.
pub(in crate::store) fn full_size() -> u64 {
    MOST_POSTINGS.min(memory::available() / MEMORY_PER_POSTING)
}

/// The postings of the next genomes to be indexed.
pub(in crate::store) struct NewSegment {
    dealt: Dealt,
    /// Their classes, which a file of an older format has only in part.
    classes: Vec<(Id, Class)>,
    /// The id after the last of them.
    end: Id,
}

impl NewSegment {
    pub fn read(database: &Database) -> Result<Self> {
        let (mut end, mut classes, mut samples) = (database.manifest.index.indexed, Vec::new(), 0);
        while (end as usize) < database.roster().len() && samples < full_size() {
            if database.manifest.is_stored(end) {
                let genome = database.summary_of(end)?;
                samples += genome.indexed_samples(database.parameters().scaled);
                classes.push((end, Class::of(&genome)));
            }
            end += 1;
        }
        let ids = Vec::from_iter(classes.iter().map(|class| class.0));
        Ok(Self { dealt: Dealt::new(database, &ids, samples as usize)?, classes, end })
    }

    /// Gives the postings that it wrote.
    pub fn write(self, change: &mut Change<'_>) -> Result<u64> {
        self.classes.iter().for_each(|&(id, class)| change.manifest.roster[id as usize] = class);
        let (index, table) = change.index();
        let (mut segment, tasks) = (index.new_segment(), self.dealt.tasks());
        let (number, wave) = (segment.number, WAVE * rayon::current_num_threads());
        let mut encoded = Encoded::default();
        for first in (0..tasks).step_by(wave) {
            let rest = encoded.take_rest();
            let (written, next) = rayon::join(
                || segment.append(&encoded, table),
                || {
                    Encoded::new(number, first..tasks.min(first + wave), |n| {
                        Ok(self.dealt.sorted(n))
                    })
                },
            );
            written?;
            encoded = rest.followed_by(next?);
        }
        segment.append(&encoded, table)?;
        let postings = segment.postings;
        index.indexed = self.end;
        index.segments.extend((postings > 0).then_some(segment));
        Ok(postings)
    }
}
