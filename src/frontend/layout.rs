//! What a language's files look like from afar: enough to cut one into declarations, even when it does not parse.

use crate::logic::index::Kind;
use crate::logic::lexer::Token;
use crate::source::{SourceFile, Span};

pub struct Layout {
    /// The tokens of a file, without the text that is no token.
    pub tokens: fn(&SourceFile) -> Vec<(Token, Span)>,
    /// Its reserved words, besides the logic's.
    pub keywords: &'static [&'static str],
    /// Whether it has the logic's declarations and reserved words.
    pub has_logic: bool,
    /// The words that start a declaration of its own, and what each declares.
    pub starters: &'static [(&'static str, Kind)],
    /// The words that may stand before a starter, or between it and the name.
    pub modifiers: &'static [&'static str],
    /// The words that end the signature and contract of such a declaration.
    pub body: &'static [&'static str],
}
