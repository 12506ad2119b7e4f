//! Evaluates terms. What the logic leaves open, or what cannot be computed, comes out as unspecified: never a guess.

mod axioms;
mod blame;
mod builtin;
mod float;
pub mod guards;
mod inductive;
mod native;
mod quantifier;

pub use axioms::{Clause, Entry, Interpretation};
pub use blame::Blame;
pub use builtin::apply as builtin;
pub use quantifier::{SMALL_TYPE, enumerate, extremes};

use super::float::{Format, Number};
use super::int_map::IntMap;
use super::symbol::{Symbol, SymbolKind};
use super::term::{Connective, Literal, Pattern, Term, TermKind, Var};
use super::theory::Theory;
use super::types::{Id, Shape, Type};
use super::value::{Function, Value};
use crate::source::Name;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

/// Steps for one term, by default.
const STEPS: u64 = 20_000_000;
/// Nested calls; it keeps a runaway recursion within the stack.
const DEPTH: u32 = 1_000_000;

/// Why a term has no known value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Undecided(pub Name);

impl std::fmt::Display for Undecided {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(out)
    }
}

/// The values of a term's free variables.
pub trait Variables {
    fn value(&self, var: Var) -> Option<Value>;
}

impl Variables for IntMap<Value> {
    fn value(&self, var: Var) -> Option<Value> {
        self.get(var.id.0).cloned()
    }
}

struct Frame<'v> {
    outer: &'v dyn Variables,
    locals: Vec<(Id, Value)>,
}

impl Frame<'_> {
    fn get(&self, var: Var) -> Option<Value> {
        self.locals
            .iter()
            .rfind(|(id, _)| *id == var.id)
            .map(|(_, value)| value.clone())
            .or_else(|| self.outer.value(var))
    }
}

pub struct Evaluator<'t> {
    theory: &'t Theory,
    allowed: u64,
    left: u64,
    depth: u32,
    interpretation: Option<&'t Interpretation>,
    regions: guards::Regions,
    equations: FxHashMap<Symbol, Rc<[axioms::Equation<'t>]>>,
    inversions: FxHashMap<Symbol, Option<Rc<inductive::Inversion>>>,
    /// The calls that axioms or rules are being applied to.
    pending: Vec<(Symbol, Vec<Value>)>,
}

fn unspecified(why: &str) -> Value {
    Value::Unspecified(why.into())
}

/// The first of `values` that is unspecified, or else a new one.
fn unknown<'v>(values: impl IntoIterator<Item = &'v Value>, why: &str) -> Value {
    values.into_iter().find(|value| matches!(value, Value::Unspecified(_))).cloned().unwrap_or_else(|| unspecified(why))
}

impl<'t> Evaluator<'t> {
    pub fn new(theory: &'t Theory) -> Self {
        Evaluator::with_steps(theory, STEPS)
    }

    /// Each term may take this many steps.
    pub fn with_steps(theory: &'t Theory, steps: u64) -> Self {
        let (regions, equations, inversions, pending) = Default::default();
        Evaluator {
            theory,
            allowed: steps,
            left: steps,
            depth: 0,
            interpretation: None,
            regions,
            equations,
            inversions,
            pending,
        }
    }

    /// With one, a symbol that has no definition has the values of its table, and no axiom is applied.
    pub fn interpreting(self, interpretation: Option<&'t Interpretation>) -> Self {
        Evaluator { interpretation, ..self }
    }

    pub fn theory(&self) -> &'t Theory {
        self.theory
    }

    /// The steps that the last term took.
    pub fn steps_taken(&self) -> u64 {
        self.allowed - self.left
    }

    /// The value, which may be unspecified or hold parts that are.
    pub fn value(&mut self, term: &Term, variables: &dyn Variables) -> Value {
        self.left = self.allowed;
        self.term(term, &mut Frame { outer: variables, locals: Vec::new() })
    }

    pub fn evaluate(&mut self, term: &Term, variables: &dyn Variables) -> Result<Value, Undecided> {
        match self.value(term, variables) {
            Value::Unspecified(why) => Err(Undecided(why)),
            value => Ok(value),
        }
    }

    pub fn holds(&mut self, formula: &Term, variables: &dyn Variables) -> Result<bool, Undecided> {
        self.evaluate(formula, variables).map(|value| value.as_bool() == Some(true))
    }

    /// `symbol` applied to values; `result` is the type of the application.
    pub fn call(&mut self, symbol: Symbol, arguments: Vec<Value>, result: Type) -> Value {
        self.left = self.allowed;
        self.invoke(symbol, arguments, result)
    }

    /// Whether each record within `value` meets the invariant of its type.
    pub fn keeps_invariants(&mut self, record: &Value) -> Option<bool> {
        let parts = record.parts().iter().try_fold(true, |all, part| Some(all && self.keeps_invariants(part)?))?;
        let (Value::Guarded(ty, _), true) = (record, parts) else { return Some(parts) };
        let (var, invariant) = self.theory.invariant(ty.symbol()?)?;
        let mut variables = IntMap::default();
        variables.insert(var.id.0, record.clone());
        self.holds(invariant, &variables).ok()
    }

    fn spend(&mut self, steps: u64) -> bool {
        self.left = self.left.saturating_sub(steps);
        self.left > 0
    }

    fn term(&mut self, term: &Term, frame: &mut Frame) -> Value {
        if !self.spend(1) {
            return unspecified("it takes too many steps to evaluate");
        }
        match &term.kind {
            TermKind::Var(var) => {
                frame.get(*var).unwrap_or_else(|| unspecified(&format!("`{}` has no value", var.name)))
            }
            TermKind::Bool(value) => Value::Bool(*value),
            TermKind::Literal(literal) => literal_value(literal, term.ty),
            TermKind::Call(symbol, _, arguments) => {
                let arguments = arguments.iter().map(|argument| self.term(argument, frame)).collect();
                self.invoke(*symbol, arguments, term.ty)
            }
            TermKind::Apply(pair) => {
                let (function, argument) = (self.term(&pair[0], frame), self.term(&pair[1], frame));
                self.apply(&function, argument)
            }
            TermKind::Equal(pair) | TermKind::Connect(Connective::Iff, pair) => {
                equal(&self.term(&pair[0], frame), &self.term(&pair[1], frame))
            }
            TermKind::Not(body) => negation(self.term(body, frame)),
            TermKind::Connect(connective, pair) => self.connect(*connective, pair, frame),
            TermKind::If(parts) => match self.term(&parts[0], frame) {
                Value::Bool(test) => self.term(&parts[if test { 1 } else { 2 }], frame),
                other => other,
            },
            TermKind::Match(subject, arms) => self.matching(subject, arms, frame),
            TermKind::Quantified(quantified) => self.quantified(quantified, frame),
            TermKind::Lambda(parameter, body) => {
                let mut captured = IntMap::default();
                body.walk(&mut |inner| {
                    if let TermKind::Var(var) = inner.kind {
                        frame.get(var).into_iter().for_each(|value| captured.insert(var.id.0, value))
                    }
                });
                Value::Function(Arc::new(Function::Closure {
                    parameter: *parameter,
                    body: Arc::new((**body).clone()),
                    captured,
                }))
            }
            TermKind::Noted(_, body) => self.term(body, frame),
        }
    }

    /// One known side can decide the whole, whatever the other is.
    fn connect(&mut self, connective: Connective, [left, right]: &[Term; 2], frame: &mut Frame) -> Value {
        let left = self.term(left, frame);
        let (left, deciding) = match connective {
            Connective::By | Connective::So => return left,
            Connective::And | Connective::AndThen => (left, false),
            Connective::Implies => (negation(left), true),
            _ => (left, true),
        };
        if left.as_bool() == Some(deciding) {
            return left;
        }
        let right = self.term(right, frame);
        if left.as_bool().is_some() || right.as_bool() == Some(deciding) { right } else { left }
    }

    fn matching(&mut self, subject: &Term, arms: &[(Pattern, Term)], frame: &mut Frame) -> Value {
        let (subject, before) = (self.term(subject, frame), frame.locals.len());
        for (pattern, body) in arms {
            let result = match matches(pattern, &subject, &mut frame.locals) {
                Some(true) => Some(self.term(body, frame)),
                Some(false) => None,
                None => Some(unknown([&subject], "it matches on an unspecified value")),
            };
            frame.locals.truncate(before);
            if let Some(result) = result {
                return result;
            }
        }
        unspecified("no arm matches")
    }

    fn apply(&mut self, function: &Value, argument: Value) -> Value {
        let Value::Function(inner) = function else { return function.clone() };
        match &**inner {
            Function::Closure { parameter, body, captured } => {
                self.term(body, &mut Frame { outer: captured, locals: vec![(parameter.id, argument)] })
            }
            Function::Constant(result) => result.clone(),
            Function::Updated { base, argument: changed, result } => match equal(changed, &argument) {
                Value::Bool(true) => result.clone(),
                Value::Bool(false) => self.apply(base, argument),
                other => other,
            },
        }
    }

    fn invoke(&mut self, symbol: Symbol, mut arguments: Vec<Value>, result: Type) -> Value {
        match (&symbol.kind, &arguments[..]) {
            (SymbolKind::Constructor { .. }, _) => return Value::data(symbol, arguments),
            (SymbolKind::Field(index), [Value::Data(_, fields)]) => return fields[*index].clone(),
            (SymbolKind::Field(_) | SymbolKind::RangeToInt, _) => return arguments.swap_remove(0),
            (SymbolKind::Builtin(operation), _) => {
                return builtin::apply(*operation, &arguments, result)
                    .unwrap_or_else(|| unknown(&arguments, &format!("`{}` has no known value here", symbol.name)));
            }
            (SymbolKind::Declared, [Value::Guarded(ty, values)]) => {
                if let Some(Shape::Guarded(fields)) = ty.shape()
                    && let Some(index) = fields.iter().position(|&field| field == symbol)
                {
                    return values[index].clone();
                }
            }
            _ => {}
        }
        if let Some(value) = self.native(symbol, &arguments, result) {
            return value;
        }
        let Some(definition) = self.theory.definition(symbol).filter(|_| self.depth < DEPTH) else {
            if result.is_unit() {
                return Value::tuple(Vec::new());
            }
            if let Some(value) = (!symbol.standard).then(|| self.undefined(symbol, &arguments)).flatten() {
                return value;
            }
            let why = if symbol.standard { "has no known value here" } else { "has no definition that can be run" };
            return unknown(arguments.iter().filter(|_| symbol.standard), &format!("`{}` {why}", symbol.name));
        };
        let locals = definition.parameters.iter().map(|var| var.id).zip(arguments).collect();
        self.depth += 1;
        let value = self.term(&definition.body, &mut Frame { outer: &IntMap::default(), locals });
        self.depth -= 1;
        value
    }
}

pub fn literal_value(literal: &Literal, ty: Type) -> Value {
    match (literal, ty.shape()) {
        (Literal::Int(value), Some(Shape::Bits(width))) => Value::Bits(*width, value.clone()),
        (Literal::Int(value), _) => Value::Int(value.clone()),
        (Literal::Real(value), None) => Value::Real(Arc::new((**value).clone())),
        (Literal::Real(value), Some(_)) => match Format::of(ty) {
            Some(format) => Value::float(format.with(Number::Finite((**value).clone()))),
            None => unspecified("floats of this format are not evaluated"),
        },
        (Literal::Str(text), _) => Value::Str(*text),
    }
}

fn equal(left: &Value, right: &Value) -> Value {
    left.equals(right)
        .map_or_else(|| unknown([left, right], "it compares functions or unspecified values"), Value::Bool)
}

fn negation(value: Value) -> Value {
    value.as_bool().map_or(value, |value| Value::Bool(!value))
}

/// `None` if that depends on an unspecified part.
pub fn matches(pattern: &Pattern, value: &Value, bound: &mut Vec<(Id, Value)>) -> Option<bool> {
    match (pattern, value) {
        (Pattern::Wildcard, _) => Some(true),
        (Pattern::Bind(var, inner), _) => {
            bound.push((var.id, value.clone()));
            matches(inner, value, bound)
        }
        (Pattern::Or(sides), _) => Some(matches(&sides[0], value, bound)? || matches(&sides[1], value, bound)?),
        (Pattern::Bool(wanted), _) => value.as_bool().map(|value| value == *wanted),
        (Pattern::Constructor(wanted, _), Value::Data(found, _)) if wanted != found => Some(false),
        (Pattern::Constructor(_, parts), Value::Data(_, fields)) => parts
            .iter()
            .zip(fields.iter())
            .try_fold(true, |all, (part, field)| Some(all && matches(part, field, bound)?)),
        // A record's fields are as unspecified as the record.
        (Pattern::Constructor(only, parts), _) if only.result.constructors().len() == 1 => {
            parts.iter().try_fold(true, |all, part| Some(all && matches(part, value, bound)?))
        }
        (Pattern::Constructor(..), _) => None,
    }
}
