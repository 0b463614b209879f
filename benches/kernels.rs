//! The kernels, on every path that this CPU has. Throughput is in bases, or in samples for a pair.
//!
//! `cargo bench --features internals --bench kernels`

#[path = "common/synth.rs"]
mod synth;

use criterion::{Criterion, Throughput};
use kmerdb::internals::{Kernel, Stages};
use kmerdb::{Comparer, Result, Sketcher};
use synth::Synth;

const BASES: usize = 1_000_000;

fn main() -> Result<()> {
    // The figures are for one thread.
    let _ = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
    let mut criterion = Criterion::default().configure_from_args();
    let mut synth = Synth::new(1);
    let sequence = synth.dna(BASES);
    for kernel in Kernel::available() {
        let mut group = criterion.benchmark_group(kernel.name());
        group.throughput(Throughput::Elements(BASES as u64));
        let mut stages = Stages::new(kernel, &sequence);
        group.bench_function("pack", |bencher| bencher.iter(|| stages.pack(&sequence)));
        group.bench_function("hash", |bencher| bencher.iter(|| stages.mark()));
        let sketcher = Sketcher::default().with_kernel(kernel);
        group.bench_function("whole sketch", |bencher| {
            bencher.iter(|| sketcher.sketch("g", [&sequence]))
        });
        group.finish();
    }

    let mut group = criterion.benchmark_group("compare");
    let query = Sketcher::default().sketch("query", [&sequence])?;
    group.throughput(Throughput::Elements(query.summary().hashes()));
    for rate in [0.01, 0.05, 0.75] {
        // Several partners, so that the branch predictor cannot learn one.
        let mut partner =
            |_| Sketcher::default().sketch("partner", [synth.mutated(&sequence, rate)]);
        let partners = (0..16).map(&mut partner).collect::<Result<Vec<_>>>()?;
        let (mut comparer, mut partners) = (Comparer::default(), partners.iter().cycle());
        group.bench_function(format!("r = {rate}"), |bencher| {
            bencher.iter(|| partners.next().map(|p| comparer.compare(&query, p)))
        });
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
