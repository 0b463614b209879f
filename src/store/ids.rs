//! Sets of genomes, as bits. Relatives tend to be added together, so one word often holds many.

use crate::genome::bits::ones;

/// A genome's number in one file. Numbers are never reused, and only a rewrite frees them.
pub(crate) type Id = u32;

/// Some of the 64 genomes whose ids start at 64 × `word`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(Rust, packed(4))]
pub(crate) struct IdWord {
    pub word: u32,
    pub bits: u64,
}

impl IdWord {
    /// Its genomes, by rising id.
    #[inline]
    pub fn ids(self) -> impl Iterator<Item = Id> {
        ones(self.word as usize, self.bits).map(|id| id as Id)
    }
}

/// Any genomes of one database.
#[derive(Clone, Debug, Default)]
pub(crate) struct IdSet(Vec<u64>);

impl IdSet {
    /// The bits of one [`IdWord`].
    #[inline]
    pub fn word(&self, word: u32) -> u64 {
        self.0.get(word as usize).copied().unwrap_or(0)
    }

    pub fn contains(&self, id: Id) -> bool {
        self.word(id / 64) >> (id % 64) & 1 == 1
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    pub fn insert(&mut self, id: Id) {
        let word = id as usize / 64;
        self.0.resize(self.0.len().max(word + 1), 0);
        self.0[word] |= 1 << (id % 64);
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.iter().flat_map(|word| word.to_le_bytes()).collect()
    }

    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self(bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect())
    }

    pub fn remove(&mut self, id: Id) {
        if let Some(bits) = self.0.get_mut(id as usize / 64) {
            *bits &= !(1 << (id % 64));
        }
    }

    /// Its genomes, by rising id.
    pub fn ids(&self) -> impl Iterator<Item = Id> + '_ {
        self.0.iter().zip(0..).flat_map(|(&bits, word)| IdWord { word, bits }.ids())
    }
}

impl FromIterator<Id> for IdSet {
    fn from_iter<I: IntoIterator<Item = Id>>(ids: I) -> Self {
        let mut set = Self::default();
        ids.into_iter().for_each(|id| set.insert(id));
        set
    }
}
