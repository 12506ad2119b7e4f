//! Puts formulas back in the source's names, for people to read.

use super::program::Local;
use super::terms::{Rewriter, Survey, substitute};
use crate::logic::scoped::Scoped;
use crate::logic::syntax::{Connective, Term, TermKind};
use crate::source::Name;
use rustc_hash::FxHashMap;

/// The label of each variable, by its unique name.
pub struct Spelling(FxHashMap<Name, Name>);

impl Spelling {
    pub fn of(variables: &[Local]) -> Spelling {
        Spelling(variables.iter().map(|each| (each.name(), each.label())).collect())
    }

    /// Two things that the source names alike keep their unique names where they meet.
    pub fn apply(&self, mut formula: Term) -> Term {
        let label = |name: &Name| *self.0.get(name).unwrap_or(name);
        let (free, mut uses) = (Survey::of(&mut formula).free, FxHashMap::<Name, usize>::default());
        free.keys().for_each(|name| *uses.entry(label(name)).or_default() += 1);
        let respelt = free.keys().filter(|name| label(name) != **name && uses[&label(name)] == 1);
        let values: Vec<_> = respelt.map(|name| (*name, Term::name(&label(name), formula.span))).collect();
        let mut formula = substitute(formula, values);
        Polish(Scoped::default()).visit(&mut formula);
        formula
    }
}

/// Makes the label `old x` an application, and regroups conjunctions so that they need no parentheses.
struct Polish(Scoped<Name>);

impl Rewriter for Polish {
    fn bound(&mut self) -> &mut Scoped<Name> {
        &mut self.0
    }

    fn visit(&mut self, term: &mut Term) {
        while let TermKind::Connect(Connective::And, left, right) = &mut term.kind
            && let TermKind::Connect(Connective::And, first, second) = &mut left.kind
        {
            // (a /\ b) /\ c becomes (b /\ c) /\ a, and then a /\ (b /\ c).
            std::mem::swap(first, second);
            std::mem::swap(second, right);
            std::mem::swap(left, right);
        }
        match self.free_name(term).and_then(|name| name.as_str().strip_prefix("old ")) {
            Some(name) => *term = Term::apply("old", vec![Term::name(name, term.span)], term.span),
            None => self.descend(term),
        }
    }
}
