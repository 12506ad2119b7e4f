//! The paper's core language: no patterns, one parameter to a function, and one function to a `letrec`.

use super::operator::Operator;
use crate::source::Span;
use num_bigint::BigInt;
use std::fmt;
use std::rc::Rc;

pub type Name = u32;

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Unit,
    Bool(bool),
    Int(BigInt),
    /// With the place to blame if it has no result.
    Operator(Operator, Span),
    /// An operator that checks part of a contract: see [`super::monitor`].
    Probe(usize),
}

#[derive(Debug)]
pub enum Expr {
    Constant(Constant),
    Name(Name),
    Apply(Rc<Expr>, Rc<Expr>),
    Pair(Rc<Expr>, Rc<Expr>),
    Lambda(Name, Rc<Expr>),
    Let(Name, Rc<Expr>, Rc<Expr>),
    /// `letrec function = λparameter. body in rest`
    LetRec {
        function: Name,
        parameter: Name,
        body: Rc<Expr>,
        rest: Rc<Expr>,
    },
    If(Rc<Expr>, Rc<Expr>, Rc<Expr>),
}

impl Expr {
    pub fn constant(constant: Constant) -> Rc<Expr> {
        Rc::new(Expr::Constant(constant))
    }

    pub fn name(name: Name) -> Rc<Expr> {
        Rc::new(Expr::Name(name))
    }

    pub fn apply(function: Rc<Expr>, argument: Rc<Expr>) -> Rc<Expr> {
        Rc::new(Expr::Apply(function, argument))
    }

    pub fn pair(first: Rc<Expr>, second: Rc<Expr>) -> Rc<Expr> {
        Rc::new(Expr::Pair(first, second))
    }
}

impl fmt::Display for Constant {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Constant::Unit => out.write_str("()"),
            Constant::Bool(value) => value.fmt(out),
            Constant::Int(value) => value.fmt(out),
            Constant::Operator(operator, _) => out.write_str(operator.spelling()),
            Constant::Probe(index) => write!(out, "check{index}"),
        }
    }
}
