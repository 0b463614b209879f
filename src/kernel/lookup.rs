//! The intersection of two sketches: a table of one, probed with the words of the other.
//!
//! Sketches are kept in position order, which the ANI estimate needs, so a merge of sorted lists
//! would need a sort for each pair. Here a few vector operations test a bucket of eight entries,
//! with no branch on the outcome, and the table serves every partner of its genome. Distant genomes
//! share few words, so a small filter, which stays in the cache, first turns most of the others
//! away.

use super::prefetch;

/// Stands for a word that the table lacks.
pub(crate) const ABSENT: u32 = u32::MAX;

const SLOTS: usize = 8;
/// Words for each two buckets, on average. About one bucket in 230 is then full.
const LOAD: usize = 5;
/// The filter has at least this many bits for each word, so at most one absent word in 12 passes.
const FILTER_BITS: u64 = 12;
/// It has so many, up to the size in bits that fits the fastest cache.
const ROOMY_FILTER_BITS: u64 = 512;
const CACHED_FILTER: u64 = 1 << 17;
/// Words are looked up this many at a time, in short loops that keep many loads in flight.
const CHUNK: usize = 256;
/// The filter pays while fewer than this many words of a chunk are found.
const SPARSE: usize = CHUNK / 3;

/// A free entry is [`ABSENT`]. In any other, the low bits are a word's place, and the rest are a
/// tag from the word's hash.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(super) struct Bucket(pub [u32; SLOTS]);

/// Maps each distinct word of a list to its first place there.
#[derive(Debug, Default)]
pub(crate) struct WordTable {
    buckets: Vec<Bucket>,
    tag_bits: u32,
    filter: Filter,
}

/// A bit for each of a power of two of hashes.
#[derive(Debug, Default)]
pub(super) struct Filter {
    bits: Vec<u32>,
    shift: u32,
}

impl Filter {
    pub const MULTIPLIER: u32 = 0x9e37_79b9;

    /// Its words, the first bit highest, and the shift that makes a hash the number of one of their
    /// bits. It has words once its table has been filled.
    pub fn parts(&self) -> (&[u32], u32) {
        (&self.bits, self.shift)
    }

    #[inline(always)]
    fn bit(&self, word: u64) -> (usize, u32) {
        let bit = (word as u32).wrapping_mul(Self::MULTIPLIER) >> self.shift;
        (bit as usize / 32, 1 << 31 >> (bit % 32))
    }

    #[inline(always)]
    pub fn passes(&self, word: u64) -> bool {
        let (at, bit) = self.bit(word);
        self.bits[at] & bit != 0
    }
}

/// The two steps that each path has its own code for, on eight words at a time.
pub(super) trait Steps: Copy {
    /// A bit for each word that passes.
    fn filter(self, filter: &Filter, words: &[u64; 8]) -> u8;
    /// For each bucket, the least place among its last entry and those that have the tag; or
    /// [`ABSENT`] if they are all free.
    fn least_places(self, buckets: [&Bucket; 8], tags: &[u32; 8], tag_bits: u32) -> [u32; 8];
}

impl WordTable {
    /// Empties the table and fills it, reusing its memory.
    pub(crate) fn fill(&mut self, words: &[u64], may_repeat: impl Fn(usize) -> bool) {
        let buckets = 2 * words.len() / LOAD + 1;
        self.buckets.clear();
        self.buckets.resize(buckets, Bucket([ABSENT; SLOTS]));
        self.tag_bits = u32::MAX.unbounded_shl(usize::BITS - words.len().leading_zeros());
        let roomy = (ROOMY_FILTER_BITS * words.len() as u64).min(CACHED_FILTER);
        let bits =
            (FILTER_BITS * words.len() as u64).max(roomy).next_power_of_two().clamp(32, 1 << 32);
        self.filter.shift = 32 - bits.ilog2();
        self.filter.bits.clear();
        self.filter.bits.resize((bits / 32) as usize, 0);
        for &word in words {
            let (at, bit) = self.filter.bit(word);
            self.filter.bits[at] |= bit;
        }
        let mut used = vec![0u8; buckets];
        for (place, &word) in words.iter().enumerate() {
            if may_repeat(place) && self.find(words, word) != ABSENT {
                continue;
            }
            let (home, tag) = self.home(word);
            let mut bucket = home as usize;
            while usize::from(used[bucket]) == SLOTS {
                bucket = (bucket + 1) % buckets;
            }
            self.buckets[bucket].0[usize::from(used[bucket])] = tag | place as u32;
            used[bucket] += 1;
        }
    }

    /// A word's bucket and tag. Products of 32 bits are what vector code has.
    #[inline(always)]
    fn home(&self, word: u64) -> (u32, u32) {
        let (low, high) = (word as u32, (word >> 32) as u32);
        let mixed = (low ^ high.wrapping_mul(0x85eb_ca6b)).wrapping_mul(0x9e37_79b9);
        let bucket = (u64::from(mixed) * u64::from(self.buckets.len() as u32)) >> 32;
        (bucket as u32, (mixed ^ high).wrapping_mul(0xc2b2_ae35) & self.tag_bits)
    }

    /// The plain lookup, which also settles what the vector steps cannot.
    pub(crate) fn find(&self, words: &[u64], word: u64) -> u32 {
        let (home, tag) = self.home(word);
        let mut bucket = home as usize;
        loop {
            for entry in self.buckets[bucket].0 {
                if entry == ABSENT {
                    return ABSENT;
                }
                let place = entry & !self.tag_bits;
                if entry & self.tag_bits == tag && words[place as usize] == word {
                    return place;
                }
            }
            bucket = (bucket + 1) % self.buckets.len();
        }
    }

    #[inline(always)]
    pub(super) fn look_up(
        &self,
        steps: impl Steps,
        words: &[u64],
        wanted: &[u64],
        found: &mut [u32],
    ) {
        if words.is_empty() {
            return found.fill(ABSENT);
        }
        let (mut passed, mut offsets, mut places) = ([0; CHUNK], [0u8; CHUNK], [0; CHUNK]);
        let (mut sparse, mut ahead) = (true, wanted.chunks(CHUNK).skip(2));
        for (wanted, found) in wanted.chunks(CHUNK).zip(found.chunks_mut(CHUNK)) {
            // The CPU's own look ahead stops at each page.
            ahead.next().unwrap_or_default().as_chunks::<8>().0.iter().for_each(prefetch);
            let (true, Ok(whole)) = (sparse, <&[u64; CHUNK]>::try_from(wanted)) else {
                self.look_up_chunk(steps, words, wanted, found);
                sparse = found.iter().map(|&place| u32::from(place != ABSENT)).sum::<u32>()
                    < SPARSE as u32;
                continue;
            };
            let mut masks = [[0; 8]; CHUNK / 64];
            for (mask, eight) in masks.as_flattened_mut().iter_mut().zip(whole.as_chunks().0) {
                *mask = steps.filter(&self.filter, eight);
            }
            let mut count = 0;
            for (mask, first) in masks.into_iter().zip((0..).step_by(64)) {
                let mut mask = u64::from_le_bytes(mask);
                while mask != 0 {
                    let offset = (first + mask.trailing_zeros()) as u8;
                    (passed[count % CHUNK], offsets[count % CHUNK]) =
                        (whole[usize::from(offset)], offset);
                    count += 1;
                    mask &= mask - 1;
                }
            }
            self.look_up_chunk(steps, words, &passed[..count], &mut places[..count]);
            found.fill(ABSENT);
            for (&offset, &place) in offsets[..count].iter().zip(&places) {
                found[usize::from(offset)] = place;
            }
            sparse = count < SPARSE;
        }
    }

    /// `words` are not empty, and `wanted` are at most a chunk.
    #[inline(always)]
    fn look_up_chunk(&self, steps: impl Steps, words: &[u64], wanted: &[u64], found: &mut [u32]) {
        for (wanted, found) in wanted.chunks(64).zip(found.chunks_mut(64)) {
            let (mut homes, mut tags) = ([[0; 8]; 8], [[0; 8]; 8]);
            let slots = homes.as_flattened_mut().iter_mut().zip(tags.as_flattened_mut());
            for ((bucket, tag), &word) in slots.zip(wanted) {
                (*bucket, *tag) = self.home(word);
            }
            for (homes, tags) in homes.iter().zip(&mut tags).take(wanted.len().div_ceil(8)) {
                let mut buckets = [&self.buckets[0]; 8];
                for (bucket, &home) in buckets.iter_mut().zip(homes) {
                    *bucket = &self.buckets[home as usize];
                }
                *tags = steps.least_places(buckets, tags, self.tag_bits);
            }
            // A free slot proves a word absent. Another word's entry leaves it in doubt.
            let in_doubt = |word: u64, place: u32| {
                (place != ABSENT) & (words[(place as usize).min(words.len() - 1)] != word)
            };
            let mut any = false;
            for ((found, &place), &word) in found.iter_mut().zip(tags.as_flattened()).zip(wanted) {
                *found = place;
                any |= in_doubt(word, place);
            }
            if any {
                for (&word, found) in wanted.iter().zip(found).filter(|(w, f)| in_doubt(**w, **f)) {
                    *found = self.find(words, word);
                }
            }
        }
    }
}
