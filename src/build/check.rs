//! What a program must show, with the words that report it.

use crate::logic::term::{Note, Term, TermKind};
use crate::source::Name;

/// The kind of an obligation, for proofs and runs alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    Assertion,
    Precondition,
    Postcondition,
    Invariant,
    Variant,
    Division,
    Overflow,
    Index,
    Unreachable,
    /// One of a language's own, by its name in reports.
    Other(&'static str),
}

impl Kind {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Assertion => "assertion",
            Kind::Precondition => "precondition",
            Kind::Postcondition => "postcondition",
            Kind::Invariant => "invariant",
            Kind::Variant => "variant",
            Kind::Division => "division",
            Kind::Overflow => "overflow",
            Kind::Index => "index",
            Kind::Unreachable => "unreachable",
            Kind::Other(name) => name,
        }
    }
}

/// A formula to prove. It is reported at the formula's span.
#[derive(Clone)]
pub struct Check(Term);

fn noted(note: Note, formula: Term) -> Term {
    Term { ty: formula.ty, span: formula.span, kind: TermKind::Noted(note, Box::new(formula)) }
}

impl Check {
    /// Reports give the kind and the explanation.
    pub fn new(kind: Kind, explanation: &str, formula: Term) -> Check {
        let one_line = explanation.split_whitespace().collect::<Vec<_>>().join(" ");
        Check(noted(Note::Kind(kind.name().into()), Check::staged(&one_line, formula).0))
    }

    /// A loop's invariant. Its explanation goes on to say whether the loop is being entered or repeated.
    pub fn staged(explanation: &str, formula: Term) -> Check {
        Check(noted(Note::Explanation(Name::new(explanation.trim())), formula))
    }

    /// Its place in the code gives its kind and its explanation.
    pub fn plain(formula: Term) -> Check {
        Check(formula)
    }

    #[doc(hidden)]
    pub fn into_term(self) -> Term {
        self.0
    }
}

/// A formula that holds from here on, because it is proved or on trust.
#[derive(Clone)]
pub enum Clause {
    Assert(Check),
    Assume(Term),
}

impl From<Check> for Clause {
    fn from(check: Check) -> Clause {
        Clause::Assert(check)
    }
}
