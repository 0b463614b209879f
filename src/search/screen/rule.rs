//! Whether a pair is worth comparing, given what it shares.
//!
//! A pair at the least ANI has a known density of matches, `(ANI / 100)^k`, in the DNA that the two
//! genomes share. The screen sees the very samples that the comparison would, so it can tell in
//! three steps that a pair falls short:
//!
//! 1. **Count.** The least aligned fraction, at that density, takes a number of matches.
//! 2. **Island.** A pair with fewer may still share a small element at 95 % or more. Its matches
//!    then lie side by side.
//! 3. **Ceiling.** Related genomes pass, but the lone mismatches between their matches set a
//!    ceiling on the ANI.
//!
//! Each threshold is here, and each errs towards comparing.

use std::sync::OnceLock;

use super::row::Row;
use super::sharing::{HALF_STRIP, Sharing, Stretches};
use super::{Candidate, ScreenLimits};
use crate::estimate::auto::constants::{
    DENSE, ISLAND_RATE, LEAST_CORRECTED, LEAST_SHARED, SHORT_GENOME,
};
use crate::estimate::stats::solve::{intact, r_of};
use crate::store::Id;
use crate::{Comparison, Database, Result, Summary};

/// This share of the matches that a hit needs is asked for, less a few. The rest is left for a
/// genome's scattered repeats: where one k-mer stands for several samples, it can decide among a
/// dozen matches.
const ASKED_SHARE: f64 = 0.9;
const SPARE_MATCHES: f64 = 6.5;
/// Repeats let a genome reach an aligned fraction with fewer distinct k-mers, as only its header
/// tells. That is read if the matches would do for this share of them, or if any lie close
/// together, as those of a tandem repeat's unit would.
const LEAST_UNREPEATED: f64 = 0.25;
/// `auto` needs two shared k-mers, unless it is given the same tiny sketch twice: one with fewer
/// samples than this.
const TINY_SKETCH: f64 = 100.0;

/// An island is at least this share of the smaller genome, unless the least aligned fraction is
/// set.
const ISLAND_SHARE: f64 = 0.001;
/// `auto` reports an island only if it has this many steps between matches, with two to spare...
const ISLAND_STEPS: f64 = 6.0;
/// ...or if it covers this share of a genome, with half to spare.
const LARGE_ISLAND: f64 = 0.025;
/// A step ends a stretch if it is this many times an island's mean step.
const REACH: f64 = 10.0;
/// By this factor, the comparison may find the matches denser than the row's stretches show. It
/// also counts the other genome's samples, and leaves out insertions. In real pairs, the most seen
/// is 1.4.
const DENSITY_MARGIN: f64 = 1.5;
/// An island may be a mosaic of short blocks, with a low density between them. This many trials
/// then show the density within them.
const MOSAIC_TRIALS: u32 = 4;

/// The standard errors taken off the misses: too few for about 1 pair in 30,000.
const Z: f64 = 4.0;
/// The misses that one break between contigs is allowed, for each sample from flank to flank.
/// Whatever is lost at a break, it is exactly one sample with a chance of at most 1/e.
const MISSES_PER_BREAK: f64 = 0.4;
/// In a dense sketch, a break can still cost only the two trials that fit between their flanks.
const MOST_MISSES_PER_BREAK: f64 = 2.0;

pub(super) struct Rule<'a> {
    database: &'a Database,
    min_ani: f64,
    is_auto: bool,
    k: f64,
    /// The share of a genome that a hit covers, and the share that an island does.
    aligned: f64,
    island_share: f64,
    /// The share of k-mers that match at the least ANI, and in an island.
    density: f64,
    island_density: f64,
    /// By id, for the stored genomes whose headers have been read.
    shapes: Vec<OnceLock<Shape>>,
}

/// What the rule needs from a genome's header.
#[derive(Clone, Copy)]
struct Shape {
    /// The fewest distinct k-mers that make up the least aligned fraction of it.
    fewest_kmers: f32,
    /// The share of it that is repeats, and the breaks in its sequence.
    repeats: f32,
    breaks: f32,
}

impl<'a> Rule<'a> {
    pub fn new(limits: ScreenLimits, database: &'a Database) -> Self {
        let (k, rate) = (database.parameters().k.get() as f64, 1.0 - limits.min_ani / 100.0);
        let min_af = Some(limits.min_af / 100.0).filter(|&share| share > 0.0);
        Self {
            database,
            min_ani: limits.min_ani,
            is_auto: limits.is_auto,
            k,
            aligned: min_af.unwrap_or(Comparison::LOW_AF / 100.0),
            island_share: min_af.unwrap_or(ISLAND_SHARE),
            density: intact(rate, k),
            island_density: intact(ISLAND_RATE, k),
            shapes: vec![OnceLock::new(); database.roster().len()],
        }
    }

    /// How many ids the database has.
    pub fn ids(&self) -> usize {
        self.database.roster().len()
    }

    /// The sums of a pair before its first match.
    pub fn nothing_shared(&self, row: &Row, id: Id) -> Sharing {
        let own = row.summary.scaled();
        let theirs = self.database.roster()[id as usize].scaled(self.database.parameters().scaled);
        let scaled = own.max(theirs);
        // Overlapping k-mers match together, so a step is a k-mer longer than sampling makes it.
        let bases = REACH * (f64::from(scaled.get()) + self.k) / self.island_density;
        Sharing {
            id,
            scaled,
            reach: ((bases * own.fraction()) as u32).max(HALF_STRIP),
            distinct: 0,
            stretches: Default::default(),
            trials: 0,
            misses: 0,
        }
    }

    pub fn for_row<'r>(&'r self, row: &'r Row) -> Judge<'r> {
        Judge { rule: self, row, own: self.shape(&row.summary) }
    }

    fn shape(&self, genome: &Summary) -> Shape {
        Shape {
            fewest_kmers: fewest_kmers(genome, self.aligned) as f32,
            repeats: genome.repeat_share() as f32,
            breaks: genome.breaks() as f32,
        }
    }

    fn stored_shape(&self, id: Id) -> Result<Shape> {
        let known = &self.shapes[id as usize];
        if let Some(&shape) = known.get() {
            return Ok(shape);
        }
        let shape = self.shape(&self.database.summary_of(id)?);
        Ok(*known.get_or_init(|| shape))
    }
}

/// The rule, with what it needs to know of one row.
pub(super) struct Judge<'a> {
    rule: &'a Rule<'a>,
    row: &'a Row,
    own: Shape,
}

impl Judge<'_> {
    pub fn candidate(&self, sharing: &Sharing) -> Result<Option<Candidate>> {
        let (rule, id) = (self.rule, sharing.id);
        let class = rule.database.roster()[id as usize];
        // The coverage of a read set may hide any share of its k-mers, so one match is enough.
        let Some(kmers) = class.kmers().filter(|_| !self.row.summary.is_reads()) else {
            return Ok(Some(Candidate::unscreened(id)));
        };
        let theta = sharing.scaled.fraction();
        let samples = theta * kmers.min(self.row.summary.distinct_kmers() as f64);
        if rule.is_auto && samples >= TINY_SKETCH && u64::from(sharing.distinct) < LEAST_SHARED {
            return Ok(None);
        }
        // Short genomes are aligned, and their ANI can then be far higher than their matches imply.
        let is_aligned =
            theta >= DENSE && kmers.max(self.row.summary.kmers() as f64) <= SHORT_GENOME as f64;
        let needs_no_count = (rule.is_auto && is_aligned) || self.has_island(sharing, samples);
        let could_cover = |kmers: f64| {
            let matches = kmers.min(self.own.fewest_kmers.into()) * theta * rule.density;
            needs_no_count || f64::from(sharing.distinct) + SPARE_MATCHES >= ASKED_SHARE * matches
        };
        if sharing.stretches[0].steps == 0 && !could_cover(kmers * rule.aligned * LEAST_UNREPEATED)
        {
            return Ok(None);
        }
        let stored = rule.stored_shape(id)?;
        if !could_cover(stored.fewest_kmers.into()) {
            return Ok(None);
        }
        let ceiling = if rule.is_auto { self.ceiling(sharing, stored) } else { 100.0 };
        Ok((ceiling >= rule.min_ani).then_some(Candidate { id, ceiling }))
    }

    /// `samples` are those of the smaller genome. The comparison may or may not count the short
    /// stretches, so they are tried both ways.
    fn has_island(&self, sharing: &Sharing, samples: f64) -> bool {
        let Rule { island_share, island_density, .. } = *self.rule;
        let whole = samples * island_density;
        let steps = (LARGE_ISLAND * whole - 1.0).clamp(1.0, ISLAND_STEPS);
        let steps = steps.max(island_share * LEAST_UNREPEATED * whole - SPARE_MATCHES);
        let [all, long] = sharing.stretches;
        let thinned = sharing.scaled.fraction() / self.row.summary.scaled().fraction();
        let is_dense = |part: Stretches| {
            DENSITY_MARGIN * f64::from(part.steps)
                >= island_density * f64::from(part.span) * thinned
        };
        let is_mosaic = sharing.trials >= MOSAIC_TRIALS
            && f64::from(sharing.misses) <= (1.0 - island_density) * f64::from(sharing.trials);
        let has = |part: Stretches, steps: f64| part.steps > 0 && f64::from(part.steps) >= steps;
        has(all, steps)
            && (is_dense(all) || is_mosaic || (has(long, steps - 1.0) && is_dense(long)))
    }

    /// It rests on the misses: lone mismatches between two matches. Foreign DNA, a lost gene or a
    /// lost contig hardly ever leaves one, where each of them lowers the density of matches.
    fn ceiling(&self, sharing: &Sharing, stored: Shape) -> f64 {
        let per_break = MISSES_PER_BREAK * (2 * self.row.flank - 1) as f64;
        // The square root of a Poisson count has a standard error of a half. That is tightest for
        // the rarer of the two outcomes.
        let (trials, misses) = (f64::from(sharing.trials), f64::from(sharing.misses));
        let fewest = (misses.sqrt() - Z / 2.0).max(0.0).powi(2);
        let misses = fewest.max(trials - ((trials - misses).sqrt() + Z / 2.0).powi(2))
            - f64::from(stored.breaks) * per_break.min(MOST_MISSES_PER_BREAK);
        // Trials say nothing of repeats, which may all match.
        let unrepeated = 1.0 - f64::from(self.own.repeats.max(stored.repeats));
        let mismatching = unrepeated * misses.max(0.0) / trials.max(1.0);
        100.0 * (1.0 - LEAST_CORRECTED * r_of(mismatching, self.rule.k))
    }
}

/// The fewest distinct k-mers that make up a share of a genome's positions. Where its repeats alone
/// could, those are its most repeated ones.
fn fewest_kmers(genome: &Summary, share: f64) -> f64 {
    if genome.repeat_share() < share {
        return share * genome.distinct_kmers() as f64;
    }
    let mut left_out = (1.0 - share) * genome.kmers() as f64;
    let kept = |(count, kmers): (u64, u64)| {
        let skipped = (left_out / count as f64).min(kmers as f64);
        left_out -= skipped * count as f64;
        kmers as f64 - skipped
    };
    genome.histogram().map(kept).sum()
}
