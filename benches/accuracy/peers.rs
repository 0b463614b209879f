//! The ANI that skani, FastANI and Mash give for the same pairs.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use crate::common::{Result, is_installed, mean, name_of, run, write_list};
use crate::truth::Data;

pub struct Peer {
    pub name: &'static str,
    values: HashMap<[String; 2], f64>,
}

impl Peer {
    /// The mean of the directions that the tool reported.
    pub fn ani(&self, [a, b]: &[String; 2]) -> Option<f64> {
        let keys = [[a.clone(), b.clone()], [b.clone(), a.clone()]];
        Some(mean(keys.iter().filter_map(|key| self.values.get(key).copied())))
            .filter(|ani| !ani.is_nan())
    }
}

/// Runs each installed tool on every group, all against all.
pub fn run_all(data: &Data) -> Result<Vec<Peer>> {
    let mut groups = BTreeMap::<&str, BTreeSet<PathBuf>>::new();
    for pair in &data.pairs {
        groups
            .entry(&pair.group)
            .or_default()
            .extend(pair.names.iter().map(|name| data.paths[name].clone()));
    }
    let scratch = tempfile::tempdir()?;
    let out = scratch.path().join("out.msh").display().to_string();
    let threads = rayon::current_num_threads().to_string();
    let mut peers = Vec::new();
    for (name, program) in [("skani", "skani"), ("FastANI", "fastANI"), ("Mash", "mash")] {
        let mut values = HashMap::new();
        for files in groups.values().filter(|_| is_installed(program)) {
            let list =
                write_list(scratch.path(), "list.txt", &Vec::from_iter(files.iter().cloned()))?;
            let table = match program {
                "skani" => run(program, ["triangle", "-E", "-t", &threads, "-l", &list])?,
                "fastANI" => {
                    run(program, ["--ql", &list, "--rl", &list, "-t", &threads, "-o", &out])?;
                    std::fs::read_to_string(&out)?
                }
                _ => run(
                    program,
                    ["triangle", "-E", "-k", "19", "-s", "30000", "-p", &threads, "-l", &list],
                )?,
            };
            for line in table.lines() {
                if let [a, b, value, ..] = line.split('\t').collect::<Vec<_>>()[..]
                    && let Ok(value) = value.parse::<f64>()
                {
                    let ani = if program == "mash" { 100.0 * (1.0 - value) } else { value };
                    values.insert([a, b].map(|path| name_of(Path::new(path))), ani);
                }
            }
        }
        peers.extend((!values.is_empty()).then_some(Peer { name, values }));
    }
    Ok(peers)
}
