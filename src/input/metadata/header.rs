//! Finds the header of a metadata table, and the columns that name its genomes.

use std::path::Path;

use super::keys::accession;
use crate::input::names;
use crate::input::table::{Row, unescaped};
use crate::{Error, Result};

/// Titles of the column that names the genome, the likeliest first.
const KEY_TITLES: &[&str] = &[
    "name",
    "genome",
    "accession",
    "assembly_accession",
    "assembly",
    "sample",
    "id",
    "bin_id",
    "user_genome",
    "file",
    "filename",
    "path",
];
/// Titles of the column with the same assembly's accession in GenBank or RefSeq.
const PAIRED_TITLES: &[&str] = &[
    "gbrs_paired_asm",
    "ncbi_genbank_assembly_accession",
    "paired_accession",
    "assembly_paired_assembly_accession",
    "genbank_accession",
    "refseq_accession",
];
/// What `kmerdb list` prints before the metadata. The first so many columns tell its output.
const LISTED: [&str; 13] = [
    "name",
    "bases",
    "records",
    "kmers",
    "distinct_kmers",
    "d1",
    "hashes",
    "scaled",
    "exact",
    "description",
    "seen_once",
    "largest_count",
    "histogram",
];
const TELLING: usize = 5;
/// More columns than a spreadsheet has would only slow every look-up.
const MAX_COLUMNS: usize = 1 << 14;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Header {
    /// Its place among the first rows, and its cells.
    pub row: usize,
    pub titles: Vec<String>,
    pub key: usize,
    /// Other columns that may give the genome's accession.
    pub accessions: Vec<usize>,
    /// The columns that are stored, and their names.
    pub kept: Vec<usize>,
    pub columns: Vec<String>,
    /// If no title is known, the row may be a genome's. These are the names of the columns then.
    pub untitled: Option<Vec<String>>,
    /// Whether the table is the output of `kmerdb list`.
    pub is_listing: bool,
    /// Whether it is that in TSV, whose text is escaped.
    pub is_escaped: bool,
}

impl Header {
    /// `rows` are the first of the table. Those above the header are titles and comments.
    pub fn find(rows: &[Row]) -> Result<Self> {
        let head = || rows.iter().enumerate().filter(|(_, row)| row.cells.len() > 1);
        let titled = head().find_map(|(i, row)| Some((i, row.column_titled(KEY_TITLES)?)));
        let (row, mut key) = titled.or_else(|| untitled(rows)).ok_or_else(|| {
            Error::input("it has no header row of two or more columns; start with one such as 'name,species'")
        })?;
        let mut titles = Row { line: rows[row].line, cells: rows[row].cells.clone() };
        if titles.cells.len() > MAX_COLUMNS {
            return Err(Error::limit(format!(
                "it has over {MAX_COLUMNS} columns; keep those needed"
            )));
        }
        // R leaves out the title of its row numbers. Any other row that is too wide is a fault, since to shift
        // the titles on a guess would put values under the wrong ones.
        let below: Vec<&Row> = rows[row + 1..].iter().filter(|row| !row.is_comment()).collect();
        if below.len() > 1 && below.iter().all(|row| row.cells.len() == titles.cells.len() + 1) {
            let is_numbered = below.iter().all(|row| row.cell(0).parse::<u64>().is_ok());
            if is_numbered {
                titles.cells.insert(0, String::new());
                key += 1;
            }
        }
        let mut header = Self {
            row,
            key,
            is_listing: titles.cells.starts_with(&LISTED.map(String::from)[..TELLING]),
            ..Self::default()
        };
        let all = 0..titles.cells.len();
        let gives_accession =
            |&c: &usize| titles.is_titled(c, KEY_TITLES) || titles.is_titled(c, PAIRED_TITLES);
        header.accessions = all.clone().filter(|&c| c != key).filter(gives_accession).collect();
        let is_data = titled.is_none() && is_data(&titles, key);
        if is_data {
            let width =
                below.iter().map(|row| row.cells.len()).fold(titles.cells.len(), usize::max);
            titles.cells.resize(width, String::new());
        }
        let is_kept = |&c: &usize| c != key && (is_data || !titles.cell(c).is_empty());
        header.kept = (0..titles.cells.len()).filter(is_kept).collect();
        header.untitled = titled.is_none().then(|| header.numbered(&titles));
        match &header.untitled {
            Some(numbered) if is_data => header.columns = numbered.clone(),
            _ => header.name_columns(&titles)?,
        }
        Ok(Self { titles: titles.cells, ..header })
    }

    /// Whether the header's own row is surely a genome's.
    pub fn is_data(&self) -> bool {
        self.untitled.as_ref() == Some(&self.columns)
    }

    fn numbered(&self, first: &Row) -> Vec<String> {
        let taxonomy = self.kept.iter().find(|&&column| is_taxonomy(first.cell(column)));
        let title = |column| match Some(column) == taxonomy {
            true => "taxonomy".to_owned(),
            false => format!("column_{}", column + 1),
        };
        self.kept.iter().map(title).collect()
    }

    fn name_columns(&mut self, titles: &Row) -> Result<()> {
        let fixed = titles.cells.iter().zip(LISTED).take_while(|pair| pair.0 == pair.1).count();
        // `description` is the last that is always there, and a metadata column may follow with a later title.
        let fixed = if fixed < LISTED.len() { fixed.min(LISTED.len() - 3) } else { fixed };
        self.kept.retain(|&column| !self.is_listing || column >= fixed);
        let mut known = std::collections::HashSet::new();
        for &column in &self.kept {
            let title = titles.cell(column);
            if !known.insert(title.to_ascii_lowercase()) {
                let error = Error::input(format!("two columns are titled \"{title}\"; rename one"));
                return Err(error.at_line(titles.line));
            }
            let own = title.strip_prefix("metadata_").filter(|own| LISTED.contains(own));
            self.columns.push(if self.is_listing {
                unescaped(own.unwrap_or(title))
            } else {
                title.to_owned()
            });
        }
        Ok(())
    }
}

/// The first row that is about as wide as any, and its first column that is ever used.
fn untitled(rows: &[Row]) -> Option<(usize, usize)> {
    let head =
        || rows.iter().enumerate().filter(|(_, row)| row.cells.len() > 1 && !row.is_comment());
    let widest = head().map(|(_, row)| row.cells.len()).max()?;
    let (i, row) = head().find(|(_, row)| 2 * row.cells.len() > widest)?;
    let used = |&c: &usize| rows[i..].iter().any(|row| !row.cell(c).is_empty());
    Some((i, (0..row.cells.len()).find(used)?))
}

/// Whether a row cannot be a header.
fn is_data(row: &Row, key: usize) -> bool {
    accession(row.cell(key)).is_some()
        || names::is_named_as_sequence(Path::new(row.cell(key)))
        || row.cells.iter().any(|cell| is_taxonomy(cell))
}

fn is_taxonomy(cell: &str) -> bool {
    cell.starts_with("d__") || cell.starts_with("k__")
}
