//! Straight-line pieces of a CPS translation: each step takes all that follows it as its continuation.

use crate::coma::syntax::{Argument, Binding, Definition, Expr, Parameter};
use crate::logic::syntax::{Ident, Term};
use crate::source::Span;

pub enum Step {
    Bind(Binding),
    Assert(Term),
    Define(Vec<Definition>),
    /// `handler arguments (fun results -> ...)`
    Call {
        handler: &'static str,
        arguments: Vec<Argument>,
        results: Vec<Parameter>,
        span: Span,
    },
    /// `branches [ name results -> ... ]`
    Join {
        branches: Expr,
        name: Ident,
        results: Vec<Parameter>,
    },
}

pub fn sequence(steps: Vec<Step>, last: Expr) -> Expr {
    steps.into_iter().rfold(last, |rest, step| match step {
        Step::Bind(binding) => rest.with_bindings(vec![binding]),
        Step::Assert(formula) => rest.after_asserting(formula),
        Step::Define(definitions) => rest.with_definitions(definitions),
        Step::Call { handler, mut arguments, results, span } => {
            arguments.push(Argument::Handler(rest.closure(results)));
            Expr::call(handler, arguments, span)
        }
        Step::Join { branches, name, results } => {
            branches.with_definitions(vec![Definition::new(name, results, false, rest)])
        }
    })
}
