//! The options that say how a report is judged and written, which `verify` and `merge` share.

use super::console::Console;
use super::{Exit, Stop};
use crate::gate::baseline::Baseline;
use crate::report::{Report, github, html, human, junit, sarif};
use crate::source::Sources;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Human,
    Json,
    Sarif,
    Junit,
    Github,
    Html,
}

#[derive(clap::Args, Clone)]
pub struct Output {
    /// [default: human, or by the extension of --output]
    #[arg(long)]
    format: Option<Format>,
    /// Write the report to FILE, beside the human output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Fail only on obligations that FILE does not list as open
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write what is open now to the baseline
    #[arg(long)]
    pub update_baseline: bool,
}

impl Output {
    /// Whether standard output is for people.
    pub fn is_human(&self) -> bool {
        self.output.is_some() || self.format.is_none_or(|format| format == Format::Human)
    }

    /// Opens the baseline, and checks before any work that the output can be written and would replace no source.
    pub fn prepare(&self, configured: Option<&Path>) -> Result<Option<Baseline>, Stop> {
        let baseline = self.baseline.as_deref().or(configured);
        if let Some(output) = &self.output {
            if crate::frontend::Language::of_path(output).is_some() || baseline == Some(output) {
                return Err(Stop::Usage(format!("--output {} would overwrite an input", output.display())));
            }
            if output.is_dir()
                || output.parent().is_some_and(|folder| !folder.as_os_str().is_empty() && !folder.is_dir())
            {
                return Err(Stop::Usage(format!("--output {} is not a file in an existing folder", output.display())));
            }
        }
        if self.update_baseline && baseline.is_none() {
            return Err(Stop::Usage("--update-baseline needs --baseline FILE".to_owned()));
        }
        baseline.map(|path| Baseline::open(path, self.update_baseline)).transpose().map_err(Stop::Usage)
    }

    fn render(&self, report: &Report, sources: &Sources) -> String {
        let by_extension = || match self.output.as_ref()?.extension()?.to_ascii_lowercase().to_str()? {
            "json" => Some(Format::Json),
            "sarif" => Some(Format::Sarif),
            "xml" => Some(Format::Junit),
            "html" | "htm" => Some(Format::Html),
            _ => None,
        };
        match self.format.or_else(by_extension).unwrap_or(Format::Human) {
            Format::Human => human::whole(report, human::Renderer { sources, colour: false }),
            Format::Json => report.to_json(),
            Format::Sarif => sarif::render(report),
            Format::Junit => junit::render(report),
            Format::Github => github::render(report),
            Format::Html => html::render(report, sources),
        }
    }

    /// Ends a run whose files have been shown, if they are to be.
    pub fn finish(&self, mut report: Report, baseline: Option<Baseline>, sources: &Sources) -> Exit {
        baseline
            .map_or(Ok(()), |mut baseline| baseline.apply(&mut report, self.update_baseline))
            .map_err(Stop::Fault)?;
        Console::print(&if self.is_human() { human::ending(&report) } else { self.render(&report, sources) });
        if let Some(path) = &self.output {
            crate::gate::write_atomically(path, &self.render(&report, sources))
                .map_err(|error| Stop::Fault(format!("cannot write {}: {error}", path.display())))?;
        }
        Ok(report.exit_status())
    }
}
