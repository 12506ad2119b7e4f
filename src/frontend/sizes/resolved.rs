//! A clause's formula as a typed term, over a variable for each value of the program that it names.

use super::syntax::ClauseKind;
use crate::build::Logic;
use crate::logic::syntax::{self, Ident};
use crate::logic::term::{Term, Var};
use crate::logic::types::{Head, Type, TypeVar};
use crate::logic::typing::Locals;
use crate::source::Result;

pub struct Resolved {
    pub variables: Vec<Var>,
    /// The formula, or the components of a variant.
    pub parts: Vec<Term>,
    /// The type variables of `variables`, to which each use of the definition gives types of its own.
    generics: Vec<TypeVar>,
}

impl Resolved {
    pub fn new(logic: &Logic, kind: ClauseKind, formula: &syntax::Term, named: &[(Ident, Type)]) -> Result<Resolved> {
        let mut locals = Locals::rigid();
        let variables = named.iter().map(|&(binder, ty)| locals.declare(binder, ty)).collect();
        let mut generics = Vec::new();
        named.iter().for_each(|(_, ty)| ty.collect_abstract(&mut generics));
        let generics =
            generics.iter().filter_map(|ty| if let Head::Var(var) = ty.head { Some(var) } else { None }).collect();
        let (parts, expected) = match kind {
            ClauseKind::Variant => (formula.components(), Type::int()),
            _ => (std::slice::from_ref(formula), Type::bool()),
        };
        let parts = parts.iter().map(|part| logic.resolve(part, &mut locals, Some(expected))).collect::<Result<_>>()?;
        Ok(Resolved { variables, parts, generics })
    }

    /// What its type variables stand for where its variables have these types, if they can.
    pub fn instance(&self, types: impl Iterator<Item = Type>) -> Option<Vec<(TypeVar, Type)>> {
        let mut found = vec![None; self.generics.len()];
        let fits = self.variables.iter().zip(types).all(|(own, ty)| own.ty.matches(ty, &self.generics, &mut found));
        fits.then(|| self.generics.iter().copied().zip(found.into_iter().flatten()).collect())
    }

    /// Its parts, about these values.
    pub fn about(&self, values: Vec<Term>) -> Vec<Term> {
        let types = self.instance(values.iter().map(|value| value.ty)).expect("a use is an instance of its definition");
        let values: Vec<(Var, Term)> = self.variables.iter().copied().zip(values).collect();
        self.parts.iter().map(|part| part.instance(&types, &values)).collect()
    }
}
