//! A claim that is proved by induction: its conjuncts, each cut at its mark. `vc` makes formulas of its cases.

use super::symbol::Symbol;
use super::term::{Connective, Quantifier, Term, Var};
use super::types::Type;
use std::sync::Arc;

/// For all `variables`, the premises and a marked premise imply the conclusion.
pub struct Statement {
    pub variables: Vec<Var>,
    pub triggers: Vec<Vec<Term>>,
    pub premises: Vec<Term>,
    pub descent: Descent,
    pub conclusion: Term,
}

/// What gets smaller from a case to its hypotheses.
pub enum Descent {
    /// The statement has no mark.
    Nothing,
    /// An integer, as far down as `bound`. `premise` is the marked one that gave the bound.
    Size { var: Var, bound: Term, premise: Option<Term> },
    /// A value of a data type.
    Structure(Var),
    /// The derivation of a marked premise.
    Derivation { predicate: Symbol, types: &'static [Type], arguments: Vec<Term> },
}

/// One case of one statement.
#[derive(Clone)]
pub struct Case {
    /// All the conjuncts of the claim.
    pub statements: Arc<[Statement]>,
    pub statement: usize,
    /// The position of the constructor or the rule; 0 where there is one case.
    pub alternative: usize,
}

impl Statement {
    /// The statement with `values` for some of its variables, and `guards` in place of a marked premise. The guards
    /// may speak of its variables.
    pub fn instance(&self, values: &[(Var, Term)], guards: Vec<Term>) -> Term {
        let given = |var: &Var| values.iter().any(|(known, _)| known.id == var.id);
        let open: Vec<Var> = self.variables.iter().copied().filter(|var| !given(var)).collect();
        let useful = |trigger: &Vec<Term>| trigger.iter().filter(|term| term.reads(&open)).cloned().collect();
        let triggers = self.triggers.iter().map(useful).filter(|terms: &Vec<Term>| !terms.is_empty()).collect();
        let premises = self.premises.iter().cloned().chain(guards).collect();
        implication(premises, self.conclusion.clone()).quantify(Quantifier::Forall, open, triggers).substituted(values)
    }
}

pub fn implication(premises: Vec<Term>, conclusion: Term) -> Term {
    let span = conclusion.span;
    premises.into_iter().rfold(conclusion, |rest, premise| Term { span, ..premise.connect(Connective::Implies, rest) })
}
