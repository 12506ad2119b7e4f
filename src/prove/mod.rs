//! Proving: the strategy, the scheduling over rayon, the solver processes, the cache and counterexamples.

mod batch;
pub mod cache;
mod counterexample;
pub mod export;
mod file;
mod identity;
mod outcome;
mod owner;
mod portfolio;
mod process;
mod replay;
mod scopes;
pub mod solver;
mod stability;
mod strategy;
mod vacuity;
pub mod worker;

pub use counterexample::{Counterexample, Diagnosis};
pub use file::{Input, Loaded};
pub use outcome::{FileOutcome, Outcome, Verdict};

use crate::coma::library::Library;
use crate::coma::module::Owner;
use crate::frontend::{self, Replay};
use crate::source::limits;
use crate::vc::Form;
use batch::Allowance;
use cache::{Cache, Key};
use solver::{Answer, External, Failure, Workers};
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// The reason given for obligations that `--fail-fast` cut short.
pub const STOPPED: &str = "not tried further: the run stopped at its first failure";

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
            worker: None,
            languages,
        }
    }
}

pub struct Prover {
    pub library: Library,
    pub settings: Settings,
    // The workers are dropped before the threads that started them.
    workers: Workers,
    threads: rayon::ThreadPool,
    cache: Option<Cache>,
    z3_version: String,
}

/// How one file is verified.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    /// Other obligations are left out of the result.
    pub wanted: &'a (dyn Fn(&Owner, &Outcome) -> bool + Sync),
    /// Told of each failure as soon as it is known.
    pub failed: &'a (dyn Fn(&Outcome) + Sync),
    /// Once this holds, only the cheapest attempt is made.
    pub stopped: &'a (dyn Fn() -> bool + Sync),
    /// Whether to look for counterexamples.
    pub explain: bool,
    /// For the solver's random choices; 0 leaves its own.
    pub seed: u32,
    /// Other seeds to prove under.
    pub stability: u32,
    pub vacuity: bool,
    pub form: Form,
    pub replay: Option<&'a dyn Replay>,
}

impl Default for Run<'_> {
    fn default() -> Self {
        Run {
            wanted: &|_, _| true,
            failed: &|_| (),
            stopped: &|| false,
            explain: true,
            seed: 0,
            stability: 0,
            vacuity: false,
            form: Form::Compact,
            replay: None,
        }
    }
}

#[derive(Clone)]
struct Reply {
    /// What the solver printed.
    text: Result<String, Failure>,
    time: Duration,
    cached: bool,
}

impl Reply {
    fn answer(&self) -> Result<Answer, Failure> {
        self.text.as_deref().map_err(Failure::clone).and_then(solver::answer)
    }
}

impl Prover {
    pub fn new(settings: Settings) -> Result<Prover, String> {
        worker::serve_if_worker();
        let program = settings
            .worker
            .clone()
            .map_or_else(std::env::current_exe, Ok)
            .map_err(|error| format!("cannot find this program: {error}"))?;
        // A machine that will not reserve the full stacks still runs all but the deepest inputs.
        let pool = |stack| rayon::ThreadPoolBuilder::new().num_threads(settings.jobs).stack_size(stack).build();
        let threads = pool(limits::STACK_BYTES)
            .or_else(|_| pool(limits::STACK_BYTES / 32))
            .map_err(|error| format!("cannot start threads: {error}"))?;
        let cache = settings.cache.as_deref().map(|folder| Cache::new(folder, settings.cache_entries));
        let (library, workers) = (Library::new(settings.library.clone()), Workers::new(program, settings.megabytes));
        Ok(Prover { library, settings, workers, threads, cache, z3_version: worker::z3_version() })
    }

    /// Runs `work` on the prover's threads, whose stacks are deep enough for any input within the limits.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.threads.install(work)
    }

    /// How many solver contexts have been used.
    pub fn solver_runs(&self) -> usize {
        self.workers.sessions()
    }

    /// Sends the steps to one fresh context, or finds its replies in the cache.
    fn exchange(&self, steps: &[String], allowed: Allowance) -> Vec<Reply> {
        let entry =
            self.cache.as_ref().map(|cache| (cache, Key::new(&self.z3_version, steps.iter().map(String::as_str))));
        if let Some(texts) = entry.and_then(|(cache, key)| cache.get(key)).filter(|texts| texts.len() == steps.len()) {
            return texts
                .into_iter()
                .map(|text| Reply { text: Ok(text), time: Duration::ZERO, cached: true })
                .collect();
        }
        let (mut session, mut spoilt) = (self.workers.session(), false);
        let step = |commands: &String| {
            let started = Instant::now();
            let deadline = match allowed {
                Allowance::EachStep(time) => started + time,
                Allowance::Until(deadline) => deadline,
            };
            let text = match () {
                _ if spoilt => Ok("unknown".to_owned()),
                _ if deadline <= started => Err(Failure::Timeout),
                _ => session.ask(commands, deadline),
            };
            // After an error the context may lack a `push` or a `pop`, so nothing that it says later would count.
            spoilt |= text.as_ref().is_ok_and(|text| text.contains("(error"));
            Reply { text, time: started.elapsed(), cached: false }
        };
        let replies: Vec<Reply> = steps.iter().map(step).collect();
        if let (Some((cache, key)), Ok(texts)) =
            (entry, replies.iter().map(|reply| reply.text.as_deref()).collect::<Result<Vec<_>, _>>())
        {
            cache.put(key, &texts);
        }
        replies
    }
}

impl Drop for Prover {
    fn drop(&mut self) {
        self.cache.iter().for_each(Cache::trim);
    }
}
