//! The options that say how a report is judged and written, which `verify` and `merge` share.

use super::config::Config;
use super::console::Console;
use super::{Exit, Stop};
use crate::frontend::Language;
use crate::gate::baseline::{self, Baseline};
use crate::report::{Report, github, html, human, junit, sarif};
use crate::source::{Severity, Sources, walk};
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
    /// Fail on a warning, such as code that nothing checks
    #[arg(long)]
    strict: bool,
}

/// What a report is judged by, from the command line and comav.toml together.
pub struct Gate {
    pub baseline: Option<Baseline>,
    strict: bool,
}

impl Output {
    /// Whether standard output is for people.
    pub fn is_human(&self) -> bool {
        self.output.is_some() || self.format.is_none_or(|format| format == Format::Human)
    }

    /// Refuses an output that is one of `inputs`, by whatever path.
    fn protect<'p>(&self, mut inputs: impl Iterator<Item = &'p Path>) -> Result<(), Stop> {
        let Some(output) = &self.output else { return Ok(()) };
        let named_as_source = [output, &walk::destination(output)].iter().any(|path| Language::of_path(path).is_some());
        // A device may be both read and written.
        let replaces = output.is_file() || !output.exists();
        if named_as_source || replaces && inputs.any(|input| walk::is_same_file(input, output)) {
            return Err(Stop::Usage(format!("--output {} would overwrite an input", output.display())));
        }
        Ok(())
    }

    /// Opens the baseline, and checks before any work that the output can be written and would replace no input.
    pub fn prepare<'p>(&'p self, config: &'p Config, sources: impl Iterator<Item = &'p Path>) -> Result<Gate, Stop> {
        let settings = [&self.baseline, &config.baseline, &config.path];
        self.protect(settings.into_iter().flatten().map(PathBuf::as_path).chain(sources))?;
        let baseline = self.baseline.as_ref().or(config.baseline.as_ref());
        let is_missing = |folder: &Path| !folder.as_os_str().is_empty() && !folder.is_dir();
        if let Some(output) = &self.output
            && (output.is_dir() || output.parent().is_some_and(is_missing))
        {
            return Err(Stop::Usage(format!("--output {} is not a file in an existing folder", output.display())));
        }
        if self.update_baseline && baseline.is_none() {
            return Err(Stop::Usage("--update-baseline needs --baseline FILE".to_owned()));
        }
        let baseline = baseline.map(|path| Baseline::open(path, self.update_baseline)).transpose();
        Ok(Gate { baseline: baseline.map_err(Stop::Usage)?, strict: self.strict || config.strict })
    }

    pub fn is_html(&self) -> bool {
        self.format() == Format::Html
    }

    fn format(&self) -> Format {
        let by_extension = || match self.output.as_ref()?.extension()?.to_ascii_lowercase().to_str()? {
            "json" => Some(Format::Json),
            "sarif" => Some(Format::Sarif),
            "xml" => Some(Format::Junit),
            "html" | "htm" => Some(Format::Html),
            _ => None,
        };
        self.format.or_else(by_extension).unwrap_or(Format::Human)
    }

    fn render(&self, report: &Report, sources: &Sources) -> String {
        match self.format() {
            Format::Human => human::whole(report, human::Renderer { sources, colour: false }),
            Format::Json => report.to_json(),
            Format::Sarif => sarif::render(report),
            Format::Junit => junit::render(report),
            Format::Github => github::render(report),
            Format::Html => html::render(report, sources),
        }
    }

    /// Ends a run whose files have been shown, if they are to be.
    pub fn finish(&self, mut report: Report, gate: Gate, sources: &Sources) -> Exit {
        // Only now is it known what the sources include.
        self.protect(sources.all().iter().map(|file| Path::new(&file.path)))?;
        if self.update_baseline {
            baseline::check_recordable(&report).map_err(Stop::Usage)?;
        }
        if let Some(mut baseline) = gate.baseline {
            baseline.apply(&mut report, self.update_baseline).map_err(Stop::Fault)?;
        }
        for file in report.files.iter_mut().filter(|_| gate.strict) {
            file.strict = file.diagnostics.iter().any(|message| message.severity == Severity::Warning);
        }
        if !self.is_human() && report.baseline.as_ref().is_some_and(|changes| changes.outdated) {
            Console::complain(human::OUTDATED_BASELINE);
        }
        Console::print(&if self.is_human() { human::ending(&report) } else { self.render(&report, sources) });
        if let Some(path) = &self.output {
            crate::gate::write_atomically(path, &self.render(&report, sources))
                .map_err(|error| Stop::Fault(format!("cannot write {}: {error}", path.display())))?;
        }
        Ok(report.exit_status())
    }
}
