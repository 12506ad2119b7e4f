//! The library's interface: source files or Coma text in, a report out.

use crate::frontend::Language;
use crate::gate::verification::Verification;
use crate::prove::{FileOutcome, Input, Prover, Settings};
use crate::report::human::{self, Renderer};
use crate::report::{FileReport, FileStatus, Report};
use std::path::{Path, PathBuf};
use std::time::Duration;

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
pub struct Verifier {
    prover: Prover,
}

impl Verifier {
    /// Starts the threads. The solvers run in copies of the current program, which serve before `main` begins.
    pub fn new(options: Options) -> std::io::Result<Verifier> {
        let Options { library, jobs, timeout, cache, worker } = options;
        let settings = Settings { library, jobs, timeout, cache, worker, ..Settings::default() };
        Prover::new(settings).map(|prover| Verifier { prover }).map_err(std::io::Error::other)
    }

    /// Verifies files, or every source file under folders, as `comav verify` does. Bad input is part of the report.
    pub fn verify_paths(&self, paths: &[impl AsRef<Path>]) -> Report {
        let paths: Vec<PathBuf> = paths.iter().map(|path| path.as_ref().to_owned()).collect();
        Verification::default()
            .run(&self.prover, Input::under(&paths, None), &())
            .expect("only a filter can fail a run")
    }

    /// Verifies Coma that is in memory. `name` stands for it in the report.
    ///
    /// An assertion marked `[#"FILE" LINE COLUMN LINE COLUMN]` is reported there, if that file exists. Its path is
    /// relative to `name`, and its columns count from 0.
    pub fn verify_coma(&self, name: &str, text: &str) -> Report {
        let (prover, mut file) = (&self.prover, FileOutcome { path: name.to_owned(), ..FileOutcome::default() });
        let source = prover.library.sources.add(name, text.to_owned());
        prover.install(|| match prover.load(source, Language::Coma, true) {
            Ok(loaded) => {
                file.digest = Some(loaded.source.digest());
                prover.verify_loaded(loaded, Language::Coma, crate::explain::run(), &mut file)
            }
            Err(errors) => file.diagnostics = errors,
        });
        let clean = if file.digest.is_some() { FileStatus::Proved } else { FileStatus::Error };
        Report::new(vec![FileReport::of(file, clean, &prover.library.sources)])
    }

    /// A report as `comav verify` shows it to people, without colour.
    pub fn render(&self, report: &Report) -> String {
        human::whole(report, Renderer { sources: &self.prover.library.sources, colour: false })
    }
}
