//! Machine integers, and the ranges of literals, which fit any machine type that holds them.

use super::Sort;
use crate::logic::types::{Head, Type, TypeVar};
use num_bigint::BigInt;
use std::fmt;

/// An index into `RANGES`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Machine(u8);

/// The name, whether it is signed, and the bits. Literals follow the machine types, narrowest first.
#[rustfmt::skip]
const RANGES: [(&str, bool, u32); 20] = [
    ("int8", true, 8), ("int16", true, 16), ("int32", true, 32), ("int64", true, 64),
    ("uint8", false, 8), ("uint16", false, 16), ("uint32", false, 32), ("uint64", false, 64),
    ("int", false, 7), ("int", false, 8), ("int", true, 8), ("int", false, 15), ("int", false, 16), ("int", true, 16),
    ("int", false, 31), ("int", false, 32), ("int", true, 32), ("int", false, 63), ("int", false, 64), ("int", true, 64),
];

impl Machine {
    pub const NARROWEST: Machine = Machine(8);

    pub fn all() -> impl Iterator<Item = Machine> {
        (0..Machine::NARROWEST.0).map(Machine)
    }

    fn literals() -> impl Iterator<Item = Machine> {
        (Machine::NARROWEST.0..RANGES.len() as u8).map(Machine)
    }

    pub fn of(sort: Sort) -> Option<Machine> {
        if let Head::Var(var) = sort.head { var.range_code().map(Machine) } else { None }
    }

    /// The sort of a literal.
    pub fn holding(value: &BigInt) -> Sort {
        let holds = |value: i128| Machine::literals().find(|range| (range.least()..=range.greatest()).contains(&value));
        i128::try_from(value).ok().and_then(holds).map_or(Type::int(), Machine::sort)
    }

    pub fn sort(self) -> Sort {
        Type::var(TypeVar::range(self.name().into(), self.0))
    }

    pub fn name(self) -> &'static str {
        RANGES[usize::from(self.0)].0
    }

    pub fn is_signed(self) -> bool {
        RANGES[usize::from(self.0)].1
    }

    pub fn bits(self) -> u32 {
        RANGES[usize::from(self.0)].2
    }

    pub fn is_literal(self) -> bool {
        self.0 >= Machine::NARROWEST.0
    }

    pub fn least(self) -> i128 {
        if self.is_signed() { -(1 << (self.bits() - 1)) } else { 0 }
    }

    pub fn greatest(self) -> i128 {
        self.least() + (1 << self.bits()) - 1
    }

    pub fn includes(self, other: Machine) -> bool {
        self.least() <= other.least() && other.greatest() <= self.greatest()
    }

    /// The one of the two that holds the other, or for two literals any range that holds both.
    pub fn join(self, other: Machine) -> Option<Machine> {
        let holds_both = |range: &Machine| range.includes(self) && range.includes(other);
        if self.is_literal() && other.is_literal() {
            return Machine::literals().find(holds_both);
        }
        [self, other].into_iter().filter(|range| !range.is_literal()).find(holds_both)
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}
