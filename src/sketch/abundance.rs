//! A genome's abundance histogram and D1: counted, or scaled up from its sketch.

use super::census::Census;
use crate::Scaled;
use crate::genome::{Header, bits};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Abundance {
    /// Each count in rising order, with the number of distinct k-mers that have it.
    pub histogram: Vec<(u64, u64)>,
    pub d1: u64,
    pub exact: bool,
}

impl Abundance {
    /// From a census of `kmers` k-mer positions.
    pub fn counted(census: &Census, kmers: u64) -> Self {
        let repeated: u64 = census.histogram.iter().map(|(count, kmers)| count * kmers).sum();
        let once = Some((1, kmers - repeated)).filter(|bin| bin.1 > 0);
        let histogram = once.into_iter().chain(census.histogram.clone()).collect();
        Self { histogram, d1: census.d1, exact: true }
    }

    /// Scales the histogram and D1 of a sketch up to a genome of `kmers` positions.
    ///
    /// Plain scaling would miss the known total by the sampling noise. That noise grows with a
    /// k-mer's count, so each bin is scaled by `exp(tilt × count)` too, with the tilt that meets
    /// the total. In a genome with no repeats, this makes L0 exact.
    pub fn scaled_up(self, scaled: Scaled, kmers: u64) -> Self {
        if scaled == Scaled::ALL {
            return self;
        }
        let factor = f64::from(scaled.get());
        let bin = |count: u64, number: u64, tilt: f64| {
            number as f64 * factor * (tilt * count as f64).min(MAX_TILT).exp()
        };
        let total =
            |tilt| self.histogram.iter().map(|&(c, n)| c as f64 * bin(c, n, tilt)).sum::<f64>();
        let (mut low, mut high) = (-MAX_TILT, MAX_TILT);
        for _ in 0..60 {
            let middle = (low + high) / 2.0;
            *(if total(middle) < kmers as f64 { &mut low } else { &mut high }) = middle;
        }
        // Rounding leaves a few positions over, which go to the k-mers that occur once.
        let mut left = kmers;
        let mut histogram = Vec::new();
        for &(count, number) in self.histogram.iter().rev().filter(|bin| bin.0 > 1) {
            let number = (bin(count, number, low).round() as u64).min(left / count);
            left -= count * number;
            histogram.push((count, number));
        }
        histogram.push((1, left));
        histogram.retain(|bin| bin.1 > 0);
        histogram.reverse();
        // A pair of neighbours is in the sketch only if both of its k-mers are.
        Self { histogram, d1: (self.d1 as f64 * factor * factor) as u64, exact: false }
    }

    pub fn write_to(&self, header: &mut Header) {
        (header.exact, header.distinct, header.d1) = (self.exact, self.distinct(), self.d1);
        header.histogram = bits::to_leb128(self.histogram.iter().flat_map(|bin| [bin.0, bin.1]));
    }

    pub fn distinct(&self) -> u64 {
        self.histogram.iter().map(|bin| bin.1).sum()
    }

    /// The k-mers that occur once.
    pub fn unique(&self) -> u64 {
        self.histogram.first().filter(|bin| bin.0 == 1).map_or(0, |bin| bin.1)
    }
}

/// Keeps the scaling of a bin finite.
const MAX_TILT: f64 = 8.0;
