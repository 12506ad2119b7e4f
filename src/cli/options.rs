//! The options that every command takes.

use super::Stop;
use super::config::Config;
use super::console::Console;
use crate::frontend::{self, Language};
use crate::prove::{FileOutcome, Prover, Settings};
use crate::solver::External;
use crate::workspace::{Input, Loaded};

use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(clap::Args, Clone)]
pub struct Shared {
    /// Look for used modules in DIR, before the embedded library; repeatable
    #[arg(short = 'L', long = "library", value_name = "DIR")]
    pub(super) library: Vec<PathBuf>,
    /// The input language [default: by the extension]
    #[arg(long = "lang", value_name = "LANGUAGE")]
    pub(super) language: Option<Language>,
    /// Threads and solver processes [default: one a core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Wall-clock ceiling for one obligation, all attempts together [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(super) timeout: Option<Duration>,
    /// Memory cap of one solver process [default: 4096]
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u32).range(1..))]
    memory: Option<u32>,
    /// Add a solver to the portfolio: cvc5, z3, either with =PATH, or any command that reads SMT-LIB; repeatable
    #[arg(long = "solver", value_name = "SOLVER", value_parser = External::parse)]
    solvers: Vec<External>,
    /// Ask a second solver for every proof
    #[arg(long)]
    confirm: bool,
    /// Where to keep the solver's answers [default: comav in the user's cache folder]
    #[arg(long, value_name = "DIR")]
    cache_dir: Option<PathBuf>,
    /// Neither read nor write the cache
    #[arg(long)]
    no_cache: bool,
    /// Read this file in place of the nearest comav.toml
    #[arg(long, value_name = "FILE")]
    pub(super) config: Option<PathBuf>,
    #[command(flatten)]
    languages: frontend::Options,
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds > 0.0 && *seconds <= 1e7);
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "expected a number of seconds above 0 and up to 10000000".to_owned())
}

fn folder_from(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from)
}

pub fn user_cache() -> Option<PathBuf> {
    folder_from("XDG_CACHE_HOME").or_else(|| Some(folder_from("HOME")?.join(".cache")))
}

/// Where Creusot installs its prelude.
fn creusot_prelude() -> Option<PathBuf> {
    Some(crate::creusot::Home::locate()?.prelude()).filter(|folder| folder.is_dir())
}

impl Shared {
    pub fn config_path(&self) -> Option<PathBuf> {
        self.config.clone().or_else(Config::locate)
    }

    pub fn config(&self) -> Result<Config, Stop> {
        self.config_path().map_or_else(|| Ok(Config::default()), |path| Config::read(&path))
    }

    /// The paths given, or else those of comav.toml.
    pub fn paths(&self, given: &[PathBuf]) -> Result<Vec<PathBuf>, Stop> {
        let paths = if given.is_empty() { self.config()?.paths } else { given.to_vec() };
        if paths.is_empty() {
            Err(Stop::Usage("no file or folder was given, and no comav.toml has `paths`".to_owned()))
        } else {
            Ok(paths)
        }
    }

    pub fn settings(&self) -> Result<Settings, Stop> {
        self.settings_under(self.config()?)
    }

    fn settings_under(&self, config: Config) -> Result<Settings, Stop> {
        let library = [&self.library[..], &config.library].concat();
        if let Some(missing) = library.iter().find(|folder| !folder.is_dir()) {
            return Err(Stop::Usage(format!("the library folder {} does not exist", missing.display())));
        }
        let timeout = config
            .timeout
            .map(|timeout| seconds(&timeout.to_string()))
            .transpose()
            .map_err(|why| Stop::Usage(format!("`timeout` in comav.toml: {why}")))?;
        let defaults = Settings::default();
        let own_cache = || user_cache().map(|folder| folder.join("comav"));
        Ok(Settings {
            library: library.into_iter().chain(creusot_prelude()).collect(),
            jobs: self.jobs.or(config.jobs).map_or(defaults.jobs, usize::from),
            timeout: self.timeout.or(timeout).unwrap_or(defaults.timeout),
            megabytes: self.memory.or(config.memory).map_or(defaults.megabytes, u64::from),
            cache_entries: config.cache_entries.unwrap_or(defaults.cache_entries),
            cache: self.cache_dir.clone().or(config.cache_dir).or_else(own_cache).filter(|_| !self.no_cache),
            confirm: self.confirm,
            solvers: self.solvers.clone(),
            languages: self.languages.clone(),
            ..defaults
        })
    }

    pub fn prover(&self) -> Result<Prover, Stop> {
        self.prover_under(self.config()?)
    }

    pub fn prover_under(&self, config: Config) -> Result<Prover, Stop> {
        let prover = Prover::new(self.settings_under(config)?).map_err(Stop::Fault)?;
        if self.confirm && !prover.solvers.has_second_solver() {
            let remedy = "install cvc5 with scripts/setup, or give one with --solver";
            return Err(Stop::Usage(format!("--confirm needs a second solver: {remedy}")));
        }
        Ok(prover)
    }

    pub fn input(&self, path: &Path) -> Input {
        Input { path: path.to_owned(), language: self.language }
    }

    pub fn inputs(&self, paths: &[PathBuf]) -> Vec<Result<Input, FileOutcome>> {
        Input::under(paths, self.language)
    }

    /// One file, lowered and typed. Its warnings or errors are shown.
    pub fn load(&self, prover: &Prover, path: &Path) -> Result<Loaded, Stop> {
        let loaded = prover.workspace.read(&self.input(path)).and_then(|document| prover.load(&document));
        let loaded = loaded.map_err(|errors| Console::reject(errors, path, prover.sources()))?;
        Console::diagnose(loaded.lowered.warnings.clone(), path, prover.sources());
        Ok(loaded)
    }
}
