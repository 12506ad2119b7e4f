//! Free variables of typed terms: finding and replacing them.

use super::term::{Term, TermKind, Var};
use super::types::{Id, Type, TypeVar};
use rustc_hash::{FxHashMap, FxHashSet};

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
        Substitution { values, renewed: Vec::new() }.visit(&mut self);
        self
    }

    /// A copy with types for some of its type variables, and then values for some of its free variables.
    pub fn instance(&self, types: &[(TypeVar, Type)], values: &[(Var, Term)]) -> Term {
        let mut term = self.clone();
        if !types.is_empty() {
            let lookup = |var| types.iter().find(|(own, _)| *own == var).map(|&(_, ty)| ty);
            term.map_types(&mut |ty| ty.substitute(&lookup));
        }
        term.substituted(values)
    }

    /// Each once, in order of appearance.
    pub fn free_variables(&self) -> Vec<Var> {
        let mut search = Search::default();
        search.visit(self);
        search.found
    }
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
                    self.bound.extend(pattern.variables().iter().map(|var| var.id));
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
