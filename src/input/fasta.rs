//! FASTA, read in pieces of a fixed size whatever the length of a record or a line.

use super::Stream;
use super::letters::{MAX_HEADER, Records};
use crate::Result;

/// So much text, and the copy of it that has no line ends, stay in the fastest cache for all passes.
const PIECE: usize = 12 << 10;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Sequence,
    Header,
    Comment,
}

/// The stream is at a `>`, on line `line`.
pub(super) fn parse(
    mut stream: Stream<'_>,
    mut line: u64,
    records: &mut Records<'_>,
) -> Result<()> {
    let mut state = State::Sequence;
    let mut header = Vec::new();
    loop {
        let text = stream.fill_buf()?;
        let text = &text[..text.len().min(PIECE)];
        if text.is_empty() {
            return if state == State::Header { records.begin(&header) } else { Ok(()) };
        }
        let used = if state == State::Sequence {
            // A `>` opens a record even mid-line, where two files were joined.
            let end = memchr::memchr2(b'>', b';', text);
            if end != Some(0) {
                line += records.sequence(&text[..end.unwrap_or(text.len())], line)?;
            }
            if let Some(end) = end {
                state = if text[end] == b'>' { State::Header } else { State::Comment };
                header.clear();
            }
            end.map_or(text.len(), |end| end + 1)
        } else {
            let end = memchr::memchr2(b'\n', b'\r', text);
            if state == State::Header {
                header.extend_from_slice(&text[..end.unwrap_or(text.len())]);
                if end.is_some() || header.len() > MAX_HEADER {
                    records.begin(&header).map_err(|error| error.at_line(line))?;
                }
            }
            if let Some(end) = end {
                state = State::Sequence;
                line += u64::from(text[end] == b'\n');
            }
            end.map_or(text.len(), |end| end + 1)
        };
        stream.consume(used);
    }
}
