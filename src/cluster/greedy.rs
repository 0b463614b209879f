//! Greedy linkage.
//!
//! Its clusters depend only on the edges of representatives. So genomes are taken from the best
//! down, and the edges of one are asked for only if no representative has yet reached it.

use std::collections::HashMap;

use super::graph::{Graph, Link, Row};

/// Candidates are listed in batches, before it is known which genomes will be representatives. A
/// pass over the index costs as much as several rows, so a batch has this many for each
/// representative that the last one found.
const ROWS_PER_REPRESENTATIVE: usize = 8;

/// How an edge from a representative stands among those that reached its member before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    /// It is as near as any, or from the best representative. The clusters may depend on it.
    Leading,
    /// They would be the same without it.
    Beaten,
}

/// Which edges of the representatives are looked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    All,
    /// One that is sure to be beaten may be left out.
    Leading,
}

/// The representative of each genome. So many of the best are `kept` as representatives, however
/// near they are to each other. `each` gets the `wanted` edges from a representative to a member.
/// The representatives are retired from the graph.
pub(super) fn representatives<G: Graph>(
    graph: &mut G,
    kept: usize,
    wanted: Wanted,
    mut each: impl FnMut(Link<G::Proof>, Standing) -> Result<(), G::Error>,
) -> Result<Vec<usize>, G::Error> {
    let genomes = graph.genomes();
    let (stage, mut reached) = (graph.progress().start(genomes), Reached(vec![None; genomes]));
    let (mut next, mut size) = (0, 1);
    while next < genomes {
        let batch =
            Vec::from_iter((next..genomes).filter(|&genome| !reached.has(genome)).take(size));
        let end = batch.get(size - 1).map_or(genomes, |last| last + 1);
        let mut waiting =
            graph.candidates(&batch, |row, other| row != other && row.max(other) >= kept)?;
        let mut found = 0;
        while !waiting.is_empty() {
            let sure = take_sure(&mut waiting, &reached, wanted);
            sure.iter().for_each(|row| graph.retire(row.genome));
            graph.links(&sure, |link| {
                let standing = reached.note(&link);
                each(link, standing)
            })?;
            waiting.retain(|row| !reached.has(row.genome));
            found += sure.len();
        }
        size = (ROWS_PER_REPRESENTATIVE * found).clamp(1, graph.most_rows());
        stage.advance(end - std::mem::replace(&mut next, end));
    }
    Ok((0..genomes).map(|genome| reached.0[genome].map_or(genome, |reach| reach.nearest)).collect())
}

/// Takes out the waiting genomes that no better waiting one could reach. They are representatives,
/// and the first always is.
fn take_sure(waiting: &mut Vec<Row>, reached: &Reached, wanted: Wanted) -> Vec<Row> {
    let mut in_doubt: HashMap<usize, bool> =
        waiting.iter().map(|row| (row.genome, false)).collect();
    let mut sure = Vec::new();
    for mut row in std::mem::take(waiting) {
        let is_sure = !in_doubt[&row.genome];
        for &partner in &row.partners {
            in_doubt.entry(partner).and_modify(|doubt| *doubt = true);
        }
        if is_sure {
            // A better genome that nothing has reached is a representative, with no edge to this.
            let genome = row.genome;
            row.retain(|partner, ceiling| match reached.0[partner] {
                Some(reach) => wanted == Wanted::All || ceiling >= reach.nearness,
                None => partner > genome,
            });
            sure.push(row);
        } else {
            waiting.push(row);
        }
    }
    sure
}

/// For each genome, the representatives that have an edge to it, if any has.
struct Reached(Vec<Option<Reach>>);

#[derive(Clone, Copy)]
struct Reach {
    best: usize,
    /// Of those that are equally near, the best.
    nearest: usize,
    nearness: f64,
}

impl Reached {
    fn has(&self, genome: usize) -> bool {
        self.0[genome].is_some()
    }

    fn note<Proof>(&mut self, link: &Link<Proof>) -> Standing {
        let &Link { genome, partner, nearness, .. } = link;
        let reach =
            self.0[partner].get_or_insert(Reach { best: genome, nearest: genome, nearness });
        let leads = genome < reach.best || nearness >= reach.nearness;
        reach.best = reach.best.min(genome);
        if nearness > reach.nearness || (nearness == reach.nearness && genome < reach.nearest) {
            (reach.nearest, reach.nearness) = (genome, nearness);
        }
        if leads { Standing::Leading } else { Standing::Beaten }
    }
}
