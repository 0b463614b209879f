//! Failed writes, and the index through merges.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use rand::RngExt;
use redb::backends::InMemoryBackend;
use redb::{BackendError, StorageBackend};

use super::index::{fill_postings, posting};
use super::*;
use crate::testing::{dna, rng};
use crate::{Genome, Parameters, Scaled, Sketcher};

/// A disk that fails after some operations. The write that fails is torn, and a power cut may then
/// lose what was not synced.
#[derive(Clone, Debug, Default)]
struct Disk {
    bytes: Arc<Mutex<Vec<u8>>>,
    synced: Arc<Mutex<Vec<u8>>>,
    left: Arc<AtomicUsize>,
}

impl Disk {
    fn spend(&self) -> Result<(), BackendError> {
        let spent = self.left.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1));
        spent.map(drop).map_err(|_| std::io::Error::from_raw_os_error(28).into())
    }
}

impl StorageBackend for Disk {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.bytes.lock().unwrap().len() as u64)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        out.copy_from_slice(&self.bytes.lock().unwrap()[offset as usize..][..out.len()]);
        Ok(())
    }

    fn set_len(&self, len: u64) -> Result<(), BackendError> {
        self.spend().map(|()| self.bytes.lock().unwrap().resize(len as usize, 0))
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        self.spend().map(|()| self.synced.lock().unwrap().clone_from(&self.bytes.lock().unwrap()))
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        let spent = self.spend();
        // A disk writes whole sectors.
        let data = if spent.is_ok() { data } else { &data[..data.len() / 1024 * 512] };
        self.bytes.lock().unwrap()[offset as usize..][..data.len()].copy_from_slice(data);
        spent
    }
}

fn parameters() -> Parameters {
    Parameters { scaled: Scaled::new(4).unwrap(), min_hashes: 0, ..Parameters::default() }
}

/// Genomes that overlap, so that keys are shared.
fn genomes(count: usize) -> Vec<Genome> {
    let mut rng = rng(1);
    let pool = dna(&mut rng, 12_000);
    let genome = |n| {
        let start = rng.random_range(0..6000);
        Sketcher::new(parameters())
            .keep_sequence(true)
            .sketch(&format!("g{n:03}"), [&pool[start..][..rng.random_range(500..6000)]])
            .unwrap()
    };
    (0..count).map(genome).collect()
}

#[test]
fn a_write_that_fails_at_any_point_leaves_a_committed_state() {
    let (genomes, folder) = (genomes(10), tempfile::tempdir().unwrap());
    let mut failures = 0;
    for operations in (0..).step_by(3) {
        let disk = Disk::default();
        disk.left.store(usize::MAX, SeqCst);
        let handle = file::private().create_with_backend(disk.clone()).unwrap();
        let mut writer = Writer::initialise(Path::new("disk"), handle, &parameters()).unwrap();
        disk.left.store(operations, SeqCst);
        let keeps = writer.keep_sequence().is_ok();
        // Enough single genomes to start a merge of the index, then a removal.
        let stored = genomes
            .chunks(1)
            .take_while(|genome| keeps && writer.insert(genome, false).is_ok())
            .count();
        let removed = stored == genomes.len() && writer.remove(&["g000"]).is_ok();
        let finished = writer.close().is_ok() && removed;
        for image in [&disk.bytes, &disk.synced] {
            let path = folder.path().join("db");
            std::fs::write(&path, &*image.lock().unwrap()).unwrap();
            assert_eq!(
                Database::check(&path, None, &Default::default()).unwrap().faults,
                [""; 0],
                "{operations}"
            );
            let database = Database::open(&path).unwrap();
            let names = database.names().unwrap();
            assert!(names.iter().all(|name| database.genome(name).unwrap().has_sequence()));
            // The step that failed may or may not have landed.
            let states = [
                (usize::from(removed), stored),
                (0, stored + 1),
                (usize::from(stored == genomes.len()), stored),
            ];
            let is_state = |&(from, to): &(usize, usize)| {
                names.iter().cloned().eq((from..to).map(|n| format!("g{n:03}")))
            };
            assert!(states.iter().any(is_state), "{operations}: {names:?}");
        }
        if finished {
            break;
        }
        failures += 1;
    }
    assert!(failures > 30);
}

#[test]
fn the_index_finds_what_a_scan_finds_at_every_stage_of_merging() {
    let genomes = genomes(90);
    let handle = file::private().create_with_backend(InMemoryBackend::new()).unwrap();
    let mut writer = Writer::initialise(Path::new("memory"), handle, &parameters()).unwrap();
    let postings_of = |genome: &Genome, id| {
        let mut postings = vec![0; genome.samples()];
        fill_postings(genome, id, &mut postings);
        postings.sort_unstable();
        postings.dedup();
        postings
    };
    let (mut seen_unfinished, mut most_segments) = (false, 0);
    for (n, genome) in genomes.iter().enumerate() {
        writer.insert(std::slice::from_ref(genome), false).unwrap();
        if n % 7 == 6 {
            writer.remove(&[genomes[n - 3].summary().name()]).unwrap();
        }
        let database = writer.snapshot().unwrap();
        seen_unfinished |= database.manifest.segments.iter().any(|segment| segment.floor > 0);
        most_segments = most_segments.max(database.manifest.segments.len());

        let probes = postings_of(genome, 0);
        let look_up = |room| {
            let mut asked = Probes::default();
            // Backwards and twice over, as probes need be neither sorted nor distinct.
            (0..2).for_each(|_| asked.extend(&probes.iter().rev().copied().collect::<Vec<_>>()));
            database.look_up(asked, &database.ids(), room).unwrap()
        };
        let holders = look_up(usize::MAX).unwrap();
        assert!(look_up(holders.words()).is_some() && look_up(holders.words() - 1).is_none());
        let mut found = Vec::new();
        for (number, &hash) in probes.iter().rev().enumerate() {
            assert_eq!(holders.of(number), holders.of(number + probes.len()));
            found.extend(
                holders.of(number).iter().flat_map(|w| w.ids()).map(|id| posting(hash, id)),
            );
        }
        let all = database
            .catalogue()
            .unwrap()
            .into_iter()
            .flat_map(|(_, id)| postings_of(&genomes[id as usize], id));
        let mut expected: Vec<u64> =
            all.filter(|&p| probes.binary_search(&posting(p, 0)).is_ok()).collect();
        found.sort_unstable();
        expected.sort_unstable();
        assert_eq!(found, expected, "after {n}");
    }
    assert!(seen_unfinished && most_segments < 30, "{most_segments}");
}

#[test]
fn check_notices_an_index_that_lacks_a_genome() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("db");
    let mut writer = Writer::open_or_create(&path, &parameters()).unwrap();
    genomes(3).chunks(1).for_each(|genome| drop(writer.insert(genome, false).unwrap()));
    writer.commit(|change| Ok(change.manifest.segments.remove(1))).unwrap();
    writer.close().unwrap();
    let findings = Database::check(&path, None, &Default::default()).unwrap();
    assert!(
        matches!(&findings.faults[..], [fault] if fault.contains("g001") && fault.contains("index"))
    );
}
