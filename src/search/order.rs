//! The genomes of a database in some order.

use crate::store::{Id, IdSet};
use crate::{Database, Error, ErrorKind, Result};
use std::collections::HashMap;

/// The genomes of a database, in name order unless another is given.
pub(super) struct Order {
    pub names: Vec<String>,
    pub ids: Vec<Id>,
    /// The place of each id.
    pub rows: Vec<usize>,
}

impl Order {
    pub fn new(database: &Database) -> Result<Self> {
        Ok(Self::of(database, database.catalogue()?.into_iter().unzip()))
    }

    pub fn of(database: &Database, (names, ids): (Vec<String>, Vec<Id>)) -> Self {
        let mut rows = vec![0; database.roster().len()];
        ids.iter().enumerate().for_each(|(row, &id)| rows[id as usize] = row);
        Self { names, ids, rows }
    }

    /// The genomes that come after `row`.
    pub fn later(&self, row: usize) -> IdSet {
        self.ids.iter().skip(row + 1).copied().collect()
    }

    /// Whether a genome comes after `row`.
    pub fn is_later(&self, row: usize, id: Id) -> bool {
        self.rows[id as usize] > row
    }
}

/// The ids of `ranking`, which must name every genome once.
pub(crate) fn ranked_ids(database: &Database, ranking: &[String]) -> Result<Vec<Id>> {
    let mut unranked: HashMap<String, Id> = database.catalogue()?.into_iter().collect();
    let ids: Option<Vec<Id>> = ranking.iter().map(|name| unranked.remove(name)).collect();
    ids.filter(|_| unranked.is_empty()).ok_or_else(|| {
        let message = "the ranking must name each of its genomes once; make it from this database";
        Error::new(ErrorKind::Parameter, message).in_file(database.path())
    })
}
