//! Prototypes: their parameters make a signature, and their clauses move to the head of the body.

use super::Typer;
use crate::coma::program::{Argument, Binding, Expr, ExprKind, Handler, Parameter, Role, Signature};
use crate::coma::syntax::{Parameter as Written, Prototype};
use crate::logic::index;
use crate::logic::syntax::Ident;
use crate::logic::term::{Term, Var};
use crate::logic::types::{Id, Type, TypeVar};
use crate::logic::typing::distinct;
use crate::source::Result;
use std::sync::{Arc, OnceLock};

/// What a prototype puts around the body, outermost first.
enum Layer {
    Assert(Box<Term>),
    Assume(Box<Term>),
    Bind(Vec<Binding>),
    Wrappers(Vec<Handler>),
}

fn has_clauses(prototype: &Prototype) -> bool {
    prototype.parameters.iter().any(|parameter| match parameter {
        Written::Type(_) | Written::Term(..) | Written::Reference(..) | Written::NoBarrier => false,
        Written::Outcome(inner) => has_clauses(inner),
        Written::Assert(_) | Written::Assume(_) | Written::Bind(_) | Written::Barrier => true,
    })
}

impl Typer<'_> {
    pub(super) fn signature(&mut self, id: Id, prototype: &Prototype) -> Result<Arc<Signature>> {
        let signature = self.signature_of(id, prototype.name, &prototype.prewrites, &prototype.parameters)?;
        super::note_use(prototype.name.span, &signature);
        Ok(signature)
    }

    /// `id` is made first: a handler is introduced before its parameters, which the alias rule relies on.
    pub(super) fn signature_of(
        &mut self,
        id: Id,
        name: Ident,
        prewrites: &[Ident],
        written: &[Written],
    ) -> Result<Arc<Signature>> {
        let prewrites = prewrites.iter().map(|&reference| self.reference(reference)).collect::<Result<_>>()?;
        distinct(
            written.iter().filter_map(|each| {
                if let Written::Term(name, _) | Written::Reference(name, _) = each { Some(*name) } else { None }
            }),
            "the parameter",
        )?;
        distinct(
            written
                .iter()
                .filter_map(|each| if let Written::Outcome(outcome) = each { Some(outcome.name) } else { None }),
            "the outcome",
        )?;
        distinct(
            written.iter().filter_map(|each| if let Written::Type(name) = each { Some(*name) } else { None }),
            "the type parameter",
        )?;
        let parameters = self.scoped(|typer| {
            written.iter().filter_map(|parameter| typer.parameter(parameter).transpose()).collect::<Result<_>>()
        })?;
        Ok(Arc::new(Signature {
            id,
            name: name.name,
            span: name.span,
            parameters,
            written: prewrites,
            inferred: OnceLock::new(),
        }))
    }

    fn parameter(&mut self, written: &Written) -> Result<Option<Parameter>> {
        let parameter = match written {
            Written::Type(name) => Parameter::Type(TypeVar::bound(name.name, name.span)),
            Written::Term(name, ty) => {
                Parameter::Term(Var::fresh(name.name, self.locals.resolve_type(self.scope, ty)?))
            }
            Written::Reference(name, ty) => {
                Parameter::Reference(Var::fresh(name.name, self.locals.resolve_type(self.scope, ty)?))
            }
            Written::Outcome(prototype) => Parameter::Outcome(self.signature(Id::fresh(), prototype)?),
            _ => return Ok(None),
        };
        if let (
            Written::Term(name, _) | Written::Reference(name, _),
            Parameter::Term(var) | Parameter::Reference(var),
        ) = (written, &parameter)
        {
            index::bind(*name, *var);
        }
        self.bind_parameter(&parameter);
        Ok(Some(parameter))
    }

    fn bind_parameter(&mut self, parameter: &Parameter) {
        match parameter {
            Parameter::Type(var) => self.locals.types.bind(var.name, *var),
            Parameter::Term(var) => self.locals.variables.bind(var.name, *var),
            Parameter::Reference(var) => {
                self.locals.variables.bind(var.name, *var);
                self.references.insert(var.id);
            }
            Parameter::Outcome(outcome) => {
                self.handlers.bind(outcome.name, outcome.clone());
                self.outcomes.insert(outcome.id);
            }
        }
    }

    /// The whole body of a handler: what `inside` types, under the clauses of its prototype.
    pub(super) fn body(
        &mut self,
        signature: &Signature,
        written: &[Written],
        role: Role,
        inside: &mut dyn FnMut(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let names = written.iter().filter_map(|each| match each {
            Written::Term(name, _) | Written::Reference(name, _) => Some(*name),
            _ => None,
        });
        names.zip(signature.variables()).for_each(|(name, var)| index::bind(name, var));
        let (layers, mut body) = self.scoped(|typer| {
            signature.parameters.iter().for_each(|parameter| typer.bind_parameter(parameter));
            Result::<_>::Ok((typer.layers(signature, written)?, inside(typer)?))
        })?;
        let span = body.span;
        let closed =
            written.iter().any(|each| matches!(each, Written::Assert(_) | Written::Assume(_) | Written::Barrier));
        if closed && !written.iter().any(|each| matches!(each, Written::NoBarrier)) {
            body = Expr::new(ExprKind::Close(Box::new(body)), span);
        }
        Ok(layers.into_iter().rfold(body, |body, layer| {
            let kind = match layer {
                Layer::Assert(formula) => ExprKind::Assert(formula, role, Box::new(body)),
                Layer::Assume(formula) => ExprKind::Assume(formula, Box::new(body)),
                Layer::Bind(bindings) => ExprKind::Bind(bindings, Box::new(body)),
                Layer::Wrappers(wrappers) if wrappers.is_empty() => return body,
                Layer::Wrappers(wrappers) => {
                    ExprKind::Define(Box::new(body), Box::new(self.calls.group(wrappers, false)))
                }
            };
            Expr::new(kind, span)
        }))
    }

    /// Wrappers stand outside the clauses, but inside the bindings written before their outcomes.
    fn layers(&mut self, signature: &Signature, written: &[Written]) -> Result<Vec<Layer>> {
        let (mut layers, mut outcomes) = (Vec::new(), signature.outcomes());
        let mut segment = 0;
        for parameter in written {
            match parameter {
                Written::Assert(formula) => layers.push(Layer::Assert(self.formula(formula)?)),
                Written::Assume(formula) => layers.push(Layer::Assume(self.formula(formula)?)),
                Written::Bind(bindings) => {
                    layers.push(Layer::Bind(self.bindings(bindings)?));
                    segment = layers.len();
                }
                Written::Outcome(prototype) => {
                    let Some(outcome) = outcomes.next().filter(|_| has_clauses(prototype)) else { continue };
                    let wrapper = self.wrapper(prototype, outcome)?;
                    self.handlers.bind(outcome.name, wrapper.signature.clone());
                    match layers.get_mut(segment) {
                        Some(Layer::Wrappers(wrappers)) => wrappers.push(wrapper),
                        _ => layers.insert(segment, Layer::Wrappers(vec![wrapper])),
                    }
                }
                _ => {}
            }
        }
        Ok(layers)
    }

    /// A handler with the outcome's prototype, which checks its clauses and then calls it.
    fn wrapper(&mut self, prototype: &Prototype, outcome: &Arc<Signature>) -> Result<Handler> {
        let (signature, span) = (self.renewed(outcome, &mut Vec::new(), &mut Vec::new()), prototype.name.span);
        let mut forward = |typer: &mut Self| {
            let pass = |(own, formal): (&Parameter, &Parameter)| match (own, formal) {
                (Parameter::Type(var), _) => Argument::Type(Type::var(*var)),
                (Parameter::Term(var), _) => Argument::Term(Term::var(*var, span)),
                (Parameter::Reference(var), _) => Argument::Reference(*var),
                (Parameter::Outcome(own), formal) => {
                    let Parameter::Outcome(formal) = formal else { unreachable!("the two signatures have one shape") };
                    let wrapped = typer.handlers.get(own.name).filter(|_| own.name != "_").unwrap_or(own);
                    Argument::Handler(Expr::new(ExprKind::Local(wrapped.clone()), span), formal.clone())
                }
            };
            let arguments = signature.parameters.iter().zip(&outcome.parameters).map(pass).collect();
            Ok(Expr::new(
                ExprKind::Apply(Box::new(Expr::new(ExprKind::Local(outcome.clone()), span)), arguments, None),
                span,
            ))
        };
        let body = self.body(&signature, &prototype.parameters, Role::Postcondition(outcome.name), &mut forward)?;
        Ok(Handler { signature, body, wrapper: true, place: None })
    }

    /// The same signature over fresh binders. `types` and `references` say what replaces those around it.
    fn renewed(
        &mut self,
        original: &Signature,
        types: &mut Vec<(TypeVar, Type)>,
        references: &mut Vec<(Id, Var)>,
    ) -> Arc<Signature> {
        let id = Id::fresh();
        let current = |var: &Var| references.iter().find(|(old, _)| *old == var.id).map_or(*var, |&(_, new)| new);
        let written = original.written.iter().map(current).collect();
        let mut parameters = Vec::new();
        for parameter in &original.parameters {
            let renew = |var: &Var| Var::fresh(var.name, super::application::substituted(var.ty, types));
            parameters.push(match parameter {
                Parameter::Term(var) => Parameter::Term(renew(var)),
                Parameter::Reference(var) => {
                    references.push((var.id, renew(var)));
                    Parameter::Reference(references[references.len() - 1].1)
                }
                Parameter::Type(var) => {
                    let new = TypeVar::bound(var.name, original.span);
                    types.push((*var, Type::var(new)));
                    Parameter::Type(new)
                }
                Parameter::Outcome(inner) => Parameter::Outcome(self.renewed(inner, types, references)),
            });
        }
        Arc::new(Signature {
            id,
            name: original.name,
            span: original.span,
            parameters,
            written,
            inferred: OnceLock::new(),
        })
    }
}
