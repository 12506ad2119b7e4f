//! `comav run`: the arguments are expressions, and the call that they make is typed like any other.

use super::eval::{Env, Machine, Value};
use super::program::Program;
use super::size::{Size, SizeVar};
use super::syntax::{self, Argument, Expr, ExprKind, Parameter, Passing, SizeKind};
use super::tree::{Definition, Kind, VarId};
use super::types::{Instance, Type};
use super::{limits, parser};
use crate::coma::module::Errors;
use crate::frontend::running::{Evaluated, Run, argument_source, named_argument, wrong_count};
use crate::frontend::{Ran, RunRequest, select_entry};
use crate::logic::syntax::Ident;
use crate::source::{Diagnostic, Result, Sources};
use num_bigint::BigInt;
use num_traits::Signed;
use std::io::Write;

pub fn run(mut program: Program, sources: &Sources, request: &RunRequest, out: &mut dyn Write) -> Result<Ran, Errors> {
    request.semantics_among(&[("natural", ())])?;
    let call = add_call(&mut program, sources, request)?;
    let call = &program.definitions[&call];
    let mut machine = Machine::new(&program, Run::requested(&program.logic.scope().theory, limits::FUEL, request, out));
    let span = call.name.span;
    let shown = machine.variable(call.id, &Instance::default(), &Env::default(), span).and_then(|value| {
        let lengths = machine.lengths(&call.ty.dimensions().0, &Env::default(), span)?;
        let mut text = String::new();
        show(&mut machine, &value, &lengths, &mut text).map(|()| text)
    });
    Ok(machine.run.finish(shown))
}

/// Writes an array of these lengths, computing every element.
fn show<'p>(machine: &mut Machine<'p>, value: &Value<'p>, lengths: &[usize], text: &mut String) -> Evaluated<()> {
    let Some((&length, inner)) = lengths.split_first() else {
        *text += &value.show().unwrap_or_else(|| "<function>".to_owned());
        return Ok(());
    };
    text.push('[');
    for index in 0..length {
        *text += if index > 0 { ", " } else { "" };
        let element = machine.apply(value, Value::Int(index.into()))?;
        show(machine, &element, inner, text)?;
    }
    text.push(']');
    Ok(())
}

/// Adds the call of the entry on the request's arguments, as a constant.
fn add_call(program: &mut Program, sources: &Sources, request: &RunRequest) -> Result<VarId, Errors> {
    let candidates = program.own_definitions().map(|definition| (definition.name.name, definition));
    let entry = select_entry(candidates, request.entry, "definition")?;
    let span = entry.name.span;
    let help = format!("the entry is `{}`", program.describe(entry));
    let refuse = |message: String| vec![Diagnostic::error(span, message).with_help(&help)];
    let mut names = program.names(&entry.ty);
    let mut sizes = Vec::new();
    let mut values = Vec::new();
    for (position, text) in request.arguments.iter().enumerate() {
        if let Some((name, value)) = named_argument(text)
            && let Ok(value) = value.parse::<BigInt>()
        {
            let name = name.trim_start_matches('\'');
            let size = entry.scheme.sizes.iter().find(|&&size| names.of_size(size) == name);
            sizes.push((*size.ok_or_else(|| refuse(format!("`{}` has no size `{name}`", entry.name.name)))?, value));
        } else {
            values.push(parser::parse_expression(&argument_source(position, text, sources))?);
        }
    }
    let arguments = arguments(entry, values, &sizes).map_err(refuse)?;
    let (entry, head) = (entry.id, Expr::new(ExprKind::Name(entry.name), span));
    // The parentheses of a call would let sizes be left out, and they have all been written here.
    let call = arguments
        .into_iter()
        .fold(head, |call, argument| Expr::new(ExprKind::Apply(Box::new(call), vec![argument]), span));
    let (id, elaborated) = program.elaborator.define(&syntax::Definition::constant(Ident::new("", span), call), false);
    let (mut call, used) = elaborated?;
    let given = call.value.walk(&mut |expr| {
        match &mut expr.kind {
            Kind::Var(id, instance) if *id == entry && expr.span == span => {
                instance.sizes = sizes.iter().map(|(own, value)| (*own, Size::constant(value.clone(), span))).collect();
            }
            _ => {}
        }
        Ok(())
    });
    let is_open = |error: &Diagnostic| {
        error.message.starts_with("nothing determines") || error.message.contains("no single choice")
    };
    match given.and_then(|()| program.add(call, used)) {
        Ok(()) if program.definitions[&id].scheme.sizes.is_empty() => Ok(id),
        Err(error) if !is_open(&error) => Err(vec![error.with_help(help)]),
        _ => Err(refuse("the arguments do not determine every size: give one as `n=3`".to_owned())),
    }
}

/// Size parameters are left to inference if too few values are given for them. Further values are subscripts.
fn arguments(entry: &Definition, values: Vec<Expr>, sizes: &[(SizeVar, BigInt)]) -> Result<Vec<Argument>, String> {
    let span = entry.name.span;
    let (parameters, result) = entry.ty.parameters();
    let is_size = |ty: &Type| matches!(ty, Type::Single(_));
    let least = parameters.iter().filter(|ty| !is_size(ty)).count();
    let most = parameters.len() + result.dimensions().0.len();
    let omits_sizes = values.len() < parameters.len();
    if values.len() > most || omits_sizes && values.len() != least {
        return Err(wrong_count(entry.name.name, parameters.len(), values.len()));
    }
    let mut values = values.into_iter();
    let mut arguments = Vec::new();
    for ty in parameters {
        let hole = || Expr::new(ExprKind::Size(syntax::Size { kind: SizeKind::Hole, span }), span);
        let value = if omits_sizes && is_size(ty) { Some(hole()) } else { values.next() };
        arguments.extend(value.map(|value| Argument {
            passing: Passing::Size,
            group: span,
            value: fitted(value, ty, sizes),
        }));
    }
    arguments.extend(values.map(|value| Argument { passing: Passing::Index, group: span, value }));
    Ok(arguments)
}

/// Lets a plain integer stand for an index, and `[]` for an array whose size is given and negative.
fn fitted(value: Expr, ty: &Type, sizes: &[(SizeVar, BigInt)]) -> Expr {
    let span = value.span;
    let hole = syntax::Size { kind: SizeKind::Hole, span };
    let given = |variable| sizes.iter().find(|(own, _)| *own == variable).map(|(_, value)| value);
    let is_negative =
        |ty: &Type| ty.size().and_then(|size| size.evaluate(given)).is_some_and(|size| size.is_negative());
    let kind = match (value.kind, ty) {
        (ExprKind::Array(elements), Type::Arrow(index, _)) if elements.is_empty() && is_negative(index) => {
            ExprKind::Fun(
                vec![Parameter::Index(Ident::new("_", span), hole)],
                Box::new(Expr::new(ExprKind::Dead, span)),
            )
        }
        (ExprKind::Array(elements), Type::Arrow(_, element)) => {
            ExprKind::Array(elements.into_iter().map(|each| fitted(each, element, sizes)).collect())
        }
        (ExprKind::Fun(parameters, body), Type::Arrow(_, result)) if parameters.len() == 1 => {
            ExprKind::Fun(parameters, Box::new(fitted(*body, result, sizes)))
        }
        (kind, Type::Index(_)) => ExprKind::Coerce(Box::new(Expr::new(kind, span)), syntax::Type::Index(hole)),
        (kind, _) => kind,
    };
    Expr::new(kind, span)
}
