//! The logic's declarations, with what WHILE adds to them: machine integers, ghost fields, and records that code can
//! build. The logic sees those as plain records; their invariants are part of their sorts.

use super::super::elaborate::Elaborator;
use super::super::program::Check;
use super::super::sort::{Sort, Sorts};
use super::super::syntax::Item;
use super::File;
use super::import::{Neighbours, qualified};
use crate::coma::module::Errors;
use crate::logic::symbol::Symbol;
use crate::logic::syntax::{self, Decl, FunctionDecl, Ident, TypeBody, TypeDecl, Use};
use crate::logic::term::Term;
use crate::logic::types::{Type, TypeSymbol};
use crate::logic::typing::{Elaborate, Locals, Scope};
use crate::source::{Diagnostic, Result, Span, fail};
use std::sync::{Arc, Mutex, PoisonError};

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

/// Elaborates the terms of one declaration, and keeps those that `comav lower` cannot print as they are written.
struct Hook {
    sorts: Arc<Sorts>,
    keeps_all: bool,
    changed: Mutex<Vec<Term>>,
}

impl Elaborate for Hook {
    fn elaborate(&self, mut term: Term, scope: &Scope, locals: &Locals) -> Result<Term> {
        let mut elaborator = Elaborator::new(&self.sorts, &scope.theory, &locals.annotations);
        elaborator.value(&mut term, None)?;
        if elaborator.changed || self.keeps_all {
            self.changed.lock().unwrap_or_else(PoisonError::into_inner).push(term.clone());
        }
        Ok(term)
    }
}

fn invariants(decl: &TypeDecl) -> &[syntax::Term] {
    if let TypeBody::Record { invariants, .. } = &decl.body { invariants } else { &[] }
}

pub fn has_invariant(item: &Item) -> bool {
    matches!(item, Item::Logic(Decl::Types(group)) if group.iter().any(|each| !invariants(each).is_empty()))
}

impl File<'_> {
    pub(super) fn declare(&mut self, decl: &Decl, neighbours: &Neighbours) -> Result<(), Errors> {
        let outcome = match decl {
            Decl::Use(uses) => return uses.iter().try_for_each(|how| self.import(how, neighbours)),
            Decl::Types(group) if self.records == Records::Open => {
                let mut plain = group.clone();
                for each in &mut plain {
                    if let TypeBody::Record { invariants, witness, .. } = &mut each.body {
                        (*invariants, *witness) = (Vec::new(), None);
                    }
                }
                self.logic.declare(&Decl::Types(plain), self.context.library)?;
                self.types(group)
            }
            _ => {
                let (declared, changed) = self.elaborating(|file| file.logic.declare(decl, file.context.library));
                declared?;
                self.logic.print_as(changed);
                match decl {
                    Decl::Functions(group) => group.iter().try_for_each(|each| self.function(each)),
                    Decl::Types(group) => self.sealed_types(group),
                    _ => Ok(()),
                }
            }
        };
        outcome.map_err(|error| vec![error])
    }

    fn elaborating<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Vec<Term>) {
        let hook =
            Arc::new(Hook { sorts: self.sorts.clone(), keeps_all: self.has_capitals, changed: Mutex::default() });
        self.logic.scope_mut().elaborator = Some(hook.clone());
        let outcome = work(self);
        self.logic.scope_mut().elaborator = None;
        (outcome, std::mem::take(&mut hook.changed.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    fn import(&mut self, how: &Use, neighbours: &Neighbours) -> Result<(), Errors> {
        match neighbours.get(&how.span) {
            Some(unit) => {
                self.logic.import_file(&unit.logic, &qualified(how, unit));
                Arc::make_mut(&mut self.sorts).include(&unit.sorts);
            }
            None => self.logic.declare(&Decl::Use(vec![how.clone()]), self.context.library)?,
        }
        let module = self.logic.last_used().filter(|_| self.has_bounds);
        let types = module.iter().flat_map(|module| module.scope.exported_types(0)).filter_map(|(_, ty)| ty.symbol());
        let sorts = Arc::make_mut(&mut self.sorts);
        sorts.terms = self.logic.terms(sorts.terms.span);
        for symbol in types.filter(|own| !own.parameters.is_empty() && !own.generic().constructors().is_empty()) {
            if !sorts.knows(symbol) && !symbol.is_tuple() {
                sorts.define_predicates(&[symbol], &mut self.logic, how.span)?;
            }
        }
        Ok(())
    }

    fn sort(&self, written: &syntax::Type) -> Result<Sort> {
        Locals::generic().resolve_written(self.logic.scope(), written)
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

    fn function(&mut self, decl: &FunctionDecl) -> Result<()> {
        let Some(symbol) = self.logic.scope().function(decl.name.into()).filter(|_| self.has_bounds) else {
            return Ok(());
        };
        let result = decl.result.as_ref().map_or(Ok(Type::bool()), |ty| self.sort(ty))?;
        self.note_signature(symbol, decl.parameters.iter().map(|(_, ty)| ty), result)?;
        if decl.body.is_none() { self.assume_result(symbol, result) } else { Ok(()) }
    }

    /// Assumes what the signature of a function with no definition says: from records that keep their invariants, it
    /// gives such records. Nothing is assumed at the instances of its type variables, or of broken arguments: a generic
    /// assumption, in any file, speaks of broken records too, and may give one as the value.
    ///
    /// Only a constant is assumed to be in the range of its machine type. Axioms may define a function on all the
    /// integers, as those of a factorial do, and a range would contradict them.
    fn assume_result(&mut self, function: Symbol, result: Sort) -> Result<()> {
        self.sorts.note_held(&[function.result]);
        let is_bounded_constant =
            function.parameters.is_empty() && !result.holds_function() && self.sorts.is_bounded(result);
        if !(is_bounded_constant || self.sorts.has_invariant(result)) || self.sorts.may_be_empty(result) {
            return Ok(());
        }
        let t = self.logic.terms(function.span.get().unwrap_or(self.sorts.terms.span));
        let types: Vec<Type> = function.variables.iter().copied().map(Type::var).collect();
        let arguments = function.fresh_arguments(&types, |_| "x".into());
        let fits = |value: &Term| self.sorts.fits(value.ty, value, t.span);
        let given = t.vars(&arguments).iter().map(fits).collect::<Result<Vec<_>>>();
        let assumed = if is_bounded_constant { result } else { function.result };
        let kept = self.sorts.fits(assumed, &t.call_at(function, &types, t.vars(&arguments)), t.span);
        let (Ok(given), Ok(kept)) = (given, kept) else { return Ok(()) };
        let name = Ident::new(format!("{}'valid", function.name).as_str(), t.span);
        self.logic.axiom(name, t.forall(arguments, t.implies(t.all(given), kept)))?;
        if types.is_empty() {
            Arc::make_mut(&mut self.sorts).assume_result(function);
        }
        Ok(())
    }

    /// The logic would forget the ranges of a sealed record's fields.
    fn sealed_types(&mut self, group: &[TypeDecl]) -> Result<()> {
        let (plain, sealed): (Vec<_>, Vec<_>) = group.iter().cloned().partition(|decl| invariants(decl).is_empty());
        if !plain.is_empty() {
            self.types(&plain)?;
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

    fn types(&mut self, group: &[TypeDecl]) -> Result<()> {
        let mut members = Vec::new();
        for decl in group.iter().filter(|decl| matches!(decl.body, TypeBody::Algebraic(_) | TypeBody::Record { .. })) {
            let parameters = decl.parameters.iter().copied().map(syntax::Type::Var).collect();
            let whole = self.sort(&syntax::Type::Named(decl.name.into(), parameters))?;
            self.constructors(decl, whole)?;
            whole.constructors().iter().for_each(|constructor| self.sorts.note_held(&constructor.parameters));
            members.extend(whole.symbol().map(|symbol| (decl, symbol)));
        }
        let mut witnesses = Vec::new();
        let guarded = members.iter().filter(|(decl, _)| !invariants(decl).is_empty());
        let holds = |part: Type| guarded.clone().any(|&(_, member)| crate::logic::check::reaches(part, member));
        for &(decl, record) in guarded.clone() {
            let constructor = record.generic().constructors()[0];
            let (invariant, witness) = self.elaborating(|file| file.invariant(decl, constructor)).0?;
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
        witnesses.into_iter().try_for_each(|(decl, record, witness)| self.must_be_inhabited(decl, record, witness))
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
