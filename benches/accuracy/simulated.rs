//! `auto` where the truth is known because the mutations were simulated.

use std::path::Path;

use kmerdb::{Comparer, Genome, Sketcher};
use rayon::prelude::*;

use crate::common::synth::{Synth, changed_share};
use crate::common::{Result, heading, mean, row, sequences};
use crate::truth::{Data, Truth};

pub fn sketch(records: &[impl AsRef<[u8]>]) -> Result<Genome> {
    Ok(Sketcher::default().sketch("simulated", records)?)
}

/// No estimate counts as a rate of 1.
fn rate(a: &Genome, b: &Genome) -> Result<f64> {
    Ok(1.0 - Comparer::default().compare(a, b)?.ani.unwrap_or(0.0) / 100.0)
}

/// The first genome of each group.
pub fn real_genomes(data: &Data) -> Result<Vec<Vec<Vec<u8>>>> {
    let pairs = data.of(Truth::OrthoAni);
    pairs.chunk_by(|a, b| a.groups == b.groups).map(|pairs| data.records(pairs[0], 0)).collect()
}

pub fn uniform(data: &Data) -> Result<()> {
    const RATES: [f64; 6] = [0.001, 0.01, 0.05, 0.1, 0.15, 0.2];
    heading(
        "Even mutation: bias as a share of r",
        ["Sequence".to_owned()].into_iter().chain(RATES.map(|r| format!("r = {r}"))),
    );
    let random = |length, count| {
        (0..count).map(|seed| vec![Synth::new(seed).dna(length)]).collect::<Vec<_>>()
    };
    for (name, genomes) in [
        ("Random, 50 kbp", random(50_000, 400)),
        ("Random, 2 Mbp", random(2_000_000, 30)),
        ("Real genomes", real_genomes(data)?),
    ] {
        let errors = |(n, records): (usize, &Vec<Vec<u8>>)| -> Result<Vec<f64>> {
            let (original, mut synth) = (sketch(records)?, Synth::new(1000 + n as u64));
            let error = |r: f64| {
                let mutant: Vec<_> =
                    records.iter().map(|record| synth.mutated(record, r)).collect();
                Ok(rate(&original, &sketch(&mutant)?)? / r - 1.0)
            };
            RATES.into_iter().map(error).collect()
        };
        let errors: Vec<_> = genomes.par_iter().enumerate().map(errors).collect::<Result<_>>()?;
        row(
            name,
            (0..RATES.len())
                .map(|i| format!("{:+.1} %", 100.0 * mean(errors.iter().map(|errors| errors[i])))),
        );
    }
    Ok(())
}

/// Changes a pair after it has mutated: either of them, in turn.
type Edit = fn(&mut Vec<u8>);

pub fn repeats(folder: &Path) -> Result<()> {
    const RATES: [f64; 4] = [0.002, 0.01, 0.05, 0.1];
    const RUNS: u64 = 60;
    // The second value is the share of the mutations that the first of the pair gets.
    let edits: [(&str, f64, Edit); 4] = [
        ("both mutated", 0.5, |_| ()),
        ("as it is", 0.0, |_| ()),
        ("1 % cut off", 0.0, |sequence| sequence.truncate(sequence.len() - sequence.len() / 100)),
        ("10 % duplicated", 0.0, |sequence| {
            let block = sequence.len() * 4 / 10..sequence.len() / 2;
            sequence.splice(block.end..block.end, sequence[block].to_vec());
        }),
    ];
    let columns = ["Sequence".to_owned()].into_iter().chain(RATES.map(|r| format!("r = {r}")));
    heading("Repeats: mean error as a share of the bases that changed", columns);
    for name in ["D-easy", "D-med", "D-hard", "D-hardest"] {
        let source = sequences(&folder.join(format!("{name}.fasta")))?.concat();
        for (edit_name, split, edit) in edits {
            let error = |r: f64, run: u64| -> Result<Option<f64>> {
                let mut synth = Synth::new(run);
                let mut pair = [split, 1.0 - split].map(|share| synth.mutated(&source, r * share));
                let truth = changed_share(&pair[0], &pair[1]);
                edit(&mut pair[run as usize % 2]);
                let found = rate(&sketch(&pair[..1])?, &sketch(&pair[1..])?)?;
                Ok((truth > 0.0).then(|| (found / truth - 1.0).abs()))
            };
            let cell = |r| {
                let errors: Vec<_> =
                    (0..RUNS).into_par_iter().map(|run| error(r, run)).collect::<Result<_>>()?;
                Ok(format!("{:.1} %", 100.0 * mean(errors.into_iter().flatten())))
            };
            row(
                format!("{name}, {edit_name}"),
                RATES.into_iter().map(cell).collect::<Result<Vec<_>>>()?,
            );
        }
    }
    Ok(())
}
