//! Bounded integers as bit vectors, for goals that mix arithmetic with `and`, `or` and `xor`.
//!
//! Each integer term gets a signed vector wide enough for every value that the asserted bounds allow it, so nothing
//! wraps. A formula that cannot be written so becomes a free Boolean. Any model of the query thus gives one of this
//! text, and `unsat` counts.

use super::operator;
use crate::logic::builtin::Builtin;
use crate::logic::dag::{Dag, Op, TermId};
use crate::logic::symbol::SymbolKind;
use crate::logic::types::{Shape, Type};
use num_bigint::BigInt;
use num_traits::{Euclid, Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Write;

/// Wider terms are not worth blasting.
const WIDEST: u64 = 272;
/// How many times bounds are passed from one fact to the next.
const ROUNDS: usize = 4;

#[derive(Clone)]
struct Interval {
    low: BigInt,
    high: BigInt,
}

impl Interval {
    fn spanning(values: impl IntoIterator<Item = BigInt>) -> Option<Interval> {
        let values: Vec<BigInt> = values.into_iter().collect();
        let interval = Interval { low: values.iter().min()?.clone(), high: values.iter().max()?.clone() };
        (interval.width() <= WIDEST).then_some(interval)
    }

    fn magnitude(&self) -> BigInt {
        self.low.abs().max(self.high.abs())
    }

    /// With a sign.
    fn width(&self) -> u64 {
        self.magnitude().bits() + 1
    }
}

fn builtin(dag: &Dag, term: TermId) -> Option<Builtin> {
    let Op::Call(symbol, _) = dag.op(term) else { return None };
    if let SymbolKind::Builtin(builtin) = symbol.kind { Some(builtin) } else { None }
}

fn bit_width(ty: Type) -> Option<u64> {
    if let Some(&Shape::Bits(width)) = ty.shape() { Some(width.into()) } else { None }
}

/// The least and the greatest value that the facts allow a term, as far as they say.
#[derive(Default)]
struct Bounds {
    lows: FxHashMap<TermId, BigInt>,
    highs: FxHashMap<TermId, BigInt>,
    intervals: FxHashMap<TermId, Interval>,
}

impl Bounds {
    fn of(dag: &Dag, asserted: &[TermId], nodes: &[TermId]) -> Bounds {
        let mut comparisons = Vec::new();
        let mut waiting = asserted.to_vec();
        let mut seen = FxHashSet::default();
        while let Some(fact) = waiting.pop() {
            match (dag.op(fact), builtin(dag, fact), dag.parts(fact)) {
                _ if !seen.insert(fact) => {}
                (Op::And, _, parts) => waiting.extend(parts),
                (Op::Equal, _, &[left, right]) => comparisons.extend([(left, right), (right, left)]),
                (_, Some(Builtin::Less | Builtin::LessOrEqual), &[left, right]) => comparisons.push((left, right)),
                _ => {}
            }
        }
        let mut bounds = Bounds::default();
        for round in 0..=ROUNDS {
            for &node in nodes.iter().filter(|&&node| dag.ty(node) == Type::int()) {
                if let Some(interval) = bounds.interval(dag, node) {
                    bounds.intervals.insert(node, interval);
                }
            }
            for &(smaller, larger) in comparisons.iter().filter(|_| round < ROUNDS) {
                if let Some(Interval { low, .. }) = bounds.intervals.get(&smaller) {
                    let known = bounds.lows.entry(larger).or_insert_with(|| low.clone());
                    *known = low.max(known).clone();
                }
                if let Some(Interval { high, .. }) = bounds.intervals.get(&larger) {
                    let known = bounds.highs.entry(smaller).or_insert_with(|| high.clone());
                    *known = high.min(known).clone();
                }
            }
        }
        bounds
    }

    /// A division has one only by a number known to be positive: by zero it may be anything.
    fn interval(&self, dag: &Dag, term: TermId) -> Option<Interval> {
        let part = |index: usize| self.intervals.get(&dag.parts(term)[index]);
        let corners = |combine: fn(&BigInt, &BigInt) -> BigInt| {
            let (left, right) = (part(0)?, part(1)?);
            Interval::spanning(
                [&left.low, &left.high].into_iter().flat_map(|a| [combine(a, &right.low), combine(a, &right.high)]),
            )
        };
        let divisor = || part(1).filter(|divisor| divisor.low.is_positive());
        if let Some(value) = dag.integer_of(term) {
            return Interval::spanning([value.clone()]);
        }
        match (dag.op(term), builtin(dag, term)) {
            (Op::If, _) => Interval::spanning(
                [part(1)?, part(2)?].into_iter().flat_map(|each| [each.low.clone(), each.high.clone()]),
            ),
            (_, Some(Builtin::Add)) => corners(|a, b| a + b),
            (_, Some(Builtin::Subtract)) => corners(|a, b| a - b),
            (_, Some(Builtin::Multiply)) => corners(|a, b| a * b),
            (_, Some(Builtin::Negate)) => Interval::spanning([-&part(0)?.low, -&part(0)?.high]),
            (_, Some(Builtin::Quotient)) => divisor().and_then(|_| corners(|a, b| a.div_euclid(b))),
            (_, Some(Builtin::Remainder)) => part(0).and(Interval::spanning([BigInt::zero(), divisor()?.high.clone()])),
            (_, Some(Builtin::BitsToInt)) => {
                let most = (BigInt::from(1) << bit_width(dag.ty(dag.parts(term)[0]))?) - 1;
                let low = self.lows.get(&term).cloned().unwrap_or_default().clamp(BigInt::zero(), BigInt::clone(&most));
                Interval::spanning([low, most])
            }
            _ => Interval::spanning([self.lows.get(&term)?.clone(), self.highs.get(&term)?.clone()]),
        }
    }
}

struct Writer<'d> {
    dag: &'d Dag,
    bounds: Bounds,
    names: FxHashMap<TermId, String>,
    text: String,
}

/// The declarations, and the text of each asserted formula. All of them must be asserted together.
pub fn write(dag: &Dag, asserted: &[TermId]) -> (String, Vec<String>) {
    let mut nodes = dag.reachable(asserted.iter().copied(), &mut FxHashSet::default());
    nodes.retain(|&node| dag.is_closed(node));
    let mut writer =
        Writer { dag, bounds: Bounds::of(dag, asserted, &nodes), names: FxHashMap::default(), text: String::new() };
    nodes.into_iter().for_each(|node| writer.name(node));
    let formulas = asserted.iter().map(|formula| writer.names[formula].clone()).collect();
    (writer.text, formulas)
}

impl Writer<'_> {
    fn width(&self, term: TermId) -> Option<u64> {
        bit_width(self.dag.ty(term)).or_else(|| Some(self.bounds.intervals.get(&term)?.width()))
    }

    /// Defines `term` from its parts, or else declares it. A term of any other type gets no name.
    fn name(&mut self, term: TermId) {
        let sort = match self.width(term) {
            Some(width) => format!("(_ BitVec {width})"),
            None if self.dag.ty(term) == Type::bool() => "Bool".to_owned(),
            None => return,
        };
        let name = format!("b!{}", self.names.len());
        let _ = match self.definition(term) {
            Some(body) => writeln!(self.text, "(define-fun {name} () {sort} {body})"),
            None => writeln!(self.text, "(declare-fun {name} () {sort})"),
        };
        self.names.insert(term, name);
    }

    /// An integer term, as a vector of this width.
    fn resized(&self, term: TermId, width: u64) -> Option<String> {
        Some(resize(self.names.get(&term)?, self.width(term)?, width))
    }

    /// An operation on two integers, at a width that holds both and `more`.
    fn on_integers(&self, operation: &str, operands: &[TermId], more: u64) -> Option<(String, u64)> {
        let width = self.width(operands[0])?.max(self.width(operands[1])?).max(more);
        Some((
            format!("({operation} {} {})", self.resized(operands[0], width)?, self.resized(operands[1], width)?),
            width,
        ))
    }

    fn definition(&self, term: TermId) -> Option<String> {
        let dag = self.dag;
        let (parts, ty) = (dag.parts(term), dag.ty(term));
        let applied = |head: &str| {
            let operands: Option<Vec<&str>> =
                parts.iter().map(|part| self.names.get(part).map(String::as_str)).collect();
            Some(format!("({head} {})", operands?.join(" ")))
        };
        let takes_integers = parts.first().is_some_and(|&first| dag.ty(first) == Type::int());
        match (dag.op(term), builtin(dag, term)) {
            _ if ty == Type::int() => self.integer(term),
            (Op::Bool(value), _) => Some(value.to_string()),
            (Op::Literal(_), _) => operator::literal(dag.literal_of(term)?, ty),
            (Op::Equal, _) if takes_integers => Some(self.on_integers("=", parts, 0)?.0),
            (_, Some(Builtin::Less)) => Some(self.on_integers("bvslt", parts, 0)?.0),
            (_, Some(Builtin::LessOrEqual)) => Some(self.on_integers("bvsle", parts, 0)?.0),
            (_, Some(Builtin::IntToBits)) => self.resized(parts[0], self.width(term)?),
            (Op::Equal, _) => applied("="),
            (Op::Not, _) => applied("not"),
            (Op::And, _) => applied("and"),
            (Op::Or, _) => applied("or"),
            (Op::Implies, _) => applied("=>"),
            (Op::If, _) => applied("ite"),
            (_, Some(operation)) if parts.first().is_some_and(|&first| bit_width(dag.ty(first)).is_some()) => {
                applied(&operator::builtin(operation, Some(dag.ty(parts[0])), ty, ""))
            }
            _ => None,
        }
    }

    fn integer(&self, term: TermId) -> Option<String> {
        let (parts, width) = (self.dag.parts(term), self.width(term)?);
        if let Some(value) = self.dag.integer_of(term) {
            return Some(format!("(_ bv{} {width})", value.rem_euclid(&(BigInt::from(1) << width))));
        }
        if self.dag.op(term) == Op::If {
            let (yes, no) = (self.resized(parts[1], width)?, self.resized(parts[2], width)?);
            return Some(format!("(ite {} {yes} {no})", self.names.get(&parts[0])?));
        }
        let (text, computed) = match builtin(self.dag, term)? {
            Builtin::Add => self.on_integers("bvadd", parts, width)?,
            Builtin::Subtract => self.on_integers("bvsub", parts, width)?,
            Builtin::Multiply => self.on_integers("bvmul", parts, width)?,
            Builtin::Negate => (format!("(bvneg {})", self.resized(parts[0], width)?), width),
            Builtin::BitsToInt => {
                (format!("((_ zero_extend 1) {})", self.names.get(&parts[0])?), self.width(parts[0])? + 1)
            }
            operation @ (Builtin::Quotient | Builtin::Remainder) => self.division(operation, parts)?,
            _ => return None,
        };
        Some(resize(&text, computed, width))
    }

    /// By a positive number, so that it rounds down.
    fn division(&self, operation: Builtin, operands: &[TermId]) -> Option<(String, u64)> {
        let is_remainder = operation == Builtin::Remainder;
        if !self.bounds.intervals.get(&operands[0])?.low.is_negative() {
            return self.on_integers(if is_remainder { "bvurem" } else { "bvudiv" }, operands, 0);
        }
        let room = self.width(operands[0])?.max(self.width(operands[1])?) + 1;
        let (remainder, width) = self.on_integers("bvsmod", operands, room)?;
        let (dividend, divisor) = (self.resized(operands[0], width)?, self.resized(operands[1], width)?);
        Some((
            if is_remainder { remainder } else { format!("(bvsdiv (bvsub {dividend} {remainder}) {divisor})") },
            width,
        ))
    }
}

/// A signed vector at another width: the same number where it fits, and that modulo 2^`to` where it does not.
fn resize(text: &str, from: u64, to: u64) -> String {
    match to.checked_sub(from) {
        Some(0) => text.to_owned(),
        Some(more) => format!("((_ sign_extend {more}) {text})"),
        None => format!("((_ extract {} 0) {text})", to - 1),
    }
}
