//! Finds the values of one sorted list that have a near value in another.
//!
//! That is a merge, in which every step waits for the one before. So the vector paths take a batch
//! of each list at a time. All lanes search the other batch at once, and the batch that ends first
//! is then replaced.

/// No distance is longer: what lies further off, or past the end of a list, is given this one.
pub(crate) const FAR: u32 = 1 << 26;
/// The low bits of a value, which do not count towards its distance.
const FLAG_BITS: u32 = 2;
/// The most lanes of any path.
const MOST_LANES: usize = 16;

/// The values of a rising list, taken away from one of them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Walk<'a, T> {
    values: &'a [T],
    /// A value's distance is in `(value ^ turn) + offset`, above its flags.
    pub(super) turn: u64,
    pub(super) offset: u64,
    /// The next value.
    pub(super) at: usize,
}

impl<'a, T: Copy + Into<u64>> Walk<'a, T> {
    /// Distances are from the value at `origin`, which is not past `at`.
    #[inline(always)]
    pub fn new(values: &'a [T], origin: usize, at: usize, rises: bool) -> Self {
        let turn = u64::from(rises).wrapping_sub(1);
        let offset = ((values[origin].into() ^ turn) >> FLAG_BITS << FLAG_BITS).wrapping_neg();
        Self { values, turn, offset, at }
    }

    #[inline(always)]
    fn after(&self, steps: usize) -> usize {
        let turn = self.turn as usize;
        self.at.wrapping_add((steps ^ turn).wrapping_sub(turn))
    }

    #[inline(always)]
    fn distance(&self) -> u32 {
        let of = |&value: &T| (value.into() ^ self.turn).wrapping_add(self.offset) >> FLAG_BITS;
        self.values.get(self.at).map_or(FAR, |value| of(value).min(FAR.into()) as u32)
    }

    /// The next values, in the order of the list.
    #[inline(always)]
    pub(super) fn batch<const N: usize>(&self) -> [u64; N] {
        let start = self.at.wrapping_sub(self.turn as usize % N);
        let mut batch = [0; N];
        match self.values.get(start..).and_then(<[T]>::first_chunk::<N>) {
            Some(values) => batch.iter_mut().zip(values).for_each(|(slot, &v)| *slot = v.into()),
            None => batch = self.last_batch(start),
        }
        batch
    }

    #[cold]
    fn last_batch<const N: usize>(&self, start: usize) -> [u64; N] {
        let far = (1u64 << 62).wrapping_sub(self.offset) ^ self.turn;
        std::array::from_fn(|lane| {
            self.values.get(start.wrapping_add(lane)).map_or(far, |&v| v.into())
        })
    }
}

/// What is asked: for `count` values of `own`, the first of `other` whose distance differs from
/// theirs by at most `slack`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Merge<'a, T> {
    pub own: Walk<'a, T>,
    pub other: Walk<'a, T>,
    /// None of them may be [`FAR`].
    pub count: usize,
    pub slack: u32,
    /// Is added to each [lead](Near::leads).
    pub tag: u32,
}

/// Pairs of near values. Only the first `len` of each list count.
#[derive(Clone, Debug, Default)]
pub(crate) struct Near {
    pub len: usize,
    /// Their places in the two lists.
    pub own: Vec<u32>,
    pub other: Vec<u32>,
    /// How much further the second is than the first, plus the slack.
    pub leads: Vec<u32>,
}

impl Near {
    /// Makes room for so many more.
    #[inline(always)]
    pub fn reserve(&mut self, more: usize) {
        let room = self.len + more + MOST_LANES;
        if self.own.len() < room {
            for list in [&mut self.own, &mut self.other, &mut self.leads] {
                list.resize(2 * room, 0);
            }
        }
    }

    /// Adds a pair if it is `wanted`, with no branch.
    #[inline(always)]
    pub fn push_if(&mut self, wanted: bool, [own, other]: [usize; 2], lead: u32) {
        let at = self.len;
        (self.own[at], self.other[at], self.leads[at]) = (own as u32, other as u32, lead);
        self.len += usize::from(wanted);
    }

    /// The room after the last pair, in each list.
    #[inline(always)]
    pub(super) fn spare<const N: usize>(&mut self) -> [&mut [u32]; 3] {
        let room = self.len..self.len + N;
        [&mut self.own[room.clone()], &mut self.other[room.clone()], &mut self.leads[room]]
    }
}

/// The plain merge.
pub(super) fn one_by_one<T: Copy + Into<u64>>(merge: Merge<'_, T>, near: &mut Near) {
    let Merge { mut own, mut other, mut count, slack, tag } = merge;
    while count > 0 {
        let lead = (other.distance() + slack).wrapping_sub(own.distance());
        near.push_if(lead <= 2 * slack, [own.at, other.at], lead.wrapping_add(tag));
        let is_behind = usize::from(lead.cast_signed() < 0);
        (own.at, other.at) = (own.after(1 - is_behind), other.after(is_behind));
        count -= 1 - is_behind;
    }
}

/// `step` notes the pairs of one batch of each list. It gives how many values of the first batch
/// are settled, and how many of the second are behind the last of the first.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn in_batches<T: Copy + Into<u64>>(
    mut merge: Merge<'_, T>,
    mut step: impl FnMut(&Merge<'_, T>) -> (usize, usize),
) {
    while merge.count > 0 {
        let (settled, behind) = step(&merge);
        (merge.own.at, merge.other.at) = (merge.own.after(settled), merge.other.after(behind));
        merge.count -= settled;
    }
}
