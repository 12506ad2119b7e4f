//! Circuits in which equal gates are one gate.
//!
//! Besides folding constants, the builder knows each exclusive or as the set of gates that it sums, so that sums
//! taken in another order are the same gate, and a linear layer cancels against its inverse.

use crate::frontend::usuba::limits;
use crate::frontend::usuba::operation::{Operation, ones};
use crate::frontend::usuba::semantics::Domain;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A gate's operands always have lower numbers.
pub type Wire = usize;

/// A longer sum counts as one opaque term, which keeps building linear.
const SUM_TERMS: usize = 128;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Kind {
    /// An input or an unknown, by its own wire.
    Free(Wire),
    Constant(u128),
    Apply(Operation, Vec<Wire>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Gate {
    pub width: u32,
    pub kind: Kind,
}

impl Gate {
    pub fn operands(&self) -> &[Wire] {
        if let Kind::Apply(_, operands) = &self.kind { operands } else { &[] }
    }
}

/// The exclusive or of a constant and of gates, in increasing order.
#[derive(PartialEq, Eq, Hash)]
struct Sum(u128, Vec<u32>);

#[derive(Default)]
pub struct Circuit {
    pub gates: Vec<Gate>,
    known: FxHashMap<Gate, Wire>,
    sums: FxHashMap<Wire, Rc<Sum>>,
    by_sum: FxHashMap<Rc<Sum>, Wire>,
}

impl Circuit {
    pub fn free(&mut self, width: u32) -> Wire {
        self.gates.push(Gate { width, kind: Kind::Free(self.gates.len()) });
        self.gates.len() - 1
    }

    /// The gates that `roots` need, in order.
    pub fn cone(&self, roots: impl IntoIterator<Item = Wire>) -> Vec<Wire> {
        let mut needed = vec![false; self.gates.len()];
        roots.into_iter().for_each(|root| needed[root] = true);
        for wire in (0..self.gates.len()).rev() {
            if needed[wire] {
                self.gates[wire].operands().iter().for_each(|&operand| needed[operand] = true);
            }
        }
        (0..self.gates.len()).filter(|&wire| needed[wire]).collect()
    }

    fn intern(&mut self, width: u32, kind: Kind) -> Wire {
        *self.known.entry(Gate { width, kind }).or_insert_with_key(|gate| {
            self.gates.push(gate.clone());
            self.gates.len() - 1
        })
    }

    pub fn value(&self, wire: Wire) -> Option<u128> {
        if let Kind::Constant(value) = self.gates[wire].kind { Some(value) } else { None }
    }

    fn sum(&self, wire: Wire) -> Rc<Sum> {
        let alone = || self.value(wire).map_or_else(|| Sum(0, vec![wire as u32]), |value| Sum(value, Vec::new()));
        self.sums.get(&wire).cloned().unwrap_or_else(|| Rc::new(alone()))
    }

    fn xor(&mut self, width: u32, operands: Vec<Wire>) -> Wire {
        let (left, right) = (self.sum(operands[0]), self.sum(operands[1]));
        let mut terms = [&left.1[..], &right.1].concat();
        terms.sort();
        let once = terms.chunk_by(|one, other| one == other).filter(|run| run.len() == 1).map(|run| run[0]);
        let sum = Rc::new(Sum(left.0 ^ right.0, once.collect()));
        match (sum.0, &sum.1[..], self.by_sum.get(&sum)) {
            (value, [], _) => self.constant(width, value),
            (0, &[only], _) => only as Wire,
            (_, _, Some(&known)) => known,
            _ => {
                let wire = self.intern(width, Kind::Apply(Operation::Xor, operands));
                if sum.1.len() <= SUM_TERMS {
                    self.sums.insert(wire, sum.clone());
                    self.by_sum.insert(sum, wire);
                }
                wire
            }
        }
    }

    /// The same word, held as its bits, so that what is computed from it is computed bit by bit.
    pub fn spread(&mut self, word: Wire) -> Wire {
        let width = self.gates[word].width;
        let bits = (0..width).rev().map(|at| self.apply(Operation::Bit(at), 1, &[word])).collect();
        if width == 1 { word } else { self.intern(width, Kind::Apply(Operation::Pack, bits)) }
    }

    /// A word made of bits stays made of bits, arithmetic aside: word code and bitsliced code then share their gates.
    fn bit_by_bit(&mut self, operation: Operation, width: u32, operands: &[Wire]) -> Option<Wire> {
        use Operation::*;
        let is_packed = |&wire: &Wire| matches!(self.gates[wire].kind, Kind::Apply(Pack, _));
        let mixes_bits = matches!(operation, Add | Subtract | Multiply | Divide | Remainder | Bit(_) | Pack);
        if mixes_bits || !operands.iter().any(is_packed) {
            return None;
        }
        let bit = |at: u32| {
            let from = match operation {
                Left(by) => at.checked_sub(by),
                Right(by) => Some(at + by).filter(|&from| from < width),
                SignedRight(by) => Some((at + by).min(width - 1)),
                RotateLeft(by) => Some((at + width - by) % width),
                _ => {
                    let bits: Vec<Wire> = operands.iter().map(|&word| self.apply(Bit(at), 1, &[word])).collect();
                    return self.apply(operation, 1, &bits);
                }
            };
            match from {
                Some(from) => self.apply(Bit(from), 1, operands),
                None => self.constant(1, 0),
            }
        };
        let bits: Vec<Wire> = (0..width).rev().map(bit).collect();
        Some(self.apply(Pack, width, &bits))
    }

    /// A gate that already has this value, or a simpler one.
    fn simplified(&mut self, operation: Operation, width: u32, operands: &[Wire]) -> Option<Wire> {
        use Operation::*;
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let is = |wire: Wire, value: u128| self.value(wire) == Some(value);
        match (operation, &self.gates[first].kind) {
            (And | Or, _) if first == last => Some(first),
            (And | Multiply, _) if is(last, 0) => Some(last),
            (Or, _) if is(last, ones(width)) => Some(last),
            (And, _) if is(last, ones(width)) => Some(first),
            (Or | Add | Subtract, _) if is(last, 0) => Some(first),
            (Bit(at), Kind::Apply(Pack, bits)) => Some(bits[bits.len() - 1 - at as usize]),
            (Pack, Kind::Apply(Bit(_), source)) if self.gates[source[0]].width == width => {
                let is_own = |(&bit, at): (&Wire, u32)| self.gates[bit].kind == Kind::Apply(Bit(at), source.clone());
                operands.iter().zip((0..width).rev()).all(is_own).then_some(source[0])
            }
            (RotateLeft(second), Kind::Apply(RotateLeft(earlier), source)) => Some(match (earlier + second) % width {
                0 => source[0],
                both => self.apply(RotateLeft(both), width, &[source[0]]),
            }),
            _ => None,
        }
    }
}

impl Domain for Circuit {
    type Word = Wire;

    fn constant(&mut self, width: u32, value: u128) -> Wire {
        self.intern(width, Kind::Constant(value))
    }

    fn apply(&mut self, operation: Operation, width: u32, operands: &[Wire]) -> Wire {
        if let Some(values) = operands.iter().map(|&operand| self.value(operand)).collect::<Option<Vec<_>>>() {
            return self.constant(width, operation.compute(width, &values));
        }
        if let Some(packed) = self.bit_by_bit(operation, width, operands) {
            return packed;
        }
        let mut operands = operands.to_vec();
        if operation.is_commutative() {
            operands.sort_by_key(|&operand| (self.value(operand).is_some(), operand));
        }
        if operation == Operation::Xor {
            return self.xor(width, operands);
        }
        self.simplified(operation, width, &operands)
            .unwrap_or_else(|| self.intern(width, Kind::Apply(operation, operands)))
    }

    fn exceeded(&self) -> Option<(&'static str, usize)> {
        (self.gates.len() > limits::GATES).then_some(("gates", limits::GATES))
    }
}
