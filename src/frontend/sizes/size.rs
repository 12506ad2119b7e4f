//! Sizes: integer polynomials in normal form, so that equal sizes are equal values.

use super::limits;
use super::operator::Operator;
use crate::source::{Diagnostic, Result, Span};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SizeVar(pub u32);

/// A product of variables, sorted, each as often as its power.
pub type Monomial = Vec<SizeVar>;

#[derive(Clone, Debug)]
pub struct Size {
    /// No coefficient is zero. Types copy their sizes often, so these are shared.
    terms: Arc<BTreeMap<Monomial, BigInt>>,
    /// Where it was written or arose. Equality ignores this.
    pub origin: Span,
}

impl PartialEq for Size {
    fn eq(&self, other: &Size) -> bool {
        self.terms == other.terms
    }
}

impl Size {
    pub fn constant(value: impl Into<BigInt>, origin: Span) -> Size {
        let mut size = Size { terms: Arc::default(), origin };
        size.add_term(Vec::new(), value.into());
        size
    }

    pub fn var(variable: SizeVar, origin: Span) -> Size {
        Size { terms: Arc::new(BTreeMap::from([(vec![variable], BigInt::one())])), origin }
    }

    fn add_term(&mut self, monomial: Monomial, coefficient: BigInt) {
        let terms = Arc::make_mut(&mut self.terms);
        let sum = terms.remove(&monomial).unwrap_or_default() + coefficient;
        if !sum.is_zero() {
            terms.insert(monomial, sum);
        }
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn as_var(&self) -> Option<SizeVar> {
        let (monomial, coefficient) = self.terms.first_key_value().filter(|_| self.terms.len() == 1)?;
        (monomial.len() == 1 && coefficient.is_one()).then(|| monomial[0])
    }

    /// With repeats.
    pub fn variables(&self) -> impl Iterator<Item = SizeVar> {
        self.terms.keys().flatten().copied()
    }

    /// In the order in which they are written: by falling degree, and what is added first among equals.
    pub fn terms(&self) -> Vec<(&Monomial, &BigInt)> {
        let mut terms: Vec<_> = self.terms.iter().collect();
        terms.sort_by_key(|(monomial, coefficient)| (std::cmp::Reverse(monomial.len()), coefficient.is_negative()));
        terms
    }

    pub fn minus(mut self, other: &Size) -> Size {
        other.terms.iter().for_each(|(monomial, coefficient)| self.add_term(monomial.clone(), -coefficient));
        self
    }

    fn plus(mut self, other: Size) -> Result<Size> {
        Arc::unwrap_or_clone(other.terms)
            .into_iter()
            .for_each(|(monomial, coefficient)| self.add_term(monomial, coefficient));
        if self.terms.len() > limits::SIZE_TERMS { Err(self.too_large()) } else { Ok(self) }
    }

    fn times(&self, other: &Size) -> Result<Size> {
        let mut product = Size::constant(0, self.origin);
        for (left, first) in self.terms.iter() {
            for (right, second) in other.terms.iter() {
                let mut monomial = [&left[..], right].concat();
                let coefficient = first * second;
                if monomial.len() > limits::SIZE_DEGREE
                    || coefficient.bits() > limits::INTEGER_BITS
                    || product.terms.len() > limits::SIZE_TERMS
                {
                    return Err(self.too_large());
                }
                monomial.sort_unstable();
                product.add_term(monomial, coefficient);
            }
        }
        Ok(product)
    }

    fn too_large(&self) -> Diagnostic {
        let terms = limits::SIZE_TERMS;
        let degree = limits::SIZE_DEGREE;
        let bits = limits::INTEGER_BITS;
        let message = format!("this size is past the limit of {terms} terms, degree {degree} or {bits} bits");
        Diagnostic::error(self.origin, message)
    }

    pub fn operate(operator: Operator, operands: &[Size], origin: Span) -> Result<Size> {
        let first = |size: &Size| Size { origin, ..size.clone() };
        match (operator, operands) {
            (Operator::Negate, [only]) => Ok(Size::constant(0, origin).minus(only)),
            (Operator::Add, [left, right]) => first(left).plus(right.clone()),
            (Operator::Subtract, [left, right]) => first(left).plus(Size::constant(0, origin).minus(right)),
            (Operator::Multiply, [left, right]) => first(left).times(right),
            _ => Err(Diagnostic::error(origin, "a size is a polynomial: it is built with `+`, `-` and `*` only")
                .with_help("name the value first, with `let size h = ... in`")),
        }
    }

    /// Replaces variables all at once. A size that is one variable takes the origin of what replaces it.
    pub fn substitute<'s>(&self, image: &impl Fn(SizeVar) -> Option<&'s Size>) -> Result<Size> {
        if let Some(whole) = self.as_var().and_then(image) {
            return Ok(whole.clone());
        }
        if self.variables().all(|variable| image(variable).is_none()) {
            return Ok(self.clone());
        }
        self.terms.iter().try_fold(Size::constant(0, self.origin), |sum, (monomial, coefficient)| {
            let start = Size::constant(coefficient.clone(), self.origin);
            sum.plus(monomial.iter().try_fold(start, |product, &variable| match image(variable) {
                Some(size) => product.times(size),
                None => product.times(&Size::var(variable, self.origin)),
            })?)
        })
    }

    /// The `P` for which `self = 0` says exactly `variable = P`.
    pub fn isolate(&self, variable: SizeVar) -> Option<Size> {
        let factor = self.terms.get(&[variable][..])?;
        let others = self.terms.iter().filter(|(monomial, _)| monomial[..] != [variable]);
        let terms = others.map(|(monomial, coefficient)| {
            let divides = !monomial.contains(&variable) && coefficient.is_multiple_of(factor);
            divides.then(|| (monomial.clone(), -coefficient / factor))
        });
        Some(Size { terms: Arc::new(terms.collect::<Option<_>>()?), origin: self.origin })
    }

    /// The `P` for which `self` is `Q * (variable - P)`, where neither has `variable`.
    pub fn root(&self, variable: SizeVar) -> Option<Size> {
        let [mut factor, mut rest, mut root] = [0; 3].map(|zero| Size::constant(zero, self.origin));
        for (monomial, coefficient) in self.terms.iter() {
            let others: Monomial = monomial.iter().copied().filter(|&each| each != variable).collect();
            match monomial.len() - others.len() {
                0 => rest.add_term(others, -coefficient),
                1 => factor.add_term(others, coefficient.clone()),
                _ => return None,
            }
        }
        let leading = |size: &Size| BTreeMap::clone(&size.terms).into_iter().max_by_key(|(monomial, _)| monomial.len());
        let (divisor, scale) = leading(&factor)?;
        while let Some((mut monomial, coefficient)) = leading(&rest) {
            for variable in &divisor {
                monomial.remove(monomial.iter().position(|each| each == variable)?);
            }
            let quotient = coefficient.is_multiple_of(&scale).then(|| coefficient / &scale)?;
            let step = Size { terms: Arc::new(BTreeMap::from([(monomial, quotient)])), origin: self.origin };
            rest = rest.minus(&step.times(&factor).ok()?);
            root = root.plus(step).ok()?;
        }
        Some(root)
    }

    pub fn evaluate<'v>(&self, value: impl Fn(SizeVar) -> Option<&'v BigInt>) -> Option<BigInt> {
        let term = |(monomial, coefficient): (&Monomial, &BigInt)| {
            monomial.iter().try_fold(coefficient.clone(), |product, &variable| Some(product * value(variable)?))
        };
        self.terms.iter().map(term).sum()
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
