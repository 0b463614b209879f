//! A table of facts about genomes.

use std::collections::BTreeMap;
use std::path::Path;

use super::names;
use super::table::{self, HEAD_ROWS, Row};
use crate::error::InFile;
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

/// A metadata table: one row a genome, in CSV or TSV.
///
/// The genome is in the column titled `name`, `genome`, `accession` or the like, or else in the
/// first. It may be given as its file's name or path.
///
/// ```
/// let metadata = kmerdb::Metadata::read("fixtures/metadata.tsv")?;
/// let fields = metadata.fields("alpha-1").unwrap();
/// assert_eq!(fields[0], ("species", "Exemplum alpha"));
/// # Ok::<(), kmerdb::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Metadata {
    columns: Vec<String>,
    rows: BTreeMap<String, Vec<String>>,
    /// From the name that a file would give its genome, to the row's key. `None` if several would.
    by_stem: BTreeMap<String, Option<String>>,
}

impl Metadata {
    /// Reads a table in any common encoding, with commas, semicolons or tabs.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        table::read_text(path.as_ref()).and_then(|text| Self::parse(&text)).in_file(path)
    }

    pub(super) fn parse(text: &str) -> Result<Self> {
        let rows = table::rows(text);
        let (header, key) = find_header(&rows).ok_or_else(|| {
            Error::input("it has no header row of two or more columns; start with one such as 'name,species'")
        })?;
        let titles = &rows[header];
        let kept: Vec<usize> =
            (0..titles.cells.len()).filter(|&c| c != key && !titles.cell(c).is_empty()).collect();
        let mut metadata = Self::default();
        for &column in &kept {
            let title = titles.cell(column);
            if metadata.columns.iter().any(|known| known.eq_ignore_ascii_case(title)) {
                let error = Error::input(format!("two columns are titled \"{title}\"; rename one"));
                return Err(error.at_line(titles.line));
            }
            metadata.columns.push(title.to_owned());
        }
        let is_data = |row: &&Row| {
            !row.is_comment() && !row.cell(key).is_empty() && row.cells != titles.cells
        };
        for row in rows[header + 1..].iter().filter(is_data) {
            let name = row.cell(key);
            let values: Vec<String> = kept.iter().map(|&c| row.cell(c).to_owned()).collect();
            let fault = if row.cells.len() > titles.cells.len() {
                "has more cells than the header; quote any cell that holds the separator"
            } else if metadata.rows.get(name).is_some_and(|earlier| *earlier != values) {
                "is in an earlier row too, with other values; remove one of them"
            } else {
                let stem = names::file_stem(Path::new(&name.replace('\\', "/")));
                let known = metadata.by_stem.entry(stem).or_insert_with(|| Some(name.to_owned()));
                known.take_if(|known| known != name);
                metadata.rows.insert(name.to_owned(), values);
                continue;
            };
            return Err(Error::input(format!("\"{name}\" {fault}")).at_line(row.line));
        }
        Ok(metadata)
    }

    /// The column and value of each cell in a genome's row, empty cells included.
    pub fn fields(&self, name: &str) -> Option<Vec<(&str, &str)>> {
        let by_stem = |stem: &str| self.rows.get(self.by_stem.get(stem)?.as_ref()?);
        // NCBI names a file after its accession and more: GCF_000005845.2_ASM584v2_genomic.
        let accession = || {
            let end = name.match_indices('_').nth(1)?.0;
            (name.starts_with("GCF_") || name.starts_with("GCA_")).then(|| &name[..end])
        };
        let values =
            self.rows.get(name).or_else(|| by_stem(name)).or_else(|| by_stem(accession()?))?;
        Some(
            self.columns
                .iter()
                .map(String::as_str)
                .zip(values.iter().map(String::as_str))
                .collect(),
        )
    }
}

/// The header row and its key column. Rows above it are titles and comments.
fn find_header(rows: &[Row]) -> Option<(usize, usize)> {
    let head = || rows.iter().take(HEAD_ROWS).enumerate().filter(|(_, row)| row.cells.len() > 1);
    let titled = head().find_map(|(i, row)| Some((i, row.column_titled(KEY_TITLES)?)));
    titled.or_else(|| {
        let widest =
            head().filter(|(_, row)| !row.is_comment()).map(|(_, row)| row.cells.len()).max()?;
        let (i, row) = head().find(|(_, row)| !row.is_comment() && 2 * row.cells.len() > widest)?;
        // An untitled first column holds row names, unless it is empty throughout.
        let used = |&c: &usize| rows[i..].iter().any(|row| !row.cell(c).is_empty());
        Some((i, (0..row.cells.len()).find(used)?))
    })
}
