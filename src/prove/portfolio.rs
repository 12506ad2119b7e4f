//! Tries one task in several ways, each in a fresh context. The order may vary, but never the set of attempts.

use super::Verdict;
use super::batch::Setting;
use super::evidence::{Leaf, Proof};
use super::second_opinion::{Claim, DISAGREEMENT, Disagreement, Opinion, Referee};
use super::steps;
use super::strategy::{self, Attempt, Effort};
use super::task::Task;
use crate::logic::dag::Dag;
use crate::smt;
use crate::solver::cache::Key;
use crate::solver::{Allowance, Answer, Backend, Failure, Family, Reply, Script, Tuning};
use crate::source::{Cancel, Name};
use rustc_hash::FxHashMap;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

/// What the attempts on one task have come to, short of a proof.
#[derive(Default)]
pub struct Setback {
    asked: Vec<(Attempt, Arc<Script>)>,
    satisfiable: Vec<Arc<Script>>,
    failures: Vec<(Name, Failure)>,
    /// What some encoding went past. The attempts of the same effort are still made, whatever their order.
    limit: Option<String>,
    /// No other attempt could change it.
    settled: Option<Verdict>,
}

impl Setback {
    pub fn is_refuted(&self) -> bool {
        self.settled == Some(Verdict::Refuted)
    }

    pub fn is_past_limit(&self) -> bool {
        self.limit.is_some()
    }

    pub fn is_final(&self) -> bool {
        self.settled.is_some() || self.limit.is_some()
    }

    pub fn is_out_of_time(&self) -> bool {
        self.failures.iter().any(|(_, failure)| matches!(failure, Failure::Timeout | Failure::Cancelled))
    }

    /// A solver that is broken matters more than one that is distrusted, and that more than a limit.
    pub fn verdict(self) -> Verdict {
        // Another solver than Z3 may lack a theory that the query uses, which is nobody's fault.
        let is_fault = |(solver, failure): &(Name, Failure)| {
            failure.is_fault() && (*solver == "z3" || matches!(failure, Failure::CannotStart(_)))
        };
        let gravity =
            |each: &&(Name, Failure)| (is_fault(each), each.1.is_fault(), matches!(each.1, Failure::Unreliable(_)));
        let unknown = match self.failures.iter().rev().max_by_key(gravity) {
            Some(gravest @ (solver, failure)) => {
                Verdict::Unknown { reason: failure.describe(*solver), fault: is_fault(gravest) }
            }
            None => Verdict::unknown(self.limit.as_deref().unwrap_or("the solver found no proof within its budget")),
        };
        self.settled.unwrap_or(unknown)
    }
}

/// An attempt, ready to be sent.
#[derive(Clone)]
struct Question<'a> {
    index: usize,
    backend: &'a dyn Backend,
    script: Arc<Script>,
    tuning: Tuning,
    /// A model of it is one of the task.
    exact: bool,
    deadline: Instant,
}

pub struct Portfolio<'a> {
    setting: Setting<'a>,
    /// Of the obligation.
    id: &'a str,
    pub deadline: Instant,
    /// Whether a model of an exact query refutes the obligation.
    pub believes_models: bool,
    /// Set for a second opinion, to Z3 or else to cvc5, which then stands for every solver but Z3.
    second: Option<Family>,
    /// The parts of one obligation are alike, so what proved the last is tried early.
    last_winners: FxHashMap<Effort, usize>,
    cached: &'a AtomicBool,
}

impl<'a> Portfolio<'a> {
    pub fn new(setting: Setting<'a>, id: &'a str, deadline: Instant, cached: &'a AtomicBool) -> Portfolio<'a> {
        Portfolio {
            setting,
            id,
            deadline,
            believes_models: true,
            second: None,
            last_winners: FxHashMap::default(),
            cached,
        }
    }

    pub fn only_second_solver(&mut self, family: Family) {
        self.second = Some(family);
        self.last_winners.clear();
    }

    pub fn shared_attempt(&self) -> &'static Attempt {
        if self.second == Some(Family::Cvc5) { &strategy::PARTS_BY_CVC5 } else { &strategy::PARTS }
    }

    pub fn run(
        &mut self,
        dag: &mut Dag,
        task: &Task,
        effort: Effort,
        cancel: &Cancel,
        setback: &mut Setback,
    ) -> Option<Proof> {
        let solvers = &self.setting.prover.solvers;
        let attempts = if self.second == Some(Family::Cvc5) {
            strategy::attempts_by_cvc5(effort)
        } else {
            strategy::attempts(effort)
        };
        let externals: Vec<&dyn Backend> = solvers.external().filter(|_| effort == Effort::Long).collect();
        // An external command may have no budget, so those get the second half of the time.
        let deadline = self.share(if externals.is_empty() { 1 } else { 2 });

        // After an edit, the same part of the same obligation is likely to yield to the same attempt.
        let place = format!("{} {:?} {effort:?} {:?}", self.id, task.lineage, self.second);
        let memory = solvers.cache().map(|cache| (cache, Key::new("the attempt that proved", [place.as_str()])));
        let remembered = memory.and_then(|(cache, key)| cache.get(key)?.pop()?.parse().ok());
        let mut order: Vec<usize> = (0..attempts.len()).collect();
        order.retain(|&index| self.second.is_none_or(|family| attempts[index].family == family));
        let last_winner = self.last_winners.get(&effort).copied();
        order.sort_by_key(|&index| (Some(index) != remembered, Some(index) != last_winner));

        let planned =
            order.into_iter().filter_map(|index| Some((index, attempts[index], attempts[index].backend(solvers)?)));
        if let Some((index, proof)) = self.race(dag, task, planned, (effort, deadline, cancel), setback) {
            self.last_winners.insert(effort, index);
            if let Some((cache, key)) = memory.filter(|_| remembered != Some(index)) {
                cache.put(key, &[&index.to_string()]);
            }
            return Some(proof);
        }
        for (index, &backend) in externals.iter().enumerate() {
            let is_independent =
                self.second.is_none_or(|family| (family == Family::Z3) == (backend.family() == Family::Z3));
            if setback.is_final() || !is_independent {
                continue;
            }
            setback.asked.clear();
            let deadline = self.share(externals.len() - index);
            let Some(question) =
                self.prepare(dag, task, (0, strategy::external(backend.family()), backend), deadline, setback)
            else {
                continue;
            };
            let reply = self.ask(&question, cancel);
            if let Some(proof) = self.weigh(question, reply, setback) {
                return Some(proof);
            }
        }
        None
    }

    /// The end of the first of `parts` equal shares of the time left.
    fn share(&self, parts: usize) -> Instant {
        Instant::now() + self.deadline.saturating_duration_since(Instant::now()) / parts as u32
    }

    /// Makes the attempts in turn. Long ones go to idle cores where there are any, and the first proof ends the rest.
    fn race(
        &self,
        dag: &mut Dag,
        task: &Task,
        attempts: impl Iterator<Item = (usize, Attempt, &'a dyn Backend)>,
        (effort, deadline, cancel): (Effort, Instant, &Cancel),
        setback: &mut Setback,
    ) -> Option<(usize, Proof)> {
        let race = &cancel.child();
        let ask = |question: Question<'a>| {
            let reply = self.ask(&question, race);
            if reply.unsat().is_some() {
                race.cancel();
            }
            (question, reply)
        };
        std::thread::scope(|scope| {
            let mut beside = Vec::new();
            let mut winner = None;
            for (turn, attempt) in attempts.enumerate() {
                if race.is_cancelled() || setback.settled.is_some() || setback.is_out_of_time() {
                    break;
                }
                let Some(question) = self.prepare(dag, task, attempt, deadline, setback) else { continue };
                // The first may be the one that is remembered, and in the cache.
                let core = (effort == Effort::Long && turn > 0).then(|| self.setting.prover.cores.borrow()).flatten();
                if let Some(core) = core {
                    let copy = question.clone();
                    let on_core = || {
                        let _core = core;
                        ask(copy)
                    };
                    if let Ok(thread) = std::thread::Builder::new().spawn_scoped(scope, on_core) {
                        beside.push(thread);
                        continue;
                    }
                }
                let (question, reply) = ask(question);
                let index = question.index;
                winner = winner.or(self.weigh(question, reply, setback).map(|proof| (index, proof)));
            }
            if setback.settled.is_some() {
                race.cancel();
            }
            for (question, reply) in
                beside.into_iter().map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)))
            {
                let index = question.index;
                winner = winner.or(self.weigh(question, reply, setback).map(|proof| (index, proof)));
            }
            if winner.is_none() && cancel.is_cancelled() {
                setback.failures.push(("z3".into(), Failure::Cancelled));
            }
            if winner.is_some() && setback.settled.is_some() {
                let reason = format!("{DISAGREEMENT}: one attempt proved what another found a model against");
                setback.settled = Some(Disagreement { reason }.into());
                return None;
            }
            winner
        })
    }

    /// `None` where it would tell nothing new.
    fn prepare(
        &self,
        dag: &mut Dag,
        task: &Task,
        (index, attempt, backend): (usize, Attempt, &'a dyn Backend),
        deadline: Instant,
        setback: &mut Setback,
    ) -> Option<Question<'a>> {
        let Setting { background, seed, .. } = self.setting;
        let focused = attempt.focus.map(|focus| steps::focus(dag, background.module, task, focus));
        let Task { facts, goal, .. } = focused.as_ref().unwrap_or(task);
        let negated = dag.not(*goal);
        let query = if attempt.in_bits {
            smt::encode_in_bits(dag, background, attempt.encoding, &[&facts[..], &[negated]].concat())
        } else {
            smt::encode(dag, background, attempt.encoding, facts, &[negated]).map(Some)
        };
        let query = match query {
            Ok(query) => query?,
            Err(limit) => {
                setback.limit = Some(limit);
                return None;
            }
        };
        let attempt = attempt.fitted(&query);
        let script = Arc::new(Script::single(query.assertions(), query.theories));
        let is_same = |other: &Arc<Script>| other.steps[0].before == script.steps[0].before;
        let repeats =
            |(earlier, other): &(Attempt, Arc<Script>)| attempt.repeats(earlier, query.quantified) && is_same(other);
        let exact = query.exact && focused.is_none() && !task.is_guess && self.believes_models;
        let is_satisfiable = setback.satisfiable.iter().any(is_same);
        let is_known = if is_satisfiable { !exact } else { setback.asked.iter().any(repeats) };
        if is_known {
            return None;
        }
        setback.asked.push((attempt, script.clone()));
        Some(Question { index, backend, script, tuning: Tuning { seed, ..attempt.tuning }, exact, deadline })
    }

    fn ask(&self, question: &Question, cancel: &Cancel) -> Reply {
        let Question { backend, script, tuning, deadline, .. } = question;
        let reply =
            self.setting.prover.solvers.ask(*backend, script, tuning, Allowance::Until(*deadline), cancel).remove(0);
        self.cached.fetch_and(reply.cached || reply.time.is_zero(), Relaxed);
        reply
    }

    fn weigh(&self, question: Question, reply: Reply, setback: &mut Setback) -> Option<Proof> {
        let Question { backend, script, tuning, exact, .. } = question;
        let (solver, family) = (backend.name(), backend.family());
        if let Some(unsat) = reply.unsat() {
            return Some(Proof::by_solver(Leaf { unsat, family, script, step: 0, tuning }));
        }
        match reply.answer() {
            Ok(Answer::Sat) if exact => {
                let mut referee = Referee { setting: self.setting, cached: true };
                let claim = Claim { solver, family, answer: Answer::Sat, script: &script, steps: &[0] };
                let opinion = if self.second.is_some() {
                    Opinion::Disagrees(referee.against_proof(&claim))
                } else {
                    referee.on_claim(&claim).remove(0)
                };
                setback.settled = Some(match opinion {
                    Opinion::Disagrees(disagreement) => disagreement.into(),
                    Opinion::None | Opinion::Failed(_) | Opinion::Agrees => Verdict::Refuted,
                });
                self.cached.fetch_and(referee.cached, Relaxed);
            }
            Ok(Answer::Sat) => setback.satisfiable.push(script),
            Ok(_) => {}
            // cvc5 is only passed over for what it does not support.
            Err(Failure::Unreliable(_)) if family == Family::Cvc5 => {}
            Err(failure) => setback.failures.push((solver, failure)),
        }
        None
    }
}
