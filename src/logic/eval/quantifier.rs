//! Quantifiers are evaluated by trying every value that their guards allow.
//!
//! Where those are not finitely many, a few are tried: one can refute a `forall` or prove an `exists`, and no more.

use super::guards::{Domain, Limit, Part, matrix};
use super::native::list_elements;
use super::{Evaluator, Frame, unspecified};
use crate::logic::term::{Quantified, Quantifier, Term};
use crate::logic::types::{Head, Shape, Type};
use crate::logic::value::Value;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;
use std::sync::{Arc, Mutex};

/// The integers tried for a variable with no bounds lie this close to zero.
const SAMPLED: i32 = 8;
/// Ranges and bit vectors with at most this many values are tried whole.
pub const SMALL_TYPE: u64 = 256;
/// Guards that leave a range or bit vector more values than this have only excluded a few.
const MOST_GUARDED: u64 = 1 << 24;

struct Candidates {
    values: Box<dyn Iterator<Item = Value>>,
    /// No other value could matter.
    complete: bool,
}

impl Candidates {
    fn all(values: Vec<Value>) -> Candidates {
        Candidates { values: Box::new(values.into_iter()), complete: true }
    }
}

/// The least and the greatest value of a range or bit-vector type.
pub fn extremes(ty: Type) -> Option<(BigInt, BigInt)> {
    match ty.shape()? {
        Shape::Range { low, high, .. } => Some((low.clone(), high.clone())),
        Shape::Bits(width) => Some((0.into(), (BigInt::from(1) << *width) - 1)),
        _ => None,
    }
}

impl Evaluator<'_> {
    pub(super) fn quantified(&mut self, quantified: &Quantified, frame: &mut Frame) -> Value {
        let before = frame.locals.len();
        let value = self.decide(quantified, frame);
        frame.locals.truncate(before);
        value
    }

    /// If some values of the variables decide it, they are left in `frame`.
    pub(super) fn decide(&mut self, quantified: &Quantified, frame: &mut Frame) -> Value {
        let (body, deciding) = (matrix(quantified).1, quantified.quantifier == Quantifier::Exists);
        let mut result = Value::Bool(!deciding);
        for region in self.regions.of(quantified, self.theory).iter() {
            match self.search(region, body, deciding, frame) {
                Value::Bool(found) if found == deciding => return Value::Bool(found),
                Value::Bool(_) => {}
                unknown => result = unknown,
            }
        }
        result
    }

    /// `deciding` is the result that one value can decide.
    fn search(&mut self, domains: &[Domain], body: &Term, deciding: bool, frame: &mut Frame) -> Value {
        let Some((domain, later)) = domains.split_first() else { return self.term(body, frame) };
        let mut candidates = self.candidates(domain, frame);
        if !candidates.complete
            && let Some(values) = self.compared(domains, body, deciding, frame)
        {
            candidates = Candidates::all(values);
        }
        let Candidates { values, complete } = candidates;
        let mut result = if complete {
            Value::Bool(!deciding)
        } else {
            unspecified(&format!("the quantifier over `{}` is not bounded", domain.var.name))
        };
        // Values do not show their types, so one that was suggested for another instance could pass for this one.
        let suggested = self
            .interpretation
            .filter(|_| !complete && !domain.var.ty.has_vars)
            .and_then(|given| given.witnesses.get(&domain.var.id));
        for value in suggested.into_iter().flatten().cloned().chain(values) {
            frame.locals.push((domain.var.id, value));
            let found = self.search(later, body, deciding, frame);
            if found.as_bool() == Some(deciding) {
                return found;
            }
            frame.locals.pop();
            match found.as_bool() {
                None if self.left == 0 => return found,
                None if complete => result = found,
                _ => {}
            }
        }
        result
    }

    /// If the first variable is only ever compared, as in a count of occurrences, the values that it is compared with
    /// are all that matter, with one more for the rest.
    fn compared(&mut self, domains: &[Domain], body: &Term, deciding: bool, frame: &mut Frame) -> Option<Vec<Value>> {
        let (var, met, before) = (domains[0].var, Arc::new(Mutex::new(Vec::new())), frame.locals.len());
        if !matches!(var.ty.head, Head::Int | Head::Var(_)) {
            return None;
        }
        frame.locals.push((var.id, Value::Stranger(met.clone())));
        let for_the_rest = self.search(&domains[1..], body, deciding, frame);
        frame.locals.truncate(before);
        let for_the_rest = for_the_rest.as_bool()?;
        let met = std::mem::take(&mut *met.lock().ok()?);
        self.spend(met.len() as u64).then_some(())?;
        let mut values = Value::set(met)?.parts().to_vec();
        if for_the_rest == deciding {
            // Another type may have no value left.
            let greatest = values.iter().filter_map(Value::as_int).max();
            values.push((var.ty.head == Head::Int).then(|| Value::Int(greatest.map_or(0.into(), |most| most + 1)))?);
        }
        Some(values)
    }

    fn candidates(&mut self, domain: &Domain, frame: &mut Frame) -> Candidates {
        let ty = domain.var.ty;
        if let Some(values) = domain.parts.iter().find_map(|part| self.part(part, frame)) {
            return Candidates::all(values);
        }
        if let Some(members) = domain.collections.iter().find_map(|collection| self.members(collection, frame)) {
            return Candidates::all(members);
        }
        if ty.head == Head::Int || extremes(ty).is_some() {
            return self.integers(domain, frame);
        }
        if let Some(values) = self.every_value(ty) {
            return Candidates::all(values);
        }
        if ty.is_standard("seq") {
            return Candidates { values: Box::new(short_sequences(ty.arguments[0]).into_iter()), complete: false };
        }
        let constants = ty.constructors().iter().filter(|constructor| constructor.parameters.is_empty());
        Candidates { values: Box::new(constants.map(|&constant| Value::data(constant, []))), complete: false }
    }

    /// `None` unless the type is built from booleans and from abstract types whose values are all given.
    fn every_value(&self, ty: Type) -> Option<Vec<Value>> {
        let given = |ty: Type| self.interpretation?.domains.get(&ty).cloned();
        enumerate(ty, &|ty| {
            if ty.head == Head::Bool { Some([false, true].map(Value::Bool).to_vec()) } else { given(ty) }
        })
    }

    fn integers(&mut self, domain: &Domain, frame: &mut Frame) -> Candidates {
        let mut limit =
            |limit: &Limit| Some((self.term(&limit.term, frame).as_int()? + &limit.offset, limit.scale.clone()));
        let low = domain.lower.iter().filter_map(&mut limit).map(|(low, scale)| low.div_ceil(&scale)).max();
        let high = domain.upper.iter().filter_map(&mut limit).map(|(high, scale)| high.div_floor(&scale)).min();
        let count = |low: &BigInt, high: &BigInt| (high - low + 1u32).max(0.into()).to_u64().unwrap_or(u64::MAX);
        let (first, count, complete) = match (extremes(domain.var.ty), low, high) {
            (Some((least, greatest)), low, high) => {
                let most = if low.is_some() || high.is_some() { MOST_GUARDED } else { SMALL_TYPE };
                let low = low.into_iter().fold(least, BigInt::max);
                let count = count(&low, &high.into_iter().fold(greatest, BigInt::min));
                (low, if count <= most { count } else { SMALL_TYPE }, count <= most)
            }
            (None, Some(low), Some(high)) => (low.clone(), count(&low, &high), true),
            (None, low, high) => {
                let first = low.or(high.map(|high| high - 2 * SAMPLED)).unwrap_or((-SAMPLED).into());
                (first, 2 * SAMPLED as u64 + 1, false)
            }
        };
        let shape = domain.var.ty.shape();
        let value = move |offset| match shape {
            Some(&Shape::Bits(width)) => Value::Bits(width, &first + offset),
            _ => Value::Int(&first + offset),
        };
        Candidates { values: Box::new((0..count).map(value)), complete }
    }

    /// The one value that an equation leaves, or none.
    fn part(&mut self, part: &Part, frame: &mut Frame) -> Option<Vec<Value>> {
        let mut value = self.term(&part.whole, frame);
        for &(wanted, index) in &part.path {
            let Value::Data(found, fields) = &value else { return None };
            if *found != wanted {
                return Some(Vec::new());
            }
            value = fields[index].clone();
        }
        Some(vec![value])
    }

    fn members(&mut self, collection: &Term, frame: &mut Frame) -> Option<Vec<Value>> {
        match self.term(collection, frame) {
            Value::Seq(elements) | Value::Set(elements) => Some(elements.to_vec()),
            list if collection.ty.is_standard("list") => list_elements(&list),
            _ => None,
        }
    }
}

/// The empty sequence, and for integers those of one or two of 0, 1 and 2.
fn short_sequences(element: Type) -> Vec<Value> {
    let elements: Vec<Value> = if element.head == Head::Int { (0..3).map(Value::int).collect() } else { Vec::new() };
    let mut sequences = vec![Value::seq(Vec::new())];
    for first in &elements {
        sequences.push(Value::seq(vec![first.clone()]));
        sequences.extend(elements.iter().map(|second| Value::seq(vec![first.clone(), second.clone()])));
    }
    sequences
}

/// Every value of a data type that is not recursive, if they are few. `leaves` gives those of the other types.
pub fn enumerate(ty: Type, leaves: &dyn Fn(Type) -> Option<Vec<Value>>) -> Option<Vec<Value>> {
    fn within(ty: Type, leaves: &dyn Fn(Type) -> Option<Vec<Value>>, depth: u32) -> Option<Vec<Value>> {
        let Some(Shape::Data(constructors)) = ty.shape() else { return leaves(ty) };
        let mut values = Vec::new();
        for &constructor in constructors {
            let mut rows = vec![Vec::new()];
            for index in 0..constructor.parameters.len() {
                let column = within(constructor.parameter_at(index, ty.arguments), leaves, depth.checked_sub(1)?)?;
                if (rows.len() * column.len()) as u64 > SMALL_TYPE {
                    return None;
                }
                let extended = |row: &Vec<Value>, last: &Value| [&row[..], std::slice::from_ref(last)].concat();
                rows = rows.iter().flat_map(|row| column.iter().map(|last| extended(row, last))).collect();
            }
            values.extend(rows.into_iter().map(|row| Value::data(constructor, row)));
        }
        Some(values)
    }
    within(ty, leaves, 4)
}
