//! Keeps work within the memory that the process has, so that one file fails with a message and not the whole
//! command with an abort.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use crate::{Error, Result};

/// What the program, its threads and its buffers take before any work.
const BASE: u64 = 400 << 20;
/// A claim grows in steps of this many bytes, so that threads seldom meet at the pool.
const STEP: u64 = 1 << 20;

/// The bytes that work may take: the least of the machine's memory and swap, its container's limit and `ulimit -v`,
/// less [`BASE`]. Only Linux tells those, and elsewhere there is no bound.
pub(crate) fn available() -> u64 {
    static BYTES: LazyLock<u64> = LazyLock::new(|| {
        let limit = [of_machine(), of_container(), of_process()].into_iter().flatten().min();
        limit.map_or(u64::MAX / 4, |limit| limit.saturating_sub(BASE).max(limit / 2))
    });
    *BYTES
}

/// The number after a title in one of the system's files.
fn number(path: &str, title: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(title))?.split_whitespace().next()?.parse().ok()
}

fn of_machine() -> Option<u64> {
    let kibibytes = |title| number("/proc/meminfo", title);
    Some(1024 * (kibibytes("MemTotal:")? + kibibytes("SwapTotal:").unwrap_or(0)))
}

/// A job scheduler sets its limit on a group above the process's own.
fn of_container() -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let limits = groups.lines().filter_map(|line| {
        let (group, folder, file) = match line.split(':').collect::<Vec<_>>()[..] {
            [_, "", group] => (group, "", "memory.max"),
            [_, "memory", group] => (group, "/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit = |group: &std::path::Path| {
            number(&format!("/sys/fs/cgroup{folder}{}/{file}", group.display()), "")
        };
        std::path::Path::new(group).ancestors().filter_map(limit).min()
    });
    limits.min()
}

fn of_process() -> Option<u64> {
    number("/proc/self/limits", "Max address space")
}

/// Refuses work that needs more than there is.
pub(crate) fn check(bytes: u64, remedy: &str) -> Result<()> {
    if bytes > available() { Err(refusal(remedy)) } else { Ok(()) }
}

fn refusal(remedy: &str) -> Error {
    let gigabytes = (available() + BASE) as f64 / 1e9;
    Error::limit(format!(
        "it needs more than the {gigabytes:.1} GB of memory that kmerdb may use; {remedy}"
    ))
}

/// Memory that several pieces of work draw on.
#[derive(Clone, Debug)]
pub(crate) struct Pool {
    held: Arc<AtomicU64>,
    limit: u64,
    /// Whether a claim through this value or a clone of it was refused.
    refused: Arc<AtomicBool>,
}

impl Pool {
    pub fn new(limit: u64) -> Self {
        Self { held: Arc::default(), limit, refused: Arc::default() }
    }

    /// The same memory, for work that wants to know whether it in particular was refused.
    pub fn for_one(&self) -> Self {
        Self { refused: Arc::default(), ..self.clone() }
    }

    pub fn has_refused(&self) -> bool {
        self.refused.load(Relaxed)
    }

    pub fn claim(&self) -> Claim {
        Claim { pool: self.clone(), bytes: 0 }
    }
}

/// A share of a pool, which returns to it when dropped.
#[derive(Debug)]
pub(crate) struct Claim {
    pool: Pool,
    bytes: u64,
}

impl Claim {
    /// Grows to at least `bytes`.
    #[inline]
    pub fn raise_to(&mut self, bytes: u64) -> Result<()> {
        if bytes <= self.bytes {
            return Ok(());
        }
        let more = (bytes - self.bytes).max(self.bytes.min(STEP));
        self.bytes += more;
        if self.pool.held.fetch_add(more, Relaxed) + more <= self.pool.limit {
            return Ok(());
        }
        self.pool.refused.store(true, Relaxed);
        Err(refusal("give it more, raise --scaled, or split the file"))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.pool.held.fetch_sub(self.bytes, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn claims_share_a_pool_and_return_to_it() {
        let pool = Pool::new(100);
        let (first, second) = (pool.for_one(), pool.for_one());
        let mut held = first.claim();
        held.raise_to(70).unwrap();
        assert!(second.claim().raise_to(40).is_err());
        assert_eq!([first.has_refused(), second.has_refused()], [false, true]);
        drop(held);
        second.claim().raise_to(100).unwrap();
    }
}
