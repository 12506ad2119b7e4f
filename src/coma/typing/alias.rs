//! The no-alias rule, T-AppR: in `e &r`, `e` may mention neither `r` nor a handler introduced after `r`.

use crate::coma::program::{Argument, Expr, ExprKind};
use crate::logic::term::{Term, TermKind, Var};
use crate::logic::types::Id;
use crate::source::{Diagnostic, Result, Span};

/// `head` applied to `earlier` is about to receive `reference`. Handlers with an id after `start` are bound inside it.
pub fn check(reference: Var, span: Span, start: Id, head: &Expr, earlier: &[Argument]) -> Result<()> {
    let mut search = Search { reference, start, found: None };
    head.walk(&mut |expr| search.node(expr));
    for argument in earlier {
        search.argument(argument, span);
        if let Argument::Handler(handler, _) = argument {
            handler.walk(&mut |expr| search.node(expr));
        }
    }
    let Some((other, role)) = search.found else { return Ok(()) };
    let message = format!("passing `{}` here would give it two names: {role}", reference.name);
    let help = "a handler that receives a reference must be defined outside that reference's scope, and get it once";
    Err(Diagnostic::error(span, message).with_related(other, role).with_help(help))
}

struct Search {
    reference: Var,
    start: Id,
    found: Option<(Span, String)>,
}

impl Search {
    fn variable(&mut self, var: Var, span: Span) {
        if var.id == self.reference.id {
            self.found.get_or_insert_with(|| (span, format!("the call already mentions `{}`", var.name)));
        }
    }

    fn term(&mut self, term: &Term) {
        term.walk(&mut |term| {
            if let TermKind::Var(var) = term.kind {
                self.variable(var, term.span)
            }
        });
    }

    fn argument(&mut self, argument: &Argument, span: Span) {
        match argument {
            Argument::Term(term) => self.term(term),
            Argument::Reference(var) => self.variable(*var, span),
            Argument::Type(_) | Argument::Handler(..) => {}
        }
    }

    fn node(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Local(handler) if self.reference.id < handler.id && handler.id < self.start => {
                let role = format!(
                    "`{}` is introduced after `{}`, so it may already see it",
                    handler.name, self.reference.name
                );
                self.found.get_or_insert((handler.span, role));
            }
            ExprKind::Apply(_, arguments, _) => {
                arguments.iter().for_each(|argument| self.argument(argument, expr.span))
            }
            ExprKind::Bind(bindings, _) => bindings.iter().for_each(|binding| self.term(&binding.value)),
            ExprKind::Assign(writes, _) => writes.iter().for_each(|(var, value)| {
                self.variable(*var, expr.span);
                self.term(value);
            }),
            ExprKind::Assert(formula, ..) | ExprKind::Assume(formula, _) => self.term(formula),
            _ => {}
        }
    }
}
