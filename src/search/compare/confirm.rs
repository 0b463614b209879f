//! Takes one pair from its sketches to its hit, by way of an alignment if the search asks for one.

use std::sync::Arc;

use super::regions::Regions;
use crate::align::{self, Alignment, Prepared};
use crate::kernel::Kernel;
use crate::memory::{self, Gate};
use crate::search::{Hit, Plan};
use crate::store::Id;
use crate::wording::Term;
use crate::{Comparison, Database, Error, ErrorKind, Flag, Flags, Genome, Result, Summary};

/// Makes pairs wait their turn if they cannot be aligned side by side. They may take half of the
/// memory, which leaves the rest for results and for the rows that wait.
pub(super) fn alignment_gate() -> Gate {
    Gate::new(memory::available() / 2)
}

impl Plan {
    /// A stored genome, with all that this search needs of it.
    pub(in crate::search) fn load(&self, database: &Database, id: Id) -> Result<Genome> {
        self.complete(database, id, database.genome_of(id)?)
    }

    pub(super) fn complete(&self, database: &Database, id: Id, sketch: Genome) -> Result<Genome> {
        if !self.reads_sequence() {
            return Ok(sketch);
        }
        match database.sequence_of(id, sketch.summary())? {
            None if self.aligns() => Err(database.blame(no_sequence(sketch.summary()))),
            sequence => Ok(sketch.with_sequence(sequence)),
        }
    }
}

/// Finishes the pairs of one genome.
pub(super) struct Confirmer<'a> {
    plan: &'a Plan,
    row: &'a Genome,
    /// Made for the first alignment, and kept for the rest.
    prepared: Option<Prepared>,
}

impl<'a> Confirmer<'a> {
    pub fn new(plan: &'a Plan, row: &'a Genome) -> Self {
        Self { plan, row, prepared: None }
    }

    /// The final result for a pair, and its alignment if it has one. The interval of that is left
    /// for [`hit`](Self::hit), since it takes as long as a short alignment does.
    pub fn confirm(
        &mut self,
        other: &Genome,
        sketched: &Comparison,
    ) -> Result<(Comparison, Option<Alignment>)> {
        if !self.plan.aligns() {
            return Ok((sketched.clone(), None));
        }
        let own = match &mut self.prepared {
            Some(prepared) => prepared,
            none => none.insert(prepare(self.row)?),
        };
        let pair = [&*own, &prepare(other)?];
        let alignment = align::align(Kernel::chosen(), pair, &self.plan.progress)?;
        Ok((aligned(sketched, &alignment), Some(alignment)))
    }

    pub fn hit(
        &self,
        other: &Genome,
        mut comparison: Comparison,
        alignment: Option<Alignment>,
    ) -> Hit {
        if let Some(alignment) = alignment.as_ref().filter(|_| comparison.ani.is_some()) {
            let interval = alignment.interval(self.plan.comparer.level());
            (comparison.ani_low, comparison.ani_high) = interval.unzip();
        }
        let pair = [self.row, other];
        let regions = self.plan.region_length.map(|window| match alignment {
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
            "the sequence of {name} was not kept for alignment; read its file again with {}",
            genome.how_to_keep_sequence()
        )
    };
    Error::new(ErrorKind::NotFound, message)
}

/// Puts what an alignment says in the place of what the sketches said.
fn aligned(sketched: &Comparison, alignment: &Alignment) -> Comparison {
    let (tally, fractions) = (alignment.tally(), alignment.aligned_fractions());
    // The scraps between tandem arrays say nothing of a pair that is mostly arrays.
    let is_scraps =
        alignment.skipped > tally.columns && fractions.iter().all(|&af| af < Comparison::LOW_AF);
    let ani = tally.identity().filter(|_| !is_scraps);
    let [af_query, af_reference] = fractions.map(|af| ani.and(Some(af)));
    let (snps, indels) = ani.map(|_| alignment.differences).unzip();
    let total_ani = (!is_scraps).then(|| alignment.total_identity());
    let mut found = Comparison {
        ani,
        ani_low: None,
        ani_high: None,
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
