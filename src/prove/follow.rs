//! Proves a file that is being edited: only what has changed, and with each verdict told as it comes.

use super::assumptions::Declaration;
use super::memory::{Key, Memory, Recalled};
use super::{Outcome, Prover, Run};
use crate::coma::library::Library;
use crate::coma::module::{Errors, Module, Owner};
use crate::logic::syntax::Ident;
use crate::source::{Name, SourceFile};
use crate::workspace::fingerprint::Fingerprints;
use crate::workspace::{Loaded, Partial, SetAside};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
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

    /// Of a task that had no outcomes in the plan.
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

/// A file's declarations, and how each is known from one version to the next.
struct Plan<'l> {
    memory: &'l Memory,
    library: &'l Library,
    entries: Vec<Entry<'l>>,
    /// One for each module.
    fingerprints: Vec<Mutex<Fingerprints<'l>>>,
}

struct Entry<'l> {
    module: &'l Module,
    /// The index of its module.
    within: usize,
    owner: &'l Owner,
    key: Key,
}

/// A declaration that is left to prove.
#[derive(Clone, Copy)]
struct Left {
    ordinal: usize,
    timeout: Option<Duration>,
    has_changed: bool,
}

/// What a listener has heard of the proof that starts ahead of the plan.
enum HeadStart {
    Running,
    Done(usize, Vec<Outcome>),
    /// It knows the plan, and so can be told of any task.
    Announced,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'l> Plan<'l> {
    fn new(loaded: &'l Loaded, memory: &'l Memory) -> Plan<'l> {
        let library = &*loaded.document.library;
        let mut plan = Plan { memory, library, entries: Vec::new(), fingerprints: Vec::new() };
        let mut ranks = FxHashMap::default();
        for (within, module) in loaded.modules.iter().enumerate() {
            plan.fingerprints.push(Mutex::new(Fingerprints::new(module, library)));
            for owner in &module.owners {
                let rank: &mut usize = ranks.entry((module.name, owner.name.name)).or_default();
                *rank += 1;
                let key = Key { module: module.name, name: owner.name.name, rank: *rank };
                plan.entries.push(Entry { module, within, owner, key });
            }
        }
        plan
    }

    /// The declaration in which the text first differs from the last version.
    fn edited(&self, source: &SourceFile) -> Option<usize> {
        let at = self.memory.first_change(&source.text);
        let name = |ordinal: &usize| self.entries[*ordinal].owner.name.span;
        let before = (0..self.entries.len()).filter(|each| name(each).file == source.id && name(each).start <= at);
        before.max_by_key(name)
    }

    fn recall(&self, ordinal: usize) -> Result<Vec<Outcome>, Left> {
        let Entry { within, owner, key, .. } = self.entries[ordinal];
        let mut fingerprints = locked(&self.fingerprints[within]);
        match self.memory.recall(key, |depth| fingerprints.of(owner, depth), self.library) {
            Recalled::Outcomes(mut outcomes) => {
                outcomes.iter_mut().for_each(|outcome| outcome.position.0 = ordinal);
                Ok(outcomes)
            }
            Recalled::Unfinished(timeout) => Err(Left { ordinal, timeout, has_changed: false }),
            Recalled::Changed => Err(Left { ordinal, timeout: None, has_changed: true }),
        }
    }

    fn keep(&self, ordinal: usize, outcomes: &[Outcome]) {
        let Entry { within, owner, key, .. } = self.entries[ordinal];
        let mut fingerprints = locked(&self.fingerprints[within]);
        self.memory.keep(key, |depth| fingerprints.of(owner, depth), outcomes);
    }

    /// A task for each declaration, and those that are left besides `started`. What an edit has changed comes first.
    fn tasks(&self, started: Option<usize>, amend: &dyn Fn(&mut Outcome)) -> (Vec<Task>, Vec<Left>) {
        let mut tasks = Vec::with_capacity(self.entries.len());
        let mut left = Vec::new();
        for (ordinal, Entry { module, owner, .. }) in self.entries.iter().enumerate() {
            let mut task = Task { module: module.name, name: owner.name, outcomes: None, reused: false };
            if started != Some(ordinal) {
                match self.recall(ordinal) {
                    Ok(mut outcomes) => {
                        outcomes.iter_mut().for_each(amend);
                        task = Task { outcomes: Some(outcomes.into()), reused: true, ..task };
                    }
                    Err(unproved) => left.push(unproved),
                }
            }
            tasks.push(task);
        }
        left.sort_by_key(|left| !left.has_changed);
        (tasks, left)
    }
}

impl Prover {
    /// As [`Prover::verify_modules`], for the part of `partial` that is `loaded`. `amend` sees each outcome before
    /// anything else does. The errors start with what `diagnose` finds.
    ///
    /// The user waits for the declaration that was edited, so its proof runs while the others are recalled.
    pub(super) fn follow(
        &self,
        partial: &Partial<Loaded>,
        loaded: &Loaded,
        Follow { memory, listener }: Follow,
        run: Run,
        amend: &(dyn Fn(&mut Outcome) + Sync),
        diagnose: fn(&Partial<Loaded>) -> Errors,
    ) -> (Vec<Outcome>, Errors) {
        let plan = Plan::new(loaded, memory);
        if partial.is_whole {
            memory.retain(&plan.entries.iter().map(|entry| entry.key).collect());
        }
        let proved = Mutex::new(Vec::new());
        let head_start = Mutex::new(HeadStart::Running);
        let prove = |Left { ordinal, timeout, .. }: Left| {
            let Entry { module, owner, .. } = plan.entries[ordinal];
            let mut result = self.prove_owner(&Run { timeout: timeout.or(run.timeout), ..run }, module, owner, ordinal);
            if let Ok(outcomes) = &mut result
                && !run.cancel.is_cancelled()
            {
                plan.keep(ordinal, outcomes);
                outcomes.iter_mut().for_each(amend);
                match &mut *locked(&head_start) {
                    HeadStart::Announced => listener.settled(ordinal, outcomes),
                    unannounced => *unannounced = HeadStart::Done(ordinal, outcomes.clone()),
                }
            }
            locked(&proved).push((ordinal, result));
        };
        let first = plan.edited(&loaded.document.source).and_then(|ordinal| plan.recall(ordinal).err());
        let (tasks, mut diagnostics) = self.threads.in_place_scope(|scope| {
            if let Some(first) = first {
                let prove = &prove;
                scope.spawn(move |_| prove(first));
            }
            let (mut tasks, left) = plan.tasks(first.map(|first| first.ordinal), amend);
            let diagnostics = diagnose(partial);
            let mut heard = locked(&head_start);
            if let HeadStart::Done(ordinal, outcomes) = std::mem::replace(&mut *heard, HeadStart::Announced) {
                tasks[ordinal].outcomes = Some(outcomes.into());
            }
            listener.planned(&diagnostics, &partial.set_aside, tasks.clone());
            drop(heard);
            let wanted = left.into_iter().take_while(|_| !run.cancel.is_cancelled());
            self.install(|| wanted.par_bridge().for_each(prove));
            (tasks, diagnostics)
        });

        let mut declarations = Vec::with_capacity(tasks.len());
        for (&Entry { module, owner, .. }, task) in plan.entries.iter().zip(tasks) {
            declarations.push(Declaration { module, owner, outcomes: task.outcomes.unwrap_or_default().to_vec() });
        }
        let mut errors = Errors::new();
        for (ordinal, result) in locked(&proved).drain(..) {
            match result {
                Ok(outcomes) => declarations[ordinal].outcomes = outcomes,
                Err(error) => errors.push(error),
            }
        }
        errors.sort_by_key(|error| error.span);
        diagnostics.extend(errors);
        if run.assumptions && !run.cancel.is_cancelled() {
            self.install(|| self.find_assumptions(&run, &mut declarations));
        }
        (declarations.into_iter().flat_map(|declaration| declaration.outcomes).collect(), diagnostics)
    }
}
