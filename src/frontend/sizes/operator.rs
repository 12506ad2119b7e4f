//! The primitive operators, and the scalar types that each accepts.

/// A set of scalar types, as bits.
pub type Scalars = u8;
pub const INT: Scalars = 1;
pub const FLOAT: Scalars = 2;
pub const COMPLEX: Scalars = 4;
pub const BOOL: Scalars = 8;
pub const NUMBER: Scalars = INT | FLOAT | COMPLEX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    Equal,
    Different,
    Less,
    AtMost,
    Greater,
    AtLeast,
    And,
    Or,
    Not,
    Min,
    Max,
    Abs,
    Exp,
    Log,
    Sqrt,
    Sin,
    Cos,
    ToFloat,
    ToComplex,
    Floor,
    Re,
    Im,
}

use Operator::*;

/// Those that are called like functions.
pub const NAMED: [(&str, Operator); 13] = [
    ("min", Min),
    ("max", Max),
    ("abs", Abs),
    ("exp", Exp),
    ("log", Log),
    ("sqrt", Sqrt),
    ("sin", Sin),
    ("cos", Cos),
    ("float", ToFloat),
    ("complex", ToComplex),
    ("floor", Floor),
    ("re", Re),
    ("im", Im),
];

/// How the type of a result follows from the operands'.
#[derive(Clone, Copy, PartialEq)]
pub enum Yields {
    /// The operands have one type, and the result has it too.
    Same,
    /// The operands may differ, and the result has the wider of their types.
    Widest,
    /// The operands have one type, and the result has this one.
    Always(Scalars),
}

impl Operator {
    pub fn arity(self) -> usize {
        let unary =
            matches!(self, Negate | Not | Abs | Exp | Log | Sqrt | Sin | Cos | ToFloat | ToComplex | Floor | Re | Im);
        if unary { 1 } else { 2 }
    }

    pub fn signature(self) -> (Scalars, Yields) {
        match self {
            Add | Subtract | Multiply | Divide => (NUMBER, Yields::Widest),
            Remainder => (INT, Yields::Same),
            Negate => (NUMBER, Yields::Same),
            Equal | Different => (NUMBER | BOOL, Yields::Always(BOOL)),
            Less | AtMost | Greater | AtLeast => (INT | FLOAT, Yields::Always(BOOL)),
            And | Or | Not => (BOOL, Yields::Same),
            Min | Max | Abs => (INT | FLOAT, Yields::Same),
            Exp => (FLOAT | COMPLEX, Yields::Same),
            Log | Sqrt | Sin | Cos => (FLOAT, Yields::Same),
            ToFloat => (INT | FLOAT, Yields::Always(FLOAT)),
            ToComplex => (NUMBER, Yields::Always(COMPLEX)),
            Floor => (FLOAT, Yields::Always(INT)),
            Re | Im => (COMPLEX, Yields::Always(FLOAT)),
        }
    }

    /// Whether it takes singletons to a singleton.
    pub fn is_polynomial(self) -> bool {
        matches!(self, Add | Subtract | Multiply | Negate)
    }
}
