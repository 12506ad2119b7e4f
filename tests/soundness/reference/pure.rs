//! Eliminates references: a handler takes its pre-writes as leading parameters, and an assignment binds anew.
//!
//! A pre-write that inference missed leaves a stale value in sight, and so changes the run.

use super::{Argument, Definition, Expr, Parameter, Prototype, Substitution, Term};
use comav::logic::types::{Id, Type};
use std::collections::HashMap;

#[derive(Default)]
pub struct Eliminator {
    handlers: HashMap<Id, Prototype>,
    /// In scope. They stand for the pre-writes of a definition that has none inferred.
    references: Vec<Id>,
}

fn prewrites(prototype: &Prototype) -> impl Iterator<Item = Id> {
    prototype.prewrites.iter().flatten().copied()
}

/// The generated references hold integers.
fn variables(references: impl Iterator<Item = Id>) -> Vec<Parameter> {
    references.map(|id| Parameter::Term(id, Type::int())).collect()
}

fn pure_prototype(prototype: &Prototype) -> Prototype {
    let parameters = [variables(prewrites(prototype)), pure_parameters(&prototype.parameters)].concat();
    Prototype { id: prototype.id, prewrites: None, parameters }
}

fn pure_parameters(parameters: &[Parameter]) -> Vec<Parameter> {
    let pure = |parameter: &Parameter| match parameter {
        Parameter::Reference(id, ty) => Parameter::Term(*id, *ty),
        Parameter::Outcome(outcome) => Parameter::Outcome(pure_prototype(outcome)),
        other => other.clone(),
    };
    parameters.iter().map(pure).collect()
}

impl Eliminator {
    pub fn group(&mut self, group: &[Definition]) -> Vec<Definition> {
        for (prototype, _) in group {
            let prewrites = prototype.prewrites.clone().or_else(|| Some(self.references.clone()));
            self.handlers.insert(prototype.id, Prototype { prewrites, ..prototype.clone() });
        }
        let pure =
            |(own, body): &Definition| (pure_prototype(&self.handlers[&own.id]), self.under(&own.parameters, body));
        group.iter().map(pure).collect()
    }

    fn under(&mut self, parameters: &[Parameter], body: &Expr) -> Expr {
        let outer = self.references.len();
        for parameter in parameters {
            match parameter {
                Parameter::Reference(id, _) => self.references.push(*id),
                Parameter::Outcome(outcome) => self.handlers.extend([(outcome.id, outcome.clone())]),
                _ => {}
            }
        }
        let body = self.expr(body);
        self.references.truncate(outer);
        body
    }

    fn expr(&mut self, expr: &Expr) -> Expr {
        let bound = |body: Expr, writes: &[(Id, Term)]| {
            let values = writes.iter().map(|(_, value)| Argument::Term(value.clone())).collect();
            body.closure(variables(writes.iter().map(|&(id, _)| id))).applied(values)
        };
        match expr {
            Expr::Apply(head, arguments) => self.call(head, arguments),
            Expr::Name(_) | Expr::Primitive(..) | Expr::Closure(..) => self.call(expr, &[]),
            Expr::Define(body, group) => {
                let group = self.group(group);
                Expr::Define(Box::new(self.expr(body)), group)
            }
            Expr::Allocate(body, id, ty, value) => {
                bound(self.under(&[Parameter::Reference(*id, *ty)], body), &[(*id, value.clone())])
            }
            Expr::Assign(writes, next) => bound(self.expr(next), writes),
            Expr::Assert(formula, span, next) => Expr::Assert(formula.clone(), *span, Box::new(self.expr(next))),
            Expr::Assume(formula, next) => Expr::Assume(formula.clone(), Box::new(self.expr(next))),
            Expr::Close(body) => Expr::Close(Box::new(self.expr(body))),
            Expr::Open(body) => Expr::Open(Box::new(self.expr(body))),
        }
    }

    fn call(&mut self, head: &Expr, arguments: &[Argument]) -> Expr {
        let (head, parameters) = match (head, arguments) {
            (
                Expr::Primitive("assign", _),
                [_, Argument::Reference(id), Argument::Term(value), Argument::Handler(next)],
            ) => {
                return self.expr(&Expr::Assign(vec![(*id, value.clone())], Box::new(next.clone())));
            }
            (Expr::Primitive(_, parameters), _) => (head.clone(), parameters.clone()),
            (Expr::Closure(own, body), _) => (self.under(own, body).closure(pure_parameters(own)), own.clone()),
            (Expr::Name(id), _) => {
                let current = prewrites(&self.handlers[id]).map(|each| Argument::Term(Term::Var(each)));
                (head.clone().applied(current.collect()), self.handlers[id].parameters.clone())
            }
            _ => unreachable!("only handlers are called"),
        };
        let mut actual = Substitution::default();
        let pure = |pair: (&Parameter, &Argument)| match pair {
            (Parameter::Type(formal), Argument::Type(given)) => {
                actual.types.insert(*formal, *given);
                Argument::Type(*given)
            }
            (Parameter::Reference(formal, _), Argument::Reference(given)) => {
                actual.names.insert(*formal, *given);
                Argument::Term(Term::Var(*given))
            }
            // The callee passes the outcome's pre-writes, and the handler given takes its own.
            (Parameter::Outcome(formal), Argument::Handler(given)) => {
                let (written, own) =
                    (variables(prewrites(formal).map(|id| actual.name(id))), actual.parameters(&formal.parameters));
                let body = self.under(&own, &given.clone().applied(own.iter().map(Parameter::forwarded).collect()));
                Argument::Handler(body.closure([written, pure_parameters(&own)].concat()))
            }
            (_, other) => other.clone(),
        };
        head.applied(parameters.iter().zip(arguments).map(pure).collect())
    }
}
