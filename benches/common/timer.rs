//! Wall time and peak memory of whole commands.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use super::Result;

/// GNU time, which reports the peak memory of a command. Without it, memory is left out.
const TIME: &str = "/usr/bin/time";
const LONG_SECONDS: f64 = 20.0;

#[derive(Clone, Copy)]
pub struct Timing {
    pub seconds: f64,
    pub peak_bytes: Option<f64>,
}

impl Timing {
    /// Of two commands that run one after the other.
    pub fn followed_by(self, next: Self) -> Self {
        let peak_bytes = self.peak_bytes.zip(next.peak_bytes).map(|(a, b)| a.max(b));
        Self { seconds: self.seconds + next.seconds, peak_bytes }
    }
}

/// One or more commands, which are timed as one.
pub struct Job {
    commands: Vec<Vec<PathBuf>>,
    /// What the commands create, which is removed before each run.
    creates: Option<PathBuf>,
    scratch: PathBuf,
}

/// The paths that a job's command line can name.
pub struct Places<'a> {
    pub scratch: &'a Path,
    pub folder: &'a Path,
    pub queries: &'a [PathBuf],
}

impl Job {
    /// In `line`, `{name}` is a path in the scratch folder, `{>name}` is one that the command
    /// creates, and `{folder}` is the genomes. A line with `{query}` runs once for each query.
    pub fn new(
        program: &str,
        line: &str,
        Places { scratch, folder, queries }: &Places<'_>,
    ) -> Self {
        let mut creates = None;
        let command = |query: &PathBuf| {
            let expand =
                |word: &str| match word.strip_prefix('{').and_then(|word| word.strip_suffix('}')) {
                    None => word.into(),
                    Some("folder") => folder.to_path_buf(),
                    Some("query") => query.clone(),
                    Some(name) => name.strip_prefix('>').map_or(scratch.join(name), |name| {
                        creates.insert(scratch.join(name)).clone()
                    }),
                };
            [program.into()].into_iter().chain(line.split(' ').map(expand)).collect()
        };
        let count = if line.contains("{query}") { queries.len() } else { 1 };
        let commands = queries.iter().take(count).map(command).collect();
        Self { commands, creates, scratch: scratch.to_path_buf() }
    }

    /// The mean time of its commands, and the highest memory.
    pub fn run(&self) -> Result<Timing> {
        if let Some(path) = self.creates.as_ref().filter(|path| path.exists()) {
            fs::remove_file(path).or_else(|_| fs::remove_dir_all(path))?;
        }
        // So that no command waits for the disk to take what the one before it left unwritten.
        Command::new("sync").status()?;
        let mut all = Timing { seconds: 0.0, peak_bytes: None };
        for words in &self.commands {
            let Timing { seconds, peak_bytes } = self.time(words)?;
            all.seconds += seconds / self.commands.len() as f64;
            all.peak_bytes = if peak_bytes > all.peak_bytes { peak_bytes } else { all.peak_bytes };
        }
        Ok(all)
    }

    fn time(&self, given: &[PathBuf]) -> Result<Timing> {
        let memory = self.scratch.join("memory");
        let timed = cfg!(target_os = "linux") && Path::new(TIME).exists();
        let prefix = [TIME, "-f", "%M", "-o"]
            .map(PathBuf::from)
            .into_iter()
            .chain([memory.clone()])
            .filter(|_| timed);
        let words: Vec<PathBuf> = prefix.chain(given.iter().cloned()).collect();
        let mut command = Command::new(&words[0]);
        command
            .args(&words[1..])
            .stdout(fs::File::create(self.scratch.join("output"))?)
            .stderr(Stdio::null());
        let start = Instant::now();
        if !command.status()?.success() {
            return Err(format!("{given:?} failed").into());
        }
        let seconds = start.elapsed().as_secs_f64();
        let kibibytes =
            fs::read_to_string(memory).ok().and_then(|text| text.trim().parse::<f64>().ok());
        Ok(Timing { seconds, peak_bytes: kibibytes.map(|kibibytes| kibibytes * 1024.0) })
    }
}

/// Runs the jobs in turn, and gives the fastest run of each.
pub fn best_of<const N: usize>(
    jobs: &[Option<Job>; N],
    runs: usize,
) -> Result<[Option<Timing>; N]> {
    let mut best = [None::<Timing>; N];
    for _ in 0..runs {
        for (job, best) in jobs.iter().zip(&mut best) {
            if let Some(job) =
                job.as_ref().filter(|_| best.is_none_or(|best| best.seconds < LONG_SECONDS))
            {
                let timing = job.run()?;
                *best = best.filter(|best| best.seconds < timing.seconds).or(Some(timing));
            }
        }
    }
    Ok(best)
}
