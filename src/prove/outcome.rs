//! What verification finds.

use super::Counterexample;
use crate::coma::module::{Module, Owner};
use crate::logic::dag::Label;
use crate::source::{Diagnostic, Name, Place, Span};
use crate::vc::Obligation;
use std::time::Duration;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Proved,
    /// The solver found a model of an exact query, or a run failed.
    Refuted,
    /// `fault` says that comav or its solver went wrong.
    Unknown {
        reason: String,
        fault: bool,
    },
}

impl Verdict {
    pub fn unknown(reason: impl Into<String>) -> Verdict {
        Verdict::Unknown { reason: reason.into(), fault: false }
    }
}

/// An obligation with its verdict.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub id: String,
    pub module: Option<Name>,
    pub owner: Name,
    pub kind: Name,
    pub explanation: String,
    pub span: Span,
    pub place: Option<Place>,
    pub related: Option<(Span, &'static str)>,
    pub verdict: Verdict,
    /// The part of the assertion that was not proved.
    pub conjunct: Option<Label>,
    pub counterexample: Option<Counterexample>,
    /// Its owner's index in the file, and its own among the owner's.
    pub position: (usize, usize),
    /// Its verdict changes with the solver's seed.
    pub brittle: bool,
    pub time: Duration,
    /// Every answer came from the cache.
    pub cached: bool,
}

impl Outcome {
    /// That of an obligation that simplified to `true`.
    pub(super) fn new(id: String, module: &Module, owner: &Owner, obligation: &Obligation) -> Outcome {
        let Obligation { kind, span, place, related, .. } = *obligation;
        let (module, owner, explanation) = (module.name, owner.name.name, obligation.explanation.clone());
        let (verdict, time) = (Verdict::Proved, Duration::ZERO);
        Outcome {
            id,
            module,
            owner,
            kind,
            explanation,
            span,
            place,
            related,
            verdict,
            conjunct: None,
            counterexample: None,
            position: (0, 0),
            brittle: false,
            time,
            cached: false,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct FileOutcome {
    /// As the user gave it.
    pub path: String,
    /// Of the text, to tell whether two reports are about the same source.
    pub digest: Option<String>,
    pub diagnostics: Vec<Diagnostic>,
    pub outcomes: Vec<Outcome>,
    /// Lines of `check --types`.
    pub types: Vec<String>,
    /// Its axioms or some preconditions are contradictory.
    pub vacuous: bool,
    /// comav itself failed on this file.
    pub fault: bool,
}
