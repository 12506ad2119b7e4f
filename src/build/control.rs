//! What every language needs of Coma's few constructs: tests, choices, contracts, loops and variants.

use super::check::{Check, Clause, Kind};
use super::code::{Argument, Code, Definition, Form, Label, Parameter};
use super::library::Primitive;
use super::terms::{Terms, temporary};
use crate::coma::program::{Binding, Role};
use crate::logic::term::{Term, Var};
use crate::source::Span;

/// All that the callers of a handler know of it.
#[derive(Clone, Default)]
pub struct Contract {
    /// Values taken on entry, for the other clauses to speak of.
    pub initial: Vec<Binding>,
    /// What the callers prove, and the body assumes.
    pub requires: Vec<Clause>,
    /// For each outcome, what holds of its parameters when it is called.
    pub ensures: Vec<(Label, Vec<Clause>)>,
}

impl Definition {
    /// A handler whose body is verified once, against the contract.
    pub fn contracted(label: Label, contract: Contract, body: Code) -> Definition {
        let Contract { initial, requires, mut ensures } = contract;
        let mut wrappers = Vec::new();
        for parameter in label.parameters() {
            if let Parameter::Outcome(outcome) = parameter {
                let own = ensures.extract_if(.., |(each, _)| each.id() == outcome.id());
                wrappers.push(wrapper(outcome, own.flat_map(|(_, clauses)| clauses).collect()));
            }
        }
        // What is left speaks of some other handler. It is still checked before the body's calls of that one.
        let body = ensures.into_iter().fold(body, |body, (other, clauses)| body.ensuring(&other, clauses));
        let body = body.behind_barrier().after_as(requires, Role::Precondition);
        Definition::new(label, body.with_definitions(wrappers).with_bindings(initial))
    }
}

/// Stands for the outcome: it checks the clauses and then calls it.
fn wrapper(outcome: &Label, clauses: Vec<Clause>) -> Definition {
    let span = outcome.span();
    let arguments = outcome.parameters().iter().map(|parameter| parameter.forwarded(span)).collect();
    let call = Code { form: Form::Apply(Box::new(Code::jump(outcome, span)), arguments), span };
    Definition::new(outcome.clone(), call.behind_barrier().after_as(clauses, Role::Postcondition(outcome.name())))
}

impl Code {
    /// Runs `yes` if the test holds, and otherwise `no`.
    pub fn branch(test: Term, yes: Code, no: Code, span: Span) -> Code {
        Code::primitive(Primitive::If, vec![Argument::Term(test), yes.continuation(), no.continuation()], span)
    }

    /// Runs `taken`, if the test holds, or else `others`, which may run in any case. For a program that is to be
    /// run, `later` says when `others` may.
    #[doc(hidden)]
    pub fn guarded(test: Term, later: Option<Term>, taken: Code, others: Code, span: Span) -> Code {
        let primitive = if later.is_some() { Primitive::GuardedRun } else { Primitive::Guarded };
        let tests = [test].into_iter().chain(later).map(Argument::Term);
        Code::primitive(primitive, tests.chain([taken.continuation(), others.continuation()]).collect(), span)
    }

    /// Runs `next` with any value for the variable.
    pub fn arbitrary(var: Var, next: Code, span: Span) -> Code {
        let next = Argument::Handler(next.closure(vec![Parameter::Term(var)]));
        Code::primitive(Primitive::Arbitrary, vec![Argument::Type(var.ty), next], span)
    }

    /// Enters a loop. `turn` repeats it by a jump to `head`, and is verified once, from the invariants.
    pub fn looping(head: &Label, invariants: Vec<Clause>, turn: Code) -> Code {
        let definition = Definition::new(head.clone(), turn.behind_barrier().after(invariants));
        Code::jump(head, head.span()).with_recursive(vec![definition])
    }

    /// This turn of a loop, whose jumps to `head` must first show that the measures have gone down.
    /// The check has the span of `terms`, and the jump that follows it has `closing`.
    pub fn descending(self, terms: Terms, head: &Label, measures: Vec<Term>, explanation: &str, closing: Span) -> Code {
        let snapshots: Vec<Binding> =
            measures.iter().map(|measure| Binding::value(temporary(measure.ty), measure.clone())).collect();
        let before = snapshots.iter().map(|snapshot| terms.var(snapshot.var)).collect();
        let descent = Check::new(Kind::Variant, explanation, terms.decreases(before, measures));
        let repeat = Definition::new(head.clone(), Code::jump(head, closing).after_checking(descent));
        self.with_definitions(vec![repeat]).with_bindings(snapshots)
    }

    /// This code, whose calls of `outcome` go through the clauses. They may then stand behind a barrier.
    pub fn ensuring(self, outcome: &Label, clauses: Vec<Clause>) -> Code {
        self.with_definitions(vec![wrapper(outcome, clauses)])
    }
}
