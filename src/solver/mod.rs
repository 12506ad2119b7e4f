//! The solvers: Z3, cvc5 and external commands behind one [`Backend`], with their processes and the answer cache.
//!
//! Whatever goes wrong comes back as a value.

mod answer;
mod backend;
pub mod cache;
mod cvc5;
mod external;
mod installation;
mod pool;
mod process;
mod script;
pub mod worker;
mod z3;

pub use answer::{Answer, Failure, Reply, Unsat};
pub use backend::{Backend, Family};
pub use external::External;
pub use installation::{Installation, Library, Origin, advice_on_version, versions};
pub use script::{Script, Step, Tuning};

use crate::source::Cancel;
use backend::Session;
use cache::{Cache, Key};
use pool::Pool;
use process::Wait;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// The time that a script may take.
#[derive(Clone, Copy)]
pub enum Allowance {
    EachStep(Duration),
    Until(Instant),
}

/// What a run may start.
#[derive(Default)]
pub struct Configuration {
    /// The binary to start as a worker; by default this one.
    pub worker: Option<PathBuf>,
    /// The memory cap of one process.
    pub megabytes: u64,
    pub external: Vec<External>,
    pub cache: Option<Cache>,
}

pub struct Solvers {
    z3: z3::Z3,
    cvc5: cvc5::Cvc5,
    external: Vec<external::Runner>,
    cache: Option<Arc<Cache>>,
    sessions: AtomicUsize,
}

impl Solvers {
    /// No process starts before the first question.
    pub fn new(configuration: Configuration) -> std::io::Result<Solvers> {
        let Configuration { worker, megabytes, external, cache } = configuration;
        let cache = cache.map(Arc::new);
        let pool = |library| Pool::new(library, worker.clone(), megabytes, cache.clone());
        Ok(Solvers {
            z3: z3::Z3(pool(Library::Z3)?),
            cvc5: cvc5::Cvc5(pool(Library::Cvc5)?),
            external: external.into_iter().filter_map(|command| command.runner(megabytes)).collect(),
            cache,
            sessions: AtomicUsize::new(0),
        })
    }

    pub fn z3(&self) -> &dyn Backend {
        &self.z3
    }

    /// `None` where it is not installed.
    pub fn cvc5(&self) -> Option<&dyn Backend> {
        self.cvc5.0.is_installed().then_some(&self.cvc5 as &dyn Backend)
    }

    /// Those given with `--solver`.
    pub fn external(&self) -> impl Iterator<Item = &dyn Backend> {
        self.external.iter().map(|runner| runner as &dyn Backend)
    }

    pub fn all(&self) -> impl Iterator<Item = &dyn Backend> {
        std::iter::once(self.z3()).chain(self.cvc5()).chain(self.external())
    }

    pub fn has_second_solver(&self) -> bool {
        self.all().any(|backend| backend.family() != Family::Z3)
    }

    /// For `--confirm`, which would otherwise confirm nothing in silence.
    pub fn check_cvc5_starts(&self) -> Result<(), String> {
        let wait = Wait { deadline: Instant::now() + Duration::from_secs(60), cancel: &Cancel::default() };
        let Some(cvc5) = self.cvc5() else { return Ok(()) };
        cvc5.identity(wait).map(drop).map_err(|failure| failure.describe(cvc5.name()))
    }

    pub fn cache(&self) -> Option<&Cache> {
        self.cache.as_deref()
    }

    /// How many solver contexts have been used.
    pub fn sessions(&self) -> usize {
        self.sessions.load(Ordering::Relaxed)
    }

    /// A reply for each step of the script: from one fresh context, or from the cache.
    pub fn ask(
        &self,
        backend: &dyn Backend,
        script: &Script,
        tuning: &Tuning,
        allowed: Allowance,
        cancel: &Cancel,
    ) -> Vec<Reply> {
        let deadline = || match allowed {
            Allowance::EachStep(time) => Instant::now() + time,
            Allowance::Until(deadline) => deadline,
        };
        let wait = || Wait { deadline: deadline(), cancel };
        let replies = self.trusted_replies(backend, script, tuning, &wait);
        replies.unwrap_or_else(|failure| vec![Reply::failed(backend.name(), failure); script.steps.len()])
    }

    /// What a solver is known to get wrong is set aside last, so that it makes no difference where it came from.
    fn trusted_replies<'c>(
        &self,
        backend: &dyn Backend,
        script: &Script,
        tuning: &Tuning,
        wait: &dyn Fn() -> Wait<'c>,
    ) -> Result<Vec<Reply>, Failure> {
        let distrust = backend.distrust(script.theories, wait())?;
        if let Some(distrust) = distrust.as_ref().filter(|distrust| distrust.unsat) {
            return Err(Failure::Unreliable(distrust.reason.clone()));
        }
        let texts = backend.write(script, tuning);
        let mut replies = match &self.cache {
            Some(cache) => self.through_cache(cache, backend, script, &texts, wait)?,
            None => self.converse(backend, &texts, wait),
        };
        if let Some(distrust) = distrust {
            for reply in replies.iter_mut().filter(|reply| reply.answer() == Ok(Answer::Sat)) {
                *reply = Reply::failed(backend.name(), Failure::Unreliable(distrust.reason.clone()));
            }
        }
        Ok(replies)
    }

    fn through_cache<'c>(
        &self,
        cache: &Cache,
        backend: &dyn Backend,
        script: &Script,
        texts: &[String],
        wait: &dyn Fn() -> Wait<'c>,
    ) -> Result<Vec<Reply>, Failure> {
        let mut identity = backend.identity(wait())?;
        // Earlier releases filed answers under a version that need not have been their worker's, and on floats
        // versions differ.
        if script.theories.floats {
            identity += " on floats";
        }
        let key = Key::new(&identity, texts.iter().map(String::as_str));
        if let Some(kept) = cache.get(key).filter(|kept| kept.len() == texts.len()) {
            return Ok(kept.into_iter().map(|text| Reply::recalled(backend.name(), text)).collect());
        }
        let replies = self.converse(backend, texts, wait);
        let repeatable: Option<Vec<&str>> = replies.iter().map(|reply| repeatable_text(backend, reply)).collect();
        if let Some(texts) = repeatable {
            cache.put(key, &texts);
        }
        Ok(replies)
    }

    fn converse<'c>(&self, backend: &dyn Backend, texts: &[String], wait: &dyn Fn() -> Wait<'c>) -> Vec<Reply> {
        self.sessions.fetch_add(1, Ordering::Relaxed);
        let mut session: Box<dyn Session + '_> = backend.open();
        let mut replies: Vec<Reply> = Vec::with_capacity(texts.len());
        for text in texts {
            // After an error the context may lack a `push` or a `pop`, so nothing that it says later would count.
            let reply = match replies.last().and_then(Reply::trouble) {
                Some(failure) => Reply::failed(backend.name(), failure),
                None => {
                    let started = Instant::now();
                    let printed = session.ask(text, wait());
                    Reply::received(backend.name(), printed, started.elapsed())
                }
            };
            replies.push(reply);
        }
        replies
    }
}

/// The text of a reply that depends on the query alone: the solver decided it, or spent its whole budget.
fn repeatable_text<'r>(backend: &dyn Backend, reply: &'r Reply) -> Option<&'r str> {
    match reply.answer().ok()? {
        Answer::Unknown if !backend.counts_budget() => None,
        _ => reply.text(),
    }
}

impl Drop for Solvers {
    fn drop(&mut self) {
        if let Some(cache) = &self.cache {
            cache.trim();
        }
    }
}
