//! What a proof takes on trust.

use super::unchecked::{Gap, Written, is_specification, unchecked};
use crate::coma::module::{Module, Subject};
use crate::coma::program::{Expr, ExprKind, Group, Handler};
use crate::logic::stdlib::is_modelled;
use crate::logic::term::{Note, Term, TermKind};
use crate::logic::theory::Origin;
use crate::logic::types::Id;
use crate::source::{FileId, Name, Span};
use rustc_hash::FxHashSet;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Trust {
    Axiom,
    Assumption,
    AnyBody,
    NoVariant,
    OpenHandler,
    Unchecked,
    LibraryLemma,
    LibraryHandler,
    /// An axiom of the embedded library that is proved of a model. To scripts it has always been an axiom.
    #[serde(rename = "axiom")]
    ModelledAxiom,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Trusted {
    pub kind: Trust,
    pub span: Span,
    /// The declaration that it is, or is in.
    pub name: Name,
}

/// What one file's modules rest on. `verified` says whether a library file is itself part of the run.
pub fn trusted(modules: &[Arc<Module>], written: Written, verified: &dyn Fn(FileId) -> bool) -> Vec<Trusted> {
    let mut found: Vec<Trusted> = Vec::new();
    let mut note = |kind, span, name| found.push(Trusted { kind, span, name });
    for place in unchecked(modules, written) {
        let name = place.owner.name;
        match place.gap {
            Gap::NoBarrier | Gap::Extracted => note(Trust::OpenHandler, name.span, name.name),
            Gap::OutsideBarrier | Gap::NeverCalled | Gap::TooLarge => note(Trust::Unchecked, place.span, name.name),
        }
    }
    for module in modules {
        module.scope.theory.facts().iter().filter(|fact| fact.origin == Origin::Axiom).for_each(|fact| {
            note(if is_modelled(fact) { Trust::ModelledAxiom } else { Trust::Axiom }, fact.span, fact.name)
        });
        for owner in &module.owners {
            let Subject::Handler(global) = &owner.subject else { continue };
            let (handler, name) = (global.handler(), owner.name.name);
            if is_specification(&handler.body) {
                note(Trust::AnyBody, owner.name.span, name);
            }
            without_variant(&global.group)
                .filter(|member| std::ptr::eq(*member, handler))
                .for_each(|_| note(Trust::NoVariant, owner.name.span, name));
            handler.body.walk(&mut |expr| match &expr.kind {
                ExprKind::Assume(formula, _) => note(Trust::Assumption, formula.span, name),
                ExprKind::Define(_, group) => {
                    without_variant(group).for_each(|member| note(Trust::NoVariant, member.signature.span, name))
                }
                _ => {}
            });
        }
    }
    // The embedded library's lemmas are proved by comav's own tests, and its handlers are the language's primitives.
    for owner in libraries(modules).into_iter().filter(|module| !module.standard).flat_map(|module| &module.owners) {
        match &owner.subject {
            _ if verified(owner.name.span.file) => {}
            Subject::Goal(goal) if goal.kind == "goal" => {}
            Subject::Goal(_) => note(Trust::LibraryLemma, owner.name.span, owner.name.name),
            Subject::Handler(_) => note(Trust::LibraryHandler, owner.name.span, owner.name.name),
        }
    }
    found
}

fn libraries(modules: &[Arc<Module>]) -> Vec<&Module> {
    let mut seen: FxHashSet<*const Module> = modules.iter().map(Arc::as_ptr).collect();
    let (mut waiting, mut found): (Vec<&Arc<Module>>, _) = (modules.iter().collect(), Vec::new());
    while let Some(module) = waiting.pop() {
        for used in module.used.iter().filter(|used| seen.insert(Arc::as_ptr(used))) {
            waiting.push(used);
            found.push(&**used);
        }
    }
    found
}

/// One member of each cycle on which no call stands behind an assertion about a variant.
fn without_variant(group: &Group) -> impl Iterator<Item = &Handler> {
    let mut guarded: FxHashSet<Id> = FxHashSet::default();
    for handler in group.handlers.iter().filter(|_| !group.cycles.is_empty()) {
        handler.body.walk(&mut |expr| match &expr.kind {
            ExprKind::Assert(formula, _, next) if is_variant(formula) => guarded.extend(callee(next)),
            _ => {}
        });
    }
    let unguarded =
        move |cycle: &&Vec<usize>| !cycle.iter().any(|&index| guarded.contains(&group.handlers[index].signature.id));
    group.cycles.iter().filter(unguarded).filter_map(|cycle| cycle.iter().min().map(|&first| &group.handlers[first]))
}

fn is_variant(formula: &Term) -> bool {
    let says_so = |note| matches!(note, Note::Kind(text) | Note::Explanation(text) if text.split_whitespace().any(|word| word == "variant"));
    formula.notes().any(says_so) && !matches!(formula.bare().kind, TermKind::Bool(true))
}

/// The local handler that `expr` goes straight on to.
fn callee(expr: &Expr) -> Option<Id> {
    match &expr.kind {
        ExprKind::Local(signature) => Some(signature.id),
        ExprKind::Apply(next, ..) | ExprKind::Bind(_, next) | ExprKind::Assign(_, next) | ExprKind::Define(next, _) => {
            callee(next)
        }
        ExprKind::Assert(_, _, next) | ExprKind::Assume(_, next) | ExprKind::Close(next) => callee(next),
        _ => None,
    }
}
