//! The last steps of a sketch: its density, its counts and its profile.

use super::census::{Census, count_words};
use super::genome::{Genome, Header, Summary};
use super::kernel::{ABSENT, Kernel, WordTable};
use super::pack::Block;
use super::profile::Profile;
use super::samples::{Place, Sample, Samples};
use super::{Parameters, Scaled, Sketcher, bits, piece, scan};
use crate::{Error, ErrorKind, Result};

/// A genome of up to this many k-mers always gets an exact profile.
const SMALL: u64 = 500_000;
/// So does one of up to this many, if repeats fill more than [`REPEAT_RICH`] of it.
pub(super) const CENTROMERE: u64 = 16_000_000;
const REPEAT_RICH: f64 = 0.25;

/// The samples of a genome, as they arrive from the scan.
pub(super) struct Draft {
    reads: bool,
    scaled: Scaled,
    samples: Vec<Sample>,
    /// For a read set: the words taken out of `samples` so far, with their counts, in word order.
    counted: Vec<(u64, u64)>,
}

impl Draft {
    pub fn new(sketcher: &Sketcher) -> Self {
        let Sketcher { reads, parameters, .. } = *sketcher;
        Self { reads, scaled: parameters.scaled, samples: Vec::new(), counted: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.samples.len() + self.counted.len()
    }

    pub fn extend(&mut self, samples: Vec<Sample>) {
        if self.samples.is_empty() {
            self.samples = samples;
        } else {
            self.samples.extend(samples);
        }
        // Counting as reads arrive bounds memory by their distinct k-mers, whatever the depth.
        if self.reads && self.samples.len() > self.counted.len().max(1 << 20) {
            self.count_reads();
        }
    }

    fn count_reads(&mut self) {
        self.counted
            .extend(count_words(self.samples.drain(..).map(|sample| sample.word).collect()));
        self.counted.sort_by_key(|word| word.0);
        self.counted.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            kept.1 += u64::from(same) * next.1;
            same
        });
    }

    /// `blocks` is the whole sequence, if it was kept.
    pub fn finish(
        mut self,
        sketcher: &Sketcher,
        blocks: Option<&[&Block]>,
        header: Header,
    ) -> Result<Genome> {
        let parameters = &sketcher.parameters;
        let kmers = header.kmers;
        let (mut sampled, mut repeated) = self.take_stock(parameters, blocks.unwrap_or_default());
        let unique = sampled.unique() as f64 * f64::from(self.scaled.get());
        let repeat_rich = kmers <= CENTROMERE && unique < (1.0 - REPEAT_RICH) * kmers as f64;
        let exact = sketcher.exact || (!self.reads && (kmers <= SMALL || repeat_rich));
        let counted = blocks
            .filter(|_| exact && self.scaled != Scaled::ALL)
            .map(|blocks| Profile::counted(&Census::of_blocks(parameters, blocks, kmers), kmers));

        let wanted = u64::from(parameters.min_hashes);
        if let Some(blocks) = blocks
            && sampled.distinct() < wanted
            && self.scaled != Scaled::ALL
        {
            let distinct = counted.as_ref().map_or(kmers, Profile::distinct);
            self = Self::denser(sketcher, blocks, distinct);
            (sampled, repeated) = self.take_stock(parameters, blocks);
        }
        let hashes = sampled.distinct();
        let profile = counted.unwrap_or_else(|| sampled.scaled_up(self.scaled, kmers));
        self.seal(sketcher.kernel, parameters, &repeated, &profile, Header { hashes, ..header })
    }

    /// The coarsest sketch that has enough hashes, or all k-mers if none has.
    fn denser(sketcher: &Sketcher, blocks: &[&Block], distinct: u64) -> Self {
        let parameters = &sketcher.parameters;
        let mut scaled =
            parameters.scaled.at_most(distinct * 9 / 10 / u64::from(parameters.min_hashes));
        loop {
            let scan = |block: &&Block| scan::scan(sketcher.kernel, parameters, scaled, block);
            let samples = blocks.iter().flat_map(scan).collect();
            let mut draft = Self { scaled, samples, ..Self::new(sketcher) };
            if draft.thin(parameters) || scaled == Scaled::ALL {
                return draft;
            }
            scaled = scaled.at_most(u64::from(scaled.get()) / 2);
        }
    }

    /// Drops the samples that `parameters` do not call for. False if there are too few hashes.
    fn thin(&mut self, parameters: &Parameters) -> bool {
        let words = self.samples.iter().map(|s| s.word).chain(self.counted.iter().map(|w| w.0));
        let hashes = count_words(words.map(|word| parameters.hash_of(word)).collect());
        let last_needed = match parameters.min_hashes.checked_sub(1) {
            None => 0,
            Some(i) if (i as usize) < hashes.len() => hashes[i as usize].0,
            Some(_) => return false,
        };
        self.scaled = parameters.scaled.at_most(u64::MAX / last_needed.max(1)).max(self.scaled);
        let threshold = self.scaled.threshold();
        self.samples.retain(|sample| parameters.hash_of(sample.word) <= threshold);
        self.counted.retain(|word| parameters.hash_of(word.0) <= threshold);
        true
    }

    /// The profile of the sketch itself, and an assembly's repeated words with their counts.
    fn take_stock(
        &mut self,
        parameters: &Parameters,
        blocks: &[&Block],
    ) -> (Profile, Vec<(u64, u64)>) {
        if !self.reads {
            let (census, repeated) = Census::of_samples(parameters, &self.samples, blocks);
            return (Profile::counted(&census, self.samples.len() as u64), repeated);
        }
        self.count_reads();
        let mut census = Census::default();
        self.counted.iter().filter(|word| word.1 > 1).for_each(|word| census.note(word.1));
        (Profile::counted(&census, self.counted.iter().map(|word| word.1).sum()), Vec::new())
    }

    fn seal(
        mut self,
        kernel: Kernel,
        parameters: &Parameters,
        repeated: &[(u64, u64)],
        profile: &Profile,
        mut header: Header,
    ) -> Result<Genome> {
        let narrow = |count: u64| u32::try_from(count).unwrap_or(u32::MAX);
        let mut counts = Vec::new();
        if self.reads {
            let place = |count| Place::default().with_repeated(count > 1);
            counts.extend(self.counted.iter().filter(|word| word.1 > 1).map(|word| narrow(word.1)));
            self.samples = self
                .counted
                .iter()
                .map(|&(word, count)| Sample { word, place: place(count) })
                .collect();
        } else if !repeated.is_empty() {
            let words: Vec<u64> = repeated.iter().map(|word| word.0).collect();
            let mut table = WordTable::default();
            table.fill(&words, |_| false);
            let (mut wanted, mut found) = ([0; 1024], [0; 1024]);
            for samples in self.samples.chunks_mut(wanted.len()) {
                wanted.iter_mut().zip(&*samples).for_each(|(word, sample)| *word = sample.word);
                kernel.look_up(&table, &words, &wanted[..samples.len()], &mut found);
                for (sample, &i) in samples.iter_mut().zip(&found).filter(|pair| *pair.1 != ABSENT)
                {
                    sample.place = sample.place.with_repeated(true);
                    counts.push(narrow(repeated[i as usize].1));
                }
            }
        }
        let pieces = kernel.run(
            #[inline(always)]
            || piece::encode(&self.samples, &counts),
        )?;
        header.scaled = self.scaled.get();
        header.pieces = pieces.len() as u32;
        header.exact = profile.exact;
        header.distinct = profile.distinct();
        header.d1 = if self.reads { 0 } else { profile.d1 };
        header.histogram = bits::to_leb128(profile.histogram.iter().flat_map(|bin| [bin.0, bin.1]));
        Ok(Genome::new(Summary::new(&header)?, *parameters, pieces))
    }
}

impl Genome {
    /// The genome as it would have been sketched with `parameters`, whose rate may be coarser.
    pub(crate) fn fitted_to(&self, parameters: &Parameters) -> Result<Self> {
        let summary = self.summary();
        self.parameters().check_comparable(parameters)?;
        if self.scaled() > parameters.scaled {
            let (name, own, wanted) = (summary.name(), self.scaled(), parameters.scaled);
            let message =
                format!("{name} has scaled = {own}, not {wanted} or denser; sketch it again");
            return Err(Error::new(ErrorKind::Incompatible, message));
        }
        if self.parameters().scaled >= parameters.scaled {
            return Ok(self.clone());
        }
        let mut stored = Samples::default();
        stored.load_unbroken(self, self.scaled());
        let sketcher = Sketcher::new(*parameters).reads(summary.is_reads());
        let mut draft = Draft { scaled: self.scaled(), ..Draft::new(&sketcher) };
        let words = stored.words.iter().copied();
        if draft.reads {
            draft.counted.extend(words.zip(stored.counts().map(u64::from)));
        } else {
            let places = stored.places.iter().map(|place| place.with_repeated(false));
            draft.samples.extend(words.zip(places).map(|(word, place)| Sample { word, place }));
        }
        draft.thin(parameters);
        let (sampled, repeated) = draft.take_stock(parameters, &[]);
        let header = Header { hashes: sampled.distinct(), ..summary.to_header()? };
        let mut profile = if summary.is_exact() {
            Profile { histogram: summary.histogram().collect(), d1: header.d1, exact: true }
        } else {
            sampled.scaled_up(draft.scaled, header.kmers)
        };
        if !parameters.keeps_kmers() {
            // Hashes cannot show neighbours, so the figure from the denser sketch stays.
            profile.d1 = header.d1;
        }
        let thinned = draft.seal(sketcher.kernel, parameters, &repeated, &profile, header)?;
        Ok(thinned.with_sequence(self.sequence().cloned()))
    }
}
