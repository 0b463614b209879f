//! Reads the genes or plasmids that are to be found, and gives each a name of its own.

use std::collections::{HashMap, HashSet};

use super::copies::Length;
use crate::align::Queries;
use crate::input::record_id;
use crate::kernel::is_base;
use crate::{Error, Record, Result};

pub(super) fn length(letters: &[u8]) -> Length {
    let bases = letters.iter().filter(|&&letter| is_base(letter)).count();
    Length { letters: letters.len() as u64, bases: bases as u64 }
}

/// The name and the letters of each record that can be looked for.
pub(super) fn named(records: &[Record]) -> Result<Vec<(String, &[u8])>> {
    let (usable, short): (Vec<_>, Vec<_>) = records
        .iter()
        .zip(1..)
        .partition(|(record, _)| length(&record.sequence).bases >= Queries::SHORTEST as u64);
    let least = Queries::SHORTEST;
    if usable.is_empty() {
        return Err(Error::input(format!(
            "no query has {least} bases, which is the least that can be found; give whole genes"
        )));
    } else if let Some((first, _)) = short.first() {
        let (count, first) = (short.len(), record_id(&first.header));
        tracing::warn!("{count} query(s) of under {least} bases are left out, such as {first}");
    }
    let (mut seen, mut uses) = (HashSet::new(), HashMap::<&str, usize>::new());
    let (mut named, mut renamed) = (Vec::new(), Vec::new());
    for (record, number) in usable {
        let (id, letters) = (record_id(&record.header), &record.sequence[..]);
        if !seen.insert((id, letters)) {
            continue;
        }
        let name = match *uses.entry(id).and_modify(|uses| *uses += 1).or_insert(1) {
            _ if id.is_empty() => format!("#{number}"),
            1 => id.to_owned(),
            uses => {
                renamed.push(named.len());
                format!("{id}#{uses}")
            }
        };
        named.push((name, letters));
    }
    if let Some(&first) = renamed.first() {
        let (count, name) = (renamed.len(), &named[first].0);
        tracing::warn!(
            "{count} query(s) have the ID of an earlier one, and get a number, as {name}"
        );
    }
    Ok(named)
}
