//! Facts and goals in the user's words, at their places.

use super::{Assumed, Study};
use crate::logic::dag::{Dag, Label, TermId};
use crate::logic::theory::Origin;
use crate::smt::Provenance;
use crate::source::{Name, Place, Span};
use crate::vc::Grounds;

/// In characters.
const LONGEST: usize = 240;

#[derive(Clone, PartialEq)]
pub struct Citation {
    pub span: Option<Span>,
    pub place: Option<Place>,
    /// What it is, such as "lemma `sum_bound`".
    pub role: Option<String>,
    /// What it says.
    pub text: Option<String>,
    /// It is the embedded library's, or the encoding's.
    pub standard: bool,
}

impl Citation {
    pub(super) fn named(role: String, span: Option<Span>, standard: bool) -> Citation {
        Citation { span, place: None, role: Some(role), text: None, standard }
    }

    /// `text` on one line, cut short if it is long.
    pub fn shortened(text: &str) -> String {
        let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
        match line.char_indices().nth(LONGEST) {
            Some((end, _)) => format!("{} ...", &line[..end]),
            None => line,
        }
    }
}

pub(super) fn formula(dag: &Dag, term: TermId) -> String {
    Citation::shortened(&dag.display(term))
}

impl Study<'_> {
    pub(super) fn cite_label(&self, Label { span, explanation, place }: Label) -> Citation {
        // A front end's explanation quotes the source already, and says more than the span of a generated check does.
        let is_quoted = explanation.is_some_and(|words| words.contains('`'));
        let written = Citation::shortened(self.prover.sources().get(span.file).slice(span));
        let role = explanation.map(|words| Citation::shortened(&words));
        Citation { span: Some(span), place, role, text: (!is_quoted).then_some(written), standard: false }
    }

    pub(super) fn cite_goal(&self) -> Citation {
        let place = self.outcome.place.filter(|_| self.outcome.span == self.outcome.clause);
        self.cite_label(Label { span: self.outcome.clause, explanation: None, place })
    }

    pub(super) fn cite_flag(&self, flag: TermId) -> Citation {
        let Assumed { assumption, fact } = &self.assumed[&flag];
        let mut citation = self.cite_label(assumption.part);
        let is_elsewhere = assumption.clause.file != self.owner.name.span.file;
        // The text of a condition in `if` or of a generated assumption would say nothing.
        if is_elsewhere || matches!(assumption.grounds, Grounds::Given | Grounds::Restated) {
            citation.text = Some(formula(&self.vc.dag, *fact));
            citation.role = None;
        }
        if let Some((call, callee)) = assumption.call {
            citation.role = Some(from_call(callee, citation.role));
            if is_elsewhere {
                citation.span = Some(call);
                citation.place = None;
            }
        }
        citation
    }

    pub(super) fn cite_provenance(&self, provenance: Provenance) -> Option<Citation> {
        match provenance {
            Provenance::Definition(symbol) => Some(Citation::named(
                format!("the definition of `{}`", symbol.name),
                symbol.span.get(),
                symbol.standard,
            )),
            Provenance::Fact(id) => {
                let fact = self.module.scope.theory.facts().iter().find(|fact| fact.id == id)?;
                let kind = match fact.origin {
                    Origin::Axiom => "axiom",
                    Origin::Lemma => "lemma",
                    Origin::Declaration => "the rule",
                };
                Some(Citation::named(format!("{kind} `{}`", fact.name), Some(fact.span), fact.standard))
            }
        }
    }
}

fn from_call(callee: Name, role: Option<String>) -> String {
    role.map_or_else(|| format!("from `{callee}`"), |role| format!("from `{callee}`, {role}"))
}
