//! Obligations, and the words that describe them.

use super::PathId;
use super::context::Context;
use super::site::Site;
use crate::coma::program::Role;
use crate::logic::dag::{FALSE, TermId};
use crate::logic::term::{Note, Term, TermKind};
use crate::logic::types::Id;
use crate::logic::typing::Goal;
use crate::source::{Name, Place, Span};

/// One assertion, in one expansion of its handler.
#[derive(Clone)]
pub struct Obligation {
    pub path: PathId,
    pub goal: TermId,
    pub kind: Name,
    pub explanation: String,
    /// Where to report it: the call, for a precondition.
    pub span: Span,
    /// The same, in the file that the Coma was generated from.
    pub place: Option<Place>,
    /// The assertion itself.
    pub clause: Span,
    /// The other of the call and the clause, and its role.
    pub related: Option<(Span, &'static str)>,
    /// The call whose precondition it is, with its arguments but not its continuations.
    pub call: Option<Span>,
    /// The same of the call that led straight to the assertion, such as a return or a jump to a loop.
    pub reached_from: Option<Span>,
    /// The assertion is `false` as written: it claims that its place is unreachable.
    pub written_false: bool,
    /// The variables that the assertion reads.
    pub values: Vec<(Name, TermId)>,
}

/// A handler checked for any arguments: the values that stand for them and for its pre-writes.
#[derive(Clone)]
pub struct Choice {
    pub handler: Id,
    pub path: PathId,
    pub values: Vec<(Id, TermId)>,
    /// What is all that is known of those values.
    pub annotation: Option<Annotation>,
}

#[derive(Clone, Copy)]
pub enum Annotation {
    Invariant(Name, Span),
    /// Of the top-level handler of this name.
    Contract(Name, Span),
    /// Of a local handler with a barrier.
    Precondition(Name, Span),
}

impl Annotation {
    /// With `named`, local handlers are the user's own and have their names.
    pub fn describe(self, named: bool) -> (String, Span) {
        match self {
            Annotation::Invariant(name, span) if named => (format!("the invariant of `{name}`"), span),
            Annotation::Invariant(_, span) => ("the invariant of the loop".to_owned(), span),
            Annotation::Contract(name, span) => (format!("the contract of `{name}`"), span),
            Annotation::Precondition(name, span) if named => (format!("the contract of `{name}`"), span),
            Annotation::Precondition(_, span) => ("the annotation".to_owned(), span),
        }
    }
}

#[derive(Default)]
struct Notes {
    kind: Option<Name>,
    explanation: Option<Name>,
    place: Option<Place>,
}

fn notes(formula: &Term) -> Notes {
    formula.notes().fold(Notes::default(), |notes, note| match note {
        Note::Kind(kind) => Notes { kind: notes.kind.or(Some(kind)), ..notes },
        Note::Explanation(text) => Notes { explanation: notes.explanation.or(Some(text)), ..notes },
        Note::Place(place) => Notes { place: notes.place.or(Some(place)), ..notes },
    })
}

impl Obligation {
    fn new(path: PathId, goal: TermId, kind: &str, explanation: String, span: Span) -> Obligation {
        Obligation {
            path,
            goal,
            kind: kind.into(),
            explanation,
            span,
            place: None,
            clause: span,
            related: None,
            call: None,
            reached_from: None,
            written_false: false,
            values: Vec::new(),
        }
    }

    fn noted(self, notes: Notes) -> Obligation {
        let explanation = notes.explanation.map_or(self.explanation, |text| text.to_string());
        Obligation { kind: notes.kind.unwrap_or(self.kind), explanation, place: notes.place, ..self }
    }

    /// Reports it at the call, where the assertion belongs to another top-level handler.
    fn called_from(self, site: Option<Site>) -> Obligation {
        let Some(site) = site else { return self };
        Obligation { span: site.span, place: site.place, related: Some((self.clause, "required here")), ..self }
    }

    pub(super) fn of_goal(goal: &Goal, stated: &Term, formula: TermId) -> Obligation {
        let explanation = match goal.kind {
            "type invariant" => format!("some value satisfies the invariant of `{}`", goal.name),
            kind => format!("{kind} `{}`", goal.name),
        };
        let span = if goal.kind == "type invariant" { goal.name.span } else { stated.bare().span };
        Obligation::new(PathId::ROOT, formula, goal.kind, explanation, span).noted(notes(stated))
    }

    /// `repeated` says whether a loop that this guards is being re-entered.
    pub(super) fn of_assertion(
        path: PathId,
        goal: TermId,
        formula: &Term,
        role: Role,
        context: &Context,
        repeated: Option<bool>,
    ) -> Obligation {
        let (kind, explanation) = match (context.site, role, context.contract) {
            (Some(site), ..) => ("precondition", format!("precondition of `{}`", site.callee)),
            (_, Role::Postcondition(outcome), _) => ("postcondition", format!("postcondition of `{outcome}`")),
            (_, _, Some(call)) if repeated.is_some() => ("invariant", format!("invariant of `{}`", call.callee)),
            (_, _, Some(call)) if call.shadows_outcome => {
                ("postcondition", format!("postcondition of `{}`", call.callee))
            }
            (_, Role::Precondition, Some(call)) => ("precondition", format!("precondition of `{}`", call.callee)),
            _ => ("assertion", "assertion".to_owned()),
        };
        let notes = notes(formula);
        // A front end that names the kind has chosen its own words.
        let staged = kind == "invariant" && notes.kind.is_none();
        let mut obligation = Obligation::new(path, goal, kind, explanation, formula.bare().span).noted(notes);
        if staged {
            obligation.explanation += if repeated == Some(true) { " (preserved)" } else { " (on entry)" };
        }
        obligation.written_false = matches!(formula.bare().kind, TermKind::Bool(false));
        obligation.related = context.contract.map(|call| (call.span, "reached from here"));
        obligation.reached_from = context.contract.map(|call| call.extent);
        let required = context.contract.filter(|_| obligation.kind == "precondition");
        obligation.call = context.site.or(required).map(|call| call.extent);
        obligation.called_from(context.site)
    }

    /// A call to a handler about which nothing is known.
    pub(super) fn of_unknown_call(path: PathId, call: Site, on_cycle: bool) -> Obligation {
        let name = call.callee;
        let explanation = match on_cycle {
            true => format!(
                "`{name}` is called again with no barrier on the way: each cycle needs one barrier, though not each handler"
            ),
            false => format!("the outcome `{name}` is called from under a barrier, and has no contract above it"),
        };
        Obligation { place: call.place, ..Obligation::new(path, FALSE, "barrier", explanation, call.span) }
    }

    /// An obligation that is part of a formula, and never reported.
    pub(super) fn internal(path: PathId, goal: TermId) -> Obligation {
        Obligation::new(path, goal, "", String::new(), Span::default())
    }
}
