//! Shared terms over booleans, numbers, bit vectors and floats, with no quantifier. Constants are folded.

use crate::logic::builtin::Builtin;
use crate::logic::eval;
use crate::logic::sample;
use crate::logic::types::{Head, Shape, Type};
use crate::logic::value::Value;
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A term's id is greater than those of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(pub(super) u32);

pub const FALSE: Node = Node(0);
pub const TRUE: Node = Node(1);

/// A constant or function whose meaning the solver chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Unknown(pub(super) u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Op {
    Constant(u32),
    Unknown(Unknown),
    Builtin(Builtin),
    Equal,
    Not,
    And,
    If,
    /// Its part if that lies between zero and this, and otherwise zero.
    AtMost(u32),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    pub op: Op,
    pub parts: SmallVec<[Node; 3]>,
    pub sort: Type,
}

/// What an integer term is sure to lie between.
#[derive(Clone, Copy, Default)]
pub struct Interval {
    pub low: Option<i128>,
    pub high: Option<i128>,
}

#[derive(PartialEq, Eq, Hash)]
enum Spelling {
    Integer(BigInt),
    Other(String),
}

pub struct Scalars {
    pub(super) keys: Vec<Key>,
    intervals: Vec<Interval>,
    ids: FxHashMap<Key, Node>,
    constants: Vec<Value>,
    constant_ids: FxHashMap<(Spelling, Type), Node>,
    /// The least and the greatest value of each unknown, if it has them.
    pub(super) ranges: Vec<Option<(BigInt, BigInt)>>,
}

/// A value of a range type is its integer.
pub fn sort_of(ty: Type) -> Type {
    if matches!(ty.shape(), Some(Shape::Range { .. })) { Type::int() } else { ty }
}

impl Default for Scalars {
    fn default() -> Scalars {
        let (keys, intervals, ids, constants, constant_ids, ranges) = Default::default();
        let mut scalars = Scalars { keys, intervals, ids, constants, constant_ids, ranges };
        for value in [false, true] {
            scalars.constant(Value::Bool(value), Type::bool());
        }
        scalars
    }
}

impl Scalars {
    pub fn size(&self) -> usize {
        self.keys.len()
    }

    pub fn key(&self, node: Node) -> &Key {
        &self.keys[node.0 as usize]
    }

    pub fn interval(&self, node: Node) -> Interval {
        self.intervals[node.0 as usize]
    }

    pub fn value(&self, node: Node) -> Option<&Value> {
        if let Op::Constant(index) = self.key(node).op { Some(&self.constants[index as usize]) } else { None }
    }

    fn intern(&mut self, op: Op, parts: &[Node], sort: Type) -> Node {
        let key = Key { op, parts: SmallVec::from_slice(parts), sort };
        if let Some(&node) = self.ids.get(&key) {
            return node;
        }
        let node = Node(self.keys.len() as u32);
        self.intervals.push(if sort.head == Head::Int { self.estimate(op, parts) } else { Interval::default() });
        self.keys.push(key.clone());
        self.ids.insert(key, node);
        node
    }

    fn estimate(&self, op: Op, parts: &[Node]) -> Interval {
        let part = |index: usize| self.interval(parts[index]);
        let both = |left: Option<i128>, right, combine: fn(i128, i128) -> Option<i128>| combine(left?, right?);
        let (low, high) = match op {
            Op::Constant(index) => {
                let value = self.constants[index as usize].as_int().and_then(BigInt::to_i128);
                (value, value)
            }
            Op::Unknown(unknown) => match &self.ranges[unknown.0 as usize] {
                Some((low, high)) => (low.to_i128(), high.to_i128()),
                None => (None, None),
            },
            Op::Builtin(Builtin::Add) => {
                (both(part(0).low, part(1).low, i128::checked_add), both(part(0).high, part(1).high, i128::checked_add))
            }
            Op::Builtin(Builtin::Subtract) => {
                (both(part(0).low, part(1).high, i128::checked_sub), both(part(0).high, part(1).low, i128::checked_sub))
            }
            Op::Builtin(Builtin::Quotient)
                if let Interval { low: Some(divisor @ 1..), high } = part(1)
                    && high == Some(divisor) =>
            {
                (part(0).low.map(|low| low.div_euclid(divisor)), part(0).high.map(|high| high.div_euclid(divisor)))
            }
            Op::Builtin(Builtin::BitsToInt) => (Some(0), None),
            Op::If => (
                both(part(1).low, part(2).low, |left, right| Some(left.min(right))),
                both(part(1).high, part(2).high, |left, right| Some(left.max(right))),
            ),
            Op::AtMost(most) => (Some(0), Some(most.into())),
            _ => (None, None),
        };
        Interval { low, high }
    }

    pub fn constant(&mut self, value: Value, sort: Type) -> Node {
        let spelling =
            value.as_int().map_or_else(|| Spelling::Other(value.to_string()), |n| Spelling::Integer(n.clone()));
        let key = (spelling, sort);
        if let Some(&node) = self.constant_ids.get(&key) {
            return node;
        }
        self.constants.push(value);
        let node = self.intern(Op::Constant(self.constants.len() as u32 - 1), &[], sort);
        self.constant_ids.insert(key, node);
        node
    }

    pub fn integer(&mut self, value: impl Into<BigInt>) -> Node {
        self.constant(Value::int(value), Type::int())
    }

    pub fn declare(&mut self, range: Option<(BigInt, BigInt)>) -> Unknown {
        self.ranges.push(range);
        Unknown(self.ranges.len() as u32 - 1)
    }

    pub fn unknown(&mut self, unknown: Unknown, arguments: &[Node], sort: Type) -> Node {
        match &self.ranges[unknown.0 as usize] {
            Some((low, high)) if low == high => self.integer(low.clone()),
            _ => self.intern(Op::Unknown(unknown), arguments, sort),
        }
    }

    pub fn not(&mut self, node: Node) -> Node {
        match (node, self.key(node)) {
            (TRUE, _) => FALSE,
            (FALSE, _) => TRUE,
            (_, Key { op: Op::Not, parts, .. }) => parts[0],
            _ => self.intern(Op::Not, &[node], Type::bool()),
        }
    }

    pub fn and(&mut self, left: Node, right: Node) -> Node {
        let (first, last) = (left.min(right), left.max(right));
        let Key { op, parts, .. } = self.key(last);
        match first {
            FALSE => FALSE,
            TRUE => last,
            _ if first == last || *op == Op::And && parts.contains(&first) => last,
            _ if *op == Op::Not && parts[0] == first => FALSE,
            _ => self.intern(Op::And, &[first, last], Type::bool()),
        }
    }

    pub fn or(&mut self, left: Node, right: Node) -> Node {
        let left = self.not(left);
        self.implies(left, right)
    }

    pub fn implies(&mut self, premise: Node, conclusion: Node) -> Node {
        let denied = self.not(conclusion);
        let broken = self.and(premise, denied);
        self.not(broken)
    }

    pub fn all(&mut self, parts: &[Node]) -> Node {
        parts.iter().fold(TRUE, |all, &part| self.and(all, part))
    }

    pub fn any(&mut self, parts: &[Node]) -> Node {
        parts.iter().fold(FALSE, |any, &part| self.or(any, part))
    }

    pub fn choose(&mut self, test: Node, yes: Node, no: Node) -> Node {
        match (test, yes, no) {
            (FALSE, ..) => no,
            _ if test == TRUE || yes == no => yes,
            (_, _, FALSE) => self.and(test, yes),
            (_, TRUE, _) => self.or(test, no),
            (_, _, TRUE) => self.implies(test, yes),
            _ => self.intern(Op::If, &[test, yes, no], self.key(yes).sort),
        }
    }

    /// Whether `left + gap <= right` is sure to hold.
    fn precedes(&self, left: Node, right: Node, gap: i128) -> bool {
        let bounds = self.interval(left).high.zip(self.interval(right).low);
        bounds.is_some_and(|(high, low)| high.checked_add(gap).is_some_and(|high| high <= low))
    }

    pub fn equal(&mut self, left: Node, right: Node) -> Node {
        let (first, last) = (left.min(right), left.max(right));
        match first {
            _ if first == last => TRUE,
            TRUE => last,
            FALSE => self.not(last),
            _ if self.value(first).is_some() && self.value(last).is_some() => FALSE,
            _ if self.precedes(first, last, 1) || self.precedes(last, first, 1) => FALSE,
            _ => self.intern(Op::Equal, &[first, last], Type::bool()),
        }
    }

    /// Where the result is unspecified, it is some value of its sort.
    pub fn builtin(&mut self, operation: Builtin, parts: &[Node], sort: Type) -> Node {
        if let Some(values) = parts.iter().map(|&part| self.value(part).cloned()).collect::<Option<Vec<_>>>() {
            let value = eval::builtin(operation, &values, sort).unwrap_or_else(|| sample::zero(sort));
            return self.constant(value, sort);
        }
        let is_zero = |node: Node| matches!(self.interval(node), Interval { low: Some(0), high: Some(0) });
        match (operation, parts) {
            (Builtin::Less, &[left, right]) if left == right || self.precedes(right, left, 0) => FALSE,
            (Builtin::Less, &[left, right]) if self.precedes(left, right, 1) => TRUE,
            (Builtin::LessOrEqual, &[left, right]) if left == right || self.precedes(left, right, 0) => TRUE,
            (Builtin::LessOrEqual, &[left, right]) if self.precedes(right, left, 1) => FALSE,
            (Builtin::Add | Builtin::Subtract, &[left, right]) if is_zero(right) => left,
            (Builtin::Add, &[left, right]) if is_zero(left) => right,
            _ => self.intern(Op::Builtin(operation), parts, sort),
        }
    }

    pub fn less(&mut self, left: Node, right: Node) -> Node {
        self.builtin(Builtin::Less, &[left, right], Type::bool())
    }

    pub fn at_most(&mut self, left: Node, right: Node) -> Node {
        self.builtin(Builtin::LessOrEqual, &[left, right], Type::bool())
    }

    pub fn plus(&mut self, left: Node, right: Node) -> Node {
        self.builtin(Builtin::Add, &[left, right], Type::int())
    }

    pub fn minus(&mut self, left: Node, right: Node) -> Node {
        self.builtin(Builtin::Subtract, &[left, right], Type::int())
    }

    /// `low <= index < high`
    pub fn within(&mut self, low: Node, index: Node, high: Node) -> Node {
        let (above, below) = (self.at_most(low, index), self.less(index, high));
        self.and(above, below)
    }

    /// Whether there is an element at `index`, among `length` of them.
    pub fn has_index(&mut self, length: Node, index: usize) -> Node {
        let index = self.integer(index);
        self.less(index, length)
    }

    /// `node` where it lies in `0..=most`, as a term that is seen to.
    pub fn capped(&mut self, node: Node, most: usize) -> Node {
        match self.interval(node) {
            Interval { low: Some(0..), high: Some(high) } if high <= most as i128 => node,
            _ if self.value(node).is_some() => self.integer(0),
            _ => self.intern(Op::AtMost(most as u32), &[node], Type::int()),
        }
    }
}
