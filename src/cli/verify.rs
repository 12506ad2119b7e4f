//! `comav verify`

use super::options::Shared;
use super::output::Output;
use super::progress::Progress;
use super::{Exit, Stop, watch};
use crate::gate::insight::Analysed;
use crate::gate::selection::{Filter, Shard};
use crate::gate::verification::Verification;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// Files or folders; `-` is standard input [default: `paths` of comav.toml]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    output: Output,
    /// Prove only these: a declaration, module or id (`*` is any text), or FILE:LINE; repeatable
    #[arg(long = "filter", value_name = "WHAT")]
    filters: Vec<Filter>,
    /// Prove only part K of N; `comav merge` joins the JSON reports
    #[arg(long, value_name = "K/N", conflicts_with = "update_baseline")]
    shard: Option<Shard>,
    /// Stop at the first failure
    #[arg(long, conflicts_with = "update_baseline")]
    fail_fast: bool,
    /// Report contradictory preconditions and axioms, and checks that cannot be reached
    #[arg(long)]
    vacuity: bool,
    /// Name the preconditions, invariants, assertions and lemmas that no proof needs
    #[arg(long, conflicts_with_all = ["filters", "shard"])]
    unused: bool,
    /// Prove again under N other seeds, and name the brittle obligations
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1000))]
    stability: Option<u32>,
    /// Verify again whenever a file changes
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    shared: Shared,
}

pub fn run(arguments: Arguments) -> Exit {
    if !arguments.watch {
        return once(&arguments, &mut Vec::new());
    }
    if arguments.paths.iter().any(|path| path.as_os_str() == "-") {
        return Err(Stop::Usage("--watch cannot read standard input".to_owned()));
    }
    watch::repeat(&arguments.shared.paths(&arguments.paths)?, |read| once(&arguments, read))
}

/// `read` receives the paths of the files that the run depended on.
fn once(arguments: &Arguments, read: &mut Vec<PathBuf>) -> Exit {
    let Arguments { paths, output, filters, shard, fail_fast, vacuity, stability, shared, .. } = arguments;
    let (inputs, prover) = (shared.inputs(&shared.paths(paths)?), shared.prover()?);
    let gate = output.prepare(&shared.config()?, inputs.iter().flatten().map(|input| input.path.as_path()))?;
    let sources = prover.sources();
    let verification = Verification {
        filters,
        shard: *shard,
        baseline: gate.baseline.as_ref(),
        fail_fast: *fail_fast,
        vacuity: *vacuity,
        stability: stability.unwrap_or(0),
        unused: arguments.unused,
        analysed: if output.is_html() { Analysed::Troubled } else { Analysed::None },
    };
    let progress = Progress::new(sources, inputs.len(), output.is_human() && !output.update_baseline);
    let report = verification.run(&prover, inputs, &progress);
    drop(progress);
    read.extend(sources.all().iter().map(|file| PathBuf::from(&file.path)));
    read.extend(prover.workspace.library.consulted());
    let report = report.map_err(Stop::Usage)?;
    if output.is_human() && output.update_baseline {
        let renderer = super::Console::renderer(sources);
        for file in &report.files {
            if file.exit_status() > 1 {
                super::Console::print(&renderer.file(file));
            } else {
                file.diagnostics.iter().for_each(|message| super::Console::print(&renderer.message(message)));
            }
        }
    }
    if report.summary.unknown > 0 {
        super::Console::complain(&crate::solver::advice_on_version().unwrap_or_default());
    }
    output.finish(report, gate, sources)
}
