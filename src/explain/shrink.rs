//! Makes failing inputs as small as they can be while they still fail.

use crate::logic::value::{Function, Value};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

/// Runs spent on one set of inputs.
const RUNS: usize = 300;

/// The result of the smallest inputs found for which `attempt` has one; `found` is that of `inputs`.
pub fn shrink<T>(inputs: &mut [Value], mut found: T, mut attempt: impl FnMut(&[Value]) -> Option<T>) -> T {
    let (mut runs, mut improved) = (RUNS, true);
    while std::mem::take(&mut improved) {
        for index in 0..inputs.len() {
            // What has just failed to help is not tried again at once.
            let mut skipped = 0;
            while let Some(smaller) = smaller(&inputs[index], 0).into_iter().nth(skipped) {
                let Some(left) = runs.checked_sub(1) else { return found };
                runs = left;
                let before = std::mem::replace(&mut inputs[index], smaller);
                match attempt(inputs) {
                    Some(better) => (found, improved) = (better, true),
                    None => (inputs[index], skipped) = (before, skipped + 1),
                }
            }
        }
    }
    found
}

/// Numbers nearer to zero, the nearest first.
fn nearer(value: &BigInt) -> Vec<BigInt> {
    if value.is_zero() {
        return Vec::new();
    }
    let mut nearer = vec![BigInt::zero(), value.signum(), value / 2, value - value / 8, value - value.signum()];
    nearer.retain(|each| each != value);
    nearer.dedup();
    if value.is_negative() {
        nearer.insert(1, -value);
    }
    nearer
}

/// Values one step simpler, the greatest step first.
fn smaller(value: &Value, depth: usize) -> Vec<Value> {
    let mut found = Vec::new();
    match value {
        _ if depth > 12 => return found,
        Value::Bool(true) => found.push(Value::Bool(false)),
        Value::Int(value) => found.extend(nearer(value).into_iter().map(Value::Int)),
        Value::Bits(width, value) => found.extend(nearer(value).into_iter().map(|value| Value::Bits(*width, value))),
        Value::Abstract(ty, number) => found.extend((0..*number).map(|number| Value::Abstract(*ty, number))),
        Value::Data(constructor, fields) => {
            let recursive =
                constructor.parameters.iter().zip(fields.iter()).filter(|(ty, _)| **ty == constructor.result);
            found.extend(recursive.map(|(_, field)| field.clone()));
        }
        Value::Seq(elements) | Value::Set(elements) => {
            let halves = [&elements[..elements.len() / 2], &elements[elements.len() / 2..]];
            found.extend(
                halves.into_iter().filter(|_| elements.len() > 3).filter_map(|half| rebuilt(value, half.to_vec())),
            );
            let without = |index: usize| [&elements[..index], &elements[index + 1..]].concat();
            found.extend((0..elements.len()).rev().filter_map(|index| rebuilt(value, without(index))));
        }
        Value::Function(function) => {
            if let Function::Updated { base, .. } = &**function {
                found.push(base.clone());
            }
        }
        _ => {}
    }
    for (index, part) in value.parts().iter().enumerate() {
        for part in smaller(part, depth + 1) {
            let mut parts = value.parts().to_vec();
            parts[index] = part;
            found.extend(rebuilt(value, parts));
        }
    }
    found
}

/// A value like `value`, with other parts.
fn rebuilt(value: &Value, parts: Vec<Value>) -> Option<Value> {
    match value {
        Value::Data(constructor, _) => Some(Value::data(*constructor, parts)),
        Value::Guarded(ty, _) => Some(Value::Guarded(*ty, parts.into_iter().collect())),
        Value::Set(_) => Value::set(parts),
        _ => Some(Value::seq(parts)),
    }
}
