//! Private parts that this repository's benchmarks reach. They may change in any release.

pub use crate::estimate::auto::Evidence;
pub use crate::sketch::kernel::Kernel;
