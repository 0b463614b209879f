//! The genomes, their alignment-based ANI, and what kmerdb makes of each pair.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use kmerdb::internals::Evidence;
use kmerdb::{Comparer, Comparison, Genome, Inputs, Parameters, Sketcher};
use rayon::prelude::*;

use crate::common::synth::Synth;
use crate::common::{Result, name_of, sequences};

/// The group of the metagenome-assembled genomes, whose truth is ANIm.
pub const MAGS: &str = "MAGs";
const CONTIG: usize = 5000;

pub struct Pair {
    pub group: String,
    pub names: [String; 2],
    pub ani: f64,
    /// The percent of each that aligns, where that is known.
    pub aligned: Option<[f64; 2]>,
}

pub struct Data {
    pub paths: BTreeMap<String, PathBuf>,
    pub pairs: Vec<Pair>,
}

pub struct Case<'a> {
    pub pair: &'a Pair,
    pub comparison: Comparison,
    pub evidence: Option<Evidence>,
    /// With the first genome cut into contigs of 5 kb, half of them dropped.
    pub fragmented: Option<Evidence>,
}

impl Data {
    pub fn read(folder: &Path, truth: Option<&Path>) -> Result<Self> {
        let rows = |path: &Path| -> Result<Vec<Vec<String>>> {
            let text = std::fs::read_to_string(path)
                .map_err(|error| format!("{}: {error}", path.display()))?;
            Ok(text
                .lines()
                .skip(1)
                .map(|line| line.split('\t').map(String::from).collect())
                .collect())
        };
        let mut pairs = Vec::new();
        for row in rows(truth.unwrap_or(&folder.join("orthoani.tsv")))? {
            let [group, a, b, ani] =
                <[String; 4]>::try_from(row).map_err(|_| "a truth row is group, a, b and ANI")?;
            pairs.push(Pair { group, names: [a, b], ani: ani.parse()?, aligned: None });
        }
        for row in rows(&folder.join("mags-anim.tsv")).unwrap_or_default() {
            let [a, b, ani, first, second] =
                <[String; 5]>::try_from(row).map_err(|_| "a MAG row has five columns")?;
            pairs.push(Pair {
                group: MAGS.into(),
                names: [a, b],
                ani: ani.parse()?,
                aligned: Some([first.parse()?, second.parse()?]),
            });
        }
        let folders = ["genomes", "mags"].map(|name| folder.join(name));
        let files = Inputs::new(folders.iter().filter(|folder| folder.exists())).files();
        let paths: BTreeMap<_, _> = files.into_iter().map(|path| (name_of(&path), path)).collect();
        if let Some(name) =
            pairs.iter().flat_map(|pair| &pair.names).find(|name| !paths.contains_key(*name))
        {
            return Err(format!("no file in {} is named {name}", folder.display()).into());
        }
        Ok(Self { paths, pairs })
    }

    pub fn cases<'a>(&'a self, parameters: Parameters) -> Result<Vec<Case<'a>>> {
        let sketcher = Sketcher::new(parameters);
        let sketch = |(n, name): (usize, &String)| -> Result<(String, [Genome; 2])> {
            let records = sequences(&self.paths[name])?;
            let mut synth = Synth::new(n as u64);
            let contigs = records
                .iter()
                .flat_map(|record| record.chunks(CONTIG))
                .filter(|_| synth.unit() < 0.5);
            Ok((name.clone(), [sketcher.sketch(name, &records)?, sketcher.sketch(name, contigs)?]))
        };
        let names: BTreeSet<&String> = self.pairs.iter().flat_map(|pair| &pair.names).collect();
        let genomes: BTreeMap<_, _> =
            Vec::from_iter(names).into_par_iter().enumerate().map(sketch).collect::<Result<_>>()?;
        let case = |pair: &'a Pair| -> Result<Case<'a>> {
            let Pair { names: [a, b], group, .. } = pair;
            let ([whole, cut], [other, _]) = (&genomes[a], &genomes[b]);
            let mut comparer = Comparer::default();
            let fragmented = comparer.evidence(cut, other).filter(|_| group != MAGS);
            Ok(Case {
                pair,
                comparison: comparer.compare(whole, other)?,
                evidence: comparer.evidence(whole, other),
                fragmented,
            })
        };
        self.pairs.par_iter().map(case).collect()
    }
}
