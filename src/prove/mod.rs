//! Proving: the strategy, the scheduling over rayon, and the evidence for each verdict.

mod assumptions;
mod batch;
mod cores;
mod evidence;
pub mod export;
mod file;
mod follow;
mod identity;
mod memory;
mod modules;
mod needed;
mod outcome;
mod owner;
mod portfolio;
mod refuter;
mod scopes;
mod search;
mod second_opinion;
mod siblings;
mod stability;
pub mod steps;
pub mod strategy;
pub mod task;
mod vacuity;

pub use evidence::{Basis, Evidence, Rule};
pub use follow::{Follow, Listener, Task};
pub use memory::Memory;
pub use outcome::{FileOutcome, Outcome, Verdict};
pub use refuter::{Counterexample, Culprit, Diagnosis, Open, Refuter, Stage};

use crate::coma::module::Owner;
use crate::frontend::{self, Replay};
use crate::smt::Background;
use crate::solver::cache::Cache;
use crate::solver::{Configuration, External, Solvers, worker};
use crate::source::{Cancel, Sources, stack};
use crate::vc::Form;
use crate::workspace::Workspace;
use batch::Setting;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

/// The reason given for obligations that `--fail-fast` cut short.
pub const STOPPED: &str = "not tried further: the run stopped at its first failure";
/// The reason given for obligations whose long attempts were left out.
pub const PUT_OFF: &str = "not tried at length: a run fails elsewhere in this declaration";

#[derive(Clone, Debug)]
pub struct Settings {
    /// Where `use` looks, before the embedded library.
    pub library: Vec<PathBuf>,
    /// 0 for one thread a core.
    pub jobs: usize,
    /// For one obligation, all attempts together.
    pub timeout: Duration,
    /// For one solver process.
    pub megabytes: u64,
    pub cache: Option<PathBuf>,
    pub cache_entries: usize,
    pub solvers: Vec<External>,
    /// Asks a second solver for every proof.
    pub confirm: bool,
    /// The binary to start as a worker; by default this one.
    pub worker: Option<PathBuf>,
    pub languages: frontend::Options,
}

impl Default for Settings {
    fn default() -> Settings {
        let (library, solvers, languages) = Default::default();
        Settings {
            library,
            jobs: 0,
            timeout: Duration::from_secs(10),
            megabytes: 4096,
            cache: None,
            cache_entries: 100_000,
            solvers,
            confirm: false,
            worker: None,
            languages,
        }
    }
}

pub struct Prover {
    pub workspace: Workspace,
    pub settings: Settings,
    pub solvers: Solvers,
    threads: rayon::ThreadPool,
    cores: cores::Cores,
}

/// How one file is verified.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    /// Other obligations are left out of the result.
    pub wanted: &'a (dyn Fn(&Owner, &Outcome) -> bool + Sync),
    /// Those of the others to prove all the same, to learn whether the wanted proofs rest on open ones.
    pub grounds: Option<&'a (dyn Fn(&Outcome) -> bool + Sync)>,
    /// Whether the file at this path is judged with this one. Its open obligations are then no more trusted here.
    pub is_judged: &'a (dyn Fn(&str) -> bool + Sync),
    /// Whether to find what each proof `assumes`.
    pub assumptions: bool,
    /// Told of each failure as soon as it is known.
    pub failed: &'a (dyn Fn(&Outcome) + Sync),
    /// Once this holds, only the cheapest attempt is made.
    pub stopped: &'a (dyn Fn() -> bool + Sync),
    /// In place of that of the settings.
    pub timeout: Option<Duration>,
    /// Ends the run's solver calls at once. Verdicts that it cuts short are `unknown`.
    pub cancel: &'a Cancel,
    /// Looks for counterexamples.
    pub refuter: Option<&'a dyn Refuter>,
    /// Once a run fails, spends little more on its declaration. Not for verdicts that are compared with stored ones.
    pub hurries: bool,
    /// For the solver's random choices; 0 leaves its own.
    pub seed: u32,
    /// Other seeds to prove under.
    pub stability: u32,
    pub vacuity: bool,
    pub form: Form,
    /// Of the source, where its name does not tell. Ids leave out that language's comments.
    pub language: Option<frontend::Language>,
    pub replay: Option<&'a dyn Replay>,
}

impl Default for Run<'_> {
    fn default() -> Self {
        static NEVER: LazyLock<Cancel> = LazyLock::new(Cancel::default);
        Run {
            wanted: &|_, _| true,
            grounds: None,
            is_judged: &|_| false,
            assumptions: false,
            failed: &|_| (),
            stopped: &|| false,
            timeout: None,
            cancel: &NEVER,
            refuter: None,
            hurries: false,
            seed: 0,
            stability: 0,
            vacuity: false,
            form: Form::Compact,
            language: None,
            replay: None,
        }
    }
}

impl Prover {
    pub fn new(mut settings: Settings) -> Result<Prover, String> {
        worker::serve_if_worker();
        settings.languages.usuba.check_rewrites = settings.confirm;
        let threads = stack::thread_pool(settings.jobs).map_err(|error| format!("cannot start threads: {error}"))?;
        let configuration = Configuration {
            worker: settings.worker.clone(),
            megabytes: settings.megabytes,
            external: settings.solvers.clone(),
            cache: settings.cache.as_deref().map(|folder| Cache::new(folder, settings.cache_entries)),
        };
        let solvers = Solvers::new(configuration).map_err(|error| format!("cannot find this program: {error}"))?;
        if settings.confirm {
            solvers.check_cvc5_starts()?;
        }
        let workspace = Workspace::new(settings.library.clone(), settings.languages.clone());
        let cores = cores::Cores::new(threads.current_num_threads());
        Ok(Prover { workspace, settings, solvers, threads, cores })
    }

    pub fn sources(&self) -> &Sources {
        self.workspace.sources()
    }

    /// Runs `work` on the prover's threads, whose stacks are deep enough for any input within the limits.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.threads.install(work)
    }

    fn setting<'a>(&'a self, run: &Run<'a>, background: Background<'a>) -> Setting<'a> {
        let timeout = run.timeout.unwrap_or(self.settings.timeout);
        Setting { prover: self, background, timeout, seed: run.seed, cancel: run.cancel }
    }

    /// How many solver contexts have been used.
    pub fn solver_runs(&self) -> usize {
        self.solvers.sessions()
    }
}
