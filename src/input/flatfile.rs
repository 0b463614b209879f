//! GenBank and EMBL flat files, of which only names, definitions and sequence are read.

use super::letters::{MAX_HEADER, Records};
use super::text::{Lines, to_text};
use crate::{Error, Result};

pub(super) fn parse(mut lines: Lines<'_>, records: &mut Records<'_>) -> Result<()> {
    while let Some(header) = read_header(&mut lines).map_err(|error| error.at_line(lines.number))? {
        records.begin(header.as_bytes())?;
        loop {
            let number = lines.number + 1;
            match lines.next()?.map(<[u8]>::trim_ascii_start) {
                None => return Err(records.blame(cut_short())),
                Some([b'/', b'/']) => break,
                Some([b'/', b'/', ..]) => {
                    let joined = "text follows '//' on its line; put a line break between entries";
                    return Err(Error::input(joined).at_line(number));
                }
                Some(line) => records.sequence(line, number)?,
            };
        }
    }
    Ok(())
}

fn cut_short() -> Error {
    Error::input("the last entry has no closing '//'; the file is cut short, so fetch it again")
}

/// Reads up to the sequence of the next entry, and gives the header that FASTA would have.
fn read_header(lines: &mut Lines<'_>) -> Result<Option<String>> {
    let mut id = None::<String>;
    let mut definition = String::new();
    let (mut in_definition, mut sequence_elsewhere) = (false, false);
    while let Some(line) = lines.next()? {
        if line.is_empty() || (line[0] == b' ' && !in_definition) {
            continue;
        }
        let line = to_text(line);
        let (keyword, value) = line.split_once([' ', '\t']).unwrap_or((&line, ""));
        let mut words = value.split([' ', '\t', ';']).filter(|word| !word.is_empty());
        in_definition = matches!(keyword, "DEFINITION" | "DE" | "");
        match keyword {
            "LOCUS" | "ID" => {
                let name = words.next().unwrap_or_default();
                id = Some(match (words.next(), words.next()) {
                    (Some("SV"), Some(version)) => format!("{name}.{version}"),
                    _ => name.to_owned(),
                });
            }
            "VERSION" => id = words.next().map(str::to_owned).or(id),
            "DEFINITION" | "DE" | "" if definition.len() < MAX_HEADER => {
                definition.push(' ');
                definition.push_str(value.trim());
            }
            "CONTIG" | "CO" | "WGS" => sequence_elsewhere = true,
            "ORIGIN" | "SQ" => {
                let definition = definition.strip_suffix('.').unwrap_or(&definition);
                return Ok(Some(id.unwrap_or_default() + definition));
            }
            "//" if sequence_elsewhere => {
                let cause = "the entry points to its sequence and does not hold it";
                return Err(Error::input(format!("{cause}; download the full record or FASTA")));
            }
            "//" => (id, definition) = (None, String::new()),
            _ => {}
        }
    }
    if id.is_some() { Err(cut_short()) } else { Ok(None) }
}
