//! The layouts of skani, Mash and FastANI, filled with kmerdb's values.

use statrs::distribution::{DiscreteCDF, Poisson};

use super::table::significant;
use crate::{Comparison, Hit, Summary};

/// FastANI cuts each contig of a query into fragments of this length.
const FRAGMENT: u64 = 3000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Peer {
    Skani,
    Mash,
    FastAni,
}

impl Peer {
    pub fn header(self) -> &'static str {
        match self {
            Self::Skani => {
                "Ref_file\tQuery_file\tANI\tAlign_fraction_ref\tAlign_fraction_query\tRef_name\tQuery_name\n"
            }
            Self::Mash | Self::FastAni => "",
        }
    }

    /// Empty for a hit that the tool would leave out.
    pub fn line(self, hit: &Hit, edges: bool) -> String {
        let Some(reference) = &hit.reference else {
            tracing::warn!("{} has no hit, which this format has no row for", hit.query.name());
            return String::new();
        };
        let found = &hit.comparison;
        let mut sides = [(&hit.query, found.af_query), (reference, found.af_reference)];
        if edges && self == Self::Skani {
            // `skani triangle -E` has the earlier genome as the reference.
            sides.reverse();
        }
        let [(query, af_query), (reference, af_reference)] = sides;
        let percent =
            |value: Option<f64>| value.map_or("NA".to_owned(), |value| format!("{value:.2}"));
        let general = |value: f64| significant(value, 6, true);
        let fields = match (self, found.ani) {
            (Self::Skani, Some(_)) => vec![
                path(reference).to_owned(),
                path(query).to_owned(),
                percent(found.ani),
                percent(af_reference),
                percent(af_query),
                reference.description().to_owned(),
                query.description().to_owned(),
            ],
            (Self::Mash, ani) => vec![
                id(reference).to_owned(),
                id(query).to_owned(),
                general(ani.map_or(1.0, |ani| 1.0 - ani / 100.0)),
                general(p_value(found)),
                format!("{}/{}", found.shared, found.hashes[0] + found.hashes[1] - found.shared),
            ],
            (Self::FastAni, Some(ani)) => {
                let fragments: u64 = query.record_lengths().map(|length| length / FRAGMENT).sum();
                let mapped = (af_query.unwrap_or(0.0) / 100.0 * fragments as f64).round();
                vec![
                    id(query).to_owned(),
                    id(reference).to_owned(),
                    general(ani),
                    mapped.to_string(),
                    fragments.to_string(),
                ]
            }
            _ => return String::new(),
        };
        // These tools escape nothing, so only what would break a line is changed.
        let fields: Vec<String> =
            fields.iter().map(|field| field.replace(char::is_control, " ")).collect();
        fields.join("\t") + "\n"
    }
}

fn path(genome: &Summary) -> &str {
    if genome.source().is_empty() { genome.name() } else { genome.source() }
}

/// The file, or the record's ID where one file holds many genomes.
fn id(genome: &Summary) -> &str {
    if genome.header().per_record { genome.name() } else { path(genome) }
}

/// The chance that unrelated genomes share so many hashes.
fn p_value(found: &Comparison) -> f64 {
    let tail = |fewer| Poisson::new(found.chance_shared).map_or(0.0, |chance| chance.sf(fewer));
    found.shared.checked_sub(1).map_or(1.0, tail)
}
