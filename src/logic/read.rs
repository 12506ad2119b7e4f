//! Reads a value of a known type, as [`Value`]'s `Display` writes it: the arguments of `comav run`.

use super::float::{Format, Number, Rounding};
use super::lexer::{self, Dialect, Token};
use super::literal::Real;
use super::parser::{self, Rule, ident, integer, string, token, upper, word};
use super::types::{Head, Shape, Type};
use super::value::{Function, Value};
use crate::source::{Name, Sources};
use chumsky::prelude::*;
use num_bigint::{BigInt, Sign};
use num_traits::Zero;
use std::sync::Arc;

#[derive(Clone)]
enum Written {
    Int(BigInt),
    Real(Real),
    Str(Name),
    /// A constructor, a truth value or `_`.
    Named(Name, Vec<Written>),
    Tuple(Vec<Written>),
    List(Vec<Written>),
    Set(Vec<Written>),
    Record(Vec<(Name, Written)>),
    Constant(Box<Written>),
    Updated(Box<[Written; 3]>),
}

pub fn value(text: &str, ty: Type) -> Result<Value, String> {
    let source = Sources::default().add("argument", text.to_owned());
    let lexer::Lexed { tokens, errors, .. } = lexer::lex(&source, Dialect { line_comment: None, ..Dialect::COMA });
    let (written, more) = parser::parse(&grammar(), &tokens, &source);
    let refusal = |why: &str| format!("`{text}` is not a value of type `{ty}`{why}");
    if let Some(error) = errors.iter().chain(&more).next() {
        return Err(refusal(&format!(": {}", error.message)));
    }
    written.and_then(|written| typed(&written, ty)).ok_or_else(|| refusal(""))
}

fn grammar<'t>() -> Rule<'t, Written> {
    recursive(|value| {
        let value = value.boxed();
        let separator = word(";").or(word(","));
        let items = |opening, closing| {
            value.clone().separated_by(separator.clone()).collect::<Vec<_>>().delimited_by(word(opening), word(closing))
        };
        let decimal =
            token("a number", |token, _| if let Token::Real(text) = token { Some(Real::parse(&text)) } else { None });
        let divisor = word("/").ignore_then(decimal.clone().filter(|divisor| !divisor.numerator.is_zero())).or_not();
        let real = group((word("-").or_not(), decimal, divisor)).map(|(sign, value, divisor)| {
            let (above, below) =
                divisor.map_or((1.into(), 1.into()), |divisor| (divisor.denominator, divisor.numerator));
            let magnitude = Real::new(value.numerator * above, value.denominator * below);
            Written::Real(Real { negative: sign.is_some() != value.negative, ..magnitude })
        });
        let fields = ident()
            .map(|name| name.name)
            .then_ignore(word("="))
            .then(value.clone())
            .separated_by(word(";"))
            .at_least(1)
            .collect();
        let keyword = choice(["true", "false", "_"].map(|text| word(text).to(Name::new(text))));
        let atom = choice((
            real.boxed(),
            word("-").then(word("inf")).to(Written::Named("-inf".into(), Vec::new())).boxed(),
            integer().map(Written::Int),
            string().map(Written::Str),
            keyword.or(ident().map(|name| name.name)).map(|name| Written::Named(name, Vec::new())),
            items("(", ")").map(|mut parts| if parts.len() == 1 { parts.remove(0) } else { Written::Tuple(parts) }),
            items("[", "]").map(Written::List),
            fields.delimited_by(word("{"), word("}")).map(Written::Record),
            items("{", "}").map(Written::Set),
        ))
        .boxed();
        let applied =
            upper().then(atom.clone().repeated().collect()).map(|(name, parts)| Written::Named(name.name, parts));
        let constant = group((word("fun"), word("_"), word("->")))
            .ignore_then(value.clone())
            .map(|result| Written::Constant(Box::new(result)));
        let update = value.clone().then_ignore(word("<-")).then(value.clone()).delimited_by(word("["), word("]"));
        choice((
            applied,
            constant,
            atom.foldl(update.repeated(), |base, (argument, result)| {
                Written::Updated(Box::new([base, argument, result]))
            }),
        ))
    })
    .boxed()
}

fn typed(written: &Written, ty: Type) -> Option<Value> {
    let all = |parts: &[Written]| parts.iter().map(|part| typed(part, ty.arguments[0])).collect::<Option<Vec<_>>>();
    let function = |function| Value::Function(Arc::new(function));
    Some(match (written, ty.head, ty.shape()) {
        (Written::Named(name, _), ..) if *name == "_" => Value::Unspecified("it was given as `_`".into()),
        (Written::Named(name, _), Head::Bool, _) => Value::Bool(name.parse().ok()?),
        (Written::Int(value), Head::Int, _) => Value::Int(value.clone()),
        (Written::Int(value), _, Some(Shape::Range { low, high, .. })) if low <= value && value <= high => {
            Value::Int(value.clone())
        }
        (Written::Int(value), _, Some(&Shape::Bits(width)))
            if value.sign() != Sign::Minus && value.bits() <= width.into() =>
        {
            Value::Bits(width, value.clone())
        }
        (Written::Int(value), Head::Real, _) => Value::Real(Arc::new(Real::new(value.clone(), 1.into()))),
        (Written::Real(value), Head::Real, _) => {
            Value::Real(Arc::new(Real::new(value.signed_numerator(), value.denominator.clone())))
        }
        (_, _, Some(Shape::Float { .. })) => Value::float(number(written)?.rounded(Format::of(ty)?, Rounding::Even)),
        (Written::Str(text), Head::Str, _) => Value::Str(*text),
        (Written::Constant(result), Head::Arrow, _) => function(Function::Constant(typed(result, ty.arguments[1])?)),
        (Written::Updated(parts), Head::Arrow, _) => function(Function::Updated {
            base: typed(&parts[0], ty)?,
            argument: typed(&parts[1], ty.arguments[0])?,
            result: typed(&parts[2], ty.arguments[1])?,
        }),
        (Written::List(parts), ..) if ty.is_standard("seq") => Value::seq(all(parts)?),
        (Written::List(parts), ..) if ty.is_standard("list") => {
            let &[nil, cons] = ty.constructors() else { return None };
            all(parts)?.into_iter().rfold(Value::data(nil, []), |rest, head| Value::data(cons, [head, rest]))
        }
        (Written::Set(parts), ..) if ty.is_standard("fset") => Value::set(all(parts)?)?,
        (Written::Record(given), _, Some(Shape::Guarded(fields))) if given.len() == fields.len() => {
            let field = |field: &super::symbol::Symbol| {
                typed(&given.iter().find(|(name, _)| *name == field.name)?.1, field.result_at(ty.arguments))
            };
            Value::Guarded(ty, fields.iter().map(field).collect::<Option<_>>()?)
        }
        (_, _, Some(Shape::Data(_))) => data(written, ty)?,
        (Written::Int(number), Head::Var(var), _) => Value::Abstract(var.name, number.try_into().ok()?),
        (Written::Named(name, _), Head::Var(_) | Head::Named(_), None | Some(Shape::Abstract))
            if ty.symbol().is_none_or(|symbol| !symbol.standard || symbol.parameters.is_empty()) =>
        {
            let (own, number) = name.rsplit_once('\'')?;
            Value::Abstract(own.into(), number.parse().ok()?)
        }
        _ => return None,
    })
}

fn number(written: &Written) -> Option<Number> {
    Some(match written {
        Written::Int(value) => Number::Finite(Real::new(value.clone(), 1.into())),
        Written::Real(value) => Number::Finite(value.clone()),
        Written::Named(name, _) if *name == "nan" => Number::NaN,
        Written::Named(name, _) if *name == "inf" || *name == "-inf" => Number::Infinite { negative: *name == "-inf" },
        _ => return None,
    })
}

fn data(written: &Written, ty: Type) -> Option<Value> {
    let first = *ty.constructors().first()?;
    let (constructor, parts): (_, Vec<&Written>) = match written {
        Written::Named(name, parts) => {
            (*ty.constructors().iter().find(|each| each.name == *name)?, parts.iter().collect())
        }
        Written::Tuple(parts) if ty.symbol()?.is_tuple() => (first, parts.iter().collect()),
        Written::Record(given) if given.len() == first.field_names().len() => (
            first,
            first
                .field_names()
                .iter()
                .map(|field| given.iter().find(|(name, _)| name == field).map(|(_, part)| part))
                .collect::<Option<_>>()?,
        ),
        _ => return None,
    };
    let fields = parts
        .iter()
        .zip(0..constructor.parameters.len())
        .map(|(part, index)| typed(part, constructor.parameter_at(index, ty.arguments)));
    (parts.len() == constructor.parameters.len()).then_some(Value::Data(constructor, fields.collect::<Option<_>>()?))
}
