//! The parts of a genome that no block has taken.

use std::collections::BTreeMap;
use std::ops::Range;

/// The end of each part, by its start. Parts may touch, as two contigs do, and still stay apart.
pub(super) struct Territory(BTreeMap<u32, u32>);

impl Territory {
    pub fn new(parts: &[Range<u32>]) -> Self {
        Self(parts.iter().map(|part| (part.start, part.end)).collect())
    }

    pub fn parts(&self) -> impl Iterator<Item = Range<u32>> + '_ {
        self.0.iter().map(|(&start, &end)| start..end)
    }

    pub fn letters(&self) -> u64 {
        self.parts().map(|part| part.len() as u64).sum()
    }

    /// The part that has a letter.
    pub fn around(&self, place: u32) -> Option<Range<u32>> {
        let (&start, &end) = self.0.range(..=place).next_back()?;
        (place < end).then_some(start..end)
    }

    /// Whether some letters are all within one part.
    pub fn holds(&self, letters: &Range<u32>) -> bool {
        letters.is_empty() || self.around(letters.start).is_some_and(|part| letters.end <= part.end)
    }

    /// Takes out some letters of one part.
    pub fn take(&mut self, letters: &Range<u32>) {
        let Some(part) = self.around(letters.start) else { return };
        self.0.remove(&part.start);
        let rest = [(part.start, letters.start), (letters.end, part.end)];
        self.0.extend(rest.into_iter().filter(|(start, end)| start < end));
    }
}
