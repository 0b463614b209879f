use std::ops::Range;

use rand::RngExt;

use super::super::anchors::{Matches, anchor_at, diagonal};
use super::super::chain::Chains;
use super::super::columns::Columns;
use super::super::counts::Counts;
use super::super::even::survivals;
use super::super::gaps::surprise;
use super::super::homology::Homology;
use super::super::set::SampleSet;
use crate::estimate::auto::overlaps::Overlaps;
use crate::estimate::matching::{Matcher, Pair};
use crate::kernel::ABSENT;
use crate::testing::{Rng, dna, mutated, repeats, rng, turned};
use crate::{Parameters, Scaled, Sketcher};

fn with_pair(sequences: [&[u8]; 2], check: impl FnOnce(&Pair<'_>)) {
    let scaled = Scaled::new(10).unwrap();
    let sketcher = Sketcher::new(Parameters { scaled, min_hashes: 0, ..Parameters::default() });
    let [a, b] = sequences.map(|sequence| sketcher.sketch("any", [sequence]).unwrap());
    check(&Matcher::default().pair(&a, &b, Default::default()));
}

/// A genome with a repeat, and a copy with substitutions, a deletion, an inversion and a foreign
/// end.
fn relatives(rng: &mut Rng) -> [Vec<u8>; 2] {
    let first = [dna(rng, 9000), repeats(rng, 200, 5), dna(rng, 9000)].concat();
    let copy = mutated(rng, &first, 0.04);
    let second = [&copy[..3000], &copy[3007..12_000], &turned(&copy[12_000..]), &dna(rng, 3000)];
    [first, second.concat()]
}

#[test]
fn a_set_is_a_list_of_truths() {
    let mut rng = rng(1);
    for len in (0..200).chain([640]) {
        let share = rng.random_range(0.0..1.0);
        let mut plain: Vec<bool> = (0..len).map(|_| rng.random_bool(share)).collect();
        let mut set = SampleSet::default();
        set.select_matched(&Vec::from_iter(plain.iter().map(|&is| if is { 7 } else { ABSENT })));
        let mut range = || {
            let start = rng.random_range(0..=len);
            start..rng.random_range(start..=len)
        };
        let (filled, emptied, asked) = (range(), range(), range());
        set.insert_all(filled.clone());
        plain[filled].fill(true);
        set.remove_all(emptied.clone());
        plain[emptied].fill(false);

        let members = |range: Range<usize>| Vec::from_iter(range.filter(|&i| plain[i]));
        let mut all = Vec::new();
        set.for_each_in(0..len, |i| all.push(i));
        assert_eq!((&all, set.len()), (&members(0..len), all.len()));
        let within = members(asked.clone());
        assert_eq!(Vec::from_iter(set.within(asked.clone())), within);
        assert_eq!(set.count_in(asked.clone()), within.len());
        assert_eq!(set.last_in(asked.clone()), within.last().copied());
        let runs = within.chunk_by(|a, b| a + 1 == *b);
        let runs: Vec<_> = runs.map(|run| [run[0] as u32, (run[0] + run.len()) as u32]).collect();
        assert_eq!(set.runs(asked, &mut Vec::new()), runs);
        let absent = set.gaps(len, &mut Vec::new()).into_iter().flatten();
        assert!(absent.eq((0..len).filter(|&i| !plain[i])));
    }
}

#[test]
fn anchors_streaks_and_counts_follow_their_definitions() {
    for seed in 0..10 {
        let [a, b] = relatives(&mut rng(seed));
        with_pair([&a, &b], |pair| {
            let [own, other] = pair.sides.map(|side| side.samples);
            let copies = |i: usize| {
                [own, other].map(|list| list.words.iter().filter(|&&w| w == own.words[i]).count())
            };
            let anchors: Vec<usize> = (0..own.len()).filter(|&i| copies(i) == [1, 1]).collect();
            let mut matches = Matches::default();
            matches.find(pair);
            assert_eq!(Vec::from_iter(matches.anchors.within(0..own.len())), anchors);

            let line = |i: usize| diagonal(pair, anchor_at(pair, i));
            let streaks = anchors
                .chunk_by(|&i, &j| line(i) == line(j) && own.position(j) - own.position(i) <= 150);
            let mut chains = Chains::default();
            chains.find(pair, &matches.anchors, 150);
            let ends = chains.streaks.iter().map(|streak| (streak.first, streak.last));
            assert!(ends.eq(streaks.map(|streak| (streak[0], streak[streak.len() - 1]))));

            let mut homology = Homology::default();
            homology.find(pair, [0.0; 2]);
            let cover = &mut homology.covers[0];
            let covered: Vec<_> = (0..own.len()).filter(|&i| cover.covered.contains(i)).collect();
            let lost = covered.iter().filter(|&&i| pair.sides[0].partners[i] == ABSENT).count();
            let counts = Counts::of(pair, cover);
            // The weights of the histogram move a count by a little.
            assert!((counts.mismatches() / lost as f64 - 1.0).abs() < 0.05);
            assert!(covered.len() * 100 > own.len() * 98 && counts.aligned() > 0.98);
        });
    }
}

fn beside(pair: &Pair<'_>, anchor: usize, samples: Range<usize>) -> Columns {
    let mut overlaps = Overlaps::default();
    overlaps.add_beside(pair, anchor_at(pair, anchor), samples);
    overlaps.take_sum(pair)
}

#[test]
fn columns_are_those_of_the_letters() {
    for seed in 0..20 {
        let mut rng = rng(seed);
        let first = dna(&mut rng, 3000);
        let second = mutated(&mut rng, &first, 0.02 * (seed % 10 + 1) as f64);
        let second = [&second[..1400], &first[1400..1600], &second[1600..]].concat();
        let given = if seed % 2 == 0 { second.clone() } else { turned(&second) };
        with_pair([&first, &given], |pair| {
            let [own, other] = pair.sides.map(|side| side.samples);
            let facing = |j| other.position(j) as usize;
            let starts =
                (0..other.len()).map(|j| if seed % 2 == 0 { facing(j) } else { 2981 - facing(j) });
            let anchor = (0..own.len()).find(|&i| own.position(i) > 1450).unwrap();
            let middle = own.position(anchor) as usize;
            for samples in [0..anchor, anchor + 1..own.len()] {
                let mut plain = Columns::default();
                for x in samples.clone().map(|i| own.position(i) as usize) {
                    let same_side = |y: usize| y == middle || (y < middle) == (x < middle);
                    for y in starts.clone().filter(|&y| x.abs_diff(y) <= 9 && same_side(y)) {
                        let columns = x.max(y)..x.min(y) + 19;
                        let differs: Vec<bool> =
                            columns.map(|at| first[at] != second[at]).collect();
                        let pairs = |apart: usize| {
                            differs.windows(apart + 1).filter(|w| w[0] && w[apart]).count() as u64
                        };
                        let compared = differs.len() as u64;
                        plain += match 2 * pairs(0) < compared {
                            false => Columns { unlike: 1, ..Columns::default() },
                            true => Columns {
                                alike: 1,
                                unlike: 0,
                                compared,
                                different: pairs(0),
                                in_step: pairs(3),
                                out_of_step: pairs(2) + pairs(4),
                            },
                        };
                    }
                }
                assert!(plain.alike > 50);
                assert_eq!(beside(pair, anchor, samples), plain);
            }
        });
    }
}

#[test]
fn the_columns_along_a_streak_are_those_beside_each_of_its_gaps() {
    for seed in 0..10 {
        // About half of the samples mismatch, so both ways of listing them are taken.
        let [a, b] = relatives(&mut rng(seed));
        with_pair([&a, &b], |pair| {
            let (mut matches, mut chains) = (Matches::default(), Chains::default());
            matches.find(pair);
            chains.find(pair, &matches.anchors, 1000);
            let mut mismatches = SampleSet::default();
            mismatches.reset(pair.sides[0].samples.len());
            mismatches.insert_all(0..pair.sides[0].samples.len());
            mismatches.subtract(&matches.all);
            let mut compared = 0;
            for streak in &chains.streaks {
                let (mut plain, samples) = (Columns::default(), streak.first..streak.last);
                for &[start, end] in mismatches.runs(samples, &mut Vec::new()) {
                    let anchor = matches.anchors.last_in(0..start as usize).unwrap();
                    plain += beside(pair, anchor, start as usize..end as usize);
                }
                let mut overlaps = Overlaps::default();
                overlaps.add_along(pair, streak, [&matches.anchors, &mismatches]);
                assert_eq!(overlaps.take_sum(pair), plain);
                compared += plain.compared;
            }
            assert!(compared > 10_000);
        });
    }
}

#[test]
fn surprise_is_a_sum_of_harmonic_numbers() {
    let harmonic = |n: usize| (1..=n).map(|i| 1.0 / i as f64).sum::<f64>();
    for n in 1..300 {
        assert!((surprise(n) / (1..=n).map(harmonic).sum::<f64>() - 1.0).abs() < 0.003, "{n}");
    }
}

#[test]
fn the_product_of_survivals_is_recovered_for_any_mix_of_branches_and_repeats() {
    for (a, b) in [(0.9, 1.0), (1.0, 0.2), (0.7, 0.7), (0.4, 0.9)] {
        for exposed in [[1.0, 1.0], [0.0, 0.0], [0.5, 0.5], [0.3, 0.01], [1.0, 0.8]] {
            let shares = [a * (1.0 - exposed[1] * (1.0 - b)), b * (1.0 - exposed[0] * (1.0 - a))];
            let [first, second]: [f64; 2] = survivals(shares, exposed);
            assert!((first * second - a * b).abs() < 1e-7, "{a} {b} {exposed:?}");
            assert!(exposed[0] == 1.0 || (first - a).abs() < 1e-7, "{a} {b} {exposed:?}");
        }
    }
}
