//! Library functions that the solver knows by axioms, or whose definitions quantify over all values.

use super::{Evaluator, equal};
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::types::Type;
use crate::logic::value::Value;
use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};
use std::sync::Arc;

impl Evaluator<'_> {
    /// `None` if the symbol is not one of them, or if its result is unspecified.
    pub(super) fn native(&mut self, symbol: Symbol, arguments: &[Value], result: Type) -> Option<Value> {
        let name = match symbol.kind {
            SymbolKind::Native(name) => name.as_str(),
            _ if symbol.standard => return self.shortcut(&symbol.name, arguments),
            _ => return None,
        };
        match name.split_once('.') {
            Some(("seq", operation)) => self.sequence(operation, arguments, result),
            Some(("fset", operation)) => self.finite_set(operation, arguments),
            _ => self.arithmetic(name, arguments),
        }
    }

    /// A natural number, paid for in steps.
    fn count(&mut self, value: &BigInt) -> Option<u32> {
        value.to_u32().filter(|&count| self.spend(u64::from(count)))
    }

    /// `low`, ..., `high - 1`
    fn between(&mut self, low: &BigInt, high: &BigInt) -> Option<impl Iterator<Item = Value> + use<>> {
        let (count, low) = (self.count(&(high - low).max(BigInt::zero()))?, low.clone());
        Some((0..count).map(move |offset| Value::Int(&low + offset)))
    }

    fn arithmetic(&mut self, name: &str, arguments: &[Value]) -> Option<Value> {
        use Value::Int;
        Some(match (name, arguments) {
            ("equal", [left, right]) => equal(left, right),
            ("power", [Int(base), Int(exponent)]) => {
                Int(base.pow(self.count(&(exponent * base.bits())).and(exponent.to_u32())?))
            }
            ("pow2", [Int(exponent)]) => Int(BigInt::one() << self.count(exponent)?),
            ("fact", [Int(n)]) => Int((1..=self.count(&(n * n / 64)).and(n.to_u32())?).map(BigInt::from).product()),
            ("fib", [Int(n)]) => Int((0..self.count(&(n * n / 512)).and(n.to_u32())?)
                .fold((BigInt::zero(), BigInt::one()), |(now, next), _| (next.clone(), now + next))
                .0),
            ("iter", [function, Int(times), start]) => {
                (0..self.count(times)?).fold(start.clone(), |value, _| self.apply(function, value))
            }
            ("sum", [function, Int(low), Int(high)]) => Int(self
                .between(low, high)?
                .map(|index| self.apply(function, index).as_int().cloned())
                .sum::<Option<_>>()?),
            ("numof", [test, Int(low), Int(high)]) => {
                tally(self.between(low, high)?.map(|index| self.apply(test, index).as_bool()))?
            }
            ("map.occ", [wanted, function, Int(low), Int(high)]) => {
                tally(self.between(low, high)?.map(|index| self.apply(function, index).equals(wanted)))?
            }
            _ => return None,
        })
    }

    fn sequence(&mut self, operation: &str, arguments: &[Value], result: Type) -> Option<Value> {
        use Value::{Int, Seq};
        if !matches!(operation, "length" | "get") {
            self.spend(arguments.iter().filter_map(Value::as_seq).map(|elements| elements.len() as u64).sum())
                .then_some(())?;
        }
        Some(match (operation, arguments) {
            ("length", [Seq(elements)]) => Value::int(elements.len()),
            ("get", [Seq(elements), Int(index)]) => elements.get(index.to_usize()?)?.clone(),
            ("empty", []) => Value::seq(Vec::new()),
            ("singleton", [element]) => Value::seq(vec![element.clone()]),
            ("create", [Int(length), function]) => {
                Value::seq((0..self.count(length)?).map(|index| self.apply(function, Value::int(index))).collect())
            }
            ("set", [Seq(elements), Int(index), element]) => {
                let mut changed = elements.to_vec();
                *changed.get_mut(index.to_usize()?)? = element.clone();
                Value::seq(changed)
            }
            ("concat", [Seq(left), Seq(right)]) => Value::seq([&left[..], &right[..]].concat()),
            ("slice", [Seq(elements), Int(low), Int(high)]) => {
                Value::seq(elements.get(low.to_usize()?..high.to_usize()?)?.to_vec())
            }
            ("reverse", [Seq(elements)]) => Value::seq(elements.iter().rev().cloned().collect()),
            ("occ", [_, _, Int(low), Int(high)]) if high <= low => Value::int(0),
            ("occ", [wanted, Seq(elements), Int(low), Int(high)]) => {
                tally(elements.get(low.to_usize()?..high.to_usize()?)?.iter().map(|each| each.equals(wanted)))?
            }
            ("to_set", [Seq(elements)]) => self.set_of(elements.iter().cloned())?,
            ("to_list", [Seq(elements)]) => {
                let &[nil, cons] = result.constructors() else { return None };
                elements.iter().rfold(Value::data(nil, []), |rest, head| Value::data(cons, [head.clone(), rest]))
            }
            ("fold_left", [function, start, Seq(elements)]) => {
                elements.iter().fold(start.clone(), |value, each| self.apply_twice(function, value, each.clone()))
            }
            ("fold_right", [function, Seq(elements), start]) => {
                elements.iter().rfold(start.clone(), |value, each| self.apply_twice(function, each.clone(), value))
            }
            _ => return None,
        })
    }

    fn apply_twice(&mut self, function: &Value, first: Value, second: Value) -> Value {
        let partial = self.apply(function, first);
        self.apply(&partial, second)
    }

    fn contains(&mut self, elements: &[Value], wanted: &Value) -> Option<bool> {
        self.spend(elements.len() as u64).then_some(())?;
        elements.iter().try_fold(false, |found, each| Some(found || each.equals(wanted)?))
    }

    fn set_of(&mut self, values: impl Iterator<Item = Value>) -> Option<Value> {
        let mut elements = Vec::new();
        for value in values {
            // A member must be fully known, or two sets could not be compared.
            if value.is_ground().then_some(!self.contains(&elements, &value)?)? {
                elements.push(value);
            }
        }
        Some(Value::Set(Arc::new(elements)))
    }

    fn keep(&mut self, elements: &[Value], mut test: impl FnMut(&mut Self, &Value) -> Option<bool>) -> Option<Value> {
        let kept = elements.iter().filter_map(|each| {
            test(self, each).map(|kept| kept.then(|| each.clone())).map_or(Some(None), |kept| kept.map(Some))
        });
        Some(Value::Set(Arc::new(kept.collect::<Option<_>>()?)))
    }

    fn finite_set(&mut self, operation: &str, arguments: &[Value]) -> Option<Value> {
        use Value::{Int, Set};
        match (operation, arguments) {
            ("mem", [wanted, Set(elements)]) => self.contains(elements, wanted).map(Value::Bool),
            ("empty", []) => self.set_of(std::iter::empty()),
            ("cardinal", [Set(elements)]) => Some(Value::int(elements.len())),
            ("add", [element, Set(elements)]) => self.set_of(elements.iter().chain([element]).cloned()),
            ("union", [Set(left), Set(right)]) => self.set_of(left.iter().chain(right.iter()).cloned()),
            ("remove", [element, Set(elements)]) => self.keep(elements, |_, each| Some(!each.equals(element)?)),
            ("inter", [Set(left), Set(right)]) => self.keep(left, |this, each| this.contains(right, each)),
            ("diff", [Set(left), Set(right)]) => self.keep(left, |this, each| Some(!this.contains(right, each)?)),
            ("filter", [Set(elements), test]) => {
                self.keep(elements, |this, each| this.apply(test, each.clone()).as_bool())
            }
            ("map", [function, Set(elements)]) => {
                let images: Vec<Value> = elements.iter().map(|each| self.apply(function, each.clone())).collect();
                self.set_of(images.into_iter())
            }
            ("min", [Set(elements)]) => elements.iter().filter_map(Value::as_int).min().cloned().map(Int),
            ("max", [Set(elements)]) => elements.iter().filter_map(Value::as_int).max().cloned().map(Int),
            ("interval", [Int(low), Int(high)]) => Some(Set(Arc::new(self.between(low, high)?.collect()))),
            _ => None,
        }
    }

    /// Predicates that the library defines by a quantifier over every element.
    fn shortcut(&mut self, name: &str, arguments: &[Value]) -> Option<Value> {
        use Value::{Data, Int, Seq, Set};
        let holds = match (name, arguments) {
            ("is_empty", [Set(elements)]) => elements.is_empty(),
            ("subset", [Set(left), Set(right)]) => {
                left.iter().try_fold(true, |all, each| Some(all && self.contains(right, each)?))?
            }
            ("disjoint", [Set(left), Set(right)]) => {
                left.iter().try_fold(true, |all, each| Some(all && !self.contains(right, each)?))?
            }
            ("permut", [left @ Data(..), right @ Data(..)]) => {
                self.same_elements(&list_elements(left)?, &list_elements(right)?)?
            }
            ("permut", [Seq(left), Seq(right), Int(low), Int(high)]) => {
                let within =
                    |bound: &BigInt| bound.to_usize().filter(|&bound| bound <= left.len() && left.len() == right.len());
                match within(low).zip(within(high)) {
                    Some((low, high)) => high <= low || self.same_elements(&left[low..high], &right[low..high])?,
                    None => false,
                }
            }
            _ => return None,
        };
        Some(Value::Bool(holds))
    }

    fn same_elements(&mut self, left: &[Value], right: &[Value]) -> Option<bool> {
        self.spend((left.len() * right.len()) as u64).then_some(())?;
        let count = |elements: &[Value], wanted| tally(elements.iter().map(|each| each.equals(wanted)));
        left.iter().try_fold(left.len() == right.len(), |all, each| {
            Some(all && count(left, each)?.equals(&count(right, each)?)?)
        })
    }
}

fn tally(tests: impl Iterator<Item = Option<bool>>) -> Option<Value> {
    tests.map(|test| test.map(usize::from)).sum::<Option<usize>>().map(Value::int)
}

pub(super) fn list_elements(mut list: &Value) -> Option<Vec<Value>> {
    let mut elements = Vec::new();
    loop {
        let Value::Data(_, fields) = list else { return None };
        let [head, rest] = &fields[..] else { return Some(elements) };
        elements.push(head.clone());
        list = rest;
    }
}
