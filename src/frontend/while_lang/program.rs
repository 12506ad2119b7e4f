//! A checked WHILE program: its variables are renamed apart, and each operation that can fail carries its check.
//! The lowering, the weakest preconditions and the three semantics each start from here.

use super::bounds::Bounds;
pub use super::syntax::Word;
use super::terms::{Builder, substitute};
use crate::logic::syntax::{Binder, Decl, Ident, Term, Type};
use crate::logic::term::{self as typed, Var};
use crate::logic::theory::Theory;
use crate::source::{Diagnostic, Name, SourceFile, Span};

use std::sync::Arc;

pub struct Program {
    pub source: Arc<SourceFile>,
    /// Each after all that it needs.
    pub items: Vec<Item>,
    /// In source order.
    pub procedures: Vec<Procedure>,
    pub theory: Theory,
    pub bare: bool,
    pub build: Builder,
    /// The words of the file that a generated name could clash with: those that hold a `'`.
    pub primed: Vec<Name>,
    pub warnings: Vec<Diagnostic>,
}

pub enum Item {
    Logic(Decl),
    /// Procedures that call one another, by index.
    Group(Vec<usize>),
}

pub struct Variable {
    /// Its name is that of no other variable of the procedure, and of no function.
    pub var: Var,
    /// As the source writes it, such as `x` or `old x`; `None` if it cannot.
    pub shown: Option<Name>,
    pub ty: Type,
    pub bounds: Bounds,
    pub ghost: bool,
    pub span: Span,
}

pub type Local = Arc<Variable>;

impl Variable {
    pub fn name(&self) -> Name {
        self.var.name
    }

    pub fn ident(&self) -> Ident {
        Ident::new(self.name(), self.span)
    }

    pub fn term(&self) -> Term {
        Term::name(&self.name(), self.span)
    }

    pub fn binder(&self) -> Binder {
        Binder::new(self.ident(), Some(self.ty.clone()))
    }

    pub fn label(&self) -> Name {
        self.shown.unwrap_or(self.name())
    }

    /// Its type, with the machine integers that the logic does not see.
    pub fn type_text(&self) -> String {
        if self.bounds == Bounds::None { self.ty.to_string() } else { self.bounds.to_string() }
    }
}

/// The formula that says that these variables hold values of their machine types.
pub fn in_bounds<'a>(variables: impl IntoIterator<Item = &'a Local>, build: Builder) -> Term {
    build.all(variables.into_iter().map(|each| each.bounds.fits(each.term(), build)).collect::<Vec<_>>())
}

/// A term twice: to put in Coma or in a formula, and to evaluate.
pub struct Phrase {
    pub logic: Term,
    pub typed: typed::Term,
}

/// What must hold for the run to go on. It is reported at the span of its formula.
pub struct Check {
    pub kind: &'static str,
    pub explanation: String,
    pub formula: Phrase,
}

/// A term of the code, with the checks that come before its evaluation.
pub struct Expression {
    pub checks: Vec<Check>,
    pub value: Phrase,
}

pub struct Variant {
    pub measures: Vec<Phrase>,
    pub span: Span,
    pub explanation: String,
}

impl Variant {
    pub fn terms(&self) -> Vec<Term> {
        self.measures.iter().map(|measure| measure.logic.clone()).collect()
    }
}

pub struct Procedure {
    pub name: Ident,
    pub inline: bool,
    pub ghost: bool,
    pub parameters: Vec<Parameter>,
    pub results: Vec<Local>,
    pub requires: Vec<Check>,
    /// Over the results, the references, and the initial values of the parameters.
    pub ensures: Vec<Check>,
    /// Over the initial values of the parameters.
    pub variant: Option<Variant>,
    pub body: Block,
    /// The `end` of its body.
    pub closing: Span,
    /// The last `barrier` that hides anything.
    pub last_barrier: Option<Span>,
    pub variables: Vec<Local>,
    /// For a bare program, the variables in scope at its end.
    pub finals: Vec<Local>,
}

#[derive(Clone)]
pub struct Parameter {
    pub variable: Local,
    pub reference: bool,
    /// Holds the value at the call, if the procedure may assign the parameter.
    pub initial: Option<Local>,
}

impl Parameter {
    /// The variable that `old` reads.
    pub fn old(&self) -> &Local {
        self.initial.as_ref().unwrap_or(&self.variable)
    }
}

impl Procedure {
    /// What a call gives back: the results, then the references.
    pub fn outputs(&self) -> impl Iterator<Item = &Local> {
        self.results.iter().chain(self.parameters.iter().filter(|each| each.reference).map(|each| &each.variable))
    }
}

pub type Block = Vec<Instruction>;

pub struct Instruction {
    pub kind: Kind,
    pub span: Span,
}

pub enum Kind {
    Word(Word),
    Assert(Check),
    Assume(Phrase),
    Let(Local, Expression),
    /// `let head, tail = list`; the list's checks say that it is not empty.
    Split(Local, Local, Expression),
    /// All the values are computed before any is stored.
    Assign(Vec<(Local, Expression)>),
    Call(Call),
    Block(Block),
    If(Arm, Block),
    /// Any arm whose guard holds may run; the check says that one does.
    Guarded(Vec<Arm>, Check),
    Loop(Box<Loop>),
}

pub struct Arm {
    pub guard: Expression,
    pub body: Block,
}

pub struct Call {
    pub callee: usize,
    pub arguments: Vec<Argument>,
    /// New variables, one for each result.
    pub results: Vec<Local>,
    /// The call is recursive, and both procedures have a variant.
    pub descends: bool,
    pub span: Span,
}

pub enum Argument {
    Value(Expression),
    Reference(Local),
}

impl Argument {
    pub fn term(&self) -> Term {
        match self {
            Argument::Value(expression) => expression.value.logic.clone(),
            Argument::Reference(variable) => variable.term(),
        }
    }
}

impl Call {
    /// The caller's variables that receive [`Procedure::outputs`].
    pub fn targets(&self) -> impl Iterator<Item = &Local> {
        let references = self.arguments.iter().filter_map(|argument| match argument {
            Argument::Reference(variable) => Some(variable),
            Argument::Value(_) => None,
        });
        self.results.iter().chain(references)
    }

    pub fn checks(&self) -> impl DoubleEndedIterator<Item = &Check> {
        self.arguments.iter().flat_map(|argument| match argument {
            Argument::Value(expression) => &expression.checks[..],
            Argument::Reference(_) => &[],
        })
    }

    /// That the callee's variant, at the arguments, is below the caller's; and how to say so.
    pub fn descent(&self, caller: &Procedure, program: &Program) -> Option<(Term, String)> {
        let callee = &program.procedures[self.callee];
        let (before, after) = caller.variant.as_ref().zip(callee.variant.as_ref()).filter(|_| self.descends)?;
        let given =
            || callee.parameters.iter().zip(&self.arguments).map(|(each, given)| (each.old().name(), given.term()));
        let after = after.terms().into_iter().map(|measure| substitute(measure, given())).collect();
        let formula = program.build.at(self.span).decreases(before.terms(), after);
        Some((formula, before.explanation.clone()))
    }
}

/// `while` is a loop of one arm. The loop ends when no guard holds.
pub struct Loop {
    pub counter: Option<Counter>,
    pub invariants: Vec<Check>,
    pub variant: Option<Variant>,
    pub arms: Vec<Arm>,
    /// The variables from outside it that it may assign.
    pub modified: Vec<Local>,
    /// The variables that an invariant could name. It is filled only for `--infer`.
    pub visible: Vec<Local>,
    /// From the keyword to the end of the test or of the range.
    pub head: Span,
    /// Its `done` or `od`.
    pub closing: Span,
}

/// What `for` adds: the variable goes up by one from `first`, while it is at most `last`.
pub struct Counter {
    pub variable: Local,
    pub first: (Local, Expression),
    pub last: (Local, Expression),
}

impl Counter {
    fn past_the_end(&self, build: Builder) -> Term {
        build.apply("+", [self.last.0.term(), build.int(1)])
    }

    /// Where this is false, the loop does nothing and its invariant is not looked at.
    pub fn is_entered(&self, build: Builder) -> Term {
        build.apply("<=", [self.first.0.term(), self.past_the_end(build)])
    }

    /// What holds each time the invariant must.
    pub fn in_range(&self, build: Builder) -> Term {
        build.between(self.first.0.term(), self.variable.term(), "<=", self.past_the_end(build))
    }

    pub fn successor(&self, build: Builder) -> Term {
        build.apply("+", [self.variable.term(), build.int(1)])
    }
}

/// Visits each instruction of a block, and all within them.
pub fn walk<'a>(block: &'a [Instruction], visit: &mut impl FnMut(&'a Instruction)) {
    for instruction in block {
        visit(instruction);
        instruction.blocks().for_each(|inner| walk(inner, visit));
    }
}

impl Instruction {
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        let (arms, last): (&[Arm], _) = match &self.kind {
            Kind::Block(body) => (&[], Some(body)),
            Kind::If(arm, otherwise) => (std::slice::from_ref(arm), Some(otherwise)),
            Kind::Guarded(arms, _) => (arms, None),
            Kind::Loop(each) => (&each.arms, None),
            _ => (&[], None),
        };
        arms.iter().map(|arm| &arm.body).chain(last)
    }
}
