//! The big-step semantics of figure 4, with environments for substitution.

mod arithmetic;
mod coercion;
mod contract;
mod value;

use super::limits;
use super::operator::Operator;
use super::program::Program;
use super::size::Size;
use super::tree::{COERCION, Expr, Kind, VarId};
use super::types::{Instance, Type};
use crate::build::Kind as Check;
use crate::frontend::running::{Evaluated, Run, Site, or_stuck, stuck, traced};
use crate::source::{Span, fail};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;
pub use value::{Env, Function, Value};

pub struct Machine<'p> {
    pub run: Run<'p>,
    program: &'p Program,
    globals: FxHashMap<VarId, Value<'p>>,
    /// The arrays that formulas have read lately, with their lengths, as the logic sees them.
    translated: Vec<(Value<'p>, Vec<usize>, crate::logic::value::Value)>,
    depth: usize,
    /// The contracts whose postcondition is being checked, by their `result`.
    checking: Vec<VarId>,
}

/// A value, or the expression in tail position that gives it.
enum Next<'p> {
    Done(Value<'p>),
    Evaluate(&'p Expr, Env<'p>),
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Program, run: Run<'p>) -> Self {
        Machine { run, program, globals: FxHashMap::default(), translated: Vec::new(), depth: 0, checking: Vec::new() }
    }

    fn integer(&mut self, value: BigInt, span: Span) -> Evaluated<BigInt> {
        if value.bits() > limits::INTEGER_BITS {
            return fail(span, format!("this integer is past the limit of {} bits", limits::INTEGER_BITS));
        }
        self.run.spend(value.bits() / 64).map(|()| value)
    }

    pub fn size(&mut self, size: &Size, env: &Env<'p>) -> Evaluated<BigInt> {
        self.integer(or_stuck(env.size(size))?, size.origin)
    }

    fn eval(&mut self, expr: &'p Expr, env: &Env<'p>) -> Evaluated<Value<'p>> {
        if self.depth >= limits::DEPTH {
            return fail(expr.span, format!("the run is past the limit of {} nested evaluations", limits::DEPTH));
        }
        self.depth += 1;
        let mut next = self.step(expr, env);
        let result = loop {
            match next {
                Ok(Next::Evaluate(expr, env)) => next = self.step(expr, &env),
                Ok(Next::Done(value)) => break Ok(value),
                Err(stop) => break Err(stop),
            }
        };
        self.depth -= 1;
        result
    }

    fn step(&mut self, expr: &'p Expr, env: &Env<'p>) -> Evaluated<Next<'p>> {
        self.run.spend(1)?;
        let span = expr.span;
        Ok(Next::Done(match &expr.kind {
            Kind::Var(id, instance) => self.variable(*id, instance, env, span)?,
            Kind::Number(value, Type::Float) => Value::Float(or_stuck(value.to_f64())?),
            Kind::Number(value, Type::Complex) => Value::Complex(or_stuck(value.to_f64())?, 0.0),
            Kind::Number(value, _) => Value::Int(value.clone()),
            Kind::Float(value) => Value::Float(*value),
            Kind::Imaginary(value) => Value::Complex(0.0, *value),
            Kind::Bool(value) => Value::Bool(*value),
            Kind::Size(size) => Value::Int(self.size(size, env)?),
            Kind::Dead(_) => {
                return Site::new(Check::Unreachable, span).fail("this dead branch is reached", Vec::new());
            }
            Kind::Assumed(_) => return fail(span, "this `val` has no definition to run"),
            Kind::Array { elements, .. } => Value::function(Function::Table(
                elements.iter().map(|each| self.eval(each, env)).collect::<Evaluated<_>>()?,
            )),
            Kind::Operate(operator, operands, _) => self.operation(*operator, operands, env, span)?,
            Kind::Apply(function, argument) => {
                let function = self.eval(function, env)?;
                let argument = self.eval(argument, env)?;
                return self.enter(&function, argument);
            }
            Kind::Lambda(lambda) => Value::function(match &lambda.element {
                Some(_) => Function::Array(lambda, env.clone(), <_>::default()),
                None => Function::Closure(lambda, env.clone()),
            }),
            Kind::Let(definition, body) => {
                let value = match definition.is_deferred() {
                    true => Value::deferred(definition, env.clone()),
                    false => {
                        let mut inner = env.clone();
                        inner.site = definition.name.span;
                        self.eval(&definition.value, &inner)?
                    }
                };
                return Ok(Next::Evaluate(body, env.clone().with(definition.id, value)));
            }
            Kind::LetSize(size, parts, _) => {
                let Value::Int(value) = self.eval(&parts[0], env)? else { return stuck() };
                return Ok(Next::Evaluate(&parts[1], env.clone().with_size(*size, value)));
            }
            Kind::Case(parts, _) => {
                let Value::Bool(test) = self.eval(&parts[0], env)? else { return stuck() };
                return Ok(Next::Evaluate(&parts[if test { 1 } else { 2 }], env.clone()));
            }
            Kind::Coerce { value: inner, from, to, check } => {
                let value = self.eval(inner, env)?;
                self.coerce(value, [from, to], env, Site::new(*check, span), Some(inner))?
            }
            Kind::Ascribe(value, _) => return Ok(Next::Evaluate(value, env.clone())),
            Kind::Contract(contract) => return self.contract(contract, env),
        }))
    }

    fn operation(
        &mut self,
        operator: Operator,
        operands: &'p [Expr],
        env: &Env<'p>,
        span: Span,
    ) -> Evaluated<Value<'p>> {
        let left = self.eval(&operands[0], env)?;
        let right = operands.get(1).map(|right| self.eval(right, env)).transpose()?;
        if let (Operator::Divide | Operator::Remainder, Value::Int(_), Some(Value::Int(divisor))) =
            (operator, &left, &right)
            && divisor.is_zero()
        {
            return Site::new(Check::Division, span).fail("the divisor is zero", self.variables_in(&operands[1], env));
        }
        match or_stuck(arithmetic::operate(operator, &left, right.as_ref().unwrap_or(&left)))? {
            Value::Int(value) => self.integer(value, span).map(Value::Int),
            other => Ok(other),
        }
    }

    /// INST, and FIX. `env` is that of the use.
    pub fn variable(&mut self, id: VarId, instance: &Instance, env: &Env<'p>, site: Span) -> Evaluated<Value<'p>> {
        let itself = match env.value(id) {
            Some(value) => value.clone(),
            None => {
                let definition = or_stuck(self.program.definitions.get(&id))?;
                self.globals.entry(id).or_insert_with(|| Value::deferred(definition, Env::default())).clone()
            }
        };
        let Value::Deferred(deferred) = &itself else { return Ok(itself) };
        let definition = deferred.definition;
        let sizes = instance.sizes.iter().map(|(_, size)| self.size(size, env)).collect::<Evaluated<Vec<_>>>()?;
        if let Some(known) = deferred.instances.borrow().get(&sizes) {
            return Ok(known.clone());
        }
        let name = definition.name.name;
        if site.file == self.program.source.id && !name.is_empty() {
            let call = || sizes.iter().fold(name.to_string(), |text, size| format!("{text} «{size}»"));
            self.run.trace(|| traced(&self.program.source, site, call()));
        }
        let own = instance.sizes.iter().zip(&sizes);
        let mut home = own.fold(deferred.env.clone(), |home, ((own, _), size)| home.with_size(*own, size.clone()));
        let is_shared = definition.ty.is_data() || definition.constant;
        if definition.recursive {
            home = home.with(id, itself.clone());
        }
        // All uses of a recursive array share its elements, so no element has one caller whose variant it could compare.
        if !is_shared {
            env.measures
                .get(id.0.into())
                .into_iter()
                .for_each(|measure| home.measures.insert(id.0.into(), measure.clone()));
        }
        home.site = site;
        let value = self.eval(&definition.value, &home)?;
        if is_shared {
            deferred.instances.borrow_mut().insert(sizes, value.clone());
        }
        Ok(value)
    }

    /// β-RED. An array is read only within its bounds.
    fn enter(&mut self, function: &Value<'p>, argument: Value<'p>) -> Evaluated<Next<'p>> {
        let Value::Function(function) = function else { return stuck() };
        Ok(Next::Done(match (&**function, &argument) {
            (Function::Closure(lambda, env), _) => {
                return Ok(Next::Evaluate(&lambda.body, env.clone().with(lambda.id, argument)));
            }
            (Function::Array(lambda, env, cells), Value::Int(index)) => {
                if let Some(known) = cells.borrow().get(index) {
                    return Ok(Next::Done(known.clone()));
                }
                let length = self.size(or_stuck(lambda.ty.size())?, env)?;
                or_stuck((!index.is_negative() && *index < length).then_some(()))?;
                let element = self.eval(&lambda.body, &env.clone().with(lambda.id, argument.clone()))?;
                if cells.borrow().len() < limits::ELEMENTS {
                    cells.borrow_mut().insert(index.clone(), element.clone());
                }
                element
            }
            (Function::Table(elements), Value::Int(index)) => {
                or_stuck(index.to_usize().and_then(|at| elements.get(at)))?.clone()
            }
            (Function::Array(..) | Function::Table(_), _) => return stuck(),
            (Function::Constant(value), _) => value.clone(),
            (Function::Coerced { inner, from, to, env, span }, _) => {
                let site = Site::new(COERCION, *span);
                let argument = self.coerce(argument, [to[0], from[0]], env, site, None)?;
                let result = self.apply(inner, argument)?;
                self.coerce(result, [from[1], to[1]], env, site, None)?
            }
        }))
    }

    pub fn apply(&mut self, function: &Value<'p>, argument: Value<'p>) -> Evaluated<Value<'p>> {
        self.run.spend(1)?;
        match self.enter(function, argument)? {
            Next::Done(value) => Ok(value),
            Next::Evaluate(body, env) => self.eval(body, &env),
        }
    }

    /// The lengths of an array that is to be computed whole. A negative size holds nothing.
    pub fn lengths(&mut self, sizes: &[&Size], env: &Env<'p>, span: Span) -> Evaluated<Vec<usize>> {
        let mut lengths = Vec::new();
        let mut total = 1usize;
        for size in sizes {
            let length = self.size(size, env)?.max(BigInt::zero()).to_usize().unwrap_or(usize::MAX);
            total = total.saturating_mul(length);
            if total > limits::ELEMENTS {
                return fail(span, format!("this array is past the limit of {} elements", limits::ELEMENTS));
            }
            lengths.push(length);
        }
        Ok(lengths)
    }
}
