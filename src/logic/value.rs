//! The values that terms evaluate to, and how they are written in the logic's syntax.

use super::float::Float;
use super::int_map::IntMap;
use super::literal::Real;
use super::printer::{joined, quoted};
use super::symbol::Symbol;
use super::term::{Term, Var};
use super::types::{Shape, Type};
use crate::source::Name;
use num_bigint::{BigInt, Sign};
use num_traits::One;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

const LARGEST_GROUND: u64 = 100_000;

#[derive(Clone)]
pub enum Value {
    Bool(bool),
    /// Of type `int`, or of a range type.
    Int(BigInt),
    /// A bit vector's width and its unsigned value.
    Bits(u32, BigInt),
    Real(Arc<Real>),
    Float(Arc<Float>),
    Str(Name),
    /// A constructor and its arguments; tuples and plain records too.
    Data(Symbol, Fields),
    /// A record with an invariant: its type and its fields.
    Guarded(Type, Fields),
    Seq(Arc<Vec<Value>>),
    /// A finite set, with no element twice.
    Set(Arc<Vec<Value>>),
    Function(Arc<Function>),
    /// A value of an abstract type. Two are equal when their numbers are.
    Abstract(Name, u32),
    /// A value that the logic leaves open, with the reason. It may be stored and passed, but not looked into.
    Unspecified(Name),
    /// Stands for every value but those that it has been compared with, which it keeps. Only a quantifier makes one.
    Stranger(Arc<Mutex<Vec<Value>>>),
}

pub enum Function {
    Closure {
        parameter: Var,
        body: Arc<Term>,
        captured: IntMap<Value>,
    },
    /// `base`, but for one argument.
    Updated {
        base: Value,
        argument: Value,
        result: Value,
    },
    Constant(Value),
}

/// Shared parts of a value. Dropping them takes no stack, however long the list that they form.
#[derive(Clone)]
pub struct Fields(Arc<[Value]>);

impl std::ops::Deref for Fields {
    type Target = [Value];
    fn deref(&self) -> &[Value] {
        &self.0
    }
}

impl FromIterator<Value> for Fields {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Fields {
        Fields(values.into_iter().collect())
    }
}

impl Drop for Fields {
    fn drop(&mut self) {
        fn detach(fields: &mut Fields, waiting: &mut Vec<Fields>) {
            for value in
                Arc::get_mut(&mut fields.0).into_iter().flatten().filter(|value| matches!(value, Value::Data(..)))
            {
                if let Value::Data(_, inner) = std::mem::replace(value, Value::Bool(false)) {
                    waiting.push(inner);
                }
            }
        }
        let mut waiting = Vec::new();
        detach(self, &mut waiting);
        while let Some(mut fields) = waiting.pop() {
            detach(&mut fields, &mut waiting);
        }
    }
}

impl Value {
    pub fn int(value: impl Into<BigInt>) -> Value {
        Value::Int(value.into())
    }

    pub fn float(value: Float) -> Value {
        Value::Float(Arc::new(value))
    }

    pub fn data(constructor: Symbol, fields: impl IntoIterator<Item = Value>) -> Value {
        Value::Data(constructor, fields.into_iter().collect())
    }

    pub fn seq(elements: Vec<Value>) -> Value {
        Value::Seq(Arc::new(elements))
    }

    /// `None` unless the elements can be told apart.
    pub fn set(elements: Vec<Value>) -> Option<Value> {
        let mut distinct: Vec<Value> = Vec::new();
        for element in elements {
            if element.is_ground().then_some(distinct.iter().all(|other| other.equals(&element) == Some(false)))? {
                distinct.push(element);
            }
        }
        Some(Value::Set(Arc::new(distinct)))
    }

    /// The values that it holds directly, those of a function aside.
    pub fn parts(&self) -> &[Value] {
        match self {
            Value::Data(_, fields) | Value::Guarded(_, fields) => fields,
            Value::Seq(elements) | Value::Set(elements) => elements,
            _ => &[],
        }
    }

    /// Whether it holds no function and nothing unspecified.
    pub fn is_ground(&self) -> bool {
        self.ground_size().is_some()
    }

    /// Its size written out, if it is ground. Sharing can make that vast, and such a value does not count as ground.
    pub fn ground_size(&self) -> Option<u64> {
        let (mut waiting, mut size) = (vec![self], 0);
        while let Some(value) = waiting.pop() {
            size += 1;
            if size > LARGEST_GROUND || matches!(value, Value::Function(_) | Value::Unspecified(_) | Value::Stranger(_))
            {
                return None;
            }
            waiting.extend(value.parts());
        }
        Some(size)
    }

    pub fn tuple(parts: Vec<Value>) -> Value {
        Value::data(super::types::TypeSymbol::tuple(parts.len()).generic().constructors()[0], parts)
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Value::Bool(value) = self { Some(*value) } else { None }
    }

    /// An integer, or a bit vector's unsigned value.
    pub fn as_int(&self) -> Option<&BigInt> {
        if let Value::Int(value) | Value::Bits(_, value) = self { Some(value) } else { None }
    }

    pub fn as_seq(&self) -> Option<&[Value]> {
        if let Value::Seq(elements) = self { Some(elements) } else { None }
    }

    /// `None` where it cannot be told: for functions and unspecified values.
    pub fn equals(&self, other: &Value) -> Option<bool> {
        let (mut waiting, mut known) = (vec![(self, other)], true);
        while let Some(pair) = waiting.pop() {
            let same = match pair {
                (Value::Bool(left), Value::Bool(right)) => left == right,
                (Value::Int(left), Value::Int(right)) | (Value::Bits(_, left), Value::Bits(_, right)) => left == right,
                (Value::Real(left), Value::Real(right)) => left == right,
                (Value::Float(left), Value::Float(right)) => left == right,
                (Value::Str(left), Value::Str(right)) => left == right,
                (Value::Abstract(_, left), Value::Abstract(_, right)) => left == right,
                (Value::Data(first, _), Value::Data(second, _)) if first != second => false,
                (Value::Data(_, left), Value::Data(_, right)) | (Value::Guarded(_, left), Value::Guarded(_, right)) => {
                    waiting.extend(left.iter().zip(right.iter()).filter(|_| !Arc::ptr_eq(&left.0, &right.0)));
                    true
                }
                (Value::Seq(left), Value::Seq(right)) => {
                    waiting.extend(left.iter().zip(right.iter()).filter(|_| !Arc::ptr_eq(left, right)));
                    left.len() == right.len()
                }
                (Value::Set(left), Value::Set(right)) => {
                    left.len() == right.len()
                        && left.iter().all(|one| right.iter().any(|other| one.equals(other) == Some(true)))
                }
                (Value::Function(left), Value::Function(right)) if Arc::ptr_eq(left, right) => true,
                (Value::Function(_), Value::Function(_)) if let Some(same) = same_table(pair.0, pair.1) => same,
                (Value::Stranger(left), Value::Stranger(right)) if Arc::ptr_eq(left, right) => true,
                (Value::Stranger(met), other) | (other, Value::Stranger(met)) if other.is_ground() => {
                    met.lock().unwrap_or_else(PoisonError::into_inner).push(other.clone());
                    false
                }
                _ => {
                    known = false;
                    true
                }
            };
            if !same {
                return Some(false);
            }
        }
        known.then_some(true)
    }

    /// As it is written after a function or a constructor.
    pub fn as_argument(&self) -> String {
        if self.is_atom() { self.to_string() } else { format!("({self})") }
    }

    fn is_atom(&self) -> bool {
        match self {
            Value::Int(value) => value.sign() != Sign::Minus,
            Value::Real(value) => !value.negative && value.denominator.is_one(),
            Value::Float(value) => !value.to_string().contains(['-', ' ']),
            Value::Data(constructor, fields) => {
                fields.is_empty() || constructor.span.is_none() || !constructor.field_names().is_empty()
            }
            Value::Function(_) => false,
            _ => true,
        }
    }
}

/// A function that is constant but at some arguments: those with their results, latest first, and the constant.
fn table(mut function: &Value) -> Option<(Vec<(&Value, &Value)>, &Value)> {
    let mut changes = Vec::new();
    loop {
        let Value::Function(inner) = function else { return None };
        match &**inner {
            Function::Updated { base, argument, result } if argument.is_ground() => {
                changes.push((argument, result));
                function = base;
            }
            Function::Constant(result) => return Some((changes, result)),
            _ => return None,
        }
    }
}

/// `None` if only their constants differ, which no argument may be left to show.
fn same_table(left: &Value, right: &Value) -> Option<bool> {
    let tables = [table(left)?, table(right)?];
    for (argument, _) in tables[0].0.iter().chain(&tables[1].0) {
        let [left, right] = tables.each_ref().map(|(changes, constant)| {
            changes
                .iter()
                .find(|(changed, _)| changed.equals(argument) == Some(true))
                .map_or(*constant, |found| found.1)
        });
        if !left.equals(right)? {
            return Some(false);
        }
    }
    tables[0].1.equals(tables[1].1).filter(|&same| same)
}

/// `x = 1, y = 2`
pub fn bindings(values: &[(impl fmt::Display, impl fmt::Display)]) -> String {
    values.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

fn record<'v>(out: &mut fmt::Formatter<'_>, fields: impl Iterator<Item = (Name, &'v Value)>) -> fmt::Result {
    write!(out, "{{ {} }}", fields.map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join("; "))
}

/// Sequences are written `[1; 2]` and finite sets `{1; 2}`, which `comav run` reads back.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(value) => value.fmt(out),
            Value::Int(value) => value.fmt(out),
            Value::Bits(width, value) => write!(out, "0x{value:0digits$X}", digits = width.div_ceil(4) as usize),
            Value::Real(value) if value.denominator.is_one() => write!(out, "{}.0", value.signed_numerator()),
            Value::Real(value) => write!(out, "{}.0 / {}.0", value.signed_numerator(), value.denominator),
            Value::Float(value) => value.fmt(out),
            Value::Str(text) => quoted(*text).fmt(out),
            Value::Data(constructor, fields) if constructor.span.is_none() => {
                write!(out, "({})", joined(fields.iter(), ", "))
            }
            Value::Data(constructor, fields) if !constructor.field_names().is_empty() => {
                record(out, constructor.field_names().iter().copied().zip(fields.iter()))
            }
            Value::Data(constructor, fields) => {
                out.write_str(&constructor.name)?;
                fields.iter().try_for_each(|field| write!(out, " {}", field.as_argument()))
            }
            Value::Guarded(ty, values) => match ty.shape() {
                Some(Shape::Guarded(fields)) => record(out, fields.iter().map(|field| field.name).zip(values.iter())),
                _ => out.write_str("_"),
            },
            Value::Seq(elements) => write!(out, "[{}]", joined(elements.iter(), "; ")),
            Value::Set(elements) => write!(out, "{{{}}}", joined(elements.iter(), "; ")),
            Value::Function(function) => match &**function {
                Function::Closure { .. } => out.write_str("<function>"),
                Function::Updated { base, argument, result } => write!(out, "({base})[{argument} <- {result}]"),
                Function::Constant(result) => write!(out, "fun _ -> {result}"),
            },
            Value::Abstract(ty, number) => write!(out, "{ty}'{number}"),
            Value::Unspecified(_) | Value::Stranger(_) => out.write_str("_"),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
