//! Parsers for single tokens, names and attributes.

use super::{Extra, Rule, SyntaxError, Tokens};
use crate::logic::lexer::Token;
use crate::logic::literal;
use crate::logic::syntax::{Attribute, Ident, Path};
use crate::source::{Name, Place, Span};
use chumsky::prelude::*;
use num_bigint::BigInt;

/// One token that `accept` turns into a value. `expected` describes it in errors.
pub fn token<'t, T>(
    expected: &'static str,
    accept: impl Fn(Token, Span) -> Option<T> + Clone,
) -> impl Parser<'t, Tokens<'t>, T, Extra> + Clone {
    described_token((!expected.is_empty()).then(|| Name::new(expected)), accept)
}

fn described_token<'t, T>(
    expected: Option<Name>,
    accept: impl Fn(Token, Span) -> Option<T> + Clone,
) -> impl Parser<'t, Tokens<'t>, T, Extra> + Clone {
    custom(move |input| {
        let before = input.cursor();
        let found: Option<Token> = input.next();
        let span = input.span_since(&before);
        found.and_then(|token| accept(token, span)).ok_or_else(|| SyntaxError::expected(expected, found, span))
    })
}

/// A keyword, punctuation, operator or unreserved word with exactly this spelling.
pub fn word<'t>(text: &'static str) -> impl Parser<'t, Tokens<'t>, Span, Extra> + Clone {
    let name = Name::new(text);
    // Most tests are decided by the first byte, and need no call to compare the rest.
    let spells = move |found: &str| {
        found.len() == text.len() && found.bytes().next() == text.bytes().next() && (text.len() == 1 || found == text)
    };
    described_token(Some(name), move |token, span| match token {
        Token::Fixed(found) => spells(found).then_some(span),
        Token::Operator(found) | Token::Lower(found) => (found == name).then_some(span),
        _ => None,
    })
}

pub fn lower<'t>() -> impl Parser<'t, Tokens<'t>, Ident, Extra> + Clone {
    token("a name", |token, span| if let Token::Lower(name) = token { Some(Ident { name, span }) } else { None })
}

pub fn upper<'t>() -> impl Parser<'t, Tokens<'t>, Ident, Extra> + Clone {
    token("a capitalised name", |token, span| match token {
        Token::Upper(name) => Some(Ident { name, span }),
        _ => None,
    })
}

/// A name in either case.
pub fn ident<'t>() -> impl Parser<'t, Tokens<'t>, Ident, Extra> + Clone {
    token("a name", |token, span| match token {
        Token::Lower(name) | Token::Upper(name) => Some(Ident { name, span }),
        _ => None,
    })
}

/// The name of a variable being bound, or `_`.
pub fn binder_name<'t>() -> impl Parser<'t, Tokens<'t>, Ident, Extra> + Clone {
    token("a name", |token, span| match token {
        Token::Lower(name) => Some(Ident { name, span }),
        Token::Fixed("_") => Some(Ident::new("_", span)),
        _ => None,
    })
}

pub fn type_variable<'t>() -> impl Parser<'t, Tokens<'t>, Ident, Extra> + Clone {
    token("a type variable", |token, span| match token {
        Token::TypeVar(name) => Some(Ident { name, span }),
        _ => None,
    })
}

pub fn natural<'t>() -> impl Parser<'t, Tokens<'t>, BigInt, Extra> + Clone {
    token("a number", |token, _| if let Token::Int(text) = token { Some(literal::integer(&text)) } else { None })
}

pub fn integer<'t>() -> Rule<'t, BigInt> {
    word("-").or_not().then(natural()).map(|(sign, value)| if sign.is_some() { -value } else { value }).boxed()
}

pub fn string<'t>() -> impl Parser<'t, Tokens<'t>, Name, Extra> + Clone {
    token("a string", |token, _| if let Token::Str(text) = token { Some(text) } else { None })
}

/// `name`, perhaps behind `Module.`.
pub fn qualified<'t>(name: impl Parser<'t, Tokens<'t>, Ident, Extra> + Clone + 't) -> Rule<'t, Path> {
    let behind_module = upper().then_ignore(word(".")).then(name.clone()).map(|(module, last)| Path {
        module: Some(module.name),
        name: last.name,
        span: module.span.to(last.span),
    });
    behind_module.or(name.map(Path::from)).boxed()
}

/// A short cut for `x` or `M.x`, before a token that `continues` refuses. Errors are left to the full rule.
pub fn plain_path<'t>(continues: impl Fn(Token) -> bool + Clone) -> impl Parser<'t, Tokens<'t>, Path, Extra> + Clone {
    custom(move |input| {
        let before = input.cursor();
        let first: Option<Token> = input.next();
        let first_span = input.span_since(&before);
        let (module, last) = match first {
            Some(Token::Upper(module)) if matches!(input.next(), Some(Token::Fixed("."))) => {
                (Some(module), input.next())
            }
            _ => (None, first),
        };
        match last {
            Some(Token::Lower(name)) if !input.peek().is_some_and(&continues) => {
                Ok(Path { module, name, span: input.span_since(&before) })
            }
            _ => Err(SyntaxError::expected(None, first, first_span)),
        }
    })
}

/// An operator in parentheses, such as `(+)`, `(-_)` or `([..])`.
pub fn operator_name<'t>() -> Rule<'t, Ident> {
    let symbol = token("an operator", |token, _| if let Token::Operator(name) = token { Some(name) } else { None });
    let plain = symbol.then(word("_").or_not()).map(|(name, hole)| {
        if hole.is_some() || name.starts_with(['!', '?']) { Name::new(&format!("{name}_")) } else { name }
    });
    let inside = choice((
        word("<-").to("[<-]"),
        word("_").then(word("..")).to("[_..]"),
        word("..").then(word("_")).to("[.._]"),
        word("..").to("[..]"),
        empty().to("[]"),
    ));
    let bracket = inside.delimited_by(word("["), word("]")).map(Name::new);
    plain.or(bracket).delimited_by(word("("), word(")")).map_with(|name, at| Ident { name, span: at.span() }).boxed()
}

/// `"file" line column line column`
pub fn place<'t>() -> Rule<'t, Place> {
    let number = token("a number", |token, _| if let Token::Int(text) = token { text.parse().ok() } else { None });
    let position = number.clone().then(number);
    string().then(position.clone()).then(position).map(|((path, start), end)| Place { path, start, end }).boxed()
}

pub fn attribute<'t>() -> Rule<'t, Attribute> {
    let single = token("", |token, span| match token {
        Token::Attribute(text) => Some(Attribute::Text(text)),
        Token::SpanName(name) => Some(Attribute::NamedPlace(Ident { name, span })),
        _ => None,
    });
    let opening = token("", |token, _| (token == Token::Fixed("[#")).then_some(()));
    single.or(place().delimited_by(opening, word("]")).map(Attribute::Place)).boxed()
}

pub fn attributes<'t>() -> Rule<'t, Vec<Attribute>> {
    let starts = |token| matches!(token, Token::Attribute(_) | Token::SpanName(_) | Token::Fixed("[#"));
    many(starts, attribute()).boxed()
}

/// Consumes nothing, and fails unless `starts` accepts the next token: one test in place of many alternatives.
pub fn at_start_of<'t>(
    expected: &'static str,
    starts: impl Fn(Token) -> bool + Clone,
) -> impl Parser<'t, Tokens<'t>, (), Extra> + Clone {
    token(expected, move |token, _| starts(token).then_some(())).rewind()
}

/// Any number of `item`. Before a token that `starts` refuses there are none, and no error is made on the way.
pub fn many<'t, T>(
    starts: impl Fn(Token) -> bool + Clone,
    item: impl Parser<'t, Tokens<'t>, T, Extra> + Clone,
) -> impl Parser<'t, Tokens<'t>, Vec<T>, Extra> + Clone {
    let none = custom(move |input| {
        let (before, next) = (input.cursor(), input.peek());
        if !next.is_some_and(&starts) {
            return Ok(Vec::new());
        }
        input.skip();
        Err(SyntaxError::expected(None, next, input.span_since(&before)))
    });
    none.or(item.repeated().collect())
}
