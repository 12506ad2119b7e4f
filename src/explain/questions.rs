//! What the search for a failing run asks Z3.

use super::bounded::{Logic, Solver};
use crate::logic::dag::{Dag, Environment, Position, TermId};
use crate::logic::term::Var;
use crate::logic::types::{Type, TypeVar};
use crate::prove::{Open, strategy};
use crate::smt::{self, Background, Theories};
use crate::solver::{Allowance, Answer, Script, Tuning};
use rustc_hash::FxHashMap;
use std::sync::atomic::Ordering;
use std::time::Instant;

/// The attempts of the portfolio that may show an axiom to be redundant.
const ATTEMPTS: usize = 3;
/// The older solver for arithmetic finds models of linear problems sooner, and with no quantifier relevancy only costs.
const LINEAR: &str = "auto_config=false smt.relevancy=0 smt.arith.solver=2";

pub struct Questions<'a> {
    open: &'a Open<'a>,
    redundant: FxHashMap<usize, bool>,
}

struct Closed;

impl Environment for Closed {
    fn value(&self, _: Var) -> TermId {
        unreachable!("a fact has no free variable")
    }

    fn ty(&self, _: TypeVar) -> Option<Type> {
        None
    }
}

impl<'a> Questions<'a> {
    pub fn new(open: &'a Open<'a>) -> Self {
        Questions { open, redundant: FxHashMap::default() }
    }

    /// The answer, and what the commands `after` the question printed.
    pub fn ask(
        &self,
        stated: String,
        theories: Theories,
        after: &str,
        tuning: &Tuning,
    ) -> Option<(Answer, Option<String>)> {
        let Open { prover, deadline, cancel, cached, .. } = *self.open;
        let mut script = Script::single(stated, theories);
        script.steps[0].after = after.to_owned();
        let reply =
            prover.solvers.ask(prover.solvers.z3(), &script, tuning, Allowance::Until(deadline), cancel).remove(0);
        cached.fetch_and(reply.cached, Ordering::Relaxed);
        Some((reply.answer().ok()?, reply.details().map(str::to_owned)))
    }

    fn follows(&self, fact: usize) -> bool {
        let (module, mut dag) = (self.open.background.module, Dag::default());
        let theory = &module.scope.theory;
        let claim = dag.instantiate(&theory.facts()[fact].formula, theory, &Closed, Position::Plain);
        let denied = dag.not(claim);
        strategy::attempts(strategy::Effort::Parts)[..ATTEMPTS].iter().any(|attempt| {
            let query = smt::encode(&mut dag, Background::new(module, fact), attempt.encoding, &[], &[denied]);
            let reply = query.ok().and_then(|query| self.ask(query.assertions(), query.theories, "", &attempt.tuning));
            matches!(reply, Some((Answer::Unsat, _)))
        })
    }
}

impl Solver for Questions<'_> {
    fn model(&mut self, stated: String, readings: &str, logic: Logic, budget: u64) -> Option<String> {
        // The interpreter checks each model, so no known fault of the solver matters.
        let (tactic, settings) = match logic {
            Logic::Linear => ("smt", LINEAR),
            Logic::Floats => ("default", ""),
            Logic::Other => ("smt", ""),
        };
        let tuning = Tuning { tactic: Some(tactic), settings, budget, ..Tuning::default() };
        match self.ask(stated, Theories::default(), readings, &tuning)? {
            (Answer::Sat, details) => details.or(readings.is_empty().then(String::new)),
            _ => None,
        }
    }

    fn is_redundant(&mut self, fact: usize) -> bool {
        let redundant = self.redundant.get(&fact).copied().unwrap_or_else(|| self.follows(fact));
        self.redundant.insert(fact, redundant);
        redundant
    }

    fn is_stopped(&self) -> bool {
        self.open.cancel.is_cancelled() || Instant::now() >= self.open.deadline
    }
}
