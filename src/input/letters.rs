//! What each byte of a sequence line means, and the limit on headers.

use super::text::to_text;
use super::{Sink, record_id};
use crate::{Error, Result};

pub(super) const MAX_HEADER: usize = 1 << 20;

/// Stands between a parser and its sink, so that the sink sees only headers and letters.
pub(super) struct Records<'a> {
    sink: &'a mut dyn Sink,
    id: String,
    letters: Vec<u8>,
}

impl<'a> Records<'a> {
    pub fn new(sink: &'a mut dyn Sink) -> Self {
        Self { sink, id: String::new(), letters: Vec::new() }
    }

    pub fn begin(&mut self, header: &[u8]) -> Result<()> {
        if header.len() > MAX_HEADER {
            return Err(Error::limit("a header is over 1 MiB long; check the file's line ends"));
        }
        let header = to_text(header.trim_ascii());
        self.id.clear();
        self.id.extend(record_id(&header).chars().take(100));
        self.sink.record(&header)
    }

    /// Passes on the letters in whole or partial lines that start on line `line`. Returns the
    /// number of line ends.
    pub fn sequence(&mut self, text: &[u8], line: u64) -> Result<u64> {
        self.letters.clear();
        let (mut start, mut line_ends) = (0, 0);
        for end in memchr::memchr_iter(b'\n', text) {
            let letters = &text[start..end];
            self.letters.extend_from_slice(letters.strip_suffix(b"\r").unwrap_or(letters));
            start = end + 1;
            line_ends += 1;
        }
        self.letters.extend_from_slice(&text[start..]);
        // A fold with no early exit becomes vector code.
        if !self.letters.iter().fold(true, |all, &byte| all & is_common(byte)) {
            self.sift(text, line).map_err(|error| self.blame(error))?;
        }
        self.sink.letters(&self.letters)?;
        Ok(line_ends)
    }

    /// The plain way to do what [`sequence`](Self::sequence) does.
    fn sift(&mut self, text: &[u8], mut line: u64) -> Result<()> {
        self.letters.clear();
        for &byte in text {
            match byte.to_ascii_uppercase() {
                b'A' | b'C' | b'G' | b'T' | b'U' | b'N' | b'R' | b'Y' | b'S' | b'W' | b'K'
                | b'M' | b'B' | b'D' | b'H' | b'V' | b'X' => self.letters.push(byte),
                b'?' => self.letters.push(b'N'),
                b'\n' => line += 1,
                // Gaps, column numbers, white space and the DOS end-of-file mark.
                b'-' | b'.' | b'0'..=b'9' | b' ' | b'\t' | b'\r' | 0x0b | 0x0c | 0x1a => {}
                // The bytes of a no-break space, and of a byte-order mark where files were joined.
                0xc2 | 0xa0 | 0xef | 0xbb | 0xbf => {}
                _ => return Err(stray(byte).at_line(line)),
            }
        }
        Ok(())
    }

    /// Names the open record in an error.
    pub fn blame(&self, error: Error) -> Error {
        error.in_record(&self.id)
    }
}

#[inline(always)]
fn is_common(byte: u8) -> bool {
    let lower = byte | 0x20;
    (lower == b'a') | (lower == b'c') | (lower == b'g') | (lower == b't') | (lower == b'n')
}

fn stray(byte: u8) -> Error {
    let shown = byte.escape_ascii();
    Error::input(if byte.is_ascii_alphabetic() || byte == b'*' {
        format!(
            "'{shown}' is no nucleotide code, so this is protein or other text; give DNA or RNA"
        )
    } else {
        format!("'{shown}' cannot be part of a sequence; the file is damaged, so fetch it again")
    })
}
