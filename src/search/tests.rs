//! Each shortcut gives the answer of comparing every pair, and does save the work.

use std::num::NonZeroUsize;

use rand::RngExt;

use super::candidates::Engine;
use super::*;
use crate::testing::{Rng, database, dna, lineages, mutated, repeats, rng};
use crate::{Database, Flag, Sketcher};

fn sketch(name: impl ToString, records: &[&[u8]]) -> Genome {
    Sketcher::default().sketch(&name.to_string(), records).unwrap()
}

type Rows = Vec<(String, String, Comparison)>;

/// The hits of some queries, and the pairs compared and the partners read to find them.
fn query(search: &Search, database: &Database, queries: &[Genome]) -> (Rows, (usize, usize)) {
    let plan = Plan::new(search, Job::Query);
    let (engine, mut rows) = (Engine::new(&plan, database), Vec::new());
    let mut note = |hit: Hit| {
        let name = |genome: &Summary| genome.name().to_owned();
        rows.extend(hit.reference.map(|genome| (name(&hit.query), name(&genome), hit.comparison)));
        Ok(())
    };
    engine.query(queries, &mut note, &|| ()).unwrap();
    (rows, engine.comparers.work())
}

/// Checks that the screen keeps the hits that it promises to. Returns those, and the pairs
/// compared.
fn screened(search: Search, database: &Database, queries: &[Genome]) -> (Rows, usize) {
    let (found, (compared, _)) = query(&search, database, queries);
    let (mut all, _) = query(&search.exhaustive(true), database, queries);
    assert!(found.iter().all(|row| all.contains(row)));
    all.retain(|row| !row.2.flags.contains(Flag::LowAf) || row.2.ani >= Some(95.0));
    let is_noise =
        |hit: &Comparison| hit.flags.contains(Flag::Uncalibrated) && hit.ani_low < Some(76.0);
    let lost: Vec<_> = all.iter().filter(|row| !found.contains(row) && !is_noise(&row.2)).collect();
    assert!(lost.is_empty(), "{lost:?}");
    (all, compared)
}

fn at(min_ani: f64) -> Search {
    Search::default().min_ani(min_ani).unwrap()
}

/// A copy with a few bases taken out about every `every` bases.
fn with_deletions(rng: &mut Rng, sequence: &[u8], every: usize) -> Vec<u8> {
    sequence
        .chunks(every)
        .flat_map(|part| &part[rng.random_range(1..4).min(part.len())..])
        .copied()
        .collect()
}

#[test]
fn unrelated_genomes_are_not_compared_for_their_core_genes_but_a_shared_element_is_found() {
    let mut rng = rng(1);
    let (core, element) = (dna(&mut rng, 12_000), dna(&mut rng, 2500));
    let genome = |n: usize| {
        // Any two have a dozen matches in their core genes, at 88 %.
        let [own, core] = [dna(&mut rng, 1_500_000), mutated(&mut rng, &core, 0.06)];
        let element = mutated(&mut rng, &element, 0.015);
        if n.is_multiple_of(4) {
            sketch(n, &[&[own, element].concat()])
        } else {
            sketch(n, &[&own, &core])
        }
    };
    let genomes: Vec<Genome> = (0..24).map(genome).collect();
    let (database, _folder) = database(&genomes);
    for min_ani in [80.0, 95.0] {
        let (hits, compared) = screened(at(min_ani), &database, &genomes);
        assert!(hits.len() >= 24 + 20, "{}", hits.len());
        assert!(compared <= 24 + 30 + 36, "{compared}");
    }
}

/// A bacterium with five copies of an operon. As in rRNA, short conserved stretches alternate with
/// variable ones.
fn with_rrna(rng: &mut Rng, operon: &[u8], own: &[u8]) -> Vec<u8> {
    let vary = |part: &[u8]| [mutated(rng, &part[..32], 0.01), mutated(rng, &part[32..], 0.14)];
    let operon = operon.chunks(100).flat_map(vary).collect::<Vec<_>>().concat();
    own.chunks(own.len() / 5).flat_map(|part| [part, &operon].concat()).collect()
}

#[test]
fn unrelated_genomes_are_not_compared_for_their_rrna_or_their_base_composition() {
    let mut rng = rng(13);
    let operon = dna(&mut rng, 5000);
    let genome = |n: usize| {
        // The third base of each codon is G or C, which makes 72 % in all.
        let base = |i: usize| match rng.random_bool([0.7, 0.5, 0.97][i % 3]) {
            true => b"CG"[rng.random_range(0..2)],
            false => b"AT"[rng.random_range(0..2)],
        };
        let own: Vec<u8> = (0..3_000_000).map(base).collect();
        sketch(n, &[&with_rrna(&mut rng, &operon, &own)])
    };
    let genomes: Vec<Genome> = (0..12).map(genome).collect();
    let (database, _folder) = database(&genomes);
    let shared = crate::Comparer::default().compare(&genomes[0], &genomes[1]).unwrap().shared;
    assert!(shared > 15, "{shared}");
    for min_ani in [80.0, 95.0] {
        let (_, compared) = screened(at(min_ani), &database, &genomes);
        assert!(compared <= 12 + 6, "{min_ani}: {compared}");
    }
}

#[test]
fn small_bacteria_get_no_row_for_their_rrna() {
    let mut rng = rng(14);
    let operon = dna(&mut rng, 35_000);
    let genome = |n: usize| {
        // With the conserved genes beside it, it is over 5 % of each.
        let own = dna(&mut rng, 500_000);
        sketch(n, &[&[own, mutated(&mut rng, &operon, 0.085)].concat()])
    };
    let genomes: Vec<Genome> = (0..12).map(genome).collect();
    let (database, _folder) = database(&genomes);
    let (rows, _) = query(&at(76.0).exhaustive(true), &database, &genomes);
    assert!(rows.iter().all(|row| row.0 == row.1), "{:?}", rows.iter().find(|row| row.0 != row.1));
}

#[test]
fn a_diverged_element_is_not_taken_for_rrna() {
    let mut rng = rng(16);
    for (length, rate) in [(175_000, 0.13), (500_000, 0.1)] {
        let element = dna(&mut rng, length.min(330_000) / 8);
        let genome = |rate| {
            sketch(rate, &[&[dna(&mut rng, length), mutated(&mut rng, &element, rate)].concat()])
        };
        let [a, b] = [0.0, rate].map(genome);
        let ani = crate::Comparer::default().compare(&a, &b).unwrap().ani.unwrap();
        assert!((ani - 100.0 * (1.0 - rate)).abs() < 3.0, "{ani}");
    }
}

#[test]
fn a_sparse_probe_finds_the_hits_of_a_full_one() {
    let mut rng = rng(15);
    let (root, foreign) = (dna(&mut rng, 1_000_000), dna(&mut rng, 1_000_000));
    let genome = |n: usize| {
        // Near both limits, and some that are too small for a sparse probe to judge.
        let (rate, part) = (rng.random_range(0.04..0.055), rng.random_range(130_000..190_000));
        match n % 8 {
            0 => sketch(n, &[&mutated(&mut rng, &root[..part / 40], rate)]),
            1..4 => sketch(n, &[&dna(&mut rng, 1_000_000)]),
            _ => sketch(n, &[&mutated(&mut rng, &root[..part], rate), &foreign[part..]]),
        }
    };
    let mut genomes: Vec<Genome> = (0..32).map(genome).collect();
    genomes.push(sketch("root", &[&root]));
    let (database, _folder) = database(&genomes);
    let search = at(95.0).min_af(15.0).unwrap();
    assert_eq!(Plan::new(&search, Job::Query).probe(&database), super::plan::Probe::Sparse);
    let (hits, compared) = screened(search, &database, &genomes);
    assert!((5..16).contains(&hits.iter().filter(|row| row.0 == "root").count()));
    assert!(compared < 33 * 33 * 6 / 10, "{compared}");
    // Among stored genomes, the small ones are settled from their own side.
    let edges = |exhaustive| {
        let edges = at(95.0).min_af(15.0).unwrap().exhaustive(exhaustive).edge_list(&database);
        Vec::from_iter(edges.unwrap().into_iter().map(|edge| edge.comparison))
    };
    assert_eq!(edges(false), edges(true));
}

#[test]
fn a_plasmid_finds_its_host_and_a_host_its_plasmid() {
    let mut rng = rng(2);
    let (mut genomes, mut host) = (Vec::new(), dna(&mut rng, 1_000_000));
    for (n, length) in [1500, 4000, 20_000, 60_000, 200_000].into_iter().enumerate() {
        let plasmid = dna(&mut rng, length);
        host.extend(mutated(&mut rng, &plasmid, 0.01));
        genomes.push(sketch(format!("plasmid {n}"), &[&plasmid]));
        // Only a tenth of this one is in the host.
        genomes.push(sketch(format!("mosaic {n}"), &[&plasmid, &dna(&mut rng, 9 * length)]));
    }
    genomes.push(sketch("host", &[&host]));
    let (database, _folder) = database(&genomes);
    for min_ani in [80.0, 97.0] {
        let (hits, _) = screened(at(min_ani), &database, &genomes);
        let has = |a: &str, b: &str| hits.iter().any(|row| row.0 == a && row.1 == b);
        assert!((0..5).map(|n| format!("plasmid {n}")).all(|p| has(&p, "host") && has("host", &p)));
        assert!(has("mosaic 1", "host") && has("host", "mosaic 1"));
    }
}

#[test]
fn pairs_at_the_very_limit_pass_with_indels_in_drafts_and_in_repeats() {
    let mut rng = rng(3);
    let (root, unit) = (dna(&mut rng, 1_200_000), dna(&mut rng, 4000));
    let foreign = dna(&mut rng, 1_000_000);
    let queries = [sketch("root", &[&root, &unit])];
    for min_ani in [76.0, 80.0, 90.0, 95.0, 99.0] {
        let rate = 1.0 - min_ani / 100.0;
        let partner = |n: usize| {
            let start = rng.random_range(0..1_000_000);
            let rate = rate * rng.random_range(0.85..1.1);
            let part = mutated(&mut rng, &root[start..start + 200_000], rate);
            match n % 4 {
                0 => sketch(n, &[&part, &foreign]),
                1 => sketch(n, &[&with_deletions(&mut rng, &part, 700), &foreign]),
                2 => sketch(n, &part.chunks(600).step_by(3).collect::<Vec<_>>()),
                _ => sketch(n, &[&mutated(&mut rng, &unit, rate).repeat(50), &foreign[..700_000]]),
            }
        };
        let (database, _folder) = database(&(0..40).map(partner).collect::<Vec<_>>());
        let (hits, _) = screened(at(min_ani), &database, &queries);
        assert!(hits.len() >= 4, "{min_ani}: {}", hits.len());
    }
}

#[test]
fn a_mosaic_of_identical_blocks_passes_at_any_least_ani() {
    let mut rng = rng(11);
    for (blocks, length) in [(200, 700), (200, 2500), (12, 900)] {
        let mut blocks: Vec<Vec<u8>> = (0..blocks).map(|_| dna(&mut rng, length)).collect();
        let genome = |name| {
            rand::seq::SliceRandom::shuffle(&mut blocks[..], &mut rng);
            let parts = blocks.iter().flat_map(|block| [block.clone(), dna(&mut rng, 2200)]);
            let mosaic = parts.collect::<Vec<_>>().concat();
            sketch(name, &[&mosaic, &dna(&mut rng, 400_000)])
        };
        let [query, mosaic] = ["query", "mosaic"].map(genome);
        let (database, _folder) = database(&[mosaic]);
        let found =
            |min_ani| screened(at(min_ani), &database, std::slice::from_ref(&query)).0.len();
        let found = [80.0, 95.0, 99.0, 99.9].map(found);
        assert!(found.starts_with(&[1, 1, 1]), "{length}: {found:?}");
    }
}

#[test]
fn small_genomes_that_share_only_a_few_conserved_words_are_compared() {
    let mut rng = rng(12);
    let root = dna(&mut rng, 10_000);
    let virus = |n: usize| {
        let mut virus = mutated(&mut rng, &root, 0.3);
        for start in [100, 5000, 9800] {
            virus[start..start + 24].copy_from_slice(&root[start..start + 24]);
        }
        sketch(n, &[&virus])
    };
    let genomes: Vec<Genome> = (0..8).map(virus).collect();
    let (database, _folder) = database(&genomes);
    for min_ani in [76.0, 85.0] {
        let (_, compared) = screened(at(min_ani).min_af(50.0).unwrap(), &database, &genomes);
        assert_eq!(compared, 64);
    }
}

#[test]
fn relatives_that_cannot_reach_the_least_ani_are_not_compared() {
    let mut rng = rng(4);
    let root = dna(&mut rng, 3_000_000);
    let rates = [0.002, 0.02, 0.045, 0.09, 0.12, 0.15];
    let (database, _folder) =
        database(&rates.map(|rate| sketch(rate, &[&mutated(&mut rng, &root, rate)])));
    for (min_ani, hits) in [(80.0, 6), (95.0, 3), (99.0, 1)] {
        let (found, compared) = screened(at(min_ani), &database, &[sketch("root", &[&root])]);
        assert_eq!((found.len(), compared), (hits, hits));
    }
}

#[test]
fn the_top_of_near_clones_takes_few_comparisons() {
    let mut rng = rng(5);
    let root =
        [dna(&mut rng, 500_000), repeats(&mut rng, 1500, 4), dna(&mut rng, 500_000)].concat();
    let strain = |n: usize| {
        let rate = rng.random_range(0.0..0.004);
        let mut strain = mutated(&mut rng, &root, rate);
        // Lost genes and contigs must not count against a genome.
        for _ in 0..n % 20 {
            let at = rng.random_range(0..strain.len() - 5000);
            strain.drain(at..at + rng.random_range(400..5000));
        }
        let (length, step) = if n.is_multiple_of(10) { (800, 2) } else { (200_000, 1) };
        sketch(n, &strain.chunks(length).step_by(step).collect::<Vec<_>>())
    };
    let genomes: Vec<Genome> = (0..150).map(strain).collect();
    let (database, _folder) = database(&genomes);
    let top = Search::default().top(NonZeroUsize::new(5).unwrap());
    let root = [sketch("root", &[&root])];
    for queries in [&root, &genomes[..12]] {
        assert_eq!(
            query(&top, &database, queries).0,
            query(&top.clone().exhaustive(true), &database, queries).0
        );
    }
    let (compared, _) = query(&top, &database, &root).1;
    assert!(compared <= 50, "{compared}");
}

#[test]
fn a_partner_is_read_once_for_all_rows_of_a_group() {
    let genomes = lineages(&mut rng(6), 2, 30, 0.005);
    let (database, _folder) = database(&genomes);
    let (rows, work) = query(&Search::default(), &database, &genomes);
    assert_eq!(work, (2 * 30 * 30, 60));
    let alone = genomes.chunks(1).flat_map(|genome| query(&Search::default(), &database, genome).0);
    assert_eq!(rows, alone.collect::<Vec<_>>());
}
