//! Puts terms for variables, and types for type variables.

use crate::logic::term::{Term, TermKind, Var};
use crate::logic::types::{Id, Type, TypeVar};
use rustc_hash::{FxHashMap, FxHashSet};

/// `term` with all the values put for their variables at once. Its binders are renewed, so none captures anything.
pub fn substitute(term: &Term, values: &[(Var, Term)]) -> Term {
    let mut substitution =
        Substitution { values: values.iter().map(|(var, value)| (var.id, value)).collect(), renewed: Vec::new() };
    let mut term = term.clone();
    substitution.visit(&mut term);
    term
}

struct Substitution<'v> {
    values: FxHashMap<Id, &'v Term>,
    /// The binders around the current subterm, innermost last, each with its new identity.
    renewed: Vec<(Id, Id)>,
}

impl Substitution<'_> {
    /// The two sides of an or-pattern bind one variable: those from `first` on are of the same binder.
    fn renew(&mut self, var: &mut Var, first: usize) {
        let twin = self.renewed[first..].iter().find(|(old, _)| *old == var.id);
        let new = twin.map_or_else(Id::fresh, |&(_, new)| new);
        self.renewed.push((std::mem::replace(&mut var.id, new), new));
    }

    fn visit(&mut self, term: &mut Term) {
        let outside = self.renewed.len();
        match &mut term.kind {
            TermKind::Var(var) => {
                if let Some(&(_, new)) = self.renewed.iter().rfind(|(old, _)| *old == var.id) {
                    var.id = new;
                } else if let Some(&value) = self.values.get(&var.id) {
                    *term = Term { span: term.span, ..value.clone() };
                }
                return;
            }
            TermKind::Match(subject, arms) => {
                self.visit(subject);
                for (pattern, body) in arms {
                    pattern.each_var_mut(&mut |var| self.renew(var, outside));
                    self.visit(body);
                    self.renewed.truncate(outside);
                }
                return;
            }
            TermKind::Quantified(quantified) => {
                quantified.variables.iter_mut().for_each(|var| self.renew(var, outside))
            }
            TermKind::Lambda(var, _) => self.renew(var, outside),
            _ => {}
        }
        term.each_child_mut(|child| self.visit(child));
        self.renewed.truncate(outside);
    }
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
