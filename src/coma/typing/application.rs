//! Applications, and the types of handlers.

use super::{Typer, alias};
use crate::coma::program::{Argument, Expr, ExprKind, Parameter, Signature};
use crate::coma::syntax::{self, Argument as Written};
use crate::logic::term::Var;
use crate::logic::types::{Id, Type, TypeVar};
use crate::source::{Diagnostic, Result, Span};
use std::fmt;
use std::sync::Arc;

/// The parameters that an expression still takes.
#[derive(Clone, Default)]
pub struct HandlerType {
    signature: Option<Arc<Signature>>,
    given: usize,
    types: Vec<(TypeVar, Type)>,
}

pub fn substituted(ty: Type, types: &[(TypeVar, Type)]) -> Type {
    ty.substitute(&|var| types.iter().rfind(|(bound, _)| *bound == var).map(|&(_, ty)| ty))
}

impl HandlerType {
    pub fn of(signature: &Arc<Signature>) -> HandlerType {
        HandlerType { signature: Some(signature.clone()), given: 0, types: Vec::new() }
    }

    pub fn remaining(&self) -> &[Parameter] {
        self.signature.as_ref().map_or(&[], |signature| &signature.parameters[self.given..])
    }

    /// The type of one of its parameters, with the types given so far.
    pub fn type_of(&self, parameter: Var) -> Type {
        substituted(parameter.ty, &self.types)
    }

    /// Takes the argument for the next parameter.
    pub fn give(&mut self, argument: &Argument) {
        if let (Some(&Parameter::Type(var)), Argument::Type(ty)) = (self.remaining().first(), argument) {
            self.types.push((var, *ty));
        }
        self.given += 1;
    }

    pub fn outcome(&self, outcome: &Arc<Signature>) -> HandlerType {
        HandlerType { types: self.types.clone(), ..HandlerType::of(outcome) }
    }

    /// Equality up to the names of parameters. Pre-writes are compared once they are inferred.
    pub fn same_as(mut self, mut other: HandlerType) -> bool {
        let (own, others) = (self.remaining().to_vec(), other.remaining().to_vec());
        own.len() == others.len()
            && own.iter().zip(&others).all(|pair| match pair {
                (Parameter::Term(left), Parameter::Term(right))
                | (Parameter::Reference(left), Parameter::Reference(right)) => {
                    substituted(left.ty, &self.types) == substituted(right.ty, &other.types)
                }
                (Parameter::Type(left), Parameter::Type(right)) => {
                    let shared = Type::var(TypeVar { name: left.name, id: Id::fresh() });
                    self.types.push((*left, shared));
                    other.types.push((*right, shared));
                    true
                }
                (Parameter::Outcome(left), Parameter::Outcome(right)) => {
                    self.outcome(left).same_as(other.outcome(right))
                }
                _ => false,
            })
    }

    fn describe(&self, parameter: &Parameter) -> String {
        match parameter {
            Parameter::Type(var) => format!("< '{} >", var.name),
            Parameter::Term(var) => format!("({}: {})", var.name, substituted(var.ty, &self.types)),
            Parameter::Reference(var) => format!("(&{}: {})", var.name, substituted(var.ty, &self.types)),
            Parameter::Outcome(outcome) if outcome.parameters.is_empty() => format!("({})", outcome.name),
            Parameter::Outcome(outcome) => format!("({} {})", outcome.name, self.outcome(outcome)),
        }
    }
}

impl fmt::Display for HandlerType {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parameters: Vec<String> = self.remaining().iter().map(|parameter| self.describe(parameter)).collect();
        if parameters.is_empty() { out.write_str("no argument") } else { out.write_str(&parameters.join(" ")) }
    }
}

fn span_of(argument: &Written) -> Span {
    match argument {
        Written::Type(_, span) => *span,
        Written::Term(term) => term.span,
        Written::Reference(name) => name.span,
        Written::Handler(handler) => handler.span,
    }
}

impl Typer<'_> {
    pub(super) fn application(
        &mut self,
        head: &syntax::Expr,
        written: &[Written],
        span: Span,
    ) -> Result<(Expr, HandlerType)> {
        let start = Id::fresh();
        let (head, mut ty) = self.expr(head)?;
        let mut arguments = Vec::with_capacity(written.len());
        for argument in written {
            let Some(parameter) = ty.remaining().first().cloned() else {
                return Err(Diagnostic::error(span_of(argument), "too many arguments")
                    .with_related(head.span, "for this handler"));
            };
            let typed = self.argument(argument, &parameter, &ty)?;
            if let Argument::Reference(reference) = typed {
                alias::check(reference, span_of(argument), start, &head, &arguments)?;
            }
            ty.give(&typed);
            arguments.push(typed);
        }
        Ok((Expr::new(ExprKind::Apply(Box::new(head), arguments, None), span), ty))
    }

    fn argument(&mut self, written: &Written, parameter: &Parameter, callee: &HandlerType) -> Result<Argument> {
        let refuse = |message: String| Err(Diagnostic::error(span_of(written), message));
        match (written, parameter) {
            (Written::Type(ty, _), Parameter::Type(_)) => self.locals.resolve_type(self.scope, ty).map(Argument::Type),
            (Written::Term(term), Parameter::Term(var)) => self.term(term, callee.type_of(*var)).map(Argument::Term),
            (Written::Reference(name), Parameter::Reference(formal)) => {
                let (var, wanted) = (self.reference(*name)?, callee.type_of(*formal));
                if var.ty != wanted {
                    return refuse(format!("the reference `{name}` has type `{}`, but `{wanted}` is expected", var.ty));
                }
                Ok(Argument::Reference(var))
            }
            (Written::Handler(handler), Parameter::Outcome(outcome)) => {
                let ((handler, found), wanted) = (self.expr(handler)?, callee.outcome(outcome));
                if !found.clone().same_as(wanted.clone()) {
                    return refuse(format!(
                        "this handler takes {found}, but the outcome `{}` takes {wanted}",
                        outcome.name
                    ));
                }
                Ok(Argument::Handler(handler, outcome.clone()))
            }
            _ => {
                let form = match parameter {
                    Parameter::Type(_) => "a type, `<t>`,",
                    Parameter::Term(_) => "a term, `{t}`,",
                    Parameter::Reference(_) => "a reference, `&r`,",
                    Parameter::Outcome(_) => "a handler",
                };
                refuse(format!("expected {form} for the parameter `{}`", callee.describe(parameter)))
            }
        }
    }
}
