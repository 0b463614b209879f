//! The score by which genomes rank: a metadata column, or arithmetic on several.

use std::collections::BTreeSet;

use crate::input::is_missing;
use crate::{Error, Result, Summary};

/// Brackets and signs may be nested this deep, which keeps the stack small.
const DEEPEST: usize = 64;
const FACTS: [(&str, Fact); 3] =
    [("bases", Summary::bases), ("records", Summary::records), ("n50", Summary::n50)];
const FUNCTIONS: [(&str, Function); 3] =
    [("log10", f64::log10), ("ln", f64::ln), ("sqrt", f64::sqrt)];

type Fact = fn(&Summary) -> u64;
type Function = fn(f64) -> f64;

/// A formula, as the steps of a stack machine.
pub(super) struct Formula(Vec<Step>);

enum Step {
    Number(f64),
    Column(String),
    Fact(Fact),
    Function(Function),
    Operator(fn(f64, f64) -> f64),
}

impl Formula {
    /// `columns` are those that the genomes have. A title may hold spaces and signs, so the longest
    /// that fits is taken.
    pub fn parse(text: &str, columns: &[String]) -> Result<Self> {
        let mut parser = Parser { whole: text, rest: text, columns, steps: Vec::new() };
        parser.sum(0)?;
        if parser.rest.trim().is_empty() {
            Ok(Self(parser.steps))
        } else {
            Err(parser.fault("+, -, * or /"))
        }
    }

    /// Warns of a column in which 0.99 stands beside 70%, since it counts as 0.99 and not as 99.
    pub fn warn_of_fractions(&self, genomes: &[Summary]) {
        let columns = self.0.iter().filter_map(|step| match step {
            Step::Column(column) => Some(column),
            _ => None,
        });
        for column in BTreeSet::from_iter(columns) {
            let has_sign =
                |genome: &Summary| genome.value(column).is_some_and(|text| text.ends_with('%'));
            let is_fraction = |genome: &&Summary| {
                let value = number(genome, column).ok().flatten();
                !has_sign(genome) && value.is_some_and(|value| value > 0.0 && value <= 1.0)
            };
            if genomes.iter().any(has_sign)
                && let Some(genome) = genomes.iter().find(is_fraction)
            {
                tracing::warn!(
                    "the {column} of {} has no percent sign, as others have, and counts as at most 1%; if it is a fraction, multiply it by 100",
                    genome.name()
                );
            }
        }
    }

    /// `None` if a value is missing, or the result is no number.
    pub fn of(&self, genome: &Summary) -> Result<Option<f64>> {
        let mut stack = Vec::new();
        for step in &self.0 {
            let mut take = || stack.pop().unwrap_or(f64::NAN);
            let value = match step {
                Step::Number(number) => *number,
                Step::Column(column) => number(genome, column)?.unwrap_or(f64::NAN),
                Step::Fact(fact) => fact(genome) as f64,
                Step::Function(function) => function(take()),
                Step::Operator(operator) => {
                    let right = take();
                    operator(take(), right)
                }
            };
            stack.push(value);
        }
        Ok(stack.pop().filter(|score| score.is_finite()))
    }
}

struct Parser<'a> {
    whole: &'a str,
    rest: &'a str,
    columns: &'a [String],
    steps: Vec<Step>,
}

impl Parser<'_> {
    fn sum(&mut self, depth: usize) -> Result<()> {
        self.product(depth)?;
        while let Some(sign) = self.sign(&['+', '-', '−', '–']) {
            self.product(depth)?;
            self.steps.push(Step::Operator(if sign == '+' { |a, b| a + b } else { |a, b| a - b }));
        }
        Ok(())
    }

    fn product(&mut self, depth: usize) -> Result<()> {
        self.factor(depth)?;
        while let Some(sign) = self.sign(&['*', '×', '/']) {
            self.factor(depth)?;
            self.steps.push(Step::Operator(if sign == '/' { |a, b| a / b } else { |a, b| a * b }));
        }
        Ok(())
    }

    fn factor(&mut self, depth: usize) -> Result<()> {
        if depth > DEEPEST {
            return Err(self.fault("less nesting"));
        }
        self.rest = self.rest.trim_start();
        let titles = self.columns.iter().filter(|column| self.after_word(column).is_some());
        if let Some(column) =
            titles.max_by_key(|column| column.len()).filter(|column| !self.is_number(column))
        {
            self.rest = &self.rest[column.len()..];
            self.steps.push(Step::Column(column.clone()));
        } else if let Some((rest, fact)) =
            FACTS.iter().find_map(|fact| Some((self.after_word(fact.0)?, fact.1)))
        {
            self.rest = &self.rest[rest..];
            self.steps.push(Step::Fact(fact));
        } else if let Some((rest, function)) =
            FUNCTIONS.iter().find_map(|f| Some((self.after_word(f.0)?, f.1)))
        {
            self.rest = &self.rest[rest..];
            self.factor(depth + 1)?;
            self.steps.push(Step::Function(function));
        } else if self.sign(&['-', '−', '–']).is_some() {
            self.factor(depth + 1)?;
            self.steps.push(Step::Function(|value| -value));
        } else if self.sign(&['(']).is_some() {
            self.sum(depth + 1)?;
            self.sign(&[')']).ok_or_else(|| self.fault("a closing bracket"))?;
        } else if let Some(quote) = self.sign(&['"', '\'', '`']) {
            let (title, rest) =
                self.rest.split_once(quote).ok_or_else(|| self.fault("a closing quote"))?;
            let column = self.columns.iter().find(|column| column.eq_ignore_ascii_case(title));
            self.steps.push(Step::Column(column.ok_or_else(|| self.unknown(title))?.clone()));
            self.rest = rest;
        } else {
            return self.constant();
        }
        Ok(())
    }

    /// CheckM has columns titled 0 to 4. Within a formula those are numbers, unless they are
    /// quoted.
    fn is_number(&self, title: &str) -> bool {
        title.parse::<f64>().is_ok() && !self.whole.trim().eq_ignore_ascii_case(title)
    }

    fn constant(&mut self) -> Result<()> {
        let is_signed = |at: usize| {
            self.rest.starts_with(|c: char| c.is_ascii_digit())
                && self.rest[..at].ends_with(['e', 'E'])
        };
        let is_end = |&(at, c): &(usize, char)| {
            !(c.is_alphanumeric() || "._".contains(c) || ("+-".contains(c) && is_signed(at)))
        };
        let (word, rest) = self
            .rest
            .split_at(self.rest.char_indices().find(is_end).map_or(self.rest.len(), |end| end.0));
        match word.parse() {
            Ok(number) if f64::is_finite(number) => self.steps.push(Step::Number(number)),
            _ if word.is_empty() => return Err(self.fault("a column or a number")),
            _ => return Err(self.unknown(word)),
        }
        self.rest = rest;
        Ok(())
    }

    /// The length of `word`, if the rest starts with it and it ends there.
    fn after_word(&self, word: &str) -> Option<usize> {
        let (start, after) = self.rest.split_at_checked(word.len())?;
        let goes_on = after.starts_with(|c: char| c.is_alphanumeric() || c == '_');
        (!word.is_empty() && start.eq_ignore_ascii_case(word) && !goes_on).then_some(word.len())
    }

    fn sign(&mut self, signs: &[char]) -> Option<char> {
        let mut letters = self.rest.trim_start().chars();
        let sign = letters.next().filter(|letter| signs.contains(letter))?;
        self.rest = letters.as_str();
        Some(sign)
    }

    fn fault(&self, wanted: &str) -> Error {
        let place = match self.rest.trim() {
            "" => "at its end".to_owned(),
            rest => format!("before \"{rest}\""),
        };
        let example = "write it as in \"Completeness - 5 * Contamination\"";
        Error::parameter(format!("the quality formula needs {wanted} {place}; {example}"))
    }

    fn unknown(&self, title: &str) -> Error {
        Error::no_column(
            title,
            self.columns,
            ", and a formula may use bases, records, n50, log10, ln and sqrt",
        )
    }
}

/// Reads a number as a spreadsheet may have written it: with a decimal comma or a percent sign.
fn number(genome: &Summary, column: &str) -> Result<Option<f64>> {
    let Some(text) = genome.value(column).filter(|text| !is_missing(text)) else { return Ok(None) };
    let digits = text.trim_end_matches(['%', ' ']);
    // "1,234" could be a thousand or a fraction.
    let ambiguous =
        digits.split_once(',').is_some_and(|(whole, rest)| rest.len() == 3 && whole != "0");
    match digits.replace(',', ".").parse::<f64>() {
        Ok(score) if score.is_finite() && !ambiguous => Ok(Some(score)),
        _ => Err(Error::input(format!(
            "\"{text}\", the {column} of {}, is not a plain number; write it as in 1234.5",
            genome.name()
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::genome::Field;

    #[test]
    fn formulas_follow_arithmetic_and_take_any_title() {
        let fields = [
            ("Completeness", "90"),
            ("Strain heterogeneity", "50,5"),
            ("Strain", "x"),
            ("a-b", "2"),
            ("1", "7"),
            ("none", ""),
        ];
        let genome =
            crate::Sketcher::default().sketch("g", ["ACGT".repeat(25), "ACGTA".repeat(8)]).unwrap();
        let field = |(column, value): (&str, &str)| Field {
            column: column.to_owned(),
            value: value.to_owned(),
        };
        let genome =
            genome.summary().edited(|header| header.metadata = fields.map(field).into()).unwrap();
        let score =
            |text: &str| Formula::parse(text, &fields.map(|field| field.0.to_owned()))?.of(&genome);
        for (text, expected) in [
            ("completeness - 5 * a-b", 80.0),
            ("100-Strain heterogeneity*2/(3 - -1)", 74.75),
            ("8 / 4 / 2 - 1 - 1e-1", -0.1),
            ("log10(N50) * records + bases", 144.0),
            ("1", 7.0),
            ("1 + '1'", 8.0),
        ] {
            assert_eq!(score(text).unwrap(), Some(expected), "{text}");
        }
        assert_eq!([score("none + 1").unwrap(), score("1 / 0").unwrap()], [None, None]);
        for text in ["", "1 +", "(1 + 2", "2 3", "Completenes", "Strain", "é", &"(".repeat(100_000)]
        {
            assert!(score(text).is_err(), "{text}");
        }
    }
}
