//! Decides one obligation that the shared solver left open, by a search over tasks: steps make a task into parts, a
//! shared solver closes the easy ones, and the portfolio takes those that no step helps.

mod refute;

use super::batch::{Batch, Setting};
use super::evidence::Proof;
use super::portfolio::{Portfolio, Setback};
use super::second_opinion::{DISAGREEMENT, Disagreement, Opinion, Referee};
use super::siblings::Siblings;
use super::steps::{self, Step};
use super::strategy::{self, Effort};
use super::task::Task;
use super::{Counterexample, Run, Stage, Verdict};
use crate::coma::module::Owner;
use crate::logic::dag::{Dag, Label};
use crate::logic::types::{Shape, Type};
use crate::solver::{Allowance, Family};
use crate::vc::{Obligation, PathId, Paths, Vc};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The part of an obligation's time that attempts may use; the rest is for its counterexample.
const PROVING_SHARE: f64 = 0.9;
/// How many times one obligation is split into cases. Joins in a row multiply them.
const MOST_CASE_SPLITS: usize = 24;
/// Steps on one branch. Definitions that are not recursive can still be nested very deeply.
const DEEPEST: usize = 64;

/// One declaration, while it is being proved.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub setting: Setting<'a>,
    pub run: &'a Run<'a>,
    pub owner: &'a Owner,
    pub vc: &'a Vc,
}

pub struct Conclusion {
    pub verdict: Verdict,
    pub conjunct: Option<Label>,
    pub counterexample: Option<Counterexample>,
    pub effort: Effort,
    /// The time that went to searches for failing runs of other obligations.
    pub lent: Duration,
    /// No solver has had to run.
    pub cached: bool,
}

/// A task that was not proved, and its verdict.
struct Stuck {
    task: Task,
    verdict: Verdict,
}

/// Whether one of these types, or of their parts, is a record with an invariant.
fn has_invariant(mut types: Vec<Type>) -> bool {
    let mut seen = FxHashSet::default();
    while let Some(ty) = types.pop() {
        if matches!(ty.shape(), Some(Shape::Guarded(_))) {
            return true;
        }
        if seen.insert(ty) {
            types.extend(ty.arguments.iter().chain(ty.constructors().iter().flat_map(|each| &each.parameters)));
        }
    }
    false
}

type Attempted = Result<Proof, Box<Stuck>>;

pub struct Search<'a> {
    subject: Subject<'a>,
    obligation: &'a Obligation,
    dag: Dag,
    portfolio: Portfolio<'a>,
    /// For the search for a counterexample, which is left some time even when the attempts use all theirs.
    last_call: Instant,
    lent: Duration,
    found: Option<Counterexample>,
    /// With its own index in the VC.
    siblings: Option<(usize, &'a Siblings)>,
    /// The stages of that search which are still to come.
    unsearched: Vec<Stage>,
    /// How far it may go, and how far some task has needed it to.
    most_effort: Effort,
    effort: Effort,
    case_splits: usize,
    cached: &'a AtomicBool,
}

impl<'a> Search<'a> {
    pub fn new(
        subject: Subject<'a>,
        obligation: &'a Obligation,
        id: &'a str,
        allowed: Duration,
        cached: &'a AtomicBool,
    ) -> Search<'a> {
        let started = Instant::now();
        let mut portfolio = Portfolio::new(subject.setting, id, started + allowed.mul_f64(PROVING_SHARE), cached);
        // A query that does not mention such an input would not show that its type may have no value.
        let inputs = subject.vc.inputs.iter().map(|&(_, input)| subject.vc.dag.ty(input));
        portfolio.believes_models = !has_invariant(inputs.collect());
        Search {
            subject,
            obligation,
            dag: subject.vc.dag.clone(),
            portfolio,
            last_call: started + allowed,
            lent: Duration::ZERO,
            found: None,
            siblings: None,
            unsearched: vec![Stage::Early, Stage::Thorough],
            most_effort: Effort::Long,
            effort: Effort::Shared,
            case_splits: 0,
            cached,
        }
    }

    pub fn decide(mut self, index: usize, siblings: &'a Siblings) -> Conclusion {
        self.siblings = Some((index, siblings));
        let Stuck { task, mut verdict } = match self.prove() {
            Ok(proof) => {
                let mut referee = Referee { setting: self.subject.setting, cached: true };
                let opinion = referee.on_proofs(&[&proof]).remove(0);
                self.cached.fetch_and(referee.cached, Relaxed);
                return self.confirm(proof, opinion);
            }
            Err(stuck) => *stuck,
        };
        if !self.has_failing_run() && !matches!(verdict, Verdict::Unknown { fault: true, .. }) {
            if verdict == Verdict::Refuted {
                self.unsearched.push(Stage::Refuted);
                self.look(&task, Stage::Refuted);
            } else {
                self.look(&task, Stage::Thorough);
            }
        }
        if self.has_failing_run() {
            verdict = Verdict::Refuted;
        }
        let cached = self.cached.load(Relaxed);
        Conclusion {
            verdict,
            conjunct: task.label,
            counterexample: self.found,
            effort: self.effort,
            lent: self.lent,
            cached,
        }
    }

    /// Whether it is proved with about the effort that it took before.
    pub fn proves_within(mut self, effort: Effort) -> bool {
        self.most_effort = effort.max(Effort::Parts);
        self.unsearched.clear();
        self.prove().is_ok()
    }

    /// Under `--confirm`, a solver that could not answer the same questions may still find a proof of its own.
    pub fn confirm(mut self, proof: Proof, mut opinion: Opinion) -> Conclusion {
        let effort = self.effort;
        let is_wanted = self.subject.setting.prover.settings.confirm && !proof.leaves().is_empty();
        if is_wanted && matches!(opinion, Opinion::None | Opinion::Failed(_)) {
            match self.prove_by_the_others(&proof).map_err(|stuck| stuck.verdict) {
                Ok(()) => opinion = Opinion::Agrees,
                Err(Verdict::Unknown { reason, .. }) if reason.starts_with(DISAGREEMENT) => {
                    opinion = Opinion::Disagrees(Disagreement { reason });
                }
                Err(_) => {}
            }
        }
        let cached = self.cached.load(Relaxed);
        Conclusion {
            verdict: opinion.verdict(proof),
            conjunct: None,
            counterexample: None,
            effort,
            lent: self.lent,
            cached,
        }
    }

    /// A whole proof without Z3 if `proof` used it, and one with Z3 alone if `proof` used another solver.
    fn prove_by_the_others(&mut self, proof: &Proof) -> Result<(), Box<Stuck>> {
        self.unsearched.clear();
        for (second, answers_z3) in [(Family::Z3, false), (Family::Cvc5, true)] {
            if proof.leaves().iter().any(|leaf| (leaf.family == Family::Z3) == answers_z3) {
                self.portfolio.only_second_solver(second);
                self.case_splits = 0;
                self.prove()?;
            }
        }
        Ok(())
    }

    fn prove(&mut self) -> Attempted {
        self.take_apart(Task::new(self.subject.vc.paths.facts(self.obligation.path), self.obligation.goal))
    }

    fn apply(&mut self, step: Step, task: &Task) -> Option<Vec<Task>> {
        if task.lineage.len() >= DEEPEST || step == Step::Cases && self.case_splits >= MOST_CASE_SPLITS {
            return None;
        }
        let parts = step.apply(&mut self.dag, self.subject.setting.background.module, task)?;
        self.case_splits += usize::from(step == Step::Cases);
        Some(parts)
    }

    /// For a task that a shared solver has left open.
    fn take_apart(&mut self, task: Task) -> Attempted {
        let steps = strategy::opening_steps(self.case_splits == 0);
        match steps.iter().find_map(|&step| self.apply(step, &task)) {
            Some(parts) => self.all(parts),
            None => self.close(task),
        }
    }

    fn all(&mut self, mut parts: Vec<Task>) -> Attempted {
        if parts.len() == 1 {
            return self.take_apart(parts.remove(0));
        }
        self.effort = self.effort.max(Effort::Parts);
        let proofs = self.share_a_solver(&parts);
        self.complete(parts, proofs)
    }

    fn complete(&mut self, parts: Vec<Task>, proofs: Vec<Option<Proof>>) -> Attempted {
        Proof::of_parts(
            parts.into_iter().zip(proofs).map(|(part, proof)| proof.map_or_else(|| self.take_apart(part), Ok)),
        )
    }

    /// Takes the goal apart by its axiom, if that leaves one part to prove. Several hard parts cost more than the whole.
    fn narrow(&mut self, task: &Task) -> Option<Attempted> {
        let parts = steps::rewrite(&mut self.dag, self.subject.setting.background, task)?;
        if parts.len() == 1 {
            return None;
        }
        let mut proofs = self.share_a_solver(&parts);
        let mut open = 0;
        for (part, proof) in parts.iter().zip(&mut proofs).filter(|(_, proof)| proof.is_none()) {
            *proof = self.attempt(part, Effort::Parts, &mut Setback::default());
            open += usize::from(proof.is_none());
            if open > 1 {
                return None;
            }
        }
        Some(self.complete(parts, proofs))
    }

    fn share_a_solver(&mut self, tasks: &[Task]) -> Vec<Option<Proof>> {
        let mut paths = Paths::default();
        let mut nodes = FxHashMap::default();
        let mut path_of = |task: &Task| {
            let node = |path, &fact| *nodes.entry((path, fact)).or_insert_with(|| paths.assume(path, fact));
            task.facts.iter().fold(PathId::ROOT, node)
        };
        let goals = tasks.iter().map(|task| (path_of(task), task.goal)).collect();
        let batch = Batch { paths: &paths, goals, attempt: self.portfolio.shared_attempt() };
        let trials = batch.run(self.subject.setting, &mut self.dag, Allowance::Until(self.portfolio.deadline));
        self.cached.fetch_and(trials.iter().all(|trial| trial.cached != Some(false)), Relaxed);
        trials.into_iter().map(|trial| trial.proof).collect()
    }

    /// For a task whose goal does not split.
    fn close(&mut self, task: Task) -> Attempted {
        let stuck = |setback: Setback| Box::new(Stuck { task: task.clone(), verdict: setback.verdict() });
        let mut setback = Setback::default();
        self.effort = self.effort.max(Effort::Parts);
        if let Some(proof) = self.attempt(&task, Effort::Parts, &mut setback) {
            return Ok(proof);
        }
        if setback.is_past_limit() {
            self.unsearched.clear();
        }
        if setback.is_final() || self.most_effort < Effort::Short || self.look(&task, Stage::Early) {
            return Err(stuck(setback));
        }
        self.effort = self.effort.max(Effort::Short);
        let guessed = strategy::GUESSES.iter().find_map(|&step| self.guess(step, &task));
        let guessed = guessed.or_else(|| self.construct(&task));
        if let Some(proof) = guessed.or_else(|| self.attempt(&task, Effort::Short, &mut setback)) {
            return Ok(proof);
        }
        if setback.is_final()
            || setback.is_out_of_time() && self.subject.setting.prover.solvers.external().next().is_none()
        {
            return Err(stuck(setback));
        }
        if let Some(verdict) = self.cut_short(Stage::Early) {
            return Err(Box::new(Stuck { task, verdict }));
        }
        if let Some(attempted) = self.narrow(&task) {
            return attempted;
        }
        if let Some(cases) = self.apply(Step::Cases, &task) {
            return self.all(cases);
        }
        if self.most_effort < Effort::Long {
            return Err(stuck(setback));
        }
        if let Some(verdict) = self.cut_short(Stage::Second) {
            return Err(Box::new(Stuck { task, verdict }));
        }
        self.effort = Effort::Long;
        self.persist(&task, &mut setback).ok_or_else(|| stuck(setback))
    }

    fn attempt(&mut self, task: &Task, effort: Effort, setback: &mut Setback) -> Option<Proof> {
        self.portfolio.run(&mut self.dag, task, effort, self.subject.setting.cancel, setback)
    }

    /// A step that may as well lead nowhere. Its parts get only the first attempts, and one is tried before the rest.
    fn guess(&mut self, step: Step, task: &Task) -> Option<Proof> {
        let mut parts = self.apply(step, task)?;
        let probe = parts.pop()?;
        let probed = self.attempt(&probe, Effort::Parts, &mut Setback::default())?;
        let others = self.prove_as_they_are(&parts, &[Effort::Parts]);
        Proof::of_parts([others.ok_or(()), Ok(probed)]).ok()
    }

    /// Tries the witnesses that can be built. The parts of each get no long attempts.
    fn construct(&mut self, task: &Task) -> Option<Proof> {
        let instances = steps::instances(&mut self.dag, self.subject.setting.background.module, task);
        instances.into_iter().find_map(|instance| {
            let parts = self.apply(Step::Split, &instance).unwrap_or_else(|| vec![instance]);
            self.prove_as_they_are(&parts, &[Effort::Parts, Effort::Short])
        })
    }

    /// With no further step: a shared solver, then these attempts on each part that it leaves.
    fn prove_as_they_are(&mut self, parts: &[Task], efforts: &[Effort]) -> Option<Proof> {
        let shared = self.share_a_solver(parts);
        let mut alone = |part: &Task| {
            let mut setback = Setback::default();
            efforts.iter().find_map(|&effort| self.attempt(part, effort, &mut setback))
        };
        Proof::of_parts(parts.iter().zip(shared).map(|(part, proof)| proof.or_else(|| alone(part)).ok_or(()))).ok()
    }
}
