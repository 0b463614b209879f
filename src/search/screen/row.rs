//! The genome that is searched with, as the screen needs it.

use crate::genome::sample::Place;
use crate::genome::samples::{BREAK, Samples};
use crate::kernel::Kernel;
use crate::{Genome, Scaled, Summary};

/// Samples are taken this many at a time, so that a word has a bit for each.
pub(super) const STRIP: usize = 64;

/// The samples that start within a k-mer, on average. In a denser sketch, the matches of a whole
/// island may overlap from end to end, so they are all counted.
const MOST_OVERLAPPING: f64 = 0.4;

/// How much of a genome a row holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Detail {
    /// The samples that a sketch at this rate would have.
    Sparse(Scaled),
    /// All samples, in their order.
    Order,
    /// Those, and which of them are [trials](Strip::trials).
    Trials,
}

/// What is known beforehand of the samples of one strip, with a bit for each.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Strip {
    /// Those whose k-mer no earlier sample has.
    pub firsts: u64,
    /// Those that overlap the sample before them, if the sketch is sparse.
    pub overlaps: u64,
    /// Those that can be trials. A trial has a flank at [`Row::flank`] samples on either side, in
    /// its own contig and strip. None of the three is repeated, and the trial overlaps neither its
    /// flanks nor another trial, so whether it matches is an independent draw.
    pub trials: u64,
}

pub(super) struct Row {
    pub number: usize,
    pub summary: Summary,
    /// The hash of each sample, in sequence order.
    pub hashes: Vec<u64>,
    pub strips: Vec<Strip>,
    /// Whether it has all samples of an assembly.
    pub is_whole: bool,
    /// How many samples away a k-mer usually no longer overlaps.
    pub flank: usize,
}

impl Row {
    /// `samples` is a buffer.
    pub fn new(number: usize, genome: &Genome, detail: Detail, samples: &mut Samples) -> Self {
        let (parameters, summary) = (*genome.parameters(), genome.summary().clone());
        let (k, theta) = (parameters.k.get() as u64, genome.scaled().fraction());
        let overlapping = k as f64 * theta;
        let flank = (overlapping + (overlapping * (1.0 - theta)).sqrt()).ceil() as usize;
        match detail {
            Detail::Sparse(scaled) => samples.load_unbroken(genome, scaled),
            Detail::Order => samples.load_unbroken(genome, genome.scaled()),
            Detail::Trials => samples.load(genome, genome.scaled()),
        }
        let all_first = Strip { firsts: u64::MAX, ..Strip::default() };
        let mut strips = vec![all_first; samples.len().div_ceil(STRIP)];
        let mut hashes = samples.words.clone();
        Kernel::chosen().run(
            #[inline(always)]
            || {
                hashes.iter_mut().for_each(|word| *word = parameters.hash_of(*word));
                // A read set has each k-mer once, and no positions.
                if !summary.is_reads() {
                    mark_copies(&mut strips, samples);
                    if overlapping < MOST_OVERLAPPING {
                        mark_overlaps(&mut strips, &samples.places, k);
                    }
                    if detail == Detail::Trials {
                        mark_trials(&mut strips, &samples.places, k, flank);
                    }
                }
            },
        );
        let is_whole = !summary.is_reads() && !matches!(detail, Detail::Sparse(_));
        Self { number, summary, is_whole, hashes, strips, flank }
    }
}

fn mark_copies(strips: &mut [Strip], samples: &Samples) {
    for i in samples.later_copies().map(|[copy, _]| copy as usize) {
        strips[i / STRIP].firsts ^= 1 << (i % STRIP);
    }
}

#[inline(always)]
fn mark_overlaps(strips: &mut [Strip], places: &[Place], k: u64) {
    for (strip, places) in strips.iter_mut().zip(places.chunks(STRIP)) {
        let pairs = places.iter().zip(&places[1..]).zip(1u64..);
        strip.overlaps = pairs.fold(0, |bits, ((before, here), bit)| {
            bits | u64::from(here.position().wrapping_sub(before.position()) < k) << (bit % 64)
        });
    }
}

#[inline(always)]
fn mark_trials(strips: &mut [Strip], places: &[Place], k: u64, flank: usize) {
    let (apart, mut free) = (k..BREAK, 0);
    for (strip, places) in strips.iter_mut().zip(places.chunks(STRIP)) {
        for (three, bit) in places.windows(2 * flank + 1).zip(flank..) {
            let [before, here, after] = [three[0], three[flank], three[2 * flank]];
            let at = here.position();
            let fit = !(before.is_repeated() | here.is_repeated() | after.is_repeated())
                & apart.contains(&(at - before.position()))
                & apart.contains(&(after.position() - at))
                & (at >= free);
            free = std::hint::select_unpredictable(fit, at + k, free);
            strip.trials |= u64::from(fit) << bit;
        }
    }
}
