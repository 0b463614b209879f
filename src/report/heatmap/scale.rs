//! The colours of a heat map, and the numbers on its cells and its legend.

use crate::report::scene::Colour;
use crate::{AniMatrix, Measure};

/// The usual line between species, where the scale changes hue.
const SPECIES: f64 = 95.0;
pub(super) const NO_ESTIMATE: Colour = [0xee; 3];

/// From the `farthest` value up to that of a genome and itself. SNPs are on a logarithmic scale, so
/// that the few within an outbreak show beside the thousands between lineages.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    measure: Measure,
    farthest: f64,
}

impl Scale {
    pub fn of(matrix: &AniMatrix) -> Self {
        let (measure, count) = (matrix.measure(), matrix.names().len());
        let values = (0..count).flat_map(|a| (0..a).filter_map(move |b| matrix.get(a, b)));
        let farthest = match measure {
            Measure::Snps => 10f64.powf(values.fold(10.0, f64::max).log10().ceil()),
            Measure::TotalAni => (values.fold(90.0, f64::min) / 10.0).floor() * 10.0,
            Measure::Ani => ((values.fold(90.0, f64::min) / 5.0).floor() * 5.0).max(60.0),
        };
        Self { measure, farthest }
    }

    pub fn title(self) -> &'static str {
        match self.measure {
            Measure::Ani => "ANI (%)",
            Measure::TotalAni => "Total ANI (%)",
            Measure::Snps => "SNPs",
        }
    }

    /// Where a value lies along the legend, from 0 to 1.
    pub fn place(self, value: f64) -> f64 {
        match self.measure {
            Measure::Snps => value.ln_1p() / self.farthest.ln_1p(),
            _ => (value - self.farthest) / (100.0 - self.farthest),
        }
    }

    pub fn value_at(self, place: f64) -> f64 {
        match self.measure {
            Measure::Snps => (place * self.farthest.ln_1p()).exp_m1(),
            _ => self.farthest + (100.0 - self.farthest) * place,
        }
    }

    pub fn ticks(self) -> Vec<f64> {
        // On a long scale, the line between species has a tick of its own.
        let step = if self.farthest < 60.0 { 20 } else { 5 };
        match self.measure {
            Measure::Snps => {
                let powers = (1..).map(|power| 10f64.powi(power));
                [0.0].into_iter().chain(powers.take_while(|&tick| tick <= self.farthest)).collect()
            }
            _ => {
                let all = (self.farthest as u8..=100)
                    .filter(|&tick| tick % step == 0 || f64::from(tick) == SPECIES);
                all.map(f64::from).collect()
            }
        }
    }

    pub fn species(self) -> Option<f64> {
        (self.measure != Measure::Snps).then_some(SPECIES)
    }

    pub fn colour(self, value: Option<f64>) -> Colour {
        let Some(value) = value else { return NO_ESTIMATE };
        let colour = if self.measure == Measure::Snps {
            colorous::ORANGES.eval_continuous(1.0 - 0.86 * self.place(value))
        } else if value >= SPECIES {
            colorous::ORANGES.eval_continuous(0.55 + 0.45 * (value - SPECIES) / (100.0 - SPECIES))
        } else {
            colorous::BLUES.eval_continuous(
                0.14 + 0.46 * ((value - self.farthest) / (SPECIES - self.farthest)).max(0.0),
            )
        };
        colour.into_array()
    }

    /// Whether a cell is so dark that its number must be white.
    pub fn is_dark(self, value: f64) -> bool {
        if self.measure == Measure::Snps { self.place(value) <= 0.36 } else { value >= 96.5 }
    }

    /// A value in at most four characters. Rounding down keeps 94.96 from reading as 95.0, and 99.96
    /// as 100.
    pub fn cell_label(self, value: f64) -> String {
        match self.measure {
            Measure::Snps => self.tick_label(value),
            _ if value == 100.0 => "100".to_owned(),
            _ => format!("{:.1}", (value * 10.0).floor() / 10.0),
        }
    }

    pub fn tick_label(self, value: f64) -> String {
        // On a long scale, there is no room for it beside 100.
        if self.measure == Measure::TotalAni && self.farthest < 60.0 && value == SPECIES {
            return String::new();
        }
        match value as u64 {
            whole @ ..10_000 => whole.to_string(),
            whole @ 10_000..1_000_000 => format!("{}k", whole / 1000),
            whole => format!("{}M", whole / 1_000_000),
        }
    }
}
