//! Sizes: polynomials that know where they come from, and that stay within the limits.

use super::limits;
use super::operator::Operator;
use crate::logic::polynomial::{Monomial, Polynomial};
use crate::source::{Diagnostic, Result, Span};
use num_bigint::BigInt;
use num_traits::{One, Signed};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SizeVar(pub u32);

#[derive(Clone, Debug)]
pub struct Size {
    /// Types copy their sizes often, so this is shared.
    polynomial: Arc<Polynomial<SizeVar>>,
    /// Where it was written or arose. Equality ignores this.
    pub origin: Span,
}

impl PartialEq for Size {
    fn eq(&self, other: &Size) -> bool {
        self.polynomial == other.polynomial
    }
}

fn sum(left: Polynomial<SizeVar>, right: &Polynomial<SizeVar>, sign: i32) -> Option<Polynomial<SizeVar>> {
    Some(left.plus(right, sign)).filter(|sum| sum.terms().len() <= limits::SIZE_TERMS)
}

fn product(left: &Polynomial<SizeVar>, right: &Polynomial<SizeVar>) -> Option<Polynomial<SizeVar>> {
    let fits = |(monomial, coefficient): (&Monomial<SizeVar>, &BigInt)| {
        monomial.len() <= limits::SIZE_DEGREE && coefficient.bits() <= limits::INTEGER_BITS
    };
    left.times(right, limits::SIZE_TERMS).filter(|product| product.terms().all(fits))
}

fn too_large(origin: Span) -> Diagnostic {
    use limits::{INTEGER_BITS, SIZE_DEGREE, SIZE_TERMS};
    let limit = format!("{SIZE_TERMS} terms, degree {SIZE_DEGREE} or {INTEGER_BITS} bits");
    Diagnostic::error(origin, format!("this size is past the limit of {limit}"))
}

impl Size {
    fn new(polynomial: Polynomial<SizeVar>, origin: Span) -> Size {
        Size { polynomial: Arc::new(polynomial), origin }
    }

    pub fn constant(value: impl Into<BigInt>, origin: Span) -> Size {
        Size::new(Polynomial::constant(value), origin)
    }

    pub fn var(variable: SizeVar, origin: Span) -> Size {
        Size::new(Polynomial::var(variable), origin)
    }

    pub fn is_zero(&self) -> bool {
        self.polynomial.is_zero()
    }

    pub fn as_var(&self) -> Option<SizeVar> {
        let mut terms = self.polynomial.terms();
        let (monomial, coefficient) = terms.next().filter(|_| terms.len() == 0)?;
        (monomial.len() == 1 && coefficient.is_one()).then(|| monomial[0])
    }

    /// With repeats.
    pub fn variables(&self) -> impl Iterator<Item = SizeVar> {
        self.polynomial.terms().flat_map(|(monomial, _)| monomial).copied()
    }

    /// In the order in which they are written: by falling degree, and what is added first among equals.
    pub fn terms(&self) -> Vec<(&Monomial<SizeVar>, &BigInt)> {
        let mut terms: Vec<_> = self.polynomial.terms().collect();
        terms.sort_by_key(|(monomial, coefficient)| (std::cmp::Reverse(monomial.len()), coefficient.is_negative()));
        terms
    }

    pub fn minus(&self, other: &Size) -> Size {
        Size::new(Polynomial::clone(&self.polynomial).plus(&other.polynomial, -1), self.origin)
    }

    pub fn operate(operator: Operator, operands: &[Size], origin: Span) -> Result<Size> {
        let polynomial = match (operator, operands) {
            (Operator::Negate, [only]) => Some(only.polynomial.negated()),
            (Operator::Add, [left, right]) => sum(Polynomial::clone(&left.polynomial), &right.polynomial, 1),
            (Operator::Subtract, [left, right]) => sum(Polynomial::clone(&left.polynomial), &right.polynomial, -1),
            (Operator::Multiply, [left, right]) => product(&left.polynomial, &right.polynomial),
            _ => {
                let error = Diagnostic::error(origin, "a size is a polynomial: it is built with `+`, `-` and `*` only");
                return Err(error.with_help("name the value first, with `let size h = ... in`"));
            }
        };
        Ok(Size::new(polynomial.ok_or_else(|| too_large(origin))?, origin))
    }

    /// Replaces variables all at once. A size that is one variable takes the origin of what replaces it.
    pub fn substitute<'s>(&self, image: &impl Fn(SizeVar) -> Option<&'s Size>) -> Result<Size> {
        if let Some(whole) = self.as_var().and_then(image) {
            return Ok(whole.clone());
        }
        if self.variables().all(|variable| image(variable).is_none()) {
            return Ok(self.clone());
        }
        let times = |so_far, &variable: &SizeVar| match image(variable) {
            Some(size) => product(&so_far, &size.polynomial),
            None => product(&so_far, &Polynomial::var(variable)),
        };
        let whole = self.polynomial.terms().try_fold(Polynomial::constant(0), |so_far, (monomial, coefficient)| {
            sum(so_far, &monomial.iter().try_fold(Polynomial::constant(coefficient.clone()), times)?, 1)
        });
        Ok(Size::new(whole.ok_or_else(|| too_large(self.origin))?, self.origin))
    }

    /// The `P` for which `self = 0` says exactly `variable = P`.
    pub fn isolate(&self, variable: SizeVar) -> Option<Size> {
        let mut with_it = self.polynomial.terms().filter(|(monomial, _)| monomial.contains(&variable));
        if with_it.all(|(monomial, _)| monomial.len() == 1) { self.root(variable) } else { None }
    }

    /// The `P` for which `self` is `Q * (variable - P)`, where neither has `variable`.
    pub fn root(&self, variable: SizeVar) -> Option<Size> {
        let (slope, rest) = self.polynomial.linear_in(variable)?;
        let (root, remainder) = rest.negated().divided_by(&slope, 2 * limits::SIZE_TERMS);
        remainder.is_zero().then(|| Size::new(root, self.origin))
    }

    pub fn evaluate<'v>(&self, value: impl Fn(SizeVar) -> Option<&'v BigInt>) -> Option<BigInt> {
        let term = |(monomial, coefficient): (&Monomial<SizeVar>, &BigInt)| {
            monomial.iter().try_fold(coefficient.clone(), |product, &variable| Some(product * value(variable)?))
        };
        self.polynomial.terms().map(term).sum()
    }

    pub fn show(&self, name: &mut dyn FnMut(SizeVar) -> String) -> String {
        let mut text = String::new();
        let mut terms = self.terms();
        let first_added = terms.iter().position(|(_, coefficient)| coefficient.is_positive());
        first_added.into_iter().for_each(|position| terms[..=position].rotate_right(1));
        for (monomial, coefficient) in terms {
            text += if coefficient.is_negative() {
                "-"
            } else if text.is_empty() {
                ""
            } else {
                "+"
            };
            let number = (monomial.is_empty() || !coefficient.abs().is_one()).then(|| coefficient.abs().to_string());
            text += &number.into_iter().chain(monomial.iter().map(|&each| name(each))).collect::<Vec<_>>().join("*");
        }
        if text.is_empty() { "0".to_owned() } else { text }
    }
}
