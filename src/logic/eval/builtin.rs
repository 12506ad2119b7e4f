//! The solver's operations on values, by SMT-LIB's definitions. `None` is an unspecified result.

use crate::logic::builtin::Builtin;
use crate::logic::literal::Real;
use crate::logic::types::{Shape, Type};
use crate::logic::value::{Function, Value};
use num_bigint::BigInt;
use num_traits::{Euclid, One, ToPrimitive, Zero};
use std::sync::Arc;

/// A product longer than this many bits is not computed.
const LONGEST: u64 = 1 << 24;

pub fn apply(operation: Builtin, arguments: &[Value], result: Type) -> Option<Value> {
    let function = |function| Some(Value::Function(Arc::new(function)));
    let width = || if let Some(&Shape::Bits(width)) = result.shape() { Some(width) } else { None };
    match (operation, arguments) {
        (Builtin::Store, [base, argument, value]) => {
            function(Function::Updated { base: base.clone(), argument: argument.clone(), result: value.clone() })
        }
        (Builtin::Constant, [value]) => function(Function::Constant(value.clone())),
        (_, [Value::Int(left), Value::Int(right)]) => integers(operation, left, right),
        (_, [Value::Real(left), Value::Real(right)]) => reals(operation, left, right),
        (Builtin::Negate, [Value::Int(value)]) => Some(Value::Int(-value)),
        (Builtin::Negate, [Value::Real(value)]) => Some(real(-value.signed_numerator(), value.denominator.clone())),
        (Builtin::Named("to_real"), [Value::Int(value)]) => Some(real(value.clone(), BigInt::one())),
        (Builtin::Named("to_int"), [Value::Real(value)]) => {
            Some(Value::Int(value.signed_numerator().div_euclid(&value.denominator)))
        }
        (Builtin::BitsToInt, [Value::Bits(_, value)]) => Some(Value::Int(value.clone())),
        (Builtin::IntToBits | Builtin::ZeroExtend | Builtin::Truncate, [value]) => {
            Some(bits(width()?, value.as_int()?.clone()))
        }
        (Builtin::SignExtend, [Value::Bits(from, value)]) => Some(bits(width()?, signed(*from, value))),
        (Builtin::Named("bvnot"), [Value::Bits(width, value)]) => Some(bits(*width, !value)),
        (Builtin::Named("bvneg"), [Value::Bits(width, value)]) => Some(bits(*width, -value)),
        (Builtin::Named(name), [Value::Bits(width, left), Value::Bits(_, right)]) => vectors(name, *width, left, right),
        _ => super::float::apply(operation, arguments, result),
    }
}

fn integers(operation: Builtin, left: &BigInt, right: &BigInt) -> Option<Value> {
    Some(match operation {
        Builtin::Add => Value::Int(left + right),
        Builtin::Subtract => Value::Int(left - right),
        Builtin::Multiply if left.bits() + right.bits() <= LONGEST => Value::Int(left * right),
        Builtin::Less => Value::Bool(left < right),
        Builtin::LessOrEqual => Value::Bool(left <= right),
        Builtin::Quotient if !right.is_zero() => Value::Int(left.div_euclid(right)),
        Builtin::Remainder if !right.is_zero() => Value::Int(left.rem_euclid(right)),
        _ => return None,
    })
}

fn real(numerator: BigInt, denominator: BigInt) -> Value {
    Value::Real(Arc::new(Real::new(numerator, denominator)))
}

fn reals(operation: Builtin, left: &Real, right: &Real) -> Option<Value> {
    let (scaled_left, scaled_right) =
        (left.signed_numerator() * &right.denominator, right.signed_numerator() * &left.denominator);
    let common = &left.denominator * &right.denominator;
    Some(match operation {
        _ if common.bits() + scaled_left.bits() + scaled_right.bits() > LONGEST >> 8 => return None,
        Builtin::Add => real(scaled_left + scaled_right, common),
        Builtin::Subtract => real(scaled_left - scaled_right, common),
        Builtin::Multiply => real(left.signed_numerator() * right.signed_numerator(), common),
        Builtin::Divide if !scaled_right.is_zero() => real(scaled_left, scaled_right),
        Builtin::Less => Value::Bool(scaled_left < scaled_right),
        Builtin::LessOrEqual => Value::Bool(scaled_left <= scaled_right),
        _ => return None,
    })
}

fn bits(width: u32, value: BigInt) -> Value {
    Value::Bits(width, value & ((BigInt::one() << width) - 1))
}

fn signed(width: u32, value: &BigInt) -> BigInt {
    if value.bit(u64::from(width) - 1) { value - (BigInt::one() << width) } else { value.clone() }
}

fn vectors(name: &str, width: u32, left: &BigInt, right: &BigInt) -> Option<Value> {
    let (shift, as_signed) = (right.to_u32().map_or(width, |shift| shift.min(width)), |value| signed(width, value));
    let value = match name {
        "bvult" => return Some(Value::Bool(left < right)),
        "bvule" => return Some(Value::Bool(left <= right)),
        "bvslt" => return Some(Value::Bool(as_signed(left) < as_signed(right))),
        "bvsle" => return Some(Value::Bool(as_signed(left) <= as_signed(right))),
        "bvand" => left & right,
        "bvor" => left | right,
        "bvxor" => left ^ right,
        "bvadd" => left + right,
        "bvsub" => left - right,
        "bvmul" => left * right,
        "bvshl" => left << shift,
        "bvlshr" => left >> shift,
        "bvashr" => as_signed(left) >> shift,
        _ if right.is_zero() => return None,
        "bvudiv" => left / right,
        "bvurem" => left % right,
        "bvsdiv" => as_signed(left) / as_signed(right),
        "bvsrem" => as_signed(left) % as_signed(right),
        _ => return None,
    };
    Some(bits(width, value))
}
