//! How a run ends without a value, and how that is reported.

use super::limits;
use crate::build::Kind;
use crate::frontend::running::{out_of_fuel, with_values};
use crate::source::{Diagnostic, Span};

#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub check: Kind,
    /// For a precondition or a variant, the call.
    pub span: Span,
    pub clause: Span,
}

/// Why a run has no value.
#[derive(Debug)]
pub enum Stop {
    /// With the values that the check read.
    Failed(Site, Vec<(String, String)>),
    Incomparable(Span),
    HugeProduct(Span),
    OutOfFuel,
    TooDeep,
    /// No rule applies, which a typed program never meets.
    Stuck,
}

impl From<Stop> for Diagnostic {
    fn from(stop: Stop) -> Diagnostic {
        match stop {
            Stop::Failed(Site { check, span, clause }, values) => {
                let mut error = match check {
                    Kind::Division => Diagnostic::error(span, "division by zero"),
                    Kind::Variant => Diagnostic::error(span, "the variant is negative, or does not decrease"),
                    _ => Diagnostic::error(span, format!("the {} fails", check.name())),
                };
                if clause != span {
                    error = error.with_related(clause, "required here");
                }
                with_values(error, &values)
            }
            Stop::Incomparable(span) => {
                let limit = limits::COMPARED_PARTS;
                Diagnostic::error(span, format!("cannot compare functions, or values of more than {limit} parts"))
            }
            Stop::HugeProduct(span) => {
                Diagnostic::error(span, format!("this product is past the limit of {} bits", limits::PRODUCT_BITS))
            }
            Stop::OutOfFuel => out_of_fuel(),
            Stop::TooDeep => {
                Diagnostic::unplaced(format!("the recursion is past the limit of {} pending steps", limits::PENDING))
            }
            Stop::Stuck => Diagnostic::unplaced("the run is stuck: no rule applies"),
        }
    }
}
