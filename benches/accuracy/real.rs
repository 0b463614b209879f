//! Real genomes against alignment.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use kmerdb::internals::{Calibration, Evidence};
use kmerdb::{Comparer, Flag, Inputs, Parameters, Sketcher};

use crate::common::{Result, heading, mean, plot, row};
use crate::fit::{LOWEST_ANI, fit};
use crate::peers::Peer;
use crate::truth::{Case, Data, MAGS};

const BANDS: [(&str, Range<f64>); 4] = [
    ("76–85 %", LOWEST_ANI..85.0),
    ("85–95 %", 85.0..95.0),
    ("95–100 %", 95.0..101.0),
    ("85–100 %", 85.0..101.0),
];

fn within<'a, 'b>(cases: &'a [Case<'b>], band: &Range<f64>) -> Vec<&'a Case<'b>> {
    cases.iter().filter(|case| case.pair.group != MAGS && band.contains(&case.pair.ani)).collect()
}

fn mags<'a, 'b>(cases: &'a [Case<'b>]) -> Vec<&'a Case<'b>> {
    cases.iter().filter(|case| case.pair.group == MAGS).collect()
}

type Method<'a> = &'a dyn Fn(&Case<'_>) -> Option<f64>;

/// The mean absolute error in each band, the worst from 85 %, and the mean on MAGs.
fn error_cells(cases: &[Case<'_>], ani: Method<'_>) -> Vec<String> {
    let errors = |cases: &[&Case<'_>]| {
        cases.iter().filter_map(|case| Some((ani(case)? - case.pair.ani).abs())).collect::<Vec<_>>()
    };
    let cell = |cases: Vec<&Case<'_>>| match (errors(&cases), cases.len()) {
        (errors, all) if errors.len() < all => {
            format!("{:.2}, {} missing", mean(errors.clone()), all - errors.len())
        }
        (errors, _) => format!("{:.2}", mean(errors)),
    };
    let worst = errors(&within(cases, &BANDS[3].1)).into_iter().fold(0.0, f64::max);
    BANDS
        .iter()
        .map(|band| cell(within(cases, &band.1)))
        .chain([format!("{worst:.2}"), cell(mags(cases))])
        .collect()
}

fn error_columns(cases: &[Case<'_>], first: &str) -> Vec<String> {
    let bands = BANDS.iter().map(|band| format!("{} ({})", band.0, within(cases, &band.1).len()));
    [first.to_owned()]
        .into_iter()
        .chain(bands)
        .chain(["Worst from 85 %".into(), format!("MAGs ({})", mags(cases).len())])
        .collect()
}

fn holds_truth(case: &Case<'_>) -> bool {
    case.comparison.ani_low <= Some(case.pair.ani)
        && Some(case.pair.ani) <= case.comparison.ani_high
}

pub fn report(data: &Data, peers: &[Peer], plot: Option<&Path>) -> Result<()> {
    let cases = data.cases(Parameters::default())?;
    let fits: HashMap<&str, Calibration> =
        data.pairs.iter().map(|pair| (&*pair.group, fit(&cases, Some(&pair.group)))).collect();
    let held_out = |case: &Case<'_>, evidence: Option<Evidence>| {
        Some(100.0 * (1.0 - fits[&*case.pair.group].rate(&evidence?)))
    };
    let ours = |case: &Case<'_>| held_out(case, case.evidence);

    heading("Mean absolute error, in ANI points", error_columns(&cases, "Method"));
    row("kmerdb, each group left out of its fit", error_cells(&cases, &ours));
    row("kmerdb, as built", error_cells(&cases, &|case| case.comparison.ani));
    row(
        "kmerdb, with no calibration",
        error_cells(&cases, &|case| Some(100.0 * (1.0 - case.evidence?.even_rate))),
    );
    peers
        .iter()
        .for_each(|peer| row(peer.name, error_cells(&cases, &|case| peer.ani(&case.pair.names))));

    heading(
        "Intervals and incomplete genomes, each group left out of its fit",
        ["Measure"].into_iter().chain(BANDS.map(|band| band.0)),
    );
    let by_band =
        |cell: &dyn Fn(&[&Case<'_>]) -> String| BANDS.map(|band| cell(&within(&cases, &band.1)));
    // The interval as built, with the held-out centre and method error in place of its own.
    let reach = |case: &Case<'_>| {
        let (evidence, built) =
            (case.evidence?, (case.comparison.ani_high? - case.comparison.ani_low?) / 2.0);
        let method = |fit: &Calibration| {
            196.0 * fit.error * Calibration::error_shape(&evidence, fit.rate(&evidence))
        };
        let noise = (built.powi(2) - method(&Calibration::CURRENT).powi(2)).max(0.0).sqrt();
        Some(noise.hypot(method(&fits[&*case.pair.group])))
    };
    let holds = |case: &&Case<'_>| {
        f64::from(ours(case).is_some_and(|ani| Some((ani - case.pair.ani).abs()) <= reach(case)))
    };
    row(
        "Intervals that hold the truth",
        by_band(&|cases| format!("{:.1} %", 100.0 * mean(cases.iter().map(holds)))),
    );
    row(
        "Their mean half-width",
        by_band(&|cases| format!("{:.2}", mean(cases.iter().filter_map(|case| reach(case))))),
    );
    let moves = |cases: &[&Case<'_>]| {
        cases.iter().filter_map(|c| Some(held_out(c, c.fragmented)? - ours(c)?)).collect::<Vec<_>>()
    };
    row(
        "Cut to 5 kb, half dropped: mean absolute move",
        by_band(&|cases| format!("{:.2}", mean(moves(cases).into_iter().map(f64::abs)))),
    );
    row("The same: mean move", by_band(&|cases| format!("{:+.2}", mean(moves(cases)))));

    let aligned = |case: &Case<'_>| {
        let (truth, found) =
            (case.pair.aligned?, [case.comparison.af_query?, case.comparison.af_reference?]);
        Some([0, 1].map(|side| (found[side] - truth[side]).abs()))
    };
    let aligned: Vec<f64> = cases.iter().filter_map(aligned).flatten().collect();
    let worst = aligned.iter().copied().fold(0.0, f64::max);
    println!(
        "\nAligned fraction of MAGs: mean absolute error {:.2}, worst {worst:.2}",
        mean(aligned)
    );

    if let Some(path) = plot {
        let shown = within(&cases, &(LOWEST_ANI..101.0));
        let points = |ani: Method<'_>| {
            shown.iter().filter_map(|c| Some((c.pair.ani, ani(c)? - c.pair.ani))).collect()
        };
        let others = peers
            .iter()
            .map(|peer| (peer.name.to_owned(), points(&|case| peer.ani(&case.pair.names))));
        plot::errors_against_truth(
            path,
            &[("kmerdb".to_owned(), points(&ours))].into_iter().chain(others).collect::<Vec<_>>(),
        )?;
    }
    Ok(())
}

pub fn other_parameters(data: &Data, settings: &[Parameters]) -> Result<()> {
    for (i, &parameters) in settings.iter().enumerate() {
        let cases = data.cases(parameters)?;
        if i == 0 {
            let more =
                ["Intervals that hold, from 85 %", "Flagged `uncalibrated`"].map(String::from);
            heading(
                "Other parameters, with the constants as built",
                error_columns(&cases, "k, scaled").into_iter().chain(more),
            );
        }
        let close = within(&cases, &BANDS[3].1);
        let share = |test: fn(&Case<'_>) -> bool| {
            format!("{:.0} %", 100.0 * mean(close.iter().map(|case| f64::from(test(case)))))
        };
        let more =
            [share(holds_truth), share(|case| case.comparison.flags.contains(Flag::Uncalibrated))];
        let label = format!("{}, {}", parameters.k, parameters.scaled);
        row(label, error_cells(&cases, &|case| case.comparison.ani).into_iter().chain(more));
    }
    Ok(())
}

/// The truth is ANIb, from the test data of pyani-plus.
pub fn phages(folder: &Path) -> Result<()> {
    let sketch = |name: &str| {
        Sketcher::default()
            .sketch_files(&Inputs::new([folder.join(format!("{name}.fna.gz"))]))
            .remove(0)
    };
    heading("Phages against OP073605", ["Phage", "ANIb", "kmerdb", "Percent of OP073605 covered"]);
    for (name, truth) in [("MGV-GENOME-0264574", 99.93), ("MGV-GENOME-0266457", 99.47)] {
        let found = Comparer::default().compare(&sketch("OP073605")?, &sketch(name)?)?;
        row(
            name,
            [Some(truth), found.ani, found.af_query]
                .map(|value| format!("{:.2}", value.unwrap_or(f64::NAN))),
        );
    }
    Ok(())
}
