//! The published estimators against their formulas on plain sets of k-mers, and their intervals.

use std::collections::{BTreeMap, HashMap};

use kmerdb::{Comparer, Estimator, KmerLength, Parameters, Scaled, Sketcher};

use crate::lab::Lab;
use crate::synth::{Synth, reverse_complement};

type Counts = HashMap<Vec<u8>, f64>;

fn stored_form(kmer: &[u8], canonical: bool) -> Vec<u8> {
    if canonical { kmer.to_vec().min(reverse_complement(kmer)) } else { kmer.to_vec() }
}

fn counts(sequence: &[u8], k: usize, canonical: bool) -> Counts {
    let mut counts = Counts::new();
    sequence
        .windows(k)
        .for_each(|kmer| *counts.entry(stored_form(kmer, canonical)).or_default() += 1.0);
    counts
}

fn d1(s: &Counts, canonical: bool) -> f64 {
    let neighbours = |kmer: &[u8]| {
        let changes = (0..kmer.len())
            .flat_map(|i| b"ACGT".map(|base| [&kmer[..i], &[base], &kmer[i + 1..]].concat()));
        changes
            .filter(|changed| changed != kmer && s.contains_key(&stored_form(changed, canonical)))
            .count() as f64
    };
    s.iter().map(|(kmer, count)| count * neighbours(kmer)).sum()
}

/// Each estimator's q.
fn naive(s: &Counts, t: &Counts, k: f64, d1: f64) -> BTreeMap<&'static str, f64> {
    let (length_s, length_t) = (s.values().sum::<f64>(), t.values().sum::<f64>());
    let novel = || t.iter().filter(|(kmer, _)| !s.contains_key(*kmer));
    let shared = (t.len() - novel().count()) as f64;
    let pc = novel().map(|(_, count)| count).sum::<f64>() / length_t;
    let r_pc = 1.0 - (1.0 - pc).powf(1.0 / k);
    let cc = pc + (1.0 - r_pc).powf(k - 1.0) * r_pc / 3.0 * d1 / length_s;
    let jaccard = shared / ((s.len() + t.len()) as f64 - shared);
    let surviving = |q: f64| s.values().map(|&count| 1.0 - q.powf(count)).sum::<f64>();
    let wu = (1..50).fold(0.0, |q, step| {
        if surviving(q + 0.5f64.powi(step)) > shared { q + 0.5f64.powi(step) } else { q }
    });
    let weighted: f64 = t.iter().map(|(kmer, count)| count.min(*s.get(kmer).unwrap_or(&0.0))).sum();
    BTreeMap::from([
        ("pp", novel().count() as f64 / length_t),
        ("pc", pc),
        ("cc", cc),
        ("stratified", cc),
        ("wi", 1.0 - weighted / length_t),
        ("wu", wu),
        ("obl", 1.0 - shared / length_s),
        ("mash", (1.0 - jaccard) / (1.0 + jaccard)),
        ("containment", 1.0 - shared / t.len() as f64),
    ])
}

#[test]
fn unsketched_values_match_sets_of_kmers() {
    let (lab, mut synth) = (Lab::new(), Synth::new(1));
    let source = [synth.satellite(12_000), synth.dna(800)].concat();
    let target = synth.mutated(&source[300..], 0.02);
    lab.genome("s", &[&source]);
    lab.genome("t", &[&target]);
    for (k, strand) in
        [(10, "forward"), (10, "canonical"), (21, "canonical"), (30, "forward"), (40, "canonical")]
    {
        let canonical = strand == "canonical";
        let (s, t) = (counts(&source, k, canonical), counts(&target, k, canonical));
        let options = format!("-k {k} --strand {strand} --scaled 1");
        let (listed, d1) =
            (lab.row(&format!("list s.fa --histogram {options}")), d1(&s, canonical));
        listed.assert_near("kmers", (source.len() - k + 1) as f64, 0.0);
        listed.assert_near("distinct_kmers", s.len() as f64, 0.0);
        listed.assert_near("d1", d1, 0.0);
        listed.assert_near(
            "seen_once",
            s.values().filter(|&&count| count == 1.0).count() as f64,
            0.0,
        );
        listed.assert_near(
            "largest_count",
            s.values().fold(0.0, |most, count| count.max(most)),
            0.0,
        );
        assert_eq!(&listed["exact"], "true");

        let row = lab.row(&format!("query s.fa t.fa --all-estimators --min-ani 0 {options}"));
        for (name, q) in naive(&s, &t, k as f64, d1) {
            let r = 1.0 - (1.0 - q).powf(1.0 / k as f64);
            row.assert_near(&format!("r_{name}"), r, r * 1e-5);
        }
    }
}

/// The share of intervals that hold the true rate, and the mean relative error.
fn trial(source: &[u8], estimator: Estimator, scaled: u32, r: f64, runs: u64) -> (f64, f64) {
    let (mut held, mut error) = (0.0, 0.0);
    for run in 0..runs {
        let mut parameters = Parameters::default();
        (parameters.k, parameters.scaled) =
            (KmerLength::new(21).unwrap(), Scaled::new(scaled).unwrap());
        (parameters.seed, parameters.min_hashes) = (run, 0);
        let [s, t] = [source, &Synth::new(run).mutated(source, r)]
            .map(|g| Sketcher::new(parameters).sketch("g", [g]).unwrap());
        let (found, truth) =
            (Comparer::new(estimator).compare(&t, &s).unwrap(), Some(100.0 * (1.0 - r)));
        held += f64::from(found.ani_low <= truth && truth <= found.ani_high);
        error += ((1.0 - found.ani.unwrap() / 100.0) / r - 1.0).abs();
    }
    (held / runs as f64, error / runs as f64)
}

#[test]
fn every_interval_holds_the_rate_about_95_times_in_100() {
    let source = Synth::new(999).dna(15_000);
    for &estimator in Estimator::ALL {
        let (held, _) = trial(&source, estimator, 10, 0.02, 200);
        assert!((0.9..=0.99).contains(&held), "{estimator}: {held}");
    }
}

#[test]
fn in_a_satellite_stratified_beats_cc_and_both_intervals_hold() {
    let source = Synth::new(999).satellite(40_000);
    let [cc, stratified] = [Estimator::Cc, Estimator::Stratified]
        .map(|estimator| trial(&source, estimator, 40, 0.05, 150));
    assert!(
        stratified.1 < 0.7 * cc.1 && stratified.0 >= 0.9 && cc.0 >= 0.9,
        "{stratified:?} {cc:?}"
    );
}

#[test]
fn flags_say_when_to_doubt() {
    let (lab, mut synth) = (Lab::with_fixtures(), Synth::new(2));
    let satellite = "query repeats/satellite.fna repeats/satellite-mutated.fna --estimator";
    assert_eq!(&lab.row(&format!("{satellite} cc"))["flags"], "repetitive");
    assert_eq!(&lab.row(&format!("{satellite} mash"))["flags"], "repetitive,off_model");
    assert!(
        lab.row("query repeats/satellite-mutated.fna repeats/satellite.fna --estimator cc")
            .has_flag("off_model")
    );
    assert_eq!(
        &lab.row("query genomes/alpha-1.fna genomes/alpha-2.fna --estimator mash")["flags"],
        "-"
    );
    assert!(
        lab.row("query genomes/alpha-3.fna genomes/alpha-1.fna --estimator pc")
            .has_flag("off_model")
    );

    let same = lab.row("query unknown.fna unknown.fna --estimator cc");
    assert!(same.has_flag("identical_sketch") && same.number("ani_low") < 100.0);
    assert!(
        lab.row("query genomes/alpha-1.fna unknown.fna --scaled 1000 --min-hashes 0")
            .has_flag("few_hashes")
    );
    let source = synth.dna(60_000);
    lab.genome("s", &[&source]);
    lab.genome("t", &[synth.mutated(&source, 0.23)]);
    assert!(
        lab.row("query s.fa t.fa --min-hashes 0 --min-ani 0 --estimator mash")
            .has_flag("saturated")
    );

    let nothing = lab
        .row("query genomes/other-1.fna unknown.fna --min-ani 0 --estimator pc --all-estimators");
    assert!(nothing.has_flag("no_hit") && nothing.has_flag("saturated"));
    assert!(
        ["ani", "ani_low", "r_pp", "r_mash", "r_auto"]
            .iter()
            .all(|column| &nothing[column] == "NA")
    );
}
