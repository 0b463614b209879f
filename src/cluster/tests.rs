//! Each method gives the clusters of its plain definition, and needs few comparisons for that.

use rand::RngExt;

use super::edges::leading_edges;
use super::searched::Searched;
use super::*;
use crate::search::{Plan, ranked_ids};
use crate::testing::{database, dna, lineages, rng};
use crate::{Comparer, Database, Job, Search, Shard, Sketcher};

fn at(min_ani: f64) -> Search {
    Search::default().min_ani(min_ani).unwrap()
}

/// The highest value of the edges between two genomes.
fn value(edges: &[Vec<Edge>], a: usize, b: usize) -> Option<f64> {
    let between = edges[a.max(b)].iter().filter(|edge| edge.to as usize == a.min(b));
    between.map(|edge| edge.value).reduce(f64::max)
}

fn plain_greedy(edges: &[Vec<Edge>], kept: usize) -> Vec<usize> {
    let mut chosen = Vec::new();
    for genome in 0..edges.len() {
        if genome < kept || chosen.iter().all(|&other| value(edges, genome, other).is_none()) {
            chosen.push(genome);
        }
    }
    let nearest = |genome: usize| {
        let value = |other| value(edges, genome, other);
        let nearer = |a, b| if value(b) > value(a) { b } else { a };
        chosen.iter().copied().reduce(nearer).filter(|_| !chosen.contains(&genome))
    };
    (0..edges.len()).map(|genome| nearest(genome).unwrap_or(genome)).collect()
}

fn plain_single(edges: &[Vec<Edge>]) -> Vec<usize> {
    let mut groups = groups::Groups::new(edges.len());
    for (genome, edges) in edges.iter().enumerate() {
        for edge in edges {
            groups.join(genome, edge.to as usize);
        }
    }
    groups.firsts()
}

/// The values are few, so that there are ties, and some pairs have two edges.
#[test]
fn greedy_and_single_linkage_of_any_edges_are_as_defined() {
    let mut rng = rng(1);
    for trial in 0..300 {
        let genomes = trial % 150;
        let mut edges = vec![Vec::new(); genomes];
        for _ in 0..rng.random_range(0..=genomes * [1, 2, 10][trial % 3]) {
            let [a, b] = [(); 2].map(|()| rng.random_range(0..genomes));
            let value = f64::from(rng.random_range(96..100));
            if a != b {
                edges[a.max(b)].push(Edge { to: a.min(b) as u32, ani: value, value });
            }
        }
        let known = || Known::new(&edges, Measure::Ani);
        for kept in [0, genomes / 4] {
            let Ok(found) =
                greedy::representatives(&mut known(), kept, greedy::Wanted::Leading, |_, _| Ok(()));
            assert_eq!(found, plain_greedy(&edges, kept), "{trial}");
        }
        let Ok(found) = single::representatives(&mut known(), Ok);
        assert_eq!(found, plain_single(&edges), "{trial}");
    }
}

/// Checks the clusters against those from all edges. Returns their number, the pairs compared and
/// the edges given.
fn clusters(search: &Search, database: &Database, linkage: Linkage) -> (usize, usize, usize) {
    let mut few = Clustering::new(database.summaries().unwrap(), None).unwrap();
    let mut all = few.clone();
    let add = |edge: Hit| {
        all.add(&edge);
        Ok(())
    };
    search.clone().exhaustive(true).edges(database, Shard::WHOLE, add).unwrap();

    let (ids, mut edges) = (ranked_ids(database, few.ranking()).unwrap(), 0);
    let plan = Plan::new(search, Job::Cluster);
    let mut graph = Searched::new(&plan, database, &ids).unwrap();
    let mut add = |edge: Hit| {
        few.add(&edge);
        edges += 1;
        Ok(())
    };
    match linkage {
        Linkage::Greedy => leading_edges(&mut graph, 0, &mut add).unwrap(),
        _ => drop(single::representatives(&mut graph, add).unwrap()),
    }
    let members = few.members(linkage);
    assert_eq!(members, all.members(linkage));
    (members.iter().map(|m| m.cluster).max().unwrap(), graph.search.compared(), edges)
}

#[test]
fn clusters_from_few_edges_are_those_from_all() {
    let (database, _folder) = database(&lineages(&mut rng(7), 4, 35, 0.03));
    for (estimator, min_ani) in
        [("auto", 90.0), ("auto", 95.0), ("auto", 98.0), ("auto", 99.0), ("cc", 97.0)]
    {
        let search = Search::new(Comparer::new(estimator.parse().unwrap()));
        let search = search.min_ani(min_ani).unwrap().min_af(15.0).unwrap();
        let [greedy, single] =
            [Linkage::Greedy, Linkage::Single].map(|l| clusters(&search, &database, l));
        assert!(greedy.0 > single.0 && single.0 >= 4, "{min_ani}: {greedy:?} {single:?}");
    }
}

#[test]
fn tight_species_cost_one_comparison_for_each_strain() {
    let (database, _folder) = database(&lineages(&mut rng(8), 3, 50, 0.001));
    for linkage in [Linkage::Greedy, Linkage::Single] {
        assert_eq!(clusters(&at(95.0).min_af(15.0).unwrap(), &database, linkage), (3, 147, 147));
    }
}

#[test]
fn a_ranking_must_name_each_genome_once() {
    let sketch = |name| Sketcher::default().sketch(name, [dna(&mut rng(9), 100)]).unwrap();
    let (database, _folder) = database(&["a", "b"].map(sketch));
    for ranking in [&["a"][..], &["a", "a"], &["a", "b", "c"]] {
        let ranking: Vec<String> = ranking.iter().map(|name| name.to_string()).collect();
        let failed = at(95.0).cluster_edges(&database, &ranking, Linkage::Greedy, |_| Ok(()));
        assert_eq!(failed.unwrap_err().kind(), crate::ErrorKind::Parameter);
    }
}
