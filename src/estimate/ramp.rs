//! A threshold with no jump, so that a small change in a genome makes a small change in its ANI.

/// 0 up to `from`, 1 from `to`, and a straight line between.
pub(super) fn ramp(value: f64, (from, to): (f64, f64)) -> f64 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}
