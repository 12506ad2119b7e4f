//! For a front end whose types say more than the logic's: ranges of integers, which the logic reads as `int`.
//!
//! Typing erases them, and leaves the front end what was written so that it can give them their meaning.

use super::{Locals, Scope, TypeName};
use crate::logic::index;
use crate::logic::syntax::{self, Ident};
use crate::logic::term::{Pattern, Term, TermKind, Var};
use crate::logic::types::Type;
use crate::source::Result;

/// Rewrites each term of a declaration once it is typed.
pub trait Elaborate: Send + Sync {
    fn elaborate(&self, term: Term, scope: &Scope, locals: &Locals) -> Result<Term>;
}

/// The name of the variable that carries a cast: `(e: t)` is typed as `let cast: t = e in cast`.
const CAST: &str = "the cast";

impl Scope {
    /// Gives a name to a range, which [`TypeVar::range`](crate::logic::types::TypeVar::range) made.
    pub fn declare_range(&mut self, name: Ident, range: Type) -> Result<()> {
        self.types.declare(name, TypeName { name: None, parameters: Default::default(), body: range })
    }

    /// What this scope does not name is then looked up in `later`.
    pub fn fall_back_on(&mut self, later: &Scope) {
        self.types.fall_back_on(&later.types);
        self.functions.fall_back_on(&later.functions);
        self.fields.fall_back_on(&later.fields);
    }
}

impl Locals {
    /// Brings into scope a new variable that stands for a value of the front end's program.
    pub fn declare(&mut self, binder: Ident, ty: Type) -> Var {
        let var = Var::fresh(binder.name, ty);
        index::bind(binder, var);
        self.variables.bind(var.name, var);
        var
    }

    /// Notes the type that is written on `var`, if a front end wants to know.
    pub(super) fn annotate(&mut self, scope: &Scope, var: Var, ty: &syntax::Type) -> Result<()> {
        if scope.keeps_annotations {
            let written = self.resolve_written(scope, ty)?;
            self.annotations.insert(var.id, written);
        }
        Ok(())
    }

    pub(super) fn cast(&mut self, scope: &Scope, inner: Term, ty: &syntax::Type) -> Result<Term> {
        if !scope.keeps_annotations {
            return Ok(inner);
        }
        let var = Var::fresh(CAST.into(), inner.ty);
        self.annotate(scope, var, ty)?;
        Ok(Term::var(var, inner.span).with_binding(var, inner))
    }

    pub(super) fn cast_pattern(&mut self, scope: &Scope, inner: Pattern, ty: &syntax::Type) -> Result<Pattern> {
        if !scope.keeps_annotations {
            return Ok(inner);
        }
        let written = self.resolve_written(scope, ty)?;
        let (var, inner) = match inner {
            // The two sides of `|` share their variables.
            Pattern::Bind(var, inner) if self.annotations.get(&var.id).is_none_or(|known| *known == written) => {
                (var, inner)
            }
            _ if written == written.erased() && inner.variables().is_empty() => return Ok(inner),
            _ => (Var::fresh("_".into(), self.resolve_type(scope, ty)?), Box::new(inner)),
        };
        self.annotate(scope, var, ty)?;
        Ok(Pattern::Bind(var, inner))
    }
}

impl Term {
    /// If the term is a cast, the variable that carries its type.
    pub fn cast_variable(&self) -> Option<Var> {
        let TermKind::Match(_, arms) = &self.kind else { return None };
        if let [(Pattern::Bind(var, _), _)] = &arms[..] { Some(*var).filter(|var| var.name == CAST) } else { None }
    }
}
