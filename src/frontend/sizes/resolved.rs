//! A clause's formula as a typed term, over a variable for each value of the program that it names.

use super::syntax::ClauseKind;
use crate::build::{Logic, substitute, substitute_types};
use crate::logic::index;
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

fn collect_variables(ty: Type, found: &mut Vec<TypeVar>) {
    match ty.head {
        Head::Var(variable) if !found.contains(&variable) => found.push(variable),
        _ => ty.arguments.iter().for_each(|&part| collect_variables(part, found)),
    }
}

impl Resolved {
    pub fn new(logic: &Logic, kind: ClauseKind, formula: &syntax::Term, named: &[(Ident, Type)]) -> Result<Resolved> {
        let mut locals = Locals::rigid();
        let mut variables = Vec::new();
        let mut generics = Vec::new();
        for &(binder, ty) in named {
            let variable = Var::fresh(binder.name, ty);
            index::bind(binder, variable);
            locals.variables.bind(binder.name, variable);
            variables.push(variable);
            collect_variables(ty, &mut generics);
        }
        let (parts, expected) = match (kind, &formula.kind) {
            (ClauseKind::Variant, syntax::TermKind::Tuple(parts)) => (&parts[..], Type::int()),
            (ClauseKind::Variant, _) => (std::slice::from_ref(formula), Type::int()),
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
        let about = |part: &Term| {
            let mut part = part.clone();
            substitute_types(&mut part, &types);
            substitute(&part, &values)
        };
        self.parts.iter().map(about).collect()
    }
}
