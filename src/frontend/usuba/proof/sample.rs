//! Runs a circuit on 128 fixed pseudo-random inputs at once. Samples only suggest: they never prove anything.

use super::gate::{Gate, Kind, Wire};
use crate::frontend::usuba::operation::Operation;
use smallvec::{SmallVec, smallvec};

/// A word in every sample: entry `i` holds bit `i`, one sample at each position.
pub type Planes = SmallVec<[u128; 1]>;

/// SplitMix64.
fn scrambled(seed: u64) -> u128 {
    let mut value = seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    (value ^ value >> 31).into()
}

pub fn random(wire: Wire, width: u32, round: u64) -> Planes {
    let seed = |bit: u32| round << 48 | (wire as u64) << 8 | u64::from(bit) << 1;
    (0..width).map(|bit| scrambled(seed(bit)) << 64 | scrambled(seed(bit) | 1)).collect()
}

/// The word in one sample.
pub fn word(planes: &Planes, sample: u32) -> u128 {
    planes.iter().rev().fold(0, |word, plane| word << 1 | plane >> sample & 1)
}

/// A sample in which two words differ.
pub fn difference(left: &Planes, right: &Planes) -> Option<u32> {
    left.iter().zip(right).find(|(left, right)| left != right).map(|(left, right)| (left ^ right).trailing_zeros())
}

fn lookup(column: &[u8], selectors: &[u128]) -> u128 {
    let Some((selector, rest)) = selectors.split_first() else { return if column[0] == b'1' { !0 } else { 0 } };
    let (low, high) = column.split_at(column.len() / 2);
    !selector & lookup(low, rest) | selector & lookup(high, rest)
}

fn add(left: &Planes, right: impl Iterator<Item = u128>, mut carry: u128) -> Planes {
    let digit = |(left, right): (&u128, u128)| {
        let sum = left ^ right ^ carry;
        carry = left & right | carry & (left ^ right);
        sum
    };
    left.iter().zip(right).map(digit).collect()
}

/// About how many operations [`simulate`] takes.
pub fn cost(gate: &Gate) -> usize {
    let for_each_bit = match gate.kind {
        Kind::Apply(Operation::Lookup(column), _) => column.len() / 4,
        Kind::Apply(Operation::Multiply | Operation::Divide | Operation::Remainder, _) => 128,
        _ => 1,
    };
    4 + gate.width as usize * for_each_bit
}

pub fn simulate<'p>(gate: &Gate, round: u64, value: impl Fn(Wire) -> &'p Planes) -> Planes {
    let width = gate.width as usize;
    let (operation, operands) = match &gate.kind {
        Kind::Free(wire) => return random(*wire, gate.width, round),
        Kind::Constant(value) => return (0..width).map(|bit| if value >> bit & 1 == 1 { !0 } else { 0 }).collect(),
        Kind::Apply(operation, operands) => (*operation, operands),
    };
    let first = value(operands[0]);
    let last = value(operands[operands.len() - 1]);
    let each = |plane: &dyn Fn(usize) -> u128| {
        if width == 1 { Planes::from_buf([plane(0)]) } else { (0..width).map(plane).collect() }
    };
    match operation {
        Operation::And => each(&|bit| first[bit] & last[bit]),
        Operation::Or => each(&|bit| first[bit] | last[bit]),
        Operation::Xor => each(&|bit| first[bit] ^ last[bit]),
        Operation::Add => add(first, last.iter().copied(), 0),
        Operation::Subtract => add(first, last.iter().map(|plane| !plane), !0),
        Operation::Left(by) => each(&|bit| bit.checked_sub(by as usize).map_or(0, |from| first[from])),
        Operation::Right(by) => each(&|bit| first.get(bit + by as usize).copied().unwrap_or(0)),
        Operation::SignedRight(by) => each(&|bit| first[(bit + by as usize).min(width - 1)]),
        Operation::RotateLeft(by) => each(&|bit| first[(bit + width - by as usize) % width]),
        Operation::Bit(at) => smallvec![first[at as usize]],
        Operation::Pack => operands.iter().rev().map(|&bit| value(bit)[0]).collect(),
        Operation::Lookup(column) => each(&|bit| {
            lookup(column.as_bytes(), &operands.iter().map(|&operand| value(operand)[bit]).collect::<Vec<_>>())
        }),
        Operation::Multiply | Operation::Divide | Operation::Remainder => {
            let result = |sample| operation.compute(gate.width, &[word(first, sample), word(last, sample)]);
            let results: Planes = (0..128).map(result).collect();
            each(&|bit| word(&results, bit as u32))
        }
    }
}

/// The samples of every gate.
pub fn simulate_all(gates: &[Gate], round: u64) -> Vec<Planes> {
    gates.iter().fold(Vec::with_capacity(gates.len()), |mut values, gate| {
        values.push(simulate(gate, round, |operand| &values[operand]));
        values
    })
}
