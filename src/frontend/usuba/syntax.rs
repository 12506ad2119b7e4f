//! Usuba as written: figure 1, with what existing programs add to it.

use super::operation::Operation;
use super::types::Word;
pub use crate::logic::syntax::Ident;
use crate::source::{Name, Span, Spanned};
use num_bigint::BigInt;

pub enum Item {
    Include(Name, Span),
    Definition(Definition),
}

/// A node, table, permutation or lemma.
pub struct Definition {
    pub name: Ident,
    pub inputs: Vec<Declaration>,
    pub outputs: Vec<Declaration>,
    /// Declared with `[]`: a call picks one of `variants`, as in `f<2>(x)`.
    pub is_array: bool,
    pub variants: Vec<Content>,
}

impl Definition {
    pub fn has_nat_parameter(&self) -> bool {
        self.inputs.iter().any(|input| input.ty.is_none())
    }

    pub fn is_lemma(&self) -> bool {
        matches!(self.variants[..], [Content::Lemma(_)])
    }

    /// For a table from a row of words to words of the same size: that size, if its declaration gives one.
    pub fn table_size(&self) -> Option<u32> {
        let first = self.inputs.first()?.ty.as_ref()?;
        let mut declared = self.inputs.iter().chain(&self.outputs).filter_map(|each| each.ty.as_ref());
        let is_one = |length: &Expr| matches!(&length.kind, ExprKind::Number(value) if *value == BigInt::from(1));
        let is_word = first.count.is_none_or(|count| count == 1) && first.dimensions.iter().all(is_one);
        let is_row = self.inputs.len() > 1 || !is_word || first.word.is_bit();
        let is_table = matches!(self.variants[0], Content::Table(..));
        let has_one_size = !first.word.is_generic() && declared.all(|ty| ty.word.size == first.word.size);
        (is_table && is_row && has_one_size).then(|| first.word.width())
    }
}

pub enum Content {
    Node { locals: Vec<Declaration>, statements: Vec<Statement> },
    Table(Vec<Expr>, Span),
    Permutation(Vec<Expr>, Span),
    Lemma(Vec<(Expr, Expr)>),
}

#[derive(Clone)]
pub struct Declaration {
    pub name: Ident,
    /// `None` is `nat`: a number known before the program runs.
    pub ty: Option<Type>,
}

#[derive(Clone)]
pub struct Type {
    pub word: Word,
    /// The innermost dimension, where the name holds one: 8 in `b8` and in `u16x8`.
    pub count: Option<usize>,
    /// Outermost first.
    pub dimensions: Vec<Expr>,
    pub span: Span,
}

pub enum Statement {
    Equation { targets: Vec<Place>, assignment: Assignment, value: Expr, span: Span },
    Loop { index: Ident, first: Expr, last: Expr, body: Vec<Statement> },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Assignment {
    /// `=`
    Define,
    /// `:=`, or `op:=`
    Update(Option<Operator>),
}

/// A variable and its brackets, each a list of indices separated by `;`.
#[derive(Clone)]
pub struct Place {
    pub name: Ident,
    pub brackets: Vec<Vec<Index>>,
    pub span: Span,
}

#[derive(Clone)]
pub enum Index {
    One(Expr),
    /// Single positions and ranges; the dimension stays.
    Several(Vec<(Expr, Option<Expr>)>),
}

pub type Expr = Spanned<ExprKind>;

#[derive(Clone)]
pub enum ExprKind {
    Number(BigInt),
    Place(Place),
    Tuple(Vec<Expr>),
    Array(Vec<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Call {
        callee: Ident,
        variant: Option<Box<Expr>>,
        arguments: Vec<Expr>,
    },
    /// `e into t`, and the typed literal `1:b8`.
    Into(Box<Expr>, Vec<Type>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    /// On each word of two operands of one type.
    Pointwise(Operation),
    Shift(Shift),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shift {
    Left,
    Right,
    Signed,
    RotateLeft,
    RotateRight,
}

impl Operator {
    /// The operator and how tightly it binds, as in C.
    pub fn spelled(text: &str) -> Option<(Operator, u8)> {
        Some(match text {
            "|" => (Operator::Pointwise(Operation::Or), 0),
            "^" => (Operator::Pointwise(Operation::Xor), 1),
            "&" => (Operator::Pointwise(Operation::And), 2),
            "<<" => (Operator::Shift(Shift::Left), 3),
            ">>" => (Operator::Shift(Shift::Right), 3),
            ">>!" => (Operator::Shift(Shift::Signed), 3),
            "<<<" => (Operator::Shift(Shift::RotateLeft), 3),
            ">>>" => (Operator::Shift(Shift::RotateRight), 3),
            "+" => (Operator::Pointwise(Operation::Add), 4),
            "-" => (Operator::Pointwise(Operation::Subtract), 4),
            "*" => (Operator::Pointwise(Operation::Multiply), 5),
            "/" => (Operator::Pointwise(Operation::Divide), 5),
            "%" => (Operator::Pointwise(Operation::Remainder), 5),
            _ => return None,
        })
    }
}
