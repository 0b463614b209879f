//! tmp
use crate::estimate::matching::Pair;
/// tmp
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Evidence {
    pub even_rate: f64,
    pub clustering: f64,
    pub clustering_noise: f64,
    pub extra: Vec<f64>,
    pub aligned: [f64; 2],
    pub kmers: f64,
    pub witnesses: f64,
}
pub struct Calibration;
impl Calibration {
    pub const CURRENT: Self = Self;
    pub fn apply(&self, e: &Evidence) -> (f64, f64) {
        (e.even_rate * e.clustering, 0.0)
    }
}
pub(super) fn covers(_: &Pair<'_>, _: f64) -> bool {
    true
}
