//! Bit vectors as the integers that they stand for, for goals that mix the two: Z3 is slow across `bv2nat`.
//!
//! Each operation becomes an uninterpreted function, with an axiom about the integer of its result. The real
//! operations satisfy these axioms, so what follows from them holds.

use super::Bits;
use crate::logic::builtin::Builtin::{self, *};
use crate::logic::dag::{Dag, Op, Parts, TRUE, TermId};
use crate::logic::symbol::SymbolKind;
use crate::logic::term::Literal;
use crate::logic::types::{Shape, Type};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Integers {
    holes: FxHashMap<(usize, Type), TermId>,
    defined: FxHashSet<TermId>,
    typed: FxHashSet<Type>,
    /// Those that the query does not have yet.
    pub new_axioms: Vec<TermId>,
}

fn width(ty: Type) -> Option<u32> {
    if let Some(&Shape::Bits(width)) = ty.shape() { Some(width) } else { None }
}

fn power(dag: &mut Dag, exponent: u32) -> TermId {
    dag.integer(BigInt::from(1) << exponent)
}

/// Whether the translation applies to a query with these formulas.
pub fn become_integers(dag: &Dag, choice: Bits, roots: impl IntoIterator<Item = TermId>) -> bool {
    let terms = if choice == Bits::Kept { Vec::new() } else { dag.reachable(roots, &mut FxHashSet::default()) };
    let has = |wanted: &[Builtin]| {
        let is_wanted = |kind: &SymbolKind| matches!(kind, SymbolKind::Builtin(builtin) if wanted.contains(builtin));
        terms.iter().any(|&term| matches!(dag.op(term), Op::Call(symbol, _) if is_wanted(&symbol.kind)))
    };
    has(&[BitsToInt, IntToBits]) && (choice == Bits::Integers || !has(&["bvand", "bvor", "bvxor"].map(Named)))
}

impl Integers {
    /// What stands for `term`, whose parts have been translated.
    pub fn translate(&mut self, dag: &mut Dag, term: TermId) -> Option<TermId> {
        if matches!(dag.op(term), Op::Literal(_)) && width(dag.ty(term)).is_some() && self.defined.insert(term) {
            let (named, value) = (self.unsigned(dag, term), self.integer(dag, term));
            self.new_axioms.push(dag.equal(named, value));
        }
        let Op::Call(symbol, _) = dag.op(term) else { return None };
        let SymbolKind::Builtin(builtin) = symbol.kind else { return None };
        let arguments = dag.owned_parts(term);
        let from = arguments.first().and_then(|&first| width(dag.ty(first)));
        match (builtin, &arguments[..]) {
            (BitsToInt, &[bits]) => Some(self.integer(dag, bits)),
            (Named(name @ ("bvult" | "bvule" | "bvslt" | "bvsle")), &[left, right]) => {
                let sides = [left, right].map(|side| self.integer(dag, side));
                Some(compare(dag, name, sides, from?))
            }
            _ => self.operation(dag, builtin, term, from),
        }
    }

    /// Literal operands stay in the function's name, which keeps its axiom linear.
    fn operation(&mut self, dag: &mut Dag, builtin: Builtin, call: TermId, from: Option<u32>) -> Option<TermId> {
        let (ty, to) = (dag.ty(call), width(dag.ty(call))?);
        let (mut general, mut variables, mut values) = (dag.owned_parts(call), Parts::new(), Parts::new());
        for (position, operand) in general.iter_mut().enumerate() {
            if dag.literal_of(*operand).is_none() {
                values.push(*operand);
                let ty = dag.ty(*operand);
                *operand = *self.holes.entry((position, ty)).or_insert_with(|| dag.variable("h".into(), ty));
                variables.push(*operand);
            }
        }
        let key = dag.make(dag.op(call), &general, ty);
        let applied = dag.make(Op::Auxiliary(key), &variables, ty);
        let operands: Parts = general.iter().map(|&operand| self.integer(dag, operand)).collect();
        let result = self.unsigned(dag, applied);
        let fact = relation(dag, builtin, &operands, result, (from.unwrap_or(to), to))?;
        if self.defined.insert(key) {
            self.new_axioms.push(dag.forall(&variables, &[Parts::from_slice(&[applied])], fact));
        }
        Some(dag.make(Op::Auxiliary(key), &values, ty))
    }

    fn integer(&mut self, dag: &mut Dag, term: TermId) -> TermId {
        match dag.integer_of(term).cloned() {
            Some(value) => dag.integer(value),
            None if dag.ty(term) == Type::int() => term,
            None => self.unsigned(dag, term),
        }
    }

    /// The function that stands for `bv2nat`: it is bounded, and has an inverse.
    fn unsigned(&mut self, dag: &mut Dag, bits: TermId) -> TermId {
        let ty = dag.ty(bits);
        let key = Op::Auxiliary(dag.literal(&Literal::Int(0.into()), ty));
        if let Some(width) = width(ty).filter(|_| self.typed.insert(ty)) {
            let (variable, zero, whole) = (dag.variable("x".into(), ty), dag.integer(0), power(dag, width));
            let integer = dag.make(key, &[variable], Type::int());
            let inverse = dag.make(key, &[integer], ty);
            let parts =
                [dag.at_most(zero, integer), dag.arithmetic(Less, integer, whole), dag.equal(inverse, variable)];
            let body = dag.and(&parts);
            self.new_axioms.push(dag.forall(&[variable], &[Parts::from_slice(&[integer])], body));
        }
        dag.make(key, &[bits], Type::int())
    }
}

fn signed(dag: &mut Dag, unsigned: TermId, width: u32) -> TermId {
    let (half, whole) = (power(dag, width - 1), power(dag, width));
    let (positive, negative) = (dag.arithmetic(Less, unsigned, half), dag.arithmetic(Subtract, unsigned, whole));
    dag.ite(positive, unsigned, negative)
}

fn compare(dag: &mut Dag, name: &str, sides: [TermId; 2], width: u32) -> TermId {
    let [left, right] = if name.starts_with("bvs") { sides.map(|side| signed(dag, side, width)) } else { sides };
    dag.arithmetic(if name.ends_with("lt") { Less } else { LessOrEqual }, left, right)
}

/// `value` modulo 2^width. The cases within one turn of the range spare the solver a division.
fn wrapped(dag: &mut Dag, value: TermId, width: u32, within_a_turn: bool) -> TermId {
    let (zero, whole) = (dag.integer(0), power(dag, width));
    let (negative, fits) = (dag.arithmetic(Less, value, zero), dag.arithmetic(Less, value, whole));
    let (up, down) = (dag.arithmetic(Add, value, whole), dag.arithmetic(Subtract, value, whole));
    let (up, down) = if within_a_turn {
        (up, down)
    } else {
        let (remainder, near) = (dag.arithmetic(Remainder, value, whole), dag.at_most(zero, up));
        (dag.ite(near, up, remainder), remainder)
    };
    let positive = dag.ite(fits, value, down);
    dag.ite(negative, up, positive)
}

/// Division of signed integers that rounds towards zero, or its remainder.
fn truncated(dag: &mut Dag, operation: Builtin, left: TermId, right: TermId) -> TermId {
    let zero = dag.integer(0);
    let (negative, opposite) = (dag.arithmetic(Less, left, zero), dag.arithmetic(Subtract, zero, left));
    let (direct, mirrored) = (dag.arithmetic(operation, left, right), dag.arithmetic(operation, opposite, right));
    let mirrored = dag.arithmetic(Subtract, zero, mirrored);
    dag.ite(negative, mirrored, direct)
}

fn is_power_of_two(dag: &mut Dag, value: TermId, width: u32) -> TermId {
    let is_power = |exponent| {
        let power = power(dag, exponent);
        dag.equal(value, power)
    };
    let cases: Parts = (0..=width).map(is_power).collect();
    dag.or(&cases)
}

/// What `result`, the bitwise and of `value` and `mask`, is for the masks that have a meaning in arithmetic.
fn masked(dag: &mut Dag, value: TermId, mask: TermId, result: TermId, width: u32) -> TermId {
    let (zero, one, whole) = (dag.integer(0), dag.integer(1), power(dag, width));
    if let Some(bits) = dag.integer_of(mask).cloned() {
        // Each run of ones keeps one field.
        let mut sum = zero;
        let mut start = 0;
        for end in 0..=width {
            if !bits.bit(end.into()) {
                if start < end {
                    let [above, below] = [end, start].map(|exponent| {
                        let modulus = power(dag, exponent);
                        if exponent == 0 { zero } else { dag.arithmetic(Remainder, value, modulus) }
                    });
                    let field = dag.arithmetic(Subtract, above, below);
                    sum = dag.arithmetic(Add, sum, field);
                }
                start = end + 1;
            }
        }
        return dag.equal(result, sum);
    }
    if dag.integer_of(value).is_some() {
        return TRUE;
    }
    let (low, high) = (dag.arithmetic(Add, mask, one), dag.arithmetic(Subtract, whole, mask));
    let (is_low, is_high) = (is_power_of_two(dag, low, width), is_power_of_two(dag, high, width));
    let (offset, lost) = (dag.arithmetic(Remainder, value, low), dag.arithmetic(Remainder, value, high));
    let aligned = dag.arithmetic(Subtract, value, lost);
    let (is_offset, is_aligned) = (dag.equal(result, offset), dag.equal(result, aligned));
    // `n & (n - 1) = 0` is how programs ask whether n is a power of two.
    let test = [dag.equal(value, low), dag.equal(result, zero)];
    let passes = dag.and(&test);
    let facts = [dag.implies(is_low, is_offset), dag.implies(is_high, is_aligned), dag.implies(passes, is_low)];
    dag.and(&facts)
}

/// What is known of the integer of an operation's `result`, from those of its operands.
fn relation(
    dag: &mut Dag,
    builtin: Builtin,
    operands: &[TermId],
    result: TermId,
    widths: (u32, u32),
) -> Option<TermId> {
    let ((from, to), zero, mut guard) = (widths, dag.integer(0), TRUE);
    let (value, within_a_turn) = match (builtin, operands) {
        (IntToBits | Truncate, &[value]) => (value, false),
        (ZeroExtend, &[value]) => (value, true),
        (SignExtend, &[value]) => (signed(dag, value, from), true),
        (Named("bvneg"), &[value]) => (dag.arithmetic(Subtract, zero, value), true),
        (Named("bvnot"), &[value]) => {
            let minus_one = dag.integer(-1);
            (dag.arithmetic(Subtract, minus_one, value), true)
        }
        (Named("bvadd"), &[left, right]) => (dag.arithmetic(Add, left, right), true),
        (Named("bvsub"), &[left, right]) => (dag.arithmetic(Subtract, left, right), true),
        (Named("bvmul"), &[left, right]) => (dag.arithmetic(Multiply, left, right), false),
        (Named(name @ ("bvudiv" | "bvurem" | "bvsdiv" | "bvsrem")), &[left, right]) => {
            let by_zero = dag.equal(right, zero);
            guard = dag.not(by_zero);
            let operation = if name.ends_with("div") { Quotient } else { Remainder };
            if name.starts_with("bvu") {
                (dag.arithmetic(operation, left, right), true)
            } else {
                let (left, right) = (signed(dag, left, from), signed(dag, right, from));
                (truncated(dag, operation, left, right), true)
            }
        }
        (Named("bvshl"), &[value, amount]) if dag.integer_of(value).is_some() && dag.integer_of(amount).is_none() => {
            let shifted = (0..to).rfold(zero, |otherwise, exponent| {
                let (count, factor) = (dag.integer(exponent), power(dag, exponent));
                let (is_count, product) = (dag.equal(amount, count), dag.arithmetic(Multiply, value, factor));
                let product = wrapped(dag, product, to, false);
                dag.ite(is_count, product, otherwise)
            });
            return Some(dag.equal(result, shifted));
        }
        (Named(name @ ("bvshl" | "bvlshr" | "bvashr")), &[value, amount]) => {
            let amount = u32::try_from(dag.integer_of(amount)?.min(&to.into())).ok()?;
            let (factor, value) = (power(dag, amount), if name == "bvashr" { signed(dag, value, from) } else { value });
            (dag.arithmetic(if name == "bvshl" { Multiply } else { Quotient }, value, factor), name != "bvshl")
        }
        (Named("bvand"), &[left, right]) => {
            let (by_right, by_left) = (masked(dag, left, right, result, to), masked(dag, right, left, result, to));
            let facts = [dag.at_most(result, left), dag.at_most(result, right), by_right, by_left];
            return Some(dag.and(&facts));
        }
        _ => return None,
    };
    let value = wrapped(dag, value, to, within_a_turn);
    let equation = dag.equal(result, value);
    Some(dag.implies(guard, equation))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::dag::FALSE;

    /// On literals a relation folds to a truth value: it must hold of the machine's result, and of no other.
    #[test]
    fn relations_agree_with_the_machine_on_every_byte() {
        type Machine = fn(u8, u8) -> Option<u8>;
        let binary: [(&str, Machine); 10] = [
            ("bvadd", |a, b| Some(a.wrapping_add(b))),
            ("bvsub", |a, b| Some(a.wrapping_sub(b))),
            ("bvmul", |a, b| Some(a.wrapping_mul(b))),
            ("bvudiv", u8::checked_div),
            ("bvurem", u8::checked_rem),
            ("bvsdiv", |a, b| (b != 0).then(|| (a as i8).wrapping_div(b as i8) as u8)),
            ("bvsrem", |a, b| (b != 0).then(|| (a as i8).wrapping_rem(b as i8) as u8)),
            ("bvshl", |a, b| Some(a.unbounded_shl(b.into()))),
            ("bvlshr", |a, b| Some(a.unbounded_shr(b.into()))),
            ("bvashr", |a, b| Some((a as i8).unbounded_shr(b.into()) as u8)),
        ];
        let mut dag = Dag::default();
        let mut holds = |builtin, operands: &[i32], result: i32, widths| {
            let operands: Vec<_> = operands.iter().map(|&operand| dag.integer(operand)).collect();
            let result = dag.integer(result);
            relation(&mut dag, builtin, &operands, result, widths).unwrap()
        };
        for a in 0..=255u8 {
            for b in [0, 1, 2, 3, 7, 8, 9, 100, 127, 128, 129, 254, 255] {
                let operands = [a.into(), b.into()];
                for (name, machine) in binary {
                    let result = machine(a, b).map_or(77, i32::from);
                    assert_eq!(holds(Named(name), &operands, result, (8, 8)), TRUE, "{name} {a} {b}");
                    assert_eq!(holds(Named(name), &operands, result ^ 1, (8, 8)) == FALSE, machine(a, b).is_some());
                }
                assert_eq!(holds(Named("bvand"), &operands, (a & b).into(), (8, 8)), TRUE);
            }
            let (unsigned, large) = (i32::from(a), 37 * i32::from(a as i8));
            let unary = [
                (Named("bvneg"), unsigned, a.wrapping_neg().into(), (8, 8)),
                (Named("bvnot"), unsigned, (!a).into(), (8, 8)),
                (ZeroExtend, unsigned, unsigned, (8, 16)),
                (SignExtend, unsigned, (a as i8 as u16).into(), (8, 16)),
                (Truncate, unsigned, unsigned & 7, (8, 3)),
                (IntToBits, large, large & 255, (8, 8)),
            ];
            for (builtin, operand, result, widths) in unary {
                assert_eq!(holds(builtin, &[operand], result, widths), TRUE, "{builtin:?} {a}");
                assert_eq!(holds(builtin, &[operand], result ^ 1, widths), FALSE, "{builtin:?} {a}");
            }
        }
    }

    #[test]
    fn comparisons_agree_with_the_machine() {
        let mut dag = Dag::default();
        for (a, b) in [0u8, 1, 127, 128, 255].into_iter().flat_map(|a| [0u8, 1, 127, 128, 255].map(|b| (a, b))) {
            let (x, y, sides) = (a as i8, b as i8, [dag.integer(a), dag.integer(b)]);
            for (name, truth) in [("bvult", a < b), ("bvule", a <= b), ("bvslt", x < y), ("bvsle", x <= y)] {
                assert_eq!(compare(&mut dag, name, sides, 8), Dag::boolean(truth), "{name} {a} {b}");
            }
        }
    }
}
