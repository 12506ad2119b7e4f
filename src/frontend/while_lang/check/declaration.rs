//! The logic's declarations, with the machine integers that WHILE adds to them.

use super::super::elaborate::Elaborator;
use super::super::sort::{Signature, Sort, Sorts};
use super::File;
use super::datatype::Records;
use super::import::{Neighbours, qualified};
use crate::coma::module::Errors;
use crate::logic::symbol::Symbol;
use crate::logic::syntax::{self, Decl, FunctionDecl, Ident, TypeBody, Use};
use crate::logic::term::Term;
use crate::logic::types::Type;
use crate::logic::typing::{Elaborate, Locals, Scope};
use crate::source::Result;
use std::sync::{Arc, Mutex, PoisonError};

/// Elaborates the terms of one declaration, and keeps those that `comav lower` cannot print as they are written.
struct Hook {
    sorts: Arc<Sorts>,
    /// The functions of the declaration, whose bodies may call them.
    signatures: Vec<(Ident, Signature)>,
    keeps_all: bool,
    changed: Mutex<Vec<Term>>,
}

impl Elaborate for Hook {
    fn elaborate(&self, mut term: Term, scope: &Scope, locals: &Locals) -> Result<Term> {
        let mut elaborator = Elaborator::new(&self.sorts, &scope.theory, &locals.annotations);
        let declared =
            |(name, signature): &(Ident, Signature)| Some((scope.function((*name).into())?, signature.clone()));
        elaborator.signatures = self.signatures.iter().filter_map(declared).collect();
        elaborator.value(&mut term, None)?;
        if elaborator.changed || self.keeps_all {
            self.changed.lock().unwrap_or_else(PoisonError::into_inner).push(term.clone());
        }
        Ok(term)
    }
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
                let group = if let Decl::Functions(group) = decl { &group[..] } else { &[] };
                // The declaration reports a type that is unknown.
                let signatures =
                    group.iter().filter_map(|each| Some((each.name, self.signature(each).ok()?))).collect();
                let (declared, changed) =
                    self.elaborating(signatures, |file| file.logic.declare(decl, file.context.library));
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

    pub(super) fn elaborating<T>(
        &mut self,
        signatures: Vec<(Ident, Signature)>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<Term>) {
        let hook = Arc::new(Hook {
            sorts: self.sorts.clone(),
            signatures,
            keeps_all: self.has_capitals,
            changed: Mutex::default(),
        });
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

    pub(super) fn sort(&self, written: &syntax::Type) -> Result<Sort> {
        Locals::generic().resolve_written(self.logic.scope(), written)
    }

    fn signature(&self, decl: &FunctionDecl) -> Result<Signature> {
        let parameters = decl.parameters.iter().map(|(_, ty)| self.sort(ty)).collect::<Result<_>>()?;
        Ok(Signature { parameters, result: decl.result.as_ref().map_or(Ok(Type::bool()), |ty| self.sort(ty))? })
    }

    fn function(&mut self, decl: &FunctionDecl) -> Result<()> {
        let Some(symbol) = self.logic.scope().function(decl.name.into()).filter(|_| self.has_bounds) else {
            return Ok(());
        };
        let Signature { parameters, result } = self.signature(decl)?;
        Arc::make_mut(&mut self.sorts).note_signature(symbol, parameters, result);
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
}
