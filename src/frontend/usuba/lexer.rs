//! Usuba's tokens. Its operators, comments and type names are not the logic's, so only the token type is shared.

use crate::logic::lexer::{Lexed, Token, check_number, is_word_char, unexpected};
use crate::logic::literal;
use crate::source::{Name, SourceFile};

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

fn word_length(text: &str) -> usize {
    text.find(|character| !is_word_char(character)).unwrap_or(text.len())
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
    let radix = literal::radix(text);
    let digits = text[if radix == 10 { 0 } else { 2 }..].replace('_', "");
    check_number(text, !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix))).map(Token::Int)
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
            None => (Err(unexpected(first)), first.len_utf8()),
        },
    }
}

pub fn lex(file: &SourceFile) -> Lexed {
    let mut lexed = Lexed::default();
    let mut rest = file.text.trim_start();
    while let Some(first) = rest.chars().next() {
        if first == '#' || rest.starts_with("//") {
            rest = rest[rest.find('\n').unwrap_or(rest.len())..].trim_start();
            continue;
        }
        let start = file.text.len() - rest.len();
        let (token, length) = next(rest, first);
        let is_end = matches!(token, Ok(Token::Lower(name)) if name == END);
        if is_end || !lexed.push(token, file.span(start, start + length)) {
            break;
        }
        rest = rest[length..].trim_start();
    }
    lexed
}
