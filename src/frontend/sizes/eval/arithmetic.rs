//! The primitive operators on values.

use super::value::Value;
use crate::frontend::sizes::operator::Operator::{self, *};
use num_bigint::BigInt;
use num_traits::{Euclid, FromPrimitive, Signed, ToPrimitive};

fn float(value: &Value) -> Option<f64> {
    match value {
        Value::Int(value) => value.to_f64(),
        Value::Float(value) => Some(*value),
        _ => None,
    }
}

fn complex(value: &Value) -> Option<(f64, f64)> {
    if let Value::Complex(re, im) = value { Some((*re, *im)) } else { float(value).map(|re| (re, 0.0)) }
}

fn compare<'p, T: PartialOrd>(operator: Operator, left: T, right: T) -> Option<Value<'p>> {
    Some(Value::Bool(match operator {
        Equal => left == right,
        Different => left != right,
        Less => left < right,
        AtMost => left <= right,
        Greater => left > right,
        AtLeast => left >= right,
        _ => return None,
    }))
}

/// A unary operator is given its operand twice. `None` if the operands do not suit it; an integer divisor is not zero.
pub fn operate<'p>(operator: Operator, left: &Value, right: &Value) -> Option<Value<'p>> {
    match (operator, left, right) {
        (ToFloat, ..) => float(left).map(Value::Float),
        (ToComplex, ..) => complex(left).map(|(re, im)| Value::Complex(re, im)),
        (Not, Value::Bool(value), _) => Some(Value::Bool(!value)),
        (_, Value::Bool(left), Value::Bool(right)) => compare(operator, left, right),
        (_, Value::Int(left), Value::Int(right)) => on_integers(operator, left, right),
        (_, Value::Complex(..), _) | (_, _, Value::Complex(..)) => {
            on_complexes(operator, complex(left)?, complex(right)?)
        }
        _ => on_floats(operator, float(left)?, float(right)?),
    }
}

fn on_integers<'p>(operator: Operator, left: &BigInt, right: &BigInt) -> Option<Value<'p>> {
    Some(Value::Int(match operator {
        Add => left + right,
        Subtract => left - right,
        Multiply => left * right,
        Divide => left.div_euclid(right),
        Remainder => left.rem_euclid(right),
        Negate => -left,
        Min => left.min(right).clone(),
        Max => left.max(right).clone(),
        Abs => left.abs(),
        _ => return compare(operator, left, right),
    }))
}

fn on_floats<'p>(operator: Operator, left: f64, right: f64) -> Option<Value<'p>> {
    Some(Value::Float(match operator {
        Add => left + right,
        Subtract => left - right,
        Multiply => left * right,
        Divide => left / right,
        Negate => -left,
        Min => left.min(right),
        Max => left.max(right),
        Abs => left.abs(),
        Exp => left.exp(),
        Log => left.ln(),
        Sqrt => left.sqrt(),
        Sin => left.sin(),
        Cos => left.cos(),
        // Operators are total, so an infinity and a NaN have a floor too.
        Floor => return Some(Value::Int(BigInt::from_f64(left.floor()).unwrap_or_default())),
        _ => return compare(operator, left, right),
    }))
}

fn on_complexes<'p>(operator: Operator, (a, b): (f64, f64), (c, d): (f64, f64)) -> Option<Value<'p>> {
    let (re, im) = match operator {
        Add => (a + c, b + d),
        Subtract => (a - c, b - d),
        Multiply => (a * c - b * d, a * d + b * c),
        Divide => ((a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d)),
        Negate => (-a, -b),
        Exp => (a.exp() * b.cos(), a.exp() * b.sin()),
        Re => return Some(Value::Float(a)),
        Im => return Some(Value::Float(b)),
        _ => return compare(operator, (a, b), (c, d)),
    };
    Some(Value::Complex(re, im))
}
