//! The seeds of some queries, in a table that a genome is run past.
//!
//! A seed is a spaced word of 12 bases that leaves out every third, as [those of
//! genomes](crate::align::seeds) do. Each is held with the 20 other bases of a window around it, so
//! nearly all chance matches are turned away without a look at the query.

use crate::genome::UNKNOWN;
use crate::kernel::{Kernel, prefetch};
use crate::kmer;

/// The bases in a window.
pub(super) const WINDOW: usize = 32;
/// The bits of a window that are its seed: two bases of each of six codons, in the middle.
const SEED: u64 = 0b11_1100_1111_0011_1100_1111_0011_1100_1111 << (2 * FLANK);
/// The bases of a window before its seed, and after it.
const FLANK: usize = 8;
const REAR_FLANK: usize = 7;
/// Of the other 20 bases, at most so many may differ. At 80 % identity, 99 windows in 100 pass, and
/// of chance matches, one in a thousand.
const MOST_MISMATCHES: u32 = 8;
/// A genome is tried at every second base.
const STRIDE: usize = 2;
/// A query of at least so many bases has two seeds in so many. That leaves it 160 tries or more, of
/// which eleven hit at 80 % identity, and a piece of 500 bases of a plasmid 35. The steps fall in
/// neither with [`STRIDE`] nor with codons.
const STEPS: [(usize, usize); 4] = [(0, 2), (800, 5), (2000, 10), (12_000, 14)];
/// The filter has at least so many bits for each seed, within these powers of two.
const BITS_PER_SEED: usize = 12;
const FILTER_POWERS: (u32, u32) = (16, 30);
/// Most words of the filter have no more seeds than this.
const FEW_SEEDS: usize = 8;
/// The words of a genome that are filtered at once.
const TILE: usize = 32;

/// A place where a query and a genome look alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Anchor {
    /// The middle of the window, among the genome's bases.
    pub base: u64,
    /// The strand of a query, by its number, and the middle of the window in it.
    pub strand: u32,
    pub place: u32,
}

#[derive(Clone, Copy)]
struct Seed {
    window: u64,
    strand: u32,
    place: u32,
}

pub(super) struct SeedTable {
    /// A bit for each hash of a seed. There are 2 to the power of `power`.
    filter: Vec<u32>,
    power: u32,
    /// Where the seeds of each word of the filter start, and where the last ones end.
    starts: Vec<u32>,
    /// The window of each seed. They are read far more often than its strand and its place.
    windows: Vec<u64>,
    places: Vec<[u32; 2]>,
}

impl SeedTable {
    /// The strands have under 2³² codes in all.
    pub fn new<'a>(strands: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut seeds = Vec::from_iter(strands.zip(0..).flat_map(|(codes, n)| seeds_of(codes, n)));
        let power = (BITS_PER_SEED * seeds.len()).next_power_of_two().ilog2();
        let power = power.clamp(FILTER_POWERS.0, FILTER_POWERS.1);
        seeds.sort_by_cached_key(|seed| slot(seed.window, power));
        let (mut filter, mut starts) = (vec![0; 1 << (power - 5)], vec![0; (1 << (power - 5)) + 1]);
        for slot in seeds.iter().map(|seed| slot(seed.window, power)) {
            filter[slot as usize / 32] |= 1 << (slot % 32);
            starts[slot as usize / 32 + 1] += 1;
        }
        (1..starts.len()).for_each(|word| starts[word] += starts[word - 1]);
        let split = |seed: &Seed| (seed.window, [seed.strand, seed.place]);
        let (windows, places) = seeds.iter().map(split).unzip();
        Self { filter, power, starts, windows, places }
    }

    /// Gives `each` the anchors of a genome, in its order. `packed` has its bases, then two words
    /// of padding.
    pub fn for_each_anchor(&self, packed: &[u64], mut each: impl FnMut(Anchor)) {
        let (mut anchors, words) = (Vec::new(), packed.len() - 1);
        for first in (0..words).step_by(TILE) {
            // A word of zeros before the genome lets its first bases be in a seed.
            let mut tile = [0; TILE + 1];
            let (from, skipped) = (first.saturating_sub(1), usize::from(first == 0));
            let some = &packed[from..packed.len().min(first + TILE)];
            tile[skipped..skipped + some.len()].copy_from_slice(some);
            Kernel::chosen().run(
                #[inline(always)]
                || self.search_tile(&tile, 32 * first as i64 - 32, &mut anchors),
            );
            anchors.drain(..).for_each(&mut each);
        }
    }

    /// The tile starts at base `start` of its genome.
    #[inline(always)]
    fn search_tile(&self, tile: &[u64; TILE + 1], start: i64, anchors: &mut Vec<Anchor>) {
        const PER_WORD: usize = 32 / STRIDE;
        const TRIES: usize = TILE * PER_WORD;
        let (mut windows, mut slots) = ([0; TRIES], [0; TRIES]);
        for (windows, pair) in windows.as_chunks_mut::<PER_WORD>().0.iter_mut().zip(tile.windows(2))
        {
            for (window, shift) in windows.iter_mut().zip((0..64).step_by(2 * STRIDE)) {
                *window = pair[0] >> shift | pair[1] << 1 << (63 - shift);
            }
        }
        slots.iter_mut().zip(&windows).for_each(|(to, &window)| *to = slot(window, self.power));
        // Each of these steps misses the cache, so each is a loop of its own.
        let (mut passes, last) = ([0; TRIES], self.filter.len() - 1);
        for (passes, &slot) in passes.iter_mut().zip(&slots) {
            *passes = self.filter[(slot as usize / 32) & last] >> (slot % 32) & 1;
        }
        let (mut passed, mut count) = ([0u16; TRIES], 0);
        for (passes, n) in passes.into_iter().zip(0..) {
            passed[count % TRIES] = n;
            count += passes as usize;
        }
        let word = |n: &u16| slots[usize::from(*n)] as usize / 32;
        passed[..count].iter().for_each(|n| prefetch(&self.starts[word(n)]));
        let seeds = |n| self.starts[word(n)] as usize..self.starts[word(n) + 1] as usize;
        passed[..count].iter().filter_map(|n| self.windows.get(seeds(n).start)).for_each(prefetch);
        for n in &passed[..count] {
            let (window, at) = (windows[usize::from(*n)], STRIDE * usize::from(*n) + WINDOW / 2);
            // A fixed number of seeds is tested first, which spares a branch on how many there are.
            let few = self.windows[seeds(n).start..].first_chunk::<FEW_SEEDS>();
            let has_none = |few: &[u64; FEW_SEEDS]| {
                few.iter().fold(true, |none, &seed| none & !are_alike(seed, window))
            };
            if seeds(n).len() <= FEW_SEEDS && few.is_some_and(has_none) {
                continue;
            }
            for seed in seeds(n).filter(|&seed| are_alike(self.windows[seed], window)) {
                let ([strand, place], base) = (self.places[seed], u64::try_from(start + at as i64));
                anchors.extend(base.map(|base| Anchor { base, strand, place }));
            }
        }
    }
}

#[inline(always)]
fn slot(window: u64, power: u32) -> u32 {
    // The seed spans 34 bits. Its last base fills the hole after its first codon.
    let seed = (window & SEED) >> (2 * FLANK);
    (seed as u32 ^ ((seed >> 32) as u32) << 4).wrapping_mul(0x9e37_79b9) >> (32 - power)
}

#[inline(always)]
fn are_alike(a: u64, b: u64) -> bool {
    ((a ^ b) & SEED == 0) & (kmer::nonzero_bases(a ^ b).count_ones() <= MOST_MISMATCHES)
}

/// The seeds of one strand that have no unknown letter. A window may reach past its ends.
fn seeds_of(codes: &[u8], strand: u32) -> impl Iterator<Item = Seed> + '_ {
    let step = STEPS.iter().rfind(|step| step.0 <= codes.len()).map_or(2, |step| step.1);
    let padded = codes.iter().copied().chain([UNKNOWN; REAR_FLANK]);
    let windows = padded.scan((0, u64::MAX), |(window, unknown): &mut (u64, u64), code| {
        *window = *window >> 2 | u64::from(code & 3) << 62;
        *unknown = *unknown >> 2 | u64::from(code >= UNKNOWN) << 62;
        Some((*window, *unknown))
    });
    let seed = move |((window, unknown), end): ((u64, u64), usize)| {
        (unknown & SEED == 0).then(|| Seed { window, strand, place: (end - WINDOW / 2) as u32 })
    };
    windows.zip(1..).filter(move |window| 2 * window.1 % step < 2).filter_map(seed)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Sketcher;
    use crate::testing::{dna, mutated, rng};

    #[test]
    fn the_anchors_are_those_that_trying_every_seed_at_every_second_base_gives() {
        let mut rng = rng(1);
        for length in [40, 1023, 1024, 1025, 2500] {
            let genome = dna(&mut rng, length);
            let code = |letter: u8| b"ACGT".iter().position(|&base| base == letter).unwrap() as u8;
            let query = Vec::from_iter(mutated(&mut rng, &genome, 0.1).into_iter().map(code));
            let sketched = Sketcher::default().sketch("g", [&genome]).unwrap();
            let mut found = Vec::new();
            SeedTable::new([&query[..]].into_iter())
                .for_each_anchor(&sketched.bases().unwrap().packed(), |anchor| found.push(anchor));
            found.retain(|anchor| anchor.base < length as u64);
            found.sort();

            let (seeds, mut expected) = (Vec::from_iter(seeds_of(&query, 0)), Vec::new());
            for base in (0..length).step_by(STRIDE) {
                let at = |n: usize| (base + n).checked_sub(WINDOW / 2).and_then(|n| genome.get(n));
                let code = |n: usize| u64::from(at(n).copied().map_or(0, code)) << (2 * n);
                let window = (0..WINDOW).map(code).sum();
                for seed in seeds.iter().filter(|seed| are_alike(seed.window, window)) {
                    expected.push(Anchor { base: base as u64, strand: 0, place: seed.place });
                }
            }
            assert_eq!(found, expected);
            let in_place = found.iter().filter(|anchor| anchor.base == u64::from(anchor.place));
            assert!(in_place.count() >= length / 50, "{length}");
        }
    }
}
