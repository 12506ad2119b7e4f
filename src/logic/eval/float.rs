//! The solver's operations on floats. A rounding mode is the string that names it.

use crate::logic::builtin::Builtin;
use crate::logic::float::{Float, Format, Number, Rounding};
use crate::logic::literal::Real;
use crate::logic::types::{Shape, Type};
use crate::logic::value::Value;
use std::cmp::Ordering;
use std::sync::Arc;

/// `None` is an unspecified result, or an operation of another kind.
pub fn apply(operation: Builtin, arguments: &[Value], result: Type) -> Option<Value> {
    match (operation, arguments) {
        (Builtin::Named(name), []) => Rounding::named(name).map(|_| Value::Str(name.into())),
        (Builtin::IsFinite, [Value::Float(value)]) => Some(Value::Bool(matches!(value.number, Number::Finite(_)))),
        (Builtin::ToFloat, [Value::Str(mode), value]) => {
            let (format, mode) = (Format::of(result)?, Rounding::named(mode)?);
            match value {
                Value::Real(exact) => Some(Value::float(format.round(mode, exact))),
                Value::Float(value) => Some(Value::float(value.number.rounded(format, mode))),
                _ => None,
            }
        }
        (Builtin::Named(name), [Value::Float(value)]) => unary(name, value),
        (Builtin::Named(name), [Value::Float(left), Value::Float(right)]) => binary(name, left, right),
        (Builtin::Named(name), [Value::Str(mode), Value::Float(first), others @ ..]) => {
            rounding(name, Rounding::named(mode)?, first, others, result)
        }
        _ => None,
    }
}

fn unary(name: &str, value: &Float) -> Option<Value> {
    let number = &value.number;
    Some(match (name, number) {
        ("fp.abs", _) => Value::float(value.format.with(number.with_sign(false))),
        ("fp.neg", _) => Value::float(value.format.with(number.negated())),
        ("fp.to_real", Number::Finite(exact)) => {
            Value::Real(Arc::new(Real::new(exact.signed_numerator(), exact.denominator.clone())))
        }
        ("fp.isNormal", _) => {
            Value::Bool(matches!(number, Number::Finite(_)) && !number.is_zero() && !value.is_subnormal())
        }
        ("fp.isSubnormal", _) => Value::Bool(value.is_subnormal()),
        ("fp.isZero", _) => Value::Bool(number.is_zero()),
        ("fp.isInfinite", _) => Value::Bool(matches!(number, Number::Infinite { .. })),
        ("fp.isNaN", _) => Value::Bool(*number == Number::NaN),
        ("fp.isPositive", _) => Value::Bool(*number != Number::NaN && !number.is_negative()),
        ("fp.isNegative", _) => Value::Bool(number.is_negative()),
        _ => return None,
    })
}

fn binary(name: &str, left: &Float, right: &Float) -> Option<Value> {
    let order = left.number.compare(&right.number);
    let chosen = match (name, order) {
        ("fp.lt", _) => return Some(Value::Bool(order == Some(Ordering::Less))),
        ("fp.leq", _) => return Some(Value::Bool(order.is_some_and(Ordering::is_le))),
        ("fp.eq", _) => return Some(Value::Bool(order == Some(Ordering::Equal))),
        // Either of two different zeros may be the result.
        (_, Some(Ordering::Equal)) if left != right => return None,
        ("fp.min" | "fp.max", None) if left.number == Number::NaN => right,
        ("fp.min", Some(Ordering::Greater)) | ("fp.max", Some(Ordering::Less)) => right,
        ("fp.min" | "fp.max", _) => left,
        _ => return None,
    };
    Some(Value::float(chosen.clone()))
}

fn rounding(name: &str, mode: Rounding, first: &Float, others: &[Value], result: Type) -> Option<Value> {
    let number = &first.number;
    let exact = match (name, others) {
        ("fp.sqrt", []) => return Some(Value::float(first.square_root(mode))),
        ("fp.roundToIntegral", []) => number.integral(mode),
        ("fp.add", [Value::Float(other)]) => number.plus(&other.number, mode),
        ("fp.sub", [Value::Float(other)]) => number.plus(&other.number.negated(), mode),
        ("fp.mul", [Value::Float(other)]) => number.times(&other.number),
        ("fp.div", [Value::Float(other)]) => number.times(&other.number.reciprocal()),
        ("fp.fma", [Value::Float(factor), Value::Float(term)]) => number.times(&factor.number).plus(&term.number, mode),
        (_, []) if name.contains("fp.to_ubv") => {
            let (Number::Finite(whole), &Shape::Bits(width)) = (number.integral(mode), result.shape()?) else {
                return None;
            };
            let whole = whole.signed_numerator();
            return (whole >= 0.into() && whole.bits() <= width.into()).then_some(Value::Bits(width, whole));
        }
        _ => return None,
    };
    Some(Value::float(exact.rounded(first.format, mode)))
}
