//! Tokens of the logic, shared by Coma and by the front ends that embed it.

use crate::source::{Diagnostic, Name, SourceFile, Span, limits};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    /// A name that starts with a lower-case letter or `_`.
    Lower(Name),
    Upper(Name),
    /// `'a`, without the quote.
    TypeVar(Name),
    /// A keyword, a bracket, or punctuation with a fixed role.
    Fixed(&'static str),
    /// An operator that users may define, `=` and `<>` included.
    Operator(Name),
    /// The text of a literal.
    Int(Name),
    Real(Name),
    Str(Name),
    /// The text between `[@` and `]`.
    Attribute(Name),
    /// The name between `[%#` and `]`.
    SpanName(Name),
}

impl Token {
    /// How much deeper in brackets it leads.
    #[inline]
    pub fn nesting(self) -> isize {
        match self {
            Token::Fixed("(" | "[" | "{" | "[#" | "[|") => 1,
            Token::Fixed(")" | "]" | "}" | "|]") => -1,
            _ => 0,
        }
    }

    /// The spelling of a keyword, a piece of punctuation or an operator, and otherwise nothing.
    pub fn spelling(self) -> &'static str {
        match self {
            Token::Fixed(text) => text,
            Token::Operator(name) => name.as_str(),
            _ => "",
        }
    }
}

impl fmt::Display for Token {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Token::Lower(text) | Token::Upper(text) | Token::Operator(text) | Token::Int(text) | Token::Real(text) => {
                write!(out, "`{text}`")
            }
            Token::TypeVar(name) => write!(out, "`'{name}`"),
            Token::Fixed(text) => write!(out, "`{text}`"),
            Token::Str(_) => out.write_str("a string"),
            Token::Attribute(_) | Token::SpanName(_) => out.write_str("an attribute"),
        }
    }
}

/// What a language adds to the logic's tokens.
#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    /// Further reserved words and operator spellings; they lex as [`Token::Fixed`].
    pub fixed: &'static [&'static str],
    /// What starts a comment that runs to the end of the line.
    pub line_comment: Option<&'static str>,
    /// Whether `(* *)` is a comment.
    pub block_comments: bool,
}

impl Dialect {
    pub const COMA: Dialect = Dialect { fixed: &[], line_comment: Some("--"), block_comments: true };
}

macro_rules! reserve {
    ($($word:literal)*) => {
        /// The logic's own reserved words and signs.
        pub const RESERVED: &[&str] = &[$($word),*];

        /// The logic's own reserved spelling of `text`, if it has one.
        pub fn reserved(text: &str) -> Option<&'static str> {
            match text { $($word => Some($word),)* _ => None }
        }
    };
}

reserve!("as" "axiom" "by" "constant" "else" "end" "exists" "false" "forall" "fun" "function" "goal" "if" "in"
    "inductive" "invariant" "lemma" "let" "match" "meta" "module" "not" "predicate" "so" "then" "true" "type"
    "use" "with" "_" "(" ")" "{" "}" "[" "]" "," ";" "." ".." ":" "|" "&" "->" "<-" "<->" "/\\" "\\/" "&&" "||"
    "«" "»" "[#" "let%span" "[|" "|]");

fn unicode_spelling(symbol: char) -> Option<&'static str> {
    Some(match symbol {
        '∧' => "/\\",
        '∨' => "\\/",
        '→' | '⇒' | '⟶' => "->",
        '↔' | '⇔' => "<->",
        '←' => "<-",
        '¬' => "not",
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "<>",
        '∀' => "forall",
        '∃' => "exists",
        '↑' => "!",
        '↓' => "?",
        '−' => "-",
        '«' | '⟨' => "«",
        '»' | '⟩' => "»",
        '▷' => ":>",
        _ => return None,
    })
}

/// One of `! # $ % & * + - . / : < = > ? @ \ ^ | ~`.
pub fn is_operator_char(byte: u8) -> bool {
    matches!(byte, b'!' | b'#'..=b'&' | b'*' | b'+' | b'-'..=b'/' | b':' | b'<'..=b'@' | b'\\' | b'^' | b'|' | b'~')
}

pub fn is_word_char(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || character == '\''
}

/// The tokens of a file, and an error for each piece of text that is none.
#[derive(Default)]
pub struct Lexed {
    pub tokens: Vec<(Token, Span)>,
    pub errors: Vec<Diagnostic>,
    /// The brackets that are open.
    depth: usize,
}

impl Lexed {
    /// Adds a token, or why the text at `span` is none. Says whether lexing may go on.
    #[inline]
    pub fn push(&mut self, token: Result<Token, String>, span: Span) -> bool {
        match token {
            Ok(token) => {
                self.depth = self.depth.saturating_add_signed(token.nesting());
                self.tokens.push((token, span));
            }
            Err(message) => self.errors.push(Diagnostic::error(span, message)),
        }
        if self.depth > limits::NESTING {
            let message = format!("brackets nest deeper than the limit of {}", limits::NESTING);
            *self = Lexed { errors: vec![Diagnostic::error(span, message)], ..Lexed::default() };
            return false;
        }
        self.errors.len() < limits::ERRORS
    }

    /// The tokens, unless there is an error.
    pub fn whole(self) -> Result<Vec<(Token, Span)>, Vec<Diagnostic>> {
        if self.errors.is_empty() { Ok(self.tokens) } else { Err(self.errors) }
    }
}

pub fn lex(file: &SourceFile, dialect: Dialect) -> Lexed {
    let mut lexer = Lexer::new(&file.text, dialect);
    let mut lexed = Lexed { tokens: Vec::with_capacity(file.text.len() / 3), ..Lexed::default() };
    loop {
        lexer.take_while(|character| character.is_whitespace());
        let start = lexer.at;
        let Some(first) = lexer.rest().chars().next() else { return lexed };
        let Some(token) = lexer.next(first).transpose() else { continue };
        let end = if token.is_ok() { lexer.at } else { start + first.len_utf8() };
        if !lexed.push(token, file.span(start, end)) {
            return lexed;
        }
    }
}

pub fn unexpected(character: char) -> String {
    format!("unexpected character `{}` (U+{:04X})", character.escape_debug(), character as u32)
}

/// Refuses the text of a number that is ill formed or too long.
pub fn check_number(text: &str, well_formed: bool) -> Result<Name, String> {
    if !well_formed {
        return Err("this is not a well-formed number".into());
    }
    if text.len() > limits::LITERAL_DIGITS {
        return Err(format!("this number is longer than the limit of {} digits", limits::LITERAL_DIGITS));
    }
    Ok(Name::new(text))
}

/// `text` with no comment and no white space.
pub fn without_layout(text: &str, dialect: Dialect) -> String {
    let (mut lexer, mut kept) = (Lexer::new(text, dialect), String::with_capacity(text.len()));
    while let Some(first) = lexer.rest().chars().next() {
        match first {
            '(' if dialect.block_comments && opens_comment(lexer.rest()) => drop(lexer.block_comment()),
            _ if lexer.at_line_comment(lexer.rest()) => {
                lexer.at += lexer.rest().find('\n').unwrap_or(lexer.rest().len())
            }
            _ => kept.push_str(lexer.take(first.len_utf8()).trim()),
        }
    }
    kept
}

struct Lexer<'a> {
    text: &'a str,
    dialect: Dialect,
    at: usize,
    /// Short spellings met lately, by their bytes. Most recur, and this spares them the table of names.
    recent: Vec<(u128, Token)>,
}

const RECENT_BITS: u32 = 9;

impl<'a> Lexer<'a> {
    fn new(text: &'a str, dialect: Dialect) -> Lexer<'a> {
        Lexer { text, dialect, at: 0, recent: vec![(0, Token::Fixed("")); 1 << RECENT_BITS] }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn take(&mut self, length: usize) -> &'a str {
        self.at += length;
        &self.text[self.at - length..self.at]
    }

    #[inline(always)]
    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        // Nearly all text is ASCII, which needs no decoding.
        let plain = rest.bytes().take_while(|&byte| byte.is_ascii() && keep(byte.into())).count();
        if rest.as_bytes().get(plain).is_none_or(u8::is_ascii) {
            return self.take(plain);
        }
        self.take(rest.find(|character| !keep(character)).unwrap_or(rest.len()))
    }

    fn classify(&self, text: &str, otherwise: fn(Name) -> Token) -> Token {
        let fixed = reserved(text).or_else(|| self.dialect.fixed.iter().copied().find(|word| *word == text));
        fixed.map_or_else(|| otherwise(Name::new(text)), Token::Fixed)
    }

    /// As `classify`, for the text just taken.
    #[inline]
    fn classify_taken(&mut self, text: &str, otherwise: fn(Name) -> Token) -> Token {
        let window = self.text.as_bytes()[self.at - text.len()..].first_chunk::<16>();
        let Some(&window) = window.filter(|window| text.len() <= window.len()) else {
            return self.classify(text, otherwise);
        };
        // No token is empty or holds a NUL, so the bytes that remain identify it.
        let key = u128::from_le_bytes(window) & (u128::MAX >> (128 - 8 * text.len()));
        let slot =
            ((key as u64 ^ (key >> 64) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - RECENT_BITS)) as usize;
        if self.recent[slot].0 != key {
            self.recent[slot] = (key, self.classify(text, otherwise));
        }
        self.recent[slot].1
    }

    /// The next token, or `None` after a comment.
    fn next(&mut self, first: char) -> Result<Option<Token>, String> {
        let rest = self.rest();
        let token = match first {
            _ if self.at_line_comment(rest) => {
                self.take_while(|character| character != '\n');
                return Ok(None);
            }
            '(' if self.dialect.block_comments && opens_comment(rest) => return self.block_comment().map(|()| None),
            '[' if rest.starts_with("[@") => Token::Attribute(self.bracketed(2)?),
            '[' if rest.starts_with("[%#") => Token::SpanName(self.bracketed(3)?),
            '[' | '|' if matches!(rest.get(..2), Some("[#" | "[|" | "|]")) => self.spelled(2),
            'l' if rest.starts_with("let%span") => self.spelled(8),
            '(' | ')' | '[' | ']' | '{' | '}' | ',' | ';' => self.spelled(1),
            '"' => self.string()?,
            '0'..='9' => self.number()?,
            '\'' if rest[1..].starts_with(char::is_alphabetic) => {
                Token::TypeVar(Name::new(&self.take_while(is_word_char)[1..]))
            }
            _ if first.is_alphabetic() || first == '_' => {
                let word = self.take_while(is_word_char);
                self.classify_taken(word, if first.is_uppercase() { Token::Upper } else { Token::Lower })
            }
            _ if first.is_ascii() && is_operator_char(first as u8) => self.spelled(self.operator_length()),
            _ => {
                self.at += first.len_utf8();

                let own = || self.dialect.fixed.iter().copied().find(|word| *word == &rest[..first.len_utf8()]);
                self.classify(unicode_spelling(first).or_else(own).ok_or_else(|| unexpected(first))?, Token::Operator)
            }
        };
        Ok(Some(token))
    }

    fn at_line_comment(&self, text: &str) -> bool {
        self.dialect
            .line_comment
            .is_some_and(|marker| text.bytes().next() == marker.bytes().next() && text.starts_with(marker))
    }

    #[inline]
    fn spelled(&mut self, length: usize) -> Token {
        let text = self.take(length);
        self.classify_taken(text, Token::Operator)
    }

    /// The longest run of operator characters, less a sign that belongs to the next operand (`x=-1`, `a*-b`).
    fn operator_length(&self) -> usize {
        let rest = self.rest();
        if rest.starts_with("..") {
            return 2;
        }
        let run = rest.bytes().take_while(|&byte| is_operator_char(byte)).count();
        if run == 1 {
            return 1;
        }
        let run = (1..run).find(|&at| self.at_line_comment(&rest[at..])).unwrap_or(run);
        let text = &rest[..run];
        let signed = text.strip_suffix('-').is_some_and(|operator| {
            matches!(operator, "=" | "<=" | ">=" | ">" | "<>" | "*" | "/" | "+" | ":=" | "->" | "<-" | "%")
        });
        if signed || text == "|&" { run - 1 } else { run }
    }

    fn block_comment(&mut self) -> Result<(), String> {
        let mut depth = 0usize;
        while let Some(next) = self.rest().find(['(', '*']) {
            self.at += next;
            let rest = self.rest();
            if rest.starts_with("(*)") {
                self.at += 3;
            } else if rest.starts_with("(*") {
                depth += 1;
                self.at += 2;
            } else if rest.starts_with("*)") {
                depth -= 1;
                self.at += 2;
                if depth == 0 {
                    return Ok(());
                }
            } else {
                self.at += 1;
            }
        }
        self.at = self.text.len();
        Err("this comment is never closed".into())
    }

    /// The text up to the matching `]`.
    fn bracketed(&mut self, opening: usize) -> Result<Name, String> {
        self.at += opening;
        let mut depth = 0usize;
        let length = self.rest().find(|character| {
            depth = if character == '[' { depth + 1 } else { depth };
            let closes = character == ']' && depth == 0;
            depth = if character == ']' { depth.saturating_sub(1) } else { depth };
            closes || character == '\n'
        });
        match length {
            Some(length) if self.rest()[length..].starts_with(']') => {
                Ok(Name::new(self.take(length + 1)[..length].trim()))
            }
            _ => Err("this attribute is never closed".into()),
        }
    }

    fn string(&mut self) -> Result<Token, String> {
        self.at += 1;
        let mut value = String::new();
        loop {
            value.push_str(self.take_while(|character| !matches!(character, '"' | '\\' | '\n')));
            let rest = self.rest();
            if rest.starts_with('"') {
                self.at += 1;
                return Ok(Token::Str(Name::new(&value)));
            }
            let Some(escape) = rest.strip_prefix('\\') else { return Err("this string is never closed".into()) };
            let code = |from: usize, to: usize, radix: u32| {
                escape.get(from..to).and_then(|digits| u8::from_str_radix(digits, radix).ok()).map(|code| (code, to))
            };
            let decoded = match escape.bytes().next() {
                Some(b'n') => Some((b'\n', 1)),
                Some(b't') => Some((b'\t', 1)),
                Some(b'r') => Some((b'\r', 1)),
                Some(same @ (b'\\' | b'"' | b'\'')) => Some((same, 1)),
                Some(b'x') => code(1, 3, 16),
                Some(b'o') => code(1, 4, 8),
                _ => code(0, 3, 10),
            };
            self.at += 1;
            let (byte, length) = decoded.ok_or("this string holds an unknown escape")?;
            value.push(char::from(byte));
            self.at += length;
        }
    }

    fn number(&mut self) -> Result<Token, String> {
        let start = self.at;
        let radix = super::literal::radix(self.rest());
        let is_digit = |character: char| character.is_digit(radix) || character == '_';
        if radix != 10 {
            self.at += 2;
        }
        let mut well_formed = self.take_while(is_digit).contains(|character| character != '_');
        let mut real = false;
        if radix >= 10 && self.rest().strip_prefix('.').is_some_and(|after| !after.starts_with('.')) {
            self.at += 1;
            self.take_while(is_digit);
            real = true;
        }
        if radix >= 10 && self.rest().starts_with(if radix == 16 { ['p', 'P'] } else { ['e', 'E'] }) {
            self.at += if self.rest()[1..].starts_with(['+', '-']) { 2 } else { 1 };
            let exponent = self.take_while(|character| character.is_ascii_digit());
            well_formed &= !exponent.is_empty();
            if well_formed && !exponent.parse().is_ok_and(|exponent: usize| exponent <= limits::LITERAL_DIGITS) {
                return Err(format!("this exponent is past the limit of {}", limits::LITERAL_DIGITS));
            }
            real = true;
        }
        let text = &self.text[start..self.at];
        well_formed &= self.take_while(is_word_char).is_empty();
        check_number(text, well_formed).map(if real { Token::Real } else { Token::Int })
    }
}

fn opens_comment(text: &str) -> bool {
    text.starts_with("(*") && !text.starts_with("(*)")
}
