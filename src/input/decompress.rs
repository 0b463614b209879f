//! Undoes gzip, bzip2, xz and zstd, which are told by content and may hold many streams.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::GzDecoder;

use super::buffers::Scratch;
use super::{BUFFER, Stream};
use crate::{Error, Result};

/// The most layers of compression around one file.
const MAX_LAYERS: usize = 4;
/// The most text that is inflated in one piece.
const MAX_WHOLE: usize = 64 << 20;
/// Files up to this size are worth trying with [`inflate_whole`].
pub(super) const MAX_WHOLE_FILE: u64 = MAX_WHOLE as u64 / 3;

/// Makes `fill_buf` show at least `wanted` bytes, or all that there are. A pipe may give fewer.
pub(super) fn peekable(mut stream: Stream<'_>, wanted: usize) -> Result<Stream<'_>> {
    if stream.fill_buf()?.len() >= wanted {
        return Ok(stream);
    }
    let mut head = Vec::new();
    stream.by_ref().take(wanted as u64).read_to_end(&mut head)?;
    Ok(Box::new(Cursor::new(head).chain(stream)))
}

pub(super) fn decompressed(mut stream: Stream<'_>) -> Result<Stream<'_>> {
    for _ in 0..=MAX_LAYERS {
        stream = peekable(stream, 6)?;
        let (format, decoder): (_, Box<dyn Read>) = match stream.fill_buf()? {
            [0x1f, 0x8b, ..] => ("gzip", Box::new(Members::new(stream))),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
                ("bzip2", Box::new(bzip2::bufread::MultiBzDecoder::new(stream)))
            }
            [0xfd, b'7', b'z', b'X', b'Z', ..] => {
                ("xz", Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(stream)))
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                let mut decoder = zstd::Decoder::with_buffer(stream)?;
                // Genomes are often packed with `zstd --long=31`.
                decoder.window_log_max(31)?;
                ("zstd", Box::new(decoder))
            }
            _ => return Ok(stream),
        };
        stream = blamed(format, decoder);
    }
    Err(Error::limit(format!("it is compressed more than {MAX_LAYERS} times over; unpack it")))
}

/// Reports the decoder's own failures as damage to the file.
pub(super) fn blamed<'a>(format: &'static str, decoder: impl Read + 'a) -> Stream<'a> {
    struct Blamed<R>(&'static str, R);

    impl<R: Read> Read for Blamed<R> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.1.read(buffer).map_err(|error| {
                if error.raw_os_error().is_some()
                    || error.get_ref().is_some_and(|e| e.is::<Error>())
                {
                    return error;
                }
                damaged(self.0, error).into()
            })
        }
    }

    Box::new(BufReader::with_capacity(BUFFER, Blamed(format, decoder)))
}

pub(super) fn damaged(format: &str, detail: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the {format} data is cut short or damaged ({detail}); fetch the file again"
    ))
}

/// Inflates a gzip file of one member in one call, which is faster than streaming it. `None` sends
/// the file down the streaming path, which reads every other kind and words the errors.
pub(super) fn inflate_whole(file: &[u8]) -> Option<Scratch> {
    let size_field = file.last_chunk::<4>()?;
    let size = u32::from_le_bytes(*size_field) as usize;
    if size == 0 || size > MAX_WHOLE || is_bgzf(file.get(12..)?) {
        return None;
    }
    let mut text = Scratch::new(size);
    let inflated = libdeflater::Decompressor::new().gzip_decompress(file, text.as_mut()).ok()?;
    // libdeflate stops after the first member, which ends with its size. If those four bytes
    // appear only at the end of the file, there is no other member.
    let alone = memchr::memmem::find(file, size_field) == Some(file.len() - 4);
    (inflated == size && alone).then_some(text)
}

fn is_bgzf(extra_field: &[u8]) -> bool {
    extra_field.starts_with(b"BC\x02\0")
}

/// Reads gzip members to the end, and notices BGZF that lacks its empty last block.
struct Members<'a> {
    decoder: Option<GzDecoder<Stream<'a>>>,
    member_is_empty: bool,
}

impl<'a> Members<'a> {
    fn new(stream: Stream<'a>) -> Self {
        Self { decoder: Some(GzDecoder::new(stream)), member_is_empty: true }
    }
}

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut decoder) = self.decoder.take() {
            let count = decoder.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                self.member_is_empty &= count == 0;
                self.decoder = Some(decoder);
                return Ok(count);
            }
            let bgzf = decoder.header().and_then(|header| header.extra()).is_some_and(is_bgzf);
            let mut stream = decoder.into_inner();
            // Tape and some download tools pad a file with zeros.
            while stream.fill_buf()?.first() == Some(&0) {
                stream.consume(1);
            }
            if !stream.fill_buf()?.is_empty() {
                *self = Self::new(stream);
            } else if bgzf && !self.member_is_empty {
                return Err(io::Error::other("the BGZF end marker is missing"));
            }
        }
        Ok(0)
    }
}
