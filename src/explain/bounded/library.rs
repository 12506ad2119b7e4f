//! The library functions that evaluation knows by name, on symbolic values.

use super::Engine;
use super::scalars::{FALSE, Node, TRUE};
use super::values::{Form, Symbolic, Truth, UNSPECIFIED};
use crate::logic::builtin::Builtin;
use crate::logic::eval::Evaluator;
use crate::logic::symbol::SymbolKind;
use crate::logic::theory::Instance;
use crate::logic::types::Type;
use crate::logic::value::Value;
use std::rc::Rc;

/// Elements of a sequence, and terms of a sum.
pub const LONGEST: usize = 300;

/// The places of a sequence, or of a range of integers.
struct Run {
    length: Node,
    elements: Rc<[Symbolic]>,
}

impl Engine<'_> {
    /// `None` if the symbol is not one of them.
    pub(super) fn native(&mut self, instance: Instance, arguments: &[Symbolic]) -> Option<Symbolic> {
        let value = match instance.0.kind {
            SymbolKind::Native(name) => match name.split_once('.') {
                Some(("seq", operation)) => self.sequence(operation, arguments),
                _ => self.arithmetic(&name, instance, arguments),
            },
            // Its definition quantifies over every element.
            _ if instance.0.standard && instance.0.name == "permut" => Some(self.permutation(arguments)?),
            _ => return None,
        };
        Some(value.unwrap_or(UNSPECIFIED))
    }

    fn run(&self, value: Symbolic) -> Option<Run> {
        if let Form::Seq(length, elements) = self.values.form(value) { Some(Run { length, elements }) } else { None }
    }

    /// `value` where all of `needed` are known and `condition` holds.
    fn given(&mut self, needed: &[Symbolic], condition: Node, value: Symbolic) -> Option<Symbolic> {
        let known = needed.iter().fold(condition, |all, each| self.values.scalars.and(all, each.known));
        Some(self.values.only_if(known, value))
    }

    /// The sequence of `length` elements, known where that is at most `room`.
    fn built(&mut self, length: Node, room: usize, mut element: impl FnMut(&mut Self, Node) -> Symbolic) -> Symbolic {
        let highest = self.values.scalars.interval(length).high;
        let room = highest.map_or(room, |high| high.clamp(0, room as i128) as usize).min(LONGEST);
        let at = |index| {
            let index = self.values.scalars.integer(index);
            element(self, index)
        };
        let elements = (0..room).map(at).collect();
        let (zero, beyond) = (self.values.scalars.integer(0), self.values.scalars.integer(room + 1));
        let (fits, length) =
            (self.values.scalars.within(zero, length, beyond), self.values.scalars.capped(length, room));
        self.values.make(fits, Form::Seq(length, elements))
    }

    /// How many places to make for a count that no sequence bounds.
    fn room_for(&self, count: Node) -> usize {
        if self.values.scalars.value(count).is_some() { LONGEST } else { self.bounds.length + 1 }
    }

    /// `0 <= low <= high <= length`
    fn is_range(&mut self, low: Node, high: Node, length: Node) -> Node {
        let scalars = &mut self.values.scalars;
        let zero = scalars.integer(0);
        let orders = [scalars.at_most(zero, low), scalars.at_most(low, high), scalars.at_most(high, length)];
        scalars.all(&orders)
    }

    fn sequence(&mut self, operation: &str, arguments: &[Symbolic]) -> Option<Symbolic> {
        let zero = self.values.scalars.integer(0);
        match (operation, arguments) {
            ("empty" | "singleton", _) => {
                let length = self.values.scalars.integer(arguments.len());
                Some(self.values.make(TRUE, Form::Seq(length, arguments.into())))
            }
            ("length", &[sequence]) => Some(self.values.make(sequence.known, Form::Scalar(self.run(sequence)?.length))),
            ("get", &[sequence, index]) => {
                let (run, at) = (self.run(sequence)?, self.values.node(index)?);
                let (within, element) =
                    (self.values.scalars.within(zero, at, run.length), self.values.element(&run.elements, at));
                self.given(arguments, within, element)
            }
            ("create", &[length, function]) => {
                let count = self.values.node(length)?;
                let created = self.built(count, self.room_for(count), |this, index| {
                    let index = this.values.scalar(index);
                    this.apply(function, index)
                });
                self.given(&[length], TRUE, created)
            }
            ("set", &[sequence, index, element]) => {
                let (run, at) = (self.run(sequence)?, self.values.node(index)?);
                let changed = self.built(run.length, run.elements.len(), |this, position| {
                    let (here, old) =
                        (this.values.scalars.equal(at, position), this.values.element(&run.elements, position));
                    this.values.choose(here, element, old)
                });
                let within = self.values.scalars.within(zero, at, run.length);
                self.given(&[sequence, index], within, changed)
            }
            ("concat", &[left, right]) => {
                let (left, right) = (self.run(left)?, self.run(right)?);
                let length = self.values.scalars.plus(left.length, right.length);
                let joined = self.built(length, left.elements.len() + right.elements.len(), |this, index| {
                    let (early, beyond) =
                        (this.values.scalars.less(index, left.length), this.values.scalars.minus(index, left.length));
                    let (first, second) =
                        (this.values.element(&left.elements, index), this.values.element(&right.elements, beyond));
                    this.values.choose(early, first, second)
                });
                self.given(arguments, TRUE, joined)
            }
            ("slice", &[sequence, low, high]) => {
                let (run, low, high) = (self.run(sequence)?, self.values.node(low)?, self.values.node(high)?);
                let skipped =
                    self.values.scalars.interval(low).low.map_or(0, |low| low.clamp(0, LONGEST as i128) as usize);
                let length = self.values.scalars.minus(high, low);
                let slice = self.built(length, run.elements.len().saturating_sub(skipped), |this, index| {
                    let index = this.values.scalars.plus(low, index);
                    this.values.element(&run.elements, index)
                });
                let valid = self.is_range(low, high, run.length);
                self.given(arguments, valid, slice)
            }
            ("reverse", &[sequence]) => {
                let (run, one) = (self.run(sequence)?, self.values.scalars.integer(1));
                let last = self.values.scalars.minus(run.length, one);
                let reversed = self.built(run.length, run.elements.len(), |this, index| {
                    let index = this.values.scalars.minus(last, index);
                    this.values.element(&run.elements, index)
                });
                self.given(arguments, TRUE, reversed)
            }
            ("occ", &[wanted, sequence, low, high]) => {
                let (run, low, high) = (self.run(sequence)?, self.values.node(low)?, self.values.node(high)?);
                let (empty, valid) = (self.values.scalars.at_most(high, low), self.is_range(low, high, run.length));
                let (valid, count) = (self.values.scalars.or(empty, valid), self.occurrences(wanted, &run, low, high));
                self.given(&arguments[1..], valid, count)
            }
            _ => None,
        }
    }

    fn occurrences(&mut self, wanted: Symbolic, run: &Run, low: Node, high: Node) -> Symbolic {
        self.total(0..run.elements.len(), low, high, |this, index| {
            let same = this.values.equal(run.elements[index], wanted);
            this.one_if(same)
        })
    }

    fn one_if(&mut self, test: Truth) -> Symbolic {
        let (one, zero) = (self.values.integer(1), self.values.integer(0));
        let count = self.values.choose(test.value, one, zero);
        self.values.only_if(test.known, count)
    }

    /// The sum of the terms at those of `indices` that lie from `low` up to `high`.
    fn total(
        &mut self,
        indices: std::ops::Range<usize>,
        low: Node,
        high: Node,
        mut term: impl FnMut(&mut Self, usize) -> Symbolic,
    ) -> Symbolic {
        let zero = self.values.integer(0);
        let (mut known, mut sum) = (TRUE, self.values.scalars.integer(0));
        for index in indices {
            let position = self.values.scalars.integer(index);
            let counts = self.values.scalars.within(low, position, high);
            let term = if counts == FALSE { zero } else { term(self, index) };
            let term = self.values.choose(counts, term, zero);
            let Some(node) = self.values.node(term) else { return UNSPECIFIED };
            (known, sum) = (self.values.scalars.and(known, term.known), self.values.scalars.plus(sum, node));
        }
        self.values.make(known, Form::Scalar(sum))
    }

    fn permutation(&mut self, arguments: &[Symbolic]) -> Option<Symbolic> {
        let &[left, right, low, high] = arguments else { return None };
        let (left, right, low, high) =
            (self.run(left)?, self.run(right)?, self.values.node(low)?, self.values.node(high)?);
        let same_length = self.values.scalars.equal(left.length, right.length);
        let shape = [same_length, self.is_range(low, low, left.length), self.is_range(high, high, left.length)];
        let mut all = Truth::sure(self.values.scalars.all(&shape));
        for (index, &element) in left.elements.iter().enumerate() {
            let counts = (self.occurrences(element, &left, low, high), self.occurrences(element, &right, low, high));
            let (index, same) = (self.values.scalars.integer(index), self.values.equal(counts.0, counts.1));
            let within = self.values.scalars.within(low, index, high);
            let same = self.values.provided(within, same);
            all = self.values.and(all, same);
        }
        let all = self.values.boolean(all);
        self.given(arguments, TRUE, all)
    }

    fn arithmetic(&mut self, name: &str, instance: Instance, arguments: &[Symbolic]) -> Option<Symbolic> {
        match (name, arguments) {
            ("equal", &[left, right]) => {
                let same = self.values.equal(left, right);
                Some(self.values.boolean(same))
            }
            ("sum" | "numof", &[function, low, high]) | ("map.occ", &[_, function, low, high]) => {
                let (from, to) = (self.values.node(low)?, self.values.node(high)?);
                let highest = self.values.scalars.interval(to).high.filter(|&high| high <= LONGEST as i128);
                let room = highest.map_or(self.bounds.length + 2, |high| high.max(0) as usize);
                let total = self.total(0..room, from, to, |this, index| {
                    let index = this.values.integer(index);
                    let term = this.apply(function, index);
                    let test = match name {
                        "sum" => return term,
                        "numof" => this.values.truth(term),
                        _ => this.values.equal(term, arguments[0]),
                    };
                    this.one_if(test)
                });
                let room = self.values.scalars.integer(room);
                let (empty, fits) = (self.values.scalars.at_most(to, from), self.is_range(from, to, room));
                let valid = self.values.scalars.or(empty, fits);
                self.given(&[low, high], valid, total)
            }
            ("power" | "pow2" | "fact" | "fib", [earlier @ .., last]) => {
                let value = self.tabulated(instance, earlier.first().copied(), self.values.node(*last)?)?;
                self.given(arguments, TRUE, value)
            }
            _ => None,
        }
    }

    /// A function of a natural number, by cases on the small ones. Only a power has a `base`.
    fn tabulated(&mut self, (symbol, _): Instance, base: Option<Symbolic>, argument: Node) -> Option<Symbolic> {
        let base = base.map(|base| self.values.node(base).ok_or(())).transpose().ok()?;
        let constant = |node: Node| self.values.scalars.value(node).cloned();
        let earlier: Option<Vec<Value>> = base.into_iter().map(constant).collect();
        let cases: Vec<Value> = match constant(argument) {
            Some(only) if earlier.is_some() => vec![only],
            _ => (0..=if earlier.is_some() { 128 } else { self.bounds.length + 2 }).map(Value::int).collect(),
        };
        let (mut result, mut power) = (UNSPECIFIED, self.values.scalars.integer(1));
        let mut evaluator = Evaluator::with_steps(self.theory, 10_000);
        for case in cases {
            let value = match &earlier {
                Some(earlier) => {
                    let value = evaluator.call(symbol, earlier.iter().chain([&case]).cloned().collect(), Type::int());
                    self.lifted(&value, Type::int()).1
                }
                None => {
                    let next = self.values.scalars.builtin(Builtin::Multiply, &[power, base?], Type::int());
                    self.values.scalar(std::mem::replace(&mut power, next))
                }
            };
            let case = self.values.scalars.constant(case, Type::int());
            let here = self.values.scalars.equal(argument, case);
            result = self.values.choose(here, value, result);
        }
        Some(result)
    }
}
