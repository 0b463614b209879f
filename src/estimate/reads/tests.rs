use rand::RngExt;
use rand_distr::{Distribution, InverseGaussian, Poisson};

use super::counts::{Histogram, fill_chances};
use super::track::Track;
use crate::testing::rng;

#[test]
fn the_law_has_the_mean_and_the_variance_that_it_is_given() {
    for (mean, spread) in [(0.3, 0.0), (8.0, 0.0), (0.5, 1.4), (10.0, 0.27)] {
        let mut chances = vec![0.0; 400];
        fill_chances(mean, spread, &mut chances);
        let moment =
            |power| chances.iter().zip(0..).map(|(p, n)| p * f64::from(n).powi(power)).sum::<f64>();
        let expected = [1.0, mean, mean + (1.0 + spread) * mean * mean];
        assert!((0..3).all(|power| (moment(power) - expected[power as usize]).abs() < 1e-6));
    }
}

#[test]
fn a_fit_restores_the_missed_kmers_and_leaves_out_the_errors() {
    const KMERS: usize = 40_000;
    let mut rng = rng(1);
    for (mean, spread, errors) in
        [(0.5, 0.02, 0), (2.0, 0.9, 0), (30.0, 0.02, 2000), (900.0, 0.1, 60_000)]
    {
        let depths = InverseGaussian::new(mean, mean / spread).unwrap();
        let draw = |_| Poisson::new(depths.sample(&mut rng)).unwrap().sample(&mut rng) as u32;
        let mut counts: Vec<u32> = (0..KMERS).map(draw).filter(|&count| count > 0).collect();
        counts.extend(vec![1; errors]);
        counts.sort_unstable();
        let fit = Histogram::new(&counts, 0.0).fit(spread);
        assert!((fit.present / KMERS as f64 - 1.0).abs() < 0.03, "{fit:?} at {mean}");
        assert!((fit.sightings / KMERS as f64 / mean - 1.0).abs() < 0.03, "{fit:?} at {mean}");
    }
}

#[test]
fn neighbours_are_those_of_the_plain_way() {
    let (mut rng, mut track, mut position) = (rng(2), Track::default(), 0);
    for _ in 0..500 {
        position += rng.random_range(1..60);
        track.positions.push(position);
        track.counts.push(rng.random_range(0..3));
    }
    for (&here, found) in track.positions.iter().zip(track.neighbours(40.0..200.0)) {
        let samples = track.positions.iter().zip(&track.counts);
        let near = samples.filter(|sample| (40..200).contains(&sample.0.abs_diff(here)));
        let counts: Vec<f64> = near.map(|sample| f64::from(*sample.1)).collect();
        let matches = counts.iter().filter(|&&count| count > 0.0).count() as f64;
        let expected = [counts.iter().sum::<f64>(), matches].map(|sum| sum / counts.len() as f64);
        assert_eq!(
            (found.len(), [found.depth(), found.matched()]),
            (counts.len() as f64, expected)
        );
    }
}
