//! The first sheet of a workbook from Excel or LibreOffice, which calamine reads.

use std::io::{self, Cursor, Read};

use calamine::{Data, Reader, Sheets};
use zip::ZipArchive;

use super::{Each, Row, no_report};
use crate::input::{Stream, archive};
use crate::{Error, Result};

/// The first bytes of an `.xls` file.
pub(super) const MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
/// The most bytes in a workbook, packed or unpacked. Its text is held in memory, at up to a few times this.
const MAX_BYTES: u64 = 256 << 20;
/// No spreadsheet has more.
const MAX_COLUMNS: usize = 1 << 14;

fn too_large() -> Error {
    Error::limit("the workbook takes over 256 MiB once unpacked; save its sheet as CSV")
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::input(format!("the workbook cannot be read ({error}); save its sheet as CSV"))
}

pub(super) fn hold(stream: Stream<'_>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if stream.take(MAX_BYTES).read_to_end(&mut bytes)? as u64 == MAX_BYTES {
        return Err(too_large());
    }
    if archive::is_zip(&bytes) {
        let (mut zip, mut left) =
            (ZipArchive::new(Cursor::new(&bytes)).map_err(unreadable)?, MAX_BYTES);
        if ["[Content_Types].xml", "content.xml"]
            .iter()
            .all(|part| zip.index_for_name(part).is_none())
        {
            return Err(no_report());
        }
        // The sizes that a zip states need not be true.
        for index in 0..zip.len() {
            let mut part = zip.by_index(index).map_err(unreadable)?.take(left);
            left -= io::copy(&mut part, &mut io::sink()).map_err(unreadable)?;
        }
        if left == 0 {
            return Err(too_large());
        }
    }
    Ok(bytes)
}

pub(super) fn rows(bytes: &[u8], each: Each<'_>) -> Result<()> {
    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let is_shown = |sheet: &&calamine::Sheet| sheet.visible == calamine::SheetVisible::Visible;
    let sheet = workbook.sheets_metadata().iter().find(is_shown).map(|sheet| sheet.name.clone());
    let sheet = sheet.ok_or_else(|| unreadable("it has no sheet"))?;
    let mut gathered = Gathered { line: 0, cells: Vec::new(), each };
    if let Sheets::Xlsx(workbook) = &mut workbook {
        // Cell by cell, since one stray cell far out would make the whole range huge.
        let mut cells = workbook.worksheet_cells_reader(&sheet).map_err(unreadable)?;
        while let Some(cell) = cells.next_cell().map_err(unreadable)? {
            let (row, column) = cell.get_position();
            gathered.put(row.into(), column as usize, &cell.get_value().clone().into())?;
        }
    } else {
        let range = workbook.worksheet_range(&sheet).map_err(unreadable)?;
        let top = u64::from(range.start().unwrap_or_default().0);
        for (row, column, value) in range.used_cells() {
            gathered.put(top + row as u64, column, value)?;
        }
    }
    gathered.end_row()
}

/// Makes rows of cells that come in order.
struct Gathered<'a> {
    line: u64,
    cells: Vec<String>,
    each: Each<'a>,
}

impl Gathered<'_> {
    fn put(&mut self, row: u64, column: usize, value: &Data) -> Result<()> {
        if row + 1 != self.line {
            self.end_row()?;
            self.line = row + 1;
        }
        if *value != Data::Empty && column < MAX_COLUMNS {
            self.cells.resize(self.cells.len().max(column + 1), String::new());
            self.cells[column] = text(value);
        }
        Ok(())
    }

    fn end_row(&mut self) -> Result<()> {
        Row::new(self.line, std::mem::take(&mut self.cells)).map_or(Ok(()), &mut *self.each)
    }
}

/// A date is a number in the file, and is written as in ISO 8601.
fn text(value: &Data) -> String {
    match value {
        Data::DateTime(time) if time.is_datetime() => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        value => value.to_string(),
    }
}
