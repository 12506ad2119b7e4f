//! Syntax errors. Every failed alternative makes one, so they are small and own nothing.

use super::Tokens;
use crate::logic::lexer::Token;
use crate::source::{Diagnostic, Name, Span};
use chumsky::DefaultExpected;
use chumsky::error::{Error, LabelError};
use chumsky::util::MaybeRef;

const KEPT: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct SyntaxError {
    span: Span,
    found: Option<Token>,
    /// The last few alternatives: those of the outermost rules, which say the most.
    expected: [Option<Name>; KEPT],
    message: Option<Name>,
}

impl SyntaxError {
    /// `expected` is a token's spelling, or a phrase that starts with an article.
    pub fn expected(expected: Option<Name>, found: Option<Token>, span: Span) -> SyntaxError {
        SyntaxError { span, found, expected: [expected, None, None, None], message: None }
    }

    pub fn custom(span: Span, message: impl AsRef<str>) -> SyntaxError {
        SyntaxError { message: Some(Name::new(message.as_ref())), ..SyntaxError::expected(None, None, span) }
    }
}

impl<'t> Error<'t, Tokens<'t>> for SyntaxError {
    #[inline]
    fn merge(mut self, other: SyntaxError) -> SyntaxError {
        for wanted in other.expected.into_iter().rev().filter(Option::is_some) {
            let [first, second, third, _] = self.expected;
            self.expected = [wanted, first, second, third];
        }
        self.message = self.message.or(other.message);
        self
    }
}

impl<'t> LabelError<'t, Tokens<'t>, DefaultExpected<'t, Token>> for SyntaxError {
    fn expected_found<E: IntoIterator<Item = DefaultExpected<'t, Token>>>(
        _: E,
        found: Option<MaybeRef<'t, Token>>,
        span: Span,
    ) -> SyntaxError {
        SyntaxError::expected(None, found.map(|token| *token), span)
    }
}

impl<'t> LabelError<'t, Tokens<'t>, &'static str> for SyntaxError {
    fn expected_found<E: IntoIterator<Item = &'static str>>(
        expected: E,
        found: Option<MaybeRef<'t, Token>>,
        span: Span,
    ) -> SyntaxError {
        SyntaxError::expected(expected.into_iter().next().map(Name::new), found.map(|token| *token), span)
    }

    fn label_with(&mut self, label: &'static str) {
        self.expected = [Some(Name::new(label)), None, None, None];
    }
}

impl From<SyntaxError> for Diagnostic {
    fn from(error: SyntaxError) -> Diagnostic {
        if let Some(message) = error.message {
            return Diagnostic::error(error.span, message.as_str());
        }
        let mut wanted: Vec<String> = Vec::new();
        for text in error.expected.into_iter().rev().flatten() {
            let shown = if text.contains(' ') { text.to_string() } else { format!("`{text}`") };
            if !wanted.contains(&shown) {
                wanted.push(shown);
            }
        }
        let found = error.found.map_or("the end of the file".to_owned(), |token| token.to_string());
        let message = match wanted.pop() {
            None => format!("syntax error at {found}"),
            Some(only) if wanted.is_empty() => format!("expected {only}, found {found}"),
            Some(last) => format!("expected {} or {last}, found {found}", wanted.join(", ")),
        };
        Diagnostic::error(error.span, message)
    }
}
