//! A typed node at one choice of sizes: loops unrolled, coercions gone, and each variable cut into one cell a word.

use super::operation::Operation;
use super::syntax::Ident;
use super::types::{Class, Direction, Type, Word};
use crate::source::{Diagnostic, Span};
use std::sync::{Arc, OnceLock};

/// One word of a variable, between two `:=`. It is section 4's longest path.
pub type Cell = usize;

#[derive(Clone, Copy)]
pub enum Operand {
    Cell(Cell),
    /// A result of the equation's steps, by its rank among them.
    Result(usize),
    Constant {
        width: u32,
        value: u128,
    },
}

pub enum Step {
    Apply(Operation, u32, Vec<Operand>),
    Call(Arc<Body>, Vec<Operand>),
}

#[derive(Default)]
pub struct Equation {
    /// Every cell that the right side names, needed or not.
    pub reads: Vec<Cell>,
    pub steps: Vec<Step>,
    pub writes: Vec<(Cell, Operand)>,
    /// It gives a piece a new value.
    pub updates: bool,
    pub span: Span,
}

#[derive(Clone)]
pub struct Variable {
    pub name: Ident,
    pub ty: Type,
    /// Its cells follow this one.
    pub first: Cell,
}

impl Variable {
    pub fn cells(&self) -> std::ops::Range<Cell> {
        self.first..self.first + self.ty.count()
    }
}

/// A definition, and one of its variants if it is an array.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeId {
    pub definition: usize,
    pub variant: usize,
}

pub struct Body {
    pub node: NodeId,
    /// As a call spells it: `f` or `f<2>`.
    pub name: Ident,
    /// Inputs, outputs, then locals. The inputs' cells come first.
    pub variables: Vec<Variable>,
    pub input_count: usize,
    pub output_count: usize,
    /// For each cell, the declared cell that it is a version of.
    pub origins: Vec<Cell>,
    /// The last version of each output cell.
    pub results: Vec<Cell>,
    pub equations: Vec<Equation>,
    /// What the body asks of words that hold a variable.
    pub classes: Vec<(Class, Word)>,
    /// The implicit direction, where the body fixes it.
    pub direction: Option<Direction>,
    /// Words of variable size meet only bitwise operations and zero, so what holds of one bit holds at every size.
    pub is_bitwise: bool,
    /// No type that is written in it has a size variable.
    pub is_sized: bool,
    pub schedule: OnceLock<Result<Vec<usize>, Diagnostic>>,
}

impl Body {
    pub fn inputs(&self) -> &[Variable] {
        &self.variables[..self.input_count]
    }

    pub fn outputs(&self) -> &[Variable] {
        &self.variables[self.input_count..][..self.output_count]
    }

    pub fn input_cells(&self) -> usize {
        self.inputs().last().map_or(0, |last| last.cells().end)
    }

    pub fn variable_of(&self, cell: Cell) -> &Variable {
        &self.variables[self.variables.partition_point(|variable| variable.first <= self.origins[cell]) - 1]
    }

    /// The piece as the source would write it, such as `x[2][0]`.
    pub fn piece(&self, cell: Cell) -> String {
        let variable = self.variable_of(cell);
        let mut rest = self.origins[cell] - variable.first;
        let mut stride = variable.ty.count();
        variable.ty.dimensions.iter().fold(variable.name.name.to_string(), |text, length| {
            stride /= length;
            let index = rest / stride;
            rest %= stride;
            format!("{text}[{index}]")
        })
    }
}

pub fn types(variables: &[Variable]) -> Vec<Type> {
    variables.iter().map(|variable| variable.ty.clone()).collect()
}

/// The width of each word of these variables.
pub fn widths(variables: &[Variable]) -> Vec<u32> {
    variables.iter().flat_map(|variable| variable.cells().map(|_| variable.ty.word.width())).collect()
}
