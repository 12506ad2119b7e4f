//! Finds the proofs that may rest on open obligations.
//!
//! An assertion is assumed by what follows it, a lemma by later declarations and a contract by callers, whether or not
//! they were proved. So each proof that could use an open one is made again without it. One that is not found again
//! is as doubtful as what it assumes, and the search goes on from there.

use super::search::Subject;
use super::strategy::Effort;
use super::{Counterexample, Outcome, Prover, Run};
use crate::coma::module::{self, Module, Owner};
use crate::coma::program::{ExprKind, Global};
use crate::logic::theory::Origin;
use crate::logic::types::Id;
use crate::smt::Background;
use crate::source::{Name, Span};
use crate::vc::{self, Assumption, Doubts, Grounds, Reasons};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// After this many rounds, whatever could use a doubtful obligation is said to, with no further attempt.
const ROUNDS: usize = 8;

/// A top-level declaration, with those of its obligations that have been tried.
pub struct Declaration<'m> {
    pub module: &'m Module,
    pub owner: &'m Owner,
    pub outcomes: Vec<Outcome>,
}

/// An obligation that is open, or whose proof may rest on one. Reasons number the open ones.
struct Doubtful {
    /// Its declaration, and its index in that one's VC.
    position: (usize, usize),
    kind: Name,
    span: Span,
    clause: Span,
    reasons: Reasons,
}

/// The doubtful obligations of a file, by what they would justify.
#[derive(Default)]
struct Ledger {
    by_position: FxHashMap<(usize, usize), Reasons>,
    /// Of those reported at their own clause: a postcondition or an invariant, wherever it is assumed.
    by_clause: FxHashMap<Span, Reasons>,
    /// Of those reported at a call, in one declaration: without its precondition, a contract promises nothing.
    by_call: FxHashMap<(usize, Span), Reasons>,
    by_handler: FxHashMap<Name, Reasons>,
    /// Of the checks that a front end adds to one declaration. They keep its variables within their types.
    ranges: FxHashMap<usize, Reasons>,
    /// Of handlers that call what they must not from under a barrier. Their callers' VCs miss that call altogether.
    leaking: FxHashMap<Id, Reasons>,
    /// Lemmas, and the invariants of types.
    facts: FxHashMap<Id, Reasons>,
}

impl Declaration<'_> {
    /// The fact that its goal justifies.
    pub fn fact(&self) -> Option<Id> {
        let module::Subject::Goal(goal) = &self.owner.subject else { return None };
        let next = self.module.scope.theory.facts().get(self.owner.facts)?;
        let is_its_own = match next.origin {
            Origin::Lemma => next.name == goal.name.name && goal.kind != "goal",
            Origin::Declaration => goal.kind == "type invariant",
            Origin::Axiom => false,
        };
        is_its_own.then_some(next.id)
    }
}

impl Ledger {
    fn add(&mut self, declaration: &Declaration, doubtful: Doubtful) {
        let Doubtful { position, kind, span, clause, reasons } = doubtful;
        if !["assertion", "precondition", "postcondition", "invariant", "variant"].contains(&&*kind) {
            self.ranges.entry(position.0).or_default().extend(&reasons);
        }
        if span == clause {
            self.by_clause.entry(clause).or_default().extend(&reasons);
        }
        self.by_call.entry((position.0, span)).or_default().extend(&reasons);
        if let module::Subject::Handler(global) = &declaration.owner.subject {
            self.by_handler.entry(global.handler().signature.name).or_default().extend(&reasons);
        }
        if let Some(fact) = declaration.fact() {
            self.facts.entry(fact).or_default().extend(&reasons);
        }
        self.by_position.entry(position).or_default().extend(reasons);
    }

    /// The leaks of the handler itself, and of those that it calls, directly or not.
    fn leaks_into(&self, owner: &Owner) -> Reasons {
        let mut reasons = Reasons::new();
        let (module::Subject::Handler(global), false) = (&owner.subject, self.leaking.is_empty()) else {
            return reasons;
        };
        let mut seen = FxHashSet::default();
        let mut waiting = vec![global];
        while let Some(Global { group, .. }) = waiting.pop() {
            for handler in group.handlers.iter().filter(|handler| seen.insert(handler.signature.id)) {
                reasons.extend(self.leaking.get(&handler.signature.id).into_iter().flatten());
                handler.body.walk(&mut |expr| {
                    if let ExprKind::Global(callee) = &expr.kind {
                        waiting.push(callee);
                    }
                });
            }
        }
        reasons
    }

    fn reasons(&self, declaration: usize, assumption: &Assumption) -> Reasons {
        let mut found = Vec::new();
        if let Grounds::Obligation(index) = assumption.grounds {
            found.push(self.by_position.get(&(declaration, index)));
        } else {
            found.push(self.by_clause.get(&assumption.clause));
            let is_restated = assumption.grounds == Grounds::Restated;
            match assumption.call {
                Some((call, callee)) => {
                    found.push(self.by_call.get(&(declaration, call)));
                    found.push(self.by_handler.get(&callee).filter(|_| is_restated));
                }
                None => found.push(self.ranges.get(&declaration).filter(|_| is_restated)),
            }
        }
        found.into_iter().flatten().flatten().copied().collect()
    }
}

impl Prover {
    /// Fills in `assumes`.
    pub(super) fn find_assumptions(&self, run: &Run, declarations: &mut [Declaration]) {
        let mut ledger = Ledger::default();
        let mut open_ids = Vec::new();
        for declaration in declarations.iter() {
            for outcome in declaration.outcomes.iter().filter(|outcome| !outcome.verdict.is_proved()) {
                ledger.add(declaration, doubtful(outcome, Reasons::from([open_ids.len()])));
                if let (module::Subject::Handler(global), "barrier") = (&declaration.owner.subject, &*outcome.kind) {
                    ledger.leaking.entry(global.handler().signature.id).or_default().insert(open_ids.len());
                }
                open_ids.push(outcome.id.clone());
            }
        }
        if open_ids.is_empty() {
            return;
        }
        for round in 0.. {
            let retries = round < ROUNDS && !(run.stopped)();
            let leaning: Vec<Vec<Doubtful>> = declarations
                .par_iter()
                .enumerate()
                .with_max_len(1)
                .map(|(ordinal, declaration)| self.leaning(run, &ledger, ordinal, declaration, retries))
                .collect();
            if leaning.iter().all(Vec::is_empty) {
                break;
            }
            for (declaration, found) in declarations.iter().zip(leaning) {
                found.into_iter().for_each(|doubtful| ledger.add(declaration, doubtful));
            }
        }
        let outcomes = declarations.iter_mut().flat_map(|declaration| &mut declaration.outcomes);
        for outcome in outcomes.filter(|outcome| outcome.verdict.is_proved()) {
            let reasons = ledger.by_position.get(&outcome.position).into_iter().flatten();
            outcome.assumes = reasons.map(|&open| open_ids[open].clone()).collect();
        }
    }

    /// The proofs of one declaration that newly turn out to need something doubtful.
    fn leaning(
        &self,
        run: &Run,
        ledger: &Ledger,
        ordinal: usize,
        declaration: &Declaration,
        retries: bool,
    ) -> Vec<Doubtful> {
        let Declaration { module, owner, outcomes } = declaration;
        let mut trusted: Vec<&Outcome> = outcomes.iter().collect();
        trusted.retain(|outcome| !ledger.by_position.contains_key(&outcome.position));
        if trusted.is_empty() {
            return Vec::new();
        }
        let leaks = ledger.leaks_into(owner);
        if !leaks.is_empty() {
            return trusted.into_iter().map(|outcome| doubtful(outcome, leaks.clone())).collect();
        }
        let reasons = |assumption: &Assumption| ledger.reasons(ordinal, assumption);
        let mut doubts = Some(Doubts::new(&reasons));
        let (Ok(vc), Some(doubts)) = (vc::generate_doubting(module, owner, run.form, &mut doubts), doubts) else {
            let all: Reasons = ledger.by_position.values().flatten().copied().collect();
            return trusted.into_iter().map(|outcome| doubtful(outcome, all.clone())).collect();
        };
        let reaching = doubts.reaching(&vc);
        let mut without: Vec<Id> = module.scope.theory.facts()[..owner.facts].iter().map(|fact| fact.id).collect();
        without.retain(|fact| ledger.facts.contains_key(fact));
        let from_facts: Reasons = without.iter().flat_map(|fact| &ledger.facts[fact]).copied().collect();
        let mut exposed: Vec<(&Outcome, Reasons)> =
            trusted.into_iter().map(|outcome| (outcome, &*reaching[outcome.position.1] | &from_facts)).collect();
        exposed.retain(|(_, reasons)| !reasons.is_empty());

        let background = Background { without: &without, ..Background::new(module, owner.facts) };
        let setting = self.setting(run, background);
        let candidates: Vec<&Outcome> = exposed.iter().map(|&(outcome, _)| outcome).collect();
        let has_failing_run = outcomes.iter().flat_map(|each| &each.counterexample).any(Counterexample::is_failing_run);
        let least = if run.hurries && has_failing_run { Effort::Shared } else { Effort::Parts };
        let again = Subject { setting, run, owner, vc: &vc }.proves_again(&candidates, retries.then_some(least));
        let still_needing = exposed.into_iter().zip(again).filter(|(_, proved)| !proved);
        still_needing.map(|((outcome, reasons), _)| doubtful(outcome, reasons)).collect()
    }
}

fn doubtful(outcome: &Outcome, reasons: Reasons) -> Doubtful {
    Doubtful { position: outcome.position, kind: outcome.kind, span: outcome.span, clause: outcome.clause, reasons }
}
