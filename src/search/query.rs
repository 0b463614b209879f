//! The nearest relatives of each query.

use super::candidates::{Engine, warn_of_reads};
use super::compare::{confirm, top};
use super::screen::Pairs;
use super::{Hit, Job, Plan, RowGenome, Search, profile};
use crate::ingest::{Ingest, Outcome};
use crate::store::Id;
use crate::{Comparison, Database, Error, Genome, Inputs, Result, Sketcher};

/// The hashes of stored queries that are searched at once.
const BATCH_HASHES: u64 = 3_000_000;

impl Search {
    /// The hits of one query, in the order of [`query`](Self::query). It is empty if there are
    /// none.
    ///
    /// ```
    /// let inputs = kmerdb::Inputs::new(["fixtures/genomes"]);
    /// let (database, _) = kmerdb::Database::sketch(&inputs, &Default::default(), &Default::default())?;
    /// let hits = kmerdb::Search::default().min_ani(95.0)?.hits(&database, &database.genome("alpha-2")?)?;
    /// assert_eq!(hits.len(), 3);
    /// # Ok::<(), kmerdb::Error>(())
    /// ```
    pub fn hits(&self, database: &Database, query: &Genome) -> Result<Vec<Hit>> {
        let mut hits = Vec::new();
        self.query(database, std::slice::from_ref(query), |hit| {
            hits.extend(Some(hit).filter(|hit| hit.reference.is_some()));
            Ok(())
        })?;
        Ok(hits)
    }

    /// Gives `each` the hits of every query in turn, best first: by ANI, with those flagged
    /// [`LowAf`](crate::Flag::LowAf) after the rest. A query with no hit gives one row with no
    /// reference.
    pub fn query(
        &self,
        database: &Database,
        queries: &[Genome],
        mut each: impl FnMut(Hit) -> Result<()>,
    ) -> Result<()> {
        let stage = self.progress.start(queries.len());
        Engine::new(&self.query_plan(), database).query(queries, &mut each, &|| stage.advance(1))
    }

    /// Sketches files and queries with each genome, holding only a batch of them at a time.
    /// Returns the failure of each bad file.
    pub fn query_files(
        &self,
        database: &Database,
        inputs: &Inputs,
        sketcher: &Sketcher,
        mut each: impl FnMut(Hit) -> Result<()> + Send,
    ) -> Result<Vec<Error>> {
        let plan = self.query_plan();
        let engine = Engine::new(&plan, database);
        let mut failures = Vec::new();
        let sketcher = sketcher.keep_sequence(plan.reads_sequence());
        Ingest::new(inputs, &sketcher, &self.progress).run(&|_, _| false, |batch| {
            let results = batch.into_iter().filter_map(Outcome::into_result);
            let queries: Vec<Genome> =
                results.filter_map(|result| result.map_err(|e| failures.push(e)).ok()).collect();
            engine.query(&queries, &mut each, &|| ())
        })?;
        Ok(failures)
    }

    /// Queries with each genome of another database, in name order.
    pub fn query_database(
        &self,
        database: &Database,
        queries: &Database,
        mut each: impl FnMut(Hit) -> Result<()>,
    ) -> Result<()> {
        queries.check_comparable(database)?;
        let plan = self.query_plan();
        let engine = Engine::new(&plan, database);
        let mut ids: Vec<_> = queries.catalogue()?.into_iter().map(|entry| entry.1).collect();
        let is_assembly = |&id: &Id| !queries.roster()[id as usize].is_reads();
        if plan.leaves_out_reads() && ids.iter().any(is_assembly) {
            ids.retain(is_assembly);
            warn_of_reads(queries);
        }
        let stage = self.progress.start(ids.len());
        let (mut batch, mut hashes) = (Vec::new(), 0);
        for id in ids {
            let genome = plan.load(queries, id)?;
            hashes += genome.summary().hashes();
            batch.push(genome);
            if hashes >= BATCH_HASHES {
                engine.query(&std::mem::take(&mut batch), &mut each, &|| stage.advance(1))?;
                hashes = 0;
            }
        }
        engine.query(&batch, &mut each, &|| stage.advance(1))
    }

    fn query_plan(&self) -> Plan {
        let job = match self.region_length {
            _ if self.profile => Job::Profile,
            Some(_) => Job::Regions,
            None => Job::Query,
        };
        Plan::new(self, job)
    }
}

impl Engine<'_> {
    pub(super) fn query(
        &self,
        queries: &[Genome],
        each: &mut dyn FnMut(Hit) -> Result<()>,
        advance: &dyn Fn(),
    ) -> Result<()> {
        // A database with no sequence at all is refused even if nothing in it would be aligned.
        if let Some(id) = self
            .database
            .ids()
            .ids()
            .next()
            .filter(|_| self.plan.aligns() && self.database.sequences().is_none())
        {
            self.plan.load(self.database, id)?;
        }
        for query in queries {
            query
                .parameters()
                .check_comparable(self.database.parameters())
                .map_err(|error| self.database.blame(error))?;
            if self.plan.aligns() && !query.has_sequence() {
                return Err(confirm::no_sequence(query.summary()));
            }
        }
        if self.plan.job == Job::Profile {
            return queries.iter().try_for_each(|query| {
                let members = profile::members(self.plan, self.database, query)?;
                advance();
                or_no_hit(members, query).into_iter().try_for_each(&mut *each)
            });
        }
        let genome: RowGenome<'_> = &|row| Ok(queries[row].clone());
        let among = &|_| self.database.ids();
        self.groups(
            &Pairs { rows: 0..queries.len(), genome, among, wanted: &|_, id| self.takes(id) },
            |group| {
                let first = group.first().map_or(0, |row| row.0);
                for (hits, query) in
                    top::best(self, group, genome)?.into_iter().zip(&queries[first..])
                {
                    advance();
                    or_no_hit(hits, query).into_iter().try_for_each(&mut *each)?;
                }
                Ok(())
            },
        )
    }
}

fn or_no_hit(mut hits: Vec<Hit>, query: &Genome) -> Vec<Hit> {
    if hits.is_empty() {
        let (query, comparison) = (query.summary().clone(), Comparison::no_hit());
        hits.push(Hit { query, reference: None, comparison, regions: None });
    }
    hits
}
