//! A list of input paths.

use std::path::{Path, PathBuf};

use super::table::{self, HEAD_ROWS, Row, Table, cells_of, unescaped};
use crate::{Error, Result};

const PATH_TITLES: &[&str] = &[
    "path",
    "paths",
    "file",
    "files",
    "filename",
    "file_name",
    "filepath",
    "file_path",
    "fasta",
    "genome",
    "genomes",
    "assembly",
];

pub(super) fn read(list: &Path) -> Result<Vec<PathBuf>> {
    parse(&Table::open(list)?.text()?, list.parent().unwrap_or(Path::new("")))
}

/// A relative path is taken from the working folder or, if it is not there, from `folder`.
pub(super) fn parse(text: &str, folder: &Path) -> Result<Vec<PathBuf>> {
    if text.trim_start().starts_with('>') {
        return Err(Error::input(
            "it is a FASTA file, not a list of paths; give it without --list",
        ));
    }
    let found = |entry: &str| found(entry, folder);
    let resolve = |entry: &str| found(entry).unwrap_or_else(|| entry.into());
    // Only a table needs its quotes to be in order, so the first lines decide whether it is one.
    let lines = text.lines().filter(|line| !line.trim().is_empty()).take(HEAD_ROWS);
    let head: Vec<Row> = lines.map(|line| Row { line: 0, cells: cells_of(line) }).collect();
    let header = |rows: &[Row]| {
        rows.iter().take(HEAD_ROWS).enumerate().find_map(|(i, row)| {
            let column = row.column_titled(PATH_TITLES)?;
            // The files may lie in a folder that has the title's name.
            let is_inside = |next: &Row| Path::new(next.cell(column)).starts_with(row.cell(column));
            let is_title = row.cells.len() > 1
                || found(row.cell(column))
                    .is_none_or(|path| path.is_dir() && rows.get(i + 1).is_some_and(is_inside));
            let after_paths = rows[..i].iter().any(|row| found(row.cell(0)).is_some());
            (is_title && !after_paths && (row.cells.len() > 1 || !row.is_comment()))
                .then_some((i, column))
        })
    };
    let rows = if header(&head).is_some() { table::rows(text)? } else { Vec::new() };
    let header = header(&rows);
    let paths: Vec<PathBuf> = if let Some((header, column)) = header {
        let entries = rows[header + 1..].iter().filter(|row| !row.is_comment());
        entries.map(|row| row.cell(column)).filter(|entry| !entry.is_empty()).map(resolve).collect()
    } else {
        let blank = |c: char| c.is_whitespace() || ",;\"".contains(c);
        let lines = text.lines().map(str::trim).filter(|line| !line.chars().all(blank));
        let mut entries =
            lines.filter(|line| !line.starts_with('#') && !line.starts_with("sep=")).peekable();
        let is_title =
            |line: &&str| line.contains(' ') && !line.contains(['.', '/']) && found(line).is_none();
        if let Some(title) = entries.next_if(is_title) {
            tracing::warn!("taking the list's first line, \"{title}\", for a title");
        }
        // A path may hold commas, so the whole line is tried before its cells.
        let in_cells = |line| cells_of(line).iter().find_map(|cell| found(cell));
        let path = |line| found(unquoted(line)).or_else(|| in_cells(line));
        entries.map(|line| path(line).unwrap_or_else(|| unquoted(line).into())).collect()
    };
    if paths.is_empty() {
        return Err(Error::input("the list names no files; write one path a line"));
    }
    Ok(paths)
}

/// A list of genomes: one name or path a line, or a table with a column of them. The output of `cluster` gives
/// its representatives.
pub(crate) fn read_names(list: &Path) -> Result<Vec<String>> {
    let text = Table::open(list)?.text()?;
    let mut lines =
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let first = Row { line: 0, cells: cells_of(lines.clone().next().unwrap_or_default()) };
    let titles = [&["representative", "name"], PATH_TITLES].concat();
    match first.column_titled(&titles) {
        Some(column) if first.cells.len() > 1 => {
            let rows = table::rows(&text)?.into_iter().filter(|row| !row.is_comment()).skip(1);
            let names = rows.map(|row| unescaped(row.cell(column)));
            Ok(names.filter(|name| !name.is_empty()).collect())
        }
        titled => {
            lines.by_ref().take(titled.iter().count()).for_each(drop);
            Ok(lines.map(|line| unquoted(line).to_owned()).collect())
        }
    }
}

/// The path that an entry names, from the working folder or else from `folder`, if it exists.
pub(super) fn found(entry: &str, folder: &Path) -> Option<PathBuf> {
    let spellings = [entry.to_owned(), entry.replace('\\', "/")];
    let mut paths = spellings.iter().flat_map(|entry| [PathBuf::from(entry), folder.join(entry)]);
    paths.find(|path| !entry.is_empty() && path.exists())
}

fn unquoted(entry: &str) -> &str {
    let within = |quote| entry.strip_prefix(quote)?.strip_suffix(quote);
    within('"').or_else(|| within('\'')).unwrap_or(entry)
}
