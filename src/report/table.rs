//! Rows as TSV or JSON Lines, with one way to write each kind of value.

use std::fmt::Write as _;
use std::io::Write;

use crate::{Measure, Result};

/// The layout of a [`Table`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableFormat {
    /// Tab-separated, with a header. A missing value is `NA`.
    #[default]
    Tsv,
    /// One JSON object a line. A missing value is `null`.
    Json,
}

/// One cell. `None` is a missing value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// Text, escaped for the format.
    Text(Option<&'a str>),
    /// A whole number.
    Count(Option<u64>),
    /// A number with this many decimals.
    Fixed(Option<f64>, usize),
    /// A number with this many significant digits.
    Significant(Option<f64>, usize),
    /// `true` or `false`.
    Truth(bool),
}

impl Value<'_> {
    /// An ANI. Five decimals tell one substitution in 10 Mbp.
    pub fn ani(ani: Option<f64>) -> Self {
        Self::Fixed(ani, 5)
    }

    /// A value of some measure, as its own column has it.
    pub fn of(measure: Measure, value: Option<f64>) -> Self {
        if measure == Measure::Snps { Self::Fixed(value, 0) } else { Self::ani(value) }
    }

    pub(super) fn push_to(self, line: &mut String, format: TableFormat) {
        let json = format == TableFormat::Json;
        // Writing to a string cannot fail.
        let _ = match self {
            Self::Text(Some(text)) if json => write!(line, "{}", serde_json::Value::from(text)),
            Self::Text(Some(text)) => {
                push_escaped(line, text);
                Ok(())
            }
            Self::Count(Some(count)) => write!(line, "{count}"),
            Self::Truth(truth) => write!(line, "{truth}"),
            Self::Fixed(Some(x), decimals) if x.is_finite() => write!(line, "{x:.decimals$}"),
            Self::Significant(Some(x), digits) if x.is_finite() => {
                line.write_str(&significant(x, digits, false))
            }
            _ => line.write_str(if json { "null" } else { "NA" }),
        };
    }
}

/// Escapes a TSV field so that it stays one field, and so that no spreadsheet runs it as a formula.
pub(super) fn push_escaped(line: &mut String, text: &str) {
    let quoted = text.contains('"');
    let formula = text.trim_start().starts_with(['=', '+', '-', '@'])
        && !["+", "-"].contains(&text)
        && !text.parse().is_ok_and(f64::is_finite);
    line.extend(quoted.then_some('"').into_iter().chain(formula.then_some('\'')));
    for letter in text.chars() {
        match letter {
            '"' => line.push_str("\"\""),
            '\\' => line.push_str("\\\\"),
            _ if letter.is_control() => line.extend(letter.escape_default()),
            _ => line.push(letter),
        }
    }
    line.extend(quoted.then_some('"'));
}

/// A number to so many significant digits. With `trim`, exactly as C's `%g` writes it.
pub(super) fn significant(x: f64, digits: usize, trim: bool) -> String {
    let decimals = digits.clamp(1, 17) - 1;
    let scientific = format!("{x:.decimals$e}");
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let exponent: i32 = exponent.parse().unwrap_or(0);
    let trimmed = |text: &str| match (trim || x == 0.0) && text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    if (if trim { -4 } else { -9 }..=decimals as i32).contains(&exponent) {
        trimmed(&format!("{x:.*}", (decimals as i32 - exponent) as usize))
    } else {
        format!("{}e{exponent:+03}", trimmed(mantissa))
    }
}

/// Writes rows as they come.
///
/// ```
/// use kmerdb::report::{Table, TableFormat, Value};
///
/// let mut out = Vec::new();
/// let mut table = Table::new(&mut out, TableFormat::Tsv, ["name", "ani"])?;
/// table.row([Value::Text(Some("a\tb")), Value::ani(None)])?;
/// assert_eq!(out, b"name\tani\na\\tb\tNA\n");
/// # Ok::<(), kmerdb::Error>(())
/// ```
#[derive(Debug)]
pub struct Table<W> {
    out: W,
    format: TableFormat,
    /// What goes before each cell.
    leads: Vec<String>,
    line: String,
}

impl<W: Write> Table<W> {
    /// Writes the header, if the format has one.
    pub fn new(
        out: W,
        format: TableFormat,
        columns: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self> {
        let columns: Vec<_> = columns.into_iter().collect();
        let lead = |(i, column): (usize, &str)| match format {
            TableFormat::Tsv => "\t".repeat(i.min(1)),
            TableFormat::Json => {
                format!("{}{}:", if i == 0 { '{' } else { ',' }, serde_json::Value::from(column))
            }
        };
        let leads = columns.iter().map(AsRef::as_ref).enumerate().map(lead).collect();
        let mut table = Self { out, format, leads, line: String::new() };
        if format == TableFormat::Tsv {
            table.row(columns.iter().map(|column| Value::Text(Some(column.as_ref()))))?;
        }
        Ok(table)
    }

    /// Writes one row, with a value for each column.
    pub fn row<'a>(&mut self, values: impl IntoIterator<Item = Value<'a>>) -> Result<()> {
        self.line.clear();
        for (lead, value) in self.leads.iter().zip(values) {
            self.line.push_str(lead);
            value.push_to(&mut self.line, self.format);
        }
        self.line.push_str(if self.format == TableFormat::Json { "}\n" } else { "\n" });
        Ok(self.out.write_all(self.line.as_bytes())?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn significant_digits_are_kept_at_every_size() {
        assert_eq!(significant(0.009_713_96, 6, false), "0.00971396");
        assert_eq!(significant(0.099_999_99, 6, false), "0.100000");
        assert_eq!(significant(0.0, 6, false), "0");
        assert_eq!(significant(1.5e-30, 3, false), "1.50e-30");
        assert_eq!(significant(0.000_025, 6, true), "2.5e-05");
        assert_eq!(significant(100.0, 6, true), "100");
    }

    #[test]
    fn text_stays_one_harmless_field() {
        for (text, escaped) in [
            ("=1+1", "'=1+1"),
            ("-3.5", "-3.5"),
            ("-", "-"),
            ("+", "+"),
            ("a\"b", "\"a\"\"b\""),
            ("a\r\n\\", "a\\r\\n\\\\"),
        ] {
            let mut line = String::new();
            push_escaped(&mut line, text);
            assert_eq!(line, escaped);
        }
    }
}
