//! What the grammars of all the languages are made of: lists, signs, and recovery from errors.

use super::{DECL_KEYWORDS, Extra, Rule, Tokens, token, word};
use crate::logic::lexer::Token;
use crate::logic::syntax::Ident;
use crate::source::{SourceFile, Span, Spanned};
use chumsky::prelude::*;

pub trait Part<'t, T>: Parser<'t, Tokens<'t>, T, Extra> + Clone + 't {}

impl<'t, T, P: Parser<'t, Tokens<'t>, T, Extra> + Clone + 't> Part<'t, T> for P {}

/// A token that `accepts` takes. No error offers it as what was expected.
pub fn quiet<'t>(accepts: impl Fn(Token) -> bool + Clone + 't) -> impl Part<'t, ()> {
    token("", move |token, _| accepts(token).then_some(()))
}

/// The same, for one keyword or piece of punctuation.
pub fn sign<'t>(text: &'static str) -> impl Part<'t, ()> {
    quiet(move |token| token == Token::Fixed(text))
}

/// What `kind` reads, with its place.
pub fn spanned<'t, K: 't>(kind: impl Part<'t, K>) -> Rule<'t, Spanned<K>> {
    kind.map_with(|kind, at| Spanned::new(kind, at.span())).boxed()
}

/// At least one `item`, with `separator` between them.
pub fn several<'t, T: 't>(item: impl Part<'t, T>, separator: &'static str) -> impl Part<'t, Vec<T>> {
    item.separated_by(word(separator)).at_least(1).collect()
}

pub fn commas<'t, T: 't>(item: impl Part<'t, T>) -> impl Part<'t, Vec<T>> {
    several(item, ",")
}

/// At least `least` of `item` in these brackets, with commas between them.
pub fn list<'t, T: 't>(open: &'static str, item: Rule<'t, T>, least: usize, close: &'static str) -> Rule<'t, Vec<T>> {
    item.separated_by(word(",")).at_least(least).collect().delimited_by(word(open), word(close)).boxed()
}

/// A type `from`, or `from -> to`.
pub fn arrows<'t, T: 't>(
    from: impl Part<'t, T>,
    to: impl Part<'t, T>,
    arrow: fn(Box<T>, Box<T>) -> T,
) -> impl Part<'t, T> {
    from.then(word("->").ignore_then(to).or_not()).map(move |(from, to)| match to {
        Some(to) => arrow(Box::new(from), Box::new(to)),
        None => from,
    })
}

/// A letter such as `λ`, which the lexer takes for the start of a name. Gives the rest of that name, if there is any.
pub fn binder_sign<'t>(expected: &'static str, letter: char) -> impl Part<'t, Option<Ident>> {
    token(expected, move |token, span| {
        let (Token::Lower(name) | Token::Upper(name)) = token else { return None };
        let rest = name.as_str().strip_prefix(letter)?;
        let span = Span { start: span.start + letter.len_utf8() as u32, ..span };
        Some((!rest.is_empty()).then(|| Ident::new(rest, span)))
    })
}

/// Whether the token starts a declaration of the logic, or is among a language's `own` words for that.
pub fn starts_declaration(token: Token, own: &[&str]) -> bool {
    matches!(token, Token::Fixed(text) if own.contains(&text) || DECL_KEYWORDS.contains(&text))
}

/// Skips to a declaration that starts a line, since an indented `let` is most likely local.
pub fn to_the_margin<'t>(source: &'t SourceFile, starts: fn(Token) -> bool) -> impl Part<'t, ()> {
    let resumes = move |token, span: Span| starts(token) && source.text[..span.start as usize].ends_with('\n');
    any().then(token("", move |token, span| (!resumes(token, span)).then_some(())).repeated()).ignored()
}

/// The item. If it is faulty, its error is kept, and there is nothing for what `skipped` takes.
pub fn or_skip<'t, T: 't, S: 't>(item: impl Part<'t, T>, skipped: impl Part<'t, S>) -> impl Part<'t, Option<T>> {
    item.map(Some).recover_with(via_parser(skipped.map(|_| None)))
}

/// Any number of items, less those that were skipped.
pub fn all_found<'t, T: 't>(item: impl Part<'t, Option<T>>) -> Rule<'t, Vec<T>> {
    item.repeated().collect().map(|items: Vec<_>| items.into_iter().flatten().collect()).boxed()
}
