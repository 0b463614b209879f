//! Tables as people and spreadsheets save them.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use super::decompress::decompressed;
use super::{Stream, archive, text};
use crate::{Error, Result};

const MAX_BYTES: u64 = 2 << 30;
/// How far down a header row is looked for.
pub(super) const HEAD_ROWS: usize = 20;

/// A whole text file, with LF line ends. `-` is standard input.
pub(super) fn read_text(path: &Path) -> Result<String> {
    let stream: Stream<'_> = match path == Path::new("-") {
        true => Box::new(io::stdin().lock()),
        false => Box::new(BufReader::new(File::open(path)?)),
    };
    decode(stream)
}

pub(super) fn decode(stream: Stream<'_>) -> Result<String> {
    let mut bytes = Vec::new();
    text::decoded(decompressed(stream)?)?.take(MAX_BYTES).read_to_end(&mut bytes)?;
    if bytes.len() as u64 == MAX_BYTES {
        return Err(Error::limit("the table is over 2 GiB; keep only the rows and columns needed"));
    }
    if archive::is_zip(&bytes) || bytes.contains(&0) {
        return Err(Error::input("it is not plain text; save it as CSV or TSV"));
    }
    Ok(text::to_text(&bytes).replace("\r\n", "\n").replace('\r', "\n").replace('\x1a', ""))
}

/// A row that has some text.
pub(super) struct Row {
    pub line: u64,
    /// Trimmed, and without the empty ones at the end.
    pub cells: Vec<String>,
}

impl Row {
    pub fn is_comment(&self) -> bool {
        self.cells[0].starts_with('#')
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// The column with the earliest of `titles`, in any letter case.
    pub fn column_titled(&self, titles: &[&str]) -> Option<usize> {
        let plain = |cell: &str| cell.trim_start_matches(['#', ' ']).replace([' ', '-'], "_");
        let find =
            |title: &&str| self.cells.iter().position(|c| plain(c).eq_ignore_ascii_case(title));
        titles.iter().find_map(find)
    }
}

/// Splits at tabs, commas or semicolons: whichever gives the most rows one width of over 1.
pub(super) fn rows(text: &str) -> Vec<Row> {
    let text = match text.split_once('\n') {
        // Excel's note of the separator. The line end stays, to keep line numbers right.
        Some((first, _)) if first.trim_matches('"').starts_with("sep=") => &text[first.len()..],
        _ => text,
    };
    let agreement = |&delimiter: &u8| {
        let records = reader(text, delimiter).into_records().take(200).flatten();
        let mut widths: Vec<usize> =
            records.map(|record| record.len()).filter(|&w| w > 1).collect();
        widths.sort_unstable();
        let rows = widths.chunk_by(|a, b| a == b).map(<[_]>::len).max().unwrap_or(0);
        (rows, delimiter == b'\t', widths.last().copied())
    };
    let delimiter = [b',', b';', b'\t'].into_iter().max_by_key(agreement).unwrap_or(b'\t');
    let row = |record: csv::StringRecord| {
        let mut cells: Vec<String> = record.iter().map(|cell| cell.trim().to_owned()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Row { line: record.position()?.line(), cells })
    };
    reader(text, delimiter).into_records().flatten().filter_map(row).collect()
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}
