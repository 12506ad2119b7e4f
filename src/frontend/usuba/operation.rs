//! The operations on words that every construct comes down to, and their values.

use crate::source::Name;

/// A shift is by at least 1 and by less than the width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    And,
    Or,
    Xor,
    Add,
    Subtract,
    Multiply,
    /// Unsigned, by a constant other than zero.
    Divide,
    Remainder,
    Left(u32),
    Right(u32),
    SignedRight(u32),
    RotateLeft(u32),
    /// One bit of a word, counted from the least significant.
    Bit(u32),
    /// A word from its bits, the most significant first.
    Pack,
    /// One column of a table, as a string of `0` and `1`, looked up at each bit position of the operands.
    /// The first operand is the index's most significant bit.
    Lookup(Name),
}

pub fn ones(width: u32) -> u128 {
    u128::MAX >> (128 - width)
}

impl Operation {
    pub fn is_commutative(self) -> bool {
        matches!(self, Operation::And | Operation::Or | Operation::Xor | Operation::Add | Operation::Multiply)
    }

    /// The result, which has `width` bits.
    pub fn compute(self, width: u32, operands: &[u128]) -> u128 {
        let first = operands[0];
        let last = operands[operands.len() - 1];
        let unbounded = match self {
            Operation::And => first & last,
            Operation::Or => first | last,
            Operation::Xor => first ^ last,
            Operation::Add => first.wrapping_add(last),
            Operation::Subtract => first.wrapping_sub(last),
            Operation::Multiply => first.wrapping_mul(last),
            Operation::Divide => first / last,
            Operation::Remainder => first % last,
            Operation::Left(by) => first << by,
            Operation::Right(by) => first >> by,
            Operation::SignedRight(by) => (((first << (128 - width)) as i128) >> (128 - width + by)) as u128,
            Operation::RotateLeft(by) => first << by | first >> (width - by),
            Operation::Bit(position) => first >> position,
            Operation::Pack => operands.iter().fold(0, |word, bit| word << 1 | bit),
            Operation::Lookup(column) => (0..width).fold(0, |word, lane| {
                let index = operands.iter().fold(0, |index, operand| index << 1 | (operand >> lane & 1) as usize);
                word | u128::from(column.as_bytes()[index] == b'1') << lane
            }),
        };
        unbounded & ones(width)
    }
}
