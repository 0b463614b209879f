//! Single linkage.
//!
//! It starts from the greedy clusters, as each lies within one of its own. A member is then tried
//! only with members of groups that it is not yet joined to. The largest group is never searched
//! with, since every other group searches it.

use super::graph::{Graph, Row};
use super::greedy::{self, Standing, Wanted};
use super::groups::Groups;

/// The pairs that are first tried between groups. One edge may make the rest needless.
const FIRST_WAVE: usize = 16;
/// Waves double up to this size.
const LARGEST_WAVE: usize = 1 << 15;

/// The best genome of each one's group. `each` gets the edges that show the groups, and those that
/// lead from a representative to a member.
pub(super) fn representatives<G: Graph>(
    graph: &mut G,
    mut each: impl FnMut(G::Proof) -> Result<(), G::Error>,
) -> Result<Vec<usize>, G::Error> {
    let mut groups = Groups::new(graph.genomes());
    let greedy = greedy::representatives(graph, 0, Wanted::All, |link, standing| {
        let joins = groups.join(link.genome, link.partner);
        if joins || standing == Standing::Leading { each(link.proof) } else { Ok(()) }
    })?;

    // The edges of representatives are all known, which leaves those between members.
    let mut members = Vec::from_iter((0..greedy.len()).filter(|&genome| greedy[genome] != genome));
    let (firsts, mut sizes) = (groups.firsts(), vec![0; greedy.len()]);
    members.iter().for_each(|&member| sizes[firsts[member]] += 1);
    // Each group is searched against those after it, and the largest comes last.
    let turn = |genome: usize| (sizes[firsts[genome]], firsts[genome]);
    members.sort_by_key(|&member| turn(member));
    let last = members.last().map(|&member| turn(member));
    members.retain(|&member| Some(turn(member)) != last);

    let (stage, mut passed) = (graph.progress().start(members.len()), 0);
    for batch in members.chunks(graph.most_rows()) {
        while let Some(&member) = members.get(passed).filter(|&&m| turn(m) <= turn(batch[0])) {
            graph.retire(member);
            passed += 1;
        }
        let rows = graph.candidates(batch, |row, other| turn(other) > turn(row))?;
        try_to_join(graph, &rows, &mut groups, &mut each)?;
        stage.advance(batch.len());
    }
    Ok(groups.firsts())
}

/// Tries pairs in waves, passing over those that earlier waves have joined.
fn try_to_join<G: Graph>(
    graph: &G,
    rows: &[Row],
    groups: &mut Groups,
    mut each: impl FnMut(G::Proof) -> Result<(), G::Error>,
) -> Result<(), G::Error> {
    let mut pairs =
        rows.iter().flat_map(|row| row.partners.iter().map(|&partner| [row.genome, partner]));
    let mut size = FIRST_WAVE;
    loop {
        let apart = |&[a, b]: &[usize; 2]| groups.first(a) != groups.first(b);
        let wave: Vec<_> = pairs.by_ref().filter(apart).take(size).collect();
        if wave.is_empty() {
            return Ok(());
        }
        let row = |pairs: &[[usize; 2]]| Row {
            genome: pairs[0][0],
            partners: pairs.iter().map(|pair| pair[1]).collect(),
            ceilings: None,
        };
        let wave: Vec<Row> = wave.chunk_by(|a, b| a[0] == b[0]).map(row).collect();
        let mut needless = 0;
        graph.links(&wave, |link| {
            if groups.join(link.genome, link.partner) {
                return each(link.proof);
            }
            needless += 1;
            Ok(())
        })?;
        size =
            if 2 * needless > size { size / 2 } else { 2 * size }.clamp(FIRST_WAVE, LARGEST_WAVE);
    }
}
