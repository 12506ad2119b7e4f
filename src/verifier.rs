//! The library's interface: source files or Coma text in, a report out.

use crate::build::{self, Program};
use crate::frontend::{Language, Lowered};
use crate::gate::verification::Verification;
use crate::prove::{FileOutcome, Prover, Settings};
use crate::report::human::{self, Renderer};
use crate::report::{FileReport, FileStatus, Report};
use crate::source::{Diagnostic, Sources};
use crate::workspace::{Document, Input};
use std::path::{Path, PathBuf};
use std::time::Duration;

const LONGEST_TIMEOUT: Duration = Duration::from_secs(10_000_000);
const MOST_JOBS: usize = 1024;

/// How a [`Verifier`] works. Start from `Options::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Where `use` looks for modules, before the embedded library.
    pub library: Vec<PathBuf>,
    /// Threads and solver processes; 0, the default, is one a core.
    pub jobs: usize,
    /// The wall-clock ceiling for one obligation; 10 seconds by default.
    pub timeout: Duration,
    /// A folder for the solver's answers; by default there is no cache.
    pub cache: Option<PathBuf>,
    /// A `comav` binary to run the solvers in; by default, copies of the current program do.
    pub worker: Option<PathBuf>,
}

impl Default for Options {
    fn default() -> Options {
        let Settings { library, jobs, timeout, cache, worker, .. } = Settings::default();
        Options { library, jobs, timeout, cache, worker }
    }
}

/// Proves programs. It keeps its solver processes and the libraries that it has read, so make one and reuse it.
/// A library file that has changed is read again.
pub struct Verifier {
    prover: Prover,
}

impl Verifier {
    /// Starts the threads. The solvers run in copies of the current program, which serve before `main` begins.
    pub fn new(options: Options) -> std::io::Result<Verifier> {
        let Options { library, jobs, timeout, cache, worker } = options;
        // Deadlines are added to the clock, which `Duration::MAX` would overflow.
        let timeout = timeout.min(LONGEST_TIMEOUT);
        let settings = Settings { library, jobs: jobs.min(MOST_JOBS), timeout, cache, worker, ..Settings::default() };
        Prover::new(settings).map(|prover| Verifier { prover }).map_err(std::io::Error::other)
    }

    /// Verifies files, or every source file under folders, as `comav verify` does. Bad input is part of the report.
    pub fn verify_paths(&self, paths: &[impl AsRef<Path>]) -> Report {
        let paths: Vec<PathBuf> = paths.iter().map(|path| path.as_ref().to_owned()).collect();
        self.prover.install(|| self.prover.workspace.refresh());
        Verification::default()
            .run(&self.prover, Input::under(&paths, None), &())
            .expect("only a filter can fail a run")
    }

    /// Verifies Coma that is in memory. `name` stands for it in the report.
    ///
    /// An assertion marked `[#"FILE" LINE COLUMN LINE COLUMN]` is reported there, if that file exists. Its path is
    /// relative to `name`, and its columns count from 0.
    pub fn verify_coma(&self, name: &str, text: &str) -> Report {
        self.verify_text(name, text, |document| self.prover.verify_document(document, crate::explain::run(), None))
    }

    /// Verifies a text in a language of your own, for which `lower` builds the handlers: see [`build`](crate::build).
    /// `name` stands for the text in the report.
    ///
    /// `lower` runs on one of the verifier's threads, whose stack is deep enough for large programs.
    pub fn verify_with(
        &self,
        name: &str,
        text: &str,
        lower: impl FnOnce(&mut Program) -> Result<(), build::Error> + Send,
    ) -> Report {
        let mut report = self.verify_text(name, text, |document| {
            FileOutcome::guarded(document, |file| {
                let built = Program::build(&document.source, &document.library, lower)?;
                let mut warnings = Vec::new();
                if built.module.owners.is_empty() {
                    warnings.push(Diagnostic::warning(document.source.span(0, 0), "nothing was built to verify"));
                }
                let loaded = document.typed(Lowered { coma: built.into(), warnings, replay: None })?;
                self.prover.verify_loaded(loaded, crate::explain::run(), file);
                Ok(())
            })
        });
        // No command of comav can run this language.
        let obligations = report.files.iter_mut().flat_map(|file| &mut file.obligations);
        obligations.filter_map(|each| each.counterexample.as_mut()).for_each(|each| each.command = None);
        report
    }

    fn verify_text(&self, name: &str, text: &str, verify: impl FnOnce(&Document) -> FileOutcome + Send) -> Report {
        let prover = &self.prover;
        prover.install(|| {
            prover.workspace.refresh();
            let file = match Sources::accept(name, text) {
                Ok(text) => {
                    let document = prover.workspace.text(name, text, Language::Coma);
                    verify(&document)
                }
                Err(error) => FileOutcome::unread(name.as_ref(), vec![error]),
            };
            Report::new(vec![FileReport::of(file, FileStatus::Proved, prover.sources())])
        })
    }

    /// A report as `comav verify` shows it to people, without colour.
    pub fn render(&self, report: &Report) -> String {
        human::whole(report, Renderer { sources: self.prover.sources(), colour: false })
    }
}
