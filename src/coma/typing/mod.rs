//! Typing of handlers, by figure B2 of the report on Coma.

pub mod alias;
mod application;
mod prototype;

use super::calls::Calls;
use super::program::{Binding, Expr, ExprKind, Global, Group, Handler, Role, Signature};
use super::syntax::{self, ExprKind as Written};
use crate::logic::index;
use crate::logic::namespace::Namespace;
use crate::logic::scoped::Scoped;
use crate::logic::syntax::{self as logic, Ident, Path};
use crate::logic::term::{Term, Var};
use crate::logic::types::{Id, Type};
use crate::logic::typing::{Locals, Scope, TermTyper, distinct};
use crate::source::{Diagnostic, Result};
pub use application::HandlerType;
use rustc_hash::FxHashSet;
use std::sync::Arc;

pub struct Typer<'a> {
    scope: &'a Scope,
    globals: &'a Namespace<Global>,
    locals: Locals,
    handlers: Scoped<Arc<Signature>>,
    references: FxHashSet<Id>,
    outcomes: FxHashSet<Id>,
    calls: Calls,
    /// An ill-typed body is noted here and replaced, so that the rest is still checked.
    errors: Vec<Diagnostic>,
}

/// Types a top-level group. With errors, the group still has the right signatures.
pub fn top_level(
    scope: &Scope,
    globals: &Namespace<Global>,
    definitions: &[syntax::Definition],
) -> Result<(Group, Vec<Diagnostic>)> {
    let (handlers, references, outcomes) = Default::default();
    let mut typer = Typer {
        scope,
        globals,
        locals: Locals::rigid(),
        handlers,
        references,
        outcomes,
        calls: Calls::default(),
        errors: Vec::new(),
    };
    let group = typer.group(definitions, true)?;
    if typer.errors.is_empty() {
        typer.errors.extend(super::effects::infer(&group).err());
    }
    Ok((group, typer.errors))
}

/// Tells the index that the name at `at` is this handler.
fn note_use(at: crate::source::Span, signature: &Signature) {
    index::define(Ident::new(signature.name, signature.span), index::Kind::Procedure, || signature.to_string());
    index::refer(at, signature.span);
}

impl Typer<'_> {
    /// Runs `inside`, then forgets the names that it bound.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let marks = (self.locals.variables.mark(), self.locals.types.mark(), self.handlers.mark());
        let result = inside(self);
        self.locals.variables.leave(marks.0);
        self.locals.types.leave(marks.1);
        self.handlers.leave(marks.2);
        result
    }

    fn term(&mut self, term: &logic::Term, ty: Type) -> Result<Term> {
        TermTyper::new(self.scope, &mut self.locals).finish(term, Some(ty))
    }

    fn formula(&mut self, formula: &logic::Term) -> Result<Box<Term>> {
        self.term(formula, Type::bool()).map(Box::new)
    }

    fn reference(&self, name: Ident) -> Result<Var> {
        match self.locals.variables.get(name.name) {
            Some(var) if self.references.contains(&var.id) => {
                index::refer_to_variable(name.span, *var);
                Ok(*var)
            }
            Some(_) => Err(Diagnostic::error(name.span, format!("`{name}` is not a reference"))
                .with_help(format!("declare it as `&{name}`"))),
            None => {
                let known = self.locals.variables.names().map(|name| name.as_str());
                Err(Diagnostic::error(name.span, format!("unknown reference `{name}`"))
                    .with_suggestion(&name.name, known))
            }
        }
    }

    /// Types the group and leaves its names in scope.
    fn group(&mut self, definitions: &[syntax::Definition], recursive: bool) -> Result<Group> {
        distinct(definitions.iter().map(|definition| definition.prototype.name), "the handler")?;
        // Every member is introduced before the parameters of any: no member sees another's references.
        let ids: Vec<Id> = definitions.iter().map(|_| Id::fresh()).collect();
        let signatures = definitions.iter().zip(ids).map(|(definition, id)| self.signature(id, &definition.prototype));
        let signatures = signatures.collect::<Result<Vec<_>>>()?;
        let hides_outcome = |signature: &Arc<Signature>| {
            self.handlers.get(signature.name).is_some_and(|hidden| self.outcomes.contains(&hidden.id))
        };
        let wrappers: Vec<bool> = signatures.iter().map(hides_outcome).collect();
        let bind_all = |typer: &mut Self| {
            signatures.iter().for_each(|signature| typer.handlers.bind(signature.name, signature.clone()))
        };
        if recursive {
            bind_all(self);
        }
        let mut handlers = Vec::with_capacity(definitions.len());
        for ((definition, signature), wrapper) in definitions.iter().zip(&signatures).zip(wrappers) {
            let syntax::Prototype { parameters, attributes, .. } = &definition.prototype;
            let body =
                self.body(signature, parameters, Role::Precondition, &mut |typer| typer.complete(&definition.body));
            let body = body.unwrap_or_else(|error| {
                self.errors.push(error);
                Expr::new(ExprKind::Any, definition.body.span)
            });
            handlers.push(Handler { signature: signature.clone(), body, wrapper, place: self.place(attributes)? });
        }
        if !recursive {
            bind_all(self);
        }
        Ok(self.calls.group(handlers, recursive))
    }

    fn place(&self, attributes: &[logic::Attribute]) -> Result<Option<crate::source::Place>> {
        attributes.iter().try_fold(None, |found, &attribute| Ok(found.or(self.scope.place(attribute)?)))
    }

    /// Types the values and leaves the variables in scope.
    fn bindings(&mut self, written: &[syntax::Binding]) -> Result<Vec<Binding>> {
        distinct(written.iter().map(|binding| binding.name), "the variable")?;
        let mut bindings = Vec::with_capacity(written.len());
        for binding in written {
            let ty = self.locals.resolve_type(self.scope, &binding.ty)?;
            let value = self.term(&binding.value, ty)?;
            let var = Var::fresh(binding.name.name, ty);
            index::bind(binding.name, var);
            bindings.push(Binding { var, reference: binding.reference, value });
        }
        for binding in &bindings {
            self.locals.variables.bind(binding.var.name, binding.var);
            self.references.extend(binding.reference.then_some(binding.var.id));
        }
        Ok(bindings)
    }

    /// An expression that has all its arguments.
    fn complete(&mut self, written: &syntax::Expr) -> Result<Expr> {
        let (expr, ty) = self.expr(written)?;
        if ty.remaining().is_empty() {
            return Ok(expr);
        }
        Err(Diagnostic::error(written.span, format!("this handler still needs arguments for `{ty}`")))
    }

    fn boxed(&mut self, written: &syntax::Expr) -> Result<Box<Expr>> {
        self.complete(written).map(Box::new)
    }

    fn named(&self, path: Path) -> Result<(ExprKind, HandlerType)> {
        if let Some(signature) = self.handlers.get(path.name).filter(|_| path.module.is_none()) {
            note_use(path.span, signature);
            return Ok((ExprKind::Local(signature.clone()), HandlerType::of(signature)));
        }
        match self.globals.get(path) {
            Some(global) => {
                note_use(path.span, &global.handler().signature);
                Ok((ExprKind::Global(global.clone()), HandlerType::of(&global.handler().signature)))
            }
            None => {
                let error = self.globals.unknown("handler", path, self.handlers.names());
                let standard = path.module.is_none() && matches!(path.name.as_str(), "if" | "halt" | "fail");
                Err(if standard { error.with_help("it comes from `use coma.Std`") } else { error })
            }
        }
    }

    fn expr(&mut self, written: &syntax::Expr) -> Result<(Expr, HandlerType)> {
        let span = written.span;
        let kind = match &written.kind {
            Written::Name(path) => return self.named(*path).map(|(kind, ty)| (Expr::new(kind, span), ty)),
            Written::Apply(head, arguments) => return self.application(head, arguments, span),
            Written::Closure(parameters, body) => return self.closure(parameters, body, span),
            Written::Attributed(attribute, call) => {
                let (mut expr, ty) = self.expr(call)?;
                if let (ExprKind::Apply(_, _, place), Some(given)) = (&mut expr.kind, self.scope.place(*attribute)?) {
                    *place = Some(Box::new(given));
                }
                return Ok((expr, ty));
            }
            Written::Define(body, definitions) => self.scoped(|typer| {
                let recursive = definitions.iter().any(|definition| definition.recursive);
                if let Some(odd) = definitions.iter().find(|definition| definition.recursive != recursive) {
                    return Err(Diagnostic::error(
                        odd.prototype.name.span,
                        "a block defines all its handlers with `=`, or all with `->`",
                    ));
                }
                let group = typer.group(definitions, recursive)?;
                Ok(ExprKind::Define(typer.boxed(body)?, Box::new(group)))
            })?,
            Written::Bind(body, bindings) => {
                self.scoped(|typer| Result::<_>::Ok(ExprKind::Bind(typer.bindings(bindings)?, typer.boxed(body)?)))?
            }
            Written::Assign(writes, next) => {
                distinct(writes.iter().map(|(name, _)| *name), "the reference")?;
                let typed = writes
                    .iter()
                    .map(|(name, value)| self.reference(*name).and_then(|var| Ok((var, self.term(value, var.ty)?))));
                ExprKind::Assign(typed.collect::<Result<_>>()?, self.boxed(next)?)
            }
            Written::Assert(formula, next) => {
                ExprKind::Assert(self.formula(formula)?, Role::Statement, self.boxed(next)?)
            }
            Written::Assume(formula, next) => ExprKind::Assume(self.formula(formula)?, self.boxed(next)?),
            Written::Close(body) => ExprKind::Close(self.boxed(body)?),
            Written::Open(body) => ExprKind::Open(self.boxed(body)?),
            Written::Any => ExprKind::Any,
        };
        Ok((Expr::new(kind, span), HandlerType::default()))
    }

    fn closure(
        &mut self,
        parameters: &[syntax::Parameter],
        body: &syntax::Expr,
        span: crate::source::Span,
    ) -> Result<(Expr, HandlerType)> {
        let signature = self.signature_of(Id::fresh(), Ident::new("fun", span), &[], parameters)?;
        let body = self.body(&signature, parameters, Role::Precondition, &mut |typer| typer.complete(body))?;
        let ty = HandlerType::of(&signature);
        Ok((Expr::new(ExprKind::Closure(Box::new(Handler { signature, body, wrapper: false, place: None })), span), ty))
    }
}
