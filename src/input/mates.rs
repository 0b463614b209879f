//! Finds the files that hold the two mates of a pair of reads.
//!
//! Names propose the pairs: they are the same but for a *label* such as `_R1`, `_2P` or `.forward`.
//! Read IDs then confirm them, since `isolate_1` and `isolate_2` may as well be two isolates.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::source::Part;
use super::{Sink, names, record_id};
use crate::wording::Term;
use crate::{Error, Result};

const SEPARATORS: [char; 3] = ['_', '.', '-'];
/// What may stand before the number of a mate. The first can mean nothing else.
const PREFIXES: [&str; 6] = ["r", "read", "pair", "mate", "pe", ""];
const WORDS: [[&str; 2]; 3] = [["forward", "reverse"], ["fwd", "rev"], ["f", "r"]];
/// So many reads of each file are looked at.
const HEAD_READS: usize = 2000;
/// At least one in so many of them must have its mate there. Some trimmers drop reads from one file
/// only.
const CONFIRMING: usize = 10;
/// Bases. No instrument gives pairs of longer reads.
const LONGEST_MATE: usize = 1000;

/// A read's ID without the number of its mate, as in `read7/1` or `SRR1.7.2`.
pub(crate) fn fragment_id(id: &str) -> &str {
    let unnumbered = id.strip_suffix(['1', '2']).map(|rest| rest.strip_suffix('R').unwrap_or(rest));
    unnumbered.and_then(|rest| rest.strip_suffix(['/', '.', '_', ':', '-'])).unwrap_or(id)
}

/// A part of a name that may tell which mate a file holds, with the separator before it.
#[derive(Clone, Debug)]
struct Label {
    at: Range<usize>,
    /// 0 or 1.
    mate: usize,
    is_sure: bool,
}

/// The labels that a name may be read with, the likeliest first.
fn labels(stem: &str) -> Vec<Label> {
    let mut labels: Vec<Label> = Vec::new();
    for (start, _) in stem.match_indices(SEPARATORS).filter(|separator| separator.0 > 0) {
        let word = stem[start + 1..].split(SEPARATORS).next().unwrap_or_default();
        let (lower, end) = (word.to_ascii_lowercase(), start + 1 + word.len());
        // Trimmomatic ends the number with P.
        let numbered = |mate: &usize| lower.trim_end_matches('p').strip_suffix(["1", "2"][*mate]);
        let is_label = |mate: &usize| {
            numbered(mate).is_some_and(|prefix| PREFIXES.contains(&prefix))
                || WORDS.iter().any(|words| words[*mate] == lower)
        };
        let Some(mate) = (0..2).find(is_label) else { continue };
        match labels.last_mut() {
            // Trim Galore says it again, as in `_R1_val_1`.
            Some(first) if first.mate == mate && stem[..start].ends_with("_val") => {
                first.at.end = end;
            }
            _ => {
                let is_sure = numbered(&mate) == Some(PREFIXES[0]);
                labels.push(Label { at: start..end, mate, is_sure });
            }
        }
    }
    // A number before `_R1` belongs to the sample.
    let first = labels.iter().rposition(|label| label.is_sure).unwrap_or(0);
    labels.drain(..first);
    labels.reverse();
    labels.sort_by_key(|label| !label.is_sure);
    labels
}

/// The name of the file with the paired reads, given that of the reads whose mates a trimmer
/// dropped.
fn as_paired(stem: &str) -> String {
    stem.replace("1U", "1P").replace("2U", "2P").replace("unpaired", "paired")
}

/// A name that all files share which may be of one sample.
pub(super) fn family(stem: &str) -> String {
    let mut stem = as_paired(stem);
    let mut labels = labels(&stem);
    labels.sort_by_key(|label| label.at.start);
    labels.into_iter().rev().for_each(|label| stem.replace_range(label.at, ""));
    stem
}

/// The files of one read set.
struct Joined {
    name: String,
    parts: Vec<Part>,
    /// The name with all but the label, for two pairs of one sample such as raw and trimmed ones.
    full_name: String,
}

/// Joins the mates among `files`, which keep their order. A file comes with its name, whose label
/// is dropped.
pub(super) fn join(files: Vec<(String, Vec<Part>)>) -> Vec<(String, Vec<Part>)> {
    let paths: Vec<PathBuf> = files.iter().map(|file| file.1[0].path().to_owned()).collect();
    let stems: Vec<String> = paths.iter().map(|path| names::file_stem(path)).collect();
    let all_labels: Vec<Vec<Label>> = stems.iter().map(|stem| labels(stem)).collect();
    let mut samples: Vec<Joined> = files
        .into_iter()
        .map(|(name, parts)| Joined { full_name: name.clone(), name, parts })
        .collect();
    // For each file that has a mate, the sample that holds them.
    let mut homes = HashMap::new();
    for choice in 0..all_labels.iter().map(Vec::len).max().unwrap_or(0) {
        let mut waiting = HashMap::new();
        for (i, stem) in stems.iter().enumerate() {
            let Some(label) = all_labels[i].get(choice).filter(|_| !homes.contains_key(&i)) else {
                continue;
            };
            let key =
                |mate| (paths[i].parent(), &stem[..label.at.start], &stem[label.at.end..], mate);
            let Some((j, first_label)) = waiting.remove(&key(1 - label.mate)) else {
                waiting.insert(key(label.mate), (i, label));
                continue;
            };
            if are_mates(&samples[j].parts[0], &samples[i].parts[0]) {
                let parts = std::mem::take(&mut samples[i].parts);
                samples[j].take_mate(parts, &stems[j], first_label);
                homes.extend([(i, j), (j, j)]);
            } else if as_paired(stem) == *stem {
                let [a, b] = [j, i].map(|file| paths[file].display());
                tracing::warn!(
                    "{a} and {b} are named like mates, but their reads do not pair, so they are two samples; to make them one, use {} or {}",
                    Term::Samples,
                    Term::AsOne
                );
            }
        }
    }
    let place = |i: usize, stem: String| (paths[i].parent(), stem);
    let paired: HashMap<_, _> =
        homes.iter().map(|(&i, &j)| (place(i, stems[i].clone()), j)).collect();
    for i in (0..stems.len()).filter(|i| !homes.contains_key(i)) {
        let stem = Some(as_paired(&stems[i])).filter(|stem| *stem != stems[i]);
        if let Some(&home) = stem.and_then(|stem| paired.get(&place(i, stem))) {
            let parts = std::mem::take(&mut samples[i].parts);
            samples[home].parts.extend(parts);
        }
    }
    samples.retain(|sample| !sample.parts.is_empty());
    named_apart(samples)
}

impl Joined {
    /// `stem` and `label` are those of the file that it has so far.
    fn take_mate(&mut self, parts: Vec<Part>, stem: &str, label: &Label) {
        let at = if label.mate == 0 { self.parts.len() } else { 0 };
        self.parts.splice(at..at, parts);
        // A name that is the folder's has no label.
        if let Some(name) = self.full_name.strip_suffix(&stem[label.at.start..]) {
            self.name = name.to_owned();
            self.full_name = format!("{name}{}", &stem[label.at.end..]);
        }
    }
}

fn named_apart(samples: Vec<Joined>) -> Vec<(String, Vec<Part>)> {
    let key = |sample: &Joined| {
        (sample.parts[0].path().parent().map(Path::to_owned), sample.name.clone())
    };
    let mut uses = HashMap::<_, usize>::new();
    samples.iter().for_each(|sample| *uses.entry(key(sample)).or_default() += 1);
    let name = |sample: Joined| match uses[&key(&sample)] {
        1 => (sample.name, sample.parts),
        _ => (sample.full_name, sample.parts),
    };
    samples.into_iter().map(name).collect()
}

/// Says which files became which sample, and which samples look like lanes of one.
pub(super) fn report(samples: &[(String, Vec<Part>)]) {
    let mut lanes = BTreeMap::<String, Vec<&str>>::new();
    for (name, parts) in samples {
        if let [others @ .., last] = &parts[..]
            && !others.is_empty()
        {
            let others: Vec<_> = others.iter().map(|part| part.path().to_string_lossy()).collect();
            tracing::info!(
                "{} and {} are the sample {name}",
                others.join(", "),
                last.path().display()
            );
        }
        let is_lane = |word: &&str| word.len() == 4 && word.strip_prefix("L00").is_some();
        if name.split('_').any(|word| is_lane(&word)) {
            let sample: Vec<&str> = name.split('_').filter(|word| !is_lane(word)).collect();
            lanes.entry(sample.join("_")).or_default().push(name);
        }
    }
    if let Some(lanes) = lanes.values().find(|lanes| lanes.len() > 1) {
        tracing::warn!(
            "{} look like lanes of one sample, and are kept apart; to join lanes, give them one name in a sheet for {}",
            lanes.join(" and "),
            Term::Samples
        );
    }
}

/// Whether the first reads of two files pair. A pipe cannot be looked into, and a file that cannot
/// be read fails later with its own message, so those are taken by their names.
fn are_mates(a: &Part, b: &Part) -> bool {
    let (Some(a), Some(b)) = (Head::of(a), Head::of(b)) else { return true };
    let paired = a.ids.intersection(&b.ids).count();
    a.longest.max(b.longest) <= LONGEST_MATE && paired * CONFIRMING >= a.ids.len().min(b.ids.len())
}

/// The first reads of a file.
#[derive(Default)]
struct Head {
    ids: HashSet<String>,
    reads: usize,
    /// The letters of the open read, and of the longest.
    letters: usize,
    longest: usize,
}

impl Head {
    fn of(part: &Part) -> Option<Self> {
        let mut head = Self::default();
        if part.can_be_reread() {
            // It ends the reading with an error once it has enough.
            let _ = part.parse(&mut head);
        }
        (head.reads > 0).then_some(head)
    }

    fn go_on(&self) -> Result<()> {
        let is_full = self.reads >= HEAD_READS || self.longest > LONGEST_MATE;
        if is_full { Err(Error::limit("enough reads were seen")) } else { Ok(()) }
    }
}

impl Sink for Head {
    fn record(&mut self, header: &str) -> Result<()> {
        self.ids.insert(fragment_id(record_id(header)).to_owned());
        (self.reads, self.letters) = (self.reads + 1, 0);
        self.go_on()
    }

    fn letters(&mut self, letters: &[u8]) -> Result<()> {
        self.letters += letters.len();
        self.longest = self.longest.max(self.letters);
        self.go_on()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_likeliest_label_is_that_of_the_mate() {
        let sample =
            |stem: &'static str| labels(stem).first().map(|m| (&stem[..m.at.start], m.mate + 1));
        assert_eq!(sample("s_S1_L001_R2_001"), Some(("s_S1_L001", 2)));
        assert_eq!(sample("SRR1_1"), Some(("SRR1", 1)));
        assert_eq!(sample("day_2_R1_val_1"), Some(("day_2", 1)));
        assert_eq!(sample("é.pair2.truncated"), Some(("é", 2)));
        assert_eq!(sample("x_reverse_paired"), Some(("x", 2)));
        for unlabelled in ["SRR1", "x_L001", "x_12", "_1", "x_S2", "x_"] {
            assert_eq!(sample(unlabelled), None, "{unlabelled}");
        }
        assert_eq!(family("u_2U"), family("u_1P"));
    }

    #[test]
    fn mates_share_the_id_of_their_fragment() {
        for (first, second) in [("a:7/1", "a:7/2"), ("SRR1.7.1", "SRR1.7.2"), ("r7_R1", "r7_R2")] {
            assert_eq!(fragment_id(first), fragment_id(second));
        }
        assert_ne!(fragment_id("SRR1.71"), fragment_id("SRR1.72"));
    }
}
