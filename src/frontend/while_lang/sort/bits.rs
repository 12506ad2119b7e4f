//! Operations on the bits of machine integers, in two's complement.
//!
//! Complements, shifts and masks of one run of bits are arithmetic, so they mix freely with it in proofs. The others
//! go through the library's bit vectors.

use super::{Machine, Sorts};
use crate::build::{Logic, Op, Terms, WordOp, Words};
use crate::coma::library::Library;
use crate::coma::module::Errors;
use crate::logic::symbol::Symbol;
use crate::logic::syntax::Ident;
use crate::logic::term::{Term, TermKind, Var};
use crate::logic::types::Type;
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum BitOp {
    Not,
    And,
    Or,
    Xor,
    Left,
    Right,
}

impl BitOp {
    /// With its sign in WHILE, and its name in what comav prints.
    pub const ALL: [(BitOp, &str, &str); 6] = [
        (BitOp::Not, "~_", "not"),
        (BitOp::And, "&", "and"),
        (BitOp::Or, "|", "or"),
        (BitOp::Xor, "^", "xor"),
        (BitOp::Left, "<<", "left"),
        (BitOp::Right, ">>", "right"),
    ];

    pub fn is_shift(self) -> bool {
        matches!(self, BitOp::Left | BitOp::Right)
    }

    /// On two literals, which have no width.
    pub fn fold(self, operands: &[Term]) -> Option<i128> {
        let left: i128 = operands[0].as_integer()?;
        let right: i128 = operands.get(1)?.as_integer()?;
        let factor = || 2i128.checked_pow(right.try_into().ok()?);
        match self {
            BitOp::Not => None,
            BitOp::And => Some(left & right),
            BitOp::Or => Some(left | right),
            BitOp::Xor => Some(left ^ right),
            BitOp::Left => left.checked_mul(factor()?),
            BitOp::Right => Some(left.div_euclid(factor()?)),
        }
    }
}

/// The terms of one machine type.
struct Bits {
    t: Terms,
    machine: Machine,
}

impl Bits {
    fn by(&self, op: Op, value: Term, number: i128) -> Term {
        match op {
            Op::Add | Op::Subtract if number == 0 => value,
            Op::Multiply | Op::Quotient if number == 1 => value,
            _ => self.t.op(op, [value, self.t.int(number)]),
        }
    }

    fn ones(&self) -> i128 {
        self.machine.least() + self.machine.greatest()
    }

    fn shift(&self, op: BitOp, value: Term, count: u32) -> Term {
        if op == BitOp::Right {
            return self.by(Op::Quotient, value, 1 << count);
        }
        // The bits that stay, read as a number of that many bits.
        let kept = 1 << (self.machine.bits() - count);
        let offset = if self.machine.is_signed() { kept / 2 } else { 0 };
        let low = self.by(Op::Remainder, self.by(Op::Add, value, offset), kept);
        self.by(Op::Multiply, self.by(Op::Subtract, low, offset), 1 << count)
    }

    /// `value & mask`, if the ones or the zeros of the mask are in one run.
    fn masked(&self, value: Var, mask: i128) -> Option<Term> {
        let run = |mask: i128| {
            let low = 1 << mask.trailing_zeros().min(64);
            let length = mask.checked_div(low).filter(|_| (0..=self.machine.greatest()).contains(&mask))? + 1;
            let part = self.by(Op::Remainder, self.by(Op::Quotient, self.t.var(value), low), length);
            (length.count_ones() == 1).then(|| if mask == 0 { self.t.int(0) } else { self.by(Op::Multiply, part, low) })
        };
        run(mask).or_else(|| Some(self.t.op(Op::Subtract, [self.t.var(value), run(self.ones().checked_sub(mask)?)?])))
    }

    fn with_mask(&self, op: BitOp, value: &Term, mask: i128) -> Option<Term> {
        let name = if let TermKind::Var(var) = value.kind { var } else { Var::fresh("bits".into(), Type::int()) };
        let shared = self.masked(name, mask)?;
        let sum = self.by(Op::Add, self.t.var(name), mask);
        let body = match op {
            BitOp::And => shared,
            _ => self.t.op(Op::Subtract, [sum, self.by(Op::Multiply, shared, if op == BitOp::Xor { 2 } else { 1 })]),
        };
        Some(if matches!(value.kind, TermKind::Var(_)) { body } else { self.t.binding(name, value.clone(), body) })
    }

    /// `high << k | low` is a sum wherever `low` has at most `k` bits.
    fn side_by_side(&self, function: Symbol, operands: &[Term]) -> Option<Term> {
        let t = &self.t;
        let factor = |term: &Term| match &term.kind {
            TermKind::Call(symbol, _, sides) if t.op_of(*symbol) == Some(Op::Multiply) => sides[1].as_integer::<i128>(),
            _ => None,
        };
        let shifted = |index: usize| {
            Some((index, factor(&operands[index]).filter(|factor| *factor > 0 && factor.count_ones() == 1)?))
        };
        let (high, factor) = shifted(0).or_else(|| shifted(1))?;
        let names = ["high", "low"].map(|name| Var::fresh(name.into(), Type::int()));
        let both = || names.map(|name| t.var(name));
        let are_apart = t.between(t.int(0), t.var(names[1]), Op::Less, t.int(factor));
        let value = t.conditional(are_apart, t.op(Op::Add, both()), t.call(function, both().into()));
        Some(t.binding(names[0], operands[high].clone(), t.binding(names[1], operands[1 - high].clone(), value)))
    }

    fn definition(&self, op: BitOp, words: &Words, left: Var, right: Var) -> Term {
        let t = &self.t;
        let word = match op {
            BitOp::And => WordOp::And,
            BitOp::Or => WordOp::Or,
            BitOp::Xor => WordOp::Xor,
            _ => {
                let case = |count| self.shift(op, t.var(left), count);
                let last = self.machine.bits() - 1;
                let before = |later, count| t.conditional(t.equal(t.var(right), t.int(count)), case(count), later);
                return (0..last).rfold(case(last), before);
            }
        };
        let operands = [left, right].map(|operand| t.call(words.symbol(WordOp::FromInt), vec![t.var(operand)]));
        let to_int = if self.machine.is_signed() { WordOp::ToSigned } else { WordOp::ToUnsigned };
        t.call(words.symbol(to_int), vec![t.call(words.symbol(word), operands.into())])
    }
}

impl Sorts {
    pub fn has_bits(&self) -> bool {
        !self.bit_functions.is_empty()
    }

    pub fn define_bits(&mut self, logic: &mut Logic, library: &Library) -> Result<(), Errors> {
        for machine in Machine::all() {
            let words = logic.words(library, machine.bits())?;
            let bits = Bits { t: self.terms, machine };
            for (op, _, name) in BitOp::ALL.into_iter().filter(|(op, ..)| *op != BitOp::Not) {
                let [left, right] = ["left", "right"].map(|name| Var::fresh(name.into(), Type::int()));
                let name = Ident::new(format!("{name}_{machine}").as_str(), self.terms.span);
                let defined = logic.function(name, vec![left, right], bits.definition(op, &words, left, right));
                self.bit_functions.insert((op, machine), defined?);
            }
        }
        Ok(())
    }

    pub fn on_bits(&self, op: BitOp, machine: Machine, operands: Vec<Term>, span: Span) -> Term {
        let bits = Bits { t: self.terms.at(span), machine };
        let arithmetic = match (op, &operands[..]) {
            (_, [only]) => Some(match only.as_integer::<i128>().and_then(|value| bits.ones().checked_sub(value)) {
                Some(complement) => bits.t.int(complement),
                None => bits.t.op(Op::Subtract, [bits.t.int(bits.ones()), only.clone()]),
            }),
            (BitOp::Left | BitOp::Right, [value, count]) => {
                let count = count.as_integer::<i128>().filter(|count| (0..machine.bits().into()).contains(count));
                count.map(|count| bits.shift(op, value.clone(), count as u32))
            }
            (_, [left, right]) => {
                let masking = |value, mask: &Term| bits.with_mask(op, value, mask.as_integer::<i128>()?);
                masking(left, right).or_else(|| masking(right, left))
            }
            _ => None,
        };
        let general = || {
            let function = self.bit_functions[&(op, machine)];
            let is_sum = matches!(op, BitOp::Or | BitOp::Xor);
            bits.side_by_side(function, &operands)
                .filter(|_| is_sum)
                .unwrap_or_else(|| bits.t.call(function, operands.clone()))
        };
        Term { span, ..arithmetic.unwrap_or_else(general) }
    }
}
