//! Gives each place in a genome to the best of the copies that lie on it.
//!
//! A set of resistance genes has hundreds of alleles of one gene, and all of them match where any
//! does. Only the best is wanted there.

use std::collections::BTreeMap;

use super::copies::{Copy, LONGEST_GENE, overlap, size};

/// The copies that no better one lies on. With `all_alleles`, only those of one query compete, and
/// so it always is with plasmids.
pub(super) fn best(mut copies: Vec<Copy>, all_alleles: bool) -> Vec<Copy> {
    // An exact allele is the gene that is there, even if a longer one scores more.
    copies.sort_by(|a, b| {
        let by_score = b.is_exact().cmp(&a.is_exact()).then(b.score.total_cmp(&a.score));
        by_score.then(b.covered().total_cmp(&a.covered())).then(a.query().cmp(&b.query()))
    });
    let letters = |copy: &Copy| copy.pieces.iter().map(|piece| size(&piece.letters)).sum::<u64>();
    let mut kept: Vec<Copy> = Vec::new();
    // The end of each kept piece, by its start and its copy, and the length of the longest.
    let (mut ends, mut longest) = (BTreeMap::<(u64, usize), u64>::new(), 0);
    for copy in copies {
        let mut shared = BTreeMap::<usize, u64>::new();
        for own in copy.pieces.iter().map(|piece| &piece.letters) {
            let near = ends.range((own.start.saturating_sub(longest), 0)..(own.end, 0));
            for (&(start, other), &end) in near {
                *shared.entry(other).or_default() += overlap(own, &(start..end));
            }
        }
        let is_beaten = shared.into_iter().any(|(other, shared)| {
            let (other, own) = (&kept[other], letters(&copy));
            let are_alleles =
                !all_alleles && copy.length.letters.max(other.length.letters) <= LONGEST_GENE;
            // A gene within a transposon that is a query too is no allele of it.
            (copy.query() == other.query() && 2 * shared >= own)
                || (are_alleles && 2 * shared >= own.max(letters(other)))
        });
        if !is_beaten {
            for piece in &copy.pieces {
                ends.insert((piece.letters.start, kept.len()), piece.letters.end);
                longest = longest.max(size(&piece.letters));
            }
            kept.push(copy);
        }
    }
    kept
}
