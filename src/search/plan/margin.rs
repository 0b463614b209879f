//! How far short of a limit sketches may read, where an alignment has the last word.
//!
//! Sketches then only choose the pairs. They do so with a margin, so that their own error does not
//! decide which side of a limit a pair is on.

#[derive(Clone, Copy, Debug)]
pub(in crate::search) struct Margin {
    /// Under this ANI, sketches may show nothing of a pair.
    pub blind_under: f64,
    /// They may read lower than the alignment by these points, and by this share of the divergence.
    points: f64,
    divergence_share: f64,
    /// They may read this share of the aligned fraction.
    af_share: f64,
    /// Two genomes of under this many bases align in milliseconds, and one rearrangement can move
    /// their sketches' ANI by more than the margin. So they are aligned if the screen passes them
    /// at all.
    pub quick_bases: u64,
}

impl Margin {
    /// The sketches give the final result.
    pub const NONE: Self = Self {
        blind_under: 0.0,
        points: 0.0,
        divergence_share: 0.0,
        af_share: 1.0,
        quick_bases: 0,
    };
    pub const FOR_ALIGNMENT: Self = Self {
        blind_under: 78.0,
        points: 1.0,
        divergence_share: 0.2,
        af_share: 0.5,
        quick_bases: 200_000,
    };

    /// The least that sketches must read for a pair to have a chance of reaching `ani`.
    pub fn lowest_ani(&self, ani: f64) -> f64 {
        if ani < self.blind_under {
            return 0.0;
        }
        (ani - self.points - self.divergence_share * (100.0 - ani)).max(0.0)
    }

    /// The same for an aligned fraction.
    pub fn lowest_af(&self, af: f64) -> f64 {
        af * self.af_share
    }
}
