//! The surface language, as written. The core forms of the implicit language are part of it.

use super::operator::Operator;
use crate::logic::syntax::{Decl, Ident, Term};
use crate::source::{Span, Spanned};
use num_bigint::BigInt;

#[derive(Clone)]
pub enum Item {
    Logic(Decl),
    Let(Definition),
    Val(Ident, Scheme),
    /// `val (+) : t` states a type that an operator has.
    Operator(Expr, Scheme),
}

pub type Size = Spanned<SizeKind>;

#[derive(Clone)]
pub enum SizeKind {
    Hole,
    Constant(BigInt),
    /// The name of an anonymous variable keeps its quote.
    Name(Ident),
    Operate(Operator, Box<Size>, Box<Size>),
}

#[derive(Clone)]
pub enum Type {
    Hole,
    Name(Ident),
    Single(Size),
    Index(Size),
    Arrow(Box<Type>, Box<Type>),
}

#[derive(Clone)]
pub struct Scheme {
    /// Whether each is a size or a type follows from its use.
    pub variables: Vec<Ident>,
    pub ty: Type,
}

#[derive(Clone)]
pub enum Parameter {
    /// `«n»`
    Size(Ident),
    /// `(x: t)`
    Value(Ident, Type),
    /// `λx: t.`, in which a name that nothing binds is a variable of the top-level definition.
    Core(Ident, Type),
    /// `[i < n]`
    Index(Ident, Size),
}

#[derive(Clone, Copy, PartialEq)]
pub enum ClauseKind {
    Requires,
    Ensures,
    Variant,
}

#[derive(Clone)]
pub struct Definition {
    pub name: Ident,
    pub recursive: bool,
    pub inline: bool,
    /// `None` where not even `()` is written.
    pub parameters: Option<Vec<Parameter>>,
    /// The type of the body.
    pub annotation: Option<Scheme>,
    pub clauses: Vec<(ClauseKind, Term)>,
    pub body: Expr,
}

pub type Expr = Spanned<ExprKind>;

#[derive(Clone)]
pub enum ExprKind {
    Name(Ident),
    Int(BigInt),
    Float(f64),
    Imaginary(f64),
    Bool(bool),
    /// `<n>`
    Size(Size),
    /// `(+)`
    Section(Operator),
    /// The `_` of a partial application.
    Hole,
    Dead,
    Array(Vec<Expr>),
    Apply(Box<Expr>, Vec<Argument>),
    Operate(Operator, Vec<Expr>),
    Fun(Vec<Parameter>, Box<Expr>),
    /// `Λn. e`
    Abstract(Vec<Ident>, Box<Expr>),
    Let(Box<Definition>, Box<Expr>),
    LetSize(Ident, Box<Expr>, Box<Expr>),
    Case(Box<Expr>, Box<Expr>, Box<Expr>),
    Coerce(Box<Expr>, Type),
    Ascribe(Box<Expr>, Type),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Passing {
    /// `f «n»`, `f <n>`
    Size,
    /// `f (a, b)`
    Grouped,
    /// `f a`
    Bare,
    /// `f [i]`
    Index,
}

#[derive(Clone)]
pub struct Argument {
    pub passing: Passing,
    pub value: Expr,
    /// The argument with its brackets and those that share them.
    pub group: Span,
}

impl Parameter {
    pub fn name(&self) -> Ident {
        let (Parameter::Size(name) | Parameter::Value(name, _) | Parameter::Core(name, _) | Parameter::Index(name, _)) =
            self;
        *name
    }

    /// The type, if it is a value.
    pub fn ty(&self) -> Option<&Type> {
        if let Parameter::Value(_, ty) | Parameter::Core(_, ty) = self { Some(ty) } else { None }
    }
}

impl Definition {
    pub fn constant(name: Ident, body: Expr) -> Definition {
        Definition {
            name,
            recursive: false,
            inline: false,
            parameters: None,
            annotation: None,
            clauses: Vec::new(),
            body,
        }
    }
}
