//! Decides one obligation that the shared solver left open: split it, then vary the attempt on each piece.

use super::batch::{Batch, Setting};
use super::evidence::{Leaf, Proof};
use super::owner::Subject;
use super::second_opinion::{Claim, Opinion, Referee};
use super::strategy::{self, Attempt, CHEAP, PIECES, PORTFOLIO};
use super::{Counterexample, Open, Stage, Verdict};
use crate::logic::dag::{Dag, Label, TermId};
use crate::smt;
use crate::solver::{Allowance, Answer, Backend, Failure, Family, Script, Tuning};
use crate::source::Name;
use crate::vc::{self, Obligation, PathId, Paths, Piece};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The part of an obligation's time that attempts may use; the rest is for its counterexample.
const PROVING_SHARE: f64 = 0.9;

pub struct Conclusion {
    pub verdict: Verdict,
    pub conjunct: Option<Label>,
    pub counterexample: Option<Counterexample>,
    pub effort: usize,
    /// No solver has had to run.
    pub cached: bool,
}

/// A piece that was not proved, and its verdict.
struct Stuck {
    piece: Piece,
    verdict: Verdict,
}

pub struct Search<'a> {
    subject: Subject<'a>,
    obligation: &'a Obligation,
    dag: Dag,
    /// The facts of the obligation's path.
    hypotheses: Vec<TermId>,
    deadline: Instant,
    /// The same for the search for a counterexample, which is left some time even when the attempts use all theirs.
    last_call: Instant,
    /// Set when a second opinion is wanted.
    avoided: Option<Family>,
    found: Option<Counterexample>,
    searched: bool,
    /// The short attempt that proved the last piece.
    proven_by: Option<usize>,
    /// How many attempts of the portfolio may be made, and how many a piece has needed.
    most_effort: usize,
    effort: usize,
    cached: AtomicBool,
}

impl<'a> Search<'a> {
    pub fn new(subject: Subject<'a>, obligation: &'a Obligation, allowed: Duration) -> Search<'a> {
        let started = Instant::now();
        Search {
            subject,
            obligation,
            dag: subject.vc.dag.clone(),
            hypotheses: subject.vc.paths.facts(obligation.path),
            deadline: started + allowed.mul_f64(PROVING_SHARE),
            last_call: started + allowed,
            avoided: None,
            found: None,
            searched: false,
            proven_by: None,
            most_effort: PORTFOLIO.len(),
            effort: 0,
            cached: AtomicBool::new(true),
        }
    }

    pub fn decide(mut self) -> Conclusion {
        let Stuck { piece, mut verdict } = match self.prove() {
            Ok(proof) => {
                let opinion = self.referee(|referee| referee.on_proofs(&[&proof]).remove(0));
                return self.confirm(proof, opinion);
            }
            Err(stuck) => stuck,
        };
        if self.found.is_none() && !matches!(verdict, Verdict::Unknown { fault: true, .. }) {
            self.found =
                self.refute(&piece, if verdict == Verdict::Refuted { Stage::Refuted } else { Stage::Thorough });
        }
        if self.found.as_ref().is_some_and(Counterexample::is_failing_run) {
            verdict = Verdict::Refuted;
        }
        Conclusion {
            verdict,
            conjunct: piece.label,
            counterexample: self.found,
            effort: self.effort,
            cached: self.cached.into_inner(),
        }
    }

    /// Whether it is proved with about the effort that it took before.
    pub fn proves_within(mut self, effort: usize) -> bool {
        self.most_effort = (effort + 3).min(PORTFOLIO.len());
        self.searched = true;
        self.prove().is_ok()
    }

    /// Under `--confirm`, a solver that could not answer the same questions may still find a proof of its own.
    pub fn confirm(mut self, proof: Proof, mut opinion: Opinion) -> Conclusion {
        let effort = self.effort;
        let by_z3 = !proof.leaves().is_empty() && proof.leaves().iter().all(|leaf| leaf.family == Family::Z3);
        if self.subject.setting.prover.settings.confirm && matches!(opinion, Opinion::None) && by_z3 {
            (self.avoided, self.searched, self.proven_by) = (Some(Family::Z3), true, None);
            if self.prove().is_ok() {
                opinion = Opinion::Agrees;
            }
        }
        Conclusion {
            verdict: opinion.verdict(proof),
            conjunct: None,
            counterexample: None,
            effort,
            cached: self.cached.into_inner(),
        }
    }

    fn referee<T>(&self, ask: impl FnOnce(&mut Referee) -> T) -> T {
        let mut referee = Referee { setting: self.subject.setting, cached: true };
        let answer = ask(&mut referee);
        self.cached.fetch_and(referee.cached, Relaxed);
        answer
    }

    fn refute(&self, piece: &Piece, stage: Stage) -> Option<Counterexample> {
        let Subject { setting, run, owner, vc } = self.subject;
        run.refuter?.counterexample(Open {
            prover: setting.prover,
            background: setting.background,
            owner,
            vc,
            obligation: self.obligation,
            front_end: run.replay,
            dag: self.dag.clone(),
            piece,
            stage,
            deadline: self.last_call,
            cancel: setting.cancel,
            cached: &self.cached,
        })
    }

    fn prove(&mut self) -> Result<Proof, Stuck> {
        let whole = Piece { hypotheses: Vec::new(), goal: self.obligation.goal, label: None };
        let pieces = self.pieces(whole, false).into_iter();
        Proof::of_parts(pieces.map(|(piece, proof)| proof.map_or_else(|| self.unfolded(piece), Ok)))
    }

    fn unfolded(&mut self, piece: Piece) -> Result<Proof, Stuck> {
        let parts = self.pieces(piece, true).into_iter();
        Proof::of_parts(parts.map(|(piece, proof)| {
            proof.map_or_else(|| self.alone(&piece), Ok).map_err(|verdict| Stuck { piece, verdict })
        }))
    }

    /// Splits, and proves the pieces that a shared solver can.
    fn pieces(&mut self, whole: Piece, unfold: bool) -> Vec<(Piece, Option<Proof>)> {
        let setting = self.subject.setting;
        let pieces = vc::split(&mut self.dag, setting.background.module, whole, unfold);
        if pieces.len() < 2 || self.avoided.is_some() {
            return pieces.into_iter().map(|piece| (piece, None)).collect();
        }
        let mut paths = Paths::default();
        let base = self.hypotheses.iter().fold(PathId::ROOT, |path, &fact| paths.assume(path, fact));
        let mut nodes = rustc_hash::FxHashMap::default();
        let mut path_of = |piece: &Piece| {
            let node = |path, &fact| *nodes.entry((path, fact)).or_insert_with(|| paths.assume(path, fact));
            piece.hypotheses.iter().fold(base, node)
        };
        let goals = pieces.iter().map(|piece| (path_of(piece), piece.goal)).collect();
        let trials = Batch { paths: &paths, goals, attempt: &PIECES }.run(
            setting,
            &mut self.dag,
            Allowance::Until(self.deadline),
        );
        self.cached.fetch_and(trials.iter().all(|trial| trial.cached != Some(false)), Relaxed);
        pieces.into_iter().zip(trials.into_iter().map(|trial| trial.proof)).collect()
    }

    fn alone(&mut self, piece: &Piece) -> Result<Proof, Verdict> {
        let solvers = &self.subject.setting.prover.solvers;
        let mut record = Record::default();
        // An external command may have no budget, so those get the second half of the time.
        let externals: Vec<&dyn Backend> = solvers.external().collect();
        let deadline = self.share(if externals.is_empty() { 1 } else { 2 });
        // The pieces of one obligation are alike, so what proved the last is tried first.
        for index in self.proven_by.into_iter().chain(0..self.most_effort) {
            if index == CHEAP && !std::mem::replace(&mut self.searched, true) {
                self.found = self.refute(piece, Stage::Early).filter(Counterexample::is_failing_run);
                if self.found.is_some() {
                    return Err(Verdict::Refuted);
                }
            }
            let attempt = &PORTFOLIO[index];
            let Some(backend) = attempt.backend(solvers) else { continue };
            if let Some(proof) = self.attempt(piece, attempt, backend, deadline, &mut record)? {
                self.effort = self.effort.max(index + 1);
                self.proven_by = Some(index).filter(|_| attempt.is_short());
                return Ok(proof);
            }
            if record.failures.iter().any(|(_, failure)| matches!(failure, Failure::Timeout | Failure::Cancelled)) {
                break;
            }
        }
        for (index, &backend) in externals.iter().enumerate() {
            let deadline = self.share(externals.len() - index);
            record.asked.clear();
            if let Some(proof) =
                self.attempt(piece, &strategy::external(backend.family()), backend, deadline, &mut record)?
            {
                return Ok(proof);
            }
        }
        Err(record.verdict(solvers.z3().name()))
    }

    /// The end of the first of `parts` equal shares of the time left.
    fn share(&self, parts: usize) -> Instant {
        Instant::now() + self.deadline.saturating_duration_since(Instant::now()) / parts as u32
    }

    /// `Err` where no further attempt could prove the piece.
    fn attempt(
        &mut self,
        piece: &Piece,
        attempt: &Attempt,
        backend: &dyn Backend,
        deadline: Instant,
        record: &mut Record,
    ) -> Result<Option<Proof>, Verdict> {
        if self.avoided == Some(backend.family()) {
            return Ok(None);
        }
        let Setting { prover, background, seed, cancel, .. } = self.subject.setting;
        let hypotheses = [&self.hypotheses[..], &piece.hypotheses].concat();
        let negated = self.dag.not(piece.goal);
        let query = smt::encode(&mut self.dag, background, attempt.encoding, &hypotheses, &[negated]);
        let query = query.map_err(Verdict::unknown)?;
        let (attempt, stated) = (attempt.fitted(&query), query.assertions());
        let repeats =
            |(earlier, text): &(Attempt, String)| *text == stated && attempt.repeats(earlier, query.quantified);
        if record.asked.iter().any(repeats) || record.satisfiable.contains(&stated) {
            return Ok(None);
        }
        record.asked.push((attempt, stated.clone()));
        let script = Arc::new(Script::single(stated.clone(), query.theories));
        let tuning = Tuning { seed, ..attempt.tuning };
        let reply = prover.solvers.ask(backend, &script, &tuning, Allowance::Until(deadline), cancel).remove(0);
        self.cached.fetch_and(reply.cached || reply.time.is_zero(), Relaxed);
        let family = backend.family();
        if let Some(unsat) = reply.unsat() {
            return Ok(Some(Proof::by_solver(Leaf { unsat, family, script, step: 0 })));
        }
        match reply.answer() {
            Ok(Answer::Sat) if query.exact => {
                let claim = Claim { solver: backend.name(), family, answer: Answer::Sat, script: &script, steps: &[0] };
                return Err(match self.referee(|referee| referee.on_claim(&claim).remove(0)) {
                    Opinion::Disagrees(disagreement) => disagreement.into(),
                    Opinion::None | Opinion::Agrees => Verdict::Refuted,
                });
            }
            Ok(Answer::Sat) => record.satisfiable.push(stated),
            Ok(_) => {}
            // cvc5 is only passed over for what it does not support.
            Err(Failure::Unreliable(_)) if family == Family::Cvc5 => {}
            Err(failure) => record.failures.push((backend.name(), failure)),
        }
        Ok(None)
    }
}

/// What the attempts on one piece have come to.
#[derive(Default)]
struct Record {
    asked: Vec<(Attempt, String)>,
    satisfiable: Vec<String>,
    failures: Vec<(Name, Failure)>,
}

impl Record {
    /// A solver that is broken matters more than one that is distrusted, and that more than a limit.
    fn verdict(self, first_solver: Name) -> Verdict {
        // Another solver may lack a theory that the query uses, which is nobody's fault.
        let is_fault = |(solver, failure): &(Name, Failure)| {
            failure.is_fault() && (*solver == first_solver || matches!(failure, Failure::CannotStart(_)))
        };
        let gravity = |each: &&(Name, Failure)| {
            let (_, failure) = each;
            (is_fault(each), failure.is_fault(), matches!(failure, Failure::Unreliable(_)))
        };
        match self.failures.iter().rev().max_by_key(gravity) {
            Some(gravest @ (solver, failure)) => {
                Verdict::Unknown { reason: failure.describe(*solver), fault: is_fault(gravest) }
            }
            None => Verdict::unknown("the solver found no proof within its budget"),
        }
    }
}
