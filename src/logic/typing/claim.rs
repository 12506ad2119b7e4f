//! Axioms, lemmas and goals.

mod marks;

use super::{Goal, Locals, Scope, TermTyper};
use crate::logic::statement::{Case, Descent, Statement};
use crate::logic::syntax::{self, Attribute, Claim, Ident};
use crate::logic::theory::Origin;
use crate::logic::types::Type;
use crate::source::Result;
use std::sync::Arc;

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
        let mut goals = Vec::new();
        if claim != Claim::Axiom {
            let goal = |case| Goal { name, kind: claim.keyword(), claim: formula.clone(), case, facts };
            let cases = self.cases(marks::statements(&self.theory, written, &formula)?.into());
            goals = if cases.is_empty() { vec![goal(None)] } else { cases.into_iter().map(Some).map(goal).collect() };
        }
        if claim != Claim::Goal {
            let origin = if claim == Claim::Axiom { Origin::Axiom } else { Origin::Lemma };
            let eager = attributes.iter().any(|attribute| attribute.is("eager"));
            self.theory.assume(name.name, origin, formula, self.standard, eager);
        }
        Ok(goals)
    }

    fn cases(&self, statements: Arc<[Statement]>) -> Vec<Case> {
        let mut cases = Vec::new();
        for (index, statement) in statements.iter().enumerate() {
            let count = match &statement.descent {
                Descent::Nothing | Descent::Size { .. } => 1,
                Descent::Structure(var) => var.ty.constructors().len(),
                Descent::Derivation { predicate, .. } => {
                    self.theory.inductive(*predicate).expect("the marked premise is inductive").rules.len()
                }
            };
            let case = |alternative| Case { statements: statements.clone(), statement: index, alternative };
            cases.extend((0..count).map(case));
        }
        cases
    }
}
