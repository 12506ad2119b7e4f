//! Scalar terms as SMT-LIB, and their values in the solver's model.

use super::scalars::{Key, Node, Op, Scalars, Unknown};
use crate::logic::builtin::Builtin;
use crate::logic::eval;
use crate::logic::float::Number;
use crate::logic::sample;
use crate::logic::term::Literal;
use crate::logic::types::{Head, Shape, Type};
use crate::logic::value::Value;
use crate::smt::model::Model;
use crate::smt::operator;
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Write;

/// A term nested deeper than this gets a name.
const DEPTH: u32 = 24;
/// A range with at most this many values is also stated by cases. Tables are indexed by such numbers, and the solver
/// decides them several times sooner as cases than by arithmetic.
const FEW: u32 = 9;

/// Asks for values under which one term is true.
pub struct Query {
    /// Declarations and assertions.
    pub text: String,
    /// The applications of unknowns that it holds.
    leaves: Vec<Node>,
    /// For each term, whether it is part of the query.
    needed: Vec<bool>,
    pub logic: Logic,
}

/// What a query asks of the solver, least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Logic {
    Linear,
    Other,
    Floats,
}

impl Logic {
    fn of(key: &Key, scalars: &Scalars) -> Logic {
        let is_constant = |&part: &Node| scalars.value(part).is_some();
        match (key.op, key.sort.shape()) {
            (_, Some(Shape::Float { .. })) => Logic::Floats,
            (_, Some(Shape::Bits(_))) => Logic::Other,
            (Op::Builtin(Builtin::Multiply), _) if !key.parts.iter().any(is_constant) => Logic::Other,
            (Op::Builtin(Builtin::Quotient | Builtin::Remainder | Builtin::Divide), _)
                if !is_constant(&key.parts[1]) =>
            {
                Logic::Other
            }
            _ => Logic::Linear,
        }
    }
}

fn sort(ty: Type) -> String {
    match (ty.head, ty.shape()) {
        (Head::Bool, _) => "Bool".into(),
        (Head::Real, _) => "Real".into(),
        (Head::Str, _) => "String".into(),
        (_, Some(Shape::Bits(width))) => format!("(_ BitVec {width})"),
        (_, Some(Shape::Float { exponent, significand })) => format!("(_ FloatingPoint {exponent} {significand})"),
        (_, Some(Shape::Builtin(name))) => (*name).into(),
        _ => "Int".into(),
    }
}

fn integer(value: &BigInt) -> String {
    constant(&Value::Int(value.clone()), Type::int())
}

fn constant(value: &Value, ty: Type) -> String {
    let literal = match value {
        Value::Int(value) | Value::Bits(_, value) => Literal::Int(value.clone()),
        Value::Real(value) => Literal::Real(Box::new((**value).clone())),
        Value::Str(text) if ty.head == Head::Str => Literal::Str(*text),
        Value::Str(mode) => return mode.to_string(),
        Value::Float(float) => {
            let name = match &float.number {
                Number::Finite(value) => {
                    return operator::literal(&Literal::Real(Box::new(value.clone())), ty).unwrap_or_default();
                }
                Number::NaN => "NaN",
                Number::Infinite { negative: true } => "-oo",
                Number::Infinite { negative: false } => "+oo",
            };
            return format!("(_ {name} {} {})", float.format.exponent, float.format.significand);
        }
        other => return other.to_string(),
    };
    operator::literal(&literal, ty).unwrap_or_default()
}

impl Query {
    pub fn new(scalars: &Scalars, goal: Node) -> Query {
        let mut uses = vec![0u32; scalars.size()];
        uses[goal.0 as usize] = 1;
        for (index, key) in scalars.keys.iter().enumerate().rev() {
            if uses[index] > 0 {
                let repeats = matches!(key.op, Op::AtMost(_) | Op::Builtin(Builtin::IsFinite));
                key.parts.iter().for_each(|part| uses[part.0 as usize] += 1 + u32::from(repeats));
            }
        }
        let needed = uses.iter().map(|&count| count > 0).collect();
        let mut query = Query { text: String::new(), leaves: Vec::new(), needed, logic: Logic::Linear };
        let (mut written, mut declared) = (vec![(String::new(), 0); scalars.size()], FxHashSet::default());
        for (index, key) in scalars.keys.iter().enumerate().filter(|&(index, _)| uses[index] > 0) {
            let node = Node(index as u32);
            query.logic = query.logic.max(Logic::of(key, scalars));
            if let Some(value) = scalars.value(node) {
                written[index].0 = constant(value, key.sort);
                continue;
            }
            let parts: Vec<&str> = key.parts.iter().map(|part| written[part.0 as usize].0.as_str()).collect();
            let depth = 1 + key.parts.iter().map(|part| written[part.0 as usize].1).max().unwrap_or(0);
            let text = application(scalars, key, &parts);
            written[index] = match key.op {
                Op::Unknown(unknown) => (query.leaf(scalars, node, &text, declared.insert(unknown)), 0),
                _ if uses[index] > 1 || depth > DEPTH => (query.name(node, key.sort, Some(&text)), 0),
                _ => (text, depth),
            };
        }
        let _ = writeln!(query.text, "(assert {})", written[goal.0 as usize].0);
        query
    }

    fn name(&mut self, node: Node, ty: Type, meaning: Option<&str>) -> String {
        let name = format!("n{}", node.0);
        let _ = writeln!(self.text, "(declare-const {name} {})", sort(ty));
        if let Some(meaning) = meaning {
            let _ = writeln!(self.text, "(assert (= {name} {meaning}))");
        }
        name
    }

    fn leaf(&mut self, scalars: &Scalars, node: Node, text: &str, is_first: bool) -> String {
        let Key { op: Op::Unknown(unknown), parts, sort: ty } = scalars.key(node) else { return text.to_owned() };
        if is_first && !parts.is_empty() {
            let parameters: Vec<String> = parts.iter().map(|&part| sort(scalars.key(part).sort)).collect();
            let _ = writeln!(self.text, "(declare-fun f{} ({}) {})", unknown.0, parameters.join(" "), sort(*ty));
        }
        let name = self.name(node, *ty, Some(text).filter(|_| !parts.is_empty()));
        if let Some((low, high)) = &scalars.ranges[unknown.0 as usize] {
            let _ = writeln!(self.text, "(assert (<= {} {name} {}))", integer(low), integer(high));
            if let Some(count) = u32::try_from(high - low + 1).ok().filter(|&count| count <= FEW) {
                let cases: String = (0..count).map(|step| format!(" (= {name} {})", integer(&(low + step)))).collect();
                let _ = writeln!(self.text, "(assert (or{cases}))");
            }
        }
        self.leaves.push(node);
        name
    }

    /// The commands that print a model.
    pub fn readings(&self) -> String {
        self.leaves.iter().map(|leaf| format!("(eval n{} :completion true)\n", leaf.0)).collect()
    }

    /// The numbers of the model that a bound may make smaller.
    fn numbers<'q>(&'q self, scalars: &'q Scalars) -> impl Iterator<Item = Node> + 'q {
        self.leaves.iter().copied().filter(|&leaf| {
            let is_large = scalars.interval(leaf).high.is_none_or(|high| high > 200);
            let sort = scalars.key(leaf).sort;
            is_large && (sort.head == Head::Int || matches!(sort.shape(), Some(Shape::Bits(8..))))
        })
    }

    /// Says that the numbers are at most `bound` in size, which is below 256.
    pub fn smallness(&self, scalars: &Scalars, bound: u8) -> String {
        let small = |leaf: Node| match scalars.key(leaf).sort.shape() {
            Some(Shape::Bits(width)) => format!("(assert (bvule n{} (_ bv{bound} {width})))\n", leaf.0),
            _ => format!("(assert (<= (- {bound}) n{} {bound}))\n", leaf.0),
        };
        self.numbers(scalars).map(small).collect()
    }

    /// The size of the largest of those numbers, which saturates.
    pub fn largest(&self, scalars: &Scalars, valuation: &Valuation) -> u8 {
        let size = |leaf| Some(u8::try_from(valuation.get(leaf).as_int()?.magnitude()).unwrap_or(u8::MAX));
        self.numbers(scalars).filter_map(size).max().unwrap_or(0)
    }

    /// The value of every term. Unknowns that the query leaves free are as near zero as they can be.
    pub fn valuation(&self, scalars: &Scalars, reply: &str) -> Option<Valuation> {
        let model = Model::parse(reply, self.leaves.len())?;
        let mut given =
            self.leaves.iter().enumerate().map(|(index, &leaf)| model.scalar(index, scalars.key(leaf).sort));
        let mut valuation = Valuation(vec![Value::Bool(false); scalars.size()]);
        let mut tables: FxHashMap<(Unknown, String), Value> = FxHashMap::default();
        for needed in [true, false] {
            for (index, key) in scalars.keys.iter().enumerate().filter(|&(index, _)| self.needed[index] == needed) {
                let parts: Vec<Value> = key.parts.iter().map(|&part| valuation.get(part).clone()).collect();
                valuation.0[index] = match key.op {
                    Op::Constant(_) => scalars.value(Node(index as u32))?.clone(),
                    Op::Unknown(unknown) => {
                        let value = if needed { given.next()?? } else { least(scalars, unknown, key.sort) };
                        tables.entry((unknown, format!("{parts:?}"))).or_insert(value).clone()
                    }
                    _ => evaluate(key, &parts),
                };
            }
        }
        Some(valuation)
    }
}

fn least(scalars: &Scalars, unknown: Unknown, sort: Type) -> Value {
    match &scalars.ranges[unknown.0 as usize] {
        Some((low, high)) => Value::Int(BigInt::default().clamp(low.clone(), high.clone())),
        None => sample::zero(sort),
    }
}

fn application(scalars: &Scalars, key: &Key, parts: &[&str]) -> String {
    let head = match key.op {
        Op::AtMost(most) => return format!("(ite (<= 0 {0} {most}) {0} 0)", parts[0]),
        Op::Builtin(Builtin::IsFinite) => return format!("(not (or (fp.isInfinite {0}) (fp.isNaN {0})))", parts[0]),
        Op::Builtin(builtin) => {
            operator::builtin(builtin, key.parts.first().map(|&first| scalars.key(first).sort), key.sort, "")
        }
        Op::Unknown(unknown) => format!("f{}", unknown.0),
        Op::Equal => "=".into(),
        Op::Not => "not".into(),
        Op::And => "and".into(),
        Op::If => "ite".into(),
        Op::Constant(_) => unreachable!("a constant is written as its value"),
    };
    format!("({head} {})", parts.join(" "))
}

fn evaluate(key: &Key, parts: &[Value]) -> Value {
    let is_true = |value: &Value| value.as_bool() == Some(true);
    match key.op {
        Op::Builtin(builtin) => eval::builtin(builtin, parts, key.sort).unwrap_or_else(|| sample::zero(key.sort)),
        Op::Equal => Value::Bool(parts[0].equals(&parts[1]) == Some(true)),
        Op::Not => Value::Bool(!is_true(&parts[0])),
        Op::And => Value::Bool(parts.iter().all(is_true)),
        Op::If => parts[if is_true(&parts[0]) { 1 } else { 2 }].clone(),
        Op::AtMost(most) => {
            Value::int(parts[0].as_int().and_then(|n| u32::try_from(n).ok()).filter(|&n| n <= most).unwrap_or(0))
        }
        Op::Constant(_) | Op::Unknown(_) => unreachable!("its value does not follow from its parts"),
    }
}

pub struct Valuation(Vec<Value>);

impl Valuation {
    pub fn get(&self, node: Node) -> &Value {
        &self.0[node.0 as usize]
    }

    pub fn holds(&self, node: Node) -> bool {
        self.get(node).as_bool() == Some(true)
    }

    pub fn count(&self, node: Node) -> usize {
        self.get(node).as_int().and_then(|count| count.try_into().ok()).unwrap_or(0)
    }
}
