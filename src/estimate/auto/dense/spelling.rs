//! The bases of a genome that its samples spell out.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::genome::samples::Samples;
use crate::kmer;

/// The bases in one word.
pub(super) const WORD: usize = 32;

/// One strand of a genome, with blanks where no sample lies.
#[derive(Default)]
pub(super) struct SpelledStrand {
    /// For each 32 places, the first highest: their bases, and both bits set for each that is
    /// known.
    words: Vec<[u64; 2]>,
}

impl SpelledStrand {
    /// Writes k-mers at their rising places. A word is put together in registers, for most k-mers
    /// would otherwise wait for the one before them to reach memory.
    #[inline(always)]
    fn write(&mut self, kmers: impl Iterator<Item = (usize, u64)>, k: usize) {
        let (mut last, mut open, known) = (0, [[0; 2]; 2], kmer::mask(k) << (2 * (WORD - k)));
        for (at, kmer) in kmers {
            let (word, shift) = (at / WORD, 2 * (at % WORD));
            let [is_same, is_next] =
                [0, 1].map(|step| u64::from(word == last + step).wrapping_neg());
            for (plane, bits) in [kmer << (2 * (WORD - k)), known].into_iter().enumerate() {
                let [here, next] = [open[0][plane], open[1][plane]];
                open[0][plane] = here & is_same | next & is_next | bits >> shift;
                open[1][plane] = next & is_same | bits << 1 << (63 - shift);
            }
            self.words[word..word + 2].copy_from_slice(&open);
            last = word;
        }
    }

    /// The 32 bases from a place, and which of them are known.
    #[inline(always)]
    pub fn word(&self, at: usize) -> [u64; 2] {
        let (two, shift) = (&self.words[at / WORD..][..2], 2 * (at % WORD));
        let joined = |plane: usize| two[0][plane] << shift | two[1][plane] >> 1 >> (63 - shift);
        [joined(0), joined(1)]
    }
}

/// Both strands of a genome. Its contigs lie end to end.
#[derive(Default)]
pub(super) struct Spelling {
    /// The forward strand, and its reverse complement.
    pub strands: [SpelledStrand; 2],
    /// The places of each contig, and where each sample starts, on the forward strand.
    contigs: Vec<Range<usize>>,
    pub starts: Vec<usize>,
    pub len: usize,
    /// A buffer for the k-mer of each sample, as the forward strand has it.
    kmers: Vec<u64>,
}

impl Spelling {
    #[inline(always)]
    pub fn spell(&mut self, samples: &Samples, k: usize) {
        self.contigs.clear();
        self.starts.clear();
        self.len = 0;
        for run in &samples.runs {
            let start = self.len;
            self.len += (run.last - run.first) as usize + k;
            self.contigs.push(start..self.len);
            let places = samples.places[run.samples.clone()].iter();
            self.starts.extend(places.map(|place| start + (place.position() - run.first) as usize));
        }
        let [forward, backward] = &mut self.strands;
        let words = self.len.div_ceil(WORD);
        forward.words.clear();
        forward.words.resize(words + 2, [0; 2]);
        self.kmers.resize(samples.len(), 0);
        for ((kmer, &word), place) in self.kmers.iter_mut().zip(&samples.words).zip(&samples.places)
        {
            let turned = kmer::reverse_complement(word, k);
            *kmer = select_unpredictable(place.is_reversed(), turned, word);
        }
        forward.write(self.starts.iter().copied().zip(self.kmers.iter().copied()), k);
        backward.words.clear();
        backward.words.extend((0..words).map(|n| {
            let end = self.len - n * WORD;
            let [bases, known] = forward.word(end.saturating_sub(WORD));
            [!bases, known].map(|plane| kmer::reverse(plane) << (2 * WORD.saturating_sub(end)))
        }));
        backward.words.resize(words + 2, [0; 2]);
    }

    /// The share of the bases that are known.
    #[inline(always)]
    pub fn known(&self) -> f64 {
        let bits: usize =
            self.strands[0].words.iter().map(|word| word[1].count_ones() as usize).sum();
        bits as f64 / 2.0 / self.len as f64
    }

    pub fn contig_of(&self, place: usize) -> Range<usize> {
        self.contigs[self.contigs.partition_point(|contig| contig.end <= place)].clone()
    }

    /// Each word of `length` known bases in `part`, with its place.
    #[inline(always)]
    pub fn words(&self, part: Range<usize>, length: usize) -> impl Iterator<Item = (usize, u64)> {
        (part.start..(part.end + 1).saturating_sub(length)).filter_map(move |at| {
            let ([bases, known], rest) = (self.strands[0].word(at), 2 * (WORD - length));
            (!known >> rest == 0).then_some((at, bases >> rest))
        })
    }
}
