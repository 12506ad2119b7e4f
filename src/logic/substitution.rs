//! Free variables of typed terms: finding and replacing them.

use super::term::{Term, TermKind, Var};
use super::types::Id;
use rustc_hash::FxHashMap;

impl Term {
    /// Whether one of `variables` occurs in it.
    pub fn reads(&self, variables: &[Var]) -> bool {
        let mut found = false;
        self.walk(&mut |term| {
            found |= matches!(term.kind, TermKind::Var(var) if variables.iter().any(|each| each.id == var.id))
        });
        found
    }

    /// The term with `values` for some of its free variables. Those that it binds are renewed, so none captures a value.
    pub fn substituted(mut self, values: &[(Var, Term)]) -> Term {
        let values = values.iter().map(|(var, value)| (var.id, value)).collect();
        Substitution { values, renamed: FxHashMap::default() }.apply(&mut self);
        self
    }
}

struct Substitution<'a> {
    values: FxHashMap<Id, &'a Term>,
    renamed: FxHashMap<Id, Id>,
}

impl Substitution<'_> {
    fn apply(&mut self, term: &mut Term) {
        let mut rename = |var: &mut Var| var.id = *self.renamed.entry(var.id).or_insert_with(Id::fresh);
        match &mut term.kind {
            TermKind::Var(var) => {
                match self.values.get(&var.id) {
                    Some(value) => term.kind = value.kind.clone(),
                    None => var.id = self.renamed.get(&var.id).copied().unwrap_or(var.id),
                }
                return;
            }
            TermKind::Lambda(var, _) => rename(var),
            TermKind::Quantified(quantified) => quantified.variables.iter_mut().for_each(rename),
            TermKind::Match(_, arms) => arms.iter_mut().for_each(|(pattern, _)| pattern.each_var_mut(&mut rename)),
            _ => {}
        }
        term.each_child_mut(|child| self.apply(child));
    }
}
