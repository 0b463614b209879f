//! Wu and Medvedev 2026, and Wu, Blanca and Medvedev 2025: forward strand, no sketch.

use std::path::Path;

use kmerdb::stats::{Bias, Rate};
use kmerdb::{Comparer, Comparison, Estimator, KmerLength, Strand};
use rayon::prelude::*;

use crate::common::synth::Synth;
use crate::common::{Result, heading, mean, plot, row};
use crate::sketcher;

const KMERS: usize = 100_000;

fn replicates(source: &[u8], k: usize, r: f64, runs: u64) -> Result<Vec<Comparison>> {
    let sketcher = sketcher(k, 1, Strand::Forward, 0)?;
    let source = &source[..source.len().min(KMERS + k - 1)];
    let original = sketcher.sketch("s", [source])?;
    let run = |comparer: &mut Comparer, run| {
        let mutant = Synth::new(run << 32 | (k as u64) << 20 | (r * 1e5) as u64).mutated(source, r);
        Ok(comparer.compare(&sketcher.sketch("t", [mutant])?, &original)?)
    };
    (0..runs).into_par_iter().map_init(|| Comparer::default().all_estimators(true), run).collect()
}

/// The papers' programs give 1 where kmerdb gives no estimate.
fn rates(runs: &[Comparison], estimator: Estimator) -> impl Iterator<Item = f64> {
    runs.iter().map(move |run| run.rate(estimator).unwrap_or(1.0))
}

fn relative_error(runs: &[Comparison], estimator: Estimator, r: f64) -> f64 {
    mean(rates(runs, estimator).map(|found| (found / r - 1.0).abs()))
}

pub fn table_2(hardest: &[u8]) -> Result<()> {
    let published = [
        (Estimator::Obl, [202.0, 130.0, 94.0, 19.0, 12.0, 8.7, 1.1, 0.46, 0.18]),
        (Estimator::Mash, [14.0, 11.0, 8.9, 6.5, 4.6, 3.5, 0.64, 0.20, 0.013]),
        (Estimator::Pp, [0.089, 0.083, 0.083, 0.14, 0.095, 0.073, 0.23, 0.097, 0.044]),
        (Estimator::Wu, [0.88, 0.73, 0.67, 0.30, 0.20, 0.20, 0.37, 0.13, 0.037]),
        (Estimator::Pc, [0.084, 0.084, 0.083, 0.035, 0.029, 0.025, 0.032, 0.018, 0.017]),
        (Estimator::Wi, [0.082, 0.084, 0.081, 0.030, 0.027, 0.024, 0.028, 0.017, 0.017]),
        (Estimator::Cc, [0.083, 0.085, 0.081, 0.027, 0.024, 0.023, 0.010, 0.011, 0.014]),
    ];
    let settings: Vec<(f64, usize)> =
        [0.001, 0.01, 0.1].into_iter().flat_map(|r| [16, 24, 32].map(|k| (r, k))).collect();
    let runs: Vec<_> =
        settings.iter().map(|&(r, k)| replicates(hardest, k, r, 400)).collect::<Result<_>>()?;
    let columns = ["r, k"].into_iter().chain(published.iter().map(|column| column.0.name()));
    heading("Wu and Medvedev 2026, Table 2: mean relative error on D-hardest", columns);
    for (i, (&(r, k), runs)) in settings.iter().zip(&runs).enumerate() {
        let cell = |(estimator, theirs): &(Estimator, [f64; 9])| {
            let ours = relative_error(runs, *estimator, r);
            format!("{ours:.*} ({})", (1.0 - ours.log10().floor()).max(0.0) as usize, theirs[i])
        };
        row(format!("{r}, {k}"), published.iter().map(cell));
    }
    Ok(())
}

pub fn plot(hardest: &[u8], path: &Path) -> Result<()> {
    let rates = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2];
    let runs: Vec<_> =
        rates.iter().map(|&r| replicates(hardest, 30, r, 100)).collect::<Result<_>>()?;
    let line = |&estimator: &Estimator| {
        let points =
            rates.iter().zip(&runs).map(|(&r, runs)| (r, relative_error(runs, estimator, r)));
        (estimator.to_string(), points.collect())
    };
    plot::errors_against_rate(
        path,
        "Alpha satellite (D-hardest), k = 30, no sketch",
        &Estimator::ALL.iter().map(line).collect::<Vec<_>>(),
    )
}

pub fn sweep_over_k(hardest: &[u8]) -> Result<()> {
    heading(
        "Wu et al. 2025, Figure 4: D-hardest at r = 0.01",
        ["k", "Median `wu`", "Median `obl`", "Runs that share nothing"],
    );
    for k in [8, 16, 32, 64, 128, 256, 512, 600, 690, 800, 1000] {
        let runs = replicates(hardest, k, 0.01, 100)?;
        let median = |estimator| {
            let mut rates: Vec<f64> = rates(&runs, estimator).collect();
            format!("{:.4}", rates.select_nth_unstable_by(runs.len() / 2, f64::total_cmp).1)
        };
        let empty = runs.iter().filter(|run| run.shared == 0).count();
        row(k, [median(Estimator::Wu), median(Estimator::Obl), format!("{empty} %")]);
    }
    Ok(())
}

pub fn bias_bounds(sequences: &[(&str, usize, Vec<u8>)]) -> Result<()> {
    let columns = [
        "Sequence, r",
        "`wu`: lower bound",
        "Simulated",
        "Upper bound",
        "`pc`: exact",
        "Simulated",
    ];
    heading("Wu et al. 2025, Figure 7, and Theorem 1 of 2026: the mean of q̂ / q", columns);
    for (name, k, sequence) in sequences {
        for r in [0.01, 0.1, 0.2] {
            let bias =
                Bias::new(&[sequence], KmerLength::new(*k)?, Strand::Forward, Rate::new(r)?)?;
            let runs = replicates(sequence, *k, r, 400)?;
            let simulated = |estimator| {
                let ratios: Vec<f64> = rates(&runs, estimator)
                    .map(|r| (1.0 - (1.0 - r).powi(*k as i32)) / bias.q)
                    .collect();
                let average = mean(ratios.iter().copied());
                let error = (mean(ratios.iter().map(|x| (x - average).powi(2)))
                    / ratios.len() as f64)
                    .sqrt();
                format!("{average:.4} ± {error:.4}")
            };
            let ratio = |bias_of_q: f64| format!("{:.4}", 1.0 + bias_of_q / bias.q);
            let (low, high) = bias.wu.unwrap_or((f64::NAN, f64::NAN));
            row(
                format!("{name}, {r}"),
                [
                    ratio(low),
                    simulated(Estimator::Wu),
                    ratio(high),
                    ratio(bias.pc),
                    simulated(Estimator::Pc),
                ],
            );
        }
    }
    Ok(())
}
