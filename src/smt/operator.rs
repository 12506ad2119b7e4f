//! How SMT-LIB spells built-in operations and literals.

use crate::logic::builtin::Builtin;
use crate::logic::term::Literal;
use crate::logic::types::{Shape, Type};
use num_bigint::{BigInt, Sign};
use num_traits::Zero;

fn width(ty: Type) -> u32 {
    if let Some(&Shape::Bits(width)) = ty.shape() { width } else { 0 }
}

fn to_float(ty: Type) -> String {
    let Some(Shape::Float { exponent, significand }) = ty.shape() else {
        unreachable!("the library converts to floats only")
    };
    format!("(_ to_fp {exponent} {significand})")
}

/// `argument` is the type of the first argument, and `sort` spells the result's.
pub fn builtin(builtin: Builtin, argument: Option<Type>, result: Type, sort: &str) -> String {
    let growth = || width(result) - argument.map_or(0, width);
    match builtin {
        Builtin::Add => "+".into(),
        Builtin::Subtract | Builtin::Negate => "-".into(),
        Builtin::Multiply => "*".into(),
        Builtin::Less => "<".into(),
        Builtin::LessOrEqual => "<=".into(),
        Builtin::Quotient => "div".into(),
        Builtin::Remainder => "mod".into(),
        Builtin::Divide => "/".into(),
        Builtin::Store => "store".into(),
        Builtin::Constant => format!("(as const {sort})"),
        Builtin::BitsToInt => "bv2nat".into(),
        Builtin::IntToBits => format!("(_ int2bv {})", width(result)),
        Builtin::ZeroExtend => format!("(_ zero_extend {})", growth()),
        Builtin::SignExtend => format!("(_ sign_extend {})", growth()),
        Builtin::Truncate => format!("(_ extract {} 0)", width(result) - 1),
        Builtin::ToFloat => to_float(result),
        Builtin::IsFinite => unreachable!("it is written as a formula"),
        Builtin::Named(name) => name.into(),
    }
}

fn signed(negative: bool, magnitude: String) -> String {
    if negative { format!("(- {magnitude})") } else { magnitude }
}

fn integer(value: &BigInt) -> String {
    signed(value.sign() == Sign::Minus, value.magnitude().to_string())
}

/// `None` for a literal of a range type, which is a declared constant.
pub fn literal(literal: &Literal, ty: Type) -> Option<String> {
    Some(match (literal, ty.shape()) {
        (Literal::Int(value), None) => integer(value),
        (Literal::Int(value), Some(Shape::Bits(width))) => format!("(_ bv{value} {width})"),
        (Literal::Int(_), Some(_)) => return None,
        (Literal::Real(value), Some(Shape::Float { exponent, significand })) if value.numerator.is_zero() => {
            format!("(_ {}zero {exponent} {significand})", if value.negative { '-' } else { '+' })
        }
        (Literal::Real(value), shape) => {
            let real = signed(value.negative, format!("(/ {}.0 {}.0)", value.numerator, value.denominator));
            if shape.is_some() { format!("({} RNE {real})", to_float(ty)) } else { real }
        }
        (Literal::Str(text), _) => {
            // Each byte is escaped, so that distinct strings stay distinct on any solver.
            let plain = |byte: u8| byte.is_ascii_alphanumeric() || byte == b' ';
            let escaped = text
                .bytes()
                .map(|byte| if plain(byte) { char::from(byte).to_string() } else { format!("\\u{{{byte:x}}}") });
            format!("\"{}\"", escaped.collect::<String>())
        }
    })
}
