//! The annotations that a user wrote and could take out. Checks that a front end adds are none of them.

use crate::coma::module::{Module, Owner, Subject};
use crate::coma::program::{Expr, ExprKind, Global, Role};
use crate::logic::dag::Label;
use crate::logic::term::{Note, Term, TermKind};
use crate::logic::theory::Origin;
use crate::logic::types::Id;
use crate::prove::Outcome;
use crate::source::Name;
use crate::vc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Precondition,
    Invariant,
    Assertion,
    Lemma(Id),
}

#[derive(Clone, Copy)]
pub struct Candidate {
    pub kind: Kind,
    pub label: Label,
    pub owner: Name,
}

/// In source order. `outcomes` are the owner's.
pub fn of(module: &Module, owner: &Owner, outcomes: &[&Outcome]) -> Vec<Candidate> {
    let found = match &owner.subject {
        Subject::Goal(_) if outcomes.iter().any(|each| !each.verdict.is_proved()) => Vec::new(),
        Subject::Goal(_) => {
            let label = Label { span: owner.name.span, explanation: None, place: None };
            lemma(module, owner).map(|id| (Kind::Lemma(id), label)).into_iter().collect()
        }
        // With nothing to prove it is a specification, and once extracted its clauses are part of a predicate.
        Subject::Handler(global) if outcomes.is_empty() || is_extracted(module, global) => Vec::new(),
        Subject::Handler(global) => clauses(&global.handler().body, outcomes),
    };
    found.into_iter().map(|(kind, label)| Candidate { kind, label, owner: owner.name.name }).collect()
}

/// The lemma that this declaration proves, or proves a case of.
pub fn lemma(module: &Module, owner: &Owner) -> Option<Id> {
    let Subject::Goal(goal) = &owner.subject else { return None };
    let next = module.scope.theory.facts().get(owner.facts)?;
    (goal.kind == "lemma" && next.origin == Origin::Lemma && next.name == goal.name.name).then_some(next.id)
}

fn is_extracted(module: &Module, global: &Global) -> bool {
    module.extracted.values().any(|each| each.handler.handler().signature.id == global.handler().signature.id)
}

fn clauses(body: &Expr, outcomes: &[&Outcome]) -> Vec<(Kind, Label)> {
    let mut found = Vec::new();
    for part in preconditions(body).into_iter().flat_map(vc::written_parts).filter(|part| is_written(part)) {
        found.push((Kind::Precondition, vc::label_of(part)));
    }
    body.walk(&mut |expr| {
        let ExprKind::Assert(formula, role, _) = &expr.kind else { return };
        let label = vc::label_of(formula);
        let mut kinds = outcomes.iter().filter(|each| each.clause == label.span).map(|each| kind_of(each, *role));
        // A front end may give one span to several checks, and then none of them can be left out alone.
        if let Some(Some(kind)) = kinds.next()
            && kinds.all(|other| other == Some(kind))
            && !matches!(formula.bare().kind, TermKind::Bool(_))
        {
            found.push((kind, label));
        }
    });
    found
}

/// The assertions on the way to the barrier.
fn preconditions(mut expr: &Expr) -> Vec<&Term> {
    let mut found = Vec::new();
    loop {
        expr = match &expr.kind {
            ExprKind::Assert(formula, _, next) => {
                found.push(&**formula);
                next
            }
            ExprKind::Assume(_, next) | ExprKind::Define(next, _) | ExprKind::Bind(_, next) => next,
            ExprKind::Close(_) => return found,
            _ => return Vec::new(),
        }
    }
}

fn is_written(precondition: &Term) -> bool {
    let is_generated = |note| match note {
        Note::Kind(kind) => kind != "precondition",
        Note::Explanation(words) => words.ends_with("type invariant"),
        Note::Place(_) => false,
    };
    !precondition.notes().any(is_generated) && !matches!(precondition.bare().kind, TermKind::Bool(_))
}

/// Creusot tells its own checks from the user's only by their explanations.
fn kind_of(check: &Outcome, role: Role) -> Option<Kind> {
    let says = |start: &str| check.explanation.starts_with(start);
    match &*check.kind {
        "invariant" if says("invariant") || says("loop invariant") => Some(Kind::Invariant),
        "assertion" if says("assertion") && role == Role::Statement && check.verdict.is_proved() => {
            Some(Kind::Assertion)
        }
        "precondition" if role == Role::Precondition && check.span == check.clause => Some(Kind::Precondition),
        _ => None,
    }
}
