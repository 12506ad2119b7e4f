//! From a typed module to the reference's trees.

use super::{Argument, Definition, Expr, Parameter, Prototype, Substitution, Term};
use comav::coma::module::Module;
use comav::coma::program::{self, ExprKind, Group, Signature};
use comav::logic::term::{self, Literal, TermKind};

/// The module's top-level groups, in order.
pub fn handlers(module: &Module) -> Vec<Vec<Definition>> {
    module.own_handlers().filter(|global| global.index == 0).map(|global| group(&global.group)).collect()
}

fn group(group: &Group) -> Vec<Definition> {
    group.handlers.iter().map(|each| (prototype(&each.signature, each.body.hides), expr(&each.body))).collect()
}

fn prototype(signature: &Signature, inferred: bool) -> Prototype {
    let parameter = |parameter: &program::Parameter| match parameter {
        program::Parameter::Type(var) => Parameter::Type(var.id),
        program::Parameter::Term(var) => Parameter::Term(var.id, var.ty),
        program::Parameter::Reference(var) => Parameter::Reference(var.id, var.ty),
        program::Parameter::Outcome(outcome) => Parameter::Outcome(prototype(outcome, true)),
    };
    let prewrites = inferred.then(|| signature.prewrites().iter().map(|var| var.id).collect());
    Prototype { id: signature.id, prewrites, parameters: signature.parameters.iter().map(parameter).collect() }
}

fn term(typed: &term::Term) -> Term {
    let name = match &typed.bare().kind {
        TermKind::Var(var) => return Term::Var(var.id),
        TermKind::Bool(value) => return Term::Bool(*value),
        TermKind::Literal(Literal::Int(value)) => return Term::Int(value.clone()),
        TermKind::Call(symbol, ..) => symbol.name.as_str(),
        TermKind::Equal(_) => "=",
        TermKind::Not(_) => "not",
        TermKind::If(_) => "if",
        other => unreachable!("the generator writes no {other:?}"),
    };
    let mut parts = Vec::new();
    typed.bare().each_child(|part| parts.push(term(part)));
    Term::Call(name, parts)
}

fn argument(argument: &program::Argument) -> Argument {
    match argument {
        program::Argument::Type(ty) => Argument::Type(*ty),
        program::Argument::Term(value) => Argument::Term(term(value)),
        program::Argument::Reference(var) => Argument::Reference(var.id),
        program::Argument::Handler(handler, formal) => Argument::Handler(match expr(handler) {
            passed @ (Expr::Name(_) | Expr::Closure(..)) => passed,
            // A partial application stands for the closure that completes it.
            partial => {
                let parameters = Substitution::default().parameters(&prototype(formal, true).parameters);
                partial.applied(parameters.iter().map(Parameter::forwarded).collect()).closure(parameters)
            }
        }),
    }
}

fn expr(typed: &program::Expr) -> Expr {
    let boxed = |inner| Box::new(expr(inner));
    match &typed.kind {
        ExprKind::Local(signature) => Expr::Name(signature.id),
        ExprKind::Global(global) => match &*global.handler().signature {
            own if own.span.file == typed.span.file => Expr::Name(own.id),
            primitive => Expr::Primitive(primitive.name.as_str(), prototype(primitive, false).parameters),
        },
        ExprKind::Apply(head, arguments, _) => expr(head).applied(arguments.iter().map(argument).collect()),
        ExprKind::Closure(closure) => expr(&closure.body).closure(prototype(&closure.signature, false).parameters),
        ExprKind::Define(body, definitions) => Expr::Define(boxed(body), group(definitions)),
        ExprKind::Bind(bindings, body) => bindings.iter().rfold(expr(body), |body, binding| {
            let (var, value) = (binding.var, term(&binding.value));
            match binding.reference {
                true => Expr::Allocate(Box::new(body), var.id, var.ty, value),
                false => body.closure(vec![Parameter::Term(var.id, var.ty)]).applied(vec![Argument::Term(value)]),
            }
        }),
        ExprKind::Assign(writes, next) => {
            Expr::Assign(writes.iter().map(|(var, value)| (var.id, term(value))).collect(), boxed(next))
        }
        ExprKind::Assert(formula, _, next) => Expr::Assert(term(formula), formula.bare().span, boxed(next)),
        ExprKind::Assume(formula, next) => Expr::Assume(term(formula), boxed(next)),
        ExprKind::Close(body) => Expr::Close(boxed(body)),
        ExprKind::Open(body) => Expr::Open(boxed(body)),
        ExprKind::Any => unreachable!("only the primitives use `any`"),
    }
}
