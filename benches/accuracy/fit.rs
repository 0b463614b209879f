//! Fits the constants of `auto` by weighted least squares.

use kmerdb::internals::{Calibration, Evidence, TERMS};

use crate::truth::{Case, MAGS};

/// Below this, alignment itself finds too little for its ANI to be a truth.
pub const LOWEST_ANI: f64 = 76.0;
/// The weight of a MAG pair, of which there are many, all of one species and with another truth.
const MAG_WEIGHT: f64 = 0.25;
/// The weight of the demand that cutting a genome into contigs changes nothing.
const FRAGMENT_WEIGHT: f64 = 0.6;

fn terms(evidence: &Evidence) -> [f64; TERMS] {
    evidence.terms.map(|term| term * evidence.unevenness)
}

/// The constants from all groups but `left_out`.
pub fn fit(cases: &[Case<'_>], left_out: Option<&str>) -> Calibration {
    let used = || {
        cases.iter().filter(|case| {
            case.pair.ani >= LOWEST_ANI && Some(case.pair.group.as_str()) != left_out
        })
    };
    // The normal equations, with their right-hand side in the last column.
    let mut system = [[0.0; TERMS + 1]; TERMS];
    let mut observe = |x: [f64; TERMS], y: f64, weight: f64| {
        for (row, factor) in system.iter_mut().zip(x) {
            row.iter_mut()
                .zip(x.into_iter().chain([y]))
                .for_each(|(sum, value)| *sum += weight * weight * factor * value);
        }
    };
    for (case, evidence) in used().filter_map(|case| Some((case, case.evidence?))) {
        let rate = 1.0 - case.pair.ani / 100.0;
        let weight = 1.0 / (0.001 + 0.02 * rate + 0.08 * (rate - 0.14).max(0.0));
        let share = if case.pair.group == MAGS { MAG_WEIGHT } else { 1.0 };
        observe(terms(&evidence), rate - evidence.even_rate, share * weight);
        if let Some(cut) = &case.fragmented {
            let change = std::array::from_fn(|i| terms(cut)[i] - terms(&evidence)[i]);
            observe(change, evidence.even_rate - cut.even_rate, FRAGMENT_WEIGHT * weight);
        }
    }
    let weights = solve(system).map(|weight| format!("{weight:.3e}").parse().unwrap_or(weight));
    let fitted = Calibration { weights, error: 0.0 };

    // The error is set so that it alone holds 95 % of the pairs.
    let scaled_error = |case: &Case<'_>| {
        let evidence = case.evidence.filter(|_| case.pair.group != MAGS)?;
        let rate = fitted.rate(&evidence);
        Some(
            (rate - (1.0 - case.pair.ani / 100.0)).abs()
                / Calibration::error_shape(&evidence, rate),
        )
    };
    let mut errors: Vec<f64> = used().filter_map(scaled_error).collect();
    errors.sort_by(f64::total_cmp);
    let error = errors
        .get(errors.len() * 95 / 100)
        .map_or(f64::NAN, |error| (error / 1.96 * 1e5).round() / 1e5);
    Calibration { weights, error }
}

/// Gauss-Jordan elimination, which needs no pivoting on normal equations.
fn solve(mut system: [[f64; TERMS + 1]; TERMS]) -> [f64; TERMS] {
    for i in 0..TERMS {
        let pivot = system[i].map(|value| value / system[i][i]);
        for row in &mut system {
            *row = std::array::from_fn(|j| row[j] - row[i] * pivot[j]);
        }
        system[i] = pivot;
    }
    system.map(|row| row[TERMS])
}
