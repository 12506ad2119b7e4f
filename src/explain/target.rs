//! What a run must do to fail one obligation.

use crate::coma::interpreter::{Arrival, only_check};
use crate::coma::program::{ExprKind, Global};
use crate::logic::term::{Term, Var};
use crate::logic::types::Id;
use crate::source::Span;
use crate::vc::Obligation;

/// What the obligation belongs to.
pub enum Claim<'a> {
    Handler(&'a Global),
    /// A goal's outermost variables, and what is under them.
    Formula {
        variables: Vec<Var>,
        body: &'a Term,
    },
}

pub struct Target {
    pub clause: Span,
    /// Where the obligation is reported, and the other call that it names.
    span: Span,
    related: Option<Span>,
    /// The handler that is only this check, if nothing calls it.
    pub aside: Option<Id>,
}

impl Target {
    pub fn new(claim: &Claim, obligation: &Obligation) -> Target {
        let aside = if let Claim::Handler(entry) = claim { aside(entry, obligation.clause) } else { None };
        Target { aside, ..Target::at(obligation) }
    }

    /// Enough to tell whether an arrival [is](Target::is) the obligation's.
    pub fn at(obligation: &Obligation) -> Target {
        let Obligation { clause, span, related, .. } = *obligation;
        Target { clause, span, related: related.map(|(call, _)| call), aside: None }
    }

    /// One assertion gives several obligations, which the calls that lead to it tell apart.
    pub fn is(&self, arrival: Arrival) -> bool {
        let same_call = match arrival.site {
            Some(site) => site == self.span,
            None => self.span == self.clause && self.related.is_none_or(|call| Some(call) == arrival.call),
        };
        arrival.under_barrier && arrival.clause == self.clause && same_call
    }
}

fn aside(entry: &Global, clause: Span) -> Option<Id> {
    let (mut found, mut called) = (None, Vec::new());
    entry.handler().body.walk(&mut |expr| match &expr.kind {
        ExprKind::Local(signature) => called.push(signature.id),
        ExprKind::Define(_, group) => {
            let checks = |handler: &&_| only_check(handler).is_some_and(|check| check.bare().span == clause);
            let handler = group.handlers.iter().find(checks).filter(|handler| handler.signature.prewrites().is_empty());
            found = found.or(handler.map(|handler| handler.signature.id));
        }
        _ => {}
    });
    found.filter(|id| !called.contains(id))
}
