//! A second, plain account of Coma, which shares no code with the interpreter: trees and substitution.

mod convert;
pub mod machine;
pub mod pure;
pub mod surface;

pub use convert::handlers;

use comav::logic::types::{Id, Type};
use comav::source::Span;
use num_bigint::BigInt;
use std::collections::{HashMap, HashSet};

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Int(BigInt),
    Bool(bool),
    Var(Id),
    /// An operator or a constructor.
    Call(&'static str, Vec<Term>),
}

#[derive(Clone)]
pub struct Prototype {
    pub id: Id,
    /// `None` where they are not inferred.
    pub prewrites: Option<Vec<Id>>,
    pub parameters: Vec<Parameter>,
}

#[derive(Clone)]
pub enum Parameter {
    Type(Id),
    Term(Id, Type),
    Reference(Id, Type),
    Outcome(Prototype),
}

#[derive(Clone)]
pub enum Argument {
    Type(Type),
    Term(Term),
    Reference(Id),
    /// A name or a closure.
    Handler(Expr),
}

pub type Definition = (Prototype, Expr);

#[derive(Clone)]
pub enum Expr {
    Name(Id),
    /// With its parameters.
    Primitive(&'static str, Vec<Parameter>),
    Apply(Box<Expr>, Vec<Argument>),
    Closure(Vec<Parameter>, Box<Expr>),
    Define(Box<Expr>, Vec<Definition>),
    Allocate(Box<Expr>, Id, Type, Term),
    Assign(Vec<(Id, Term)>, Box<Expr>),
    Assert(Term, Span, Box<Expr>),
    Assume(Term, Box<Expr>),
    Close(Box<Expr>),
    Open(Box<Expr>),
}

impl Parameter {
    /// The argument that passes this parameter on. None of the generated outcomes takes a type.
    pub fn forwarded(&self) -> Argument {
        match self {
            Parameter::Type(_) => unreachable!("a type is never passed on"),
            Parameter::Term(id, _) => Argument::Term(Term::Var(*id)),
            Parameter::Reference(id, _) => Argument::Reference(*id),
            Parameter::Outcome(outcome) => Argument::Handler(Expr::Name(outcome.id)),
        }
    }
}

impl Expr {
    pub fn applied(self, arguments: Vec<Argument>) -> Expr {
        match self {
            _ if arguments.is_empty() => self,
            Expr::Apply(head, earlier) => Expr::Apply(head, [earlier, arguments].concat()),
            _ => Expr::Apply(Box::new(self), arguments),
        }
    }

    pub fn closure(self, parameters: Vec<Parameter>) -> Expr {
        Expr::Closure(parameters, Box::new(self))
    }
}

/// Replaces free symbols, and renames every binder on the way so that none can capture.
#[derive(Clone, Default)]
pub struct Substitution {
    pub names: HashMap<Id, Id>,
    pub terms: HashMap<Id, Term>,
    pub types: HashMap<Id, Type>,
    /// The symbols met and left unchanged: figure B1's free symbols.
    pub free: HashSet<Id>,
}

impl Substitution {
    pub fn name(&mut self, id: Id) -> Id {
        self.names.get(&id).copied().unwrap_or_else(|| {
            self.free.insert(id);
            id
        })
    }

    fn bind(&mut self, id: Id) -> Id {
        self.names.insert(id, Id::fresh());
        self.names[&id]
    }

    fn ty(&self, ty: Type) -> Type {
        ty.substitute(&|var| self.types.get(&var.id).copied())
    }

    fn term(&mut self, term: &Term) -> Term {
        match term {
            Term::Var(id) => self.terms.get(id).cloned().unwrap_or_else(|| Term::Var(self.name(*id))),
            Term::Call(name, parts) => Term::Call(name, parts.iter().map(|part| self.term(part)).collect()),
            _ => term.clone(),
        }
    }

    fn prototype(&mut self, prototype: &Prototype, id: Id) -> Prototype {
        let prewrites = prototype.prewrites.as_ref().map(|all| all.iter().map(|&each| self.name(each)).collect());
        Prototype { id, prewrites, parameters: self.parameters(&prototype.parameters) }
    }

    pub fn parameters(&mut self, parameters: &[Parameter]) -> Vec<Parameter> {
        let renamed = |parameter: &Parameter| match parameter {
            // Only ground types are substituted, so a type variable captures nothing.
            Parameter::Type(id) => Parameter::Type(*id),
            Parameter::Term(id, ty) => Parameter::Term(self.bind(*id), self.ty(*ty)),
            Parameter::Reference(id, ty) => Parameter::Reference(self.bind(*id), self.ty(*ty)),
            Parameter::Outcome(outcome) => {
                let id = self.bind(outcome.id);
                Parameter::Outcome(self.prototype(outcome, id))
            }
        };
        parameters.iter().map(renamed).collect()
    }

    fn argument(&mut self, argument: &Argument) -> Argument {
        match argument {
            Argument::Type(ty) => Argument::Type(self.ty(*ty)),
            Argument::Term(term) => Argument::Term(self.term(term)),
            Argument::Reference(id) => Argument::Reference(self.name(*id)),
            Argument::Handler(handler) => Argument::Handler(self.expr(handler)),
        }
    }

    pub fn group(&mut self, group: &[Definition]) -> Vec<Definition> {
        let ids: Vec<Id> = group.iter().map(|(prototype, _)| self.bind(prototype.id)).collect();
        group.iter().zip(ids).map(|((prototype, body), id)| (self.prototype(prototype, id), self.expr(body))).collect()
    }

    fn boxed(&mut self, expr: &Expr) -> Box<Expr> {
        Box::new(self.expr(expr))
    }

    pub fn expr(&mut self, expr: &Expr) -> Expr {
        match expr {
            Expr::Name(id) => Expr::Name(self.name(*id)),
            Expr::Primitive(..) => expr.clone(),
            Expr::Apply(head, arguments) => {
                Expr::Apply(self.boxed(head), arguments.iter().map(|argument| self.argument(argument)).collect())
            }
            Expr::Closure(parameters, body) => Expr::Closure(self.parameters(parameters), self.boxed(body)),
            Expr::Define(body, group) => {
                let group = self.group(group);
                Expr::Define(self.boxed(body), group)
            }
            Expr::Allocate(body, id, ty, value) => {
                let (value, id) = (self.term(value), self.bind(*id));
                Expr::Allocate(self.boxed(body), id, self.ty(*ty), value)
            }
            Expr::Assign(writes, next) => {
                let writes = writes.iter().map(|(id, value)| (self.name(*id), self.term(value))).collect();
                Expr::Assign(writes, self.boxed(next))
            }
            Expr::Assert(formula, span, next) => Expr::Assert(self.term(formula), *span, self.boxed(next)),
            Expr::Assume(formula, next) => Expr::Assume(self.term(formula), self.boxed(next)),
            Expr::Close(body) => Expr::Close(self.boxed(body)),
            Expr::Open(body) => Expr::Open(self.boxed(body)),
        }
    }
}
