//! Species groups and dereplication, from sparse edges.

use std::collections::HashMap;

use crate::search::{Groups, Linkage};
use crate::{Error, ErrorKind, Hit, Result, Summary};

/// One genome's place in a [`Clustering`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Member {
    /// The genome.
    pub name: String,
    /// Its cluster, counted from 1 in the order of the representatives' names.
    pub cluster: usize,
    /// The genome that stands for the cluster.
    pub representative: String,
    /// Its ANI to the representative, if an edge joins the two.
    pub ani: Option<f64>,
}

/// Gathers the edges of a collection, at 12 bytes each, and clusters it. It needs only those
/// that [`Search::cluster_edges`](crate::Search::cluster_edges) gives, but takes any.
///
/// ```
/// use kmerdb::report::{Clustering, Linkage};
///
/// let inputs = kmerdb::Inputs::new(["fixtures/genomes"]);
/// let (database, _) = kmerdb::Database::sketch(&inputs, &Default::default(), &Default::default())?;
/// let mut clustering = Clustering::new(database.summaries()?, None)?;
/// kmerdb::Search::default().min_ani(95.0)?.edges(&database, kmerdb::Shard::WHOLE, |edge| {
///     clustering.add(&edge);
///     Ok(())
/// })?;
/// assert_eq!(clustering.members(Linkage::Greedy).iter().filter(|m| m.cluster == 1).count(), 3);
/// # Ok::<(), kmerdb::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Clustering {
    /// The best first.
    names: Vec<String>,
    ranks: HashMap<String, u32>,
    /// For each genome, its edges to better ones.
    edges: Vec<Vec<Edge>>,
}

#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed(4))]
struct Edge {
    to: u32,
    ani: f64,
}

impl Clustering {
    /// Genomes rank by the metadata column `quality`, highest first, with empty cells last; then by
    /// length, and then by name.
    pub fn new(
        genomes: impl IntoIterator<Item = Result<Summary>>,
        quality: Option<&str>,
    ) -> Result<Self> {
        let mut ranked = Vec::new();
        for genome in genomes {
            let genome = genome?;
            let score = quality.map(|column| score(&genome, column)).transpose()?.flatten();
            ranked.push((score, genome.kmers(), genome.name().to_owned()));
        }
        if let Some(column) = quality.filter(|_| ranked.iter().all(|genome| genome.0.is_none())) {
            let message = format!(
                "no genome has a value in the column \"{column}\"; `kmerdb list` shows the columns"
            );
            return Err(Error::new(ErrorKind::NotFound, message));
        }
        let value = |score: Option<f64>| score.unwrap_or(f64::NEG_INFINITY);
        ranked.sort_by(|a, b| {
            value(b.0).total_cmp(&value(a.0)).then(b.1.cmp(&a.1)).then_with(|| a.2.cmp(&b.2))
        });
        let names: Vec<String> = ranked.into_iter().map(|genome| genome.2).collect();
        Ok(Self {
            ranks: names.iter().cloned().zip(0..).collect(),
            edges: vec![Vec::new(); names.len()],
            names,
        })
    }

    /// The names of the genomes, the best first.
    pub fn ranking(&self) -> &[String] {
        &self.names
    }

    /// Takes one edge. An edge with no ANI, or with an unknown genome, is ignored.
    pub fn add(&mut self, edge: &Hit) {
        let rank = |genome: &Summary| self.ranks.get(genome.name()).copied();
        if let (Some(a), Some(b), Some(ani)) =
            (rank(&edge.query), edge.reference.as_ref().and_then(rank), edge.comparison.ani)
            && a != b
        {
            self.edges[a.max(b) as usize].push(Edge { to: a.min(b), ani });
        }
    }

    /// Every genome, in name order.
    pub fn members(&self, linkage: Linkage) -> Vec<Member> {
        let chosen = match linkage {
            Linkage::Greedy => self.greedy(),
            Linkage::Single => self.single(),
        };
        let mut order: Vec<usize> = (0..self.names.len()).collect();
        order.sort_by_key(|&genome| &self.names[genome]);
        let numbers: HashMap<usize, usize> =
            order.iter().copied().filter(|&g| chosen[g].0 == g).zip(1..).collect();
        let member = |genome: usize| {
            let (representative, ani) = chosen[genome];
            let name = |genome: usize| self.names[genome].clone();
            Member {
                name: name(genome),
                cluster: numbers[&representative],
                representative: name(representative),
                ani,
            }
        };
        order.into_iter().map(member).collect()
    }

    /// Each genome's representative, and the ANI to it.
    fn greedy(&self) -> Vec<(usize, Option<f64>)> {
        let mut represents = Vec::new();
        for edges in &self.edges {
            represents.push(!edges.iter().any(|edge| represents[edge.to as usize]));
        }
        let own = |genome: usize| (genome, represents[genome].then_some(100.0));
        let mut chosen: Vec<_> = (0..represents.len()).map(own).collect();
        for (genome, edges) in self.edges.iter().enumerate() {
            for &Edge { to, ani } in edges {
                let (member, representative) =
                    if represents[genome] { (to as usize, genome) } else { (genome, to as usize) };
                let (held, held_ani) = chosen[member];
                let nearer =
                    Some(ani) > held_ani || (Some(ani) == held_ani && representative < held);
                if represents[representative] && nearer {
                    chosen[member] = (representative, Some(ani));
                }
            }
        }
        chosen
    }

    fn single(&self) -> Vec<(usize, Option<f64>)> {
        let mut groups = Groups::new(self.names.len());
        for (genome, edges) in self.edges.iter().enumerate() {
            for edge in edges {
                groups.join(genome, edge.to as usize);
            }
        }
        let place = |genome: usize| {
            let root = groups.first(genome);
            let edge = self.edges[genome].iter().find(|edge| edge.to as usize == root);
            (root, if root == genome { Some(100.0) } else { edge.map(|edge| edge.ani) })
        };
        (0..self.names.len()).map(place).collect()
    }
}

/// Reads a number as a spreadsheet may have written it: with a decimal comma or a percent sign.
fn score(genome: &Summary, column: &str) -> Result<Option<f64>> {
    let is_missing =
        |text: &str| ["NA", "N/A", "-"].iter().any(|missing| missing.eq_ignore_ascii_case(text));
    let Some(text) = genome.value(column).filter(|text| !is_missing(text)) else { return Ok(None) };
    let digits = text.trim_end_matches(['%', ' ']);
    // "1,234" could be a thousand or a fraction.
    let ambiguous =
        digits.split_once(',').is_some_and(|(whole, rest)| rest.len() == 3 && whole != "0");
    match digits.replace(',', ".").parse::<f64>() {
        Ok(score) if score.is_finite() && !ambiguous => Ok(Some(score)),
        _ => Err(Error::input(format!(
            "\"{text}\", the {column} of {}, is not a plain number; write it as in 1234.5",
            genome.name()
        ))),
    }
}
