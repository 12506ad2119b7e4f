//! The checks and calls that a run of the calculus has met.

use super::Obligation;
use crate::coma::program::{Expr, ExprKind};
use crate::logic::types::Id;

/// An expression, by its address. Spans will not do: a front end gives one to many expressions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node(usize);

impl Node {
    pub fn of(expr: &Expr) -> Node {
        Node(std::ptr::from_ref(expr).addr())
    }
}

#[derive(Clone, Copy)]
pub(super) struct Call {
    /// The handler that leaves this call to its own callers.
    pub within: Option<Id>,
    pub callee: Id,
}

#[derive(Default)]
pub(super) struct Coverage {
    /// The assertions and the calls that were met switched on.
    pub checked: Vec<Node>,
    /// The calls that were met switched on.
    pub calls: Vec<Call>,
    /// The handlers that left an assertion to a caller.
    pub obliging: Vec<Id>,
    /// What would be obliged, with the assertion behind it. Only a survey of callers gives these.
    pub duties: Vec<(Option<Node>, Obligation)>,
    pub wants_duties: bool,
    /// The VC is past the limits, so the rest is only a part.
    pub cut_short: bool,
}

impl Coverage {
    pub fn note_call(&mut self, name: &Expr, within: Option<Id>) {
        self.checked.push(Node::of(name));
        match &name.kind {
            ExprKind::Global(global) => self.calls.push(Call { within, callee: global.handler().signature.id }),
            ExprKind::Local(signature) => self.calls.push(Call { within, callee: signature.id }),
            _ => {}
        }
    }
}
