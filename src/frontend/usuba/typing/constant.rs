//! What is known before the program runs: indices, bounds, shift amounts and the lengths in types.

use super::node::Scope;
use super::stop::{Stop, Typing};
use crate::frontend::usuba::limits;
use crate::frontend::usuba::operation::Operation;
use crate::frontend::usuba::syntax::Operator::Pointwise;
use crate::frontend::usuba::syntax::{self, Expr, ExprKind, Operator, Shift};
use crate::frontend::usuba::types::{Size, Type, Word};
use crate::source::{Diagnostic, Name, fail};
use num_traits::ToPrimitive;

/// `None` on overflow, a zero divisor, or an operator that numbers do not have.
pub fn compute(operator: Operator, left: i128, right: i128) -> Option<i128> {
    let power = || 2i128.checked_pow(right.try_into().ok()?);
    match operator {
        Pointwise(Operation::Add) => left.checked_add(right),
        Pointwise(Operation::Subtract) => left.checked_sub(right),
        Pointwise(Operation::Multiply) => left.checked_mul(right),
        Pointwise(Operation::Divide) => left.checked_div_euclid(right),
        Pointwise(Operation::Remainder) => left.checked_rem_euclid(right),
        Pointwise(Operation::And) => Some(left & right),
        Pointwise(Operation::Or) => Some(left | right),
        Pointwise(Operation::Xor) => Some(left ^ right),
        Operator::Shift(Shift::Left) => left.checked_mul(power()?),
        Operator::Shift(Shift::Right | Shift::Signed) => left.checked_div_euclid(power()?),
        _ => None,
    }
}

impl Scope<'_, '_> {
    /// The loop index or `nat` parameter of that name; the inner `None` is a parameter with no value yet.
    pub(super) fn number_named(&self, name: Name) -> Option<Option<i128>> {
        self.numbers.get(&name).copied()
    }

    pub(super) fn number(&mut self, expr: &Expr) -> Typing<i128> {
        self.program.spend(1, expr.span)?;
        let too_large = || fail(expr.span, "this number is too large to compute with");
        match &expr.kind {
            ExprKind::Number(value) => value.to_i128().map_or_else(too_large, Ok),
            ExprKind::Negate(inner) => self.number(inner)?.checked_neg().map_or_else(too_large, Ok),
            ExprKind::Place(place) if place.brackets.is_empty() => match self.number_named(place.name.name) {
                Some(value) => value.ok_or(Stop::NeedsCall),
                None => {
                    let message = format!("`{}` is not a loop index or a `nat` parameter", place.name.name);
                    let help = "an index, a bound, a shift amount or a divisor must be known before the program runs";
                    Err(Diagnostic::error(expr.span, message).with_help(help).into())
                }
            },
            ExprKind::Binary(operator, left, right) => {
                let left = self.number(left)?;
                let right = self.number(right)?;
                match (compute(*operator, left, right), operator) {
                    (Some(value), _) => Ok(value),
                    (None, Pointwise(Operation::Divide | Operation::Remainder)) if right == 0 => {
                        fail(expr.span, "division by zero")
                    }
                    (None, Operator::Shift(_)) => fail(expr.span, "this shift of a number has no value"),
                    (None, _) => too_large(),
                }
            }
            _ => fail(expr.span, "this must be a number known before the program runs"),
        }
    }

    /// `None` where it waits for a `nat` argument.
    pub(super) fn number_if_known(&mut self, expr: &Expr) -> Typing<Option<i128>> {
        match self.number(expr) {
            Err(Stop::NeedsCall) => Ok(None),
            other => other.map(Some),
        }
    }

    pub(super) fn resolve(&mut self, ty: &syntax::Type) -> Typing<Type> {
        let mut lengths = ty.dimensions.iter().map(|length| self.number(length)).collect::<Typing<Vec<_>>>()?;
        lengths.extend(ty.count.filter(|&count| count != 1).map(|count| count as i128));
        let word = match ty.word.size {
            Size::Bits(width @ 2..) if self.program.words_are_bits => {
                lengths.push(width.into());
                Word::BIT
            }
            _ => self.substitution.apply(ty.word),
        };
        self.is_sized &= !word.is_generic();
        if lengths.iter().any(|&length| length < 1) {
            return fail(ty.span, "an array has at least one element");
        }
        let count = lengths.iter().fold(1i128, |count, &length| count.saturating_mul(length));
        if count > limits::VARIABLE_WORDS as i128 || lengths.len() > limits::DIMENSIONS {
            let words = limits::VARIABLE_WORDS;
            let dimensions = limits::DIMENSIONS;
            return fail(ty.span, format!("this type passes the limit of {words} words or {dimensions} dimensions"));
        }
        Ok(Type { word, dimensions: lengths.into_iter().map(|length| length as usize).collect() })
    }
}
