//! Values, and what the operators do to them. Each semantics has closures of its own, the type `C`.

use super::kernel::Constant::{self, Bool, Int, Unit};
use super::limits;
use super::operator::Operator;
use super::shared::Shared;
use crate::build::Kind;
use crate::frontend::running::{Evaluated, Site, stuck};
use crate::logic::value::Value as Logical;
use crate::source::{Span, fail};
use num_traits::{Euclid, Zero};
use std::fmt;

pub enum Value<C: 'static> {
    Constant(Constant),
    Pair(Shared<[Value<C>; 2]>),
    Closure(Shared<C>),
}

impl<C> Clone for Value<C> {
    fn clone(&self) -> Value<C> {
        match self {
            Value::Constant(constant) => Value::Constant(constant.clone()),
            Value::Pair(parts) => Value::Pair(parts.clone()),
            Value::Closure(closure) => Value::Closure(closure.clone()),
        }
    }
}

impl<C> Value<C> {
    pub fn pair(first: Value<C>, second: Value<C>) -> Value<C> {
        Value::Pair(Shared::new([first, second]))
    }

    pub fn closure(closure: C) -> Value<C> {
        Value::Closure(Shared::new(closure))
    }

    pub fn parts(&self) -> Option<&[Value<C>; 2]> {
        if let Value::Pair(parts) = self { Some(parts) } else { None }
    }

    /// The elements of `(a, (b, ()))`.
    pub fn elements(&self) -> impl Iterator<Item = &Value<C>> {
        std::iter::successors(self.parts(), |[_, rest]| rest.parts()).map(|[first, _]| first)
    }

    /// The same value in the logic, unless it holds a function or is too large.
    pub fn logical(&self) -> Option<Logical> {
        self.logical_within(&mut { limits::COMPARED_PARTS })
    }

    fn logical_within(&self, budget: &mut usize) -> Option<Logical> {
        *budget = budget.checked_sub(1)?;
        Some(match self {
            Value::Constant(Unit) => Logical::tuple(Vec::new()),
            Value::Constant(Bool(value)) => Logical::Bool(*value),
            Value::Constant(Int(value)) => Logical::Int(value.clone()),
            Value::Pair(parts) => {
                Logical::tuple(vec![parts[0].logical_within(budget)?, parts[1].logical_within(budget)?])
            }
            _ => return None,
        })
    }

    fn equals(&self, other: &Value<C>, budget: &mut usize) -> Option<bool> {
        *budget = budget.checked_sub(1)?;
        match (self, other) {
            (Value::Constant(left @ (Unit | Bool(_) | Int(_))), Value::Constant(right)) => Some(left == right),
            (Value::Pair(left), Value::Pair(right)) => {
                Some(left[0].equals(&right[0], budget)? & left[1].equals(&right[1], budget)?)
            }
            _ => None,
        }
    }

    /// `operator` applied to this value; `span` is blamed if it has no result.
    pub fn operated(&self, operator: Operator, span: Span) -> Evaluated<Value<C>> {
        let failed = |kind, message| Site::new(kind, span).fail(message, Vec::new());
        Ok(Value::Constant(match (operator, self) {
            (Operator::Negate, Value::Constant(Int(value))) => Int(-value),
            (Operator::Not, Value::Constant(Bool(value))) => Bool(!value),
            (Operator::Assert, Value::Constant(Bool(true))) => Unit,
            (Operator::Assert, _) => return failed(Kind::Assertion, "the assertion fails"),
            (Operator::First, Value::Pair(parts)) => return Ok(parts[0].clone()),
            (Operator::Second, Value::Pair(parts)) => return Ok(parts[1].clone()),
            (Operator::Equal | Operator::Different, Value::Pair(parts)) => {
                let limit = limits::COMPARED_PARTS;
                let Some(same) = parts[0].equals(&parts[1], &mut { limit }) else {
                    return fail(span, format!("cannot compare functions, or values of more than {limit} parts"));
                };
                Bool(same == (operator == Operator::Equal))
            }
            _ => {
                let Some([Value::Constant(Int(left)), Value::Constant(Int(right))]) = self.parts() else {
                    return stuck();
                };
                match operator {
                    Operator::Multiply if left.bits() + right.bits() > limits::PRODUCT_BITS => {
                        return fail(span, format!("this product is past the limit of {} bits", limits::PRODUCT_BITS));
                    }
                    Operator::Divide | Operator::Modulo if right.is_zero() => {
                        return failed(Kind::Division, "division by zero");
                    }
                    Operator::Add => Int(left + right),
                    Operator::Subtract => Int(left - right),
                    Operator::Multiply => Int(left * right),
                    Operator::Divide => Int(left.div_euclid(right)),
                    Operator::Modulo => Int(left.rem_euclid(right)),
                    Operator::Less => Bool(left < right),
                    Operator::LessOrEqual => Bool(left <= right),
                    Operator::Greater => Bool(left > right),
                    Operator::GreaterOrEqual => Bool(left >= right),
                    _ => return stuck(),
                }
            }
        }))
    }

    /// For a trace: pairs deeper than `depth` are elided, and `closure` names each closure.
    pub fn sketch(&self, depth: usize, closure: &impl Fn(&C) -> &'static str) -> String {
        match self {
            Value::Constant(constant) => constant.to_string(),
            Value::Pair(_) if depth == 0 => "...".into(),
            Value::Pair(parts) => {
                format!("({}, {})", parts[0].sketch(depth - 1, closure), parts[1].sketch(depth - 1, closure))
            }
            Value::Closure(inner) => closure(inner).into(),
        }
    }
}

impl<C> fmt::Display for Value<C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Constant(constant @ (Unit | Bool(_) | Int(_))) => constant.fmt(out),
            Value::Pair(parts) => write!(out, "({}, {})", parts[0], parts[1]),
            _ => out.write_str("<fun>"),
        }
    }
}
