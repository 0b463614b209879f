//! Pairs up the samples of two sketches, in buffers that are reused from pair to pair.

use crate::sketch::kernel::{ABSENT, Kernel, WordTable};
use crate::sketch::samples::Samples;
use crate::{Genome, Parameters, Scaled, Summary};

/// One genome of a pair.
#[derive(Clone, Copy)]
pub(super) struct Side<'a> {
    pub summary: &'a Summary,
    pub samples: &'a Samples,
    /// For each sample, the first sample of the other genome with the same k-mer, or `ABSENT`.
    pub partners: &'a [u32],
    /// Its distinct k-mers among the samples.
    pub hashes: u64,
}

/// Two sketches at one sampling rate.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub parameters: &'a Parameters,
    pub theta: f64,
    pub sides: [Side<'a>; 2],
    /// The distinct k-mers in both.
    pub shared: u64,
}

impl Pair<'_> {
    pub fn k(&self) -> usize {
        self.parameters.k.get()
    }

    pub fn swapped(self) -> Self {
        Self { sides: [self.sides[1], self.sides[0]], ..self }
    }
}

#[derive(Default)]
pub(super) struct Matcher {
    /// The genome in the table, and the rate it was loaded at.
    held: Option<(Genome, Scaled)>,
    table: WordTable,
    /// For each repeated sample of the held genome, the first sample with its k-mer.
    firsts: Vec<u32>,
    samples: [Samples; 2],
    partners: [Vec<u32>; 2],
    hashes: [u64; 2],
}

impl Matcher {
    /// The table of `held` is kept, so calls that share it should follow each other. `unpacked` is
    /// the other's samples at its own rate, if the caller has them.
    pub fn pair<'a>(
        &'a mut self,
        held: &'a Genome,
        other: &'a Genome,
        unpacked: Option<&'a Samples>,
    ) -> Pair<'a> {
        let scaled = held.scaled().max(other.scaled());
        if !self.held.as_ref().is_some_and(|(genome, rate)| genome.is(held) && *rate == scaled) {
            self.hold(held, scaled);
        }
        let [own, buffer] = &mut self.samples;
        let [own_partners, their_partners] = &mut self.partners;
        let theirs = unpacked.filter(|_| scaled == other.scaled()).unwrap_or_else(|| {
            buffer.load(other, scaled);
            buffer
        });
        self.hashes[1] = distinct(other, theirs, scaled);
        their_partners.resize(theirs.len(), ABSENT);
        Kernel::chosen().look_up(&self.table, &own.words, &theirs.words, their_partners);

        let shared = Kernel::chosen().run(
            #[inline(always)]
            || invert(their_partners, own.len(), own_partners),
        );
        for (&(i, _), &first) in own.repeated.iter().zip(&self.firsts) {
            own_partners[i as usize] = own_partners.get(first as usize).copied().unwrap_or(ABSENT);
        }
        let side = |i: usize, genome: &'a Genome| Side {
            summary: genome.summary(),
            samples: [&*own, theirs][i],
            partners: &self.partners[i],
            hashes: self.hashes[i],
        };
        Pair {
            parameters: held.parameters(),
            theta: scaled.fraction(),
            sides: [side(0, held), side(1, other)],
            shared,
        }
    }

    fn hold(&mut self, genome: &Genome, scaled: Scaled) {
        let own = &mut self.samples[0];
        own.load(genome, scaled);
        self.table.fill(&own.words, |i| own.places[i].is_repeated());
        self.firsts.clear();
        self.firsts.extend(
            own.repeated.iter().map(|&(i, _)| self.table.find(&own.words, own.words[i as usize])),
        );
        self.hashes[0] = distinct(genome, own, scaled);
        self.held = Some((genome.clone(), scaled));
    }
}

/// Makes `own` the partners of the held genome's samples, and gives how many have one.
#[inline(always)]
fn invert(theirs: &[u32], samples: usize, own: &mut Vec<u32>) -> u64 {
    // One slot past the end takes the writes for absent words, which saves a branch.
    own.clear();
    own.resize(samples + 1, ABSENT);
    let slots = &mut own[..=samples];
    // It goes backwards, so that the first copy of a repeat is written last.
    for (n, group) in theirs.chunks(32).enumerate().rev() {
        if group.iter().fold(ABSENT, |all, i| all & i) != ABSENT {
            for (offset, &i) in group.iter().enumerate().rev() {
                slots[(i as usize).min(samples)] = (32 * n + offset) as u32;
            }
        }
    }
    own.pop();
    own.iter().map(|&j| u32::from(j != ABSENT)).sum::<u32>().into()
}

fn distinct(genome: &Genome, samples: &Samples, scaled: Scaled) -> u64 {
    if scaled == genome.scaled() {
        return genome.summary().hashes();
    }
    if genome.summary().is_reads() {
        return samples.len() as u64;
    }
    let repeated: f64 = samples.repeated.iter().map(|sample| 1.0 / f64::from(sample.1)).sum();
    (samples.len() - samples.repeated.len()) as u64 + repeated.round() as u64
}
