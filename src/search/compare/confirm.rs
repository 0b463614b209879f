//! Takes one pair from its sketches to its hit, by way of an alignment if the search asks for one.
//!
//! Sketches then only choose the pairs. They do so with a margin, so that their own error does not
//! decide which side of a limit a pair is on.

use std::sync::Arc;

use rayon::prelude::*;

use super::regions::Regions;
use crate::align::{self, Alignment, Prepared};
use crate::kernel::Kernel;
use crate::memory::{self, Gate};
use crate::search::{Hit, Search};
use crate::store::Id;
use crate::wording::Term;
use crate::{
    Comparer, Comparison, Database, Error, ErrorKind, Flag, Flags, Genome, Result, Summary,
};

/// Under this ANI, sketches may show nothing of a pair, so every pair is aligned.
const SKETCHES_REACH: f64 = 78.0;
/// A sketch may read lower than the alignment by these points, and by this share of the divergence.
const MARGIN: (f64, f64) = (1.0, 0.2);
/// It may also read this share of the aligned fraction.
const LEAST_AF_SHARE: f64 = 0.5;
/// Two genomes of under this many bases align in milliseconds, and one rearrangement can move their
/// sketches' ANI by more than the margin. So they are aligned if the screen passes them at all.
const QUICK_BASES: u64 = 200_000;

/// Makes pairs wait their turn if they cannot be aligned side by side. They may take half of the
/// memory, which leaves the rest for results and for the rows that wait.
pub(in crate::search) fn alignment_gate() -> Gate {
    Gate::new(memory::available() / 2)
}

/// The lowest that sketches may read for a pair whose alignment gives `ani`.
fn lowest_reading(ani: f64) -> f64 {
    (ani - MARGIN.0 - MARGIN.1 * (100.0 - ani)).max(0.0)
}

impl Search {
    /// Compares two genomes with the settings of this search, but for its limits.
    ///
    /// ```
    /// let sequence = kmerdb::Record::read_all("fixtures/unknown.fna")?.remove(0).sequence;
    /// let mut mutant = sequence.clone();
    /// mutant[20_000] = if sequence[20_000] == b'A' { b'C' } else { b'A' };
    /// mutant.drain(30_000..30_003);
    ///
    /// let sketcher = kmerdb::Sketcher::default().keep_sequence(true);
    /// let (a, b) = (sketcher.sketch("a", [&sequence])?, sketcher.sketch("b", [&mutant])?);
    /// let found = kmerdb::Search::default().align(true).compare(&a, &b)?.comparison;
    /// assert_eq!((found.snps, found.indels), (Some(1), Some(1)));
    /// # Ok::<(), kmerdb::Error>(())
    /// ```
    pub fn compare(&self, query: &Genome, reference: &Genome) -> Result<Hit> {
        let sketched = self.sketch_comparer().compare(query, reference)?;
        let mut row = Confirmer::new(self, query);
        let (comparison, alignment) = row.confirm(reference, &sketched)?;
        Ok(row.hit(reference, comparison, alignment))
    }

    /// Compares pairs of stored genomes on all threads, each with its first as the query.
    pub(crate) fn compare_stored(
        &self,
        database: &Database,
        pairs: &[[&str; 2]],
    ) -> Result<Vec<Comparison>> {
        let compare = |comparer: &mut Comparer, [query, other]: [Id; 2]| {
            self.progress.check()?;
            let (query, other) = (self.load(database, query)?, self.load(database, other)?);
            let sketched = comparer.compare(&query, &other)?;
            Ok(Confirmer::new(self, &query).confirm(&other, &sketched)?.0)
        };
        let gate = alignment_gate();
        let in_turn = |comparer: &mut Comparer, [query, other]: &[&str; 2]| {
            let ids = [database.id_named(query)?, database.id_named(other)?];
            if !self.aligns() {
                return compare(comparer, ids);
            }
            let bytes = |id| database.summary_of(id).map(|genome| Prepared::bytes(&genome));
            gate.admit(bytes(ids[0])? + bytes(ids[1])?, || compare(&mut comparer.clone(), ids))
        };
        let found: Vec<_> = pairs.par_iter().map_init(|| self.sketch_comparer(), in_turn).collect();
        found.into_iter().collect()
    }

    /// Where alignment fills `ani`, the default estimator chooses the pairs.
    pub(in crate::search) fn sketch_comparer(&self) -> Comparer {
        if self.aligns() { self.comparer.with_auto() } else { self.comparer.clone() }
    }

    /// Whether pairs are aligned whatever their sketches say.
    pub(in crate::search) fn aligns_all(&self) -> bool {
        self.aligns() && (self.exhaustive || self.min_ani < SKETCHES_REACH)
    }

    /// The least that sketches must read for a pair to have a chance of reaching `ani`.
    pub(in crate::search) fn needed_reading(&self, ani: f64) -> f64 {
        match self.aligns() {
            false => ani,
            true if ani < SKETCHES_REACH => 0.0,
            true => lowest_reading(ani),
        }
    }

    /// The search that the index is screened for.
    pub(in crate::search) fn for_screen(&self) -> Self {
        let min_af =
            self.min_af.max(self.min_af_both) * if self.aligns() { LEAST_AF_SHARE } else { 1.0 };
        let (min_ani, comparer) = (self.needed_reading(self.min_ani), self.sketch_comparer());
        Self { min_ani, min_af, comparer, ..self.clone() }
    }

    /// Whether a pair could be kept, from what its sketches say.
    pub(in crate::search) fn is_hopeful(
        &self,
        sketched: &Comparison,
        [query, other]: [&Summary; 2],
    ) -> bool {
        if !self.aligns() {
            return self.keeps(sketched);
        }
        let shared = (sketched.af_query.unwrap_or(0.0) / 100.0 * query.bases() as f64).max(1.0);
        let by_snps = self.max_snps.map_or(0.0, |snps| 100.0 * (1.0 - snps as f64 / shared));
        let needed = self.needed_reading(self.min_ani.max(by_snps));
        self.aligns_all()
            || query.bases().max(other.bases()) < QUICK_BASES
            || (sketched.ani_high.or(sketched.ani) >= Some(needed)
                && sketched.larger_af() >= self.min_af * LEAST_AF_SHARE)
    }

    /// Whether a pair is kept, given its sketches' result and its final one. A pair that is all
    /// tandem arrays is judged by its sketches, so that its row can say why it has no value.
    pub(in crate::search) fn keeps_confirmed(
        &self,
        sketched: &Comparison,
        found: &Comparison,
    ) -> bool {
        let is_unalignable = found.ani.is_none() && found.flags.contains(Flag::UnalignedArray);
        self.keeps(found)
            || (is_unalignable
                && sketched.ani >= Some(self.min_ani)
                && sketched.larger_af() >= self.min_af)
    }
}

/// Finishes the pairs of one genome.
pub(in crate::search) struct Confirmer<'a> {
    search: &'a Search,
    row: &'a Genome,
    /// Made for the first alignment, and kept for the rest.
    prepared: Option<Prepared>,
}

impl<'a> Confirmer<'a> {
    pub fn new(search: &'a Search, row: &'a Genome) -> Self {
        Self { search, row, prepared: None }
    }

    /// The final result for a pair, and its alignment if it has one.
    pub fn confirm(
        &mut self,
        other: &Genome,
        sketched: &Comparison,
    ) -> Result<(Comparison, Option<Alignment>)> {
        if !self.search.aligns() {
            return Ok((sketched.clone(), None));
        }
        let own = match &mut self.prepared {
            Some(prepared) => prepared,
            none => none.insert(prepare(self.row)?),
        };
        let pair = [&*own, &prepare(other)?];
        let alignment = align::align(Kernel::chosen(), pair, &self.search.progress)?;
        Ok((aligned(sketched, &alignment, self.search.comparer.level()), Some(alignment)))
    }

    pub fn hit(&self, other: &Genome, comparison: Comparison, alignment: Option<Alignment>) -> Hit {
        let pair = [self.row, other];
        let regions = self.search.region_length.map(|window| match alignment {
            Some(alignment) => Regions::of_alignment(pair, alignment, window),
            None => Regions::of_sketches(pair, window),
        });
        let (query, reference) = (self.row.summary().clone(), Some(other.summary().clone()));
        Hit { query, reference, comparison, regions: regions.map(Arc::new) }
    }
}

fn prepare(genome: &Genome) -> Result<Prepared> {
    let sequence = genome.sequence().ok_or_else(|| no_sequence(genome.summary()))?;
    Prepared::new(genome.summary(), sequence)
}

/// Why a genome with no sequence cannot be aligned.
pub(in crate::search) fn no_sequence(genome: &Summary) -> Error {
    let name = genome.name();
    let message = if genome.is_reads() {
        format!(
            "{name} is a read set, which cannot be aligned; assemble it, or leave out {}",
            Term::Align
        )
    } else {
        format!(
            "the sequence of {name} is not stored, so it cannot be aligned; read its file again with {}",
            Term::KeepSequence
        )
    };
    Error::new(ErrorKind::NotFound, message)
}

/// Puts what an alignment says in the place of what the sketches said.
fn aligned(sketched: &Comparison, alignment: &Alignment, level: f64) -> Comparison {
    let (tally, fractions) = (alignment.tally(), alignment.aligned_fractions());
    // The scraps between tandem arrays say nothing of a pair that is mostly arrays.
    let is_scraps =
        alignment.skipped > tally.columns && fractions.iter().all(|&af| af < Comparison::LOW_AF);
    let ani = tally.identity().filter(|_| !is_scraps);
    let (ani_low, ani_high) = ani.and_then(|_| alignment.interval(level)).unzip();
    let [af_query, af_reference] = fractions.map(|af| ani.and(Some(af)));
    let (snps, indels) = ani.map(|_| alignment.differences).unzip();
    let total_ani = (!is_scraps).then(|| alignment.total_identity());
    let mut found = Comparison {
        ani,
        ani_low,
        ani_high,
        af_query,
        af_reference,
        total_ani,
        snps,
        indels,
        flags: Flags::default(),
        ..sketched.clone()
    };
    found.flags.raise(Flag::NoHit, ani.is_none() && !is_scraps);
    found.flags.raise(Flag::LowAf, ani.is_some() && found.larger_af() < Comparison::LOW_AF);
    found.flags.raise(Flag::Repetitive, sketched.flags.contains(Flag::Repetitive));
    found.flags.raise(Flag::UnalignedArray, alignment.skipped > 0);
    found
}
