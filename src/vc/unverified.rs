//! Finds handlers that look verified but are not: with no barrier, their assertions are their callers' duty.

use crate::coma::module::{Module, Owner, Subject};
use crate::coma::program::{Expr, ExprKind};
use crate::logic::types::Id;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The handlers of a file that have assertions, no barrier and no caller in that file.
pub fn open_handlers_without_caller(modules: &[Arc<Module>]) -> Vec<&Owner> {
    let handlers = || {
        modules.iter().flat_map(|module| &module.owners).filter_map(|owner| match &owner.subject {
            Subject::Handler(global) => Some((owner, global.handler())),
            Subject::Goal(_) => None,
        })
    };
    let mut called: FxHashSet<Id> = modules
        .iter()
        .flat_map(|module| module.extracted.values())
        .map(|each| each.handler.handler().signature.id)
        .collect();
    for (_, handler) in handlers() {
        handler.body.walk(&mut |expr| match &expr.kind {
            ExprKind::Global(global) => drop(called.insert(global.handler().signature.id)),
            ExprKind::Local(callee) if callee.id != handler.signature.id => drop(called.insert(callee.id)),
            _ => {}
        });
    }
    let unchecked = handlers().filter(|(_, handler)| !handler.body.hides && !called.contains(&handler.signature.id));
    unchecked
        .filter(|(_, handler)| !is_specification(&handler.body) && asserts(&handler.body))
        .map(|(owner, _)| owner)
        .collect()
}

/// A contract over `any`, which claims to verify nothing.
pub(super) fn is_specification(body: &Expr) -> bool {
    match &body.kind {
        ExprKind::Any => true,
        ExprKind::Define(next, _)
        | ExprKind::Bind(_, next)
        | ExprKind::Assert(_, _, next)
        | ExprKind::Assume(_, next) => is_specification(next),
        ExprKind::Close(next) => is_specification(next),
        _ => false,
    }
}

fn asserts(body: &Expr) -> bool {
    let mut found = false;
    body.walk(&mut |expr| found |= matches!(expr.kind, ExprKind::Assert(..)));
    found
}
