//! Small random values of a type, from a seed.

use super::eval::Evaluator;
use super::float::{Float, Format, Number, Rounding};
use super::literal::Real;
use super::theory::Theory;
use super::types::{Head, Shape, Type};
use super::value::{Function, Value};
use num_bigint::BigInt;
use std::sync::Arc;

/// Nesting past which a value is left unspecified.
const DEPTH: u32 = 12;
/// Elements of a sequence or set.
const LONGEST: u32 = 40;
/// Polymorphic recursion can double a type at each call.
const LARGEST_TYPE: u32 = 1_000;

pub struct Sampler<'t> {
    theory: &'t Theory,
    random: fastrand::Rng,
}

impl<'t> Sampler<'t> {
    pub fn new(theory: &'t Theory, seed: u64) -> Self {
        Sampler { theory, random: fastrand::Rng::with_seed(seed) }
    }

    /// A value whose integers and lengths are about `size` at most, but for the edges of bounded types.
    pub fn value(&mut self, ty: Type, size: u32) -> Value {
        self.within(ty, size, size, 0).unwrap_or(Value::Unspecified("no small value of its type was found".into()))
    }

    fn integer(&mut self, size: u32) -> BigInt {
        let magnitude = i64::from(self.random.u32(0..=size));
        BigInt::from(if self.random.u8(0..4) == 0 { -magnitude } else { magnitude })
    }

    fn bounded(&mut self, low: &BigInt, high: &BigInt, size: u32) -> BigInt {
        let near = match self.random.u8(0..8) {
            0 => low.clone(),
            1 => high.clone(),
            2 => high / 2,
            _ => BigInt::default(),
        };
        (near + self.integer(size)).clamp(low.clone(), high.clone())
    }

    fn float(&mut self, format: Format, size: u32) -> Float {
        let negative = self.random.bool();
        match self.random.u8(0..12) {
            0 => format.with(Number::NaN),
            1 => format.with(Number::Infinite { negative }),
            2 => format.largest(negative),
            3 => format.decode(negative, 0, self.random.u8(0..2).into()),
            _ => format.round(Rounding::Even, &Real::new(self.integer(size), self.random.u32(1..=3).into())),
        }
    }

    /// `room` is how many more constructors the value may nest.
    fn within(&mut self, ty: Type, size: u32, room: u32, depth: u32) -> Option<Value> {
        let depth = Some(depth + 1).filter(|&depth| depth <= DEPTH + size && ty.size <= LARGEST_TYPE)?;
        Some(match (ty.head, ty.shape()) {
            (Head::Bool, _) => Value::Bool(self.random.bool()),
            (Head::Int, _) => Value::Int(self.integer(size)),
            (Head::Real, _) => Value::Real(Arc::new(Real::new(self.integer(size), self.random.u32(1..=2).into()))),
            (Head::Str, _) => Value::Str(["", "a", "b"][self.random.usize(0..3)].into()),
            (Head::Var(var), _) => Value::Abstract(var.name, self.random.u32(0..=size.min(3))),
            (Head::Arrow, _) => {
                let constant = Function::Constant(self.within(ty.arguments[1], size, room / 2, depth)?);
                (0..self.random.u32(0..=size.min(2))).try_fold(Value::Function(Arc::new(constant)), |base, _| {
                    let (argument, result) = (
                        self.within(ty.arguments[0], size, room / 2, depth)?,
                        self.within(ty.arguments[1], size, room / 2, depth)?,
                    );
                    Some(Value::Function(Arc::new(Function::Updated { base, argument, result })))
                })?
            }
            (_, Some(Shape::Range { low, high, .. })) => Value::Int(self.bounded(low, high, size)),
            (_, Some(&Shape::Bits(width))) => {
                Value::Bits(width, self.bounded(&BigInt::default(), &((BigInt::from(1) << width) - 1), size))
            }
            (_, Some(Shape::Float { .. })) => Value::float(self.float(Format::of(ty)?, size)),
            _ if ty.is_standard("seq") || ty.is_standard("fset") => {
                let elements = (0..self.random.u32(0..=room.min(LONGEST)))
                    .map(|_| self.within(ty.arguments[0], size, room / 2, depth))
                    .collect::<Option<_>>()?;
                if ty.is_standard("seq") { Value::seq(elements) } else { Value::set(elements)? }
            }
            (_, Some(Shape::Data(constructors))) => {
                let simplest = constructors.iter().min_by_key(|each| each.parameters.len())?;
                let largest = constructors.iter().max_by_key(|each| each.parameters.len())?;
                let constructor = *if room == 0 {
                    simplest
                } else if self.random.bool() {
                    largest
                } else {
                    self.random.choice(constructors)?
                };
                let parts: Vec<Type> = (0..constructor.parameters.len())
                    .map(|index| constructor.parameter_at(index, ty.arguments))
                    .collect();
                let nested = parts.iter().filter(|part| part.constructors().len() > 1).count().max(1) as u32;
                let room = if constructors.len() == 1 { room } else { room.saturating_sub(1) / nested };
                Value::Data(
                    constructor,
                    parts.into_iter().map(|part| self.within(part, size, room, depth)).collect::<Option<_>>()?,
                )
            }
            (_, Some(Shape::Guarded(fields))) => {
                let record = Value::Guarded(
                    ty,
                    fields
                        .iter()
                        .map(|field| self.within(field.result_at(ty.arguments), size, room, depth))
                        .collect::<Option<_>>()?,
                );
                Evaluator::with_steps(self.theory, 10_000).keeps_invariants(&record)?.then_some(record)?
            }
            // Axioms may say how many values an abstract type has, but it has at least one.
            (Head::Named(symbol), Some(Shape::Abstract)) => Value::Abstract(symbol.name, 0),
            _ => return None,
        })
    }
}

/// The plainest value of a type: zero, empty, or its constructor with the fewest arguments.
pub fn zero(ty: Type) -> Value {
    fn within(ty: Type, depth: u32) -> Option<Value> {
        Some(match (ty.head, ty.shape()) {
            (Head::Bool, _) => Value::Bool(false),
            (Head::Int, _) => Value::int(0),
            (Head::Real, _) => Value::Real(Arc::new(Real::new(0.into(), 1.into()))),
            (Head::Str, _) => Value::Str("".into()),
            (_, Some(Shape::Range { low, high, .. })) => Value::Int(BigInt::default().clamp(low.clone(), high.clone())),
            (_, Some(&Shape::Bits(width))) => Value::Bits(width, 0.into()),
            (_, Some(Shape::Float { .. })) => Value::float(Format::of(ty)?.decode(false, 0, 0.into())),
            _ if ty.is_standard("seq") => Value::seq(Vec::new()),
            (Head::Named(symbol), Some(Shape::Abstract)) if !symbol.standard => Value::Abstract(symbol.name, 0),
            (_, Some(Shape::Data(constructors))) => {
                let simplest = *constructors.iter().min_by_key(|each| each.parameters.len())?;
                let field = |index| within(simplest.parameter_at(index, ty.arguments), depth.checked_sub(1)?);
                Value::Data(simplest, (0..simplest.parameters.len()).map(field).collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }
    within(ty, DEPTH).unwrap_or(Value::Unspecified("its type has no plain value".into()))
}
