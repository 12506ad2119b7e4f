//! Declared types, with what WHILE adds to them: machine integers, ghost fields, and records that code can build. The
//! logic sees those as plain records; their invariants are part of their sorts.

use super::super::program::Check;
use super::super::sort::Sort;
use super::super::syntax::Item;
use super::File;
use crate::logic::check::reaches;
use crate::logic::symbol::Symbol;
use crate::logic::syntax::{self, Decl, Ident, TypeBody, TypeDecl};
use crate::logic::term::{Term, TermKind};
use crate::logic::types::{Type, TypeSymbol};
use crate::logic::typing::Locals;
use crate::source::{Diagnostic, Result, Span, fail};
use std::sync::Arc;

/// How the logic sees the records with invariants that a file declares. The file alone decides, so those that import
/// it read its lemmas as they were proved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Records {
    Open,
    /// As in Coma: nothing can build or change one, so no broken one exists. It is for a file that does neither, and
    /// that may rely on this: see [`Sorts::note_held`].
    Sealed,
}

pub const UNSEAL: &str =
    "if the record is sealed, open it: declare it in a WHILE file that builds one, as a `constant` will";

/// The logic's refusal to build a sealed record, with the way out.
pub fn unsealing(error: Diagnostic) -> Diagnostic {
    if error.message.contains("braces cannot build") { error.with_help(UNSEAL) } else { error }
}

fn invariants(decl: &TypeDecl) -> &[syntax::Term] {
    if let TypeBody::Record { invariants, .. } = &decl.body { invariants } else { &[] }
}

pub fn has_invariant(item: &Item) -> bool {
    matches!(item, Item::Logic(Decl::Types(group)) if group.iter().any(|each| !invariants(each).is_empty()))
}

impl File<'_> {
    fn declared_type(&self, decl: &TypeDecl) -> Result<Sort> {
        let parameters = decl.parameters.iter().copied().map(syntax::Type::Var).collect();
        self.sort(&syntax::Type::Named(decl.name.into(), parameters))
    }

    fn note_signature<'t>(
        &mut self,
        symbol: Symbol,
        parameters: impl Iterator<Item = &'t syntax::Type>,
        result: Sort,
    ) -> Result<()> {
        let parameters = parameters.map(|ty| self.sort(ty)).collect::<Result<_>>()?;
        Arc::make_mut(&mut self.sorts).note_signature(symbol, parameters, result);
        Ok(())
    }

    /// The logic would forget the ranges of a sealed record's fields.
    pub(super) fn sealed_types(&mut self, group: &[TypeDecl]) -> Result<()> {
        let (plain, sealed): (Vec<_>, Vec<_>) = group.iter().cloned().partition(|decl| invariants(decl).is_empty());
        if !plain.is_empty() {
            self.types(&plain)?;
        }
        for decl in plain.iter().filter(|_| !sealed.is_empty()) {
            if self.sorts.is_bounded(self.declared_type(decl)?) {
                return fail(decl.name.span, "this type holds a machine integer");
            }
        }
        for decl in &sealed {
            let TypeBody::Record { fields, .. } = &decl.body else { continue };
            for (name, ty) in fields {
                let sort = self.sort(ty)?;
                self.sorts.note_held(sort.arguments);
                if self.sorts.is_bounded(sort) {
                    return fail(name.span, "this field holds a machine integer");
                }
            }
        }
        Ok(())
    }

    pub(super) fn types(&mut self, group: &[TypeDecl]) -> Result<()> {
        let mut members = Vec::new();
        for decl in group.iter().filter(|decl| matches!(decl.body, TypeBody::Algebraic(_) | TypeBody::Record { .. })) {
            let whole = self.declared_type(decl)?;
            self.constructors(decl, whole)?;
            whole.constructors().iter().for_each(|constructor| self.sorts.note_held(&constructor.parameters));
            members.extend(whole.symbol().map(|symbol| (decl, symbol)));
        }
        let mut witnesses = Vec::new();
        let guarded = members.iter().filter(|(decl, _)| !invariants(decl).is_empty());
        let holds = |part: Type| guarded.clone().any(|&(_, member)| reaches(part, member));
        for &(decl, record) in guarded.clone() {
            let constructor = record.generic().constructors()[0];
            let (invariant, witness) = self.elaborating(Vec::new(), |file| file.invariant(decl, constructor)).0?;
            let mut is_circular = constructor.parameters.iter().copied().any(holds);
            if let Some(definition) = self.logic.scope().theory.definition(invariant) {
                definition.body.clone().map_types(&mut |ty| {
                    is_circular |= holds(ty);
                    ty
                });
            }
            if is_circular {
                let message = format!("the type `{}` has an invariant, so it cannot be recursive", decl.name);
                return Err(Diagnostic::error(decl.name.span, message).with_help(
                    "declare the types that it holds before it, and state a recursive invariant as a predicate",
                ));
            }
            Arc::make_mut(&mut self.sorts).note_invariant(record, invariant);
            witnesses.push((decl, record, witness));
        }
        if self.has_bounds || !self.ghost_fields.is_empty() {
            let symbols: Vec<TypeSymbol> = members.iter().map(|&(_, symbol)| symbol).collect();
            Arc::make_mut(&mut self.sorts).define_predicates(&symbols, &mut self.logic, group[0].name.span)?;
        }
        let bounded =
            members.iter().map(|&(_, member)| member).filter(|member| self.sorts.is_bounded(member.generic()));
        let bounded: Vec<TypeSymbol> = bounded.collect();
        guarded.clone().try_for_each(|&(_, record)| self.must_not_range_over(record, &bounded))?;
        witnesses.into_iter().try_for_each(|(decl, record, witness)| self.must_be_inhabited(decl, record, witness))
    }

    /// An invariant is read before the ranges of the types that are declared with it are known.
    fn must_not_range_over(&self, record: TypeSymbol, types: &[TypeSymbol]) -> Result<()> {
        let theory = &self.logic.scope().theory;
        let Some(definition) = self.sorts.invariant(record.generic()).and_then(|own| theory.definition(own)) else {
            return Ok(());
        };
        let mut outcome = Ok(());
        definition.body.walk(&mut |term| {
            if let TermKind::Quantified(all) = &term.kind
                && let Some(ty) = types.iter().find(|&&ty| all.variables.iter().any(|var| reaches(var.ty, ty)))
            {
                let message = format!("this invariant quantifies over `{}`, which has machine integers", ty.name);
                outcome = Err(Diagnostic::error(term.span, message).with_help("declare that type before this one"));
            }
        });
        outcome
    }

    fn constructors(&mut self, decl: &TypeDecl, whole: Type) -> Result<()> {
        match &decl.body {
            TypeBody::Algebraic(cases) => (cases.iter().zip(whole.constructors()))
                .try_for_each(|((_, parts), &constructor)| self.note_signature(constructor, parts.iter(), whole)),
            TypeBody::Record { fields, .. } => {
                for (index, (name, ty)) in fields.iter().enumerate() {
                    let (sort, field) = (self.sort(ty)?, self.logic.scope().function((*name).into()));
                    let sorts = Arc::make_mut(&mut self.sorts);
                    field.into_iter().for_each(|field| sorts.note_signature(field, vec![whole], sort));
                    let ghost_in = whole.symbol().filter(|_| self.ghost_fields.contains(&name.span));
                    ghost_in.into_iter().for_each(|record| sorts.note_ghost_field(record, index));
                }
                self.note_signature(whole.constructors()[0], fields.iter().map(|(_, ty)| ty), whole)
            }
            _ => Ok(()),
        }
    }

    /// The invariant as a predicate on the fields, and the value that `by` gives.
    fn invariant(&mut self, decl: &TypeDecl, constructor: Symbol) -> Result<(Symbol, Option<Term>)> {
        let TypeBody::Record { fields, invariants, witness } = &decl.body else {
            return Err(Diagnostic::error(decl.name.span, "only a record has an invariant"));
        };
        let mut locals = Locals::generic();
        let mut variables = Vec::new();
        for ((name, _), sort) in fields.iter().zip(self.sorts.signature(constructor).parameters) {
            let var = locals.declare(*name, sort.erased());
            locals.annotations.insert(var.id, sort);
            variables.push(var);
        }
        let clauses = invariants.iter().map(|clause| self.logic.resolve(clause, &mut locals, Some(Type::bool())));
        let body = self.logic.terms(invariants[0].span).all(clauses.collect::<Result<Vec<_>>>()?);
        if let Some(stray) = body.generics().iter().find(|var| !constructor.variables.contains(var)) {
            let message =
                format!("this invariant has the type variable `{}`, which `{}` lacks", Type::var(*stray), decl.name);
            return Err(Diagnostic::error(body.span, message)
                .with_help("make it a parameter of the record, or write a type in its place"));
        }
        let record =
            witness.clone().map(|fields| syntax::Term::new(syntax::TermKind::Record(None, fields), decl.name.span));
        let witness =
            record.map(|record| self.logic.resolve(&record, &mut Locals::generic(), Some(constructor.result)));
        let name = Ident::new(format!("{}'invariant", decl.name).as_str(), decl.name.span);
        Ok((self.logic.function(name, variables, body)?, witness.transpose()?))
    }

    /// Results and abstract functions are assumed to keep the invariant, so some value must.
    fn must_be_inhabited(&mut self, decl: &TypeDecl, record: TypeSymbol, witness: Option<Term>) -> Result<()> {
        let span: Span = invariants(decl)[0].span;
        let formula = match witness {
            Some(witness) => self.sorts.fits(record.generic(), &witness, span)?,
            None => self.sorts.inhabited(record.generic(), span)?,
        };
        let explanation = format!("some value satisfies the invariant of `{}`", decl.name);
        let check = crate::build::Check::new(Check::TYPE_INVARIANT, &explanation, Term { span, ..formula });
        self.logic.goal(decl.name, decl.name.name, check.into_term())
    }
}
