//! Tables of where genes and plasmids were found.

use std::io::Write;

use super::{Table, TableFormat, Value};
use crate::{Locus, Result};

const COLUMNS: [&str; 9] =
    ["query", "reference", "identity", "covered", "record", "start", "end", "strand", "flags"];
/// Two decimals would show one change in a plasmid of 30 kb as 100.
const IDENTITY_DECIMALS: usize = 4;

/// Writes what a [`Finder`](crate::Finder) gives, as `kmerdb find` prints it.
///
/// ```
/// let inputs = kmerdb::Inputs::new(["fixtures/genomes"]);
/// let (database, _) = kmerdb::Database::sketch(&inputs, &Default::default(), &Default::default())?;
/// let finder = kmerdb::Finder::new(&kmerdb::Record::read_all("fixtures/genes.fna")?)?;
/// let mut out = Vec::new();
/// let mut writer = kmerdb::report::LocusWriter::wide(&mut out, Default::default(), finder.queries())?;
/// finder.run(&database, |genome, loci| writer.write(genome, loci))?;
/// assert!(out.starts_with(b"reference\ttox-1\t"));
/// # Ok::<(), kmerdb::Error>(())
/// ```
#[derive(Debug)]
pub struct LocusWriter<'a, W> {
    table: Table<W>,
    queries: &'a [String],
    is_wide: bool,
}

impl<'a, W: Write> LocusWriter<'a, W> {
    /// A row for each copy. `queries` are the names that the finder has.
    pub fn new(out: W, format: TableFormat, queries: &'a [String]) -> Result<Self> {
        Ok(Self { table: Table::new(out, format, COLUMNS)?, queries, is_wide: false })
    }

    /// A row for each genome and a column for each query. A cell has the highest identity of its
    /// copies, and is missing if there is none.
    pub fn wide(out: W, format: TableFormat, queries: &'a [String]) -> Result<Self> {
        let title = |query: &'a String| if query == COLUMNS[1] { "reference#1" } else { query };
        let columns = [COLUMNS[1]].into_iter().chain(queries.iter().map(title));
        Ok(Self { table: Table::new(out, format, columns)?, queries, is_wide: true })
    }

    /// Writes the loci of one genome.
    pub fn write(&mut self, genome: &str, loci: &[Locus]) -> Result<()> {
        let (text, identity) =
            (|text| Value::Text(Some(text)), |x| Value::Fixed(x, IDENTITY_DECIMALS));
        if self.is_wide {
            let mut cells = vec![None; self.queries.len()];
            for locus in loci {
                if let Some(cell) = cells.get_mut(locus.query) {
                    *cell = Some(locus.identity.max(cell.unwrap_or(0.0)));
                }
            }
            return self
                .table
                .row([text(genome)].into_iter().chain(cells.into_iter().map(identity)));
        }
        loci.iter().try_for_each(|locus| {
            self.table.row([
                Value::Text(self.queries.get(locus.query).map(String::as_str)),
                text(genome),
                identity(Some(locus.identity)),
                Value::Fixed(Some(locus.covered), 2),
                text(&locus.record),
                Value::Count(Some(locus.letters.start)),
                Value::Count(Some(locus.letters.end)),
                text(if locus.is_reversed { "-" } else { "+" }),
                Value::Text(Some(&locus.flags.to_string())),
            ])
        })
    }
}
