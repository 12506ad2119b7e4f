//! A query whose facts and quantifiers can be traced to the source, for unsat cores and instantiation counts.

use super::{Background, Encoding, Sliced, Theories, text};
use crate::logic::dag::{Dag, TermId};
use crate::logic::symbol::Symbol;
use crate::logic::types::Id;

/// What an axiom of a query states.
#[derive(Clone, Copy, PartialEq)]
pub enum Provenance {
    Fact(Id),
    Definition(Symbol),
}

pub struct Formula {
    /// As the encoding rewrote it.
    pub term: TermId,
    pub text: String,
    pub provenance: Option<Provenance>,
}

pub struct Named {
    pub declarations: String,
    pub axioms: Vec<Formula>,
    /// One for each hypothesis, then one for each other term.
    pub terms: Vec<Formula>,
    pub theories: Theories,
    quantifiers: Vec<TermId>,
}

impl Named {
    /// By its `:qid`.
    pub fn quantifier(&self, name: &str) -> Option<TermId> {
        self.quantifiers.get(name.strip_prefix(text::QUANTIFIER)?.parse::<usize>().ok()?).copied()
    }
}

/// The formulas of [`super::encode`], each by itself.
pub fn encode_named(
    dag: &mut Dag,
    background: Background,
    encoding: Encoding,
    hypotheses: &[TermId],
    others: &[TermId],
) -> Result<Named, String> {
    let Sliced { terms, axioms, provenance, .. } = super::sliced(dag, background, encoding, hypotheses, others)?;
    let theories = Theories::of(dag, axioms.iter().chain(&terms).copied());
    let quantified = axioms.iter().chain(&terms).any(|&term| dag.has_binder(term));
    let text = text::write(dag, &axioms, &terms, quantified, encoding.opaque_data, true)?;
    let axiom = |(term, text)| Formula { term, text, provenance: provenance.get(&term).copied() };
    Ok(Named {
        declarations: text.declarations,
        axioms: axioms.into_iter().zip(text.axioms).map(axiom).collect(),
        terms: terms.into_iter().zip(text.terms).map(|(term, text)| Formula { term, text, provenance: None }).collect(),
        theories,
        quantifiers: text.quantifiers,
    })
}
