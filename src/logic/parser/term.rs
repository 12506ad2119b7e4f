//! Terms and formulas.

use super::commas;
use super::precedence::{self, Infix, Prefix};
use super::{
    Rule, at_start_of, attribute, attributes, binder_name, ident, lower, many, operator_name, plain_path, qualified,
    token, upper, word,
};
use crate::logic::lexer::Token;
use crate::logic::literal;
use crate::logic::syntax::{Binder, Ident, Path, Pattern, Quantifier, Term, TermKind, Type};
use crate::source::Span;
use chumsky::prelude::*;

pub fn term<'t>(ty: Rule<'t, Type>, pattern: Rule<'t, Pattern>) -> Rule<'t, Term> {
    recursive(|term| {
        let term = term.boxed();
        let argument = argument(term.clone());
        let application = argument.clone().then(many(starts_argument, argument)).map(applied);
        let prefixes = many(Prefix::starts, token("", Prefix::from_token));
        let body = application.or(open_ended(term, ty.clone(), pattern));
        let operand = prefixes.then(body).labelled("a term").boxed();
        let rest = many(Infix::starts, token("", Infix::from_token).then(operand.clone()));
        let colon = |token| matches!(token, Token::Fixed(":"));
        let cast = token("", move |token, _| colon(token).then_some(())).ignore_then(ty);
        let casts = many(colon, cast.map_with(|ty, at| (ty, at.span())));
        group((operand, rest, casts)).map(|(first, rest, casts)| {
            casts.into_iter().fold(precedence::resolve(first, rest), |term, (ty, end)| {
                let span = term.span.to(end);
                Term::new(TermKind::Cast(Box::new(term), Box::new(ty)), span)
            })
        })
    })
    .boxed()
}

fn applied((function, arguments): (Term, Vec<Term>)) -> Term {
    let Some(last) = arguments.last() else { return function };
    let span = function.span.to(last.span);
    Term::new(TermKind::Apply(Box::new(function), arguments), span)
}

/// Terms separated by commas: a tuple, unless there is just one.
fn tuple<'t>(term: Rule<'t, Term>) -> Rule<'t, Term> {
    commas(term).map_with(|parts, at| Term::together(parts, at.span())).boxed()
}

/// `f = t; g = u`
pub fn field_values<'t>(term: Rule<'t, Term>) -> Rule<'t, Vec<(Path, Term)>> {
    let field = qualified(lower()).then_ignore(word("=")).then(term);
    field.separated_by(word(";")).allow_trailing().at_least(1).collect().boxed()
}

#[derive(Clone)]
enum Suffix {
    Field(Path),
    Bracket(&'static str, Vec<Term>),
}

fn argument<'t>(term: Rule<'t, Term>) -> Rule<'t, Term> {
    let single = token("", |token, span| match token {
        Token::Lower(name) => Some(TermKind::Name(Path { module: None, name, span })),
        Token::Int(text) => Some(TermKind::Int(literal::integer(&text))),
        Token::Real(text) => Some(TermKind::Real(text)),
        Token::Str(text) => Some(TermKind::Str(text)),
        Token::Fixed("true") => Some(TermKind::Bool(true)),
        Token::Fixed("false") => Some(TermKind::Bool(false)),
        _ => None,
    });
    let in_module = upper().then_ignore(word(".")).then(ident().or(operator_name())).map(|(module, last)| {
        TermKind::Name(Path { module: Some(module.name), name: last.name, span: module.span.to(last.span) })
    });
    let constructor = upper().map(|name| TermKind::Name(name.into()));
    let operator = operator_name().map(|name| TermKind::Name(name.into()));
    let unit = word("(").then(word(")")).map(|_| TermKind::Tuple(Vec::new()));
    let parenthesised = tuple(term.clone()).delimited_by(word("("), word(")")).map(|inner| inner.kind);
    let fields = field_values(term.clone());
    let update = term.clone().then_ignore(word("with")).then(fields.clone());
    let record = qualified(lower())
        .then(word("="))
        .rewind()
        .ignore_then(fields.map(|fields| TermKind::Record(None, fields)))
        .or(update.map(|(base, fields)| TermKind::Record(Some(Box::new(base)), fields)))
        .delimited_by(word("{"), word("}"));
    let table = term.clone().separated_by(word(";")).allow_trailing().collect().delimited_by(word("[|"), word("|]"));
    let atom =
        choice((unit, single, in_module, constructor, operator, parenthesised, record, table.map(TermKind::Table)))
            .map_with(|kind, at| Term::new(kind, at.span()))
            .boxed();
    let is_bang = |token| matches!(token, Token::Operator(name) if name.starts_with(['!', '?']));
    let bang = token("", move |token, span| match token {
        Token::Operator(name) if is_bang(token) => Some(Ident { name, span }),
        _ => None,
    });
    let suffixes = many(starts_suffix, suffix(term).map_with(|suffix, at| (suffix, at.span())));
    let suffixed = group((many(is_bang, bang), atom, suffixes)).map(|(bangs, atom, suffixes)| {
        let base = bangs.into_iter().rfold(atom, |operand, bang| precedence::unary(bang, operand));
        suffixes.into_iter().fold(base, with_suffix)
    });
    let plain = plain_path(starts_suffix).map(|path| Term::new(TermKind::Name(path), path.span));
    plain.or(at_start_of("", starts_argument).ignore_then(suffixed)).boxed()
}

fn starts_suffix(token: Token) -> bool {
    matches!(token, Token::Fixed("." | "["))
}

fn starts_argument(token: Token) -> bool {
    match token {
        Token::Fixed(text) => matches!(text, "(" | "{" | "[|" | "true" | "false"),
        Token::Operator(name) => name.starts_with(['!', '?']),
        Token::TypeVar(_) | Token::Attribute(_) | Token::SpanName(_) => false,
        _ => true,
    }
}

fn suffix<'t>(term: Rule<'t, Term>) -> Rule<'t, Suffix> {
    let after_index = choice((
        word("<-").ignore_then(term.clone()).map(|value| ("[<-]", Some(value))),
        word("..").ignore_then(term.clone().or_not()).map(|end| (if end.is_some() { "[..]" } else { "[_..]" }, end)),
        empty().map(|()| ("[]", None)),
    ));
    let indexed = term
        .clone()
        .then(after_index)
        .map(|(index, (operator, other))| Suffix::Bracket(operator, std::iter::once(index).chain(other).collect()));
    let up_to = word("..").ignore_then(term).map(|end| Suffix::Bracket("[.._]", vec![end]));
    let bracket = up_to.or(indexed).delimited_by(word("["), word("]"));
    let field = word(".").ignore_then(qualified(lower())).map(Suffix::Field);
    at_start_of("", starts_suffix).ignore_then(field.or(bracket)).boxed()
}

fn with_suffix(base: Term, (suffix, end): (Suffix, Span)) -> Term {
    let span = base.span.to(end);
    match suffix {
        Suffix::Field(field) => Term::new(TermKind::Field(Box::new(base), field), span),
        Suffix::Bracket(operator, mut arguments) => {
            arguments.insert(0, base);
            Term::apply(operator, arguments, span)
        }
    }
}

/// `x y: t`, or names alone.
fn binder_group<'t>(ty: Rule<'t, Type>) -> Rule<'t, Vec<Binder>> {
    let names = binder_name().then(attributes()).repeated().at_least(1).collect::<Vec<_>>();
    let typed = names.then(word(":").ignore_then(ty).or_not());
    typed
        .map(|(names, ty)| {
            names.into_iter().map(|(name, attributes)| Binder { name, attributes, ty: ty.clone() }).collect()
        })
        .boxed()
}

/// The forms that start with a keyword or an attribute; all but `match` reach as far right as they can.
fn open_ended<'t>(term: Rule<'t, Term>, ty: Rule<'t, Type>, pattern: Rule<'t, Pattern>) -> Rule<'t, Term> {
    let boxed = term.clone().map(Box::new);
    let attributed = attribute().then(boxed.clone()).map(|(attribute, body)| TermKind::Attributed(attribute, body));

    let quantifier = word("forall").to(Quantifier::Forall).or(word("exists").to(Quantifier::Exists));
    let binders = binder_group(ty.clone()).separated_by(word(",")).at_least(1).collect::<Vec<_>>();
    let trigger = term.clone().separated_by(word(",")).at_least(1).collect();
    let triggers = trigger.separated_by(word("|")).collect().delimited_by(word("["), word("]")).or_not();
    let quantified = group((quantifier, binders, triggers, word("."), boxed.clone())).map(
        |(quantifier, binders, triggers, _, body)| {
            TermKind::Quantified(quantifier, binders.concat(), triggers.unwrap_or_default(), body)
        },
    );

    let conditional = group((word("if"), boxed.clone(), word("then"), boxed.clone(), word("else"), boxed.clone()))
        .map(|(_, test, _, yes, _, no)| TermKind::If(test, yes, no));
    let binding = group((word("let"), pattern.clone(), word("="), tuple(term.clone()), word("in"), boxed.clone()))
        .map(|(_, pattern, _, value, _, body)| TermKind::Let(Box::new(pattern), Box::new(value), body));

    let arm = pattern.then_ignore(word("->")).then(tuple(term.clone()));
    let arms = arm.separated_by(word("|")).allow_leading().at_least(1).collect();
    let matching = group((word("match"), tuple(term), word("with"), arms, word("end")))
        .map(|(_, subject, _, arms, _)| TermKind::Match(Box::new(subject), arms));

    let unit = word("(")
        .then(word(")"))
        .map(|(span, _)| vec![Binder::new(Ident::new("_", span), Some(Type::Tuple(Vec::new())))]);
    let parameter = choice((
        binder_name().map(|name| vec![Binder::new(name, None)]),
        unit,
        binder_group(ty).delimited_by(word("("), word(")")),
    ));
    let lambda = group((word("fun"), parameter.repeated().at_least(1).collect::<Vec<_>>(), word("->"), boxed))
        .map(|(_, binders, _, body)| TermKind::Lambda(binders.concat(), body));

    choice((
        attributed.boxed(),
        quantified.boxed(),
        conditional.boxed(),
        binding.boxed(),
        matching.boxed(),
        lambda.boxed(),
    ))
    .map_with(|kind, at| Term::new(kind, at.span()))
    .boxed()
}
