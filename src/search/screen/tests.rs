//! The sums from the index, against plain ones from sets of hashes.

use std::collections::HashSet;

use rand::RngExt;

use super::ledger::Ledger;
use super::row::{Row, STRIP};
use super::sharing::{Runs, Sharing, Stretches};
use super::*;
use crate::search::Plan;
use crate::store::{Holders, Probes};
use crate::testing::{database, dna, mutated, repeats, rng};
use crate::{Genome, Job, Parameters, Scaled, Search, Sketcher};

/// Clones, distant relatives and fragments of one root with repeats. The small ones are sketched
/// more densely, at many rates.
fn collection() -> Vec<Genome> {
    let mut rng = rng(1);
    let parameters =
        Parameters { scaled: Scaled::new(20).unwrap(), min_hashes: 500, ..Default::default() };
    let root = [dna(&mut rng, 9000), repeats(&mut rng, 700, 3), dna(&mut rng, 9000)].concat();
    let genome = |n: usize| {
        let rate = [0.001, 0.01, 0.01, 0.08, 0.16][n % 5];
        let length = if n < 100 { root.len() } else { rng.random_range(600..root.len()) };
        let sequence = mutated(&mut rng, &root[root.len() - length..], rate);
        let contigs = sequence.chunks(rng.random_range(500..30_000)).step_by(1 + n % 2);
        Sketcher::new(parameters).sketch(&format!("g{n:03}"), contigs).unwrap()
    };
    (0..150).map(genome).collect()
}

fn row_of(number: usize, genome: &Genome) -> Row {
    Row::new(number, genome, Detail::Trials, &mut Default::default())
}

fn limits(min_ani: f64, database: &Database) -> ScreenLimits {
    Plan::new(&Search::default().min_ani(min_ani).unwrap(), Job::Query).screen_limits(database)
}

/// The steps in the runs of some matches, from the score after each of them.
fn plain_run_steps(mut matches: &[usize], gain: usize) -> u32 {
    let mut steps = 0;
    while let Some(&first) = matches.first() {
        let score = |n: usize| ((gain + 1) * n + first) as i64 - matches[n] as i64;
        let end = (1..matches.len()).find(|&n| score(n) <= 0).unwrap_or(matches.len());
        let peak = (0..end).rev().max_by_key(|&n| score(n)).unwrap();
        steps += if peak >= Runs::LEAST_STEPS.into() { peak as u32 } else { 0 };
        matches = &matches[end..];
    }
    steps.min(Runs::ENOUGH)
}

fn plain_sharing(rule: &Rule<'_>, row: &Row, id: Id, stored: &Genome) -> Sharing {
    let has: HashSet<u64> = row_of(0, stored).hashes.into_iter().collect();
    let is_match = |i: usize| has.contains(&row.hashes[i]);
    let matches: Vec<usize> = (0..row.hashes.len()).filter(|&i| is_match(i)).collect();
    let mut sharing = rule.nothing_shared(row, id);
    sharing.distinct = matches.iter().map(|&i| row.hashes[i]).collect::<HashSet<_>>().len() as u32;
    let stretches = || matches.chunk_by(|a, b| b - a <= sharing.reach as usize);
    sharing.stretches = [1, 4].map(|least| {
        let counted = || stretches().filter(|stretch| stretch.len() >= least);
        Stretches {
            steps: counted().map(|stretch| stretch.len() as u32 - 1).sum(),
            span: counted().map(|stretch| (stretch[stretch.len() - 1] - stretch[0]) as u32).sum(),
        }
    });
    let mut seen = HashSet::new();
    let firsts = Vec::from_iter(row.hashes.iter().map(|hash| seen.insert(hash)));
    let is_first = |i: usize| firsts[i];
    let overlaps = |i: usize| row.strips[i / STRIP].overlaps >> (i % STRIP) & 1 == 1;
    let apart =
        matches.iter().copied().filter(|&i| !(overlaps(i) && is_match(i - 1)) && is_first(i));
    sharing.run_steps = plain_run_steps(&Vec::from_iter(apart), sharing.gain as usize);
    let is_flanked = |&i: &usize| {
        (1..STRIP - 1).contains(&(i % STRIP))
            && [i - 1, i + 1].into_iter().all(|i| is_match(i) && is_first(i))
            && !(overlaps(i) || overlaps(i + 1))
    };
    sharing.flanked = (0..row.hashes.len() - 1).filter(is_flanked).count() as u32;
    for i in (0..row.hashes.len()).filter(|i| row.strips[i / STRIP].trials >> (i % STRIP) & 1 == 1)
    {
        if is_match(i - row.flank)
            && is_match(i + row.flank)
            && row.hashes[i] <= sharing.scaled.threshold()
        {
            sharing.trials += 1;
            sharing.misses += u32::from(!is_match(i));
        }
    }
    sharing
}

#[test]
fn the_ledger_has_the_plain_sums_however_its_row_is_cut() {
    let (genomes, mut rng) = (collection(), rng(2));
    let (database, _folder) = database(&genomes);
    let rule = Rule::new(limits(80.0, &database), &database);
    let mut misses = 0;
    for genome in genomes.iter().step_by(7) {
        let mut ledger = Ledger::new(row_of(0, genome));
        while !ledger.unasked().is_empty() {
            let count = (STRIP * rng.random_range(1..6)).min(ledger.unasked().len());
            let (mut probes, mut holders) = (Probes::default(), Holders::default());
            probes.extend(&ledger.unasked()[..count]);
            assert!(
                database.look_up(&mut probes, &database.ids(), usize::MAX, &mut holders).unwrap()
            );
            ledger.enter(&rule, &holders, 0..count);
        }
        let Sums { row, mut sharings, .. } = ledger.close();
        sharings.sort_by_key(|sharing| sharing.id);
        let plain =
            genomes.iter().zip(0..).map(|(stored, id)| plain_sharing(&rule, &row, id, stored));
        assert_eq!(sharings, plain.filter(|sharing| sharing.distinct > 0).collect::<Vec<_>>());
        misses += sharings.iter().map(|sharing| sharing.misses).sum::<u32>();
    }
    assert!(misses > 1000);
}

/// Under test an answer has little room, so passes overflow, and end in the middle of rows.
#[test]
fn a_row_has_the_same_candidates_in_any_company() {
    let genomes = collection();
    let (database, _folder) = database(&genomes);
    let screen = Screen::new(limits(96.0, &database), Probe::Full, &database);
    let pairs = Pairs {
        rows: 3..genomes.len(),
        genome: &|row| Ok(genomes[row].clone()),
        among: &|_| (10..150).collect(),
        wanted: &|row, id| (row + id as usize).is_multiple_of(3),
    };
    let (mut next, mut passed) = (3, 0);
    let mut listed = 0;
    let check = |number, mut candidates: Vec<Candidate>| {
        assert_eq!(number, std::mem::replace(&mut next, number + 1));
        let row = row_of(number, &genomes[number]);
        for candidate in &mut candidates {
            let Some(matches) = candidate.matches.take() else { continue };
            let has = row_of(0, &genomes[candidate.id as usize]).hashes;
            let is_first = |i: usize| !row.hashes[..i].contains(&row.hashes[i]);
            let plain =
                (0..row.hashes.len()).filter(|&i| has.contains(&row.hashes[i]) && is_first(i));
            assert!(plain.eq(matches.into_iter().map(|i| i as usize)));
            listed += 1;
        }
        let judge = screen.rule.for_row(&row);
        let plain = (10..150)
            .filter(|&id| (pairs.wanted)(number, id))
            .map(|id| plain_sharing(&screen.rule, &row, id, &genomes[id as usize]))
            .filter(|sharing| sharing.distinct > 0)
            .filter_map(|sharing| judge.candidate(&sharing).unwrap());
        assert_eq!(candidates, plain.collect::<Vec<_>>());
        passed += candidates.len();
        Ok(())
    };
    screen.run(&pairs, check).unwrap();
    assert_eq!(next, genomes.len());
    assert!((1000..5500).contains(&passed), "{passed}");
    assert!(listed > 0);
}
