//! Operations that the solver knows. The embedded library binds a symbol to one with `[@builtin:NAME]`.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// Arithmetic on integers or reals.
    Add,
    Subtract,
    Multiply,
    Negate,
    Less,
    LessOrEqual,
    /// Euclidean; unspecified for a zero divisor, as is `Divide`.
    Quotient,
    Remainder,
    Divide,
    /// A function changed at one point, and the constant function.
    Store,
    Constant,
    /// The unsigned value of a bit vector, and an integer modulo 2^width.
    BitsToInt,
    IntToBits,
    /// To the width of the result type.
    ZeroExtend,
    SignExtend,
    Truncate,
    /// To the float type of the result, from a real or another float.
    ToFloat,
    /// A float is neither infinite nor NaN.
    IsFinite,
    /// Any other SMT-LIB operation, by its name there.
    Named(&'static str),
}

impl Builtin {
    pub fn from_name(name: &'static str) -> Builtin {
        match name {
            "+" => Builtin::Add,
            "-" => Builtin::Subtract,
            "*" => Builtin::Multiply,
            "negate" => Builtin::Negate,
            "<" => Builtin::Less,
            "<=" => Builtin::LessOrEqual,
            "div" => Builtin::Quotient,
            "mod" => Builtin::Remainder,
            "/" => Builtin::Divide,
            "store" => Builtin::Store,
            "const" => Builtin::Constant,
            "bv2nat" => Builtin::BitsToInt,
            "int2bv" => Builtin::IntToBits,
            "zero_extend" => Builtin::ZeroExtend,
            "sign_extend" => Builtin::SignExtend,
            "extract" => Builtin::Truncate,
            "to_fp" => Builtin::ToFloat,
            other => Builtin::Named(other),
        }
    }
}
