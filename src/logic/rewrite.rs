//! Walks a written term with the names that are bound around each of its parts.

use super::syntax::{Ident, Path, Pattern, PatternKind, Term, TermKind};
use crate::source::Name;

impl Pattern {
    /// Where it binds each of its variables.
    pub fn binders(&self) -> Vec<Ident> {
        match &self.kind {
            PatternKind::Wildcard | PatternKind::Bool(_) => Vec::new(),
            PatternKind::Var(name) => vec![*name],
            PatternKind::Constructor(_, parts) | PatternKind::Tuple(parts) => {
                parts.iter().flat_map(Pattern::binders).collect()
            }
            PatternKind::Record(fields) => fields.iter().flat_map(|(_, part)| part.binders()).collect(),
            PatternKind::Or(inner, _) | PatternKind::Cast(inner, _) => inner.binders(),
            PatternKind::As(inner, name) => [inner.binders(), vec![*name]].concat(),
        }
    }
}

impl Term {
    /// A copy in which `visit` has met every subterm, inner ones first, with the names bound around it.
    pub fn rewritten(&self, mut visit: impl FnMut(&mut Term, &[Name])) -> Term {
        let mut term = self.clone();
        term.rewrite(&mut Vec::new(), &mut visit);
        term
    }

    /// The name that the term is, if it has no qualifier and is not among `bound`.
    pub fn free_name(&self, bound: &[Name]) -> Option<Name> {
        match self.kind {
            TermKind::Name(Path { module: None, name, .. }) if !bound.contains(&name) => Some(name),
            _ => None,
        }
    }

    fn rewrite(&mut self, bound: &mut Vec<Name>, visit: &mut impl FnMut(&mut Term, &[Name])) {
        let outside = bound.len();
        let parts: Vec<&mut Term> = match &mut self.kind {
            TermKind::Bool(_) | TermKind::Int(_) | TermKind::Real(_) | TermKind::Str(_) | TermKind::Name(_) => {
                Vec::new()
            }
            TermKind::Apply(head, arguments) => std::iter::once(&mut **head).chain(arguments).collect(),
            TermKind::Field(inner, _)
            | TermKind::Not(inner)
            | TermKind::Cast(inner, _)
            | TermKind::Attributed(_, inner) => vec![inner],
            TermKind::Connect(_, left, right) => vec![left, right],
            TermKind::If(test, yes, no) => vec![test, yes, no],
            TermKind::Tuple(parts) | TermKind::Table(parts) => parts.iter_mut().collect(),
            TermKind::Record(base, fields) => {
                base.as_deref_mut().into_iter().chain(fields.iter_mut().map(|(_, value)| value)).collect()
            }
            TermKind::Let(pattern, value, body) => {
                value.rewrite(bound, visit);
                bound.extend(pattern.binders().iter().map(|binder| binder.name));
                vec![body]
            }
            TermKind::Match(subject, arms) => {
                for (pattern, body) in arms {
                    bound.extend(pattern.binders().iter().map(|binder| binder.name));
                    body.rewrite(bound, visit);
                    bound.truncate(outside);
                }
                vec![subject]
            }
            TermKind::Quantified(_, binders, triggers, body) => {
                bound.extend(binders.iter().map(|binder| binder.name.name));
                triggers.iter_mut().flatten().chain([&mut **body]).collect()
            }
            TermKind::Lambda(binders, body) => {
                bound.extend(binders.iter().map(|binder| binder.name.name));
                vec![body]
            }
        };
        parts.into_iter().for_each(|part| part.rewrite(bound, visit));
        bound.truncate(outside);
        visit(self, bound);
    }
}
