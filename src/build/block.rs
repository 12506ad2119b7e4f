//! Builds code forwards, where [`Code`] builds it from its end.

use super::check::Clause;
use super::code::{Argument, Code, Definition, Label, Parameter};
use crate::coma::program::Binding;
use crate::logic::term::{Term, Var};
use crate::source::Span;

/// Straight-line code, written from its start: each step takes all that follows it as its continuation.
#[derive(Clone, Default)]
pub struct Block {
    steps: Vec<Step>,
}

#[derive(Clone)]
enum Step {
    Bind(Binding),
    Assign(Vec<(Var, Term)>),
    Clause(Clause),
    Define(Vec<Definition>),
    DefineRecursive(Vec<Definition>),
    Arbitrary(Var, Span),
    Call { callee: Label, arguments: Vec<Argument>, results: Vec<Parameter>, span: Span },
    Join(Code, Label),
}

impl Block {
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// The variable is in scope in all that follows.
    pub fn bind(&mut self, binding: Binding) {
        self.steps.push(Step::Bind(binding));
    }

    /// Stores into references, all at once.
    pub fn assign(&mut self, writes: Vec<(Var, Term)>) {
        self.steps.push(Step::Assign(writes));
    }

    /// Adds a check or an assumption.
    pub fn clause(&mut self, clause: impl Into<Clause>) {
        self.steps.push(Step::Clause(clause.into()));
    }

    /// Local handlers, which see neither themselves nor each other.
    pub fn define(&mut self, definitions: Vec<Definition>) {
        self.steps.push(Step::Define(definitions));
    }

    pub fn define_recursive(&mut self, definitions: Vec<Definition>) {
        self.steps.push(Step::DefineRecursive(definitions));
    }

    /// Gives the variable any value.
    pub fn arbitrary(&mut self, var: Var, span: Span) {
        self.steps.push(Step::Arbitrary(var, span));
    }

    /// Calls a handler whose last parameter is an outcome. What follows is that outcome, and receives `results`.
    pub fn call(&mut self, callee: &Label, arguments: Vec<Argument>, results: Vec<Parameter>, span: Span) {
        self.steps.push(Step::Call { callee: callee.clone(), arguments, results, span });
    }

    /// Runs `branches`, which reach what follows by calling `meeting`.
    pub fn join(&mut self, branches: Code, meeting: Label) {
        self.steps.push(Step::Join(branches, meeting));
    }

    pub fn append(&mut self, mut later: Block) {
        self.steps.append(&mut later.steps);
    }

    /// The steps, and then `last`.
    pub fn finish(self, last: Code) -> Code {
        self.steps.into_iter().rfold(last, |rest, step| match step {
            Step::Bind(binding) => rest.with_bindings(vec![binding]),
            Step::Assign(writes) => rest.after_assigning(writes),
            Step::Clause(clause) => rest.after([clause]),
            Step::Define(definitions) => rest.with_definitions(definitions),
            Step::DefineRecursive(definitions) => rest.with_recursive(definitions),
            Step::Arbitrary(var, span) => Code::arbitrary(var, rest, span),
            Step::Call { callee, mut arguments, results, span } => {
                arguments.push(Argument::Handler(rest.closure(results)));
                Code::call(&callee, arguments, span)
            }
            Step::Join(branches, meeting) => branches.with_definitions(vec![Definition::new(meeting, rest)]),
        })
    }
}
