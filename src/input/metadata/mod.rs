//! A table of facts about genomes.

mod header;
mod keys;
mod packed;

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::table::{HEAD_ROWS, Row, Table, unescaped};
use crate::error::InFile;
use crate::{Error, Result};
use header::Header;
use keys::Keys;
use packed::PackedRows;

/// The most ways to name a row, and the most compressed text, that are held: 1 GB in all. NCBI's table of all
/// GenBank assemblies takes under half of each.
const MAX_KEYS: usize = 14_000_000;
const MAX_PACKED: usize = 500 << 20;
/// What `kmerdb list` prints for no value. It changes nothing when it is read back.
const MISSING: &str = "NA";

/// A metadata table: one row a genome, in CSV, TSV, JSON Lines or a workbook.
///
/// The genome is in the column titled `name`, `genome`, `accession` or the like, or else in the
/// first. It may be given as its file's name or path, or as its assembly's accession.
///
/// ```
/// let metadata = kmerdb::Metadata::read("fixtures/metadata.tsv")?;
/// let fields = metadata.fields("alpha-1").unwrap();
/// assert_eq!(fields[0], ("species", "Exemplum alpha"));
/// # Ok::<(), kmerdb::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Metadata {
    path: PathBuf,
    header: Header,
    rows: PackedRows,
    keys: Keys,
    /// The rows that cannot be used, each with its line.
    faults: BTreeMap<u32, (u64, Fault)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fault {
    TooWide,
    Repeated,
}

impl Fault {
    fn error(self, name: &str, line: u64) -> Error {
        let fault = match self {
            Self::TooWide => {
                "has more cells than the header; quote any cell that holds the separator"
            }
            Self::Repeated => "is in an earlier row too, with other values; remove one of them",
        };
        Error::input(format!("\"{name}\" {fault}")).at_line(line)
    }
}

impl Metadata {
    /// Reads a table in any common encoding, with commas, semicolons or tabs; or the first sheet of a workbook; or
    /// the report in a zip or a folder from NCBI Datasets. A faulty row gets a warning, and is an error only for
    /// the genome that it names.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Table::open(path).and_then(|table| Self::parse(table, path)).in_file(path)
    }

    pub(super) fn parse(mut table: Table<'_>, path: &Path) -> Result<Self> {
        let mut reader = Reader::default();
        (reader.metadata.path, reader.is_json) = (path.to_owned(), table.is_json()?);
        table.for_each(&mut |row| reader.take(row))?;
        reader.start()?;
        if let Some(first) = reader.first_fault {
            let (count, first) = (reader.metadata.faults.len(), first.in_file(path));
            tracing::warn!("{first} ({count} such row(s) will not be used)");
        }
        Ok(reader.metadata)
    }

    /// The column and value of each cell in a genome's row, empty cells included.
    pub fn fields(&self, name: &str) -> Option<Vec<(&str, &str)>> {
        let row = self.keys.find(name, None)?.row;
        let is_header = row == 0 && self.header.untitled.is_some() && !self.header.is_data();
        let cells =
            (!is_header && !self.faults.contains_key(&row)).then(|| self.rows.borrow(row))?;
        Some(self.header.columns.iter().map(String::as_str).zip(cells).collect())
    }

    /// The table as it applies to some genomes, each with its name and the file that it is all of.
    pub(crate) fn for_genomes<S: AsRef<str>>(
        &self,
        genomes: impl IntoIterator<Item = (S, Option<S>)>,
    ) -> Annotations<'_> {
        let mut annotations =
            Annotations { metadata: self, columns: &self.header.columns, claims: HashMap::new() };
        for (name, source) in genomes {
            let Some(found) = self.keys.find(name.as_ref(), source.as_ref().map(S::as_ref)) else {
                continue;
            };
            *annotations.claims.entry(found.row).or_default() += 1;
            // A first row that names a genome is no header.
            annotations.columns = self
                .header
                .untitled
                .as_ref()
                .filter(|_| found.row == 0)
                .map_or(annotations.columns, Vec::as_slice);
        }
        annotations
    }
}

impl PartialEq for Metadata {
    fn eq(&self, other: &Self) -> bool {
        (&self.header.columns, &self.rows, &self.keys)
            == (&other.header.columns, &other.rows, &other.keys)
    }
}

impl Eq for Metadata {}

/// A column and a value.
pub(crate) type Cell<'a> = (&'a str, String);

/// A table, fitted to the genomes that it is used for.
pub(crate) struct Annotations<'a> {
    metadata: &'a Metadata,
    columns: &'a [String],
    /// How many of the genomes each row could be for.
    claims: HashMap<u32, usize>,
}

impl<'a> Annotations<'a> {
    /// A genome's row, if it has one. It is an error if that row is faulty.
    pub fn row(&self, name: &str, source: Option<&str>) -> Result<Option<Vec<Cell<'a>>>> {
        let Metadata { path, header, rows, keys, faults } = self.metadata;
        let is_own =
            |found: &keys::Match| !found.is_loose || self.claims.get(&found.row) == Some(&1);
        let Some(keys::Match { row, .. }) = keys.find(name, source).filter(is_own) else {
            return Ok(None);
        };
        if let Some(&(line, fault)) = faults.get(&row) {
            return Err(fault.error(name, line).in_file(path));
        }
        let cells = self.columns.iter().map(String::as_str).zip(rows.copy(row));
        Ok(Some(
            cells
                .filter(|cell| {
                    !header.is_listing || cell.1 != if header.is_escaped { MISSING } else { "" }
                })
                .collect(),
        ))
    }
}

/// Takes the rows of a table as they come.
#[derive(Default)]
struct Reader {
    metadata: Metadata,
    /// The first rows, until the header is known.
    head: Vec<Row>,
    has_header: bool,
    is_json: bool,
    /// The hash of each row's values.
    hashes: Vec<u64>,
    first_fault: Option<Error>,
}

impl Reader {
    fn take(&mut self, row: Row) -> Result<()> {
        if self.has_header {
            let is_header = row.cells == self.metadata.header.titles;
            return if is_header { Ok(()) } else { self.add(&row) };
        }
        // Comments may run on for pages, and only the last few can hold the header.
        if self.head.len() + 1 == HEAD_ROWS && self.head.iter().all(Row::is_comment) {
            self.head.drain(..HEAD_ROWS / 2);
        }
        self.head.push(row);
        if self.head.len() == HEAD_ROWS { self.start() } else { Ok(()) }
    }

    fn start(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.has_header, true) {
            return Ok(());
        }
        let head = std::mem::take(&mut self.head);
        self.metadata.header = Header::find(&head)?;
        self.metadata.header.is_escaped = self.metadata.header.is_listing && !self.is_json;
        let mut rows = head.into_iter().skip(self.metadata.header.row);
        if let Some(first) = rows.next().filter(|_| self.metadata.header.untitled.is_some()) {
            let titles = Row { cells: self.metadata.header.titles.clone(), ..first };
            self.store(&titles, titles.cell(self.metadata.header.key), 0)?;
        }
        rows.try_for_each(|row| self.take(row))
    }

    fn add(&mut self, row: &Row) -> Result<()> {
        let Metadata { header, keys, .. } = &self.metadata;
        let key = cell(header, row, header.key);
        if row.is_comment() || key.is_empty() {
            return Ok(());
        }
        let hash =
            header.kept.iter().fold(0, |hash, &c| xxh3_64_with_seed(row.cell(c).as_bytes(), hash));
        let is_too_wide = row.cells.len() > header.titles.len();
        let (number, is_repeated) = match keys.exact(&key) {
            Some(earlier) => (earlier, self.hashes[earlier as usize] != hash),
            None => (self.store(row, &key, hash)?, false),
        };
        if is_too_wide || is_repeated {
            let fault = if is_too_wide { Fault::TooWide } else { Fault::Repeated };
            self.metadata.faults.entry(number).or_insert((row.line, fault));
            self.first_fault.get_or_insert_with(|| fault.error(&key, row.line));
        }
        Ok(())
    }

    /// Gives the row's number.
    fn store(&mut self, row: &Row, key: &str, hash: u64) -> Result<u32> {
        let Metadata { header, rows, keys, .. } = &mut self.metadata;
        if keys.len() > MAX_KEYS || rows.bytes() > MAX_PACKED {
            let message = "the table is too large to hold; keep only the rows and columns needed";
            return Err(Error::limit(message));
        }
        let number = rows.len();
        keys.add(number, key, header.accessions.iter().map(|&column| row.cell(column)));
        rows.push(header.kept.iter().map(|&column| cell(header, row, column)))?;
        self.hashes.push(hash);
        Ok(number)
    }
}

fn cell<'a>(header: &Header, row: &'a Row, column: usize) -> Cow<'a, str> {
    if header.is_escaped { unescaped(row.cell(column)).into() } else { row.cell(column).into() }
}
