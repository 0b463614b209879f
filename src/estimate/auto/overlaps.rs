//! Finds where mismatched k-mers overlap samples of the other genome, and sums their [`Columns`].
//!
//! Whether a sample has an overlap, and whether that is alike, are toss-ups. So nothing branches on
//! them: overlaps are first listed, and then compared some hundreds at a time, in vector code.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::anchors::{Anchor, anchor_at, is_opposite};
use super::chain::Streak;
use super::columns::{Columns, Facing};
use super::set::SampleSet;
use crate::estimate::matching::{Pair, Side};
use crate::genome::sample::Place;
use crate::kernel::{FAR, Kernel, Merge, Near, Walk};

/// The samples of the other genome that are tried at once in a streak. It changes only the speed.
const WINDOW: usize = 4;
/// A streak is taken in parts of about so many samples, which span far less than [`FAR`] bases.
const LONGEST_PART: usize = 512;
/// The overlaps that are compared at once, which stay in the fastest cache.
const BATCH: usize = 512;
/// The tags of an overlap, above its lead: whether each genome was walked towards its end.
const ONWARD: u32 = 1 << 30;
const RISING: u32 = 1 << 31;

/// A sum of columns that is being made. Its buffers are reused.
#[derive(Default)]
pub(super) struct Overlaps {
    /// For each mismatch, the first sample that overlaps it, going away from the anchor.
    near: Near,
    facing: Facing,
    sum: Columns,
}

fn slack(pair: &Pair<'_>) -> u32 {
    pair.k() as u32 / 2
}

fn tag(onward: bool, rises: bool) -> u32 {
    u32::from(onward) * ONWARD + u32::from(rises) * RISING
}

/// The sample after one of the other genome, the way that it was walked.
#[inline(always)]
fn next(sample: usize, tagged: u32) -> usize {
    (sample + 2 * (tagged / RISING) as usize).wrapping_sub(1)
}

impl Overlaps {
    /// Adds `samples` of the first genome, with what faces them on the diagonal of `anchor`. They
    /// lie all before it or all after it, in its contig.
    #[inline(always)]
    pub fn add_beside(&mut self, pair: &Pair<'_>, anchor: Anchor, samples: Range<usize>) {
        if !pair.parameters.keeps_kmers() {
            return;
        }
        self.list_beside(pair, anchor, samples);
        self.compare_if_due(pair);
    }

    /// As [`add_beside`](Self::add_beside), for all `mismatches` within a streak, each with the
    /// anchor before it.
    #[inline(always)]
    pub fn add_along(
        &mut self,
        pair: &Pair<'_>,
        streak: &Streak,
        [anchors, mismatches]: [&SampleSet; 2],
    ) {
        if !pair.parameters.keeps_kmers() {
            return;
        }
        let mut anchor = streak.first;
        while anchor < streak.last {
            let end = anchors.within((anchor + LONGEST_PART).min(streak.last)..streak.last).next();
            let inside = anchor + 1..end.unwrap_or(streak.last);
            let (listed, origin) = (self.near.len, anchor_at(pair, anchor));
            if 2 * mismatches.count_in(inside.clone()) > inside.len() {
                self.list_beside(pair, origin, inside.clone());
                self.keep_mismatches(pair, listed, [anchors, mismatches]);
            } else {
                self.list_each(pair, origin, inside.clone(), [anchors, mismatches]);
            }
            self.compare_if_due(pair);
            anchor = inside.end;
        }
    }

    #[inline(always)]
    fn list_beside(&mut self, pair: &Pair<'_>, anchor: Anchor, samples: Range<usize>) {
        let onward = samples.start > anchor[0];
        let rises = onward != is_opposite(pair, anchor);
        let first = select_unpredictable(onward, samples.start, samples.end.wrapping_sub(1));
        let merge = Merge {
            own: Walk::new(&pair.sides[0].samples.places, anchor[0], first, onward),
            other: Walk::new(&pair.sides[1].samples.places, anchor[1], anchor[1], rises),
            count: samples.len(),
            slack: slack(pair),
            tag: tag(onward, rises),
        };
        Kernel::chosen().find_near(merge, &mut self.near);
    }

    /// Of the overlaps from `first` on, keeps those of mismatches. One that starts before an anchor
    /// gives way to that anchor.
    #[inline(always)]
    fn keep_mismatches(
        &mut self,
        pair: &Pair<'_>,
        first: usize,
        [anchors, mismatches]: [&SampleSet; 2],
    ) {
        let (Side { samples, partners, .. }, slack) = (pair.sides[0], u64::from(slack(pair)));
        let Near { len, own, other, leads } = &mut self.near;
        let (own, other, leads, mut kept) =
            (&mut own[..*len], &mut other[..*len], &mut leads[..*len], first);
        for n in first..*len {
            let (i, mut j, mut lead) = (own[n] as usize, other[n], leads[n]);
            let start = samples.position(i) + u64::from(lead % ONWARD);
            let is_inside = |&before: &usize| samples.position(before) + slack > start;
            if let Some(anchor) = (0..i).rev().take_while(is_inside).find(|&a| anchors.contains(a))
            {
                j = partners[anchor];
                lead += (samples.position(anchor) + slack - start) as u32;
            }
            (own[kept], other[kept], leads[kept]) = (i as u32, j, lead);
            kept += usize::from(mismatches.contains(i));
        }
        *len = kept;
    }

    /// Where most samples match, each mismatch is tried with a window of the other genome's.
    #[inline(always)]
    fn list_each(
        &mut self,
        pair: &Pair<'_>,
        origin: Anchor,
        samples: Range<usize>,
        [anchors, mismatches]: [&SampleSet; 2],
    ) {
        let [own, other] = [&pair.sides[0].samples.places[..], &pair.sides[1].samples.places[..]];
        let (partners, slack) = (pair.sides[0].partners, i64::from(slack(pair)));
        let opposite = is_opposite(pair, origin);
        // A window starts `behind` the sample in hand.
        let (turn, behind) = if opposite { (-1, WINDOW - 1) } else { (0, 0) };
        let turned = |position: i64| (position ^ turn) - turn;
        let offset = turned(other[origin[1]].position() as i64) - own[origin[0]].position() as i64;
        let (mut cursor, tag, near) = (origin[1], tag(true, !opposite), &mut self.near);
        near.reserve(samples.len());
        mismatches.for_each_in(
            samples,
            #[inline(always)]
            |i| {
                cursor =
                    select_unpredictable(anchors.contains(i - 1), partners[i - 1] as usize, cursor);
                let start = offset + own[i].position() as i64 - slack;
                let lead = loop {
                    let (mut passed, mut lead) = (0, u64::MAX);
                    for position in window(other, cursor.wrapping_sub(behind)) {
                        let ahead = turned(position) - start;
                        (passed, lead) = (passed + i64::from(ahead < 0), lead.min(ahead as u64));
                    }
                    cursor = cursor.wrapping_add_signed(turned(passed) as isize);
                    if passed < WINDOW as i64 {
                        break lead;
                    }
                };
                near.push_if(
                    lead <= 2 * slack as u64,
                    [i, cursor],
                    (lead as u32).wrapping_add(tag),
                );
            },
        );
    }

    #[inline(always)]
    fn compare_if_due(&mut self, pair: &Pair<'_>) {
        if self.near.len >= BATCH {
            self.compare(pair);
        }
    }

    /// The sum of all that was added since the last call.
    #[inline(always)]
    pub fn take_sum(&mut self, pair: &Pair<'_>) -> Columns {
        while self.near.len > 0 {
            self.compare(pair);
        }
        std::mem::take(&mut self.sum)
    }

    /// Sums the listed overlaps. Where the next sample overlaps the same mismatch, that is listed
    /// in their place.
    #[inline(never)]
    fn compare(&mut self, pair: &Pair<'_>) {
        let Self { near, facing, sum } = self;
        let ([own, other], slack) = (pair.sides.map(|side| side.samples), slack(pair));
        Kernel::chosen().run(
            #[inline(always)]
            || {
                let listed = std::mem::take(&mut near.len);
                let (words, ways) = facing.reset(listed);
                let (own_places, other_places) = (&own.places[..], &other.places[..]);
                let [is, js, leads] =
                    [&mut near.own[..listed], &mut near.other[..listed], &mut near.leads[..listed]];
                // These loads miss the cache, and a short loop has more of them under way.
                for ((words, &i), &j) in words.zip(&*is).zip(&*js) {
                    (*words.0, *words.1) = (own.words[i as usize], other.words[j as usize]);
                }
                for ((&i, &j), (way, lead)) in
                    is.iter().zip(&*js).zip(ways.iter_mut().zip(&mut *leads))
                {
                    let (i, j, tagged) = (i as usize, j as usize, *lead);
                    let (onward, rises) = (tagged & ONWARD != 0, tagged & RISING != 0);
                    let (here, there, ahead) = (own_places[i], other_places[j], tagged % ONWARD);
                    // The first word may itself run backwards.
                    let is_turned = here.is_reversed() ^ there.is_reversed() ^ onward ^ rises;
                    let is_first = (ahead > slack) ^ !onward ^ here.is_reversed();
                    *way = Facing::way(ahead.abs_diff(slack), is_turned, is_first);
                    let step =
                        |next: &Place| next.position().abs_diff(there.position()).min(FAR.into());
                    *lead +=
                        other_places.get(next(j, tagged)).map_or(FAR, |next| step(next) as u32);
                }
                let mut kept = 0;
                for n in 0..listed {
                    let (i, j, lead) = (is[n], js[n], leads[n]);
                    (is[kept], js[kept], leads[kept]) = (i, next(j as usize, lead) as u32, lead);
                    kept += usize::from(lead % ONWARD <= 2 * slack);
                }
                near.len = kept;
                *sum += facing.columns(pair.k());
            },
        );
    }
}

/// The positions of some samples from `start`, which may have wrapped below 0. Those beyond either
/// end of the list are far beyond it.
#[inline(always)]
fn window(places: &[Place], start: usize) -> [i64; WINDOW] {
    let mut positions = [0; WINDOW];
    if let Some(window) = places.get(start..).and_then(<[Place]>::first_chunk::<WINDOW>) {
        positions.iter_mut().zip(window).for_each(|(at, place)| *at = place.position() as i64);
        return positions;
    }
    for (n, position) in positions.iter_mut().enumerate() {
        let j = start.wrapping_add(n);
        let beyond = if j.cast_signed() < 0 { i64::MIN / 4 } else { i64::MAX / 4 };
        *position = places.get(j).map_or(beyond, |place| place.position() as i64);
    }
    positions
}
