//! `comav verify`

use super::Exit;
use super::console::Console;
use super::options::Shared;
use crate::prove::Run;
use crate::report::{FileReport, FileStatus, Report, human};
use rayon::prelude::*;
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Human,
    Json,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// Files or folders; `-` is standard input
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    #[arg(long, default_value = "human")]
    format: Format,
    #[command(flatten)]
    shared: Shared,
}

pub fn run(arguments: Arguments) -> Exit {
    let prover = arguments.shared.prover()?;
    let sources = &prover.library.sources;
    let files = prover.install(|| {
        let inputs = arguments.shared.inputs(&arguments.paths).into_par_iter().with_max_len(1);
        let verified =
            inputs.map(|input| input.map_or_else(|failed| failed, |input| prover.verify_file(&input, Run::default())));
        verified.map(|file| FileReport::of(file, FileStatus::Proved, sources)).collect::<Vec<_>>()
    });
    let report = Report::new(files);
    if arguments.format == Format::Json {
        Console::print(&report.to_json());
    } else {
        report.files.iter().for_each(|file| Console::print(&Console::renderer(sources).file(file)));
        Console::print(&(human::summary(&report, false) + "\n"));
    }
    Ok(report.exit_status())
}
