//! The formulas against enumeration, plain sums and the authors' programs.

use std::collections::HashSet;

use statrs::distribution::{DiscreteCDF, Hypergeometric};

use super::solve::{q_of, r_of};
use super::*;
use crate::testing::{repeats, rng};
use crate::{KmerLength, Scaled, Strand};

fn model(kmers: u64, k: usize) -> Model {
    Model::new(kmers, KmerLength::new(k).unwrap()).unwrap()
}

fn rate(r: f64) -> Rate {
    Rate::new(r).unwrap()
}

fn scaled(n: u32) -> Scaled {
    Scaled::new(n).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs() + 1e-13,
        "{found} is not {expected}"
    );
}

/// The mean and variance of `f`, over every pattern of mutations. `f` sees which k-mers are intact.
fn enumerate(kmers: usize, k: usize, r: f64, f: impl Fn(&[bool]) -> f64) -> (f64, f64) {
    let bases = kmers + k - 1;
    let (mut mean, mut square) = (0.0, 0.0);
    for pattern in 0u32..1 << bases {
        let hits = pattern.count_ones() as i32;
        let chance = r.powi(hits) * (1.0 - r).powi(bases as i32 - hits);
        let value = f(&(0..kmers).map(|i| pattern >> i & ((1 << k) - 1) == 0).collect::<Vec<_>>());
        mean += chance * value;
        square += chance * value * value;
    }
    (mean, square - mean * mean)
}

#[test]
fn moments_and_corner_cases_match_enumeration() {
    for (kmers, k, r) in [(12, 4, 0.1), (10, 6, 0.03), (3, 7, 0.2), (1, 3, 0.5), (8, 1, 0.3)] {
        let model = model(kmers as u64, k);
        let runs = |intact: &[bool], kind| {
            intact.chunk_by(|a, b| a == b).filter(|run| run[0] == kind).count() as f64
        };
        let mutated = |intact: &[bool]| intact.iter().filter(|&&i| !i).count() as f64;
        let covered = |intact: &[bool]| {
            let bases: HashSet<usize> =
                (0..kmers).filter(|&i| intact[i]).flat_map(|i| i..i + k).collect();
            bases.len() as f64 / (kmers + k - 1) as f64
        };
        for (statistic, (mean, variance)) in [
            (Statistic::MutatedKmers, enumerate(kmers, k, r, mutated)),
            (Statistic::Islands, enumerate(kmers, k, r, |intact| runs(intact, false))),
            (Statistic::Oceans, enumerate(kmers, k, r, |intact| runs(intact, true))),
            (Statistic::ExactCoverage, enumerate(kmers, k, r, covered)),
        ] {
            let expected = model.expect(statistic, rate(r), Confidence::default()).unwrap();
            assert_close(expected.mean.unwrap(), mean, 1e-9);
            assert_close(expected.variance.unwrap(), variance, 1e-9);
        }
        let share = moments::mutated_share_variance(kmers as f64, k, q_of(r, k as f64));
        assert_close(share * (kmers * kmers) as f64, enumerate(kmers, k, r, mutated).1, 1e-9);
        let mean = |f: &dyn Fn(f64) -> f64| enumerate(kmers, k, r, |intact| f(mutated(intact))).0;
        assert_close(model.p_empty(rate(r)), mean(&|n| f64::from(n == kmers as f64)), 1e-9);
        assert_close(
            model.p_nothing_shared(rate(r), scaled(4)),
            mean(&|n| 0.75f64.powf(kmers as f64 - n)),
            1e-9,
        );
        assert_close(model.p_identical(rate(r), scaled(4)), mean(&|n| 0.75f64.powf(2.0 * n)), 1e-9);
    }
}

#[test]
fn p_empty_of_a_long_sequence_matches_the_plain_recurrence() {
    let (kmers, k, r) = (300_000, 40, 0.25f64);
    let mut chances = vec![1.0; k];
    for n in k..kmers + k {
        chances.push((0..k).map(|j| chances[n - 1 - j] * r * (1.0 - r).powi(j as i32)).sum());
    }
    assert_close(model(kmers as u64, k).p_empty(rate(r)), chances[kmers + k - 1], 1e-8);
}

#[test]
fn rough_corner_chances_are_near_the_exact_ones_where_flags_turn() {
    for (kmers, r, n) in
        [(50_000, 0.2, 100), (1000, 0.2, 1), (5_000_000, 0.3, 1000), (2000, 0.05, 100)]
    {
        let rough = corner::nothing_shared_roughly(kmers as f64, 19.0, r, 1.0 / f64::from(n));
        assert_close(rough.ln(), model(kmers, 19).p_nothing_shared(rate(r), scaled(n)).ln(), 0.15);
    }
    for (kmers, n) in [(20_000, 100), (200_000, 1000), (7000, 3)] {
        let rough = corner::identical_roughly(kmers as f64, 19.0, 0.001, 1.0 / f64::from(n));
        assert_close(rough.ln(), model(kmers, 19).p_identical(rate(0.001), scaled(n)).ln(), 0.05);
    }
}

#[test]
fn hypergeometric_tails_match_statrs() {
    for (all, good, draws) in [(100, 30, 20), (150, 140, 60), (50, 0, 10), (60, 60, 10)] {
        let reference = Hypergeometric::new(all, good, draws).unwrap();
        for least in 1..=draws {
            assert_close(
                1.0 + minhash::hypergeometric_tail(all, good, draws, least),
                1.0 + reference.sf(least - 1),
                1e-9,
            );
        }
    }
}

/// Table 3 of Blanca et al. 2022.
#[test]
fn minhash_intervals_match_the_published_ones() {
    for (size, r, low, high) in
        [(1000, 0.05, 0.046, 0.055), (10_000, 0.15, 0.144, 0.156), (100_000, 0.25, 0.243, 0.257)]
    {
        let q = q_of(r, 21.0);
        let statistic = Statistic::MinHash(size);
        let found = model(4_500_000, 21)
            .interval(statistic, (1.0 - q) / (1.0 + q), Confidence::default())
            .unwrap();
        assert!(
            (found.low.unwrap() - low).abs() < 0.001 && (found.high.unwrap() - high).abs() < 0.001,
            "{found:?}"
        );
    }
}

#[test]
fn an_interval_holds_just_the_rates_that_the_test_accepts() {
    let (model, confidence) = (model(200_000, 21), Confidence::new(0.9).unwrap());
    for (statistic, value) in [
        (Statistic::MutatedKmers, 3000.0),
        (Statistic::Jaccard, 0.3),
        (Statistic::MinHash(500), 0.2),
        (Statistic::FracJaccard(scaled(100)), 0.3),
        (Statistic::Containment(scaled(1000)), 0.9),
        (Statistic::Seeds(300), 70.0),
    ] {
        let found = model.interval(statistic, value, confidence).unwrap();
        let (low, high) = (found.low.unwrap(), found.high.unwrap());
        let accepts = |r| model.test(statistic, value, rate(r), confidence).unwrap();
        assert!(accepts(low * 1.001) && accepts(found.rate.unwrap()) && accepts(high * 0.999));
        assert!(!accepts(low * 0.999) && !accepts(high * 1.001), "{statistic:?}");
    }
}

#[test]
fn the_ends_of_a_range_give_bounds_and_no_false_number() {
    let interval = |value| {
        model(10_000, 21).interval(Statistic::Containment(scaled(10)), value, Confidence::default())
    };
    let (same, disjoint) = (interval(1.0).unwrap(), interval(0.0).unwrap());
    assert_eq!((same.rate, same.low), (Some(0.0), Some(0.0)));
    assert!(same.high.unwrap() > 1e-4);
    assert!(disjoint.rate.is_none() && disjoint.reason.is_some() && disjoint.low.unwrap() > 0.15);
    assert!(interval(1.5).unwrap_err().to_string().contains("from 0 to 1"));
    assert_close(r_of(q_of(1e-12, 21.0), 21.0), 1e-12, 1e-9);
}

#[test]
fn bias_bounds_hold_the_simulated_means() {
    let (sequence, k, r, runs) = (repeats(&mut rng(1), 90, 5), 8, 0.04, 4000);
    let bias =
        Bias::new(&[&sequence], KmerLength::new(k).unwrap(), Strand::Forward, rate(r)).unwrap();
    let source: HashSet<&[u8]> = sequence.windows(k).collect();
    let (mut shared, mut square, mut novel) = (0.0, 0.0, 0.0);
    let mut mutator = Mutator::new(rate(r), 1);
    for _ in 0..runs {
        let mut copy = sequence.clone();
        mutator.mutate(&mut copy);
        let count =
            copy.windows(k).filter(|kmer| source.contains(kmer)).collect::<HashSet<_>>().len()
                as f64;
        shared += count / f64::from(runs);
        square += count * count / f64::from(runs);
        novel +=
            copy.windows(k).filter(|kmer| !source.contains(kmer)).count() as f64 / f64::from(runs);
    }
    assert!(bias.shared.0 - 0.1 < shared && shared < bias.shared.1 + 0.1, "{shared} {bias:?}");
    assert!(square - shared * shared < bias.shared_variance);
    assert!((novel / bias.kmers as f64 - bias.q - bias.pc).abs() < 0.003, "{novel} {bias:?}");
}
