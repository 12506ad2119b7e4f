//! Circuits in which equal gates are one gate.
//!
//! Besides folding constants, the builder knows each exclusive or as the set of gates that it sums, so that sums
//! taken in another order are the same gate, and a linear layer cancels against its inverse.

use super::gate::{Gate, Kind, Window, Windows, Wire};
use super::rewrite;
use crate::frontend::usuba::body::{Variable, widths};
use crate::frontend::usuba::limits;
use crate::frontend::usuba::operation::{Operation, ones};
use crate::frontend::usuba::semantics::Domain;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A longer sum counts as one opaque term, which keeps building linear.
const SUM_TERMS: usize = 128;

/// The exclusive or of a constant and of gates, in increasing order.
#[derive(PartialEq, Eq, Hash)]
struct Sum(u128, Vec<u32>);

/// What becomes of the simplifier's rewrites.
#[derive(Clone, Default)]
pub enum Rewrites {
    #[default]
    Trusted,
    /// Each is kept as a claim, for a solver to check.
    Recorded(Windows),
    /// There are none: a gate is built as it is asked for.
    Off,
}

#[derive(Default)]
pub struct Circuit {
    pub gates: Vec<Gate>,
    pub rewrites: Rewrites,
    known: FxHashMap<Gate, Wire>,
    sums: FxHashMap<Wire, Rc<Sum>>,
    by_sum: FxHashMap<Rc<Sum>, Wire>,
}

impl Circuit {
    pub fn new(rewrites: Rewrites) -> Circuit {
        Circuit { rewrites, ..Circuit::default() }
    }

    pub fn free(&mut self, width: u32) -> Wire {
        self.gates.push(Gate { width, kind: Kind::Free(self.gates.len()) });
        self.gates.len() - 1
    }

    /// A free gate for each word of these variables.
    pub fn inputs(&mut self, variables: &[Variable]) -> Vec<Wire> {
        widths(variables).into_iter().map(|width| self.free(width)).collect()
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
        let left = self.sum(operands[0]);
        let right = self.sum(operands[1]);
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
        if width == 1 {
            return word;
        }
        self.record_rule(width, 1, |plain, words| [words[0], plain.spread(words[0])]);
        let bits = self.unpack(&[word], [width]);
        self.intern(width, Kind::Apply(Operation::Pack, bits))
    }

    /// A word made of bits stays made of bits, arithmetic aside: word code and bitsliced code then share their gates.
    fn goes_bit_by_bit(&self, operation: Operation, operands: &[Wire]) -> bool {
        use Operation::*;
        let mixes_bits = matches!(operation, Add | Subtract | Multiply | Divide | Remainder | Bit(_) | Pack);
        !mixes_bits && operands.iter().any(|&wire| self.gates[wire].operation() == Some(Pack))
    }

    fn bit_by_bit(&mut self, operation: Operation, width: u32, operands: &[Wire]) -> Wire {
        use Operation::*;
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
        self.apply(Pack, width, &bits)
    }

    /// A gate that already has this value, or a simpler one.
    fn simplified(&mut self, operation: Operation, width: u32, operands: &[Wire]) -> Option<Wire> {
        use Operation::*;
        let first = operands[0];
        let last = operands[operands.len() - 1];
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

    fn rewritten(&mut self, operation: Operation, width: u32, operands: &[Wire]) -> Wire {
        if let Some(values) = operands.iter().map(|&operand| self.value(operand)).collect::<Option<Vec<_>>>() {
            return self.constant(width, operation.compute(width, &values));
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

    /// Records that `given` stands for the gate that was asked for, unless it is that gate.
    fn record(&mut self, asked: impl FnOnce() -> Gate, given: Wire) {
        let Rewrites::Recorded(windows) = &mut self.rewrites else { return };
        let asked = asked();
        if self.gates[given] != asked {
            self.gates.push(asked);
            windows.insert(rewrite::window(&self.gates, [self.gates.len() - 1, given]));
            self.gates.pop();
        }
    }

    /// Records a rule that holds of any words, by taking it on free ones with no other rewrite.
    fn record_rule(&mut self, width: u32, words: usize, sides: impl FnOnce(&mut Circuit, &[Wire]) -> [Wire; 2]) {
        let Rewrites::Recorded(windows) = &mut self.rewrites else { return };
        let mut plain = Circuit::new(Rewrites::Off);
        let words: Vec<Wire> = (0..words).map(|_| plain.free(width)).collect();
        let sides = sides(&mut plain, &words);
        windows.insert(Window { gates: plain.gates, sides });
    }
}

impl Domain for Circuit {
    type Word = Wire;

    fn constant(&mut self, width: u32, value: u128) -> Wire {
        self.intern(width, Kind::Constant(value))
    }

    fn apply(&mut self, operation: Operation, width: u32, operands: &[Wire]) -> Wire {
        let asked = || Gate { width, kind: Kind::Apply(operation, operands.to_vec()) };
        if matches!(self.rewrites, Rewrites::Off) {
            return self.intern(width, asked().kind);
        }
        if self.goes_bit_by_bit(operation, operands) {
            self.record_rule(width, operands.len(), |plain, words| {
                [plain.apply(operation, width, words), plain.bit_by_bit(operation, width, words)]
            });
            return self.bit_by_bit(operation, width, operands);
        }
        let given = self.rewritten(operation, width, operands);
        self.record(asked, given);
        given
    }

    fn exceeded(&self) -> Option<(&'static str, usize)> {
        let recorded = if let Rewrites::Recorded(windows) = &self.rewrites { windows.size } else { 0 };
        (self.gates.len().max(recorded) > limits::GATES).then_some(("gates", limits::GATES))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frontend::usuba::proof::sample;

    /// For each recorded rewrite, whether its two sides agree on samples.
    fn verdicts(circuit: &Circuit) -> Vec<bool> {
        let Rewrites::Recorded(windows) = &circuit.rewrites else { panic!("nothing is recorded") };
        let holds = |window: &Window| {
            let values = sample::simulate_all(&window.gates, 0);
            values[window.sides[0]] == values[window.sides[1]]
        };
        windows.list.iter().map(holds).collect()
    }

    #[test]
    fn every_rewrite_of_a_random_circuit_is_cut_where_it_holds() {
        use Operation::*;
        for seed in 0..60 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut circuit = Circuit::new(Rewrites::Recorded(Windows::default()));
            let mut words = vec![circuit.free(4), circuit.free(4), circuit.constant(4, 0), circuit.constant(4, 15)];
            for _ in 0..60 {
                let by = random.u32(1..4);
                let operands = [0; 2].map(|_| words[random.usize(..words.len())]);
                let binary =
                    random.choice([And, Or, Xor, Xor, Add, Subtract, Multiply, Lookup("0110".into())]).unwrap();
                let shift =
                    random.choice([Left(by), Right(by), SignedRight(by), RotateLeft(by), RotateLeft(1)]).unwrap();
                words.push(match random.u8(..12) {
                    0 => circuit.spread(operands[0]),
                    1 => {
                        let bits = [3, 2, by % 2, 0].map(|at| circuit.apply(Bit(at), 1, &operands[..1]));
                        circuit.apply(Pack, 4, &bits)
                    }
                    2..6 => circuit.apply(shift, 4, &operands[..1]),
                    _ => circuit.apply(binary, 4, &operands),
                });
            }
            let verdicts = verdicts(&circuit);
            assert!(verdicts.len() > 5 && !verdicts.contains(&false), "seed {seed}");
        }
    }

    #[test]
    fn a_wrong_sum_gives_a_false_claim() {
        let mut circuit = Circuit::new(Rewrites::Recorded(Windows::default()));
        let [a, b, c] = [8; 3].map(|width| circuit.free(width));
        let sum = circuit.apply(Operation::Xor, 8, &[a, b]);
        assert_eq!(circuit.apply(Operation::Xor, 8, &[sum, b]), a);
        circuit.sums.insert(sum, Rc::new(Sum(0, vec![a as u32, c as u32])));
        assert_eq!(circuit.apply(Operation::Xor, 8, &[sum, c]), a);
        assert_eq!(verdicts(&circuit), [true, false]);
    }

    #[test]
    fn a_wrong_rule_gives_a_false_claim() {
        let mut circuit = Circuit::new(Rewrites::Recorded(Windows::default()));
        let word = circuit.free(8);
        let turned = circuit.apply(Operation::RotateLeft(3), 8, &[word]);
        assert_eq!(circuit.apply(Operation::RotateLeft(5), 8, &[turned]), word);
        circuit.record(|| Gate { width: 8, kind: Kind::Apply(Operation::RotateLeft(4), vec![turned]) }, word);
        assert_eq!(verdicts(&circuit), [true, false]);
    }
}
