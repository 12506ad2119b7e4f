//! Decides one obligation that the shared solver left open: split it, then vary the attempt on each piece.

use super::batch::{Allowance, Batch};
use super::replay::Case;
use super::solver::{Answer, Failure};
use super::strategy::{Attempt, CHEAP, EXTERNAL, PIECES, PORTFOLIO};
use super::{Counterexample, Diagnosis, Prover, Verdict};
use crate::logic::dag::{Dag, TermId};
use crate::smt::{self, Background, Encoding, Query};
use crate::vc::{self, PathId, Paths, Piece};
use std::time::{Duration, Instant};

pub struct Search<'a> {
    pub prover: &'a Prover,
    pub dag: &'a mut Dag,
    pub background: Background<'a>,
    /// The facts of the obligation's path.
    pub hypotheses: Vec<TermId>,
    pub deadline: Instant,
    /// The same for the search for a counterexample, which is left some time even when the attempts use all theirs.
    pub last_call: Instant,
    /// `None` where no counterexample is wanted.
    pub case: Option<Case<'a>>,
    pub found: Option<Counterexample>,
    pub searched: bool,
    /// The short attempt that proved the last piece.
    pub proven_by: Option<usize>,
    pub seed: u32,
    /// No solver has had to run.
    pub cached: bool,
}

/// The commands that state a query.
pub fn assertions(query: &Query, count: usize) -> String {
    query.terms[..count]
        .iter()
        .filter(|term| *term != "true")
        .fold(query.preamble.clone(), |text, term| text + "(assert " + term + ")\n")
}

impl Search<'_> {
    /// The verdict, and the piece that was not proved.
    pub fn decide(&mut self, goal: TermId) -> (Verdict, Option<Piece>) {
        let whole = Piece { hypotheses: Vec::new(), goal, label: None };
        for piece in self.open_pieces(whole, false) {
            for part in self.open_pieces(piece.clone(), true) {
                let verdict = self.alone(&part);
                if verdict != Verdict::Proved {
                    let refuted = self.has_failing_run() || self.replays(&part, verdict == Verdict::Refuted);
                    return (if refuted { Verdict::Refuted } else { verdict }, Some(part));
                }
            }
        }
        self.found = None;
        (Verdict::Proved, None)
    }

    fn has_failing_run(&self) -> bool {
        self.found.as_ref().is_some_and(|found| matches!(found.diagnosis, Diagnosis::Fails(_)))
    }

    fn replays(&mut self, piece: &Piece, exact: bool) -> bool {
        self.found = self.case.and_then(|case| self.counterexample(case, piece, exact));
        self.has_failing_run()
    }

    /// Splits, and drops the pieces that a shared solver proves.
    fn open_pieces(&mut self, whole: Piece, unfold: bool) -> Vec<Piece> {
        let pieces = vc::split(self.dag, self.background.module, whole, unfold);
        if pieces.len() < 2 {
            return pieces;
        }
        let mut paths = Paths::default();
        let base = self.hypotheses.iter().fold(PathId::ROOT, |path, &fact| paths.assume(path, fact));
        let mut nodes = rustc_hash::FxHashMap::default();
        let mut path_of = |piece: &Piece| {
            piece
                .hypotheses
                .iter()
                .fold(base, |path, &fact| *nodes.entry((path, fact)).or_insert_with(|| paths.assume(path, fact)))
        };
        let goals = pieces.iter().map(|piece| (path_of(piece), piece.goal)).collect();
        let replies = Batch { paths: &paths, goals, attempt: &PIECES }.run(
            self.prover,
            self.dag,
            self.background,
            self.seed,
            Allowance::Until(self.deadline),
        );
        self.cached &= replies.iter().all(|reply| reply.cached || reply.time.is_zero());
        pieces
            .into_iter()
            .zip(replies)
            .filter(|(_, reply)| reply.answer() != Ok(Answer::Unsat))
            .map(|(piece, _)| piece)
            .collect()
    }

    fn query(&mut self, piece: &Piece, encoding: Encoding) -> Result<Query, String> {
        let (hypotheses, negated) = ([&self.hypotheses[..], &piece.hypotheses].concat(), self.dag.not(piece.goal));
        smt::encode(self.dag, self.background, encoding, &hypotheses, &[negated])
    }

    fn alone(&mut self, piece: &Piece) -> Verdict {
        let (mut failure, mut asked, mut satisfiable) = (None, Vec::new(), Vec::new());
        // External solvers have no budget of ours, so they get the second half of the time.
        let share = if self.prover.settings.solvers.is_empty() { 1 } else { 2 };
        let deadline = Instant::now() + self.deadline.saturating_duration_since(Instant::now()) / share;
        // The pieces of one obligation are alike, so what proved the last is tried first.
        let order = self.proven_by.into_iter().chain(0..PORTFOLIO.len());
        for (index, attempt) in order.map(|index| (index, &PORTFOLIO[index])) {
            if index == CHEAP && !std::mem::replace(&mut self.searched, true) && self.replays(piece, false) {
                return Verdict::Refuted;
            }
            let query = match self.query(piece, attempt.encoding) {
                Ok(query) => query,
                Err(limit) => return Verdict::unknown(limit),
            };
            let (attempt, stated) = (attempt.fitted(&query), assertions(&query, query.terms.len()));
            let repeats =
                |(earlier, text): &(Attempt, String)| *text == stated && attempt.repeats(earlier, query.quantified);
            if asked.iter().any(repeats) || satisfiable.contains(&stated) {
                continue;
            }
            let script = attempt.opening(self.seed) + &stated + &attempt.question();
            let reply = self.prover.exchange(std::slice::from_ref(&script), Allowance::Until(deadline)).remove(0);
            self.cached &= reply.cached;
            asked.push((attempt, stated.clone()));
            match reply.answer() {
                Ok(Answer::Unsat) => {
                    self.proven_by = Some(index).filter(|_| attempt.is_short());
                    return Verdict::Proved;
                }
                Ok(Answer::Sat) if query.exact => return Verdict::Refuted,
                Ok(Answer::Sat) => satisfiable.push(stated),
                Ok(Answer::Unknown) => {}
                Err(Failure::Timeout) => {
                    failure.get_or_insert(Failure::Timeout);
                    break;
                }
                Err(other) => failure = failure.or(Some(other)),
            }
        }
        self.external(piece).unwrap_or_else(|| match failure {
            Some(failure) => Verdict::Unknown { reason: failure.to_string(), fault: failure.is_fault() },
            None => Verdict::unknown("the solver found no proof within its budget"),
        })
    }

    /// Their failures are not ours: a solver may lack a theory that the query uses.
    fn external(&mut self, piece: &Piece) -> Option<Verdict> {
        let solvers = &self.prover.settings.solvers;
        for (index, solver) in solvers.iter().enumerate() {
            let query = self.query(piece, EXTERNAL).ok()?;
            let script = format!("(set-logic ALL)\n{}(check-sat)\n", assertions(&query, query.terms.len()));
            let share: Duration =
                self.deadline.saturating_duration_since(Instant::now()) / (solvers.len() - index) as u32;
            self.cached = false;
            match solver.ask(&script, Instant::now() + share) {
                Ok(Answer::Unsat) => return Some(Verdict::Proved),
                Ok(Answer::Sat) if query.exact => return Some(Verdict::Refuted),
                _ => {}
            }
        }
        None
    }
}
