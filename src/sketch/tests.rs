//! Whole sketches against a naive one made of strings and maps.

use std::collections::BTreeMap;

use needletail::Sequence;
use rand::RngExt;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::*;
use crate::genome::samples::Samples;
use crate::kernel::Kernel;
use crate::testing::{Rng, dna, repeats, rng};
use crate::{KmerLength, Parameters, Scaled, Strand};

fn stored_form(kmer: &[u8], strand: Strand) -> Vec<u8> {
    match strand {
        Strand::Canonical => kmer.to_vec().min(kmer.reverse_complement()),
        Strand::Forward => kmer.to_vec(),
    }
}

fn naive_hash(kmer: &[u8], seed: u64) -> u64 {
    let mut bytes = vec![0; 8 * kmer.len().div_ceil(32)];
    for (i, letter) in kmer.iter().rev().enumerate() {
        bytes[i / 4] |= (b"ACGT".iter().position(|b| b == letter).unwrap() as u8) << (2 * (i % 4));
    }
    xxh3_64_with_seed(&bytes, seed)
}

fn naive_kmers(records: &[Vec<u8>], k: usize) -> impl Iterator<Item = &[u8]> {
    records.iter().flat_map(move |r| r.windows(k)).filter(|kmer| !kmer.contains(&b'N'))
}

/// Repeats, a palindrome, N, and records of awkward lengths, across several sections.
fn awkward(rng: &mut Rng, k: usize) -> Vec<Vec<u8>> {
    let mut long = [repeats(rng, 171, 30), dna(rng, 4000)].concat();
    long.extend(long[long.len() - 1200..].reverse_complement());
    for _ in 0..3 {
        let at = rng.random_range(0..long.len());
        long[at] = b'N';
    }
    vec![dna(rng, k - 1), long, Vec::new(), dna(rng, k), b"AT".repeat(40), dna(rng, k + 31)]
}

fn parameters(k: usize, scaled: u32, strand: Strand, min_hashes: u32) -> Parameters {
    let (k, scaled) = (KmerLength::new(k).unwrap(), Scaled::new(scaled).unwrap());
    Parameters { k, scaled, strand, seed: 7 * k.get() as u64, min_hashes }
}

#[test]
fn every_kernel_samples_the_kmers_that_xxh3_picks() {
    let mut rng = rng(1);
    for k in [1, 2, 7, 16, 19, 25, 26, 31, 32, 33, 64, 65, 200, 1000] {
        for strand in [Strand::Canonical, Strand::Forward] {
            let records = awkward(&mut rng, k);
            let parameters = parameters(k, rng.random_range(1..6), strand, 0);
            let mut expected = Vec::new();
            let mut counts = BTreeMap::<u64, u32>::new();
            for (position, kmer) in naive_kmers(&records, k).enumerate() {
                let stored = stored_form(kmer, strand);
                let hash = naive_hash(&stored, parameters.seed);
                if hash <= parameters.scaled.threshold() {
                    expected.push((hash, position as u64, stored != kmer));
                    *counts.entry(hash).or_default() += 1;
                }
            }
            for kernel in Kernel::available() {
                let sketcher = Sketcher::new(parameters).with_kernel(kernel);
                let genome = sketcher.sketch("g", &records).unwrap();
                let mut samples = Samples::default();
                samples.load_unbroken(&genome, parameters.scaled);
                let found = samples.words.iter().zip(&samples.places);
                let found =
                    found.map(|(&w, p)| (parameters.hash_of(w), p.position(), p.is_reversed()));
                assert!(found.eq(expected.iter().copied()), "k={k} {strand} {}", kernel.name());
                assert!(samples.counts().eq(expected.iter().map(|sample| counts[&sample.0])));
                assert_eq!(genome.summary().hashes(), counts.len() as u64);
            }
        }
    }
}

#[test]
fn exact_counts_match_sets_of_strings() {
    let mut rng = rng(2);
    for (k, scaled) in [(1, 1), (2, 3), (5, 1), (10, 9), (19, 1), (32, 9), (33, 1), (40, 9)] {
        for strand in [Strand::Canonical, Strand::Forward] {
            let records = awkward(&mut rng, k);
            let mut counts = BTreeMap::<Vec<u8>, u64>::new();
            for kmer in naive_kmers(&records, k) {
                *counts.entry(stored_form(kmer, strand)).or_default() += 1;
            }
            let mut histogram = BTreeMap::<u64, u64>::new();
            let mut d1 = 0;
            for (kmer, &count) in &counts {
                *histogram.entry(count).or_default() += 1;
                for (i, letter) in (0..k).flat_map(|i| b"ACGT".map(|letter| (i, letter))) {
                    let mut changed = kmer.clone();
                    changed[i] = letter;
                    let found =
                        changed != *kmer && counts.contains_key(&stored_form(&changed, strand));
                    d1 += count * u64::from(found);
                }
            }
            let genome =
                Sketcher::new(parameters(k, scaled, strand, 0)).sketch("g", &records).unwrap();
            let summary = genome.summary();
            assert!(summary.is_exact());
            assert_eq!(summary.kmers(), counts.values().sum::<u64>());
            assert_eq!(summary.distinct_kmers(), counts.len() as u64);
            assert!(summary.histogram().eq(histogram), "k={k} {strand}");
            assert_eq!(summary.d1(), Some(d1), "k={k} {strand}");
        }
    }
}

#[test]
fn a_sampled_histogram_is_close_to_the_exact_one() {
    let mut rng = rng(3);
    let sequence = [dna(&mut rng, 550_000), repeats(&mut rng, 10_000, 8)].concat();
    let sketcher = Sketcher::new(parameters(19, 10, Strand::Canonical, 0));
    let [sampled, exact] =
        [false, true].map(|e| sketcher.exact(e).sketch("g", [&sequence]).unwrap());
    let (sampled, exact) = (sampled.summary(), exact.summary());
    assert!(!sampled.is_exact() && exact.is_exact());
    assert_eq!(sampled.histogram().map(|(count, n)| count * n).sum::<u64>(), exact.kmers());
    assert!(sampled.distinct_kmers().abs_diff(exact.distinct_kmers()) < 4000);
    assert!((sampled.d1().unwrap() as f64 / exact.d1().unwrap() as f64 - 1.0).abs() < 0.4);
}

#[test]
fn small_genomes_get_the_coarsest_rate_with_enough_hashes() {
    let mut rng = rng(4);
    let sequence = dna(&mut rng, 60_000);
    let sketch = |scaled, min_hashes| {
        let parameters = parameters(19, scaled, Strand::Canonical, min_hashes);
        Sketcher::new(parameters).sketch("g", [&sequence]).unwrap().summary().clone()
    };
    let dense = sketch(100, 2000);
    assert!(dense.hashes() >= 2000);
    assert!(sketch(dense.scaled().get() + 1, 0).hashes() < 2000);
    assert_eq!(sketch(100, 0).scaled().get(), 100);
    assert_eq!(sketch(100, 70_000).hashes(), 60_000 - 18);
}

/// That covers sketches that are derived from their bases, and those that are stored.
#[test]
fn the_quick_way_for_small_genomes_gives_the_record_of_the_general_way() {
    let (mut rng, mut derived) = (rng(6), 0);
    for case in 0..60 {
        let k = [7, 15, 19, 32][case % 4];
        let strand = [Strand::Canonical, Strand::Forward][case / 4 % 2];
        let min_hashes = [0, 50, 200, 1000, 20_000][case % 5];
        let sketcher = Sketcher::new(parameters(k, rng.random_range(1..200), strand, min_hashes));
        let records = awkward(&mut rng, k);
        let [quick, general] = [small::is_small, |_: &Sketcher, _| false].map(|is_small| {
            let mut builder = sketcher.builder(crate::memory::Pool::new(u64::MAX).claim());
            for record in &records {
                builder.push(record).unwrap();
                builder.end_record();
            }
            builder.finish_by(Default::default(), is_small).unwrap()
        });
        derived += usize::from(quick.summary().is_derived());
        let header = |genome: &crate::Genome| genome.summary().edited(|h| h.pieces = 0).unwrap();
        assert!(header(&quick).header().bytes() == header(&general).header().bytes(), "{case}");
        for scaled in [quick.scaled(), Scaled::new(2 * quick.scaled().get() + 1).unwrap()] {
            let [a, b] = [&quick, &general].map(|genome| {
                let mut samples = Samples::default();
                samples.load(genome, scaled);
                (samples.words, samples.places, samples.repeated)
            });
            assert!(a == b, "{case}");
        }
    }
    assert!((15..45).contains(&derived), "{derived}");
}

#[test]
fn coarsening_gives_the_record_of_a_fresh_sketch() {
    let mut rng = rng(5);
    let large = [dna(&mut rng, 520_000), repeats(&mut rng, 3000, 5)].concat();
    for (sequence, reads) in [(&large[..], false), (&large[..20_000], false), (&large[..], true)] {
        let [fine, coarse] = [10, 50].map(|scaled| parameters(19, scaled, Strand::Canonical, 1000));
        let sketch =
            |parameters| Sketcher::new(parameters).reads(reads).sketch("g", [sequence]).unwrap();
        let (thinned, fresh) = (sketch(fine).fitted_to(&coarse).unwrap(), sketch(coarse));
        // A read set keeps the histogram of its denser sketch.
        assert!(reads || thinned.summary().header().bytes() == fresh.summary().header().bytes());
        assert_eq!(thinned.summary().hashes(), fresh.summary().hashes());
        assert!(
            thinned.pieces().iter().map(|p| p.bytes()).eq(fresh.pieces().iter().map(|p| p.bytes()))
        );
    }
}

#[test]
fn the_digest_follows_the_sequence_alone() {
    let digest = |records: &[&str]| {
        let sketcher = Sketcher::new(parameters(3, 1, Strand::Canonical, 0));
        sketcher.sketch("g", records).unwrap().summary().digest()
    };
    assert_eq!(digest(&["ACGTAC", "GG"]), digest(&["acguac", "", "GG"]));
    for other in [&["ACGTACGG"][..], &["ACGTAC", "GGA"], &["ACGTACN", "GG"], &["ACGTAC", "GC"]] {
        assert_ne!(digest(&["ACGTAC", "GG"]), digest(other));
    }
}
