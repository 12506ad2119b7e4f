//! Coma as written, prototype sugar included.

use crate::logic::syntax::{Attribute, Decl, Ident, Path, Term, Type};
use crate::source::{Name, Span, Spanned};

#[derive(Clone, Debug, Default)]
pub struct File {
    pub modules: Vec<Module>,
}

impl File {
    /// A file that is a plain list of declarations.
    pub fn flat(items: Vec<Item>) -> File {
        File { modules: vec![Module { name: None, attributes: Vec::new(), items }] }
    }
}

#[derive(Clone, Debug)]
pub struct Module {
    /// `None` for the declarations of a file that has no `module`.
    pub name: Option<Ident>,
    pub attributes: Vec<Attribute>,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug)]
pub enum Item {
    Logic(Decl),
    /// `let ... with ...`
    Handlers(Vec<Definition>),
}

#[derive(Clone, Debug)]
pub struct Prototype {
    pub name: Ident,
    pub attributes: Vec<Attribute>,
    pub prewrites: Vec<Ident>,
    pub parameters: Vec<Parameter>,
}

impl Prototype {
    pub fn new(name: Ident, parameters: Vec<Parameter>) -> Prototype {
        Prototype { name, attributes: Vec::new(), prewrites: Vec::new(), parameters }
    }
}

/// What may follow a handler's name: its parameters, and the clauses among them.
#[derive(Clone, Debug)]
pub enum Parameter {
    Type(Ident),
    Term(Ident, Type),
    Reference(Ident, Type),
    Outcome(Prototype),
    Assert(Term),
    Assume(Term),
    Bind(Vec<Binding>),
    /// `{}`
    Barrier,
    /// `{..}`
    NoBarrier,
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub prototype: Prototype,
    /// Written with `=`, not `->`.
    pub recursive: bool,
    pub body: Expr,
}

/// `&r: t = s` or `x: t = s`
#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Ident,
    pub reference: bool,
    pub ty: Type,
    pub value: Term,
}

#[derive(Clone, Debug)]
pub enum Argument {
    Type(Type, Span),
    Term(Term),
    Reference(Ident),
    Handler(Expr),
}

pub type Expr = Spanned<ExprKind>;

#[derive(Clone, Debug)]
pub enum ExprKind {
    Name(Path),
    Apply(Box<Expr>, Vec<Argument>),
    Closure(Vec<Parameter>, Box<Expr>),
    Define(Box<Expr>, Vec<Definition>),
    Bind(Box<Expr>, Vec<Binding>),
    Assign(Vec<(Ident, Term)>, Box<Expr>),
    Assert(Box<Term>, Box<Expr>),
    Assume(Box<Term>, Box<Expr>),
    /// `(! e)`
    Close(Box<Expr>),
    /// `(? e)`
    Open(Box<Expr>),
    Any,
    /// An attribute before a call or one of its arguments: it says where the call came from.
    Attributed(Attribute, Box<Expr>),
}

/// The logic's keywords that cannot name a handler.
pub fn is_reserved_handler_name(name: Name) -> bool {
    crate::logic::lexer::reserved(&name).is_some_and(|keyword| !HANDLER_KEYWORDS.contains(&keyword))
        || matches!(name.as_str(), "any" | "rec")
}

/// The logic's keywords that are ordinary names for handlers.
pub(super) const HANDLER_KEYWORDS: [&str; 14] =
    ["if", "then", "else", "match", "not", "true", "false", "in", "as", "by", "so", "forall", "exists", "invariant"];
