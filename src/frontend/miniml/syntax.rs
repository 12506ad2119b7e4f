//! Mini-ML as written. Infix operators, `&&`, `||` and `;` are already the forms that they abbreviate.

use super::operator::Operator;
use crate::logic::syntax::{Decl, Ident, Term, Type};
use crate::source::{Span, Spanned};
use num_bigint::BigInt;

#[derive(Clone)]
pub enum Item {
    Logic(Decl),
    Let(Definitions),
}

/// `let [rec] ... and ...`
#[derive(Clone)]
pub struct Definitions {
    pub recursive: bool,
    pub bindings: Vec<Binding>,
}

/// With parameters, `pattern` is the function's name.
#[derive(Clone)]
pub struct Binding {
    pub pattern: Pattern,
    pub parameters: Vec<Pattern>,
    pub clauses: Vec<Clause>,
    pub body: Expr,
}

#[derive(Clone)]
pub enum Clause {
    Requires(Term),
    Ensures(Term),
    Variant(Vec<Term>, Span),
}

#[derive(Clone)]
pub enum Pattern {
    /// A name, or `_`.
    Name(Ident),
    Pair(Box<[Pattern; 2]>, Span),
    Typed(Box<Pattern>, Type),
}

impl Pattern {
    pub fn unit(span: Span) -> Pattern {
        Pattern::Typed(Box::new(Pattern::Name(Ident::new("_", span))), Type::Tuple(Vec::new()))
    }

    pub fn span(&self) -> Span {
        match self {
            Pattern::Name(name) => name.span,
            Pattern::Pair(_, span) => *span,
            Pattern::Typed(inner, _) => inner.span(),
        }
    }
}

pub type Expr = Spanned<ExprKind>;

#[derive(Clone)]
pub enum ExprKind {
    Unit,
    Bool(bool),
    Int(BigInt),
    Name(Ident),
    Operator(Operator),
    Apply(Box<Expr>, Vec<Expr>),
    Pair(Box<[Expr; 2]>),
    Lambda(Vec<Pattern>, Box<Expr>),
    Let(Definitions, Box<Expr>),
    If(Box<[Expr; 3]>),
    /// `assert { formula }`
    Claim(Box<Term>),
    Typed(Box<Expr>, Type),
}

impl Expr {
    pub fn pair(self, second: Expr) -> Expr {
        let span = self.span.to(second.span);
        Expr::new(ExprKind::Pair(Box::new([self, second])), span)
    }

    pub fn operation(operator: Operator, operand: Expr, span: Span) -> Expr {
        Expr::new(ExprKind::Apply(Box::new(Expr::new(ExprKind::Operator(operator), span)), vec![operand]), span)
    }
}

impl Definitions {
    /// `let pattern = body`
    pub fn single(pattern: Pattern, body: Expr) -> Definitions {
        let bindings = vec![Binding { pattern, parameters: Vec::new(), clauses: Vec::new(), body }];
        Definitions { recursive: false, bindings }
    }
}
