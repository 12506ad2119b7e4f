//! What the runs of every language share: their arguments, the order of variants, the trace, and how their ends are
//! reported.

use crate::logic::value::{Value, bindings};
use crate::logic::{eval::Evaluator, lexer::is_word_char, theory::Theory};
use crate::source::{Diagnostic, SourceFile, Sources, Span};
use num_bigint::BigInt;
use num_traits::Signed;
use std::fmt::Display;
use std::sync::Arc;

/// The name and the value, if the argument is `name=value`.
pub fn named_argument(argument: &str) -> Option<(&str, &str)> {
    argument.split_once('=').filter(|(name, _)| name.chars().all(is_word_char))
}

/// An argument that is an expression of the language, as a text that errors can point into.
pub fn argument_source(position: usize, text: &str, sources: &Sources) -> Arc<SourceFile> {
    sources.add(&format!("<argument {}>", position + 1), text.to_owned())
}

pub fn wrong_count(entry: impl Display, wanted: usize, given: usize) -> String {
    format!("`{entry}` takes {wanted} argument(s), but has {given}")
}

/// The value that was read from `text`, unless a record within it breaks its invariant.
pub fn keeping_invariants(value: Value, text: &str, theory: &Theory) -> Result<Value, String> {
    match Evaluator::new(theory).keeps_invariants(&value) {
        Some(false) => Err(format!("`{text}` breaks the invariant of its type")),
        _ => Ok(value),
    }
}

/// A line of a trace, about the step at `span`.
pub fn traced(source: &SourceFile, span: Span, text: impl Display) -> String {
    format!("{:>4} | {text}", source.position(span.start).0)
}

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

pub fn cannot_tell(span: Span, why: impl Display) -> Diagnostic {
    Diagnostic::error(span, format!("cannot tell how the run goes on: {why}"))
}
