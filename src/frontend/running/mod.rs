//! What the runs of every language share: how one is asked for, what it keeps, and how its end is reported.

mod request;
mod state;

pub use request::{RunRequest, argument_source, named_argument, select_entry, wrong_count};
pub use state::{Evaluated, Failure, Run, Site, Stop, or_stuck, stuck};

use crate::logic::value::bindings;
use crate::source::{Diagnostic, SourceFile, Span};
use std::fmt::Display;

/// How a run ended, its results having been printed.
#[derive(Default)]
pub struct Ran {
    /// An error here, such as a failed check or spent fuel, gives exit status 1. Warnings say what went unchecked.
    pub diagnostics: Vec<Diagnostic>,
}

/// A line of a trace, about the step at `span`.
pub fn traced(source: &SourceFile, span: Span, text: impl Display) -> String {
    format!("{:>4} | {text}", source.position(span.start).0)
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
