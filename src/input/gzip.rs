//! One member of a gzip file (RFC 1952): a header, deflated text, and its checksum and length.

use std::io::{self, BufRead, Read};

use crc32fast::Hasher;

use super::inflate::{Inflater, invalid};
use crate::kernel::Kernel;

/// The flags of a header's optional fields, and those that have no meaning.
const HAS_CHECKSUM: u8 = 2;
const HAS_EXTRA: u8 = 4;
const HAS_TEXTS: [u8; 2] = [8, 16];
const RESERVED: u8 = 0xe0;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Header,
    Text,
    Ended,
    Failed,
}

/// Stops at the end of the member, and leaves what follows in the stream.
pub(super) struct GzipMember<R> {
    inflater: Inflater<R>,
    state: State,
    is_bgzf: bool,
    checksum: Hasher,
    length: u32,
    /// So much of the inflater's text is still to be read.
    unread: usize,
}

impl<R: BufRead> GzipMember<R> {
    pub fn new(stream: R, kernel: Kernel) -> Self {
        let (inflater, checksum) = (Inflater::new(stream, kernel), Hasher::new());
        Self { inflater, state: State::Header, is_bgzf: false, checksum, length: 0, unread: 0 }
    }

    /// Whether its header, once that is read, makes it a block of BGZF.
    pub fn is_bgzf(&self) -> bool {
        self.is_bgzf
    }

    pub fn into_stream(self) -> R {
        self.inflater.into_stream()
    }

    fn read_header(&mut self) -> io::Result<()> {
        let (stream, mut checksum) = (self.inflater.stream(), Hasher::new());
        let mut take = |count: usize| {
            let mut bytes = vec![0; count];
            stream.read_exact(&mut bytes).map(|()| checksum.update(&bytes)).map(|()| bytes)
        };
        let flags = match take(10)?[..] {
            [0x1f, 0x8b, 8, flags, ..] if flags & RESERVED == 0 => flags,
            _ => return Err(invalid("a header is malformed")),
        };
        if flags & HAS_EXTRA != 0 {
            let length = take(2)?;
            let length = u16::from_le_bytes([length[0], length[1]]);
            self.is_bgzf = take(length.into())?.starts_with(b"BC\x02\0");
        }
        for _ in HAS_TEXTS.into_iter().filter(|flag| flags & flag != 0) {
            while take(1)? != [0] {}
        }
        if flags & HAS_CHECKSUM != 0
            && u16::from_le_bytes(array(stream)?) != checksum.finalize() as u16
        {
            return Err(invalid("a header does not match its checksum"));
        }
        Ok(())
    }

    /// Does the next part of the work, and gives the state after it.
    fn advance(&mut self, state: State) -> io::Result<State> {
        match state {
            State::Header => return self.read_header().map(|()| State::Text),
            State::Text => self.unread = self.inflater.advance()?,
            State::Ended => return Ok(state),
            State::Failed => return Err(invalid("it cannot be read past an error")),
        }
        if self.unread > 0 {
            self.checksum.update(self.inflater.last(self.unread));
            self.length = self.length.wrapping_add(self.unread as u32);
            return Ok(State::Text);
        }
        let stream = self.inflater.stream();
        let stated = [array(stream)?, array(stream)?].map(u32::from_le_bytes);
        if stated != [self.checksum.clone().finalize(), self.length] {
            return Err(invalid("the text does not match its checksum"));
        }
        Ok(State::Ended)
    }
}

fn array<const N: usize>(stream: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    stream.read_exact(&mut bytes).map(|()| bytes)
}

impl<R: BufRead> Read for GzipMember<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.unread == 0 && self.state != State::Ended {
            let state = std::mem::replace(&mut self.state, State::Failed);
            // `read_exact` words the end of a file for programmers.
            self.state = self.advance(state).map_err(|error| match error.kind() {
                kind @ io::ErrorKind::UnexpectedEof => kind.into(),
                _ => error,
            })?;
        }
        let count = self.inflater.last(self.unread).read(out)?;
        self.unread -= count;
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufReader, Write};

    use flate2::{Compression, GzBuilder};
    use rand::RngExt;

    use super::*;
    use crate::testing::{Rng, dna, repeats, rng};

    /// Stretches of DNA, of repeats, of noise, and of letters so uneven that some have long codes.
    fn text(rng: &mut Rng, longest: usize) -> Vec<u8> {
        let stretch = |_| {
            let length = rng.random_range(0..longest);
            match rng.random_range(0..5) {
                0 => (0..length).map(|_| rng.random()).collect(),
                1 => (0..length).map(|_| rng.random::<u32>().trailing_zeros() as u8).collect(),
                2 => {
                    let unit = rng.random_range(1..40);
                    repeats(rng, unit, length / unit)
                }
                _ => dna(rng, length),
            }
        };
        (0..4).flat_map(stretch).collect()
    }

    fn packed(rng: &mut Rng, text: &[u8]) -> Vec<u8> {
        let builder = match rng.random_range(0..3) {
            0 => GzBuilder::new().filename("a.fa").comment("a genome").extra(*b"xy\0\0"),
            _ => GzBuilder::new(),
        };
        let mut encoder = builder.write(Vec::new(), Compression::new(rng.random_range(0..8)));
        for part in text.chunks(rng.random_range(50..100_000)) {
            encoder.write_all(part).and_then(|()| encoder.flush()).unwrap();
        }
        encoder.finish().unwrap()
    }

    /// The text, and what is left of the file.
    fn read(file: &[u8], buffer: usize, kernel: Kernel) -> io::Result<[Vec<u8>; 2]> {
        let mut member = GzipMember::new(BufReader::with_capacity(buffer, file), kernel);
        let (mut text, mut rest) = (Vec::new(), Vec::new());
        member.read_to_end(&mut text)?;
        member.into_stream().read_to_end(&mut rest).map(|_| [text, rest])
    }

    #[test]
    fn text_comes_back_through_buffers_of_any_size_and_what_follows_is_left() {
        let mut rng = rng(1);
        for case in 0..60 {
            let text = text(&mut rng, [1, 100, 70_000][case % 3]);
            let file = [packed(&mut rng, &text), dna(&mut rng, 20)].concat();
            for kernel in Kernel::available() {
                // With under eight bytes in the buffer, all is done in the plain way.
                for buffer in [rng.random_range(1..40), 1 << 16] {
                    let [found, rest] = read(&file, buffer, kernel).unwrap();
                    assert!(found == text && rest == file[file.len() - 20..], "{case} {buffer}");
                }
            }
        }
    }

    #[test]
    fn damage_is_an_error_where_it_is_one_to_zlib() {
        let mut rng = rng(2);
        for case in 0..300 {
            let text = text(&mut rng, 600);
            let sound = packed(&mut rng, &text);
            for _ in 0..30 {
                let mut file = sound.clone();
                let reach = if rng.random() { file.len() } else { file.len().min(80) };
                match (rng.random_range(0..reach), rng.random_range(0..9)) {
                    (at, 8) => file.truncate(at),
                    (at, bit) => file[at] ^= 1 << bit,
                }
                let mut plain = Vec::new();
                let result = flate2::bufread::GzDecoder::new(&file[..]).read_to_end(&mut plain);
                let found = read(&file, 1 << 12, Kernel::chosen()).map(|[text, _]| text);
                assert!(found.ok() == result.ok().map(|_| plain), "{case}");
            }
        }
    }

    #[test]
    fn a_header_with_a_checksum_must_match_it() {
        let mut file = GzBuilder::new().write(Vec::new(), Compression::fast()).finish().unwrap();
        file[3] |= HAS_CHECKSUM;
        let checksum = (crc32fast::hash(&file[..10]) as u16).to_le_bytes();
        file.splice(10..10, checksum);
        assert!(read(&file, 100, Kernel::chosen()).is_ok());
        file[4] ^= 1;
        assert!(read(&file, 100, Kernel::chosen()).is_err());
    }
}
