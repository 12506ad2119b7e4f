//! Syntax errors. Every failed alternative makes one, so they do not allocate.

use super::Tokens;
use crate::logic::lexer::Token;
use crate::source::{Diagnostic, Span};
use chumsky::DefaultExpected;
use chumsky::error::{Error, LabelError};
use chumsky::util::MaybeRef;

const KEPT: usize = 4;

#[derive(Clone, Debug)]
pub struct SyntaxError {
    span: Span,
    found: Option<Token>,
    /// The last few alternatives: those of the outermost rules, which say the most.
    expected: [&'static str; KEPT],
    message: Option<Box<str>>,
}

impl SyntaxError {
    /// `expected` is a token's spelling, or a phrase that starts with an article.
    pub fn expected(expected: &'static str, found: Option<Token>, span: Span) -> SyntaxError {
        SyntaxError { span, found, expected: [expected, "", "", ""], message: None }
    }

    pub fn custom(span: Span, message: impl Into<String>) -> SyntaxError {
        SyntaxError { message: Some(message.into().into()), ..SyntaxError::expected("", None, span) }
    }
}

impl<'t> Error<'t, Tokens<'t>> for SyntaxError {
    fn merge(mut self, other: SyntaxError) -> SyntaxError {
        for wanted in other.expected.into_iter().rev().filter(|wanted| !wanted.is_empty()) {
            self.expected.copy_within(..KEPT - 1, 1);
            self.expected[0] = wanted;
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
        SyntaxError::expected("", found.map(|token| *token), span)
    }
}

impl<'t> LabelError<'t, Tokens<'t>, &'static str> for SyntaxError {
    fn expected_found<E: IntoIterator<Item = &'static str>>(
        expected: E,
        found: Option<MaybeRef<'t, Token>>,
        span: Span,
    ) -> SyntaxError {
        SyntaxError::expected(expected.into_iter().next().unwrap_or(""), found.map(|token| *token), span)
    }

    fn label_with(&mut self, label: &'static str) {
        self.expected = [label, "", "", ""];
    }
}

impl From<SyntaxError> for Diagnostic {
    fn from(error: SyntaxError) -> Diagnostic {
        if let Some(message) = error.message {
            return Diagnostic::error(error.span, message);
        }
        let mut wanted: Vec<String> = Vec::new();
        for text in error.expected.into_iter().rev().filter(|text| !text.is_empty()) {
            let shown = if text.contains(' ') { text.to_owned() } else { format!("`{text}`") };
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
