//! The edges that decide greedy and single linkage, found without comparing all pairs.
//!
//! Greedy clusters depend only on the edges of representatives. So genomes are taken from the best
//! down, and one is searched with only if no representative has yet reached it.
//!
//! Single linkage starts from those clusters, as each lies within one of its own. A member is then
//! compared only with members of groups that it is not yet joined to. The largest group is never
//! searched with, since every other group searches it.

use std::collections::HashMap;

use super::candidates::{Engine, Group, in_parts};
use super::groups::Groups;
use super::order::ranked_ids;
use super::screen::{Candidate, Pairs};
use super::{Hit, Plan, Shard};
use crate::progress::Stage;
use crate::store::{Id, IdSet};
use crate::{Database, Result};

/// Genomes are screened in batches before it is known which will be representatives. A pass over
/// the index costs as much as several rows, so a batch has this many for each that the last one
/// found...
const ROWS_PER_REPRESENTATIVE: usize = 8;
/// ...up to this many, or as many as could have a few million candidates.
const MOST_ROWS: usize = 512;
const MOST_CANDIDATES: usize = 4_000_000;
/// The pairs that are first tried between groups. One edge may make the rest needless.
const FIRST_WAVE: usize = 16;
/// Waves double up to this size.
const LARGEST_WAVE: usize = 1 << 15;

/// How edges become clusters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Linkage {
    /// From the best genome down, each that has no edge to a representative becomes one. Every
    /// other genome joins its nearest representative.
    #[default]
    Greedy,
    /// Genomes that any path of edges joins are one cluster, represented by the best of them.
    Single,
    /// The nearest clusters are joined for as long as every pair between them is an edge. The best
    /// genome of a cluster represents it.
    Complete,
    /// The same, for as long as the mean of the pairs between them is within the limit, as in dRep.
    Average,
}

impl Plan {
    /// The edges of greedy or single linkage. So many of the best genomes are `kept` as
    /// representatives.
    pub(super) fn link_sparsely(
        &self,
        database: &Database,
        (ranking, kept): (&[String], usize),
        linkage: Linkage,
        each: &mut dyn FnMut(Hit) -> Result<()>,
    ) -> Result<()> {
        let ids = ranked_ids(database, ranking)?;
        if self.exhaustive {
            return self.edges(database, Shard::WHOLE, each);
        }
        let engine = Engine::new(self, database);
        link(&engine, (&ids, if linkage == Linkage::Greedy { kept } else { 0 }), linkage, each)
    }
}

/// `ids` are all genomes, the best first.
pub(super) fn link(
    engine: &Engine<'_>,
    (ids, kept): (&[Id], usize),
    linkage: Linkage,
    each: &mut dyn FnMut(Hit) -> Result<()>,
) -> Result<()> {
    let mut ranks = vec![0; engine.database.roster().len()];
    ids.iter().enumerate().for_each(|(rank, &id)| ranks[id as usize] = rank);
    let mut linker = Linker {
        engine,
        ids,
        ranks: &ranks,
        linkage,
        kept,
        reached: vec![None; ids.len()],
        groups: Groups::new(ids.len()),
        members: engine.database.ids(),
        each,
    };
    linker.find_representatives(&engine.plan.progress.start(ids.len()))?;
    if linkage == Linkage::Single { linker.join_groups() } else { Ok(()) }
}

/// Genomes are known by their rank here.
struct Linker<'a> {
    engine: &'a Engine<'a>,
    /// The id of each rank, and the rank of each id.
    ids: &'a [Id],
    ranks: &'a [usize],
    linkage: Linkage,
    /// So many of the best are representatives, however near they are to each other.
    kept: usize,
    /// For each genome that a representative has an edge to: the best such one, and the nearest
    /// edge.
    reached: Vec<Option<(usize, f64)>>,
    groups: Groups,
    /// The genomes that are not representatives, as far as is known.
    members: IdSet,
    each: &'a mut dyn FnMut(Hit) -> Result<()>,
}

impl Linker<'_> {
    fn rank(&self, candidate: &Candidate) -> usize {
        self.ranks[candidate.id as usize]
    }

    fn most_rows(&self) -> usize {
        (MOST_CANDIDATES / self.ids.len().max(1)).clamp(1, MOST_ROWS)
    }

    /// Each of some genomes, with its candidates among the `members` that it wants.
    fn screen(
        &self,
        rows: &[usize],
        wanted: impl Fn(usize, usize) -> bool + Sync,
    ) -> Result<Group> {
        let (database, ids, ranks) = (self.engine.database, self.ids, self.ranks);
        let members = &self.members;
        let pairs = Pairs {
            rows: 0..rows.len(),
            genome: &|row| database.genome_of(ids[rows[row]]),
            among: &|_| members.clone(),
            wanted: &|row, id| wanted(rows[row], ranks[id as usize]),
        };
        let mut group = Vec::new();
        self.engine.screen(&pairs, |row, candidates| {
            group.push((rows[row], candidates));
            Ok(())
        })?;
        Ok(group)
    }

    /// The edges among some pairs: two genomes, their nearness and their hit.
    fn compare(&self, group: &[(usize, Vec<Candidate>)]) -> Result<Vec<(usize, usize, f64, Hit)>> {
        let (plan, database, ids) = (self.engine.plan, self.engine.database, self.ids);
        let rows: Vec<_> = group.iter().map(|(row, list)| (*row, list.as_slice())).collect();
        let hits = self.engine.comparers.compare(&rows, &|row| plan.load(database, ids[row]))?;
        let edges = rows.iter().zip(hits).flat_map(|(row, hits)| {
            let edge = |(id, hit): (Id, Hit)| {
                let value = hit.comparison.ani.and(plan.limits.measure.of(&hit.comparison))?;
                Some((row.0, self.ranks[id as usize], plan.limits.measure.nearness(value), hit))
            };
            hits.into_iter().filter_map(edge)
        });
        Ok(edges.collect())
    }

    fn find_representatives(&mut self, stage: &Stage) -> Result<()> {
        let (mut next, mut size, kept) = (0, 1, self.kept);
        while next < self.ids.len() {
            let unreached = (next..self.ids.len()).filter(|&genome| self.reached[genome].is_none());
            let batch: Vec<usize> = unreached.take(size).collect();
            let end = batch.get(size - 1).map_or(self.ids.len(), |last| last + 1);
            let mut waiting =
                self.screen(&batch, |row, other| row != other && row.max(other) >= kept)?;
            let mut found = 0;
            while !waiting.is_empty() {
                found += self.settle(&mut waiting)?;
            }
            size = (ROWS_PER_REPRESENTATIVE * found).clamp(1, self.most_rows());
            stage.advance(end - std::mem::replace(&mut next, end));
        }
        Ok(())
    }

    /// Makes representatives of the waiting genomes that no better waiting one could reach, and
    /// leaves those that they do not reach. Returns how many it made.
    fn settle(&mut self, waiting: &mut Group) -> Result<usize> {
        let mut in_doubt: HashMap<usize, bool> = waiting.iter().map(|row| (row.0, false)).collect();
        let mut sure = Vec::new();
        for (genome, mut candidates) in std::mem::take(waiting) {
            let is_sure = !in_doubt[&genome];
            for candidate in &candidates {
                in_doubt.entry(self.rank(candidate)).and_modify(|doubt| *doubt = true);
            }
            if is_sure {
                // A better genome that nothing has reached is a representative, with no edge to
                // this.
                candidates
                    .retain(|c| self.rank(c) > genome || self.reached[self.rank(c)].is_some());
                self.members.remove(self.ids[genome]);
                sure.push((genome, candidates));
            } else {
                waiting.push((genome, candidates));
            }
        }
        for part in in_parts(&sure) {
            for (representative, member, nearness, hit) in self.compare(part)? {
                let (best, highest) = self.reached[member].unwrap_or((usize::MAX, f64::MIN));
                self.reached[member] = Some((best.min(representative), highest.max(nearness)));
                let joins =
                    self.linkage == Linkage::Single && self.groups.join(representative, member);
                if joins || representative < best || nearness >= highest {
                    (self.each)(hit)?;
                }
            }
        }
        waiting.retain(|row| self.reached[row.0].is_none());
        Ok(sure.len())
    }

    /// Finds the edges between members that join groups. Those of representatives are all known.
    fn join_groups(&mut self) -> Result<()> {
        let firsts: Vec<usize> =
            (0..self.ids.len()).map(|genome| self.groups.first(genome)).collect();
        let mut members: Vec<usize> =
            self.members.ids().map(|id| self.ranks[id as usize]).collect();
        let mut sizes = vec![0; firsts.len()];
        members.iter().for_each(|&member| sizes[firsts[member]] += 1);
        // Each group is searched against those after it, and the largest comes last.
        let turn = |genome: usize| (sizes[firsts[genome]], firsts[genome]);
        members.sort_by_key(|&member| turn(member));
        let last = members.last().map(|&member| turn(member));
        members.retain(|&member| Some(turn(member)) != last);

        let stage = self.engine.plan.progress.start(members.len());
        let mut passed = 0;
        for batch in members.chunks(self.most_rows()) {
            while let Some(&member) = members.get(passed).filter(|&&m| turn(m) <= turn(batch[0])) {
                self.members.remove(self.ids[member]);
                passed += 1;
            }
            let group = self.screen(batch, |row, other| turn(other) > turn(row))?;
            self.try_to_join(&group)?;
            stage.advance(batch.len());
        }
        Ok(())
    }

    /// Compares pairs in waves, passing over those that earlier waves have joined.
    fn try_to_join(&mut self, group: &Group) -> Result<()> {
        let mut pairs = group.iter().flat_map(|(row, list)| list.iter().map(|c| (*row, *c)));
        let mut size = FIRST_WAVE;
        loop {
            let (groups, ranks) = (&mut self.groups, self.ranks);
            let apart = |&(row, c): &(usize, Candidate)| {
                groups.first(row) != groups.first(ranks[c.id as usize])
            };
            let wave: Vec<_> = pairs.by_ref().filter(apart).take(size).collect();
            if wave.is_empty() {
                return Ok(());
            }
            let rows = wave.chunk_by(|a, b| a.0 == b.0);
            let wave: Group =
                rows.map(|row| (row[0].0, row.iter().map(|p| p.1).collect())).collect();
            let mut needless = 0;
            for (a, b, _, hit) in self.compare(&wave)? {
                match self.groups.join(a, b) {
                    true => (self.each)(hit)?,
                    false => needless += 1,
                }
            }
            size = if 2 * needless > size { size / 2 } else { 2 * size }
                .clamp(FIRST_WAVE, LARGEST_WAVE);
        }
    }
}
