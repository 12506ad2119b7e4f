//! The library embedded in the binary, under Why3's module names.

use super::theory::{Fact, Origin};
use crate::source::limits;
use num_bigint::BigInt;

macro_rules! files {
    ($($name:literal)*) => { [$(($name, include_str!(concat!("../../stdlib/", $name, ".coma")))),*] };
}

/// Each file's path without `.coma`, and its text.
pub const FILES: [(&str, &str); 13] =
    files!("bintree" "bool" "bv" "coma" "ieee_float" "int" "list" "mach/int" "map" "option" "real" "seq" "set");

/// The axioms that have no model in `proofs/stdlib/`: real analysis, the rounding of floats, and choice.
pub const TRUSTED_AXIOMS: [&str; 24] = [
    "sqrt_squared",
    "exp_sign",
    "exp_of_sum",
    "exp_increasing",
    "log_of_exp",
    "exp_of_log",
    "log_of_product",
    "on_the_circle",
    "known_angles",
    "pi_bounds",
    "opposite_angle",
    "sum_of_angles",
    "tan_of_atan",
    "polar_form",
    "round_in_range",
    "round_monotonic",
    "to_real_sign",
    "to_real_order",
    "from_real_finite",
    "from_real_small",
    "from_real_order",
    "from_real_between",
    "integral_value",
    "choice",
];

/// Whether it is an axiom of the library that `proofs/stdlib/` proves of a definition.
pub fn is_modelled(fact: &Fact) -> bool {
    fact.standard && fact.origin == Origin::Axiom && !TRUSTED_AXIOMS.contains(&fact.name.as_str())
}

/// Where a library module is written.
pub struct Text {
    /// Stands for the file in messages.
    pub path: String,
    pub text: String,
}

/// The text that holds `module` of `file`. Bit vectors and floats are written once, for any width.
pub fn find(file: &str, module: &str) -> Option<Text> {
    let generated = |text: String| Some(Text { path: format!("<stdlib>/{file}/{module}.coma"), text });
    let width = |digits: &str| {
        digits.parse().ok().filter(|width: &u32| (1..=limits::BIT_WIDTH).contains(width) && width.to_string() == digits)
    };
    if file == "bv" {
        if let Some(width) = module.strip_prefix("BV").and_then(width) {
            return generated(fill(include_str!("../../stdlib/templates/bits.coma"), &bit_parameters(width)));
        }
        let widths = module.strip_prefix("BVConverter_").and_then(|rest| rest.split_once('_'));
        if let Some((small, big)) =
            widths.and_then(|(small, big)| width(small).zip(width(big))).filter(|(small, big)| small < big)
        {
            let parameters =
                [("$BIG", big.to_string()), ("$SMALL", small.to_string()), ("$MAX", (power(small) - 1u32).to_string())];
            return generated(fill(include_str!("../../stdlib/templates/bits_converter.coma"), &parameters));
        }
    }
    if let ("ieee_float", Some(parameters)) = (file, float_parameters(module)) {
        return generated(fill(include_str!("../../stdlib/templates/float.coma"), &parameters));
    }
    if let ("ieee_float", Some(width @ ("32" | "64"))) =
        (file, module.strip_prefix("Float").and_then(|rest| rest.strip_suffix("_BV_Converter")))
    {
        return generated(fill(
            include_str!("../../stdlib/templates/float_converter.coma"),
            &[("$WIDTH", width.to_owned())],
        ));
    }
    let (_, text) = FILES.iter().find(|(name, _)| *name == file)?;
    Some(Text { path: format!("<stdlib>/{file}.coma"), text: (*text).to_owned() })
}

fn power(exponent: u32) -> BigInt {
    BigInt::from(1) << exponent
}

fn bit_parameters(width: u32) -> [(&'static str, String); 4] {
    let (whole, half) = (power(width), power(width - 1));
    [
        ("$WIDTH", width.to_string()),
        ("$MAX", (&whole - 1u32).to_string()),
        ("$WHOLE", whole.to_string()),
        ("$HALF", half.to_string()),
    ]
}

fn float_parameters(module: &str) -> Option<[(&'static str, String); 6]> {
    let (exponent, significand) = match module {
        "Float32" => (8, 24),
        "Float64" => (11, 53),
        _ => return None,
    };
    let largest = (power(significand) - 1u32) << ((1 << (exponent - 1)) - significand);
    Some([
        ("$WIDTH", (exponent + significand).to_string()),
        ("$EXPONENT", exponent.to_string()),
        ("$SIGNIFICAND", significand.to_string()),
        ("$EMAX", power(exponent - 1).to_string()),
        ("$SAFE", power(significand).to_string()),
        ("$LARGEST", largest.to_string()),
    ])
}

fn fill(template: &str, parameters: &[(&str, String)]) -> String {
    parameters.iter().fold(template.to_owned(), |text, (key, value)| text.replace(key, value))
}
