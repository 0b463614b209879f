//! ANI and total ANI, against those that BLASTN gives.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;

use kmerdb::{Inputs, Search, Sketcher};
use rayon::prelude::*;

use crate::common::{Result, heading, is_installed, mean, name_of, row, run};
use crate::{Row, aligned, number, read_rows};

/// A short pair is scored if this percent of one of its genomes aligns.
const LEAST_ALIGNED: f64 = 50.0;

/// The mean of the errors' sizes, then their mean, then how many pairs had no value.
fn summary(errors: &[Option<f64>]) -> [String; 3] {
    let known = || errors.iter().flatten().copied();
    let missing = errors.len() - known().count();
    [
        format!("{:.2}", mean(known().map(f64::abs))),
        format!("{:+.2}", mean(known())),
        missing.to_string(),
    ]
}

fn label(range: &Range<f64>) -> String {
    match *range {
        Range { start: 0.0, end } => format!("Under {end} %"),
        Range { start, end: 100.1.. } => format!("From {start} %"),
        Range { start, end } => format!("{start}–{end} %"),
    }
}

pub fn bacteria(data: &Path, truth: &Path) -> Result<()> {
    let files = Inputs::new([data.join("genomes")]).files();
    let paths: BTreeMap<_, _> = files.into_iter().map(|path| (name_of(&path), path)).collect();
    let error = |pair: &Row| -> Result<(f64, Option<f64>)> {
        let [a, b] = ["a", "b"].map(|side| {
            let path =
                paths.get(&pair[side]).ok_or(format!("no genome is named {}", pair[side]))?;
            Result::Ok(
                Sketcher::default()
                    .keep_sequence(true)
                    .sketch_files(&Inputs::new([path]))
                    .remove(0)?,
            )
        });
        let found = Search::default().align(true).compare(&a?, &b?)?.comparison.ani;
        let truth = number(pair, "orthoani").ok_or("a row has no orthoani")?;
        Ok((truth, found.map(|ani| ani - truth)))
    };
    // One pair at a time on each thread, as a thread that waits would take up more.
    let pairs = read_rows(truth)?;
    let parts = pairs.par_chunks(pairs.len().div_ceil(rayon::current_num_threads()).max(1));
    let errors: Vec<_> =
        parts.flat_map_iter(|part| part.iter().map(error)).collect::<Result<_>>()?;

    heading("Bacteria and archaea", ["OrthoANI", "Pairs", "Mean error", "Bias", "Missing"]);
    for range in [85.0..101.0, 76.0..85.0, 68.0..76.0, 0.0..68.0] {
        let within = errors.iter().filter(|pair| range.contains(&pair.0));
        let errors: Vec<_> = within.map(|pair| pair.1).collect();
        row(label(&range), [errors.len().to_string()].into_iter().chain(summary(&errors)));
    }
    Ok(())
}

/// A tool's ANI and total ANI for each pair of names, in both orders.
type Values = BTreeMap<[String; 2], [Option<f64>; 2]>;

pub fn short(data: &Path, scratch: &Path) -> Result<()> {
    let mut truth = read_rows(&data.join("short-blastn.tsv"))?;
    truth.retain(|pair| ["af_a", "af_b"].iter().any(|af| number(pair, af) >= Some(LEAST_ALIGNED)));
    let groups: BTreeSet<&String> = truth.iter().map(|pair| &pair["group"]).collect();
    let (mut ours, mut theirs, has_vclust) = (Values::new(), Values::new(), is_installed("vclust"));
    for path in groups.iter().map(|group| data.join(format!("short/{group}.fna.gz"))) {
        for found in aligned(&path, &["--per-record"])? {
            let [a, b] = ["query", "reference"].map(|column| found[column].clone());
            let values = ["ani", "total_ani"].map(|column| number(&found, column));
            ours.extend([([a.clone(), b.clone()], values), ([b, a], values)]);
        }
        if has_vclust {
            let out = scratch.join("vclust.tsv");
            run(
                "vclust",
                ["align".as_ref(), "-i".as_ref(), path.as_os_str(), "-o".as_ref(), out.as_os_str()],
            )?;
            for found in read_rows(&out)? {
                let values = ["ani", "tani"].map(|column| Some(100.0 * number(&found, column)?));
                theirs.insert(["query", "reference"].map(|column| found[column].clone()), values);
            }
        }
    }

    let columns = ["BLASTN's ANI", "Tool", "Pairs", "Error of `ani`", "Bias", "Missing"];
    heading(
        "Viruses, plasmids and organelles",
        columns.into_iter().chain(["Error of `total_ani`", "Bias", "Missing"]),
    );
    for range in [80.0..101.0, 70.0..80.0] {
        let is_within = |pair: &&Row| number(pair, "ani").is_some_and(|ani| range.contains(&ani));
        let pairs: Vec<&Row> = truth.iter().filter(is_within).collect();
        for (tool, values) in [("kmerdb", &ours), ("vclust", &theirs)] {
            // A tool gets the mean of the directions that it reported.
            let error = |pair: &Row, (n, column): (usize, &str)| {
                let both =
                    [["a", "b"], ["b", "a"]].map(|order| order.map(|side| pair[side].clone()));
                let found = mean(both.iter().filter_map(|names| values.get(names)?[n]));
                Some(found - number(pair, column)?).filter(|error| !error.is_nan())
            };
            let cells = ["ani", "total_ani"].into_iter().enumerate().flat_map(|value| {
                summary(&pairs.iter().map(|pair| error(pair, value)).collect::<Vec<_>>())
            });
            row(label(&range), [tool.to_owned(), pairs.len().to_string()].into_iter().chain(cells));
        }
    }
    Ok(())
}
