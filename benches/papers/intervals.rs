//! Blanca et al. 2022 and Hera et al. 2023: how often an interval holds the true rate.
//!
//! An interval holds the rate exactly when the test accepts it, so each run needs only the test.

use kmerdb::stats::{Confidence, Model, Rate, Statistic};
use kmerdb::{Comparer, Estimator, KmerLength, Scaled, Strand};
use rand::SeedableRng;
use rand_distr::{Binomial, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::common::synth::Synth;
use crate::common::{Result, heading, mean, row};
use crate::sketcher;

/// N_mut in one run of the simple mutation model.
fn mutated_kmers(kmers: usize, k: usize, r: f64, run: u64) -> u64 {
    let hits = Synth::new(run).hits(kmers + k - 1, r);
    let mut next = 0;
    let newly_hit = |&at: &usize| {
        let (from, to) = (next.max((at + 1).saturating_sub(k)), (at + 1).min(kmers));
        next = to;
        to.saturating_sub(from) as u64
    };
    hits.iter().map(newly_hit).sum()
}

/// The percent of runs that `accepted` accepts.
fn coverage(runs: u64, accepted: impl Fn(u64) -> Result<bool> + Sync + Send) -> Result<f64> {
    let results: Vec<bool> = (0..runs).into_par_iter().map(accepted).collect::<Result<_>>()?;
    Ok(100.0 * mean(results.into_iter().map(f64::from)))
}

fn model(kmers: usize, k: usize) -> Result<Model> {
    Ok(Model::new(kmers as u64, KmerLength::new(k)?)?)
}

const NA: f64 = f64::NAN;

/// `genome` stands in for the paper's. One that is rich in repeats breaks the model.
pub fn blanca_table_2(genome: Option<&[Vec<u8>]>) -> Result<()> {
    let published = [
        (
            100,
            [
                [91.0, 100.0, NA, NA],
                [95.0, 96.0, NA, NA],
                [95.0, 95.0, NA, NA],
                [95.0, 95.0, NA, NA],
            ],
        ),
        (
            51,
            [
                [91.0, 100.0, 100.0, NA],
                [94.0, 95.0, 94.0, NA],
                [95.0, 95.0, 96.0, NA],
                [95.0, 95.0, 95.0, NA],
            ],
        ),
        (
            21,
            [
                [91.0, 96.0, 100.0, 100.0],
                [93.0, 95.0, 95.0, 95.0],
                [95.0, 94.0, 95.0, 95.0],
                [95.0, 94.0, 93.0, 94.0],
            ],
        ),
    ];
    heading(
        "Blanca et al. 2022, Table 2: percent of intervals from N_mut that hold r",
        ["k, r", "L = 100", "1,000", "10,000", "A genome"],
    );
    for (k, theirs) in published {
        for (i, r) in
            [0.001, 0.01, 0.1, 0.2].into_iter().enumerate().filter(|(i, _)| !theirs[0][*i].is_nan())
        {
            let test = |kmers, mutated| {
                Ok(model(kmers, k)?.test(
                    Statistic::MutatedKmers,
                    mutated,
                    Rate::new(r)?,
                    Confidence::default(),
                )?)
            };
            let simple = [100, 1000, 10_000].map(|kmers| {
                coverage(10_000, |run| test(kmers, mutated_kmers(kmers, k, r, run) as f64))
            });
            let real = genome.filter(|_| k == 21).map(|records| {
                let sketcher = sketcher(k, 1, Strand::Forward, 0)?;
                let source = sketcher.sketch("s", records)?;
                coverage(GENOME_RUNS, |run| {
                    let mut synth = Synth::new(run);
                    let mutant = sketcher
                        .sketch("t", records.iter().map(|record| synth.mutated(record, r)))?;
                    let kmers = (source.summary().hashes() + mutant.summary().hashes()) / 2;
                    test(
                        kmers as usize,
                        (kmers - Comparer::new(Estimator::Mash).compare(&mutant, &source)?.shared)
                            as f64,
                    )
                })
            });
            let ours: Vec<f64> = simple.into_iter().chain(real).collect::<Result<_>>()?;
            row(
                format!("{k}, {r}"),
                (0..4).map(|j| {
                    ours.get(j)
                        .map_or("not run".into(), |ours| format!("{ours:.0} ({})", theirs[j][i]))
                }),
            );
        }
    }
    Ok(())
}

/// Each run on a whole genome takes over a second.
const GENOME_RUNS: u64 = 40;

/// The marked items among `size` that are drawn from `all` and not put back. The sampler in
/// rand_distr refuses populations of millions.
fn draw(size: u64, marked: u64, all: u64, seed: u64) -> u64 {
    let mut synth = Synth::new(seed);
    let mut is_marked =
        |found: u64, n: u64| synth.unit() * ((all - n) as f64) < (marked - found) as f64;
    (0..size).fold(0, |found, n| found + u64::from(is_marked(found, n)))
}

pub fn blanca_table_3() -> Result<()> {
    const KMERS: usize = 4_500_000;
    let published = [
        (100, ["97, 0.037–0.069", "100, 0.103–0.303", "100, 0.119–1.000"]),
        (1000, ["96, 0.046–0.055", "97, 0.133–0.174", "100, 0.193–0.375"]),
        (10_000, ["95, 0.049–0.051", "96, 0.144–0.156", "96, 0.232–0.277"]),
        (100_000, ["95, 0.049–0.051", "95, 0.148–0.152", "96, 0.243–0.257"]),
        (1_000_000, ["94, 0.050–0.050", "95, 0.149–0.151", "96, 0.247–0.253"]),
    ];
    let rates = [0.05, 0.15, 0.25];
    let mutated = rates.map(|r| {
        (0..1000).into_par_iter().map(|run| mutated_kmers(KMERS, 21, r, run)).collect::<Vec<_>>()
    });
    heading(
        "Blanca et al. 2022, Table 3: MinHash coverage in percent, and the interval",
        ["Sketch size", "r = 0.05", "0.15", "0.25"],
    );
    let (model, confidence) = (model(KMERS, 21)?, Confidence::default());
    for (size, theirs) in published {
        let cell = |i: usize| {
            let range = model.expect(Statistic::MinHash(size), Rate::new(rates[i])?, confidence)?;
            let held = coverage(1000, |run| {
                let (kmers, mutated) = (KMERS as u64, mutated[i][run as usize]);
                let shared = draw(size, kmers - mutated, kmers + mutated, !run);
                Ok((range.low..=range.high).contains(&(shared as f64 / size as f64)))
            })?;
            let q = 1.0 - (1.0 - rates[i]).powi(21);
            // The expected count of shared hashes is no whole number. The paper's ends are those of
            // the counts on either side of it.
            let expected = size as f64 * (1.0 - q) / (1.0 + q);
            let interval = |shared: f64| {
                model.interval(Statistic::MinHash(size), shared / size as f64, confidence)
            };
            Ok(format!(
                "{held:.0}, {:.3}–{:.3} ({})",
                interval(expected.floor())?.low.unwrap_or(NA),
                interval(expected.ceil())?.high.unwrap_or(NA),
                theirs[i]
            ))
        };
        row(size, (0..3).map(cell).collect::<Result<Vec<_>>>()?);
    }
    Ok(())
}

pub fn hera_table_1() -> Result<()> {
    let published = [
        (21, 0.001, [95.7, 95.2, 95.0]),
        (21, 0.1, [94.9, 95.0, 94.8]),
        (21, 0.2, [95.0, 95.3, 95.1]),
        (51, 0.001, [95.2, 95.2, 95.0]),
        (51, 0.1, [94.6, 95.5, 94.8]),
        (100, 0.001, [95.1, 95.2, 95.1]),
        (100, 0.1, [NA, NA, 94.7]),
    ];
    heading(
        "Hera et al. 2023, Table 1: percent of containment intervals that hold r",
        ["k, r", "L = 10,000", "100,000", "1,000,000"],
    );
    for (k, r, theirs) in published {
        let cell = |(kmers, theirs): (usize, f64)| {
            if theirs.is_nan() {
                return Ok("not run".to_owned());
            }
            let held = coverage(10_000, |run| {
                let (mutated, mut rng) =
                    (mutated_kmers(kmers, k, r, run), Xoshiro256PlusPlus::seed_from_u64(!run));
                let [lost, kept] = [mutated, kmers as u64 - mutated]
                    .map(|n| Binomial::new(n, 0.1).map(|b| b.sample(&mut rng) as f64));
                let (lost, kept) = (lost?, kept?);
                let statistic = Statistic::Containment(Scaled::new(10)?);
                Ok(model(kmers, k)?.test(
                    statistic,
                    kept / (kept + lost),
                    Rate::new(r)?,
                    Confidence::default(),
                )?)
            })?;
            Ok(format!("{held:.1} ({theirs:.1})"))
        };
        row(
            format!("{k}, {r}"),
            [10_000, 100_000, 1_000_000]
                .into_iter()
                .zip(theirs)
                .map(cell)
                .collect::<Result<Vec<_>>>()?,
        );
    }
    Ok(())
}
