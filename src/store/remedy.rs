//! What to tell a user whose genome's name is taken.

use std::fmt;

use crate::wording::Term;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Remedy {
    LongerPath,
    NameApart,
    NameByPath,
    OtherId,
    OtherName,
    OwnIds,
    OwnNames,
    RemoveWholeFile,
    #[default]
    Rename,
    RenameAndMerge,
    SketchAgain,
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LongerPath => write!(
                f,
                "for another genome, give its path from a folder further up, and for a new version of that one, use {}",
                Term::Replace
            ),
            Self::NameApart => {
                write!(f, "name the genomes apart with {} or {}", Term::NameFrom, Term::Samples)
            }
            Self::NameByPath => write!(
                f,
                "for another genome, use {} path, and for a new version of that one, use {}",
                Term::NameFrom,
                Term::Replace
            ),
            Self::OtherId => write!(f, "use {}, or change the record's ID", Term::Replace),
            Self::OtherName => f.write_str("replace it, or choose another name"),
            Self::OwnIds => f.write_str("give each record its own ID, as `seqkit rename` does"),
            Self::OwnNames => f.write_str("sketch each genome under a name of its own"),
            Self::RemoveWholeFile => f.write_str(
                "the whole file is stored under that name, so rename or remove that genome first",
            ),
            Self::Rename => f.write_str("rename one of them"),
            Self::RenameAndMerge => f.write_str("rename one of them and merge again"),
            Self::SketchAgain => {
                write!(f, "use {}, or sketch it under another name", Term::Replace)
            }
        }
    }
}
