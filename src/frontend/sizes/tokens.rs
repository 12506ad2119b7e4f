//! The logic's tokens, adjusted for this language: imaginary numbers, `λ`, `'n` in formulas, and angle brackets.

use crate::logic::lexer::{self, Dialect, Token, is_word_char};
use crate::logic::parser::DECL_KEYWORDS;
use crate::source::{Diagnostic, Name, SourceFile, Sources, Span};
use rustc_hash::FxHashSet;

pub const DIALECT: Dialect = Dialect {
    fixed: &["case", "fix", "val", "rec", "requires", "ensures", "variant", "inline", "and", "or", ":>"],
    line_comment: Some("//"),
    block_comments: false,
};

/// Follows the number of an imaginary literal.
pub const IMAGINARY: &str = "an imaginary unit";

/// The operators of programs, longest first.
const OPERATORS: [&str; 22] = [
    "<<", ">>", "->", ":>", "<=", ">=", "<>", "&&", "||", "/\\", "\\/", "!=", "==", "<", ">", "=", "+", "-", "*", "/",
    "%", ":",
];

pub fn lex(source: &SourceFile) -> Result<Vec<(Token, Span)>, Vec<Diagnostic>> {
    let (text, imaginary) = respelled(&source.text);
    let lexer::Lexed { tokens: raw, mut errors, .. } = lexer::lex(&Sources::default().add(&source.path, text), DIALECT);
    let here = |span: Span| Span { file: source.id, ..span };
    errors.iter_mut().for_each(|error| error.span = error.span.map(here));
    let mut tokens = Vec::with_capacity(raw.len());
    let mut braces = 0usize;
    let mut in_logic = false;
    for (token, span) in raw {
        let span = here(span);
        match token {
            Token::Fixed("{") => braces += 1,
            Token::Fixed("}") => braces = braces.saturating_sub(1),
            Token::Fixed(word) if DECL_KEYWORDS.contains(&word) => in_logic = true,
            Token::Fixed("let" | "val") => in_logic = false,
            _ => {}
        }
        match token {
            _ if source.slice(span).starts_with('λ') && matches!(token, Token::Fixed("«")) => {
                tokens.push((Token::Fixed("fun"), span))
            }
            Token::TypeVar(name) if braces > 0 && !in_logic => {
                tokens.push((Token::Lower(Name::new(&format!("'{name}"))), span));
            }
            Token::Int(_) | Token::Real(_) if imaginary.contains(&(span.end as usize)) => {
                tokens.extend([(token, span), (Token::Fixed(IMAGINARY), Span { end: span.end + 1, ..span })]);
            }
            Token::Operator(text)
                if braces == 0 && !in_logic && text.len() == span.end as usize - span.start as usize =>
            {
                split(text.as_str(), span, &mut tokens);
            }
            Token::Fixed("<-") if braces == 0 && !in_logic && source.slice(span) == "<-" => {
                split("<-", span, &mut tokens)
            }
            _ => tokens.push((token, span)),
        }
    }
    if errors.is_empty() { Ok(tokens) } else { Err(errors) }
}

/// The text with every byte in its place: `λ` as a bracket of its length, and the `i` of `2i` blanked.
/// Also where each such `i` stood.
fn respelled(text: &str) -> (String, FxHashSet<usize>) {
    let mut kept = String::with_capacity(text.len());
    let mut imaginary = FxHashSet::default();

    let mut in_number = false;
    let mut previous = ' ';
    for (at, character) in text.char_indices() {
        if !is_word_char(previous) {
            in_number = character.is_ascii_digit();
        }
        let is_unit = in_number && character == 'i' && !text[at + 1..].starts_with(is_word_char);
        if is_unit {
            imaginary.insert(at);
        }
        let is_lambda = character == 'λ' && !is_word_char(previous);
        previous = if is_lambda { '«' } else { character };
        kept.push(if is_unit { ' ' } else { previous });
    }
    (kept, imaginary)
}

/// Cuts a run such as the `>->` of `<n>->int` into the operators that it is made of.
fn split(mut text: &'static str, mut span: Span, tokens: &mut Vec<(Token, Span)>) {
    while !text.is_empty() {
        let length = OPERATORS.iter().find(|known| text.starts_with(**known)).map_or(1, |known| known.len());
        let (piece, rest) = text.split_at(length);
        let token = match piece {
            "<<" => Token::Fixed("«"),
            ">>" => Token::Fixed("»"),
            ":>" => Token::Fixed(":>"),
            _ => lexer::reserved(piece).map_or_else(|| Token::Operator(Name::new(piece)), Token::Fixed),
        };
        tokens.push((token, Span { end: span.start + length as u32, ..span }));
        (text, span.start) = (rest, span.start + length as u32);
    }
}
