//! Straight-line code, and the Coma that it stands for.
//!
//! A handler that is defined with a barrier and never called is checked for all its arguments that meet its
//! precondition. That one construct gives an arbitrary index, the result of a call, and a check on the side.

use crate::build::{Binding, Check, Code, Contract, Definition, Label, Terms};
use crate::logic::syntax::Ident;
use crate::logic::term::{Term, Var};
use crate::source::Span;

pub(super) enum Step {
    Bind(Var, Term),
    /// Any value, and the callee whose contract is all that is known of it.
    Choose(Var, Option<Span>),
    Assume(Term),
    /// Says which array was just chosen. That holds whether or not evaluation ends well.
    Identify(Term),
    Assert(Check),
    /// Checked here, and then forgotten.
    Aside(Vec<Step>),
    /// This definition recurs with no variant. It becomes a loop, which the list of what a proof trusts then shows.
    Recursion(Ident),
}

impl Step {
    pub fn obliges(&self) -> bool {
        matches!(self, Step::Assert(_) | Step::Aside(_) | Step::Recursion(_))
    }
}

/// A handler that is checked for all its inputs that meet the facts.
pub(super) fn for_all(name: Ident, inputs: Vec<Var>, facts: Vec<Term>, body: Code) -> Definition {
    let requires = facts.into_iter().map(|fact| Check::plain(fact).into()).collect();
    let label = Label::taking(name.name, name.span, inputs);
    Definition::contracted(label, Contract { requires, ..Contract::default() }, body)
}

/// What stands before some code and ends in a barrier, gathered backwards.
#[derive(Default)]
struct Prefix {
    chosen: Vec<Var>,
    blamed: Option<Span>,
    facts: Vec<Term>,
    asides: Vec<Code>,
}

impl Prefix {
    fn before(mut self, code: Code, nowhere: Span) -> Code {
        if self.chosen.is_empty() && self.facts.is_empty() && self.asides.is_empty() {
            return code;
        }
        self.chosen.reverse();
        self.facts.reverse();
        let next = for_all(Ident::new("next", self.blamed.unwrap_or(nowhere)), self.chosen, self.facts, code);
        let check = |body| for_all(Ident::new("check", nowhere), Vec::new(), Vec::new(), body);
        Code::halt(nowhere).with_definitions(self.asides.into_iter().rev().map(check).chain([next]).collect())
    }
}

pub(super) fn to_code(mut steps: Vec<Step>, nowhere: Span) -> Code {
    while steps.pop_if(|step| !step.obliges()).is_some() {}
    let mut code = Code::halt(nowhere);
    let mut prefix = Prefix::default();
    for step in steps.into_iter().rev() {
        let is_aside = matches!(step, Step::Aside(_) | Step::Recursion(_));
        if !is_aside && (!prefix.asides.is_empty() || matches!(step, Step::Bind(..) | Step::Assert(_))) {
            code = std::mem::take(&mut prefix).before(code, nowhere);
        }
        match step {
            Step::Bind(variable, value) => code = code.with_bindings(vec![Binding::value(variable, value)]),
            Step::Assert(check) => code = code.after_checking(check),
            Step::Choose(variable, blamed) => {
                prefix.chosen.push(variable);
                prefix.blamed = blamed.or(prefix.blamed);
            }
            Step::Assume(fact) | Step::Identify(fact) => prefix.facts.push(fact),
            Step::Aside(steps) => prefix.asides.push(to_code(steps, nowhere)),
            Step::Recursion(Ident { name, span }) => {
                let label = Label::new(name, span, Vec::new());
                let again = Definition::contracted(label.clone(), Contract::default(), Code::jump(&label, span));
                prefix.asides.push(Code::halt(nowhere).with_recursive(vec![again]));
            }
        }
    }
    prefix.before(code, nowhere)
}

/// The formula that says the steps can be taken, and `last` then holds. Their obligations play no part in it.
pub(super) fn to_formula(steps: Vec<Step>, last: Term, with_facts: bool, terms: Terms) -> Term {
    steps.into_iter().rfold(last, |rest, step| match step {
        Step::Bind(variable, value) => terms.binding(variable, value, rest),
        Step::Choose(variable, _) => terms.exists(vec![variable], rest),
        Step::Identify(fact) => terms.and(fact, rest),
        Step::Assume(fact) if with_facts => terms.and(fact, rest),
        Step::Assume(_) | Step::Assert(_) | Step::Aside(_) | Step::Recursion(_) => rest,
    })
}
