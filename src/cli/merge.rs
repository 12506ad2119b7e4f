//! `comav merge`

use super::config::Config;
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
    let config = Config::locate().map(|path| Config::read(&path)).transpose()?.unwrap_or_default();
    let named = reports.iter().map(|path| merge::read(path).map(|report| (path.display().to_string(), report)));
    let named = named.collect::<Result<Vec<_>, _>>().map_err(Stop::Usage)?;
    let gate =
        output.prepare(&config, named.iter().flat_map(|(_, report)| merge::sources(report)).map(|(path, _)| path))?;
    let mut report = merge::merge(named, gate.baseline.is_some()).map_err(Stop::Usage)?;
    let sources = Sources::default();
    let is_whole = report.is_whole();
    for file in &mut report.files {
        gate.baseline.iter().for_each(|baseline| baseline.mark(file, is_whole));
        if output.is_human() {
            Console::print(&Console::renderer(&sources).file(file));
        }
    }
    output.finish(report, gate, &sources)
}
