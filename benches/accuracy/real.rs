//! Real genomes against alignment.

use std::ops::Range;
use std::path::Path;

use kmerdb::Parameters;

use crate::cases::{Case, Cut, compare};
use crate::common::{Result, heading, mean, plot, row};
use crate::fit::Training;
use crate::peers::{self, Peer};
use crate::scores::{self, Band, Method};
use crate::truth::{Data, LOWEST_ANI, Truth};

const DISTANT: Range<f64> = LOWEST_ANI..85.0;
const CLOSE: Range<f64> = 85.0..101.0;
const ANY: Range<f64> = 0.0..101.0;
/// A short pair is scored if this percent of one of its genomes aligns.
const LEAST_ALIGNED: f64 = 50.0;

fn is_whole(truth: Truth) -> impl Fn(&Case<'_>) -> bool + Copy {
    move |case| case.pair.truth == truth && case.cut == Cut::NONE
}

/// Each pair is scored with weights that were fitted without its group.
pub fn bacteria(training: &Training<'_>, peers: &[Peer], plot: Option<&Path>) -> Result<()> {
    let (cases, ours) = (Vec::from_iter(&training.0), training.left_out(None));
    let whole = is_whole(Truth::OrthoAni);
    let aside = |case: &Case<'_>| whole(case) && case.pair.is_set_aside();
    let mags = || Band::new("MAGs", &cases, ANY, is_whole(Truth::AniM));
    let bands = [
        Band::new("From 85 %", &cases, CLOSE, whole),
        Band::new("76–85 %", &cases, DISTANT, whole),
        Band::new("Set aside, from 85 %", &cases, CLOSE, aside),
        Band::new("Set aside, 76–85 %", &cases, DISTANT, aside),
        mags(),
    ];
    scores::errors("Bacteria and archaea: mean error", &bands, &ours, peers);
    let bands = [
        Band::new("From 85 %", &cases, CLOSE, whole),
        Band::new("76–85 %", &cases, DISTANT, whole),
        Band::new("Under 76 %", &cases, 0.0..LOWEST_ANI, whole),
        Band::new("All", &cases, ANY, whole),
        Band::new("Set aside", &cases, ANY, aside),
        mags(),
    ];
    scores::intervals("Bacteria and archaea: intervals", &bands, &ours);
    contigs(&cases, &ours);
    terms(training, &cases);

    let Some(path) = plot else { return Ok(()) };
    let shown = Band::new("", &cases, LOWEST_ANI..101.0, whole).cases;
    let points = |ani: Method<'_>| {
        shown.iter().filter_map(|c| Some((c.pair.ani, ani(c)? - c.pair.ani))).collect()
    };
    // Each tool is drawn with its last setting, which is its most sensitive.
    let tool = |peer: &Peer| peer.label.split(' ').next().map(String::from);
    let last = peers.chunk_by(|a, b| tool(a) == tool(b)).filter_map(<[Peer]>::last);
    let others =
        last.map(|peer| (peer.label.replace('`', ""), points(&|case| peer.ani(case.pair))));
    let series: Vec<_> =
        [("kmerdb --min-ani 0".to_owned(), points(&ours))].into_iter().chain(others).collect();
    plot::errors_against_truth(path, &series)
}

fn contigs(cases: &[&Case<'_>], ours: Method<'_>) {
    let measures = ["Mean move", "Intervals that hold the truth", "Half-width"];
    let columns = ["Contigs", "From 88 %:", "76–88 %:"];
    let bands = columns[1..].iter().flat_map(|band| measures.map(|name| format!("{band} {name}")));
    heading("Drafts", [columns[0].to_owned()].into_iter().chain(bands));
    let moved = |case: &&Case<'_>| {
        let whole = cases.iter().find(|whole| std::ptr::eq(whole.pair, case.pair))?;
        Some((ours(case)? - ours(whole)?).abs())
    };
    for cut in Cut::ALL {
        let cells = [88.0..101.0, LOWEST_ANI..88.0].map(|range| {
            let band = Band::new("", cases, range, |case| case.cut == cut);
            let moves = format!("{:.2}", mean(band.cases.iter().filter_map(moved)));
            [moves, band.holding(ours), band.half_width()]
        });
        row(cut.label, cells.into_iter().flatten());
    }
}

/// What each term earns, on the groups that it was chosen on.
fn terms(training: &Training<'_>, cases: &[&Case<'_>]) {
    const NAMES: [&str; 5] = ["Crowding", "Long gaps", "Strays", "Composition", "Short contigs"];
    let with = |cut| {
        move |case: &Case<'_>| {
            case.cut == cut && case.pair.truth == Truth::OrthoAni && !case.pair.is_set_aside()
        }
    };
    let bands = [
        Band::new("From 85 %", cases, CLOSE, with(Cut::NONE)),
        Band::new("76–85 %", cases, DISTANT, with(Cut::NONE)),
        Band::new("From 88 %, in contigs of 500 bases", cases, 88.0..101.0, with(Cut::ALL[1])),
    ];
    heading("Terms", ["Term left out"].into_iter().chain(bands.iter().map(|band| &*band.label)));
    let dropped = NAMES.into_iter().enumerate().map(|(term, name)| (name, Some(term)));
    for (name, term) in [("None", None)].into_iter().chain(dropped) {
        let ani = training.left_out(term);
        row(name, bands.iter().map(|band| band.error(&ani)));
    }
    let even = |case: &Case<'_>| Some(100.0 * (1.0 - case.evidence?.even_rate));
    row("All correction", bands.iter().map(|band| band.error(&even)));
}

/// Dense sketches use no fitted weight, so there is no group to leave out.
pub fn short(data: &Data, with_peers: bool) -> Result<()> {
    let mut pairs = data.of(Truth::Blastn);
    pairs.retain(|pair| pair.aligned.is_some_and(|[a, b]| a.max(b) >= LEAST_ALIGNED));
    let settings = if with_peers { &peers::FOR_SHORT[..] } else { &[] };
    let peers = peers::run_all(data, &pairs, settings)?;
    let cases = compare(data, &pairs, Cut::NONE, Parameters::default())?;
    let (cases, ours) = (Vec::from_iter(&cases), |case: &Case<'_>| case.comparison.ani);
    let mut bands = vec![
        Band::new("From 80 %", &cases, 80.0..101.0, |_| true),
        Band::new("70–80 %", &cases, 70.0..80.0, |_| true),
        Band::new("Set aside, from 80 %", &cases, 80.0..101.0, |case| case.pair.is_set_aside()),
        Band::new("Set aside, 70–80 %", &cases, 70.0..80.0, |case| case.pair.is_set_aside()),
    ];
    scores::errors("Short genomes: mean error", &bands, &ours, &peers);
    bands.truncate(2);
    bands.extend([
        Band::new("Under 70 %", &cases, 0.0..70.0, |_| true),
        Band::new("All", &cases, ANY, |_| true),
        Band::new("Set aside", &cases, ANY, |case| case.pair.is_set_aside()),
    ]);
    scores::intervals("Short genomes: intervals", &bands, &ours);
    Ok(())
}

pub fn other_parameters(data: &Data, settings: &[Parameters]) -> Result<()> {
    let pairs = [data.of(Truth::OrthoAni), data.of(Truth::AniM)].concat();
    let columns = ["From 85 %", "76–85 %", "MAGs", "Intervals that hold, from 85 %", "Flagged"];
    heading(
        "Other parameters, with the weights as built",
        ["k, scaled"].into_iter().chain(columns),
    );
    for &parameters in settings {
        let cases = compare(data, &pairs, Cut::NONE, parameters)?;
        let (cases, ours) = (Vec::from_iter(&cases), |case: &Case<'_>| case.comparison.ani);
        let bands = [(CLOSE, Truth::OrthoAni), (DISTANT, Truth::OrthoAni), (ANY, Truth::AniM)]
            .map(|(range, truth)| Band::new("", &cases, range, is_whole(truth)));
        let errors = bands.iter().map(|band| band.error(&ours));
        let label = format!("{}, {}", parameters.k, parameters.scaled);
        row(label, errors.chain([bands[0].holding(&ours), bands[0].flagged()]));
    }
    Ok(())
}
