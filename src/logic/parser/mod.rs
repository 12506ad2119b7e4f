//! chumsky parsers for the logic. Coma and the front ends build their grammars on [`Grammar`].

mod decl;
mod depth;
mod error;
mod pattern;
mod precedence;
mod shapes;
mod term;
mod token;
mod ty;

pub use decl::DECL_KEYWORDS;
pub use error::SyntaxError;
pub use precedence::BITWISE;
pub(super) use precedence::operator_level;
pub use shapes::*;
pub use token::*;

use super::lexer::Token;
use super::syntax::{Decl, Pattern, Term, Type};
use crate::source::{Diagnostic, SourceFile, Span, limits};
use chumsky::input::MappedInput;
use chumsky::prelude::*;

pub type Tokens<'t> = MappedInput<'t, Token, Span, &'t [(Token, Span)]>;
pub type Extra = extra::Err<SyntaxError>;
/// A parser behind a pointer. Boxing each rule keeps compile times short.
pub type Rule<'t, T> = Boxed<'t, 't, Tokens<'t>, T, Extra>;

/// The rules of the logic.
#[derive(Clone)]
pub struct Grammar<'t> {
    pub ty: Rule<'t, Type>,
    /// A type that needs no parentheses as an argument.
    pub type_atom: Rule<'t, Type>,
    pub pattern: Rule<'t, Pattern>,
    pub term: Rule<'t, Term>,
    pub decl: Rule<'t, Decl>,
}

impl Default for Grammar<'_> {
    fn default() -> Self {
        let (ty, type_atom) = ty::types();
        let pattern = pattern::pattern(ty.clone());
        let term = term::term(ty.clone(), pattern.clone());
        let decl = decl::decl(ty.clone(), type_atom.clone(), term.clone());
        Grammar { ty, type_atom, pattern, term, decl }
    }
}

/// Runs `rule` over all of `tokens`. With errors there may still be a result, made of what was recovered.
pub fn parse<'t, T>(
    rule: &Rule<'t, T>,
    tokens: &'t [(Token, Span)],
    file: &SourceFile,
) -> (Option<T>, Vec<Diagnostic>) {
    if let Err(error) = depth::check(tokens) {
        return (None, vec![error]);
    }
    let end = tokens.last().map_or(0, |(_, span)| span.end as usize);
    let (output, errors) = rule.parse(tokens.split_token_span(file.span(end, end))).into_output_errors();
    let mut errors: Vec<Diagnostic> = errors.into_iter().take(limits::ERRORS).map(Diagnostic::from).collect();
    errors.dedup_by_key(|error| error.span);
    (output, errors)
}

/// The same, where any error spoils the result.
pub fn parse_whole<'t, T>(
    rule: &Rule<'t, T>,
    tokens: &'t [(Token, Span)],
    file: &SourceFile,
) -> Result<T, Vec<Diagnostic>> {
    let (output, errors) = parse(rule, tokens, file);
    output.filter(|_| errors.is_empty()).ok_or(errors)
}
