//! Zip archives, such as those from NCBI Datasets. Each genome inside is a source of its own.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::{NamedTempFile, TempPath};
use zip::ZipArchive;

use super::decompress::{blamed, damaged};
use super::names::{self, Role};
use super::parse::{self, Format};
use super::{Sink, Stream};
use crate::{Error, Result};

/// The most archives around a file.
const MAX_DEPTH: usize = 3;
/// The most that the archives inside one archive may take once unpacked.
const MAX_INNER_BYTES: u64 = 64 << 30;

pub(super) fn is_zip(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

/// A file inside an archive.
#[derive(Clone, Debug)]
pub(super) struct Member {
    archive: ZipArchive<Reopened>,
    index: usize,
    depth: usize,
    /// The archive's path, then the path inside it.
    pub path: PathBuf,
    pub size: u64,
}

impl Member {
    pub fn parse(&self, sink: &mut dyn Sink) -> Result<Format> {
        let mut archive = self.archive.clone();
        parse::parse(
            blamed("zip", archive.by_index(self.index).map_err(zip_error)?),
            self.depth,
            sink,
        )
    }
}

/// The files of an archive that may be genomes, with those of the archives inside it.
pub(super) fn members(path: &Path) -> Result<Vec<Member>> {
    let mut members = Vec::new();
    let file = Reopened::new(Location::Given(path.to_owned()));
    collect(file, path, 1, &mut { MAX_INNER_BYTES }, &mut members)?;
    Ok(members)
}

/// Reads an archive that came through a pipe or a compressor, where it stands for one genome.
pub(super) fn parse_streamed(
    stream: Stream<'_>,
    depth: usize,
    sink: &mut dyn Sink,
) -> Result<Format> {
    let (mut members, mut budget) = (Vec::new(), MAX_INNER_BYTES);
    collect(spool(stream, &mut budget)?, Path::new(""), depth + 1, &mut budget, &mut members)?;
    let [genome] = &names::genomes_among(members, |member| &member.path)[..] else {
        let cause = "a zip in a pipe or a compressed file must hold exactly one genome";
        return Err(Error::input(format!("{cause}; give the zip as a plain file")));
    };
    genome.iter().try_fold(Format::Fasta, |_, member| member.parse(sink))
}

fn collect(
    file: Reopened,
    path: &Path,
    depth: usize,
    budget: &mut u64,
    members: &mut Vec<Member>,
) -> Result<()> {
    if depth > MAX_DEPTH {
        return Err(Error::limit(format!("zips are nested over {MAX_DEPTH} deep; unpack them")));
    }
    let mut archive = ZipArchive::new(file).map_err(zip_error)?;
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(zip_error)?;
        let name = super::text::to_text(entry.name_raw()).replace('\\', "/");
        let (inside, size) = (Path::new(name.trim_start_matches('/')), entry.size());
        let skipped = entry.is_dir() || inside.iter().any(names::is_hidden);
        drop(entry);
        let path = path.join(inside);
        match names::role(inside) {
            _ if skipped => {}
            Role::Other => {}
            Role::Archive => {
                let inner = blamed("zip", archive.by_index(index).map_err(zip_error)?);
                collect(spool(inner, budget)?, &path, depth + 1, budget, members)?;
            }
            role => {
                let mut sniff = || {
                    archive
                        .by_index(index)
                        .is_ok_and(|entry| parse::looks_like_sequence(blamed("zip", entry)))
                };
                if role != Role::Unknown || sniff() {
                    members.push(Member { archive: archive.clone(), index, depth, path, size });
                }
            }
        }
    }
    Ok(())
}

/// A zip is read from its end, so one that arrives as a stream goes to a temporary file.
fn spool(stream: Stream<'_>, budget: &mut u64) -> Result<Reopened> {
    let mut file = NamedTempFile::new()?;
    *budget -= io::copy(&mut stream.take(*budget), &mut file)?;
    if *budget == 0 {
        return Err(Error::limit("the zips inside it take over 64 GiB; unpack them"));
    }
    Ok(Reopened::new(Location::Temporary(file.into_temp_path())))
}

fn zip_error(error: zip::result::ZipError) -> Error {
    match error {
        zip::result::ZipError::Io(error) if error.raw_os_error().is_some() => error.into(),
        zip::result::ZipError::UnsupportedArchive(_)
        | zip::result::ZipError::CompressionMethodNotSupported(_) => {
            Error::input(format!("the zip cannot be read ({error}); unpack it first"))
        }
        error => damaged("zip", error),
    }
}

#[derive(Debug)]
enum Location {
    Given(PathBuf),
    Temporary(TempPath),
}

/// A file whose clones each open it anew when first used. Threads so share one parsed directory,
/// and thousands of waiting archives hold no descriptors.
#[derive(Debug)]
struct Reopened {
    location: Arc<Location>,
    file: Option<BufReader<File>>,
}

impl Reopened {
    fn new(location: Location) -> Self {
        Self { location: Arc::new(location), file: None }
    }

    fn file(&mut self) -> io::Result<&mut BufReader<File>> {
        let file = match (self.file.take(), &*self.location) {
            (Some(file), _) => file,
            (None, Location::Given(path)) => BufReader::new(File::open(path)?),
            (None, Location::Temporary(path)) => BufReader::new(File::open(path)?),
        };
        Ok(self.file.insert(file))
    }
}

impl Clone for Reopened {
    fn clone(&self) -> Self {
        Self { location: self.location.clone(), file: None }
    }
}

impl Read for Reopened {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file()?.read(buffer)
    }
}

impl Seek for Reopened {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file()?.seek(to)
    }
}
