//! `comav check`

use super::Exit;
use super::console::Console;
use super::options::Shared;
use crate::prove::FileOutcome;
use crate::report::{FileReport, FileStatus, Report, human};
use rayon::prelude::*;
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Human,
    Json,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// Files or folders; `-` is standard input [default: `paths` of comav.toml]
    paths: Vec<PathBuf>,
    /// Print the inferred types
    #[arg(long)]
    types: bool,
    #[arg(long, default_value = "human")]
    format: Format,
    #[command(flatten)]
    shared: Shared,
}

pub fn run(arguments: Arguments) -> Exit {
    let prover = arguments.shared.prover()?;
    let paths = arguments.shared.paths(&arguments.paths)?;
    let sources = prover.sources();
    let files = prover.install(|| {
        let checked =
            arguments.shared.inputs(&paths).into_par_iter().map(|input| {
                input.map_or_else(|failed| failed, |input| prover.with_file(&input, FileOutcome::checked))
            });
        checked.map(|file| FileReport::of(file, FileStatus::Checked, sources)).collect::<Vec<_>>()
    });
    let mut report = Report::new(files);
    report.files.iter_mut().filter(|_| !arguments.types).for_each(|file| file.types.clear());
    if arguments.format == Format::Json {
        Console::print(&report.to_json());
    } else {
        for file in &report.files {
            Console::print(&Console::renderer(sources).file(file));
            Console::print(&file.types.iter().map(|line| human::inert_line(line) + "\n").collect::<String>());
        }
        Console::print(&(human::summary(&report, true) + "\n"));
    }
    Ok(report.exit_status())
}
