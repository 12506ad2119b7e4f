//! Where a call is in the source.

use super::Location;
use crate::coma::program::{Argument, Expr, ExprKind};
use crate::source::{Name, Place, Span};
use std::sync::LazyLock;

/// A call in the source.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub span: Span,
    /// With the arguments that `span` leaves out for the sake of a continuation.
    pub extent: Span,
    pub place: Option<Place>,
    pub callee: Name,
    pub shadows_outcome: bool,
    /// For a call to a loop, the location that says whether the loop is being re-entered.
    pub marker: Option<Location>,
}

static NO_CALLEE: LazyLock<Name> = LazyLock::new(|| Name::new(""));

impl Site {
    pub fn of(call: &Expr) -> Site {
        let (span, place) = (
            call.call_site(),
            if let ExprKind::Apply(_, _, place) = &call.kind { place.as_deref().copied() } else { None },
        );
        Site { span, extent: call_extent(call), place, callee: *NO_CALLEE, shadows_outcome: false, marker: None }
    }
}

/// A call, up to its first closure. A front end's arguments and continuations may come from anywhere, so only those
/// written within the call count.
pub fn call_extent(call: &Expr) -> Span {
    let mut extent = call.call_site();
    let ExprKind::Apply(_, arguments, _) = &call.kind else { return extent };
    for argument in arguments {
        match argument {
            Argument::Term(term) if call.span.contains(term.span) => extent = extent.to(term.span),
            Argument::Handler(handler, _) if !handler.is_name() => {
                if call.span.contains(handler.span) {
                    extent.end = extent.end.max(handler.span.start);
                }
                break;
            }
            _ => {}
        }
    }
    extent
}
