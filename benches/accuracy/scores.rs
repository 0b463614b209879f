//! Tables of errors and intervals, for any set of cases.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::cases::Case;
use crate::common::{heading, mean, row};
use crate::peers::Peer;

/// The least ANI that `query` and `matrix` print by default.
const DEFAULT_MIN_ANI: f64 = 80.0;
/// So many points off is a gross error.
const GROSS: f64 = 3.0;

pub type Method<'a> = &'a dyn Fn(&Case<'_>) -> Option<f64>;

/// The cases of one column.
pub struct Band<'a> {
    pub label: String,
    pub cases: Vec<&'a Case<'a>>,
}

impl<'a> Band<'a> {
    pub fn new(
        label: &str,
        cases: &[&'a Case<'a>],
        range: Range<f64>,
        wanted: impl Fn(&Case<'_>) -> bool,
    ) -> Self {
        let cases = cases.iter().filter(|case| range.contains(&case.pair.ani) && wanted(case));
        Self { label: label.to_owned(), cases: cases.copied().collect() }
    }

    /// The mean absolute error, and how many pairs have no value.
    pub fn error(&self, ani: Method<'_>) -> String {
        let errors = self.cases.iter().filter_map(|case| Some((ani(case)? - case.pair.ani).abs()));
        let errors: Vec<f64> = errors.collect();
        match (self.cases.len() - errors.len(), mean(errors)) {
            (missing, error) if error.is_nan() => format!("{missing} missing"),
            (0, error) => format!("{error:.2}"),
            (missing, error) => format!("{error:.2}, {missing} missing"),
        }
    }

    pub fn holding(&self, ani: Method<'_>) -> String {
        let holds = self.cases.iter().filter_map(|case| case.holds_truth(ani(case)?));
        format!("{:.0} %", 100.0 * mean(holds.map(f64::from)))
    }

    pub fn half_width(&self) -> String {
        let width = |case: &&Case<'_>| Some(case.comparison.ani_high? - case.comparison.ani_low?);
        format!("{:.2}", mean(self.cases.iter().filter_map(width)) / 2.0)
    }

    pub fn flagged(&self) -> String {
        let given = self.cases.iter().filter(|case| case.comparison.ani.is_some());
        format!("{:.0} %", 100.0 * mean(given.map(|case| f64::from(case.is_flagged()))))
    }
}

fn start(title: &str, bands: &[Band<'_>]) {
    heading(title, [""].into_iter().chain(bands.iter().map(|band| band.label.as_str())));
    let counts = |band: &Band<'_>| {
        let genomes: BTreeSet<_> = band.cases.iter().flat_map(|case| &case.pair.names).collect();
        let groups: BTreeSet<_> = band.cases.iter().flat_map(|case| &case.pair.groups).collect();
        format!("{} / {} / {}", band.cases.len(), genomes.len(), groups.len())
    };
    row("Pairs / genomes / groups", bands.iter().map(counts));
}

pub fn errors(title: &str, bands: &[Band<'_>], ours: Method<'_>, peers: &[Peer]) {
    start(title, bands);
    let method =
        |label: &str, ani: Method<'_>| row(label, bands.iter().map(|band| band.error(ani)));
    method("kmerdb", &|case| ours(case).filter(|&ani| ani >= DEFAULT_MIN_ANI));
    method("kmerdb `--min-ani 0`", ours);
    peers.iter().for_each(|peer| method(&peer.label, &|case| peer.ani(case.pair)));
}

pub fn intervals(title: &str, bands: &[Band<'_>], ours: Method<'_>) {
    start(title, bands);
    row("Mean error", bands.iter().map(|band| band.error(ours)));
    row("Intervals that hold the truth", bands.iter().map(|band| band.holding(ours)));
    row("Their mean half-width", bands.iter().map(Band::half_width));
    row("Flagged", bands.iter().map(Band::flagged));
    let is_gross = |case: &&&Case<'_>| {
        ours(case).is_some_and(|ani| {
            (ani - case.pair.ani).abs() >= GROSS && case.holds_truth(ani) == Some(false)
        })
    };
    let gross =
        |band: &Band<'_>| band.cases.iter().filter(is_gross).filter(|c| !c.is_flagged()).count();
    row(
        "3 points off, outside the interval and not flagged",
        bands.iter().map(|band| gross(band).to_string()),
    );
    let fractions = |band: &Band<'_>| {
        let errors = || band.cases.iter().filter_map(|case| case.fraction_errors());
        let [bias, error] = [0, 1].map(|n| mean(errors().map(|errors| errors[n])));
        if error.is_nan() { String::new() } else { format!("{error:.1} ({bias:+.1})") }
    };
    row("Mean error of the aligned fractions (bias)", bands.iter().map(fractions));
}
