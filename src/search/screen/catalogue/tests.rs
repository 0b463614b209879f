//! The catalogue's candidates, against plain counts from sets of hashes and against all pairs.

use std::collections::HashSet;

use rand::RngExt;

use super::*;
use crate::testing::{database, dna, mutated, repeats, rng, turned};
use crate::{Parameters, Search, Sketcher};

/// Genera of species of strains, with fragments, repeats, and a few genomes that are not derived.
fn genomes() -> Vec<Genome> {
    let mut rng = rng(1);
    let sketcher = Sketcher::new(Parameters { min_hashes: 1500, ..Parameters::default() });
    let mut genomes = Vec::new();
    for length in [2000, 12_000, 30_000, 70_000] {
        let genus = [dna(&mut rng, length), repeats(&mut rng, 200, length / 2000)].concat();
        for species in 0..4 {
            let species = mutated(&mut rng, &genus, 0.025 * f64::from(species));
            for strain in 0..6 {
                let rate = rng.random_range(0.0..0.04);
                let mut genome = mutated(&mut rng, &species, rate);
                if strain > 1 {
                    let length = rng.random_range(500..genome.len() / strain + 501);
                    genome =
                        turned(&genome[rng.random_range(0..genome.len() - length)..][..length]);
                }
                genomes.push(sketcher.sketch(&format!("g{}", genomes.len()), [genome]).unwrap());
            }
        }
    }
    genomes
}

fn candidates(catalogue: &Catalogue, database: &Database) -> Vec<Vec<Id>> {
    let pairs = Pairs {
        rows: 0..database.len(),
        genome: &|row| database.genome_of(row as Id),
        among: &|_| database.ids(),
        wanted: &|row, id| row as Id != id,
    };
    let mut rows = Vec::new();
    let each = |_, found: Vec<Candidate>| {
        rows.push(found.iter().map(|candidate| candidate.id).collect());
        Ok(())
    };
    catalogue.run(database, &pairs, each).unwrap();
    rows
}

#[test]
fn it_keeps_every_hit_and_few_others_in_any_room() {
    let genomes = genomes();
    let (database, _folder) = database(&genomes);
    assert!((60..genomes.len()).contains(&database.derived().len()));
    let search = Search::default().min_ani(95.0).unwrap().min_af(85.0).unwrap();
    let hits = search.clone().exhaustive(true).edge_list(&database).unwrap();
    let screened = search.edge_list(&database).unwrap();
    assert!(screened.iter().map(|hit| &hit.comparison).eq(hits.iter().map(|hit| &hit.comparison)));

    let quota = Quota::new(19, 0.95, 0.85).unwrap();
    let within = |bytes| Catalogue::within(bytes, &database, quota, &Progress::default()).unwrap();
    let mut passed = Vec::new();
    for bytes in [MOST_BYTES, 200_000] {
        let rows = candidates(&within(bytes).unwrap(), &database);
        for hit in &hits {
            let names = [&hit.query, hit.reference.as_ref().unwrap()].map(|genome| genome.name());
            let [a, b] = names.map(|name| database.id_named(name).unwrap());
            assert!(rows[a as usize].contains(&b) && rows[b as usize].contains(&a), "{names:?}");
        }
        passed.push(rows.concat().len() / 2);
    }
    let related = Search::default().edge_list(&database).unwrap().len();
    assert!(
        hits.len() > 50 && passed[0] < passed[1] && passed[1] < related,
        "{passed:?} {related}"
    );
    assert!(within(1000).is_none());
}

#[test]
fn the_lists_count_what_two_genomes_share_up_to_the_denser_signature() {
    let genomes = genomes();
    let (database, _folder) = database(&genomes);
    let quota = Quota::new(19, 0.95, 0.85).unwrap();
    let catalogue = Catalogue::of(&database, quota, &Progress::default()).unwrap().unwrap();
    let all = |genome: &Genome| {
        let mut hashes = Vec::new();
        genome.push_hashes(Scaled::ALL, &mut hashes, |hash| hash);
        HashSet::from_iter(hashes)
    };
    let sets: Vec<HashSet<u64>> = genomes.iter().map(all).collect();
    let (mut hashes, mut shared, mut counted) = (Vec::new(), 0, 0);
    for (a, genome) in genomes.iter().enumerate() {
        let (own, mut counts) = (catalogue.entries[a].signature, vec![0; genomes.len()]);
        read_hashes(genome, catalogue.densest, &mut hashes);
        catalogue.lists.for_each_holder(&hashes, own, |id| counts[id as usize] += 1);
        for (b, count) in counts.into_iter().enumerate() {
            let threshold = own.min(catalogue.entries[b].signature).threshold();
            let plain = sets[a].intersection(&sets[b]).filter(|&&hash| hash <= threshold).count();
            assert!(count >= plain, "{a} {b}: {count} {plain}");
            (shared, counted) = (shared + plain, counted + count);
        }
    }
    // Only hashes that share a list, and copies of a repeat, may add to a count.
    assert!(counted < shared + shared / 20, "{counted} {shared}");
}
