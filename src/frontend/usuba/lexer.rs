//! Usuba's tokens. Its operators, comments and type names are not the logic's, so only the token type is shared.

use crate::logic::lexer::Token;
use crate::source::{Diagnostic, Name, SourceFile, Span, limits};

pub const KEYWORDS: [&str; 12] =
    ["node", "table", "perm", "lemma", "include", "returns", "ensures", "vars", "let", "tel", "forall", "into"];

/// Longer spellings come first.
const SYMBOLS: [&str; 52] = [
    "<<<:=", ">>>:=", ">>!:=", "<<:=", ">>:=", "<<<=", ">>>=", "<<<", ">>>", ">>!", "<<=", ">>=", "^:=", "&:=", "|:=",
    "+:=", "-:=", "*:=", "/:=", "%:=", "<<", ">>", ":=", "^=", "&=", "|=", "+=", "-=", "*=", "..", "->", "(", ")", "[",
    "]", "{", "}", ",", ";", ":", "=", "<", ">", "^", "&", "|", "+", "-", "*", "/", "%", "~",
];

/// Whatever follows this word is not read.
const END: &str = "__END__";

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || character == '\''
}

fn word_length(text: &str) -> usize {
    text.find(|character| !is_word_character(character)).unwrap_or(text.len())
}

/// The length of a name, or of a type with a direction such as `u<H>16x8`.
fn name_length(text: &str) -> usize {
    let directed = || {
        let direction = text.strip_prefix(['u', 'b', 'v'])?.strip_prefix('<')?;
        let size = direction[word_length(direction)..].strip_prefix('>')?;
        let starts_size = size.starts_with(|first: char| first.is_ascii_digit() || first == '\'');
        starts_size.then(|| text.len() - size.len() + word_length(size))
    };
    directed().unwrap_or_else(|| word_length(text))
}

fn number(text: &str) -> Result<Token, String> {
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (16, digits),
        Some(("0o" | "0O", digits)) => (8, digits),
        Some(("0b" | "0B", digits)) => (2, digits),
        _ => (10, text),
    };
    if !digits.chars().all(|digit| digit.is_digit(radix) || digit == '_') || digits.chars().all(|digit| digit == '_') {
        return Err("this is not a well-formed number".into());
    }
    if text.len() > limits::LITERAL_DIGITS {
        return Err(format!("this number is longer than the limit of {} digits", limits::LITERAL_DIGITS));
    }
    Ok(Token::Int(Name::new(text)))
}

/// The token that starts `rest`, and its length.
fn next(rest: &str, first: char) -> (Result<Token, String>, usize) {
    match first {
        '0'..='9' => (number(&rest[..word_length(rest)]), word_length(rest)),
        '"' => match rest[1..].find(['"', '\n']).filter(|&length| rest[1 + length..].starts_with('"')) {
            Some(length) => (Ok(Token::Str(Name::new(&rest[1..=length]))), length + 2),
            None => (Err("this string is never closed".into()), 1),
        },
        '!' | '¬' => (Ok(Token::Fixed("~")), first.len_utf8()),
        '×' => (Ok(Token::Fixed("*")), first.len_utf8()),
        '−' => (Ok(Token::Fixed("-")), first.len_utf8()),
        '⊕' => (Ok(Token::Fixed("^")), first.len_utf8()),
        '→' => (Ok(Token::Fixed("->")), first.len_utf8()),
        _ if first.is_alphabetic() || first == '_' => {
            let text = &rest[..name_length(rest)];
            let keyword = KEYWORDS.iter().find(|keyword| **keyword == text);
            (Ok(keyword.map_or_else(|| Token::Lower(Name::new(text)), |keyword| Token::Fixed(keyword))), text.len())
        }
        _ => match SYMBOLS.iter().find(|symbol| symbol.as_bytes()[0] == first as u8 && rest.starts_with(**symbol)) {
            Some(symbol) => (Ok(Token::Fixed(symbol)), symbol.len()),
            None => {
                let message = format!("unexpected character `{}` (U+{:04X})", first.escape_debug(), first as u32);
                (Err(message), first.len_utf8())
            }
        },
    }
}

/// The tokens of a file. Text that is no token is reported and skipped.
pub fn lex(file: &SourceFile) -> (Vec<(Token, Span)>, Vec<Diagnostic>) {
    let mut tokens = Vec::new();
    let mut errors = Vec::new();
    let mut depth = 0usize;
    let mut rest = file.text.trim_start();
    while let Some(first) = rest.chars().next().filter(|_| errors.len() < limits::ERRORS) {
        if first == '#' || rest.starts_with("//") {
            rest = rest[rest.find('\n').unwrap_or(rest.len())..].trim_start();
            continue;
        }
        let start = file.text.len() - rest.len();
        let (token, length) = next(rest, first);
        let span = file.span(start, start + length);
        match first {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        match token {
            _ if depth > limits::NESTING => {
                let message = format!("brackets nest deeper than the limit of {}", limits::NESTING);
                return (Vec::new(), vec![Diagnostic::error(span, message)]);
            }
            Ok(Token::Lower(name)) if name == END => break,
            Ok(token) => tokens.push((token, span)),
            Err(message) => errors.push(Diagnostic::error(span, message)),
        }
        rest = rest[length..].trim_start();
    }
    (tokens, errors)
}
