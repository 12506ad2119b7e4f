//! IEEE 754 floats of any format. An operation is done on exact fractions, and then rounded once.

use super::literal::Real;
use super::types::{Shape, Type};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};
use std::cmp::Ordering;
use std::fmt;

/// Formats with a wider exponent hold numbers too long to write out.
const WIDEST_EXPONENT: u32 = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Format {
    pub exponent: u32,
    /// With the hidden bit.
    pub significand: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Even,
    Away,
    Up,
    Down,
    Inward,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    NaN,
    Infinite { negative: bool },
    Finite(Real),
}

/// `==` tells the two zeros apart and finds NaN equal to itself, as the logic's `=` does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Float {
    pub format: Format,
    pub number: Number,
}

impl Rounding {
    /// By its name in SMT-LIB.
    pub fn named(name: &str) -> Option<Rounding> {
        Some(match name {
            "RNE" => Rounding::Even,
            "RNA" => Rounding::Away,
            "RTP" => Rounding::Up,
            "RTN" => Rounding::Down,
            "RTZ" => Rounding::Inward,
            _ => return None,
        })
    }

    /// Whether it takes an inexact number of this sign away from zero, however near the excess is.
    fn is_outward(self, negative: bool) -> bool {
        self == if negative { Rounding::Down } else { Rounding::Up }
    }

    /// The magnitude of `value`, as a whole number.
    fn whole(self, value: &Real) -> BigInt {
        let (whole, rest) = value.numerator.div_rem(&value.denominator);
        let half = (&rest * 2u32).cmp(&value.denominator);
        let up = match self {
            Rounding::Even => half == Ordering::Greater || half == Ordering::Equal && whole.is_odd(),
            Rounding::Away => half != Ordering::Less,
            directed => !rest.is_zero() && directed.is_outward(value.negative),
        };
        whole + u32::from(up)
    }
}

/// `value * 2^power`, with its sign even if it is zero.
fn scaled(value: &Real, power: i64) -> Real {
    let magnitude = Real::new(&value.numerator << power.max(0), &value.denominator << (-power).max(0));
    Real { negative: value.negative, ..magnitude }
}

fn signed(negative: bool, magnitude: BigInt) -> Real {
    Real { negative, numerator: magnitude, denominator: BigInt::one() }
}

impl Format {
    pub fn of(ty: Type) -> Option<Format> {
        let &Shape::Float { exponent, significand } = ty.shape()? else { return None };
        (exponent <= WIDEST_EXPONENT).then_some(Format { exponent, significand })
    }

    fn greatest_power(self) -> i64 {
        (1 << (self.exponent - 1)) - 1
    }

    /// The power of two that the smallest positive float is.
    fn least_unit(self) -> i64 {
        2 - self.greatest_power() - i64::from(self.significand)
    }

    pub fn with(self, number: Number) -> Float {
        Float { format: self, number }
    }

    pub fn largest(self, negative: bool) -> Float {
        let digits = signed(negative, (BigInt::one() << self.significand) - 1);
        self.with(Number::Finite(scaled(&digits, self.greatest_power() + 1 - i64::from(self.significand))))
    }

    pub fn round(self, mode: Rounding, exact: &Real) -> Float {
        if exact.numerator.is_zero() {
            return self.with(Number::Finite(exact.clone()));
        }
        let unit = (magnitude_power(exact) + 1 - i64::from(self.significand)).max(self.least_unit());
        let digits = mode.whole(&scaled(exact, -unit));
        if digits.bits() as i64 - 1 + unit <= self.greatest_power() {
            self.with(Number::Finite(scaled(&signed(exact.negative, digits), unit)))
        } else if matches!(mode, Rounding::Even | Rounding::Away) || mode.is_outward(exact.negative) {
            self.with(Number::Infinite { negative: exact.negative })
        } else {
            self.largest(exact.negative)
        }
    }

    /// The float with these three fields.
    pub fn decode(self, negative: bool, exponent: i64, fraction: BigInt) -> Float {
        if exponent == 2 * self.greatest_power() + 1 {
            return self.with(if fraction.is_zero() { Number::Infinite { negative } } else { Number::NaN });
        }
        let digits = fraction + (BigInt::from(exponent.min(1)) << (self.significand - 1));
        self.with(Number::Finite(scaled(&signed(negative, digits), self.least_unit() + exponent.max(1) - 1)))
    }
}

/// The greatest `n` with `2^n <= |value|`, which is not zero.
fn magnitude_power(value: &Real) -> i64 {
    let estimate = value.numerator.bits() as i64 - value.denominator.bits() as i64;
    let ratio = scaled(value, -estimate);
    estimate - i64::from(ratio.numerator < ratio.denominator)
}

impl Number {
    pub fn is_negative(&self) -> bool {
        matches!(self, Number::Infinite { negative: true } | Number::Finite(Real { negative: true, .. }))
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Number::Finite(value) if value.numerator.is_zero())
    }

    pub fn with_sign(&self, negative: bool) -> Number {
        match self {
            Number::NaN => Number::NaN,
            Number::Infinite { .. } => Number::Infinite { negative },
            Number::Finite(value) => Number::Finite(Real { negative, ..value.clone() }),
        }
    }

    pub fn negated(&self) -> Number {
        self.with_sign(!self.is_negative())
    }

    /// The mode decides only the sign of a zero.
    pub fn plus(&self, other: &Number, mode: Rounding) -> Number {
        match (self, other) {
            (Number::NaN, _) | (_, Number::NaN) => Number::NaN,
            (Number::Infinite { .. }, Number::Infinite { .. }) if self != other => Number::NaN,
            (infinite @ Number::Infinite { .. }, _) | (_, infinite @ Number::Infinite { .. }) => infinite.clone(),
            (Number::Finite(left), Number::Finite(right)) => {
                let sum = left.signed_numerator() * &right.denominator + right.signed_numerator() * &left.denominator;
                if sum.is_zero() {
                    let negative = if left.negative == right.negative { left.negative } else { mode == Rounding::Down };
                    return Number::Finite(signed(negative, sum));
                }
                Number::Finite(Real::new(sum, &left.denominator * &right.denominator))
            }
        }
    }

    pub fn times(&self, other: &Number) -> Number {
        let product = match (self, other) {
            (Number::NaN, _) | (_, Number::NaN) => Number::NaN,
            (Number::Finite(left), Number::Finite(right)) => {
                Number::Finite(Real::new(&left.numerator * &right.numerator, &left.denominator * &right.denominator))
            }
            _ if self.is_zero() || other.is_zero() => Number::NaN,
            _ => Number::Infinite { negative: false },
        };
        product.with_sign(self.is_negative() != other.is_negative())
    }

    pub fn reciprocal(&self) -> Number {
        let magnitude = match self {
            Number::NaN => Number::NaN,
            Number::Infinite { .. } => Number::Finite(signed(false, BigInt::zero())),
            Number::Finite(_) if self.is_zero() => Number::Infinite { negative: false },
            Number::Finite(value) => Number::Finite(Real::new(value.denominator.clone(), value.numerator.clone())),
        };
        magnitude.with_sign(self.is_negative())
    }

    pub fn integral(&self, mode: Rounding) -> Number {
        let Number::Finite(value) = self else { return self.clone() };
        Number::Finite(signed(value.negative, mode.whole(value)))
    }

    /// `None` if either is NaN.
    pub fn compare(&self, other: &Number) -> Option<Ordering> {
        if self == other && *self != Number::NaN {
            return Some(Ordering::Equal);
        }
        match self.plus(&other.negated(), Rounding::Even) {
            Number::NaN => None,
            difference if difference.is_zero() => Some(Ordering::Equal),
            difference => Some(if difference.is_negative() { Ordering::Less } else { Ordering::Greater }),
        }
    }

    pub fn rounded(&self, format: Format, mode: Rounding) -> Float {
        if let Number::Finite(exact) = self { format.round(mode, exact) } else { format.with(self.clone()) }
    }
}

impl Float {
    pub fn is_subnormal(&self) -> bool {
        let Number::Finite(value) = &self.number else { return false };
        !value.numerator.is_zero() && magnitude_power(value) < 1 - self.format.greatest_power()
    }

    pub fn square_root(&self, mode: Rounding) -> Float {
        let value = match &self.number {
            number if number.is_zero() => return self.clone(),
            number if number.is_negative() => return self.format.with(Number::NaN),
            Number::Finite(value) => value,
            _ => return self.clone(),
        };
        // With more digits than the format has, one last digit can stand for all the rest.
        let places = value.denominator.bits() as i64 + i64::from(self.format.significand) + 2;
        let square = scaled(value, 2 * places).numerator;
        let root = square.sqrt();
        let inexact = &root * &root != square;
        self.format.round(mode, &scaled(&signed(false, root * 2 + u32::from(inexact)), -places - 1))
    }
}

/// The shortest decimal that reads back as this float, where the machine has its format; otherwise a fraction.
impl fmt::Display for Float {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.number.is_negative() { "-" } else { "" };
        let value = match &self.number {
            Number::NaN => return out.write_str("nan"),
            Number::Infinite { .. } => return write!(out, "{sign}inf"),
            Number::Finite(value) => value,
        };
        let places = (value.denominator.bits() - 1) as i32;
        let double =
            value.numerator.to_f64().unwrap_or(0.0) * 0.5f64.powi(places / 2) * 0.5f64.powi(places - places / 2);
        let decimal = match (self.format.exponent, self.format.significand) {
            (8, 24) => format!("{:?}", double as f32),
            (..=11, ..=53) => format!("{double:?}"),
            _ => format!("{}.0 / {}.0", value.numerator, value.denominator),
        };
        write!(out, "{sign}{}", if decimal.contains('.') { decimal } else { decimal.replace('e', ".0e") })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SINGLE: Format = Format { exponent: 8, significand: 24 };

    fn of(value: f32) -> Float {
        let bits = value.to_bits();
        SINGLE.decode(bits >> 31 == 1, i64::from(bits >> 23 & 0xFF), (bits & 0x7F_FFFF).into())
    }

    #[test]
    fn operations_agree_with_the_machine() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = [0.0, -0.0, 1.0, -1.5, 2.5, f32::MAX, f32::MIN_POSITIVE, 1e-45, f32::INFINITY, f32::NAN];
        let mut draw =
            || if random.bool() { edges[random.usize(..edges.len())] } else { f32::from_bits(random.u32(..)) };
        for _ in 0..600 {
            let (a, b) = (draw(), draw());
            let (left, right) = (of(a).number, of(b).number);
            let rounded = |number: Number| number.rounded(SINGLE, Rounding::Even);
            assert_eq!(rounded(left.plus(&right, Rounding::Even)), of(a + b), "{a} + {b}");
            assert_eq!(rounded(left.times(&right)), of(a * b), "{a} * {b}");
            assert_eq!(rounded(left.times(&right.reciprocal())), of(a / b), "{a} / {b}");
            assert_eq!(rounded(left.integral(Rounding::Even)), of(a.round_ties_even()), "{a}");
            assert_eq!(rounded(left.integral(Rounding::Down)), of(a.floor()), "{a}");
            assert_eq!(of(a).square_root(Rounding::Even), of(a.sqrt()), "{a}");
            assert_eq!(left.compare(&right), a.partial_cmp(&b), "{a} and {b}");
            assert_eq!(of(a).is_subnormal(), a.is_subnormal(), "{a}");
            assert_eq!(of(of(a).to_string().parse().unwrap()), of(a), "{a}");
        }
    }
}
