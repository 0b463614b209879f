//! Ranks the hits of each query, and finds the best few without comparing every relative.
//!
//! The screen gives each candidate a ceiling on its ANI. Candidates are compared in the order of
//! their ceilings, a wave at a time, until no ceiling reaches the last hit wanted.

use std::cmp::Ordering;

use crate::search::candidates::{Engine, Group};
use crate::search::screen::Candidate;
use crate::search::{Hit, RowGenome};
use crate::{Flag, Result};

/// The least size of a row's first wave. Waves double, so that threads soon have enough to do.
const FIRST_WAVE: usize = 16;

/// The hits of each row of a group, best first, and at most as many as the search wants.
pub(in crate::search) fn best(
    engine: &Engine<'_>,
    mut group: Group,
    genome: RowGenome<'_>,
) -> Result<Vec<Vec<Hit>>> {
    let top = engine.plan.top;
    let mut wave = top.max(FIRST_WAVE);
    group.iter_mut().for_each(|row| row.1.sort_by(|a, b| b.ceiling.total_cmp(&a.ceiling)));
    let mut waiting: Vec<(usize, &[Candidate])> =
        group.iter().map(|(row, list)| (*row, list.as_slice())).collect();
    let mut best: Vec<Vec<Hit>> = vec![Vec::new(); group.len()];
    loop {
        let mut rows = Vec::new();
        for ((row, list), hits) in waiting.iter_mut().zip(&best) {
            let last = hits.get(top - 1).map(|hit| &hit.comparison);
            let bar =
                last.filter(|last| !last.flags.contains(Flag::LowAf)).and_then(|last| last.ani);
            let bar = bar.map(|ani| engine.plan.margin.lowest_ani(ani));
            let hopeful = list.partition_point(|candidate| Some(candidate.ceiling) >= bar);
            rows.push((*row, list.split_off(..hopeful.min(wave)).unwrap_or_default()));
        }
        if rows.iter().all(|row| row.1.is_empty()) {
            return Ok(best);
        }
        for (hits, more) in best.iter_mut().zip(engine.comparers.compare(&rows, genome)?) {
            hits.extend(more.into_iter().map(|hit| hit.1));
            hits.sort_by(rank);
            hits.truncate(top);
        }
        wave = wave.saturating_mul(2);
    }
}

/// Best first. Ties go to the larger aligned fractions, then to the query's own name, then by name.
fn rank(a: &Hit, b: &Hit) -> Ordering {
    let tier =
        |hit: &Hit| (hit.comparison.ani.is_none(), hit.comparison.flags.contains(Flag::LowAf));
    let ani = |hit: &Hit| hit.comparison.ani.unwrap_or(0.0);
    let aligned = |hit: &Hit| {
        hit.comparison.af_query.unwrap_or(0.0) + hit.comparison.af_reference.unwrap_or(0.0)
    };
    fn name(hit: &Hit) -> (bool, Option<&str>) {
        let name = hit.reference.as_ref().map(|reference| reference.name());
        (name != Some(hit.query.name()), name)
    }
    let by_value = || ani(b).total_cmp(&ani(a)).then_with(|| aligned(b).total_cmp(&aligned(a)));
    tier(a).cmp(&tier(b)).then_with(by_value).then_with(|| name(a).cmp(&name(b)))
}
