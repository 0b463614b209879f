//! The pairs that complete and average linkage need.
//!
//! Two clusters can join only if some pair between them is near, so each lies within a group of
//! single linkage. Those groups are found first, and only the pairs within each are compared.

use std::collections::HashMap;

use super::candidates::in_parts;
use super::compare::Comparers;
use super::order::ranked_ids;
use super::screen::Candidate;
use super::{Groups, Hit, Linkage, Plan};
use crate::wording::Term;
use crate::{Database, Result, memory};

/// The memory for each pair of a group: its edge, with room to grow, and its place in the table of
/// distances.
const PAIR_BYTES: u64 = 40;
/// So many rows have their partners listed at once.
const ROWS_AT_ONCE: usize = 256;

pub(super) fn edges(
    plan: &Plan,
    database: &Database,
    ranking: &[String],
    linkage: Linkage,
    each: &mut dyn FnMut(Hit) -> Result<()>,
) -> Result<()> {
    let ranks: HashMap<&str, usize> = ranking.iter().map(String::as_str).zip(0..).collect();
    let mut groups = Groups::new(ranking.len());
    plan.link_sparsely(database, (ranking, 0), Linkage::Single, &mut |hit| {
        if let Some(other) = hit.reference.filter(|_| hit.comparison.ani.is_some()) {
            groups.join(ranks[hit.query.name()], ranks[other.name()]);
        }
        Ok(())
    })?;
    let ids = ranked_ids(database, ranking)?;
    let mut genomes: Vec<_> =
        ids.iter().enumerate().map(|(rank, &id)| (groups.first(rank), id)).collect();
    genomes.sort_unstable();
    let pairs = genomes
        .chunk_by(|a, b| a.0 == b.0)
        .map(|group| (group.len() as u64).pow(2) / 2)
        .sum::<u64>();
    memory::check(
        PAIR_BYTES * pairs,
        format_args!("use greedy linkage, or a higher {}", Term::MinAni),
    )?;

    // A mean needs the pairs beyond the limit too.
    let plan = if linkage == Linkage::Average { &plan.at_any_distance() } else { plan };
    let (comparers, stage) = (Comparers::new(plan, database), plan.progress.start(ids.len()));
    let partners = |row: usize| {
        let later = genomes[row + 1..].iter().take_while(|genome| genome.0 == genomes[row].0);
        (row, later.map(|genome| Candidate::unscreened(genome.1)).collect())
    };
    for first in (0..genomes.len()).step_by(ROWS_AT_ONCE) {
        let rows: Vec<(usize, Vec<Candidate>)> =
            (first..genomes.len()).take(ROWS_AT_ONCE).map(partners).collect();
        for part in in_parts(&rows) {
            let part: Vec<_> = part.iter().map(|(row, list)| (*row, list.as_slice())).collect();
            let hits = comparers.compare(&part, &|row| plan.load(database, genomes[row].1))?;
            hits.into_iter().flatten().try_for_each(|hit| each(hit.1))?;
            stage.advance(part.len());
        }
    }
    Ok(())
}
