//! From the reference's trees back to syntax, so that comav can type and run them.

use super::{Argument, Definition, Expr, Parameter, Prototype, Term};
use crate::generator::HEADER;
use crate::program::parse;
use comav::coma::syntax::{self, File, Item};
use comav::logic::syntax::{self as logic, Ident, TermKind};
use comav::logic::types::{Head, Id, Type};
use comav::source::Span;
use std::sync::LazyLock;

/// A file of these top-level groups.
pub fn file(groups: &[Vec<Definition>]) -> File {
    static USES: LazyLock<File> = LazyLock::new(|| parse(HEADER));
    let mut file = USES.clone();
    file.modules[0].items.extend(groups.iter().map(|each| Item::Handlers(group(each))));
    file
}

fn ident(id: Id) -> Ident {
    Ident::new(format!("v{}", id.0).as_str(), Span::default())
}

fn ty(typed: Type) -> logic::Type {
    match typed.head {
        Head::Var(var) => logic::Type::Var(ident(var.id)),
        Head::Int => logic::Type::named("int", Vec::new(), Span::default()),
        _ => logic::Type::named("list", vec![ty(typed.arguments[0])], Span::default()),
    }
}

fn term(own: &Term, span: Span) -> logic::Term {
    match own {
        Term::Int(value) => logic::Term::int(value.clone(), span),
        Term::Bool(value) => logic::Term::new(TermKind::Bool(*value), span),
        Term::Var(id) => logic::Term::name(&ident(*id).name, span),
        Term::Call("not", parts) => term(&parts[0], span).negated(),
        Term::Call("if", parts) => {
            let [test, yes, no] = [0, 1, 2].map(|index| Box::new(term(&parts[index], span)));
            logic::Term::new(TermKind::If(test, yes, no), span)
        }
        Term::Call(name, parts) => logic::Term::apply(name, parts.iter().map(|part| term(part, span)).collect(), span),
    }
}

fn prototype(own: &Prototype) -> syntax::Prototype {
    let prewrites = own.prewrites.iter().flatten().copied().map(ident).collect();
    syntax::Prototype { prewrites, ..syntax::Prototype::new(ident(own.id), parameters(&own.parameters)) }
}

fn parameters(own: &[Parameter]) -> Vec<syntax::Parameter> {
    let parameter = |parameter: &Parameter| match parameter {
        Parameter::Type(id) => syntax::Parameter::Type(ident(*id)),
        Parameter::Term(id, typed) => syntax::Parameter::Term(ident(*id), ty(*typed)),
        Parameter::Reference(id, typed) => syntax::Parameter::Reference(ident(*id), ty(*typed)),
        Parameter::Outcome(outcome) => syntax::Parameter::Outcome(prototype(outcome)),
    };
    own.iter().map(parameter).collect()
}

fn group(own: &[Definition]) -> Vec<syntax::Definition> {
    own.iter()
        .map(|(own, body)| syntax::Definition { prototype: prototype(own), recursive: true, body: expr(body) })
        .collect()
}

fn expr(own: &Expr) -> syntax::Expr {
    let span = Span::default();
    let argument = |argument: &Argument| match argument {
        Argument::Type(typed) => syntax::Argument::Type(ty(*typed), span),
        Argument::Term(value) => syntax::Argument::Term(term(value, span)),
        Argument::Reference(id) => syntax::Argument::Reference(ident(*id)),
        Argument::Handler(handler) => syntax::Argument::Handler(expr(handler)),
    };
    match own {
        Expr::Name(id) => syntax::Expr::name(&ident(*id).name, span),
        Expr::Primitive(name, _) => syntax::Expr::name(name, span),
        Expr::Apply(head, arguments) => syntax::Expr::new(
            syntax::ExprKind::Apply(Box::new(expr(head)), arguments.iter().map(argument).collect()),
            span,
        ),
        Expr::Closure(own, body) => expr(body).closure(parameters(own)),
        Expr::Define(body, definitions) => expr(body).with_definitions(group(definitions)),
        Expr::Allocate(body, id, typed, value) => {
            let binding =
                syntax::Binding { name: ident(*id), reference: true, ty: ty(*typed), value: term(value, span) };
            expr(body).with_bindings(vec![binding])
        }
        Expr::Assign(writes, next) => {
            expr(next).after_assigning(writes.iter().map(|(id, value)| (ident(*id), term(value, span))).collect())
        }
        Expr::Assert(formula, span, next) => expr(next).after_asserting(term(formula, *span)),
        Expr::Assume(formula, next) => expr(next).after_assuming(term(formula, span)),
        Expr::Close(body) => expr(body).behind_barrier(),
        Expr::Open(body) => syntax::Expr::new(syntax::ExprKind::Open(Box::new(expr(body))), span),
    }
}
