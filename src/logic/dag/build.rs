//! Constructors that simplify as they build. Every rule is an equivalence.

use super::{Dag, FALSE, Op, Parts, TRUE, TermId};
use crate::logic::builtin::Builtin;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::term::Literal;
use crate::logic::types::{Shape, Type};
use num_bigint::BigInt;
use num_traits::{Euclid, Zero};

/// Larger constants are left for the solver to multiply.
const FOLDED_BITS: u64 = 4096;
/// Repeated operands are looked for only in short conjunctions, which keeps building linear.
const SHORT: usize = 16;

impl Dag {
    /// Rebuilds a node that binds nothing, from new parts.
    pub fn make(&mut self, op: Op, parts: &[TermId], ty: Type) -> TermId {
        match (op, parts) {
            (Op::Not, &[body]) => self.not(body),
            (Op::And, _) => self.and(parts),
            (Op::Or, _) => self.or(parts),
            (Op::Implies, &[left, right]) => self.implies(left, right),
            (Op::Equal, &[left, right]) => self.equal(left, right),
            (Op::If, &[test, yes, no]) => self.ite(test, yes, no),
            (Op::Apply, &[function, argument]) => self.apply(function, argument),
            (Op::Is(constructor), &[value]) => self.is(constructor, value),
            (Op::Select(constructor, index), &[value]) => self.select(constructor, index as usize, value),
            (Op::Call(symbol, types), _) => self.call_of_type(symbol, types, parts, ty),
            (Op::Labelled(_), &[TRUE]) => TRUE,
            _ => self.intern(op, parts, ty),
        }
    }

    pub fn boolean(value: bool) -> TermId {
        if value { TRUE } else { FALSE }
    }

    pub fn not(&mut self, formula: TermId) -> TermId {
        match self.op(formula) {
            Op::Bool(value) => Dag::boolean(!value),
            Op::Not => self.parts(formula)[0],
            _ => self.intern(Op::Not, &[formula], Type::bool()),
        }
    }

    pub fn and(&mut self, parts: &[TermId]) -> TermId {
        self.junction(Op::And, parts, TRUE, FALSE)
    }

    pub fn or(&mut self, parts: &[TermId]) -> TermId {
        self.junction(Op::Or, parts, FALSE, TRUE)
    }

    fn junction(&mut self, op: Op, parts: &[TermId], neutral: TermId, absorbing: TermId) -> TermId {
        let mut kept = Parts::new();
        for &part in parts {
            let short = kept.len() < SHORT;
            if part == absorbing || short && kept.iter().any(|&other| self.are_opposite(part, other)) {
                return absorbing;
            }
            if part != neutral && !(short && kept.contains(&part)) {
                kept.push(part);
            }
        }
        match kept[..] {
            [] => neutral,
            [only] => only,
            _ => self.intern(op, &kept, Type::bool()),
        }
    }

    pub fn are_opposite(&self, left: TermId, right: TermId) -> bool {
        let negates = |one: TermId, other: TermId| self.op(one) == Op::Not && self.parts(one)[0] == other;
        negates(left, right) || negates(right, left)
    }

    pub fn implies(&mut self, left: TermId, right: TermId) -> TermId {
        match (left, right) {
            (TRUE, _) => right,
            (FALSE, _) | (_, TRUE) => TRUE,
            (_, FALSE) => self.not(left),
            _ if left == right => TRUE,
            _ => self.intern(Op::Implies, &[left, right], Type::bool()),
        }
    }

    pub fn equal(&mut self, left: TermId, right: TermId) -> TermId {
        match (self.op(left), self.op(right)) {
            _ if left == right => TRUE,
            (Op::Bool(value), _) => {
                if value {
                    right
                } else {
                    self.not(right)
                }
            }
            (_, Op::Bool(value)) => {
                if value {
                    left
                } else {
                    self.not(left)
                }
            }
            (Op::Literal(_), Op::Literal(_)) => FALSE,
            (Op::Call(first, _), Op::Call(second, _)) if first.is_constructor() && second.is_constructor() => {
                if first != second {
                    return FALSE;
                }
                let pairs = self.owned_parts(left).into_iter().zip(self.owned_parts(right));
                // One level only: shared parts would make a full descent exponential.
                let equations: Parts = pairs.map(|(left, right)| self.shallow_equal(left, right)).collect();
                self.and(&equations)
            }
            _ => self.intern(Op::Equal, &[left, right], Type::bool()),
        }
    }

    fn shallow_equal(&mut self, left: TermId, right: TermId) -> TermId {
        if left != right
            && self.constructor_of(left).is_some()
            && self.constructor_of(left) == self.constructor_of(right)
        {
            return self.intern(Op::Equal, &[left, right], Type::bool());
        }
        self.equal(left, right)
    }

    pub fn ite(&mut self, test: TermId, yes: TermId, no: TermId) -> TermId {
        match (test, yes, no) {
            (TRUE, ..) => yes,
            (FALSE, ..) => no,
            _ if yes == no => yes,
            (_, TRUE, _) => self.or(&[test, no]),
            (_, _, FALSE) => self.and(&[test, yes]),
            (_, _, TRUE) => self.implies(test, yes),
            (_, FALSE, _) => {
                let otherwise = self.not(test);
                self.and(&[otherwise, no])
            }
            _ => self.intern(Op::If, &[test, yes, no], self.ty(yes)),
        }
    }

    pub fn apply(&mut self, function: TermId, argument: TermId) -> TermId {
        match self.op(function) {
            Op::Lambda => self.substitute(self.parts(function)[0], &[argument]),
            Op::Call(symbol, _) if matches!(symbol.kind, SymbolKind::Builtin(Builtin::Constant)) => {
                self.parts(function)[0]
            }
            _ => self.intern(Op::Apply, &[function, argument], self.ty(function).arguments[1]),
        }
    }

    pub fn constructor_of(&self, value: TermId) -> Option<Symbol> {
        match self.op(value) {
            Op::Call(symbol, _) if symbol.is_constructor() => Some(symbol),
            _ => None,
        }
    }

    pub fn is(&mut self, constructor: Symbol, value: TermId) -> TermId {
        match self.constructor_of(value) {
            Some(actual) => Dag::boolean(actual == constructor),
            None if self.ty(value).constructors().len() == 1 => TRUE,
            None => self.intern(Op::Is(constructor), &[value], Type::bool()),
        }
    }

    pub fn select(&mut self, constructor: Symbol, index: usize, value: TermId) -> TermId {
        if self.constructor_of(value) == Some(constructor) {
            return self.parts(value)[index];
        }
        let ty = constructor.parameter_at(index, self.ty(value).arguments);
        self.intern(Op::Select(constructor, index as u32), &[value], ty)
    }

    /// `types` must be interned: see [`Type::list`].
    pub fn call(&mut self, symbol: Symbol, types: &'static [Type], arguments: &[TermId]) -> TermId {
        self.call_of_type(symbol, types, arguments, symbol.result_at(types))
    }

    fn call_of_type(&mut self, symbol: Symbol, types: &'static [Type], arguments: &[TermId], ty: Type) -> TermId {
        let folded = match symbol.kind {
            SymbolKind::Field(index) => Some(self.select(symbol.parameters[0].constructors()[0], index, arguments[0])),
            SymbolKind::RangeToInt => self.fold(Builtin::BitsToInt, arguments),
            SymbolKind::Builtin(Builtin::IntToBits | Builtin::ZeroExtend | Builtin::Truncate) => {
                self.integer_of(arguments[0]).cloned().and_then(|value| self.wrap(value, ty))
            }
            SymbolKind::Builtin(Builtin::SignExtend) => {
                self.signed(arguments[0]).and_then(|value| self.wrap(value, ty))
            }
            SymbolKind::Builtin(Builtin::Named("bvneg")) => {
                self.signed(arguments[0]).and_then(|value| self.wrap(-value, ty))
            }
            SymbolKind::Builtin(Builtin::Named("bvult")) => self.fold(Builtin::Less, arguments),
            SymbolKind::Builtin(Builtin::Named("bvule")) => self.fold(Builtin::LessOrEqual, arguments),
            SymbolKind::Builtin(Builtin::Named(name @ ("bvslt" | "bvsle"))) => {
                let sides = self.signed(arguments[0]).zip(self.signed(arguments[1]));
                sides.map(|(left, right)| Dag::boolean(if name == "bvslt" { left < right } else { left <= right }))
            }
            SymbolKind::Builtin(builtin) => self.fold(builtin, arguments),
            _ => None,
        };
        folded.unwrap_or_else(|| self.intern(Op::Call(symbol, types), arguments, ty))
    }

    /// `function` of `argument`, for stating what simplification takes for granted.
    pub fn unsimplified_call(&mut self, function: Symbol, argument: TermId) -> TermId {
        self.intern(Op::Call(function, &[]), &[argument], function.result)
    }

    /// A binary operation or comparison on integers, whatever is in scope.
    pub fn arithmetic(&mut self, operation: Builtin, left: TermId, right: TermId) -> TermId {
        self.call(Symbol::arithmetic(operation), &[], &[left, right])
    }

    pub fn at_most(&mut self, left: TermId, right: TermId) -> TermId {
        self.arithmetic(Builtin::LessOrEqual, left, right)
    }

    pub fn integer_of(&self, term: TermId) -> Option<&BigInt> {
        if let Some(Literal::Int(value)) = self.literal_of(term) { Some(value) } else { None }
    }

    /// The value of a bit-vector literal in two's complement.
    fn signed(&self, literal: TermId) -> Option<BigInt> {
        let (&Shape::Bits(width), value) = (self.ty(literal).shape()?, self.integer_of(literal)?) else { return None };
        Some(if value.bit(u64::from(width) - 1) { value - (BigInt::from(1) << width) } else { value.clone() })
    }

    fn wrap(&mut self, integer: BigInt, bits: Type) -> Option<TermId> {
        let Some(Shape::Bits(width)) = bits.shape() else { return None };
        let wrapped = integer.rem_euclid(&(BigInt::from(1) << width));
        Some(self.literal(&Literal::Int(wrapped), bits))
    }

    /// Integer arithmetic on literals.
    fn fold(&mut self, builtin: Builtin, arguments: &[TermId]) -> Option<TermId> {
        let small = |index: usize| self.integer_of(*arguments.get(index)?).filter(|value| value.bits() <= FOLDED_BITS);
        let value = match (builtin, small(0), small(1)) {
            (Builtin::Less, ..) if arguments[0] == arguments[1] => return Some(FALSE),
            (Builtin::LessOrEqual, ..) if arguments[0] == arguments[1] => return Some(TRUE),
            (Builtin::Less, Some(left), Some(right)) => return Some(Dag::boolean(left < right)),
            (Builtin::LessOrEqual, Some(left), Some(right)) => return Some(Dag::boolean(left <= right)),
            (Builtin::BitsToInt, Some(value), _) => value.clone(),
            (Builtin::Negate, Some(value), _) => -value,
            (Builtin::Add, Some(left), Some(right)) => left + right,
            (Builtin::Subtract, Some(left), Some(right)) => left - right,
            (Builtin::Multiply, Some(left), Some(right)) => left * right,
            (Builtin::Quotient, Some(left), Some(right)) if !right.is_zero() => left.div_euclid(right),
            (Builtin::Remainder, Some(left), Some(right)) if !right.is_zero() => left.rem_euclid(right),
            (Builtin::Add | Builtin::Subtract, _, Some(zero)) if zero.is_zero() => return Some(arguments[0]),
            (Builtin::Add, Some(zero), _) if zero.is_zero() => return Some(arguments[1]),
            _ => return None,
        };
        Some(self.integer(value))
    }
}
