//! One occurrence of a sampled k-mer.

/// One occurrence of a sampled k-mer. In a read set, one distinct k-mer, at position 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sample {
    /// The k-mer, or its hash if k is over 32.
    pub word: u64,
    pub place: Place,
}

/// A position, with two flags in the low bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place(pub(super) u64);

impl From<Place> for u64 {
    #[inline(always)]
    fn from(place: Place) -> Self {
        place.0
    }
}

impl Place {
    const REVERSED: u64 = 1;
    const REPEATED: u64 = 2;
    pub const FLAGS: u64 = 3;

    pub fn new(position: u64, reversed: bool) -> Self {
        Self(position << 2 | u64::from(reversed))
    }

    /// The number of k-mers before this one.
    pub fn position(self) -> u64 {
        self.0 >> 2
    }

    /// Whether the word is the reverse complement of the k-mer in the sequence.
    pub fn is_reversed(self) -> bool {
        self.0 & Self::REVERSED != 0
    }

    /// Whether the genome holds the k-mer more than once.
    pub fn is_repeated(self) -> bool {
        self.0 & Self::REPEATED != 0
    }

    /// The position above the two flags, with that of a repeat cleared.
    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0 & !Self::REPEATED
    }

    pub fn with_repeated(self, repeated: bool) -> Self {
        Self(self.0 & !Self::REPEATED | (u64::from(repeated) * Self::REPEATED))
    }

    pub fn step_is_repeated(step: u64) -> bool {
        Self(step).is_repeated()
    }

    /// The distance from the sample before, with the flags of this one.
    pub fn step_from(self, previous: Self) -> u64 {
        self.0 - (previous.0 & !Self::FLAGS)
    }
}
