//! Matches on nested patterns, made of tests and of matches on one constructor.

use super::code::{Arm, Code};
use super::terms::{Terms, temporary};
use crate::coma::program::Binding;
use crate::logic::symbol::Symbol;
use crate::logic::term::{Pattern, Term, TermKind};
use crate::source::Span;

/// The code for the values that match a pattern, in which its variables are in scope.
pub struct Case<'p> {
    pub pattern: &'p Pattern,
    pub body: Code,
    pub span: Span,
}

impl Code {
    /// Runs the first case that matches. Some case must, so the last is not tested.
    #[doc(hidden)]
    pub fn cases(terms: Terms, subject: Term, mut cases: Vec<Case>) -> Code {
        let name = temporary(subject.ty);
        let taken = |case: Case| case.body.unpacking(terms.at(case.span), case.pattern, &terms.var(name));
        let last = cases.pop().map_or(Code::halt(terms.span), taken);
        let tests = cases.into_iter().rfold(last, |others, case| {
            let arms = vec![(case.pattern.clone(), terms.truth(true)), (Pattern::Wildcard, terms.truth(false))];
            let span = case.span;
            Code::branch(terms.matching(terms.var(name), arms), taken(case), others, span)
        });
        tests.with_bindings(vec![Binding::value(name, subject)])
    }

    /// This code, under the variables of a pattern that `whole` is known to match. Any other value halts.
    #[doc(hidden)]
    pub fn unpacking(self, terms: Terms, pattern: &Pattern, whole: &Term) -> Code {
        let span = terms.span;
        match pattern {
            _ if pattern.variables().is_empty() => self,
            Pattern::Bind(var, _) if matches!(whole.kind, TermKind::Var(own) if own.id == var.id) => self,
            Pattern::Bind(var, inner) => {
                self.unpacking(terms, inner, &terms.var(*var)).with_bindings(vec![Binding::value(*var, whole.clone())])
            }
            Pattern::Constructor(constructor, parts) => {
                let fields = |own: Symbol| {
                    let field = |index| match parts.get(index).filter(|_| own == *constructor) {
                        Some(Pattern::Bind(var, inner)) if inner.variables().is_empty() => *var,
                        _ => temporary(own.parameter_at(index, whole.ty.arguments)),
                    };
                    (0..own.parameters.len()).map(field).collect()
                };
                let arm = |&own| Arm { constructor: own, fields: fields(own), body: Code::halt(span) };
                let mut arms: Vec<Arm> = whole.ty.constructors().iter().map(arm).collect();
                if let Some(taken) = arms.iter_mut().find(|arm| arm.constructor == *constructor) {
                    let inner = |next: Code, (part, &field)| next.unpacking(terms, part, &terms.var(field));
                    taken.body = parts.iter().zip(&taken.fields).rfold(self, inner);
                }
                Code::matching(whole.clone(), arms, span)
            }
            // Each variable of an or-pattern is read by a term, whose other arm is never taken.
            _ => pattern.variables().into_iter().fold(self, |next, var| {
                let arms = vec![(pattern.clone(), terms.var(var)), (Pattern::Wildcard, terms.var(var))];
                let value = terms.matching(whole.clone(), arms);
                Code::arbitrary(var, next.with_bindings(vec![Binding::value(var, value)]), span)
            }),
        }
    }
}
