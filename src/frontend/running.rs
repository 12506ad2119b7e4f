//! What the runs of every language share: the order of variants, and how their ends are reported.

use crate::logic::value::bindings;
use crate::source::{Diagnostic, Span};
use num_bigint::BigInt;
use num_traits::Signed;
use std::fmt::Display;

/// Whether the first part that changes goes down, from a value that is not negative.
pub fn descends(old: &[BigInt], new: &[BigInt]) -> bool {
    old.iter().zip(new).find(|(old, new)| old != new).is_some_and(|(old, new)| !old.is_negative() && new < old)
}

/// The values to show where a variant does not descend.
pub fn variants(old: &[BigInt], new: &[BigInt]) -> Vec<(String, String)> {
    let show = |parts: &[BigInt]| parts.iter().map(BigInt::to_string).collect::<Vec<_>>().join(", ");
    vec![("old variant".to_owned(), show(old)), ("new variant".to_owned(), show(new))]
}

/// The error of a failed check, with the values that the check read.
pub fn with_values(error: Diagnostic, values: &[(impl Display, impl Display)]) -> Diagnostic {
    if values.is_empty() { error } else { error.with_help(format!("here {}", bindings(values))) }
}

/// The warning for a formula that the evaluator could not decide.
pub fn not_checked((formula, why): (Span, impl Display)) -> Diagnostic {
    Diagnostic::warning(formula, format!("this was not checked: {why}"))
}

pub fn out_of_fuel() -> Diagnostic {
    Diagnostic::unplaced("the run is out of fuel").with_help("raise --fuel")
}
