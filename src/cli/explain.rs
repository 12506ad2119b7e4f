//! `comav explain`

use super::console::Console;
use super::options::Shared;
use super::{Exit, Stop};
use crate::frontend::Language;
use crate::gate::insight::Analysed;
use crate::gate::selection::Filter;
use crate::gate::verification::Verification;
use crate::report::{analysis, html};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Human,
    Json,
    Html,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// FILE:LINE, an obligation's id, or a declaration; `*` is any text
    what: Filter,
    /// Where to look for it [default: FILE, or `paths` of comav.toml]
    paths: Vec<PathBuf>,
    #[arg(long, default_value = "human")]
    format: Format,
    #[command(flatten)]
    shared: Shared,
}

pub fn run(Arguments { what, mut paths, format, shared }: Arguments) -> Exit {
    let is_source = |file: &str| shared.language.is_some() || Language::of_path(Path::new(file)).is_some();
    match &what {
        Filter::Line(file, _) if paths.is_empty() && is_source(file) => paths.push(file.into()),
        Filter::Name(file) if is_source(file) && Path::new(file).is_file() => {
            return Err(Stop::Usage(format!(
                "say which obligation: `comav explain {file}:LINE`, or `comav explain ID {file}`"
            )));
        }
        _ => {}
    }
    let inputs = shared.inputs(&shared.paths(&paths)?);
    let prover = shared.prover()?;
    let filters = std::slice::from_ref(&what);
    let verification = Verification { filters, analysed: Analysed::All, ..Verification::default() };
    let report =
        verification.run(&prover, inputs, &()).map_err(|_| Stop::Usage(format!("{what} matches no obligation")))?;
    match format {
        Format::Json => Console::print(&report.to_json()),
        Format::Html => Console::print(&html::render(&report, prover.sources())),
        Format::Human => {
            let renderer = Console::renderer(prover.sources());
            let mut entries = Vec::new();
            for file in report.files.iter().filter(|file| !file.obligations.is_empty() || file.exit_status() > 1) {
                entries.extend(file.diagnostics.iter().map(|message| renderer.message(message)));
                entries.extend(file.obligations.iter().map(|obligation| analysis::text(obligation, &renderer)));
            }
            Console::print(&entries.join("\n"));
        }
    }
    Ok(report.exit_status())
}
