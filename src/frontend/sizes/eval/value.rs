//! The values of a run.

use crate::frontend::sizes::size::{Size, SizeVar};
use crate::frontend::sizes::tree::{Definition, Lambda, VarId};
use crate::frontend::sizes::types::Type;
use crate::logic::int_map::IntMap;
use crate::source::Span;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Clone)]
pub enum Value<'p> {
    Int(BigInt),
    Bool(bool),
    Float(f64),
    Complex(f64, f64),
    Function(Rc<Function<'p>>),
    /// A definition that awaits its sizes.
    Deferred(Rc<Deferred<'p>>),
}

pub enum Function<'p> {
    Closure(&'p Lambda, Env<'p>),
    /// An element is computed at its first read, and kept.
    Array(&'p Lambda, Env<'p>, RefCell<FxHashMap<BigInt, Value<'p>>>),
    Table(Vec<Value<'p>>),
    Constant(Value<'p>),
    /// Both types are arrows.
    Coerced {
        inner: Value<'p>,
        from: [&'p Type; 2],
        to: [&'p Type; 2],
        env: Env<'p>,
        span: Span,
    },
}

pub struct Deferred<'p> {
    pub definition: &'p Definition,
    pub env: Env<'p>,
    /// The data that it has been, for each choice of sizes.
    pub instances: RefCell<FxHashMap<Vec<BigInt>, Value<'p>>>,
}

impl<'p> Value<'p> {
    pub fn function(function: Function<'p>) -> Value<'p> {
        Value::Function(Rc::new(function))
    }

    pub fn deferred(definition: &'p Definition, env: Env<'p>) -> Value<'p> {
        Value::Deferred(Rc::new(Deferred { definition, env, instances: RefCell::default() }))
    }

    /// As a program would write it. `None` for a function.
    pub fn show(&self) -> Option<String> {
        match self {
            Value::Int(value) => Some(value.to_string()),
            Value::Bool(value) => Some(value.to_string()),
            Value::Float(value) => Some(format!("{value:?}")),
            Value::Complex(re, im) => Some(format!("{re:?}{}{:?}i", if *im < 0.0 { "-" } else { "+" }, im.abs())),
            Value::Function(_) | Value::Deferred(_) => None,
        }
    }
}

#[derive(Clone, Default)]
pub struct Env<'p> {
    values: IntMap<Value<'p>>,
    sizes: IntMap<BigInt>,
    /// The variant of each recursive definition, in the call of it that encloses this code.
    pub measures: IntMap<Vec<BigInt>>,
    /// Where the innermost definition was named.
    pub site: Span,
}

impl<'p> Env<'p> {
    pub fn value(&self, id: VarId) -> Option<&Value<'p>> {
        self.values.get(id.0.into())
    }

    pub fn with(mut self, id: VarId, value: Value<'p>) -> Env<'p> {
        self.values.insert(id.0.into(), value);
        self
    }

    pub fn with_size(mut self, variable: SizeVar, value: BigInt) -> Env<'p> {
        self.sizes.insert(variable.0.into(), value);
        self
    }

    pub fn size(&self, size: &Size) -> Option<BigInt> {
        size.evaluate(|variable| self.sizes.get(variable.0.into()))
    }
}
