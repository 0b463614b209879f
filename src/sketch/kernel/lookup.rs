//! The intersection of two sketches: a table of one, probed with the words of the other.
//!
//! Sketches are kept in position order, which the ANI estimate needs, so a merge of sorted lists
//! would need a sort for each pair. Here one vector comparison tests a bucket of 16 tags, with no
//! branch on the outcome, and the table serves every partner of its genome.

/// Stands for a word that the table lacks.
pub(crate) const ABSENT: u32 = u32::MAX;

const SLOTS: usize = 16;
/// Words for each bucket, on average. At 6, about one bucket in 2,000 is full.
const LOAD: usize = 6;

/// Sixteen bits of the hash of each word in a bucket. 0 marks a free slot.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub(super) struct Tags(pub [u16; SLOTS]);

/// Maps each distinct word of a list to its first place there.
#[derive(Debug, Default)]
pub(crate) struct WordTable {
    tags: Vec<Tags>,
    places: Vec<[u32; SLOTS]>,
}

impl WordTable {
    /// Empties the table and fills it, reusing its memory.
    pub(crate) fn fill(&mut self, words: &[u64], may_repeat: impl Fn(usize) -> bool) {
        let buckets = words.len() / LOAD + 1;
        self.tags.clear();
        self.tags.resize(buckets, Tags::default());
        self.places.clear();
        self.places.resize(buckets, [0; SLOTS]);
        let mut used = vec![0u8; buckets];
        for (place, &word) in words.iter().enumerate() {
            if may_repeat(place) && self.find(words, word) != ABSENT {
                continue;
            }
            let (mut bucket, tag) = self.home(word);
            while usize::from(used[bucket]) == SLOTS {
                bucket = (bucket + 1) % buckets;
            }
            let slot = usize::from(used[bucket]);
            self.tags[bucket].0[slot] = tag;
            self.places[bucket][slot] = place as u32;
            used[bucket] += 1;
        }
    }

    #[inline(always)]
    fn home(&self, word: u64) -> (usize, u16) {
        let mixed = (word ^ word >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let bucket = ((mixed >> 32) * self.tags.len() as u64) >> 32;
        (bucket as usize, (mixed >> 16) as u16 | 1)
    }

    /// The plain lookup, which also settles what one vector comparison cannot.
    pub(crate) fn find(&self, words: &[u64], word: u64) -> u32 {
        let (mut bucket, tag) = self.home(word);
        loop {
            for (&held, &place) in self.tags[bucket].0.iter().zip(&self.places[bucket]) {
                if held == 0 {
                    return ABSENT;
                }
                if held == tag && words[place as usize] == word {
                    return place;
                }
            }
            bucket = (bucket + 1) % self.tags.len();
        }
    }

    /// `first_match` gives the first slot that holds the tag, or 16.
    #[inline(always)]
    pub(super) fn look_up(
        &self,
        words: &[u64],
        wanted: &[u64],
        found: &mut [u32],
        first_match: impl Fn(&Tags, u16) -> usize,
    ) {
        if words.is_empty() {
            return found.fill(ABSENT);
        }
        for (wanted, found) in wanted.chunks(64).zip(found.chunks_mut(64)) {
            // Two short loops keep more loads in flight than one long one.
            let mut tags = [0; 64];
            for ((&word, found), seen) in wanted.iter().zip(&mut *found).zip(&mut tags) {
                let (bucket, tag) = self.home(word);
                // With no match this takes the last slot: if that is free, the word is absent.
                let slot = first_match(&self.tags[bucket], tag).min(SLOTS - 1);
                (*found, *seen) = (self.places[bucket][slot], self.tags[bucket].0[slot]);
            }
            let mut doubts = 0;
            for ((&word, found), seen) in wanted.iter().zip(&mut *found).zip(&mut tags) {
                let missed = u32::from(words[*found as usize] != word).wrapping_neg();
                *found |= missed;
                *seen &= missed as u16;
                doubts |= *seen;
            }
            if doubts != 0 {
                let doubtful = wanted.iter().zip(found).zip(tags).filter(|(_, seen)| *seen != 0);
                doubtful.for_each(|((&word, found), _)| *found = self.find(words, word));
            }
        }
    }
}
