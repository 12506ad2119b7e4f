//! Puts terms for variables, and types for type variables.

use crate::logic::term::{Term, TermKind, Var};
use crate::logic::types::{Id, Type, TypeVar};
use rustc_hash::FxHashSet;

/// `term` with all the values put for their variables at once. Its binders are renewed, so none captures anything.
pub fn substitute(term: &Term, values: &[(Var, Term)]) -> Term {
    term.clone().substituted(values)
}

pub fn substitute_types(term: &mut Term, types: &[(TypeVar, Type)]) {
    let lookup = |var| types.iter().find(|(own, _)| *own == var).map(|&(_, ty)| ty);
    term.map_types(&mut |ty| ty.substitute(&lookup));
}

/// Each once, in order of appearance.
pub fn free_variables(term: &Term) -> Vec<Var> {
    let mut search = Search::default();
    search.visit(term);
    search.found
}

#[derive(Default)]
struct Search {
    bound: Vec<Id>,
    seen: FxHashSet<Id>,
    found: Vec<Var>,
}

impl Search {
    fn visit(&mut self, term: &Term) {
        let outside = self.bound.len();
        match &term.kind {
            TermKind::Var(var) if !self.bound.contains(&var.id) && self.seen.insert(var.id) => self.found.push(*var),
            TermKind::Match(subject, arms) => {
                self.visit(subject);
                for (pattern, body) in arms {
                    pattern.clone().each_var_mut(&mut |var| self.bound.push(var.id));
                    self.visit(body);
                    self.bound.truncate(outside);
                }
                return;
            }
            TermKind::Quantified(quantified) => self.bound.extend(quantified.variables.iter().map(|var| var.id)),
            TermKind::Lambda(var, _) => self.bound.push(var.id),
            _ => {}
        }
        term.each_child(|child| self.visit(child));
        self.bound.truncate(outside);
    }
}
