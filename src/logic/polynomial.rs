//! Polynomials with integer coefficients, in normal form, so that equal ones are equal values.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use std::collections::BTreeMap;

/// A product of variables, sorted, each as often as its power.
pub type Monomial<V> = Vec<V>;

/// No coefficient is zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Polynomial<V>(BTreeMap<Monomial<V>, BigInt>);

fn cofactor<V: Copy + Ord>(monomial: &[V], divisor: &[V]) -> Option<Monomial<V>> {
    let mut left = monomial.to_vec();
    for factor in divisor {
        left.remove(left.iter().position(|each| each == factor)?);
    }
    Some(left)
}

/// Multiplication keeps this order, as division needs.
fn by_degree<'p, V>(&(monomial, _): &(&'p Monomial<V>, &BigInt)) -> (usize, &'p Monomial<V>) {
    (monomial.len(), monomial)
}

impl<V: Copy + Ord> Polynomial<V> {
    fn single(monomial: Monomial<V>, coefficient: BigInt) -> Self {
        let mut single = Polynomial(BTreeMap::new());
        single.add_term(monomial, coefficient);
        single
    }

    pub fn constant(value: impl Into<BigInt>) -> Self {
        Polynomial::single(Vec::new(), value.into())
    }

    pub fn var(variable: V) -> Self {
        Polynomial::single(vec![variable], BigInt::one())
    }

    fn add_term(&mut self, monomial: Monomial<V>, coefficient: BigInt) {
        let sum = self.0.remove(&monomial).unwrap_or_default() + coefficient;
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Monomial<V>, &BigInt)> {
        self.0.iter()
    }

    /// The terms, from the lowest degree on.
    pub fn graded(&self) -> Vec<(&Monomial<V>, &BigInt)> {
        let mut terms: Vec<_> = self.terms().collect();
        terms.sort_by_key(by_degree);
        terms
    }

    /// `self + factor * other`
    pub fn plus(mut self, other: &Self, factor: i32) -> Self {
        for (monomial, coefficient) in other.terms() {
            self.add_term(monomial.clone(), coefficient * factor);
        }
        self
    }

    pub fn negated(&self) -> Self {
        Polynomial::constant(0).plus(self, -1)
    }

    /// `None` if it comes to more than `most` terms on the way.
    pub fn times(&self, other: &Self, most: usize) -> Option<Self> {
        let mut product = Polynomial::constant(0);
        for (left, first) in self.terms() {
            for (right, second) in other.terms() {
                if product.0.len() > most {
                    return None;
                }
                let mut monomial = [&left[..], right].concat();
                monomial.sort_unstable();
                product.add_term(monomial, first * second);
            }
        }
        Some(product)
    }

    /// `(a, b)` such that this is `a * variable + b`, where `a` is not zero and neither has the variable.
    pub fn linear_in(&self, variable: V) -> Option<(Self, Self)> {
        let mut slope = Polynomial::constant(0);
        let mut rest = Polynomial::constant(0);
        for (monomial, coefficient) in self.terms() {
            match cofactor(monomial, &[variable]) {
                Some(others) if others.contains(&variable) => return None,
                Some(others) => slope.add_term(others, coefficient.clone()),
                None => rest.add_term(monomial.clone(), coefficient.clone()),
            }
        }
        (!slope.is_zero()).then_some((slope, rest))
    }

    /// The quotient after at most `most` steps of long division, and what is left over.
    pub fn divided_by(mut self, divisor: &Self, most: usize) -> (Self, Self) {
        let mut quotient = Polynomial::constant(0);
        let Some((leading, scale)) = divisor.terms().max_by_key(by_degree) else { return (quotient, self) };
        let part_of = |(monomial, coefficient): (&Monomial<V>, &BigInt)| {
            let others = cofactor(monomial, leading).filter(|_| coefficient.is_multiple_of(scale))?;
            Some(Polynomial::single(others, coefficient / scale))
        };
        for _ in 0..most {
            let mut parts = self.graded().into_iter().rev().filter_map(part_of);
            let Some(mut part) = parts.next() else { break };
            // Taking away a multiple of one term changes no other, so all can go at once.
            if divisor.0.len() == 1 {
                part = parts.fold(part, |sum, other| sum.plus(&other, 1));
            }
            let Some(multiple) = part.times(divisor, usize::MAX) else { break };
            self = self.plus(&multiple, -1);
            quotient = quotient.plus(&part, 1);
        }
        (quotient, self)
    }
}
