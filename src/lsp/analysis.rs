//! The check and the proofs of one version of one file, and what they have found so far.

use super::event::{Event, Update};
use crate::coma::module::Errors;
use crate::prove::{FileOutcome, Follow, Listener, Memory, Outcome, Prover, Run, Task};
use crate::source::{Cancel, Diagnostic, Name, Span};
use crate::workspace::names::Names;
use crate::workspace::{Document, SetAside};
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

pub struct Snapshot {
    pub document: Document,
    pub prover: Arc<Prover>,
    names: OnceLock<Names>,
}

impl Snapshot {
    pub fn new(document: Document, prover: Arc<Prover>) -> Snapshot {
        Snapshot { document, prover, names: OnceLock::new() }
    }

    pub fn names(&self) -> &Names {
        self.names.get_or_init(|| Names::of(self.document.clone()))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Waiting,
    Checking,
    Proving,
    Finished,
}

pub struct Analysis {
    pub id: u64,
    /// `None` if the file cannot be read.
    pub snapshot: Option<Arc<Snapshot>>,
    pub stage: Stage,
    pub findings: Arc<Findings>,
    pub started: Instant,
    cancel: Cancel,
}

#[derive(Clone, Default)]
pub struct Findings {
    pub diagnostics: Errors,
    set_aside: Vec<SetAside>,
    tasks: Vec<Task>,
    /// For each task that is running, its failures so far.
    early: FxHashMap<usize, Vec<Outcome>>,
}

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Running,
    Proved,
    Open,
    Error,
    /// It may rest on a declaration that has an error.
    Skipped,
}

/// A declaration as the user sees it, which may be several tasks.
pub struct Status {
    pub module: Option<Name>,
    pub name: Name,
    pub span: Span,
    pub state: State,
    pub obligations: usize,
    pub open: usize,
    /// One of its proofs may rest on an open obligation.
    pub assumes: bool,
    pub time: Duration,
    /// The last edit did not change what it must prove.
    pub reused: bool,
}

impl Analysis {
    pub fn new(id: u64, snapshot: Result<Snapshot, Errors>) -> Analysis {
        let (snapshot, stage, diagnostics) = match snapshot {
            Ok(snapshot) => (Some(Arc::new(snapshot)), Stage::Waiting, Errors::new()),
            Err(errors) => (None, Stage::Finished, errors),
        };
        let findings = Arc::new(Findings { diagnostics, ..Findings::default() });
        Analysis { id, snapshot, stage, findings, started: Instant::now(), cancel: Cancel::default() }
    }

    /// `key` names the file in the updates.
    pub fn start(&mut self, key: PathBuf, memory: Arc<Memory>, events: Sender<Event>) {
        let Some(snapshot) = self.snapshot.clone() else { return };
        let (reporter, cancel) = (Reporter { key, id: self.id, events }, self.cancel.clone());
        let on_failure = reporter.clone();
        (self.stage, self.started) = (Stage::Checking, Instant::now());
        let work = move || {
            let failed = |outcome: &Outcome| reporter.send(Update::Failed(Box::new(outcome.clone())));
            let run = Run { cancel: &cancel, failed: &failed, ..crate::explain::run() };
            let follow = Follow { memory: &memory, listener: &reporter };
            let file = snapshot.prover.verify_document(&snapshot.document, run, Some(follow));
            // The server may end as soon as it hears this, so the cache must be closed by then.
            drop(snapshot);
            reporter.send(Update::Finished(Box::new(file)));
        };
        if let Err(error) = super::spawn(work) {
            let diagnostics = vec![Diagnostic::unplaced(format!("cannot start a thread: {error}"))];
            on_failure.send(Update::Finished(Box::new(FileOutcome { diagnostics, ..FileOutcome::default() })));
        }
    }

    pub fn apply(&mut self, update: Update) {
        let findings = Arc::make_mut(&mut self.findings);
        match update {
            Update::Rejected(errors) => findings.diagnostics = errors,
            Update::Planned { diagnostics, set_aside, tasks } => {
                *findings = Findings { diagnostics, set_aside, tasks, early: std::mem::take(&mut findings.early) };
                self.stage = Stage::Proving;
            }
            Update::Failed(outcome) => findings.early.entry(outcome.position.0).or_default().push(*outcome),
            Update::Settled(index, outcomes) => {
                findings.early.remove(&index);
                findings.tasks[index].outcomes = Some(outcomes.into());
            }
            Update::Finished(file) if file.fault => {
                *findings = Findings { diagnostics: file.diagnostics, ..Findings::default() };
                self.stage = Stage::Finished;
            }
            Update::Finished(file) => {
                findings.diagnostics = file.diagnostics;
                findings.early.clear();
                for outcomes in file.outcomes.chunk_by(|left, right| left.position.0 == right.position.0) {
                    findings.tasks[outcomes[0].position.0].outcomes = Some(outcomes.into());
                }
                self.stage = Stage::Finished;
            }
        }
    }

    /// In source order. A declaration that the finished analysis has left unsettled has an error.
    pub fn statuses(&self) -> Vec<Status> {
        let Some(snapshot) = &self.snapshot else { return Vec::new() };
        self.findings.statuses(&snapshot.document, self.stage)
    }
}

impl Drop for Analysis {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

impl Findings {
    pub fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        self.tasks.iter().enumerate().flat_map(|(index, task)| match &task.outcomes {
            Some(outcomes) => &outcomes[..],
            None => self.early.get(&index).map_or(&[][..], Vec::as_slice),
        })
    }

    pub fn failures(&self) -> impl Iterator<Item = &Outcome> {
        self.outcomes().filter(|outcome| !outcome.verdict.is_proved())
    }

    /// The name of the declaration that has this obligation.
    pub fn owner_of(&self, outcome: &Outcome) -> Span {
        self.tasks[outcome.position.0].name.span
    }

    /// How many tasks are settled, and how many there are.
    pub fn progress(&self) -> (usize, usize) {
        (self.tasks.iter().filter(|task| task.outcomes.is_some()).count(), self.tasks.len())
    }

    pub fn statuses(&self, document: &Document, stage: Stage) -> Vec<Status> {
        let mut by_name: FxHashMap<_, Status> = FxHashMap::default();
        for task in self.tasks.iter().filter(|task| task.name.span.file == document.source.id) {
            let new = || Status::new(task.module, task.name.name, task.name.span, State::Proved);
            by_name.entry((task.module, task.name.name)).or_insert_with(new).add(task, stage);
        }
        let mut all: Vec<Status> = by_name.into_values().collect();
        // A front end adds handlers of its own.
        all.retain(|status| status.obligations > 0 || document.source.slice(status.span) == status.name.as_str());
        for each in self.set_aside.iter().filter(|each| each.is_verified) {
            let state = if each.cause.is_some() { State::Skipped } else { State::Error };
            all.extend(each.name.map(|name| Status { reused: false, ..Status::new(None, name, each.span, state) }));
        }
        all.sort_by_key(|status| (status.span, status.name));
        all
    }
}

impl Status {
    fn new(module: Option<Name>, name: Name, span: Span, state: State) -> Status {
        Status {
            module,
            name,
            span,
            state,
            obligations: 0,
            open: 0,
            assumes: false,
            time: Duration::ZERO,
            reused: true,
        }
    }

    fn add(&mut self, task: &Task, stage: Stage) {
        self.span = self.span.min(task.name.span);
        self.reused &= task.reused;
        let Some(outcomes) = &task.outcomes else {
            self.state = if stage == Stage::Finished { State::Error } else { State::Running };
            return;
        };
        self.obligations += outcomes.len();
        self.open += outcomes.iter().filter(|outcome| !outcome.verdict.is_proved()).count();
        self.assumes |= outcomes.iter().any(|outcome| !outcome.assumes.is_empty());
        self.time += outcomes.iter().map(|outcome| outcome.time).sum::<Duration>();
        if self.state == State::Proved && self.open > 0 {
            self.state = State::Open;
        }
    }
}

impl std::fmt::Display for Status {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let time = match self.time.as_millis() {
            short @ ..1000 => format!("{short} ms"),
            _ => format!("{:.1} s", self.time.as_secs_f64()),
        };
        match self.state {
            State::Running => out.write_str("running"),
            State::Proved if self.obligations == 0 => out.write_str("nothing to prove here"),
            State::Proved if self.assumes => write!(out, "proved in {time}, assuming what is open"),
            State::Proved => write!(out, "proved in {time}"),
            State::Open => write!(out, "open: {} of {} not proved", self.open, self.obligations),
            State::Error => out.write_str("not verified: it has an error"),
            State::Skipped => out.write_str("not verified: it may rest on an error"),
        }
    }
}

#[derive(Clone)]
struct Reporter {
    key: PathBuf,
    id: u64,
    events: Sender<Event>,
}

impl Reporter {
    fn send(&self, update: Update) {
        let _ = self.events.send(Event::Analysis { key: self.key.clone(), id: self.id, update });
    }
}

impl Listener for Reporter {
    fn rejected(&self, errors: &Errors) {
        self.send(Update::Rejected(errors.clone()));
    }

    fn planned(&self, diagnostics: &Errors, set_aside: &[SetAside], tasks: Vec<Task>) {
        self.send(Update::Planned { diagnostics: diagnostics.clone(), set_aside: set_aside.to_vec(), tasks });
    }

    fn settled(&self, task: usize, outcomes: &[Outcome]) {
        self.send(Update::Settled(task, outcomes.to_vec()));
    }
}
