//! Unpacks a genome's pieces into buffers of samples.

use super::sample::Place;
use super::samples::{BREAK, Run, SampleTable, Samples};
use crate::{Genome, Scaled};

impl SampleTable {
    /// Puts the words of its samples, which are those of `genome`, in the table.
    pub fn fill(&mut self, genome: &Genome) {
        let (Self { samples, words }, is_reads) = (self, genome.summary().is_reads());
        words.fill(&samples.words, |i| !is_reads && samples.places[i].is_repeated());
    }
}

impl Samples {
    /// Reads a genome's sketch, thinned to `scaled` if that is coarser than its own rate.
    pub fn load(&mut self, genome: &Genome, scaled: Scaled) {
        self.load_unbroken(genome, scaled);
        self.find_runs(genome);
    }

    /// As [`load`](Self::load), with only the `wanted` words. Gives their share of the samples.
    pub fn load_part(
        &mut self,
        genome: &Genome,
        scaled: Scaled,
        wanted: impl Fn(u64) -> bool,
    ) -> f64 {
        self.load_unbroken(genome, scaled);
        let all = self.len();
        self.retain(wanted);
        self.find_runs(genome);
        self.len().max(1) as f64 / all.max(1) as f64
    }

    fn find_runs(&mut self, genome: &Genome) {
        self.runs.clear();
        let (mut start, mut from) = (0, 0);
        for kmers in genome.run_kmers() {
            let shift = self.runs.len() as u64 * BREAK;
            let to = from
                + self.places[from..].partition_point(|place| place.position() < start + kmers);
            if to > from {
                self.runs.push(Run {
                    first: start + shift,
                    last: start + shift + kmers - 1,
                    samples: from..to,
                });
            }
            if shift > 0 {
                self.places[from..to].iter_mut().for_each(|place| place.0 += shift << 2);
            }
            (start, from) = (start + kmers, to);
        }
    }

    /// As [`load`](Self::load), with positions as they are stored, and no runs.
    pub fn load_unbroken(&mut self, genome: &Genome, scaled: Scaled) {
        if let Some(bases) = genome.derived_from() {
            return self.derive(genome, bases, scaled.max(genome.scaled()));
        }
        self.words.resize(genome.stored_samples(), 0);
        self.places.resize(genome.stored_samples(), Place::default());
        self.repeated.clear();
        let (mut start, mut position) = (0, 0u64);
        let mut steps = [0; 512];
        for piece in genome.pieces() {
            piece.words().fill(0, &mut self.words[start..start + piece.len()]);
            let mut repeats = 0;
            for first in (0..piece.len()).step_by(steps.len()) {
                let places =
                    &mut self.places[start + first..start + piece.len().min(first + steps.len())];
                piece.steps().fill(first, &mut steps[..places.len()]);
                // Few samples are repeated, so only a group that has one is searched for them.
                for ((places, steps), at) in
                    places.chunks_mut(32).zip(steps.chunks(32)).zip((start + first..).step_by(32))
                {
                    let mut all = 0;
                    for (place, &step) in places.iter_mut().zip(steps) {
                        position = position.wrapping_add(step & !Place::FLAGS);
                        *place = Place(position | step & Place::FLAGS);
                        all |= step;
                    }
                    let Some(counts) = piece.counts().filter(|_| Place::step_is_repeated(all))
                    else {
                        continue;
                    };
                    for (_, i) in places.iter().zip(at..).filter(|sample| sample.0.is_repeated()) {
                        self.repeated.push((i as u32, counts.get(repeats) as u32));
                        repeats += 1;
                    }
                }
            }
            start += piece.len();
        }
        if scaled > genome.scaled() {
            let (parameters, threshold) = (genome.parameters(), scaled.threshold());
            self.retain(|word| parameters.hash_of(word) <= threshold);
        }
    }

    fn retain(&mut self, keep: impl Fn(u64) -> bool) {
        let (mut kept, mut repeats_seen, mut repeats_kept) = (0, 0, 0);
        for i in 0..self.words.len() {
            let keep = usize::from(keep(self.words[i]));
            if self.places[i].is_repeated() {
                self.repeated[repeats_kept] = (kept as u32, self.repeated[repeats_seen].1);
                repeats_seen += 1;
                repeats_kept += keep;
            }
            self.words[kept] = self.words[i];
            self.places[kept] = self.places[i];
            kept += keep;
        }
        self.words.truncate(kept);
        self.places.truncate(kept);
        self.repeated.truncate(repeats_kept);
    }

    /// The letters of `genome` before each sample, which it was loaded from by
    /// [`load`](Self::load).
    pub fn letters(&self, genome: &Genome) -> Vec<u64> {
        let mut runs = genome.run_skips().zip(genome.run_kmers());
        let (mut letters, mut skipped, mut end) = (Vec::with_capacity(self.len()), 0, 0);
        for (run, breaks) in self.runs.iter().zip((0..).step_by(BREAK as usize)) {
            while end <= run.first - breaks
                && let Some((skip, kmers)) = runs.next()
            {
                (skipped, end) = (skipped + skip, end + kmers);
            }
            letters.extend(run.samples.clone().map(|i| self.position(i) - breaks + skipped));
        }
        letters
    }
}
