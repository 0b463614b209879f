//! What `tree` and `heatmap` share: both draw a whole matrix.

use std::io::Write;

use clap::Args;
use kmerdb::{AniMatrix, Error, ErrorKind, Job, Measure, Result, Search};

use super::Console;
use super::collection::Collection;
use super::options::{CompareOptions, MeasureOption, SketchOptions};
use super::output::{self, OutputOption};

#[derive(Args)]
pub struct Whole {
    #[command(flatten)]
    collection: Collection,
    /// Put these metadata columns before each name
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',')]
    label: Vec<String>,
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    #[arg(help = format!("A pair under this ANI counts as having no estimate [default: {}]", Job::Tree.min_ani()))]
    min_ani: Option<f64>,
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    #[arg(help = format!("So does a pair whose larger aligned fraction is under this [default: {}, or 0 by total_ani]", Job::Tree.min_af(Measure::Ani)))]
    min_af: Option<f64>,
    #[command(flatten)]
    pub measure: MeasureOption,
    #[command(flatten)]
    pub to: OutputOption,
    #[command(flatten)]
    pub compare: CompareOptions,
    #[command(flatten)]
    sketch: SketchOptions,
}

impl Whole {
    /// Writes what `draw` makes of the matrix and its labels, if `check_size` takes so many
    /// genomes.
    pub fn draw(
        &self,
        console: &Console,
        check_size: fn(usize) -> Result<()>,
        draw: impl FnOnce(&AniMatrix, &[String]) -> Result<Vec<u8>>,
    ) -> Result<()> {
        let mut options = self.compare.search(&self.sketch, console);
        options.min_ani = self.min_ani;
        options.min_af = self.min_af;
        options.by = self.measure.by;
        let search = Search::for_job(Job::Tree, &options)?;
        let (database, mut out) =
            self.collection.open(&self.sketch, self.compare.align, &self.to, console)?;
        if database.is_empty() {
            return Err(Error::new(ErrorKind::Input, "it holds no genomes; add some first")
                .in_file(self.collection.path(&self.sketch)));
        }
        check_size(database.len())?;
        database
            .check_columns(&self.label)
            .map_err(|error| error.in_file(self.collection.path(&self.sketch)))?;
        let label = |genome: kmerdb::Summary| {
            let words: Vec<&str> = self
                .label
                .iter()
                .filter_map(|column| genome.value(column))
                .chain([genome.name()])
                .collect();
            words.join(" ")
        };
        let labels: Vec<String> =
            database.summaries()?.map(|genome| genome.map(label)).collect::<Result<_>>()?;
        out.write_all(&draw(&search.matrix(&database)?, &labels)?)?;
        output::finish(out)
    }
}
