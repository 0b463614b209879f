//! Thins a finished sketch to a coarser rate.

use super::Sketcher;
use super::abundance::Abundance;
use super::unfinished::{Unfinished, needed_rate};
use crate::genome::sample::Sample;
use crate::genome::samples::Samples;
use crate::genome::{Header, is_worth_deriving};
use crate::{Error, ErrorKind, Genome, Parameters, Result};

impl Genome {
    /// An older format stored the sketch of a short genome even beside its sequence.
    fn derived_if_worth_it(self, parameters: &Parameters) -> Result<Self> {
        let is_worth_it = is_worth_deriving(parameters, self.summary().bases(), self.scaled());
        match self.sequence() {
            Some(bases) if is_worth_it && self.derived_from().is_none() => self.derived(bases),
            _ => Ok(self),
        }
    }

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
            return self.clone().derived_if_worth_it(parameters);
        }
        let mut stored = Samples::default();
        stored.load_unbroken(self, self.scaled());
        let sketcher = Sketcher::new(*parameters).reads(summary.is_reads());
        let words = stored.words.iter().copied();
        let scaled = needed_rate(parameters, words.clone()).unwrap_or(self.scaled());
        let mut unfinished = Unfinished::new(&sketcher, scaled.max(self.scaled()));
        if summary.is_reads() {
            let counted = words.zip(stored.counts());
            unfinished.counted =
                counted.filter(|word| unfinished.keeps(parameters, word.0)).collect();
            // The counts are of molecules, so the histogram of sightings from the denser sketch
            // stays.
            let header = Header { hashes: unfinished.counted.len() as u64, ..summary.to_header()? };
            let histogram = summary.histogram().collect();
            let abundance = Abundance { histogram, d1: header.d1, exact: summary.is_exact() };
            return unfinished.seal(sketcher.kernel, parameters, &[], &abundance, header);
        }
        let places = stored.places.iter().map(|place| place.with_repeated(false));
        let samples = words.zip(places).map(|(word, place)| Sample { word, place });
        unfinished.samples =
            samples.filter(|sample| unfinished.keeps(parameters, sample.word)).collect();
        let (sampled, repeated) = unfinished.take_stock(parameters, &[]);
        let header = Header { hashes: sampled.distinct(), ..summary.to_header()? };
        let mut abundance = if summary.is_exact() {
            Abundance { histogram: summary.histogram().collect(), d1: header.d1, exact: true }
        } else {
            sampled.scaled_up(unfinished.scaled, header.kmers)
        };
        if !parameters.keeps_kmers() {
            // Hashes cannot show neighbours, so the figure from the denser sketch stays.
            abundance.d1 = header.d1;
        }
        let thinned =
            unfinished.seal(sketcher.kernel, parameters, &repeated, &abundance, header)?;
        let thinned = match self.derived_from() {
            Some(bases) => thinned.derived(bases)?,
            None => thinned,
        };
        thinned.with_sequence(self.sequence().cloned()).derived_if_worth_it(parameters)
    }
}
