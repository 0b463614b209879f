//! Which genomes a read set holds, and how much of each.
//!
//! An absent relative of a member matches the reads well, but only in the k-mers that it shares
//! with that member. So genomes are taken from the best match down, and each is judged by its *own*
//! k-mers: those that no listed genome has. At low depth a relative can come before the member by
//! luck, so every listed genome is then judged once more, against all the others.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::plan::Limits;
use super::{Hit, Plan, Search};
use crate::estimate::reads::count_cap;
use crate::estimate::stats::solve::{intact, q_of, r_of};
use crate::genome::samples::{SampleTable, Samples};
use crate::kernel::ABSENT;
use crate::wording::Term;
use crate::{Comparer, Comparison, Database, Error, ErrorKind, Flag, Genome, Result, Scaled};

/// Percent. A rare member matches the k-mers of an abundant relative, and may so seem this distant
/// at first.
const LEAST_CANDIDATE: f64 = Search::MIN_ANI;
/// A genome with a smaller share of its own k-mers cannot be told from those that are listed. It is
/// then about 99.7 % identical to one, and a prophage could make the difference.
const LEAST_OWN: f64 = 0.05;
/// A member's own k-mers match at least this well, as a share of how well all of them do. An
/// organism that lies midway between two genomes has half of each one's own k-mers, and is not
/// listed as both.
const LEAST_SUPPORT: f64 = 2.0 / 3.0;
/// An organism that has this share of one genome's k-mers is not midway to another. A third of that
/// other's own k-mers then show a second organism.
const EXACT: f64 = 0.95;
const BESIDE_EXACT: f64 = 1.0 / 3.0;
/// Sequencing errors in a member spell some k-mers of its relatives. A genome's own k-mers must be
/// seen this many times as often as that explains.
const ABOVE_ERRORS: f64 = 3.0;

/// The hits of a read set that are in it, the most abundant first.
pub(super) fn members(plan: &Plan, database: &Database, reads: &Genome) -> Result<Vec<Hit>> {
    let name = reads.summary().name();
    if !reads.summary().is_reads() {
        let message =
            format!("{name} is an assembly, and only reads have a profile; use {}", Term::Reads);
        return Err(Error::new(ErrorKind::Parameter, message));
    }
    let mut profile = Profile::new(plan, reads);
    for (name, found) in candidates(plan, database, reads)? {
        plan.progress.check()?;
        let mut member = Member::new(database.genome(&name)?, &found, reads);
        if profile.judge(&mut member) {
            profile.list(member);
        }
    }
    // The worst go first. Each that goes leaves k-mers to the others, who are then judged again.
    loop {
        let listed = profile.members.len();
        (0..listed).for_each(|_| profile.review_last());
        if profile.members.len() == listed {
            break;
        }
    }
    let mut hits = profile.into_hits();
    let explained: f64 = hits.iter().filter_map(|hit| hit.comparison.abundance).sum();
    tracing::info!(
        "{name}: {} genome(s) explain {:.1} % of its k-mers; {:.1} % are unexplained, being from other organisms, other genes or sequencing errors",
        hits.len(),
        explained.min(100.0) + 0.0,
        (100.0 - explained).max(0.0)
    );
    hits.truncate(plan.top);
    Ok(hits)
}

/// The assemblies that match the reads, from the highest [`containment`] down.
fn candidates(
    plan: &Plan,
    database: &Database,
    reads: &Genome,
) -> Result<Vec<(String, Comparison)>> {
    let min_ani = plan.limits.min_ani.clamp(f64::MIN_POSITIVE, LEAST_CANDIDATE);
    let plain = Search::default().exhaustive(plan.exhaustive).progress(plan.progress.unreported());
    let plain = Search { limits: Limits { min_ani, ..plain.limits }, ..plain };
    let assembly = |hit: Hit| {
        let genome = hit.reference.filter(|genome| !genome.is_reads())?;
        Some((genome.name().to_owned(), hit.comparison))
    };
    let mut candidates =
        Vec::from_iter(plain.hits(database, reads)?.into_iter().filter_map(assembly));
    candidates.sort_by(|a, b| containment(&b.1, reads).total_cmp(&containment(&a.1, reads)));
    Ok(candidates)
}

/// The share of a genome's k-mers that the organism in the reads has.
fn containment(found: &Comparison, reads: &Genome) -> f64 {
    let rate = 1.0 - found.ani.unwrap_or(0.0) / 100.0;
    intact(rate, reads.parameters().k.get() as f64) * found.larger_af() / 100.0
}

/// From what a genome's own k-mers say to all of it. Those that it shares are the conserved ones,
/// and are taken to match. The interval still reaches down to their being no better than the rest.
fn as_whole(own: Comparison, own_share: f64, k: f64) -> Comparison {
    let ani = |ani: f64| 100.0 * (1.0 - r_of(own_share * q_of(1.0 - ani / 100.0, k), k));
    Comparison {
        ani: own.ani.map(ani),
        ani_high: own.ani_high.map(ani),
        af_reference: own.af_reference.map(|af| 100.0 - own_share * (100.0 - af)),
        qv: own.qv.filter(|_| own_share == 1.0),
        ..own
    }
}

struct Member {
    genome: Genome,
    /// The rate at which it is compared with the reads, and its distinct words at that rate.
    scaled: Scaled,
    words: Vec<u64>,
    /// From all of its k-mers.
    containment: f64,
    is_off_model: bool,
    /// From its own k-mers, and how many those were.
    comparison: Comparison,
    own_containment: f64,
    own_kmers: usize,
}

impl Member {
    fn new(genome: Genome, found: &Comparison, reads: &Genome) -> Self {
        let (mut samples, scaled) = (Samples::default(), genome.scaled().max(reads.scaled()));
        samples.load_unbroken(&genome, scaled);
        let mut words = samples.words;
        words.sort_unstable();
        words.dedup();
        let (containment, is_off_model) =
            (containment(found, reads), found.flags.contains(Flag::OffModel));
        Self {
            genome,
            scaled,
            words,
            containment,
            is_off_model,
            comparison: Comparison::default(),
            own_containment: 0.0,
            own_kmers: 0,
        }
    }

    /// The weight of its claim to a k-mer that others have too.
    fn depth(&self) -> f64 {
        self.comparison.coverage.unwrap_or(f64::MIN_POSITIVE)
    }
}

struct Profile<'a> {
    plan: &'a Plan,
    reads: &'a Genome,
    table: Arc<SampleTable>,
    comparer: Comparer,
    /// The best first.
    members: Vec<Member>,
    /// How many members have each word.
    owners: HashMap<u64, u32>,
}

impl<'a> Profile<'a> {
    fn new(plan: &'a Plan, reads: &'a Genome) -> Self {
        let (table, comparer) = (reads.shared_table(), plan.comparer.with_auto());
        Self { plan, reads, table, comparer, members: Vec::new(), owners: HashMap::default() }
    }

    fn count(&self, word: u64) -> u32 {
        match self.table.words.find(&self.table.samples.words, word) {
            ABSENT => 0,
            i => self.table.samples.count(i),
        }
    }

    fn list(&mut self, member: Member) {
        member.words.iter().for_each(|&word| *self.owners.entry(word).or_default() += 1);
        self.members.push(member);
    }

    /// Judges the last member against the others, and makes it the first if it stays.
    fn review_last(&mut self) {
        let Some(mut member) = self.members.pop() else { return };
        member.words.iter().for_each(|&word| *self.owners.entry(word).or_insert(1) -= 1);
        if self.judge(&mut member) {
            self.list(member);
            self.members.rotate_right(1);
        }
    }

    /// Whether a genome's own k-mers show that it is in the reads. It keeps what they say.
    fn judge(&mut self, candidate: &mut Member) -> bool {
        let is_taken = |word: &u64| self.owners.get(word).is_some_and(|&owners| owners > 0);
        let (mut taken, mut own): (Vec<u64>, Vec<u64>) =
            candidate.words.iter().partition(|w| is_taken(w));
        // Of a k-mer that a relative's sparser sketch could not hold, it is unknown whether it is
        // taken.
        let coarsest = self.members.iter().map(|member| member.scaled).max();
        if let Some(coarsest) =
            coarsest.filter(|&rate| rate > candidate.scaled && !taken.is_empty())
        {
            let is_known =
                |&word: &u64| self.reads.parameters().hash_of(word) <= coarsest.threshold();
            [&mut own, &mut taken].into_iter().for_each(|words| words.retain(is_known));
        }
        let own_share = own.len() as f64 / (own.len() + taken.len()).max(1) as f64;
        if own_share < LEAST_OWN {
            return false;
        }
        if std::mem::replace(&mut candidate.own_kmers, own.len()) == own.len() {
            return true;
        }
        let sightings =
            |words: &[u64]| words.iter().map(|&word| f64::from(self.count(word))).sum::<f64>();
        // For each k-mer that two genomes share, about −ln of their share are one substitution
        // apart.
        let near_misses =
            if taken.is_empty() { 0.0 } else { -(-own_share).ln_1p() * sightings(&taken) };
        if sightings(&own) <= ABOVE_ERRORS * near_misses * self.most_errors() / 3.0 {
            return false;
        }
        let own: HashSet<u64> = own.into_iter().collect();
        let found = self.comparer.compare_part(
            self.reads,
            &candidate.genome,
            |word| own.contains(&word),
            !candidate.is_off_model,
        );
        candidate.own_containment = containment(&found, self.reads);
        let support = candidate.own_containment / candidate.containment;
        let is_supported = found.ani.is_some()
            && !found.flags.contains(Flag::LowAf)
            && (support >= LEAST_SUPPORT
                || (support >= BESIDE_EXACT && self.has_exact_relative(candidate)));
        candidate.comparison = as_whole(found, own_share, self.reads.parameters().k.get() as f64);
        is_supported && self.plan.limits.keep(&candidate.comparison)
    }

    /// Whether a member that the reads match in full has a good part of a genome's k-mers.
    fn has_exact_relative(&self, candidate: &Member) -> bool {
        self.members.iter().filter(|member| member.own_containment >= EXACT).any(|member| {
            let shared =
                candidate.words.iter().filter(|word| member.words.binary_search(word).is_ok());
            shared.count() as f64 >= BESIDE_EXACT * candidate.words.len() as f64
        })
    }

    /// The errors for each base of a molecule, if they gave all the k-mers that were seen once.
    /// Each copy of a molecule has its own.
    fn most_errors(&self) -> f64 {
        let (reads, k) = (self.reads.summary(), self.reads.parameters().k.get() as f64);
        r_of(1.0 - reads.repeat_share(), k) * reads.copies()
    }

    /// A shared k-mer is a hash of the best member only. Its sightings go to all who have it, by
    /// their depths.
    fn into_hits(mut self) -> Vec<Hit> {
        let samples = &self.table.samples;
        let cap = count_cap(samples.repeated.iter().map(|sample| sample.1));
        let all = self.reads.summary().kmers() as f64 / self.reads.summary().copies();
        let mut claims = HashMap::<u64, f64>::default();
        for member in &self.members {
            let shared = member.words.iter().filter(|word| self.owners[word] > 1);
            shared.for_each(|&word| *claims.entry(word).or_default() += member.depth());
        }
        let mut hits = Vec::new();
        for member in std::mem::take(&mut self.members) {
            let (mut sightings, mut shared) = (0.0, 0);
            for &word in &member.words {
                let count = self.count(word).min(cap);
                let share = claims.get(&word).map_or(1.0, |claims| member.depth() / claims);
                sightings += share * f64::from(count);
                shared += u64::from(self.owners.remove(&word).is_some() && count > 0);
            }
            let abundance = Some(100.0 * sightings / member.scaled.fraction() / all);
            hits.push(Hit {
                query: self.reads.summary().clone(),
                reference: Some(member.genome.summary().clone()),
                comparison: Comparison { abundance, shared, ..member.comparison },
                regions: None,
            });
        }
        let abundance = |hit: &Hit| hit.comparison.abundance.unwrap_or(0.0);
        // The luck of sampling can take the sum past the whole.
        let excess = (hits.iter().map(abundance).sum::<f64>() / 100.0).max(1.0);
        hits.iter_mut().for_each(|hit| hit.comparison.abundance = Some(abundance(hit) / excess));
        hits.sort_by(|a, b| abundance(b).total_cmp(&abundance(a)));
        hits
    }
}
