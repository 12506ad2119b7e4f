//! `comav merge`

use super::console::Console;
use super::output::Output;
use super::{Exit, Stop};
use crate::gate::merge;
use crate::source::Sources;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The JSON reports of every shard
    #[arg(required = true)]
    reports: Vec<PathBuf>,
    #[command(flatten)]
    output: Output,
}

pub fn run(Arguments { reports, output }: Arguments) -> Exit {
    let config = super::config::Config::locate().map(|path| super::config::Config::read(&path)).transpose()?;
    let (baseline, sources) =
        (output.prepare(config.and_then(|config| config.baseline).as_deref())?, Sources::default());
    let named = reports
        .iter()
        .map(|path| merge::read(path).map(|report| (path.display().to_string(), report)))
        .collect::<Result<Vec<_>, _>>();
    let named = named.map_err(Stop::Usage)?;
    let whole = named.iter().all(|(_, report)| !report.partial);
    let mut report = merge::merge(named).map_err(Stop::Usage)?;
    report.partial = !whole;
    for file in &mut report.files {
        baseline.iter().for_each(|baseline| baseline.mark(file));
        if output.is_human() {
            Console::print(&Console::renderer(&sources).file(file));
        }
    }
    output.finish(report, baseline, &sources)
}
