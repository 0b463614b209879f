//! `kmerdb tree` and `kmerdb heatmap`, which both draw a whole matrix.

use std::io::Write;

use clap::{Args, ValueEnum};
use kmerdb::report::{Heatmap, Tree, TreeMethod};
use kmerdb::{AniMatrix, Error, ErrorKind, Result};

use super::collection::Collection;
use super::options::{CompareOptions, MeasureOption, SketchOptions};
use super::output::{self, Image, OutputOption};
use super::{Console, collection};

/// Build a tree of a collection, in Newick
#[derive(Args)]
#[command(after_help = "\
Examples:
  kmerdb tree lab.kmerdb --label species -o lab.nwk
  kmerdb tree genomes/ --method upgma
  kmerdb tree outbreak/ --align --by snps

Distances are 1 - ANI/100, or SNPs. A pair with no estimate is put 0.3 or 100,000 SNPs apart, or as
far as the farthest pair that has one, so the branches between unrelated groups mean nothing.")]
pub struct TreeCommand {
    /// Neighbour joining, or average linkage
    #[arg(long, value_enum, default_value = "nj")]
    method: Method,
    #[command(flatten)]
    whole: Whole,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    Nj,
    Upgma,
}

/// Draw a clustered ANI heat map, as SVG or PNG
#[derive(Args)]
#[command(after_help = "\
Examples:
  kmerdb heatmap genomes/ -o ani.png
  kmerdb heatmap lab.kmerdb --label species --range 90,100 -o ani.svg
  kmerdb heatmap phages/ --align --by total_ani -o phages.png

Blue is under 95 % ANI, orange is 95 % or more, and grey has no estimate.")]
pub struct HeatmapCommand {
    /// The kind of picture [default: by the extension of -o]
    #[arg(long, value_enum, required_unless_present = "output")]
    format: Option<Image>,
    /// The ends of the scale [default: those that fit the values]
    #[arg(long, value_name = "LOW,HIGH", value_parser = range)]
    range: Option<(f64, f64)>,
    #[command(flatten)]
    whole: Whole,
}

fn range(text: &str) -> std::result::Result<(f64, f64), &'static str> {
    let ends = text
        .split_once(',')
        .and_then(|(low, high)| low.trim().parse().ok().zip(high.trim().parse().ok()));
    ends.filter(|&(low, high)| 0.0 <= low && low < high)
        .ok_or("give two rising numbers, such as 95,100")
}

#[derive(Args)]
struct Whole {
    #[command(flatten)]
    collection: Collection,
    /// Put these metadata columns before each name
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',')]
    label: Vec<String>,
    /// A pair under this ANI counts as having no estimate
    #[arg(long, value_name = "P", default_value_t = 0.0, allow_negative_numbers = true)]
    min_ani: f64,
    /// So does a pair whose larger aligned fraction is under this [default: 15, or 0 by total_ani]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    min_af: Option<f64>,
    #[command(flatten)]
    measure: MeasureOption,
    #[command(flatten)]
    to: OutputOption,
    #[command(flatten)]
    compare: CompareOptions,
    #[command(flatten)]
    sketch: SketchOptions,
}

impl Whole {
    /// Writes what `draw` makes of the matrix and its labels, if `check_size` takes so many genomes.
    fn draw(
        &self,
        console: &Console,
        check_size: fn(usize) -> Result<()>,
        draw: impl FnOnce(&AniMatrix, &[String]) -> Result<Vec<u8>>,
    ) -> Result<()> {
        let min_af = self.min_af.unwrap_or(self.measure.min_af());
        let search = self
            .compare
            .search(self.compare.comparer(), self.min_ani, min_af, console)?
            .by(self.measure.by);
        let (database, mut out) =
            self.collection.open(&self.sketch, self.compare.align, &self.to, console)?;
        if database.is_empty() {
            return Err(Error::new(ErrorKind::Input, "it holds no genomes; add some first")
                .in_file(self.collection.path(&self.sketch)));
        }
        check_size(database.len())?;
        collection::check_columns(&database, self.collection.path(&self.sketch), &self.label)?;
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

impl TreeCommand {
    pub fn run(self, console: &Console) -> Result<()> {
        let method = match self.method {
            Method::Nj => TreeMethod::NeighbourJoining,
            Method::Upgma => TreeMethod::Upgma,
        };
        self.whole.draw(console, |_| Ok(()), |matrix, labels| {
            let tree = Tree::new(matrix, method);
            if let (pairs @ 1.., distance) = tree.unrelated() {
                tracing::warn!("{pairs} pair(s) have no estimate and are put {distance:.3} apart; branches between unrelated groups mean nothing");
            }
            Ok(tree.newick(labels).into_bytes())
        })
    }
}

impl HeatmapCommand {
    pub fn run(self, console: &Console) -> Result<()> {
        let image = self.whole.to.image(self.format)?;
        self.whole.draw(console, Heatmap::check_size, |matrix, labels| {
            let heatmap = match self.range {
                Some((low, high)) => Heatmap::with_range(matrix, labels, low, high)?,
                None => Heatmap::new(matrix, labels)?,
            };
            match image {
                Image::Svg => Ok(heatmap.svg().into_bytes()),
                Image::Png => heatmap.png(),
            }
        })
    }
}
