//! Coma's expressions over typed terms, with handlers as values.
//!
//! A variable or a label may be bound any number of times, and a use means the innermost binding.

use super::check::{Check, Clause};
use super::library::Primitive;
use super::terms::is_true;
use crate::coma::program::{Binding, Role};
use crate::logic::symbol::Symbol;
use crate::logic::term::{Term, Var};
use crate::logic::types::{Id, Type, TypeVar};
use crate::source::{Name, Span};
use std::sync::Arc;

/// A handler, be it top-level, local or an outcome, with its parameters.
#[derive(Clone)]
pub struct Label(Arc<Prototype>);

struct Prototype {
    id: Id,
    name: Name,
    span: Span,
    prewrites: Vec<Var>,
    parameters: Vec<Parameter>,
}

/// What a handler takes. An outcome is a handler that it may call, such as its `return`.
#[derive(Clone)]
pub enum Parameter {
    #[doc(hidden)]
    Type(TypeVar),
    Term(Var),
    Reference(Var),
    Outcome(Label),
}

impl Label {
    /// A handler that is like no other, whatever its name.
    pub fn new(name: impl Into<Name>, span: Span, parameters: Vec<Parameter>) -> Label {
        Label::writing(name, span, Vec::new(), parameters)
    }

    /// One before whose calls these references may be written, though no code shows it: an outcome of a trusted body.
    #[doc(hidden)]
    pub fn writing(name: impl Into<Name>, span: Span, prewrites: Vec<Var>, parameters: Vec<Parameter>) -> Label {
        Label(Arc::new(Prototype { id: Id::fresh(), name: name.into(), span, prewrites, parameters }))
    }

    /// One that takes only terms.
    pub fn taking(name: impl Into<Name>, span: Span, variables: impl IntoIterator<Item = Var>) -> Label {
        Label::new(name, span, variables.into_iter().map(Parameter::Term).collect())
    }

    #[doc(hidden)]
    pub fn id(&self) -> Id {
        self.0.id
    }

    #[doc(hidden)]
    pub fn name(&self) -> Name {
        self.0.name
    }

    pub fn span(&self) -> Span {
        self.0.span
    }

    pub(super) fn prewrites(&self) -> &[Var] {
        &self.0.prewrites
    }

    pub fn parameters(&self) -> &[Parameter] {
        &self.0.parameters
    }
}

impl Parameter {
    /// The argument that passes it on.
    #[doc(hidden)]
    pub fn forwarded(&self, span: Span) -> Argument {
        match self {
            Parameter::Type(var) => Argument::Type(Type::var(*var)),
            Parameter::Term(var) => Argument::Term(Term::var(*var, span)),
            Parameter::Reference(var) => Argument::Reference(*var),
            Parameter::Outcome(label) => Argument::Handler(Code::jump(label, span)),
        }
    }
}

/// What a call gives for each [`Parameter`].
#[derive(Clone)]
pub enum Argument {
    #[doc(hidden)]
    Type(Type),
    Term(Term),
    Reference(Var),
    Handler(Code),
}

impl Binding {
    /// A variable that never changes.
    pub fn value(var: Var, value: Term) -> Binding {
        Binding { var, reference: false, value }
    }

    /// A variable that may be assigned.
    pub fn reference(var: Var, value: Term) -> Binding {
        Binding { var, reference: true, value }
    }
}

/// A handler with its body, in which its parameters are in scope.
#[derive(Clone)]
pub struct Definition {
    pub(super) label: Label,
    pub(super) body: Code,
    pub(super) owner: Name,
}

impl Definition {
    /// With no barrier in its body, it is open: its checks are made at each call.
    pub fn new(label: Label, body: Code) -> Definition {
        Definition { owner: label.name(), label, body }
    }

    /// The same handler, with something around its whole body, contract included.
    #[doc(hidden)]
    pub fn map_body(self, around: impl FnOnce(Code) -> Code) -> Definition {
        Definition { body: around(self.body), ..self }
    }

    /// Reports give a top-level handler's obligations to `owner`.
    pub fn owned_by(self, owner: impl Into<Name>) -> Definition {
        Definition { owner: owner.into(), ..self }
    }
}

/// The case of a match for one constructor.
#[derive(Clone)]
pub struct Arm {
    pub constructor: Symbol,
    pub fields: Vec<Var>,
    pub body: Code,
}

/// An expression. Its methods put something before it or around it, so code is built from its end.
#[derive(Clone)]
pub struct Code {
    pub(super) form: Form,
    /// Where it is reported.
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum Form {
    Label(Label),
    Primitive(Primitive),
    Apply(Box<Code>, Vec<Argument>),
    Closure(Vec<Parameter>, Box<Code>),
    Define { body: Box<Code>, definitions: Vec<Definition>, recursive: bool },
    Bind(Vec<Binding>, Box<Code>),
    Assign(Vec<(Var, Term)>, Box<Code>),
    Assert(Box<Term>, Role, Box<Code>),
    Assume(Box<Term>, Box<Code>),
    Match(Box<Term>, Vec<Arm>),
    Close(Box<Code>),
    Open(Box<Code>),
    Any,
}

impl Code {
    pub(super) fn primitive(primitive: Primitive, arguments: Vec<Argument>, span: Span) -> Code {
        Code { form: Form::Primitive(primitive), span }.applied(arguments, span)
    }

    /// The handler itself: a call if it has no parameter, and otherwise an argument.
    pub fn jump(label: &Label, span: Span) -> Code {
        Code { form: Form::Label(label.clone()), span }
    }

    /// The handler, applied to an argument for each of its parameters.
    pub fn call(label: &Label, arguments: Vec<Argument>, span: Span) -> Code {
        Code::jump(label, span).applied(arguments, span)
    }

    /// A call whose arguments are all terms.
    pub fn pass(label: &Label, values: impl IntoIterator<Item = Term>, span: Span) -> Code {
        Code::call(label, values.into_iter().map(Argument::Term).collect(), span)
    }

    /// Ends the program.
    pub fn halt(span: Span) -> Code {
        Code::primitive(Primitive::Halt, Vec::new(), span)
    }

    /// A point that must be shown unreachable.
    pub fn fail(span: Span) -> Code {
        Code::primitive(Primitive::Fail, Vec::new(), span)
    }

    /// A body that is taken on trust.
    pub fn any(span: Span) -> Code {
        Code { form: Form::Any, span }
    }

    /// Runs the arm of the subject's constructor. Each constructor of its type has one.
    #[doc(hidden)]
    pub fn matching(subject: Term, arms: Vec<Arm>, span: Span) -> Code {
        Code { form: Form::Match(Box::new(subject), arms), span }
    }

    fn wrap(self, around: impl FnOnce(Box<Code>) -> Form) -> Code {
        Code { span: self.span, form: around(Box::new(self)) }
    }

    /// This handler or closure, applied.
    pub fn applied(self, arguments: Vec<Argument>, span: Span) -> Code {
        if arguments.is_empty() { self } else { Code { form: Form::Apply(Box::new(self), arguments), span } }
    }

    /// A handler with this body and no name, to pass for an outcome.
    pub fn closure(self, parameters: Vec<Parameter>) -> Code {
        self.wrap(|body| Form::Closure(parameters, body))
    }

    /// As the argument for an outcome that takes nothing.
    pub fn continuation(self) -> Argument {
        let is_name = matches!(self.form, Form::Label(_) | Form::Primitive(_));
        Argument::Handler(if is_name { self } else { self.closure(Vec::new()) })
    }

    /// The definitions see neither themselves nor each other.
    pub fn with_definitions(self, definitions: Vec<Definition>) -> Code {
        self.with_group(definitions, false)
    }

    /// The definitions see themselves and each other. Each cycle of calls needs a barrier.
    pub fn with_recursive(self, definitions: Vec<Definition>) -> Code {
        self.with_group(definitions, true)
    }

    fn with_group(self, definitions: Vec<Definition>, recursive: bool) -> Code {
        if definitions.is_empty() { self } else { self.wrap(|body| Form::Define { body, definitions, recursive }) }
    }

    /// The values are all computed before any is bound.
    pub fn with_bindings(self, bindings: Vec<Binding>) -> Code {
        if bindings.is_empty() { self } else { self.wrap(|body| Form::Bind(bindings, body)) }
    }

    /// The values are all computed before any is stored.
    pub fn after_assigning(self, writes: Vec<(Var, Term)>) -> Code {
        if writes.is_empty() { self } else { self.wrap(|next| Form::Assign(writes, next)) }
    }

    pub fn after_checking(self, check: Check) -> Code {
        self.after([check])
    }

    /// The formula is taken on trust.
    pub fn after_assuming(self, formula: Term) -> Code {
        if is_true(&formula) { self } else { self.after([Clause::Assume(formula)]) }
    }

    /// The clauses come first, in order.
    pub fn after(self, clauses: impl IntoIterator<Item = impl Into<Clause>>) -> Code {
        self.after_as(clauses.into_iter().map(Into::into).collect(), Role::Statement)
    }

    pub(super) fn after_as(self, clauses: Vec<Clause>, role: Role) -> Code {
        clauses.into_iter().rfold(self, |next, clause| match clause {
            Clause::Assert(check) => next.wrap(|next| Form::Assert(Box::new(check.into_term()), role, next)),
            Clause::Assume(formula) => next.wrap(|next| Form::Assume(Box::new(formula), next)),
        })
    }

    /// It is verified once, where its handler is defined, and hidden from the callers.
    pub fn behind_barrier(self) -> Code {
        self.wrap(Form::Close)
    }

    /// The callers see it whole, barriers within it included.
    #[doc(hidden)]
    pub fn opened(self) -> Code {
        self.wrap(Form::Open)
    }
}
