//! Integer terms as polynomials over their other subterms, to solve an equation for one variable.

use crate::logic::builtin::Builtin;
use crate::logic::dag::{Dag, Op, TermId};
use crate::logic::symbol::SymbolKind;
use num_bigint::BigInt;
use num_traits::{One, Zero};
use std::collections::BTreeMap;

/// Subterms visited in reading one term, and monomials in one polynomial.
const EFFORT: usize = 400;
const MOST_MONOMIALS: usize = 64;

/// Its degree and its sorted factors. Multiplication keeps this order, as division needs.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Monomial(usize, Vec<TermId>);

impl Monomial {
    fn of(mut factors: Vec<TermId>) -> Monomial {
        factors.sort();
        Monomial(factors.len(), factors)
    }

    fn divided_by(&self, divisor: &[TermId]) -> Option<Monomial> {
        let mut left = self.1.clone();
        for factor in divisor {
            left.remove(left.iter().position(|each| each == factor)?);
        }
        Some(Monomial::of(left))
    }
}

#[derive(Clone, Default)]
pub struct Polynomial(BTreeMap<Monomial, BigInt>);

impl Polynomial {
    fn single(monomial: Monomial, coefficient: BigInt) -> Polynomial {
        Polynomial::default().plus(&Polynomial(BTreeMap::from([(monomial, coefficient)])), 1)
    }

    pub fn constant(value: impl Into<BigInt>) -> Polynomial {
        Polynomial::single(Monomial::default(), value.into())
    }

    /// `None` if it is too large.
    pub fn of(dag: &Dag, term: TermId) -> Option<Polynomial> {
        Polynomial::read(dag, term, &mut { EFFORT })
    }

    fn read(dag: &Dag, term: TermId, effort: &mut usize) -> Option<Polynomial> {
        *effort = effort.checked_sub(1)?;
        if let Some(value) = dag.integer_of(term) {
            return Some(Polynomial::constant(value.clone()));
        }
        let mut operation = None;
        if let Op::Call(symbol, _) = dag.op(term)
            && let SymbolKind::Builtin(builtin) = symbol.kind
        {
            operation = Some(builtin);
        }
        let mut part = |index: usize| Polynomial::read(dag, dag.parts(term)[index], effort);
        let whole = match operation {
            Some(Builtin::Add) => part(0)?.plus(&part(1)?, 1),
            Some(Builtin::Subtract) => part(0)?.plus(&part(1)?, -1),
            Some(Builtin::Negate) => Polynomial::default().plus(&part(0)?, -1),
            Some(Builtin::Multiply) => part(0)?.times(&part(1)?),
            _ => Polynomial::single(Monomial::of(vec![term]), BigInt::one()),
        };
        (whole.0.len() <= MOST_MONOMIALS).then_some(whole)
    }

    /// `self + factor * other`
    pub fn plus(mut self, other: &Polynomial, factor: i32) -> Polynomial {
        for (monomial, coefficient) in &other.0 {
            *self.0.entry(monomial.clone()).or_default() += coefficient * factor;
        }
        self.0.retain(|_, coefficient| !coefficient.is_zero());
        self
    }

    fn times(&self, other: &Polynomial) -> Polynomial {
        let mut product = Polynomial::default();
        for (left, first) in &self.0 {
            for (right, second) in &other.0 {
                product = product
                    .plus(&Polynomial::single(Monomial::of([&left.1[..], &right.1].concat()), first * second), 1);
            }
        }
        product
    }

    /// `(a, b)` such that this is `a * variable + b`, where `a` is not zero.
    pub fn linear_in(&self, variable: TermId) -> Option<(Polynomial, Polynomial)> {
        let mut slope = Polynomial::default();
        let mut rest = Polynomial::default();
        for (monomial, coefficient) in &self.0 {
            match monomial.divided_by(&[variable]) {
                Some(cofactor) if cofactor.1.contains(&variable) => return None,
                Some(cofactor) => slope.0.insert(cofactor, coefficient.clone()),
                None => rest.0.insert(monomial.clone(), coefficient.clone()),
            };
        }
        (!slope.0.is_empty()).then_some((slope, rest))
    }

    /// The quotient, and what is left over.
    pub fn divided_by(&self, divisor: &Polynomial) -> (Polynomial, Polynomial) {
        let mut quotient = Polynomial::default();
        let mut left = self.clone();
        let Some((leading, scale)) = divisor.0.last_key_value() else { return (quotient, left) };
        for _ in 0..MOST_MONOMIALS {
            let divisible = |(monomial, coefficient): (&Monomial, &BigInt)| {
                let cofactor = monomial.divided_by(&leading.1).filter(|_| (coefficient % scale).is_zero())?;
                Some(Polynomial::single(cofactor, coefficient / scale))
            };
            let Some(part) = left.0.iter().rev().find_map(divisible) else { break };
            left = left.plus(&part.times(divisor), -1);
            quotient = quotient.plus(&part, 1);
        }
        (quotient, left)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn term(&self, dag: &mut Dag) -> TermId {
        let mut sum = dag.integer(0);
        for (monomial, coefficient) in &self.0 {
            let scale = (!coefficient.is_one() || monomial.1.is_empty()).then(|| dag.integer(coefficient.clone()));
            let factors = scale.into_iter().chain(monomial.1.iter().copied());
            if let Some(product) = factors.reduce(|left, right| dag.arithmetic(Builtin::Multiply, left, right)) {
                sum = dag.arithmetic(Builtin::Add, sum, product);
            }
        }
        sum
    }
}
