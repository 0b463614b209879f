//! The last steps of the sketch of a small assembly.
//!
//! All of its k-mers are counted, so its repeats are known before any is sampled. Its rate then
//! follows from one scan, and its samples need no census of their own. The record is the one that
//! [`unfinished`](super::unfinished) would make, but that a dense sketch is left to be derived.

use super::Sketcher;
use super::abundance::Abundance;
use super::census::Census;
use super::unfinished::{COUNTED_BYTES, SAMPLE_BYTES, SMALL, Unfinished};
use crate::genome::sample::Sample;
use crate::genome::scan::{self, Section};
use crate::genome::{Header, Sequence, is_worth_deriving};
use crate::memory::Claim;
use crate::{Genome, Parameters, Result, Scaled, Summary};

pub(super) fn is_small(sketcher: &Sketcher, kmers: u64) -> bool {
    !sketcher.reads && sketcher.parameters.keeps_kmers() && kmers <= SMALL
}

/// `sections` are the whole sequence, and so are `bases` if they were kept.
pub(super) fn finish(
    sketcher: &Sketcher,
    sections: &[&Section],
    bases: Option<&Sequence>,
    mut header: Header,
    claim: &mut Claim,
) -> Result<Genome> {
    let (parameters, kmers) = (&sketcher.parameters, header.kmers);
    claim.raise_to(COUNTED_BYTES.0.max(SAMPLE_BYTES) * kmers)?;
    let (census, mut repeated) = Census::of_few(parameters, sections, kmers);
    let abundance = Abundance::counted(&census, kmers);
    let sampled = Sampled::enough(sketcher, sections, abundance.distinct(), &repeated);
    let scaled = sampled.coarsest_rate(parameters);
    header.hashes = sampled.distinct(scaled);
    if let Some(bases) = bases.filter(|_| is_worth_deriving(parameters, header.bases, scaled)) {
        header.scaled = scaled.get();
        abundance.write_to(&mut header);
        return Ok(Genome::of_bases(Summary::new(&header)?, *parameters, bases.clone()));
    }
    let (mut unfinished, mut samples) = (Unfinished::new(sketcher, scaled), sampled.samples);
    samples.retain(|sample| unfinished.keeps(parameters, sample.word));
    repeated.retain(|word| unfinished.keeps(parameters, word.0));
    unfinished.extend(samples);
    unfinished.seal(sketcher.kernel, parameters, &repeated, &abundance, header)
}

/// A scan at some rate, which tells the size of the sketch at any coarser one.
struct Sampled {
    scaled: Scaled,
    samples: Vec<Sample>,
    hashes: Vec<u64>,
    /// The hash of each repeated k-mer of the genome, and its copies after the first.
    repeats: Vec<(u64, u64)>,
}

impl Sampled {
    /// A scan that has enough hashes, or all k-mers if none has. The genome has so many `distinct`
    /// k-mers, and these `repeated` ones.
    fn enough(
        sketcher: &Sketcher,
        sections: &[&Section],
        distinct: u64,
        repeated: &[(u64, u64)],
    ) -> Self {
        let &Sketcher { parameters, kernel, .. } = sketcher;
        let wanted = u64::from(parameters.min_hashes);
        // With a tenth to spare, a second scan is seldom needed.
        let guess = (distinct * 9 / 10).checked_div(wanted).unwrap_or(u64::MAX);
        let mut scaled = parameters.scaled.at_most(guess);
        loop {
            let scan = |section: &&Section| scan::scan(kernel, &parameters, scaled, section);
            let samples = sections.iter().map(scan).collect::<Vec<_>>().concat();
            let mut hashes = Vec::from_iter(samples.iter().map(|sample| sample.word));
            kernel.run(
                #[inline(always)]
                || hashes.iter_mut().for_each(|word| *word = parameters.hash_of(*word)),
            );
            let repeat = |&(word, count): &(u64, u64)| (parameters.hash_of(word), count - 1);
            let repeats = repeated.iter().map(repeat).collect();
            let sampled = Self { scaled, samples, hashes, repeats };
            if scaled == Scaled::ALL || sampled.distinct(scaled) >= wanted {
                return sampled;
            }
            scaled = scaled.at_most(u64::from(scaled.get()) / 2);
        }
    }

    fn distinct(&self, scaled: Scaled) -> u64 {
        let threshold = scaled.threshold();
        let copies = self.repeats.iter().filter(|repeat| repeat.0 <= threshold);
        self.hashes.iter().filter(|&&hash| hash <= threshold).count() as u64
            - copies.map(|repeat| repeat.1).sum::<u64>()
    }

    /// The coarsest rate that `parameters` allow and that leaves enough hashes, or else its own.
    fn coarsest_rate(&self, parameters: &Parameters) -> Scaled {
        let rate = |scaled: u32| parameters.scaled.at_most(scaled.into());
        let (mut enough, mut too_coarse) = (self.scaled.get(), parameters.scaled.get() + 1);
        while enough + 1 < too_coarse {
            // The answer is close to the rate of the scan.
            let tried = enough.midpoint(too_coarse).min(enough + 1 + enough / 8);
            match self.distinct(rate(tried)) >= parameters.min_hashes.into() {
                true => enough = tried,
                false => too_coarse = tried,
            }
        }
        rate(enough)
    }
}
