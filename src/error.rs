//! The one error type of the crate.

use std::fmt;
use std::io;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::wording::Term;

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// The class of an [`Error`], for callers that treat some failures differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system refused a read or a write.
    Io,
    /// The reader of the output went away, as `head` does.
    ClosedPipe,
    /// A file's content is not what it should be.
    Input,
    /// A value is outside its legal range.
    Parameter,
    /// Sketches or databases were made with parameters that cannot be mixed.
    Incompatible,
    /// The file is not a kmerdb database.
    NotADatabase,
    /// A later version of kmerdb wrote the database.
    NewerFormat,
    /// The database fails a checksum or lacks a record.
    Damaged,
    /// The name belongs to a genome with another sequence.
    NameTaken,
    /// No genome or column has the name.
    NotFound,
    /// An input is past a stated limit.
    Limit,
    /// The work was [cancelled](crate::Cancel).
    Cancelled,
}

/// A failure: where it happened, its cause, and what to do about it. A word in backticks in its
/// message is the setting or the method of that name, such as `per_record`.
///
/// ```
/// use std::error::Error;
///
/// let error = kmerdb::Database::open("missing.kmerdb").unwrap_err();
/// assert_eq!(error.kind(), kmerdb::ErrorKind::Io);
/// assert!(error.to_string().starts_with("missing.kmerdb: "));
/// let source = error.source().and_then(|source| source.downcast_ref::<std::io::Error>());
/// assert_eq!(source.unwrap().kind(), std::io::ErrorKind::NotFound);
/// ```
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    path: Option<PathBuf>,
    line: Option<u64>,
    record: Option<String>,
    failures: usize,
    /// What is damaged, if the message says that a database is.
    damage: Option<String>,
    /// It is only ever read, so a panic cannot leave it half changed.
    source: Option<Arc<AssertUnwindSafe<io::Error>>>,
}

impl Error {
    /// An error with a message that gives the cause and the remedy.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details {
            kind,
            message,
            path: None,
            line: None,
            record: None,
            failures: 1,
            damage: None,
            source: None,
        }))
    }

    /// Names the file at fault, unless one is named already.
    #[must_use]
    pub fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.0.path.get_or_insert_with(|| path.as_ref().to_owned());
        self
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file at fault, if there is one.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The line at fault, counted from 1, if it is known.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// The ID of the sequence record at fault, if it is known.
    pub fn record(&self) -> Option<&str> {
        self.0.record.as_deref()
    }

    /// `known` are the columns that there are, and `further` ends the sentence.
    pub(crate) fn no_column(title: &str, known: &[String], further: &str) -> Self {
        let remedy = match known.join(", ") {
            known if known.is_empty() => {
                format!("add some with {} or {}", Term::Metadata, Term::Annotate)
            }
            known => format!("its columns are {known}"),
        };
        Self::new(
            ErrorKind::NotFound,
            format!("it has no metadata column \"{title}\"; {remedy}{further}"),
        )
    }

    pub(crate) fn caused_by(mut self, source: io::Error) -> Self {
        self.0.source = Some(Arc::new(AssertUnwindSafe(source)));
        self
    }

    pub(crate) fn at_line(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    pub(crate) fn in_record(mut self, id: &str) -> Self {
        if !id.is_empty() {
            self.0.record.get_or_insert_with(|| id.to_owned());
        }
        self
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn no_sequence() -> Self {
        Self::input("it holds no sequence; check that the file is complete")
    }

    /// Stands for the failures of a file that are too many to list.
    pub(crate) fn unlisted(kind: ErrorKind, count: usize) -> Self {
        let mut error =
            Self::new(kind, format!("{count} more of its genomes failed, and are not listed"));
        error.0.failures = count;
        error
    }

    /// How many failures it stands for: 1, unless it sums up the records of a file that were too
    /// many to list.
    pub fn count(&self) -> usize {
        self.0.failures
    }

    pub(crate) fn parameter(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Parameter, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    pub(crate) fn damaged(what: impl fmt::Display) -> Self {
        let message = format!(
            "the database is damaged ({what}); restore a backup, or save the rest with {}",
            Term::Salvage
        );
        let mut error = Self::new(ErrorKind::Damaged, message);
        error.0.damage = Some(what.to_string());
        error
    }

    /// What is damaged, without the advice around it.
    pub(crate) fn damage(&self) -> &str {
        self.0.damage.as_deref().unwrap_or(&self.0.message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.0.path {
            write!(f, "{}: ", path.display())?;
        }
        match (self.0.line, &self.0.record) {
            (Some(line), Some(record)) => write!(f, "line {line}, record {record}: ")?,
            (Some(line), None) => write!(f, "line {line}: ")?,
            (None, Some(record)) => write!(f, "record {record}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {
    /// The [`io::Error`] behind a failure to read, write or unpack.
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.0.source.as_ref()?.0)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind as Io;
        let error = match error.downcast::<Self>() {
            Ok(ours) => return ours,
            Err(error) => error,
        };
        let remedy = match error.kind() {
            Io::BrokenPipe => {
                return Self::new(ErrorKind::ClosedPipe, "the output was closed").caused_by(error);
            }
            Io::NotFound | Io::NotADirectory | Io::IsADirectory => "check the path",
            Io::PermissionDenied | Io::ReadOnlyFilesystem => "check the permissions",
            Io::StorageFull | Io::QuotaExceeded | Io::FileTooLarge => {
                "free some space, then run the same command again"
            }
            _ => "check the file and its disk, then try again",
        };
        Self::new(ErrorKind::Io, format!("{error}; {remedy}")).caused_by(error)
    }
}

/// Lets an error travel through a reader; `From<io::Error>` takes it out again.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

/// Adds the file to the error of a result.
pub(crate) trait InFile<T> {
    fn in_file(self, path: impl AsRef<Path>) -> Result<T>;
}

impl<T, E: Into<Error>> InFile<T> for std::result::Result<T, E> {
    fn in_file(self, path: impl AsRef<Path>) -> Result<T> {
        self.map_err(|error| error.into().in_file(path))
    }
}
