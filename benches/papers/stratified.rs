//! Beyond the papers: the `stratified` estimator, and intervals in repeats. Each run has its own
//! mutations and its own hash seed.

use kmerdb::{Comparer, Comparison, Estimator, Strand};
use rayon::prelude::*;

use crate::common::synth::Synth;
use crate::common::{Result, heading, mean, row};
use crate::sketcher;

const RATES: [f64; 3] = [0.001, 0.01, 0.1];
const RUNS: u64 = 1000;

/// For each run and rate, the comparison by each estimator.
fn runs<const N: usize>(
    source: &[u8],
    scaled: u32,
    estimators: [Estimator; N],
) -> Result<Vec<Vec<[Comparison; N]>>> {
    let run = |run: u64| {
        let sketcher = sketcher(21, scaled, Strand::Canonical, run)?;
        let (original, mut synth) = (sketcher.sketch("s", [source])?, Synth::new(run));
        let compare = |r| {
            let mutant = sketcher.sketch("t", [synth.mutated(source, r)])?;
            Ok(estimators.map(|estimator| {
                Comparer::new(estimator).compare(&mutant, &original).unwrap_or_default()
            }))
        };
        RATES.into_iter().map(compare).collect()
    };
    (1..=RUNS).into_par_iter().map(run).collect()
}

pub fn errors(hardest: &[u8]) -> Result<()> {
    let runs = runs(hardest, 100, [Estimator::Cc, Estimator::Stratified])?;
    heading(
        "Mean relative error on D-hardest, k = 21, scaled = 100",
        ["r", "`cc`", "`stratified`", "Ratio", "Runs with no estimate"],
    );
    for (i, r) in RATES.into_iter().enumerate() {
        // Only runs where both give an estimate count, which favours `cc`.
        let both: Vec<[f64; 2]> =
            runs.iter().filter_map(|run| Some([run[i][0].ani?, run[i][1].ani?])).collect();
        let [cc, stratified] =
            [0, 1].map(|j| mean(both.iter().map(|ani| ((1.0 - ani[j] / 100.0) / r - 1.0).abs())));
        let missing = [0, 1].map(|j| runs.iter().filter(|run| run[i][j].ani.is_none()).count());
        row(
            r,
            [
                format!("{cc:.3}"),
                format!("{stratified:.3}"),
                format!("{:.2}", stratified / cc),
                format!("{} and {}", missing[0], missing[1]),
            ],
        );
    }
    Ok(())
}

pub fn coverage(sequences: &[(&str, Vec<u8>)]) -> Result<()> {
    let estimators = [Estimator::Stratified, Estimator::Cc, Estimator::Pc];
    let columns =
        ["Sequence, scaled".to_owned()].into_iter().chain(RATES.map(|r| format!("r = {r}")));
    heading("Percent of 95 % intervals that hold r, k = 21: `stratified` (`cc`, `pc`)", columns);
    for (name, sequence) in sequences {
        for scaled in [1, 100] {
            let runs = runs(sequence, scaled, estimators)?;
            let cell = |(i, r): (usize, f64)| {
                let truth = Some(100.0 * (1.0 - r));
                let holds = |found: &Comparison| {
                    f64::from(found.ani_low <= truth && truth <= found.ani_high)
                };
                let [stratified, cc, pc] =
                    [0, 1, 2].map(|j| 100.0 * mean(runs.iter().map(|run| holds(&run[i][j]))));
                format!("{stratified:.1} ({cc:.1}, {pc:.1})")
            };
            row(format!("{name}, {scaled}"), RATES.into_iter().enumerate().map(cell));
        }
    }
    Ok(())
}
