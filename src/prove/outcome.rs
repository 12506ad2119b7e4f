//! What verification finds.

use super::identity::{Identity, Wording};
use super::strategy::Effort;
use super::{Counterexample, Evidence};
use crate::coma::module::{Module, Owner};
use crate::logic::dag::Label;
use crate::source::{Diagnostic, Name, Place, Span};
use crate::vc::Obligation;
use std::time::Duration;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Proved(Evidence),
    /// The solver found a model of an exact query, or a run failed.
    Refuted,
    /// `fault` says that comav or its solver went wrong.
    Unknown {
        reason: String,
        fault: bool,
    },
}

impl Verdict {
    pub fn is_proved(&self) -> bool {
        matches!(self, Verdict::Proved(_))
    }

    /// Whether it came of the clock, a cancellation, memory or a fault, so that another run may differ.
    pub fn may_not_repeat(&self) -> bool {
        let Verdict::Unknown { reason, fault } = self else { return false };
        *fault || ["timeout", "cancelled", "memory", super::STOPPED].iter().any(|start| reason.starts_with(start))
    }

    pub fn unknown(reason: impl Into<String>) -> Verdict {
        Verdict::Unknown { reason: reason.into(), fault: false }
    }
}

/// An obligation with its verdict.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub id: String,
    /// What a baseline of version 1 calls it, if that differs.
    pub id_v1: Option<String>,
    /// How many obligations only the number that ends an id tells apart, itself included.
    pub alike: usize,
    pub wording: Wording,
    pub module: Option<Name>,
    pub owner: Name,
    pub kind: Name,
    pub explanation: String,
    pub span: Span,
    /// The assertion itself, where `span` is a call.
    pub clause: Span,
    pub place: Option<Place>,
    pub related: Option<(Span, &'static str)>,
    pub verdict: Verdict,
    /// The ids of the open obligations that its proof may rest on.
    pub assumes: Vec<String>,
    /// The part of the assertion that was not proved.
    pub conjunct: Option<Label>,
    pub counterexample: Option<Counterexample>,
    /// Its owner's index in the file, and its own among the owner's.
    pub position: (usize, usize),
    /// Its verdict changes with the solver's seed.
    pub brittle: bool,
    /// How far into the strategy its proof was found.
    pub effort: Effort,
    pub time: Duration,
    /// Every answer came from the cache.
    pub cached: bool,
}

impl Outcome {
    /// That of an obligation that has not been tried.
    pub(super) fn new(identity: Identity, module: &Module, owner: &Owner, obligation: &Obligation) -> Outcome {
        let Identity { id, id_v1, alike, wording } = identity;
        let Obligation { kind, span, clause, place, related, .. } = *obligation;
        let (module, owner, explanation) = (module.name, owner.name.name, obligation.explanation.clone());
        let (verdict, time) = (Verdict::unknown("not tried"), Duration::ZERO);
        Outcome {
            id,
            id_v1,
            alike,
            wording,
            module,
            owner,
            kind,
            explanation,
            span,
            clause,
            place,
            related,
            verdict,
            assumes: Vec::new(),
            conjunct: None,
            counterexample: None,
            position: (0, 0),
            brittle: false,
            effort: Effort::Shared,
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
    /// It keeps the texts that the spans refer to.
    pub document: Option<crate::workspace::Document>,
    pub diagnostics: Vec<Diagnostic>,
    pub outcomes: Vec<Outcome>,
    /// Lines of `check --types`.
    pub types: Vec<String>,
    /// Its axioms or some preconditions are contradictory.
    pub vacuous: bool,
    /// comav itself failed on this file.
    pub fault: bool,
}
