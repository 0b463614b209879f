//! Expands paths into the genomes that they hold.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, HashMap};
use std::fs::{self, File};
use std::io::{BufReader, Read};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use walkdir::WalkDir;

use super::names::{self, Role};
use super::source::{Part, Source};
use super::{archive, list, parse};
use crate::error::InFile;
use crate::{Error, Result};

/// Where the name of a genome comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NameFrom {
    /// Its file's name, without sequence and compression extensions.
    #[default]
    File,
    /// The folder that holds its file, as for `isolate7/contigs.fasta`.
    Folder,
    /// Its path as given, without those extensions.
    Path,
}

impl FromStr for NameFrom {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "file" => Ok(Self::File),
            "folder" => Ok(Self::Folder),
            "path" => Ok(Self::Path),
            _ => Err(Error::parameter("names come from file, folder or path")),
        }
    }
}

/// Sequence files, folders and zip archives to read, and how to name their genomes.
///
/// ```
/// let inputs = kmerdb::Inputs::new(["fixtures/genomes"]).name_from(kmerdb::NameFrom::Path);
/// assert!(inputs.files().len() > 3);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    paths: Vec<PathBuf>,
    name_from: NameFrom,
    name: Option<String>,
    pub(crate) per_record: bool,
}

impl Inputs {
    /// Folders are searched at every depth. `-` is standard input.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { paths: paths.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Adds the paths in a list file: one a line, or a table with a `path` column.
    pub fn with_list(mut self, list: impl AsRef<Path>) -> Result<Self> {
        self.paths.extend(list::read(list.as_ref()).in_file(list)?);
        Ok(self)
    }

    /// Sets where names come from.
    #[must_use]
    pub fn name_from(self, name_from: NameFrom) -> Self {
        Self { name_from, ..self }
    }

    /// Reads all the files as one genome or read set of this name.
    #[must_use]
    pub fn as_one(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Makes each record a genome, named by its ID.
    #[must_use]
    pub fn per_record(self, per_record: bool) -> Self {
        Self { per_record, ..self }
    }

    /// The paths as they were given or listed.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// The paths given, and the files in those that are folders that would be read.
    pub fn files(&self) -> Vec<PathBuf> {
        let expand = |path: &PathBuf| match path.is_dir() {
            true => walk(path, &mut Vec::new()).0,
            false => vec![path.clone()],
        };
        self.paths.iter().flat_map(expand).collect()
    }

    /// Deals the files that would be read into at most `count` shards of about equal size, to be
    /// added apart and merged. Files that may be one genome or one pair of reads stay together.
    /// Also returns the paths that failed.
    pub fn shards(&self, count: NonZeroUsize) -> (Vec<Vec<PathBuf>>, Vec<Error>) {
        let mut errors = Vec::new();
        let mut groups = BTreeMap::<PathBuf, (u64, Vec<PathBuf>)>::new();
        for file in self.groups(&mut errors).into_iter().flatten() {
            let size = fs::metadata(&file).in_file(&file).map_err(|error| errors.push(error));
            let Ok(size) = size.map(|size| size.len()) else { continue };
            let stem = names::file_stem(&file);
            let key = match names::in_assembly_folder(&file) {
                true => file.with_file_name(""),
                false => {
                    file.with_file_name(names::mate(&stem).map_or(stem.as_str(), |mate| mate.0))
                }
            };
            let group = groups.entry(key).or_default();
            group.0 += size * if names::is_compressed(&file) { 4 } else { 1 };
            group.1.push(file);
        }
        let mut groups: Vec<_> = groups.into_values().collect();
        groups.sort_by_key(|group| Reverse(group.0));
        let mut shards = vec![Vec::new(); count.get().min(groups.len())];
        let mut lightest: BinaryHeap<_> =
            (0..shards.len()).map(|shard| Reverse((0, shard))).collect();
        for (size, files) in groups {
            if let Some(Reverse((load, shard))) = lightest.pop() {
                shards[shard].extend(files);
                lightest.push(Reverse((load + size + 1, shard)));
            }
        }
        (shards, errors)
    }

    /// The files of each genome or archive, in the order given.
    fn groups(&self, errors: &mut Vec<Error>) -> Vec<Vec<PathBuf>> {
        let mut groups: Vec<Vec<PathBuf>> = Vec::new();
        for path in &self.paths {
            let is_sibling = |group: &&mut Vec<PathBuf>| {
                names::are_chromosomes(&group[0], path) && !group.contains(path)
            };
            if path.is_dir() {
                groups.extend(folder(path, errors));
            } else if let Some(group) = groups.last_mut().filter(is_sibling) {
                group.push(path.clone());
            } else {
                groups.push(vec![path.clone()]);
            }
        }
        groups
    }

    /// The genomes in the order given, and the paths that failed. With `reads`, mates are joined.
    pub(crate) fn discover(&self, reads: bool) -> (Vec<Source>, Vec<Error>) {
        let mut errors = Vec::new();
        let mut genomes = Vec::new();
        for files in self.groups(&mut errors) {
            match parts(files) {
                Ok(parts) => genomes.extend(parts),
                Err(error) => errors.push(error),
            }
        }
        let mut named: Vec<_> =
            genomes.into_iter().map(|parts| (self.name_of(&parts), parts)).collect();
        if let Some(name) = self.name.clone().filter(|_| !named.is_empty()) {
            let parts = named.drain(..).flat_map(|genome| genome.1).collect();
            // A genome with a file missing would be a wrong genome.
            named.extend(errors.is_empty().then_some((name, parts)));
        } else if reads {
            named = self.join_mates(named);
        }
        (named.into_iter().map(|(name, parts)| Source::new(name, parts)).collect(), errors)
    }

    fn name_of(&self, parts: &[Part]) -> String {
        let path = parts[0].path();
        let stem = names::file_stem(path);
        let generic = names::in_assembly_folder(path) && !stem.ends_with("_genomic");
        let folder = || {
            let path = fs::canonicalize(Path::new(".").join(path.parent()?)).unwrap_or_default();
            path.file_name().map(names::os_text)
        };
        match self.name_from {
            _ if matches!(parts[0], Part::StandardInput) => stem,
            NameFrom::Path => names::stem(&names::os_text(path.as_os_str())).to_owned(),
            NameFrom::File if !generic => stem,
            _ => path
                .parent()
                .and_then(Path::file_name)
                .map(names::os_text)
                .or_else(folder)
                .unwrap_or(stem),
        }
    }

    /// Joins the files of one folder whose names differ only in the number of the mate.
    fn join_mates(&self, named: Vec<(String, Vec<Part>)>) -> Vec<(String, Vec<Part>)> {
        let mut joined: Vec<(String, Vec<Part>)> = Vec::new();
        let mut waiting = HashMap::new();
        for (name, parts) in named {
            let (path, stem) = (parts[0].path(), names::file_stem(parts[0].path()));
            if let Some((sample, mate)) = names::mate(&stem) {
                let sample = path.with_file_name(sample);
                if let Some(other) = waiting.remove(&(sample.clone(), 3 - mate)) {
                    let (name, both): &mut (String, Vec<Part>) = &mut joined[other];
                    both.splice(if mate == 1 { 0..0 } else { both.len()..both.len() }, parts);
                    if self.name_from != NameFrom::Folder {
                        name.truncate(names::mate(name).map_or(name.len(), |mate| mate.0.len()));
                    }
                    continue;
                }
                waiting.insert((sample, mate), joined.len());
            }
            joined.push((name, parts));
        }
        joined
    }
}

fn folder(path: &Path, errors: &mut Vec<Error>) -> Vec<Vec<PathBuf>> {
    let failed_before = errors.len();
    let (files, skipped) = walk(path, errors);
    if files.is_empty() && errors.len() == failed_before {
        errors
            .push(Error::input("the folder holds no sequence files; check the path").in_file(path));
    } else if let Some(example) = skipped.first() {
        let (path, count, example) = (path.display(), skipped.len(), example.display());
        tracing::info!(
            "{path}: passed over {count} file(s) that are not genomes, such as {example}"
        );
    }
    names::genomes_among(files, |path| path)
}

/// The files in a folder that may hold genomes, and the others.
fn walk(folder: &Path, errors: &mut Vec<Error>) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let (mut files, mut skipped) = (Vec::new(), Vec::new());
    let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    for entry in entries.filter_entry(|e| e.depth() == 0 || !names::is_hidden(e.file_name())) {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {}
            Ok(entry) => {
                let sniff = |file| parse::looks_like_sequence(Box::new(BufReader::new(file)));
                let wanted = match names::role(entry.path()) {
                    Role::Other => false,
                    Role::Unknown => {
                        entry.file_type().is_file() && File::open(entry.path()).is_ok_and(sniff)
                    }
                    _ => true,
                };
                if wanted { &mut files } else { &mut skipped }.push(entry.into_path());
            }
            // A link to a folder above leads only to files that are found anyway.
            Err(error) if error.loop_ancestor().is_some() => {}
            Err(error) => {
                let path = error.path().unwrap_or(folder).to_owned();
                let cause =
                    error.into_io_error().unwrap_or_else(|| std::io::ErrorKind::Other.into());
                errors.push(Error::from(cause).in_file(path));
            }
        }
    }
    (files, skipped)
}

/// The genomes in a group of files: one, unless the group is an archive.
fn parts(files: Vec<PathBuf>) -> Result<Vec<Vec<Part>>> {
    let path = &files[0];
    if path == Path::new("-") {
        return Ok(vec![vec![Part::StandardInput]]);
    }
    // Only a plain file can be looked into without using it up.
    let mut head = [0; 4];
    let plain = fs::metadata(path).in_file(path)?.is_file();
    if !plain
        || File::open(path).in_file(path)?.read_exact(&mut head).is_err()
        || !archive::is_zip(&head)
    {
        return Ok(vec![files.into_iter().map(Part::File).collect()]);
    }
    let genomes =
        names::genomes_among(archive::members(path).in_file(path)?, |member| &member.path);
    if genomes.is_empty() {
        let remedy =
            "if it is from NCBI Datasets, download it with `--include genome`, or rehydrate it";
        return Err(Error::input(format!("the zip holds no genome; {remedy}")).in_file(path));
    }
    Ok(genomes.into_iter().map(|members| members.into_iter().map(Part::Member).collect()).collect())
}
