//! Proves a file that is being edited: only what has changed, and with each verdict told as it comes.

use super::assumptions::Declaration;
use super::memory::{Key, Memory, Recalled};
use super::{Outcome, Prover, Run};
use crate::coma::module::{Errors, Owner};
use crate::logic::syntax::Ident;
use crate::source::Name;
use crate::workspace::fingerprint::Fingerprints;
use crate::workspace::{Loaded, SetAside};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

#[derive(Clone, Copy)]
pub struct Follow<'a> {
    pub memory: &'a Memory,
    pub listener: &'a dyn Listener,
}

/// It is called from several threads.
pub trait Listener: Sync {
    /// The first errors, before the sound declarations have been found.
    fn rejected(&self, errors: &Errors);

    /// The file is checked. The first of an outcome's `position` is the index of its task.
    fn planned(&self, diagnostics: &Errors, set_aside: &[SetAside], tasks: Vec<Task>);

    fn settled(&self, task: usize, outcomes: &[Outcome]);
}

/// One owner's obligations.
#[derive(Clone)]
pub struct Task {
    pub module: Option<Name>,
    pub name: Ident,
    /// `None` until they are all known.
    pub outcomes: Option<Arc<[Outcome]>>,
    pub reused: bool,
}

/// What is known of a file's declarations, and what is left to prove.
pub(super) struct Plan<'l> {
    memory: &'l Memory,
    declarations: Vec<Declaration<'l>>,
    /// One for each module.
    fingerprints: Vec<Mutex<Fingerprints<'l>>>,
    /// What an edit has changed comes first.
    left: Vec<Left>,
}

#[derive(Clone, Copy)]
struct Left {
    ordinal: usize,
    module: usize,
    key: Key,
    timeout: Option<Duration>,
    has_changed: bool,
}

impl<'l> Plan<'l> {
    /// If the file `is_whole`, what it no longer declares is forgotten. `amend` sees each recalled outcome.
    pub fn new(loaded: &'l Loaded, memory: &'l Memory, is_whole: bool, amend: &dyn Fn(&mut Outcome)) -> Plan<'l> {
        let library = &loaded.document.library;
        let mut plan = Plan { memory, declarations: Vec::new(), fingerprints: Vec::new(), left: Vec::new() };
        let (mut ranks, mut keys) = (FxHashMap::default(), Vec::new());
        for (index, module) in loaded.modules.iter().enumerate() {
            let mut fingerprints = Fingerprints::new(module, library);
            for owner in &module.owners {
                let rank: &mut usize = ranks.entry((module.name, owner.name.name)).or_default();
                *rank += 1;
                let key = Key { module: module.name, name: owner.name.name, rank: *rank };
                let left = Left { ordinal: keys.len(), module: index, key, timeout: None, has_changed: true };
                let mut outcomes = Vec::new();
                match memory.recall(key, |depth| fingerprints.of(owner, depth), library) {
                    Recalled::Outcomes(known) => outcomes = known,
                    Recalled::Unfinished(timeout) => plan.left.push(Left { timeout, has_changed: false, ..left }),
                    Recalled::Changed => plan.left.push(left),
                }
                for outcome in &mut outcomes {
                    outcome.position.0 = left.ordinal;
                    amend(outcome);
                }
                plan.declarations.push(Declaration { module, owner, outcomes });
                keys.push(key);
            }
            plan.fingerprints.push(Mutex::new(fingerprints));
        }
        if is_whole {
            memory.retain(&keys.into_iter().collect());
        }
        plan.left.sort_by_key(|left| !left.has_changed);
        plan
    }

    pub fn tasks(&self) -> Vec<Task> {
        let known = |Declaration { module, owner, outcomes }: &Declaration| Task {
            module: module.name,
            name: owner.name,
            outcomes: Some(outcomes[..].into()),
            reused: true,
        };
        let mut tasks: Vec<Task> = self.declarations.iter().map(known).collect();
        for left in &self.left {
            tasks[left.ordinal] = Task { outcomes: None, reused: false, ..tasks[left.ordinal].clone() };
        }
        tasks
    }

    fn keep(&self, left: Left, owner: &'l Owner, outcomes: &[Outcome]) {
        let mut fingerprints = self.fingerprints[left.module].lock().unwrap_or_else(PoisonError::into_inner);
        self.memory.keep(left.key, |depth| fingerprints.of(owner, depth), outcomes);
    }
}

impl Prover {
    /// As [`Prover::verify_modules`]. `amend` sees each new outcome before anything else does.
    pub(super) fn carry_out(
        &self,
        mut plan: Plan,
        run: Run,
        listener: &dyn Listener,
        amend: &(dyn Fn(&mut Outcome) + Sync),
    ) -> (Vec<Outcome>, Errors) {
        let prove = |&left: &Left| {
            let Declaration { module, owner, .. } = plan.declarations[left.ordinal];
            let run = Run { timeout: left.timeout.or(run.timeout), ..run };
            let mut outcomes = self.prove_owner(&run, module, owner, left.ordinal)?;
            if !run.cancel.is_cancelled() {
                plan.keep(left, owner, &outcomes);
                outcomes.iter_mut().for_each(amend);
                listener.settled(left.ordinal, &outcomes);
            }
            Ok((left.ordinal, outcomes))
        };
        let wanted = plan.left.iter().take_while(|_| !run.cancel.is_cancelled());
        let results: Vec<crate::source::Result<_>> = wanted.par_bridge().map(prove).collect();
        let mut errors = Errors::new();
        for result in results {
            match result {
                Ok((ordinal, outcomes)) => plan.declarations[ordinal].outcomes = outcomes,
                Err(error) => errors.push(error),
            }
        }
        errors.sort_by_key(|error| error.span);
        if run.assumptions && !run.cancel.is_cancelled() {
            self.find_assumptions(&run, &mut plan.declarations);
        }
        (plan.declarations.into_iter().flat_map(|declaration| declaration.outcomes).collect(), errors)
    }
}
