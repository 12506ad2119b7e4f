//! `comav bench`

use super::console::Console;
use super::options::{Shared, seconds};
use super::{Exit, Stop};
use crate::growth::{self, Experiment, Family, Metric, Series};
use crate::prove::{Prover, Settings};
use crate::vc::Form;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
    Svg,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Forms {
    Both,
    Classical,
    Compact,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// Files or folders in any language, measured as one series by their size in bytes
    paths: Vec<PathBuf>,
    /// A built-in family of programs; repeatable [default: all, unless paths are given]
    #[arg(long = "family", value_name = "NAME")]
    families: Vec<Family>,
    /// The largest size of a family
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = size())]
    max: u32,
    /// Measure exactly these sizes
    #[arg(id = "exact", long = "sizes", value_name = "N,...", value_delimiter = ',', conflicts_with = "max", value_parser = size())]
    sizes: Vec<u32>,
    #[arg(long, default_value = "both")]
    form: Forms,
    #[arg(long, default_value = "table")]
    format: Format,
    /// What the plot shows
    #[arg(long, default_value = "nodes")]
    metric: Metric,
    /// Measure the VCs and do not prove them
    #[arg(long)]
    no_solve: bool,
    /// Stop a family's series, or only its solving, after a size that takes this long
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = seconds)]
    budget: Duration,
    /// Print the program of each family and size, and measure nothing
    #[arg(long, conflicts_with = "paths", requires = "exact", requires = "families")]
    show: bool,
    #[command(flatten)]
    shared: Shared,
}

fn size() -> impl clap::builder::TypedValueParser<Value = u32> {
    clap::value_parser!(u32).range(1..=i64::from(growth::LARGEST))
}

pub fn run(arguments: Arguments) -> Exit {
    let Arguments { paths, mut families, max, mut sizes, form, format, metric, no_solve, budget, show, shared } =
        arguments;
    if families.is_empty() && paths.is_empty() {
        families = <Family as clap::ValueEnum>::value_variants().to_vec();
    }
    if sizes.is_empty() {
        sizes = growth::sizes_up_to(max);
    }
    sizes.sort_unstable();
    sizes.dedup();
    if show {
        families.iter().for_each(|family| sizes.iter().for_each(|&size| Console::print(&family.program(size))));
        return Ok(0);
    }
    if no_solve && metric == Metric::Solving {
        return Err(Stop::Usage("--metric solving cannot go with --no-solve".to_owned()));
    }
    // A cached answer would take no time.
    let prover = Prover::new(Settings { cache: None, ..shared.prover()?.settings.clone() }).map_err(Stop::Fault)?;
    let forms: &[Form] = match form {
        Forms::Both => &[Form::Classical, Form::Compact],
        Forms::Classical => &[Form::Classical],
        Forms::Compact => &[Form::Compact],
    };
    let experiment = Experiment { prover: &prover, forms, solve: !no_solve, budget };
    let reject = |(errors, path): (_, PathBuf)| Console::reject(errors, &path, prover.sources());
    let mut all: Vec<Series> = Vec::new();
    if !paths.is_empty() {
        let inputs = shared.inputs(&paths).into_iter().collect::<Result<Vec<_>, _>>();
        let inputs = inputs.map_err(|failed| reject((failed.diagnostics, failed.path.into())))?;
        all.extend(prover.install(|| experiment.files(&inputs)).map_err(reject)?);
    }
    all.extend(families.iter().flat_map(|&family| prover.install(|| experiment.family(family, &sizes))));
    Console::print(&match format {
        Format::Table => growth::table(&all),
        Format::Csv => growth::csv(&all),
        Format::Json => growth::json(&all),
        Format::Svg => growth::plot(&all, metric),
    });
    Ok(0)
}
