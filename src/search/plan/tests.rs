//! Each job gets its defaults, each conflict is refused, and each special case is in the plan.

use super::*;
use crate::testing::{database, dna, rng};
use crate::{Database, ErrorKind, Estimator, Sketcher};

fn options(change: impl FnOnce(&mut SearchOptions)) -> SearchOptions {
    let mut options = SearchOptions::default();
    change(&mut options);
    options
}

fn plan(job: Job, change: impl FnOnce(&mut SearchOptions)) -> Plan {
    Plan::new(&Search::for_job(job, &options(change)).unwrap(), job)
}

#[test]
fn each_job_has_its_own_limits_unless_others_are_given() {
    for (job, min_ani, min_af) in [
        (Job::Query, 80.0, 0.0),
        (Job::Profile, 95.0, 0.0),
        (Job::Regions, 80.0, 0.0),
        (Job::Edges, 80.0, 0.0),
        (Job::Square, 0.0, 0.0),
        (Job::Tree, 0.0, 15.0),
        (Job::Cluster, 95.0, 15.0),
    ] {
        let limits = plan(job, |_| ()).limits;
        assert_eq!((limits.min_ani, limits.min_af), (min_ani, min_af), "{job:?}");
        let limits = plan(job, |o| (o.min_ani, o.min_af) = (Some(0.0), Some(3.0))).limits;
        assert_eq!((limits.min_ani, limits.min_af), (0.0, 3.0), "{job:?}");
    }
    let by_total = plan(Job::Cluster, |o| (o.align, o.by) = (true, Measure::TotalAni));
    assert_eq!(by_total.limits.min_af, 0.0);
}

#[test]
fn settings_that_do_not_go_together_are_refused() {
    let mash = || Comparer::new("mash".parse::<Estimator>().unwrap());
    for (job, options, words) in [
        (Job::Tree, options(|o| o.by = Measure::Snps), "snps needs"),
        (Job::Query, options(|o| (o.align, o.comparer) = (true, mash())), "estimator"),
        (Job::Profile, options(|o| o.comparer = mash()), "estimator"),
        (Job::Profile, options(|o| o.align = true), "profile"),
        (Job::Edges, options(|o| (o.align, o.reads) = (true, true)), "reads cannot"),
        (Job::Regions, options(|o| o.reads = true), "no positions"),
        (Job::Cluster, options(|o| o.max_snps = Some(5)), "max_snps"),
        (Job::Cluster, options(|o| (o.align, o.by) = (true, Measure::Snps)), "max_snps"),
    ] {
        let error = Search::for_job(job, &options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Parameter);
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn the_builder_takes_any_settings_and_alignment_prevails() {
    let search = Search::new(Comparer::new("mash".parse().unwrap())).by(Measure::Snps);
    let plan = Plan::new(&search, Job::Tree);
    assert!(plan.aligns());
    assert_eq!(plan.comparer.estimator(), Estimator::Auto);
}

/// One genome of a length.
fn holding(length: usize) -> (Database, tempfile::TempDir) {
    database(&[Sketcher::default().sketch("one", [dna(&mut rng(1), length)]).unwrap()])
}

#[test]
fn the_index_is_not_used_where_it_would_hide_a_pair_that_is_wanted() {
    let (database, _folder) = holding(1000);
    let aligned = |min_ani| plan(Job::Edges, |o| (o.align, o.min_ani) = (true, Some(min_ani)));
    assert_eq!(plan(Job::Query, |_| ()).probe(&database), Probe::Full);
    assert_eq!(plan(Job::Query, |o| o.exhaustive = true).probe(&database), Probe::NoIndex);
    assert_eq!(plan(Job::Query, |o| o.min_ani = Some(0.0)).probe(&database), Probe::NoIndex);
    assert_eq!(plan(Job::Query, |o| o.min_ani = Some(70.0)).probe(&database), Probe::Full);
    assert_eq!(aligned(77.9).probe(&database), Probe::NoIndex);
    assert_eq!(aligned(78.0).probe(&database), Probe::Full);
}

#[test]
fn trees_and_squares_of_bacteria_run_no_screen_but_those_of_viruses_do() {
    for (length, probe) in [(700_000, Probe::NoIndex), (10_000, Probe::Full)] {
        let (database, _folder) = holding(length);
        for job in [Job::Tree, Job::Square] {
            assert_eq!(plan(job, |_| ()).probe(&database), probe);
        }
    }
}

#[test]
fn a_sparse_probe_is_for_close_relatives_that_are_not_ranked() {
    let (database, _folder) = holding(1000);
    let probe = |min_af, top| {
        let given =
            |o: &mut SearchOptions| (o.min_ani, o.min_af, o.top) = (Some(95.0), min_af, top);
        plan(Job::Query, given).probe(&database)
    };
    assert_eq!(plan(Job::Cluster, |_| ()).probe(&database), Probe::Sparse);
    assert_eq!(probe(Some(15.0), None), Probe::Sparse);
    assert_eq!([probe(None, None), probe(Some(15.0), 5.try_into().ok())], [Probe::Full; 2]);
}

#[test]
fn the_screen_leaves_a_margin_only_for_alignment() {
    let (database, _folder) = holding(1000);
    let screened = |align| {
        let given = |o: &mut SearchOptions| (o.align, o.min_af_both) = (align, Some(40.0));
        let limits = plan(Job::Cluster, given).screen_limits(&database);
        (limits.min_ani, limits.min_af)
    };
    assert_eq!([false, true].map(screened), [(95.0, 40.0), (93.0, 20.0)]);
}
