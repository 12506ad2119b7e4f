//! Straight-line code, and the Coma that it stands for.
//!
//! A handler that is defined with a barrier and never called is checked for all its arguments that meet its
//! precondition. That one construct gives an arbitrary index, the result of a call, and a check on the side.

use crate::coma::syntax::{Binding, Definition, Expr, Parameter};
use crate::logic::syntax::{Binder, Connective, Ident, Pattern, PatternKind, Quantifier, Term, TermKind, Type};
use crate::source::Span;

pub(super) enum Step {
    Bind(Ident, Type, Term),
    /// Any value. Its span is that of the callee whose contract is all that is known of it, or else in the library.
    Choose(Ident, Type),
    Assume(Term),
    Assert(Term),
    /// Checked here, and then forgotten.
    Aside(Vec<Step>),
    /// This definition recurs with no variant. It becomes a loop, which the list of what a proof trusts then shows.
    Recursion(Ident),
}

pub(super) fn has_obligation(steps: &[Step]) -> bool {
    steps.iter().any(|step| matches!(step, Step::Assert(_) | Step::Aside(_) | Step::Recursion(_)))
}

/// `halt` ends every path.
pub(super) fn to_coma(mut steps: Vec<Step>, halt: &Expr) -> Expr {
    while steps.pop_if(|step| !has_obligation(std::slice::from_ref(step))).is_some() {}
    // What comes next is `code`, under `prototype`, and after the checks on the side in `aside`; both are reversed.
    let (mut code, mut prototype, mut aside) = (halt.clone(), Vec::new(), Vec::new());
    for step in steps.into_iter().rev() {
        let is_aside = matches!(step, Step::Aside(_) | Step::Recursion(_));
        if !is_aside && (!aside.is_empty() || matches!(step, Step::Bind(..) | Step::Assert(_))) {
            code = continued(code, std::mem::take(&mut prototype), std::mem::take(&mut aside), halt);
        }
        match step {
            Step::Bind(name, ty, value) => {
                code = code.with_bindings(vec![Binding { name, reference: false, ty, value }])
            }
            Step::Assert(formula) => code = code.after_asserting(formula),
            Step::Choose(name, ty) => prototype.push(Parameter::Term(name, ty)),
            Step::Assume(fact) => prototype.push(Parameter::Assert(fact)),
            Step::Aside(steps) => aside.push(to_coma(steps, halt)),
            Step::Recursion(name) => {
                let again = Definition::new(name, vec![Parameter::Barrier], true, Expr::name(&name.name, name.span));
                aside.push(halt.clone().with_definitions(vec![again]));
            }
        }
    }
    continued(code, prototype, aside, halt)
}

fn continued(code: Expr, mut prototype: Vec<Parameter>, aside: Vec<Expr>, halt: &Expr) -> Expr {
    if prototype.is_empty() && aside.is_empty() {
        return code;
    }
    prototype.reverse();
    let chosen =
        prototype.iter().filter_map(|each| if let Parameter::Term(name, _) = each { Some(name.span) } else { None });
    let blamed = chosen.min_by_key(|span| *span == halt.span).unwrap_or(halt.span);
    let handler = |name: &str, span, mut parameters: Vec<Parameter>, body| {
        if !parameters.iter().any(|each| matches!(each, Parameter::Assert(_))) {
            parameters.push(Parameter::Barrier);
        }
        Definition::new(Ident::new(name, span), parameters, false, body)
    };
    let checks = aside
        .into_iter()
        .rev()
        .enumerate()
        .map(|(at, body)| handler(&format!("check{}", at + 1), halt.span, Vec::new(), body));
    halt.clone().with_definitions(checks.chain([handler("next", blamed, prototype, code)]).collect())
}

/// The formula that says the steps can be taken, and `last` then holds. Their obligations play no part in it.
pub(super) fn to_formula(steps: Vec<Step>, last: Term, with_facts: bool, span: Span) -> Term {
    steps.into_iter().rfold(last, |rest, step| match step {
        Step::Bind(name, _, value) => {
            let pattern = Pattern { kind: PatternKind::Var(name), span };
            Term::new(TermKind::Let(Box::new(pattern), Box::new(value), Box::new(rest)), span)
        }
        Step::Choose(name, ty) => Term::new(
            TermKind::Quantified(Quantifier::Exists, vec![Binder::new(name, Some(ty))], Vec::new(), Box::new(rest)),
            span,
        ),
        Step::Assume(fact) if with_facts => join(fact, Connective::And, rest, span),
        Step::Assume(_) | Step::Assert(_) | Step::Aside(_) | Step::Recursion(_) => rest,
    })
}

pub(super) fn join(left: Term, connective: Connective, right: Term, span: Span) -> Term {
    Term::new(TermKind::Connect(connective, Box::new(left), Box::new(right)), span)
}
