//! The values of numeric literals.

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{One, Zero};

pub fn radix(text: &str) -> u32 {
    match text.get(..2) {
        Some("0x" | "0X") => 16,
        Some("0o" | "0O") => 8,
        Some("0b" | "0B") => 2,
        _ => 10,
    }
}

fn digits(text: &str, radix: u32) -> BigInt {
    BigInt::parse_bytes(text.replace('_', "").as_bytes(), radix).unwrap_or_default()
}

/// The value of a [`Token::Int`](super::lexer::Token::Int).
pub fn integer(text: &str) -> BigInt {
    match radix(text) {
        10 => text.parse::<u64>().map_or_else(|_| digits(text, 10), BigInt::from),
        radix => digits(&text[2..], radix),
    }
}

/// An exact fraction in lowest terms. The sign stands apart because floats have a negative zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Real {
    pub negative: bool,
    pub numerator: BigInt,
    pub denominator: BigInt,
}

impl Real {
    /// `denominator` must not be zero.
    pub fn new(numerator: BigInt, denominator: BigInt) -> Real {
        let negative = !numerator.is_zero() && numerator.sign() != denominator.sign();
        let common = numerator.gcd(&denominator);
        let magnitude = |value: BigInt| BigInt::from_biguint(Sign::Plus, (value / &common).into_parts().1);
        Real { negative, numerator: magnitude(numerator), denominator: magnitude(denominator) }
    }

    /// The value of a [`Token::Real`](super::lexer::Token::Real), with an optional `-` before it.
    pub fn parse(text: &str) -> Real {
        let (negative, text) = text.strip_prefix('-').map_or((false, text), |rest| (true, rest));
        let (radix, text, markers) =
            if radix(text) == 16 { (16, &text[2..], ['p', 'P']) } else { (10, text, ['e', 'E']) };
        let (mantissa, exponent) = text.split_once(markers).unwrap_or((text, "0"));
        let exponent: i32 = exponent.parse().unwrap_or(0);
        let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.replace('_', "").len());
        let mut numerator = digits(&mantissa.replace('.', ""), radix);
        let mut denominator = BigInt::from(radix).pow(places as u32);
        let scale = BigInt::from(if radix == 16 { 2 } else { 10 }).pow(exponent.unsigned_abs());
        *(if exponent < 0 { &mut denominator } else { &mut numerator }) *= scale;
        Real { negative, ..Real::new(numerator, denominator) }
    }

    pub fn signed_numerator(&self) -> BigInt {
        if self.negative { -&self.numerator } else { self.numerator.clone() }
    }

    /// Whether an IEEE float with these field widths holds exactly this value.
    pub fn fits_float(&self, exponent_bits: u32, significand_bits: u32) -> bool {
        let Some(zeros) = self.numerator.trailing_zeros() else { return true };
        let shift = self.denominator.trailing_zeros().unwrap_or(0);
        let lowest = zeros as i64 - shift as i64;
        let highest = self.numerator.bits() as i64 - 1 - shift as i64;
        let largest = (1i64 << (exponent_bits - 1)) - 1;
        let precision = i64::from(significand_bits);
        (&self.denominator >> shift).is_one()
            && highest <= largest
            && highest - lowest < precision
            && lowest >= 2 - largest - precision
    }
}
