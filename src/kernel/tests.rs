//! Every path that this CPU has, against the obvious code.

use std::collections::HashMap;

use rand::RngExt;

use super::*;
use crate::testing::rng;
use crate::{KmerLength, Parameters, Strand, kmer};

fn code(letter: u8) -> Option<u64> {
    b"ACGTU".iter().position(|&base| base == letter.to_ascii_uppercase()).map(|i| i.min(3) as u64)
}

#[test]
fn packing_stops_at_any_byte_that_is_no_base() {
    let mut rng = rng(1);
    for kernel in Kernel::available() {
        let mut packed = Packed::default();
        let mut expected = Vec::new();
        for stop in (0..=255).cycle().take(2048) {
            let length = rng.random_range(0..140);
            let mut letters: Vec<u8> =
                (0..length).map(|_| b"ACGTUacgtu"[rng.random_range(0..10)]).collect();
            letters.insert(rng.random_range(0..=length), stop);
            let before = expected.len();
            expected.extend(letters.iter().map_while(|&letter| code(letter)));
            assert_eq!(kernel.pack(&letters, &mut packed), expected.len() - before);
        }
        assert_eq!(32 * packed.words.len() + packed.tail_bases, expected.len());
        packed.words.push(packed.tail);
        for (i, &code) in expected.iter().enumerate() {
            assert_eq!(packed.words[i / 32] >> (2 * (i % 32)) & 3, code, "{}", kernel.name());
        }
    }
}

#[test]
fn marks_miss_no_hash_under_the_threshold_and_add_few() {
    let mut rng = rng(2);
    for k in 1..=32 {
        for strand in [Strand::Canonical, Strand::Forward] {
            let seed = if k % 2 == 0 { 0 } else { rng.random() };
            let parameters =
                Parameters { k: KmerLength::new(k).unwrap(), strand, seed, ..Default::default() };
            let threshold = u64::MAX / rng.random_range(1..8);
            let packed: Vec<u64> = (0..rng.random_range(1..140)).map(|_| rng.random()).collect();
            let base = |i: usize| packed[i / 32] >> (2 * (i % 32)) & 3;
            let mut expected = vec![0u32; packed.len() - 1];
            for i in 0..32 * expected.len() {
                let mut word = (i..i + k).fold(0, |word, j| word << 2 | base(j));
                if strand == Strand::Canonical {
                    word = word.min((i..i + k).rev().fold(0, |word, j| word << 2 | (3 - base(j))));
                }
                let under = kmer::hash(word, seed) >> 36 <= threshold >> 36;
                expected[i / 32] |= u32::from(under) << (i % 32);
            }
            for kernel in Kernel::available() {
                let mut marks = vec![0; expected.len()];
                kernel.mark(&Sieve::new(&parameters, threshold), &packed, &mut marks);
                let count = |bits: fn(u32, u32) -> u32| {
                    marks.iter().zip(&expected).map(|(&m, &e)| bits(m, e).count_ones()).sum::<u32>()
                };
                assert_eq!(
                    count(|marked, under| under & !marked),
                    0,
                    "{} k={k} {strand}",
                    kernel.name()
                );
                assert!(
                    count(|marked, under| marked & !under) <= 4,
                    "{} k={k} {strand}",
                    kernel.name()
                );
            }
        }
    }
}

#[test]
fn lookups_agree_with_a_hash_map() {
    let mut rng = rng(3);
    let mut table = WordTable::default();
    // With a wide choice of words few are shared, and the filter is used.
    let sizes = [0, 1, 6, 7, 8, 100, 4095, 5_000, 60_000];
    for (size, choice) in sizes.into_iter().flat_map(|size| [(size, 1), (size, 3), (size, 20)]) {
        let mut draw = || -> Vec<u64> {
            (0..size).map(|_| kmer::hash(rng.random_range(0..choice * size), 0) >> 26).collect()
        };
        let (words, mut wanted) = (draw(), draw());
        wanted.push(0);
        let first: HashMap<u64, u32> =
            words.iter().enumerate().rev().map(|(i, &word)| (word, i as u32)).collect();
        let expected: Vec<u32> = wanted.iter().map(|w| *first.get(w).unwrap_or(&ABSENT)).collect();
        table.fill(&words, |_| true);
        for kernel in Kernel::available() {
            let mut found = vec![7; wanted.len()];
            kernel.look_up(&table, &words, &wanted, &mut found);
            assert_eq!(found, expected, "{}", kernel.name());
        }
    }
}

#[test]
fn found_places_are_marked() {
    let mut rng = rng(4);
    for len in [0, 1, 63, 64, 65, 1000] {
        let places: Vec<u32> =
            (0..len).map(|_| [ABSENT, rng.random()][rng.random_range(0..2)]).collect();
        for kernel in Kernel::available() {
            let mut bits = vec![7];
            kernel.mark_found(&places, &mut bits);
            let is_found = |i: usize| places.get(i).is_some_and(|&place| place != ABSENT);
            assert_eq!(bits.len(), len / 64 + 1);
            assert!(
                (0..64 * bits.len()).all(|i| (bits[i / 64] >> (i % 64) & 1 == 1) == is_found(i))
            );
        }
    }
}

#[test]
fn near_values_are_those_that_trying_every_pair_finds() {
    let (mut rng, mut pairs) = (rng(5), 0);
    for _ in 0..2000 {
        // The second list has breaks, after which nothing is near.
        let [own, other] = [0, 1].map(|breaks| {
            let (mut value, mean) = (rng.random_range(0..1u64 << 40), 1 << rng.random_range(1..8));
            let next = |_| {
                value += rng.random_range(1..mean)
                    + breaks * u64::from(FAR) * u64::from(rng.random_ratio(1, 60));
                value << 2 | rng.random_range(0..4)
            };
            Vec::from_iter((0..90).map(next))
        });
        let (origins, rises): ([usize; 2], [bool; 2]) =
            ([0; 2].map(|_| rng.random_range(0..90)), rng.random());
        let walked = |side: usize| match rises[side] {
            true => Vec::from_iter(origins[side]..90),
            false => Vec::from_iter((0..=origins[side]).rev()),
        };
        let distance =
            |list: &[u64], side: usize, i: usize| (list[i] >> 2).abs_diff(list[origins[side]] >> 2);
        let (count, slack) = (rng.random_range(0..=walked(0).len()), rng.random_range(0..17));
        let first_near = |i: usize| {
            let lead =
                |j: usize| (distance(&other, 1, j) + slack).wrapping_sub(distance(&own, 0, i));
            let j = walked(1).into_iter().find(|&j| lead(j) <= 2 * slack)?;
            Some([i as u32, j as u32, lead(j) as u32 + 1000])
        };
        let expected = Vec::from_iter(walked(0).into_iter().take(count).filter_map(first_near));
        let merge = Merge {
            own: Walk::new(&own, origins[0], origins[0], rises[0]),
            other: Walk::new(&other, origins[1], origins[1], rises[1]),
            count,
            slack: slack as u32,
            tag: 1000,
        };
        for kernel in Kernel::available() {
            let mut near = Near::default();
            kernel.find_near(merge, &mut near);
            let found = (0..near.len).map(|n| [near.own[n], near.other[n], near.leads[n]]);
            assert_eq!(Vec::from_iter(found), expected, "{}", kernel.name());
        }
        pairs += expected.len();
    }
    assert!(pairs > 5000);
}
