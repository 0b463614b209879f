//! Rows of text, held compressed, since the tables of GTDB and NCBI run to a gigabyte.

use std::borrow::Cow;
use std::sync::OnceLock;

/// The text that is compressed together. More would pack better, and make each look-up slower.
const BLOCK: usize = if cfg!(test) { 100 } else { 32 << 10 };
/// These end a cell and a row. A table that holds them is refused as no text, or has them replaced.
const CELL_END: char = '\0';
const ROW_END: char = '\u{1}';

#[derive(Clone, Debug, Default)]
pub(super) struct PackedRows {
    blocks: Vec<Block>,
    /// The rows after the last block.
    open: String,
    rows: u32,
    packed_bytes: usize,
}

#[derive(Clone, Debug)]
struct Block {
    /// The number of the row after its last.
    end: u32,
    length: usize,
    packed: Vec<u8>,
    /// Its text, once a caller has borrowed from it.
    text: OnceLock<String>,
}

impl PackedRows {
    pub fn len(&self) -> u32 {
        self.rows
    }

    pub fn bytes(&self) -> usize {
        self.packed_bytes
    }

    pub fn push<'a>(&mut self, cells: impl Iterator<Item = Cow<'a, str>>) -> std::io::Result<()> {
        for cell in cells {
            match cell.contains([CELL_END, ROW_END]) {
                true => self.open.push_str(&cell.replace([CELL_END, ROW_END], " ")),
                false => self.open.push_str(&cell),
            }
            self.open.push(CELL_END);
        }
        self.open.push(ROW_END);
        self.rows += 1;
        if self.open.len() >= BLOCK {
            let mut packed = zstd::bulk::compress(self.open.as_bytes(), 1)?;
            packed.shrink_to_fit();
            self.packed_bytes += packed.len();
            self.blocks.push(Block {
                end: self.rows,
                length: self.open.len(),
                packed,
                text: OnceLock::new(),
            });
            self.open.clear();
        }
        Ok(())
    }

    /// The cells of a row. Its block stays unpacked from then on.
    pub fn borrow(&self, row: u32) -> impl Iterator<Item = &str> {
        let (block, first) = self.place(row);
        cells(
            block.map_or(&self.open, |block| block.text.get_or_init(|| block.unpack())),
            row - first,
        )
    }

    /// The same, at no lasting cost.
    pub fn copy(&self, row: u32) -> Vec<String> {
        let (block, first) = self.place(row);
        let text = block.map_or(Cow::from(&self.open), |block| block.unpack().into());
        cells(&text, row - first).map(str::to_owned).collect()
    }

    /// A row's block, unless it is in the open rows, and the first row there.
    fn place(&self, row: u32) -> (Option<&Block>, u32) {
        let block = self.blocks.partition_point(|block| block.end <= row);
        (self.blocks.get(block), block.checked_sub(1).map_or(0, |before| self.blocks[before].end))
    }
}

fn cells(text: &str, row: u32) -> impl Iterator<Item = &str> {
    text.split(ROW_END).nth(row as usize).unwrap_or_default().split_terminator(CELL_END)
}

impl Block {
    /// This fails only for want of memory, which ends the process at the next step anyway.
    fn unpack(&self) -> String {
        let bytes = zstd::bulk::decompress(&self.packed, self.length).unwrap_or_default();
        String::from_utf8(bytes).unwrap_or_default()
    }
}

impl PartialEq for PackedRows {
    fn eq(&self, other: &Self) -> bool {
        let packed = |block: &Block| block.packed.clone();
        self.open == other.open
            && self.blocks.iter().map(packed).eq(other.blocks.iter().map(packed))
    }
}

impl Eq for PackedRows {}
