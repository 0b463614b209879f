//! Lists of numbers as bytes: at a fixed bit width, or as LEB128.

use crate::kernel::Kernel;

/// Zero bytes after a fixed-width list, so that any value can be read with one 8-byte load.
pub(crate) const PADDING: usize = 8;

/// The width that holds `largest`. Widths of 57 to 63 would not fit one load, so they become 64.
pub(crate) fn width_for(largest: u64) -> u8 {
    match 64 - largest.leading_zeros() {
        57.. => 64,
        bits => bits as u8,
    }
}

pub(crate) fn packed_len(count: usize, width: u8) -> usize {
    (count * usize::from(width)).div_ceil(8) + PADDING
}

/// Packs values that each fit `width` bits, the first lowest.
#[inline(always)]
pub(crate) fn pack(values: impl ExactSizeIterator<Item = u64>, width: u8) -> Vec<u8> {
    let mut bytes = vec![0; packed_len(values.len(), width)];
    pack_into(&mut bytes, values, width);
    bytes
}

/// As [`pack`], at the start of `bytes`. It clears up to [`PADDING`] bytes after the values.
#[inline(always)]
pub(crate) fn pack_into(bytes: &mut [u8], values: impl Iterator<Item = u64>, width: u8) {
    let (mut at, mut pending, mut filled) = (0, 0u64, 0u32);
    for value in values {
        pending |= value << filled;
        bytes[at..at + 8].copy_from_slice(&pending.to_le_bytes());
        filled += u32::from(width);
        at += filled as usize / 8;
        // Only a width of 64 can fill the word, and then nothing is left over.
        pending = if width == 64 { 0 } else { pending >> (filled & !7) };
        filled &= 7;
    }
}

/// The places of the set bits of one word of a list, rising.
#[inline(always)]
pub(crate) fn ones(word: usize, mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let i = (bits != 0).then(|| 64 * word + bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(i)
    })
}

/// A packed list, read in place.
#[derive(Clone, Copy)]
pub(crate) struct Unpacker<'a> {
    bytes: &'a [u8],
    width: usize,
    mask: u64,
}

impl<'a> Unpacker<'a> {
    pub fn new(bytes: &'a [u8], width: u8) -> Self {
        let mask = !u64::MAX.unbounded_shl(width.into());
        Self { bytes, width: width.into(), mask }
    }

    /// Gives `slots` the values from `first` on, which is a multiple of 8.
    #[inline]
    pub fn fill(self, first: usize, slots: &mut [u64]) {
        let bytes = self.bytes.get(first / 8 * self.width..).unwrap_or_default();
        let done = Kernel::chosen().unpack(bytes, self.width, slots);
        slots[done..].iter_mut().zip(first + done..).for_each(|(slot, i)| *slot = self.get(i));
    }

    /// Value `i`. Past the end of the list, 0.
    #[inline]
    pub fn get(self, i: usize) -> u64 {
        let bit = i * self.width;
        let word = self.bytes.get(bit / 8..bit / 8 + 8).and_then(|bytes| bytes.try_into().ok());
        u64::from_le_bytes(word.unwrap_or_default()) >> (bit % 8) & self.mask
    }
}

pub(crate) fn to_leb128(values: impl IntoIterator<Item = u64>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for mut value in values {
        while value >= 0x80 {
            bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        bytes.push(value as u8);
    }
    bytes
}

pub(crate) fn from_leb128(bytes: &[u8]) -> impl Iterator<Item = u64> + '_ {
    let value = |bytes: &[u8]| bytes.iter().rev().fold(0, |sum, &b| sum << 7 | u64::from(b & 0x7f));
    bytes.split_inclusive(|&byte| byte < 0x80).map(value)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn values_come_back_at_every_width() {
        let mut rng = crate::testing::rng(1);
        for bits in 0..=64 {
            let values: Vec<u64> =
                (0..700).map(|_| rng.random::<u64>().unbounded_shr(64 - bits)).collect();
            let width = width_for(values.iter().copied().max().unwrap());
            let bytes = pack(values.iter().copied(), width);
            assert!((0..700).map(|i| Unpacker::new(&bytes, width).get(i)).eq(values.clone()));
            let mut filled = [0; 700];
            Unpacker::new(&bytes, width).fill(16, &mut filled[16..]);
            assert_eq!(filled[16..], values[16..]);
            for kernel in Kernel::available() {
                filled.fill(0);
                let done = kernel.unpack(&bytes, width.into(), &mut filled);
                assert!(done > 0 || width == 0);
                assert_eq!(filled[..done], values[..done], "{} {width}", kernel.name());
            }
            assert!(from_leb128(&to_leb128(values.clone())).eq(values));
        }
    }
}
