//! Buffers that keep the operating system's share of reading small.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use super::BUFFER;

/// The system copies about half as fast again into memory that starts on a page.
const PAGE: usize = 4096;

thread_local! {
    /// Fresh memory costs a page fault for every 4 KiB.
    static SPARE: Cell<Vec<Vec<u8>>> = const { Cell::new(Vec::new()) };
}

/// [`BUFFER`] bytes that start on a page, in memory that this thread has used before. They hold
/// anything at first.
pub(super) struct Buffer {
    bytes: Vec<u8>,
    start: usize,
}

impl Buffer {
    pub fn new() -> Self {
        let mut spare = SPARE.take();
        let bytes = spare.pop().unwrap_or_else(|| vec![0; BUFFER + PAGE]);
        SPARE.set(spare);
        Self { start: bytes.as_ptr().addr().wrapping_neg() % PAGE, bytes }
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        &self.bytes[self.start..][..BUFFER]
    }
}

impl AsMut<[u8]> for Buffer {
    fn as_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[self.start..][..BUFFER]
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // This fails only as the thread ends, and then the memory is not wanted.
        let _ = SPARE.try_with(|kept| {
            let mut spare = kept.take();
            spare.push(std::mem::take(&mut self.bytes));
            kept.set(spare);
        });
    }
}

/// As [`io::BufReader`], with a [`Buffer`] for its buffer.
pub(super) struct PagedReader<R> {
    inner: R,
    buffer: Buffer,
    unread: std::ops::Range<usize>,
}

impl<R: Read> PagedReader<R> {
    pub fn new(inner: R) -> Self {
        Self { inner, buffer: Buffer::new(), unread: 0..0 }
    }
}

impl<R: Read> Read for PagedReader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() && out.len() >= BUFFER {
            return self.inner.read(out);
        }
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: Read> BufRead for PagedReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread.is_empty() {
            self.unread = 0..self.inner.read(self.buffer.as_mut())?;
        }
        Ok(&self.buffer.as_ref()[self.unread.clone()])
    }

    fn consume(&mut self, count: usize) {
        self.unread.start = self.unread.end.min(self.unread.start + count);
    }
}
