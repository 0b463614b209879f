//! The canonical Huffman codes of DEFLATE, whose words are read lowest bit first.

/// The most bits in a word, and the most symbols in a code.
pub(super) const LONGEST: usize = 15;
const SYMBOLS: usize = 288;

/// A code, with a table of `N` entries for its short words. `N` is a power of two.
pub(super) struct Code<const N: usize> {
    /// Sixteen times the symbol, plus the width of its word. 0 where no short word fits.
    table: [u16; N],
    /// Each symbol with its word, in the order of the words' widths.
    sorted: [(u16, u16); SYMBOLS],
    /// For each width, how many words have at most that.
    ends: [u16; LONGEST + 1],
    /// For each width, its first word as a number, with the first bit highest.
    firsts: [u32; LONGEST + 1],
}

impl<const N: usize> Default for Code<N> {
    fn default() -> Self {
        Self { table: [0; N], sorted: [(0, 0); _], ends: [0; _], firsts: [0; _] }
    }
}

impl<const N: usize> Code<N> {
    const TABLE_BITS: usize = N.ilog2() as usize;

    /// Takes the width of each symbol's word, or 0 where it has none. False if they make too many
    /// words, or leave some unused, as only a code of one bit may.
    pub fn set(&mut self, widths: &[u8]) -> bool {
        let mut counts = [0u16; LONGEST + 1];
        widths
            .iter()
            .filter(|&&width| width > 0)
            .for_each(|&width| counts[usize::from(width)] += 1);
        let mut next = 0;
        for (width, &count) in counts.iter().enumerate().skip(1) {
            self.firsts[width] = 2 * next;
            self.ends[width] = self.ends[width - 1] + count;
            next = 2 * next + u32::from(count);
        }
        if next > 1 << LONGEST || (next < 1 << LONGEST && self.ends[LONGEST] > self.ends[1]) {
            return false;
        }
        let mut placed = [0u16; LONGEST + 1];
        for (symbol, width) in (0..).zip(widths.iter().map(|&width| usize::from(width))) {
            if width > 0 {
                let word =
                    (self.firsts[width] as u16 + placed[width]).reverse_bits() >> (16 - width);
                self.sorted[usize::from(self.ends[width - 1] + placed[width])] = (symbol, word);
                placed[width] += 1;
            }
        }
        self.table[0] = 0;
        for width in 1..=Self::TABLE_BITS {
            self.table.copy_within(..1 << (width - 1), 1 << (width - 1));
            for &(symbol, word) in
                &self.sorted[self.ends[width - 1].into()..self.ends[width].into()]
            {
                self.table[usize::from(word)] = symbol << 4 | width as u16;
            }
        }
        true
    }

    /// The symbol, word and width of each word of up to `longest` bits.
    pub fn words(&self, longest: usize) -> impl Iterator<Item = (usize, usize, usize)> {
        (1..=longest).flat_map(|width| {
            let words = &self.sorted[self.ends[width - 1].into()..self.ends[width].into()];
            words.iter().map(move |&(symbol, word)| (symbol.into(), word.into(), width))
        })
    }

    /// The symbol whose word starts `bits`, and the width of that.
    #[inline(always)]
    pub fn decode(&self, bits: u64) -> Option<(usize, u32)> {
        match self.table[bits as usize % N] {
            0 => self.decode_long(bits as u16),
            entry => Some((usize::from(entry >> 4), u32::from(entry & 15))),
        }
    }

    #[cold]
    fn decode_long(&self, bits: u16) -> Option<(usize, u32)> {
        (Self::TABLE_BITS + 1..=LONGEST).find_map(|width| {
            let rank =
                u32::from(bits.reverse_bits() >> (16 - width)).checked_sub(self.firsts[width])?;
            let words = &self.sorted[self.ends[width - 1].into()..self.ends[width].into()];
            Some((words.get(rank as usize)?.0.into(), width as u32))
        })
    }
}
