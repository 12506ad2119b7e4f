//! From the reference's trees back to syntax, so that comav can type and run them.

use super::{Argument, Definition, Expr, Parameter, Prototype, Term};
use crate::generator::HEADER;
use crate::program::parse;
use comav::coma::syntax::{self, ExprKind, File, Item};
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
    let inner = |own| Box::new(expr(own));
    let kind = match own {
        Expr::Name(id) => ExprKind::Name(ident(*id).into()),
        Expr::Primitive(name, _) => ExprKind::Name(logic::Path::new(name, span)),
        Expr::Apply(head, arguments) => ExprKind::Apply(inner(head), arguments.iter().map(argument).collect()),
        Expr::Closure(own, body) => ExprKind::Closure(parameters(own), inner(body)),
        Expr::Define(body, definitions) if definitions.is_empty() => return expr(body),
        Expr::Define(body, definitions) => ExprKind::Define(inner(body), group(definitions)),
        Expr::Allocate(body, id, typed, value) => {
            let binding =
                syntax::Binding { name: ident(*id), reference: true, ty: ty(*typed), value: term(value, span) };
            ExprKind::Bind(inner(body), vec![binding])
        }
        Expr::Assign(writes, next) if writes.is_empty() => return expr(next),
        Expr::Assign(writes, next) => {
            ExprKind::Assign(writes.iter().map(|(id, value)| (ident(*id), term(value, span))).collect(), inner(next))
        }
        Expr::Assert(formula, span, next) => ExprKind::Assert(Box::new(term(formula, *span)), inner(next)),
        Expr::Assume(formula, next) => ExprKind::Assume(Box::new(term(formula, span)), inner(next)),
        Expr::Close(body) => ExprKind::Close(inner(body)),
        Expr::Open(body) => ExprKind::Open(inner(body)),
    };
    syntax::Expr::new(kind, span)
}
