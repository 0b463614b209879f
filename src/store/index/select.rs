//! Finds a set bit by its rank, with no loop.

/// The place of the set bit that has `rank` others below it, if there are so many.
#[inline(always)]
pub(super) fn select_one(word: u64, rank: u32) -> Option<u32> {
    const ONES: u64 = u64::MAX / 255;
    /// How many bytes of some running counts are at most `rank`, which is under 128.
    #[inline(always)]
    fn at_most(counts: u64, rank: u32) -> u32 {
        ((((u64::from(rank) | 0x80) * ONES - counts) >> 7 & ONES).wrapping_mul(ONES) >> 56) as u32
    }
    let pairs = word - (word >> 1 & (0x55 * ONES));
    let fours = (pairs & (0x33 * ONES)) + (pairs >> 2 & (0x33 * ONES));
    let counts = ((fours + (fours >> 4)) & (0x0f * ONES)).wrapping_mul(ONES);
    if u64::from(rank) >= counts >> 56 {
        return None;
    }
    let byte = 8 * at_most(counts, rank);
    // The same again, with each bit of that byte in a byte of its own.
    let spread =
        ((((word >> byte & 0xff) * ONES) & 0x8040_2010_0804_0201) + 0x7f * ONES) >> 7 & ONES;
    Some(byte + at_most(spread.wrapping_mul(ONES), rank - (counts << 8 >> byte & 0xff) as u32))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    #[test]
    fn agrees_with_counting() {
        let mut rng = crate::testing::rng(1);
        for case in 0..500 {
            let [a, b]: [u64; 2] = rng.random();
            let word = [a, a & b, a | b, 0, u64::MAX][case % 5];
            for rank in 0..70 {
                let counted = (0..64).filter(|bit| word >> bit & 1 == 1).nth(rank as usize);
                assert_eq!(super::select_one(word, rank), counted);
            }
        }
    }
}
