//! What a handler's name stands for while the calculus runs, and the calls that wait for it.

use super::Location;
use super::context::{Context, HandlerId, State, Value};
use super::site::Site;
use crate::coma::program::{Expr, Group, Handler, Mode, Signature};
use crate::logic::dag::TermId;

#[derive(Clone)]
pub(super) enum Meaning<'p> {
    /// `λπ. C[1,0](b)`
    Defined { handler: &'p Handler, top_level: bool, shadows_outcome: bool, marker: Option<Location> },
    /// `C[mode](expr)`, passed for an outcome.
    Passed(&'p Expr, Mode, &'p Signature),
    /// Calling it fails, and it may call its own outcomes with any values. It may be so for lying on a cycle.
    Unknown { signature: &'p Signature, on_cycle: bool },
    /// Obliges that the given locations and its arguments differ from these terms; `None` obliges nothing.
    Probe(Option<(Vec<Location>, Vec<TermId>)>),
}

pub(super) struct Instance<'p> {
    pub meaning: Meaning<'p>,
    pub context: Context,
    /// Calls waiting to be expanded together.
    pub calls: Vec<Call>,
    /// Locations from this one on are out of the handler's sight.
    pub horizon: Location,
}

/// Top-level handlers that are defined together, and the context that binds them.
pub(super) struct GlobalGroup<'p> {
    pub group: &'p Group,
    pub defined: Vec<HandlerId>,
    pub context: Context,
}

pub(super) struct Call {
    pub arguments: Arguments,
    /// The owner's call that led to the caller, if the caller is in another top-level handler.
    pub outer_site: Option<Site>,
    pub state: State,
}

/// The arguments waiting for a handler, and where it is called.
#[derive(Default)]
pub(super) struct Arguments {
    pub values: Vec<Value>,
    pub site: Option<Site>,
}

impl Arguments {
    pub fn new(values: Vec<Value>) -> Arguments {
        Arguments { values, site: None }
    }

    pub fn at(self, call: &Expr) -> Arguments {
        Arguments { site: self.site.or_else(|| Some(Site::of(call))), ..self }
    }

    pub fn after(self, mut earlier: Vec<Value>) -> Arguments {
        earlier.extend(self.values);
        Arguments { values: earlier, ..self }
    }
}
