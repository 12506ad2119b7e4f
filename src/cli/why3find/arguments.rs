//! The options of `why3find prove`, beside comav's own.

use crate::cli::options::Shared;
use crate::cli::output::Output;
use crate::gate::selection::Filter;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Prove {
    /// .coma files, or folders
    #[arg(default_value = ".")]
    pub paths: Vec<PathBuf>,
    /// Change to DIR first
    #[arg(long, value_name = "DIR")]
    pub root: Option<PathBuf>,
    /// Packages in place of those of why3find.json; +PKG adds one, and -PKG removes one
    #[arg(short, long = "package", value_name = "PKG,...", allow_hyphen_values = true)]
    pub packages: Vec<String>,
    /// The time of one prover call, such as 2 or 200ms; an obligation gets ten times as long
    #[arg(short, long, value_parser = seconds)]
    pub time: Option<f64>,
    /// Prove only this module, or MODULE.GOAL, and write no proof.json; repeatable
    #[arg(short = 'g', value_name = "NAME", value_parser = goal)]
    pub goals: Vec<Filter>,
    /// Write no proof.json
    #[arg(short, long)]
    pub replay: bool,
    /// Also replace the proof.json files that why3find wrote
    #[arg(short = 'f', long, conflicts_with = "replay")]
    pub overwrite_proofs: bool,
    /// When to print a line on how far the run is: every few seconds off a terminal, or after each file
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub show_progress: When,
    #[arg(short = 'i', hide = true)]
    pub ide: bool,
    #[arg(short = 's', hide = true)]
    pub session: bool,
    #[command(flatten)]
    without_effect: WithoutEffect,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum When {
    Never,
    Auto,
    Always,
}

/// These steer Why3's search, or the layout of why3find's report. None changes what has to be proved.
#[derive(clap::Args)]
struct WithoutEffect {
    #[arg(long, hide = true, aliases = ["modules", "theories", "goals", "proofs"])]
    summary: bool,
    #[arg(long, hide = true, aliases = ["no-autodetect", "no-autoload", "no-downloaded"])]
    no_autodetect_provers: bool,
    #[arg(short = 'm', hide = true, short_aliases = ['u', 'x', 'X', 'l'])]
    minimize: bool,
    #[arg(short = 'T', long, hide = true, allow_hyphen_values = true)]
    #[arg(short_aliases = ['P', 'D'], aliases = ["prover", "driver", "preprocess", "why3-warn-off"])]
    tactic: Vec<String>,
    #[arg(short, long, hide = true, short_alias = 'H', alias = "context")]
    depth: Vec<u32>,
    #[arg(long, hide = true, value_parser = seconds)]
    fast: Option<f64>,
}

fn seconds(text: &str) -> Result<f64, String> {
    let units = [("ms", 0.001), ("min", 60.0), ("s", 1.0), ("h", 3600.0)];
    let with_unit = units.into_iter().find_map(|(unit, factor)| Some((text.strip_suffix(unit)?, factor)));
    let (number, factor) = with_unit.unwrap_or((text, 1.0));
    let number = number.parse::<f64>().ok().filter(|number| *number > 0.0);
    number.map(|number| number * factor).ok_or_else(|| "expected a time above 0, such as 2, 200ms or 3min".to_owned())
}

/// Why3 calls the goal of a handler `vc_NAME`, and the one module of a file `Coma`. A goal may be named `vc_NAME` too.
fn goal(name: &str) -> Result<Filter, std::convert::Infallible> {
    let name = if name == "Coma" { "*" } else { name.strip_prefix("Coma.").unwrap_or(name) };
    let pattern = match name.strip_prefix("vc_") {
        Some(rest) => format!("*{rest}"),
        None => name.replacen(".vc_", ".*", 1),
    };
    Ok(Filter::Name(pattern))
}
