//! A scratch folder in which to run kmerdb, and what it printed.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::synth::fasta;

pub const BINARY: &str = env!("CARGO_BIN_EXE_kmerdb");

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The size of a randomised test: `default`, or the value of an environment variable.
pub fn effort(variable: &str, default: usize) -> usize {
    std::env::var(variable).map_or(default, |value| value.parse().unwrap())
}

pub struct Lab(tempfile::TempDir);

impl Lab {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a copy of `fixtures/` at its top.
    pub fn with_fixtures() -> Self {
        let lab = Self::new();
        lab.copy_in(&repository("fixtures"), "");
        lab
    }

    pub fn copy_in(&self, from: &Path, to: &str) {
        for entry in
            walkdir::WalkDir::new(from).into_iter().flatten().filter(|e| e.file_type().is_file())
        {
            self.write(
                Path::new(to).join(entry.path().strip_prefix(from).unwrap()),
                fs::read(entry.path()).unwrap(),
            );
        }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Writes `{name}.fa`.
    pub fn genome(&self, name: &str, records: &[impl AsRef<[u8]>]) {
        self.write(format!("{name}.fa"), fasta("record", records));
    }

    /// Arguments are split at spaces; `␣` stands for a space within one.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(line.split(' ').map(|word| word.replace('␣', " "))).current_dir(self.0.path());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        Ran::of(&mut self.command(line))
    }

    pub fn run_with_input(&self, line: &str, input: &[u8]) -> Ran {
        let mut child = self.command(line).stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        Ran::from(child.wait_with_output().unwrap())
    }

    /// Runs a bash script that finds `kmerdb` on its path.
    pub fn shell(&self, script: &str) -> Ran {
        let path = format!(
            "{}:{}",
            Path::new(BINARY).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        Ran::of(
            Command::new("bash")
                .args(["-euo", "pipefail", "-c", script])
                .env("PATH", path)
                .current_dir(self.0.path()),
        )
    }

    /// Standard output of a command that must succeed.
    #[track_caller]
    pub fn out(&self, line: &str) -> String {
        self.run(line).ok()
    }

    #[track_caller]
    pub fn rows(&self, line: &str) -> Vec<Row> {
        rows(&self.out(line))
    }

    /// The one row that a command prints.
    #[track_caller]
    pub fn row(&self, line: &str) -> Row {
        let [row] = <[Row; 1]>::try_from(self.rows(line)).unwrap();
        row
    }

    #[track_caller]
    pub fn column(&self, line: &str, column: &str) -> Vec<String> {
        self.rows(line).iter().map(|row| row[column].to_owned()).collect()
    }
}

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(!stderr.contains("panicked"), "{stderr}");
        Self { status: output.status.code(), stdout, stderr }
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// Checks the exit status, and that one line of standard error has all of `words`.
    #[track_caller]
    pub fn says(self, status: i32, words: &[&str]) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        assert!(
            self.stderr.lines().any(|line| words.iter().all(|word| line.contains(word))),
            "{words:?}: {}",
            self.stderr
        );
        self
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row(BTreeMap<String, String>);

pub fn rows(table: &str) -> Vec<Row> {
    let mut lines =
        table.lines().map(|line| line.split('\t').map(String::from).collect::<Vec<_>>());
    let header = lines.next().unwrap();
    lines
        .inspect(|cells| assert_eq!(cells.len(), header.len()))
        .map(|cells| Row(header.iter().cloned().zip(cells).collect()))
        .collect()
}

impl std::ops::Index<&str> for Row {
    type Output = str;

    fn index(&self, column: &str) -> &str {
        &self.0[column]
    }
}

impl Row {
    #[track_caller]
    pub fn number(&self, column: &str) -> f64 {
        self[column].parse().unwrap_or_else(|_| panic!("{column} in {self:?}"))
    }

    #[track_caller]
    pub fn assert_near(&self, column: &str, expected: f64, tolerance: f64) {
        assert!(
            (self.number(column) - expected).abs() <= tolerance,
            "{column} should be {expected}: {self:?}"
        );
    }

    pub fn has_flag(&self, flag: &str) -> bool {
        self["flags"].split(',').any(|raised| raised == flag)
    }
}
