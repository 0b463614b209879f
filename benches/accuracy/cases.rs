//! What kmerdb makes of each pair, as it is and with its genomes cut into contigs.

use std::collections::BTreeMap;

use kmerdb::internals::Evidence;
use kmerdb::{Comparer, Comparison, Flag, Genome, Parameters, Sketcher};
use rayon::prelude::*;

use crate::common::Result;
use crate::common::synth::Synth;
use crate::truth::{Data, Pair};

/// How the first genome of a pair, or both, are made into drafts.
#[derive(Clone, Copy, PartialEq)]
pub struct Cut {
    pub label: &'static str,
    /// The bases in a contig: always the same, or 200 more than a random number with this mean.
    bases: usize,
    varies: bool,
    /// The share of the contigs that is kept.
    kept: f64,
    of_both: bool,
    /// The weight of such a pair in the fit, beside a whole one.
    pub weight: f64,
}

impl Cut {
    pub const NONE: Self = Self::even("Whole", usize::MAX, 1.0, 1.0);
    pub const ALL: [Self; 8] = [
        Self::even("300 bases", 300, 1.0, 0.1),
        Self::even("500 bases", 500, 1.0, 0.1),
        Self::even("1,000 bases", 1000, 1.0, 0.12),
        Self::even("500 bases, half lost", 500, 0.5, 0.08),
        Self::even("5 kb, half lost", 5000, 0.5, 0.3),
        Self { varies: true, ..Self::even("About 2 kb, a fifth lost", 2000, 0.8, 0.15) },
        Self { varies: true, of_both: true, ..Self::even("Both, about 2 kb", 2000, 1.0, 0.15) },
        Self {
            varies: true,
            of_both: true,
            ..Self::even("Both, about 8 kb, two fifths lost", 8000, 0.6, 0.2)
        },
    ];

    const fn even(label: &'static str, bases: usize, kept: f64, weight: f64) -> Self {
        Self { label, bases, varies: false, kept, of_both: false, weight }
    }

    /// The contigs come in random order, as an assembler's do.
    fn apply(self, records: &[Vec<u8>], seed: u64) -> Vec<&[u8]> {
        let (mut synth, mut contigs) = (Synth::new(seed), Vec::new());
        for mut rest in records.iter().map(Vec::as_slice) {
            while !rest.is_empty() {
                let random = (200.0 - self.bases as f64 * synth.unit().ln()) as usize;
                let contig;
                (contig, rest) =
                    rest.split_at(rest.len().min(if self.varies { random } else { self.bases }));
                contigs.extend((synth.unit() < self.kept).then_some(contig));
            }
        }
        if self != Self::NONE {
            contigs.sort_by_cached_key(|_| synth.within(0..usize::MAX));
        }
        contigs
    }
}

pub struct Case<'a> {
    pub pair: &'a Pair,
    pub cut: Cut,
    pub comparison: Comparison,
    /// If the sketches are sparse.
    pub evidence: Option<Evidence>,
}

impl Case<'_> {
    /// Whether the interval holds the truth, once it is moved to have `ani` as its estimate.
    pub fn holds_truth(&self, ani: f64) -> Option<bool> {
        let Comparison { ani_low, ani_high, .. } = self.comparison;
        let truth = self.pair.ani - (ani - self.comparison.ani?);
        Some((ani_low?..=ani_high?).contains(&truth))
    }

    pub fn is_flagged(&self) -> bool {
        [Flag::Uncalibrated, Flag::LowAf].iter().any(|&flag| self.comparison.flags.contains(flag))
    }

    /// The mean error of the two aligned fractions, with its sign and without.
    pub fn fraction_errors(&self) -> Option<[f64; 2]> {
        let [a, b] = self.pair.aligned?;
        let [a, b] = [self.comparison.af_query? - a, self.comparison.af_reference? - b];
        Some([(a + b) / 2.0, (a.abs() + b.abs()) / 2.0])
    }
}

/// The cases are in the order of `pairs`.
pub fn compare<'a>(
    data: &Data,
    pairs: &[&'a Pair],
    cut: Cut,
    parameters: Parameters,
) -> Result<Vec<Case<'a>>> {
    // A genome is sketched once whole, and once cut.
    let is_cut = |side: usize| cut != Cut::NONE && (side == 0 || cut.of_both);
    let key = |pair: &'a Pair, side: usize| (&pair.names[side], is_cut(side));
    let sides = pairs.iter().flat_map(|&pair| [0, 1].map(|side| (key(pair, side), (pair, side))));
    let wanted = Vec::from_iter(BTreeMap::from_iter(sides).into_values());
    let sketch = |(n, (pair, side)): (usize, (&'a Pair, usize))| {
        let (records, sketcher) = (data.records(pair, side)?, Sketcher::new(parameters));
        let contigs = if is_cut(side) { cut } else { Cut::NONE }.apply(&records, n as u64);
        Ok((key(pair, side), sketcher.sketch(&pair.names[side], contigs)?))
    };
    let genomes: BTreeMap<_, Genome> =
        wanted.into_par_iter().enumerate().map(sketch).collect::<Result<_>>()?;
    let case = |&pair: &&'a Pair| {
        let mut comparer = Comparer::default();
        let comparison = comparer.compare(&genomes[&key(pair, 0)], &genomes[&key(pair, 1)])?;
        Ok(Case { pair, cut, comparison, evidence: comparer.evidence() })
    };
    pairs.par_iter().map(case).collect()
}
