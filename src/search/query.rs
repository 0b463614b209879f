//! The nearest relatives of each query.

use std::cmp::Ordering;

use super::pairs::{Direction, Engine, RowGenome};
use super::{Hit, Search, top};
use crate::error::InFile;
use crate::ingest::{Ingest, Outcome};
use crate::{Comparison, Database, Error, Flag, Genome, Inputs, Result, Sketcher};

/// The hashes of stored queries that are searched at once.
const BATCH_HASHES: u64 = 3_000_000;

impl Search {
    /// Gives `each` the hits of every query in turn, best first: by ANI, with those flagged
    /// [`Flag::LowAf`] after the rest. A query with no hit gives one row with no reference.
    pub fn query(
        &self,
        database: &Database,
        queries: &[Genome],
        mut each: impl FnMut(Hit) -> Result<()>,
    ) -> Result<()> {
        let stage = self.progress.start(queries.len());
        self.engine(database).query(queries, &mut each, &|| stage.advance(1))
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
        let engine = self.engine(database);
        let mut failures = Vec::new();
        Ingest::new(inputs, sketcher).run(&|_, _| false, &self.progress, |batch| {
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
        let engine = self.engine(database);
        let stage = self.progress.start(queries.len());
        let (mut batch, mut hashes) = (Vec::new(), 0);
        for (_, id) in queries.catalogue()? {
            let genome = queries.genome_of(id)?;
            hashes += genome.summary().hashes();
            batch.push(genome);
            if hashes >= BATCH_HASHES {
                engine.query(&std::mem::take(&mut batch), &mut each, &|| stage.advance(1))?;
                hashes = 0;
            }
        }
        engine.query(&batch, &mut each, &|| stage.advance(1))
    }

    fn engine<'a>(&'a self, database: &'a Database) -> Engine<'a> {
        Engine::new(self, database, Direction::Row, self.keeps_all())
    }
}

impl Engine<'_> {
    fn query(
        &self,
        queries: &[Genome],
        each: &mut dyn FnMut(Hit) -> Result<()>,
        advance: &dyn Fn(),
    ) -> Result<()> {
        for query in queries {
            query
                .parameters()
                .check_comparable(self.database.parameters())
                .in_file(self.database.path())?;
        }
        let genome: RowGenome<'_> = &|row| Ok(queries[row].clone());
        // The hits that `top` found while it chose, for the rows that are not yet reported.
        let found = std::cell::RefCell::new(std::collections::VecDeque::new());
        let choose = |row: usize, ids: &mut Vec<_>| {
            let hits = top::best(self, &queries[row], ids)?;
            found.borrow_mut().push_back(hits);
            Ok(())
        };
        self.run(0..queries.len(), genome, choose, |row, hits| {
            let mut hits: Vec<Hit> = hits.into_iter().map(|hit| hit.1).collect();
            hits.extend(found.borrow_mut().pop_front().unwrap_or_default());
            hits.sort_by(rank);
            hits.truncate(self.search.top.unwrap_or(usize::MAX));
            if hits.is_empty() {
                hits.push(Hit {
                    query: queries[row].summary().clone(),
                    reference: None,
                    comparison: Comparison::no_hit(),
                });
            }
            advance();
            hits.into_iter().try_for_each(&mut *each)
        })
    }
}

/// Best first. Ties go to the larger aligned fractions, then to the query's own name, then by name.
pub(super) fn rank(a: &Hit, b: &Hit) -> Ordering {
    let tier =
        |hit: &Hit| (hit.comparison.ani.is_none(), hit.comparison.flags.contains(Flag::LowAf));
    let ani = |hit: &Hit| hit.comparison.ani.unwrap_or(0.0);
    let aligned = |hit: &Hit| {
        hit.comparison.af_query.unwrap_or(0.0) + hit.comparison.af_reference.unwrap_or(0.0)
    };
    fn name(hit: &Hit) -> (bool, Option<&str>) {
        let name = hit.reference.as_ref().map(|reference| reference.name());
        (name != Some(hit.query.name()), name)
    }
    let by_value = || ani(b).total_cmp(&ani(a)).then_with(|| aligned(b).total_cmp(&aligned(a)));
    tier(a).cmp(&tier(b)).then_with(by_value).then_with(|| name(a).cmp(&name(b)))
}
