//! The text of a genome.

use std::io::Write;

use crate::genome::Sequence;
use crate::{Result, Summary, memory};

/// The letters on a line, as NCBI has them.
const LINE: usize = 80;

/// Only the first header of a genome is stored whole. So a genome of one record gets it back, and
/// the records of any other get their IDs.
pub(super) fn write(genome: &Summary, sequence: &Sequence, out: &mut impl Write) -> Result<()> {
    memory::check(3 * genome.bases(), format_args!("take {} from its own file", genome.name()))?;
    let (letters, records) =
        (sequence.letters(genome.bases()), genome.named_records(Some(sequence)));
    let whole = Some(genome.description()).filter(|line| records.len() == 1 && !line.is_empty());
    let mut rest = letters.as_slice();
    for (id, length) in &records {
        writeln!(out, ">{}", whole.unwrap_or(id).replace(['\n', '\r'], " "))?;
        for line in rest.split_off(..*length as usize).unwrap_or_default().chunks(LINE) {
            out.write_all(line)?;
            out.write_all(b"\n")?;
        }
    }
    Ok(())
}
