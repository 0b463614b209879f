//! Species groups and dereplication, from sparse edges.

use std::collections::HashMap;

use crate::search::{Groups, Linkage};
use crate::{Error, ErrorKind, Hit, Measure, Result, Summary};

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
    /// The same for the measure that the clustering is [by](Clustering::by).
    pub value: Option<f64>,
}

/// Gathers the edges of a collection, at 20 bytes each, and clusters it. It needs only those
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
    measure: Measure,
    /// For each genome, its edges to better ones.
    edges: Vec<Vec<Edge>>,
}

#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed(4))]
struct Edge {
    to: u32,
    values: Values,
}

/// The ANI of two genomes, and their value of the measure.
type Values = [f64; 2];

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
            measure: Measure::Ani,
            edges: vec![Vec::new(); names.len()],
            names,
        })
    }

    /// Judges which representative is nearest by another measure than ANI.
    #[must_use]
    pub fn by(self, measure: Measure) -> Self {
        Self { measure, ..self }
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
            && let Some(value) = self.measure.of(&edge.comparison)
            && a != b
        {
            self.edges[a.max(b) as usize].push(Edge { to: a.min(b), values: [ani, value] });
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
            let (representative, values) = chosen[genome];
            let name = |genome: usize| self.names[genome].clone();
            Member {
                name: name(genome),
                cluster: numbers[&representative],
                representative: name(representative),
                ani: values.map(|values| values[0]),
                value: values.map(|values| values[1]),
            }
        };
        order.into_iter().map(member).collect()
    }

    fn of_itself(&self) -> Values {
        [100.0, self.measure.of_itself()]
    }

    /// Each genome's representative, and its values to that.
    fn greedy(&self) -> Vec<(usize, Option<Values>)> {
        let mut represents = Vec::new();
        for edges in &self.edges {
            represents.push(!edges.iter().any(|edge| represents[edge.to as usize]));
        }
        let own = |genome: usize| (genome, represents[genome].then_some(self.of_itself()));
        let nearness =
            |values: Option<Values>| values.map(|values| self.measure.nearness(values[1]));
        let mut chosen: Vec<_> = (0..represents.len()).map(own).collect();
        for (genome, edges) in self.edges.iter().enumerate() {
            for &Edge { to, values } in edges {
                let (member, representative) =
                    if represents[genome] { (to as usize, genome) } else { (genome, to as usize) };
                let (held, held_values) = chosen[member];
                let [new, old] = [Some(values), held_values].map(nearness);
                if represents[representative]
                    && (new > old || (new == old && representative < held))
                {
                    chosen[member] = (representative, Some(values));
                }
            }
        }
        chosen
    }

    fn single(&self) -> Vec<(usize, Option<Values>)> {
        let mut groups = Groups::new(self.names.len());
        for (genome, edges) in self.edges.iter().enumerate() {
            for edge in edges {
                groups.join(genome, edge.to as usize);
            }
        }
        let place = |genome: usize| {
            let root = groups.first(genome);
            let edge = self.edges[genome].iter().find(|edge| edge.to as usize == root);
            (
                root,
                if root == genome { Some(self.of_itself()) } else { edge.map(|edge| edge.values) },
            )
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
