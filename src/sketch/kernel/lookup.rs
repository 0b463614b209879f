//! The intersection of two sketches: a table of one, probed with the words of the other.
//!
//! Sketches are kept in position order, which the ANI estimate needs, so a merge of sorted lists
//! would need a sort for each pair. Here one vector comparison tests a bucket of eight entries, with
//! no branch on the outcome, and the table serves every partner of its genome.

/// Stands for a word that the table lacks.
pub(crate) const ABSENT: u32 = u32::MAX;

const SLOTS: usize = 8;
/// Words for each two buckets, on average. About one bucket in 230 is then full.
const LOAD: usize = 5;

/// An entry is 0 if it is free. Otherwise its low bits are a word's place plus 1, and its other bits
/// are a tag from the word's hash.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub(super) struct Bucket(pub [u32; SLOTS]);

/// Maps each distinct word of a list to its first place there.
#[derive(Debug, Default)]
pub(crate) struct WordTable {
    buckets: Vec<Bucket>,
    tag_bits: u32,
}

impl WordTable {
    /// Empties the table and fills it, reusing its memory.
    pub(crate) fn fill(&mut self, words: &[u64], may_repeat: impl Fn(usize) -> bool) {
        let buckets = 2 * words.len() / LOAD + 1;
        self.buckets.clear();
        self.buckets.resize(buckets, Bucket::default());
        self.tag_bits = u32::MAX.unbounded_shl(usize::BITS - words.len().leading_zeros());
        let mut used = vec![0u8; buckets];
        for (place, &word) in words.iter().enumerate() {
            if may_repeat(place) && self.find(words, word) != ABSENT {
                continue;
            }
            let (mut bucket, tag) = self.home(word);
            while usize::from(used[bucket]) == SLOTS {
                bucket = (bucket + 1) % buckets;
            }
            self.buckets[bucket].0[usize::from(used[bucket])] = tag | (place as u32 + 1);
            used[bucket] += 1;
        }
    }

    #[inline(always)]
    fn home(&self, word: u64) -> (usize, u32) {
        let mixed = word.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let bucket = ((mixed >> 32) * self.buckets.len() as u64) >> 32;
        (bucket as usize, mixed as u32 & self.tag_bits)
    }

    /// The place in an entry, or [`ABSENT`] if it is free.
    #[inline(always)]
    fn place(&self, entry: u32) -> u32 {
        (entry & !self.tag_bits).wrapping_sub(1)
    }

    /// The plain lookup, which also settles what one vector comparison cannot.
    pub(crate) fn find(&self, words: &[u64], word: u64) -> u32 {
        let (mut bucket, tag) = self.home(word);
        loop {
            for entry in self.buckets[bucket].0 {
                if entry == 0
                    || (entry & self.tag_bits == tag && words[self.place(entry) as usize] == word)
                {
                    return self.place(entry);
                }
            }
            bucket = (bucket + 1) % self.buckets.len();
        }
    }

    /// `first_match` gives the first slot whose bits under a mask equal a tag, or else the last slot.
    #[inline(always)]
    pub(super) fn look_up(
        &self,
        words: &[u64],
        wanted: &[u64],
        found: &mut [u32],
        first_match: impl Fn(&Bucket, u32, u32) -> usize,
    ) {
        let Some(last) = words.len().checked_sub(1) else { return found.fill(ABSENT) };
        let mut buckets = [Bucket::default(); 32];
        for (wanted, found) in wanted.chunks(32).zip(found.chunks_mut(32)) {
            // Short loops keep more loads in flight than one long one would.
            for ((&word, bucket), tag) in wanted.iter().zip(&mut buckets).zip(&mut *found) {
                let home = self.home(word);
                (*bucket, *tag) = (self.buckets[home.0], home.1);
            }
            for (bucket, found) in buckets.iter().zip(&mut *found) {
                *found = self.place(bucket.0[first_match(bucket, self.tag_bits, *found) % SLOTS]);
            }
            // A free slot proves a word absent. Another word's entry leaves it in doubt.
            let in_doubt = |word: u64, found: u32| {
                (found != ABSENT) & (words[(found as usize).min(last)] != word)
            };
            if wanted
                .iter()
                .zip(&*found)
                .fold(false, |any, (&word, &found)| any | in_doubt(word, found))
            {
                for (&word, found) in
                    wanted.iter().zip(found).filter(|(word, found)| in_doubt(**word, **found))
                {
                    *found = self.find(words, word);
                }
            }
        }
    }
}
