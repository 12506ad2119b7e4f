//! Axioms, lemmas and goals.

mod induction;
mod statement;

use super::{Goal, Locals, Scope, TermTyper};
use crate::logic::syntax::{self, Attribute, Claim, Ident};
use crate::logic::theory::Origin;
use crate::logic::types::Type;
use crate::source::Result;

impl Scope {
    pub(super) fn declare_claim(
        &mut self,
        claim: Claim,
        name: Ident,
        attributes: &[Attribute],
        written: &syntax::Term,
    ) -> Result<Vec<Goal>> {
        let formula = TermTyper::new(self, &mut Locals::generic()).finish(written, Some(Type::bool()))?;
        let facts = self.theory.facts().len();
        let cases = if claim == Claim::Axiom { Vec::new() } else { self.cases(name, written, &formula)? };
        if claim != Claim::Goal {
            let origin = if claim == Claim::Axiom { Origin::Axiom } else { Origin::Lemma };
            let eager = attributes.iter().any(|attribute| attribute.is("eager"));
            self.theory.assume(name.name, origin, formula, self.standard, eager);
        }
        Ok(cases.into_iter().map(|formula| Goal { name, kind: claim.keyword(), formula, facts }).collect())
    }
}
