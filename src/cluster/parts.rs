//! Fragments of one genome, which may have nothing in common with each other.
//!
//! Two contigs of a phage, or two bins of a bacterium, need not overlap. They then have no ANI, and
//! yet are not far apart. Two species in one contaminated bin look just the same, but for one
//! thing: they lie on different records of it. So two genomes count as *parts of one whole* if a
//! longer genome near to both holds most of each, and one of its records holds some of both.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use super::{Clustering, Details, Edge};
use crate::{Database, Result, Search};

/// Percent. A genome is a part of a longer one that covers at least so much of it. It is a fragment
/// if it covers less than this of that one.
pub(super) const PART: f64 = 70.0;
/// The longest genomes that a part is noted for. Its fellows are mostly parts of the same ones.
const WHOLES: usize = 8;
/// A part lies on a record if it matches this share of that record, or of itself if it is shorter.
/// Other species share less, in their rRNA and mobile genes.
const LIES_ON: f64 = 0.1;

/// A genome that another is a part of, and the value of their edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Whole {
    genome: u32,
    value: f64,
    is_fragment: bool,
}

/// Tells on which records of a whole its parts lie. Genomes go by their rank.
pub(super) struct Placer<'a> {
    clustering: &'a Clustering,
    database: &'a Database,
    /// By the part and the whole.
    records: HashMap<[usize; 2], Vec<usize>>,
}

impl<'a> Placer<'a> {
    pub fn new(clustering: &'a Clustering, database: &'a Database) -> Self {
        Self { clustering, database, records: HashMap::new() }
    }

    /// Whether one record of a whole holds some of each of two parts.
    pub fn share_a_record(&mut self, parts: [usize; 2], whole: usize) -> Result<bool> {
        if self.clustering.facts[whole].records == 1 {
            return Ok(true);
        }
        for part in parts {
            if !self.records.contains_key(&[part, whole]) {
                self.records.insert([part, whole], self.place(part, whole)?);
            }
        }
        let [a, b] = parts.map(|part| &self.records[&[part, whole]]);
        Ok(a.iter().any(|record| b.binary_search(record).is_ok()))
    }

    /// The records that a part lies on, in order.
    fn place(&self, part: usize, whole: usize) -> Result<Vec<usize>> {
        let genome = |rank: usize| self.database.genome(&self.clustering.names[rank]);
        let hit = Search::default().regions(None).compare(&genome(part)?, &genome(whole)?)?;
        let Some(regions) = hit.regions() else { return Ok(Vec::new()) };
        let mut matched = BTreeMap::<usize, u64>::new();
        for block in &regions.blocks {
            *matched.entry(block.reference_record).or_default() += block.columns;
        }
        matched.retain(|&record, columns| {
            let length = regions.reference_records[record].1.min(hit.query.bases());
            *columns as f64 >= LIES_ON * length as f64
        });
        Ok(matched.into_keys().collect())
    }
}

impl Clustering {
    /// Notes it if one genome of a near pair is a part of the other. `details` has them in the
    /// order of `pair`.
    pub(super) fn note_part(&mut self, pair: [usize; 2], details: &Details) {
        let size = |genome: usize| (self.facts[genome].length, Reverse(genome));
        let part = usize::from(size(pair[1]) < size(pair[0]));
        let is_near = |value: &f64| Some(self.measure.distance(*value)) <= self.limit;
        let Some(value) = details.value.filter(is_near) else { return };
        if details.aligned[part] >= Some(PART) {
            let wholes = self.wholes.entry(pair[part]).or_default();
            let is_fragment = details.aligned[1 - part] < Some(PART);
            wholes.push(Whole { genome: pair[1 - part] as u32, value, is_fragment });
            wholes.sort_by_key(|whole| Reverse(size(whole.genome as usize)));
            wholes.truncate(WHOLES);
        }
    }

    /// Gives an edge to each two parts of one whole that have none, if one is a fragment. Two
    /// genomes that are nearly whole would overlap if they were alike. The two are taken to be as
    /// far from each other as the farther is from the whole.
    pub(super) fn join_parts(&mut self, database: &Database) -> Result<()> {
        let mut parts_of = BTreeMap::<usize, Vec<(usize, Whole)>>::new();
        for (part, wholes) in std::mem::take(&mut self.wholes) {
            for whole in wholes {
                parts_of.entry(whole.genome as usize).or_default().push((part, whole));
            }
        }
        self.edges.iter_mut().for_each(|edges| edges.sort_unstable_by_key(|edge| edge.to));
        let (mut placer, mut joined) = (Placer::new(self, database), HashMap::new());
        for (&whole, parts) in &parts_of {
            // They are in the order of their ranks.
            for (n, &(worse, own)) in parts.iter().enumerate() {
                for &(better, other) in
                    parts[..n].iter().filter(|part| own.is_fragment || part.1.is_fragment)
                {
                    let edge = self.edges[worse].binary_search_by_key(&(better as u32), |e| e.to);
                    if edge.is_err() && placer.share_a_record([worse, better], whole)? {
                        let nearest = joined.entry([worse, better]).or_insert(0.0f64);
                        *nearest = nearest.max(own.value.min(other.value));
                    }
                }
            }
        }
        for ([worse, better], ani) in joined {
            self.edges[worse].push(Edge { to: better as u32, ani, value: ani });
        }
        Ok(())
    }
}
