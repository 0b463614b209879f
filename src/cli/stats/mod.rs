//! `kmerdb stats`

mod bias;
mod expect;
mod observed;

use clap::{Args, Subcommand};
use kmerdb::Result;
use kmerdb::report::Value;

use super::Console;

/// The statistics of k-mers under mutation, with no database
#[derive(Args)]
#[command(after_help = "\
Examples:
  kmerdb stats interval --from containment --value 0.5 --kmers 5000000 -k 21 --scaled 1000
  kmerdb stats expect --rate 0.2 --kmers 40000 -k 19 --scaled 100")]
pub struct Stats {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Interval(observed::Interval),
    Expect(expect::Expect),
    Test(observed::Test),
    Bias(bias::BiasCommand),
}

impl Stats {
    pub fn run(self, console: &Console) -> Result<()> {
        match self.command {
            Command::Interval(command) => command.run(console),
            Command::Expect(command) => command.run(console),
            Command::Test(command) => command.run(console),
            Command::Bias(command) => command.run(console),
        }
    }
}

fn number(value: impl Into<Option<f64>>) -> Value<'static> {
    Value::Significant(value.into(), 10)
}
