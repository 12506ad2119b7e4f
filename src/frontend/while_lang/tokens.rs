//! WHILE's tokens. A few are told apart here, so that the logic's term parser stops where an instruction starts.

use crate::coma::module::Errors;
use crate::logic::lexer::{self, Dialect, Token};
use crate::source::{Name, SourceFile, Span};

/// Those that WHILE adds to the logic.
pub const KEYWORDS: &[&str] = &[
    "and",
    "or",
    ":=",
    "assert",
    "assume",
    "barrier",
    "begin",
    "break",
    "continue",
    "do",
    "done",
    "elif",
    "ensures",
    "fi",
    "for",
    "ghost",
    "halt",
    "inline",
    "od",
    "procedure",
    "requires",
    "return",
    "returns",
    "skip",
    "to",
    "variant",
    "while",
];

pub const DIALECT: Dialect = Dialect { fixed: KEYWORDS, line_comment: Some("--"), block_comments: true };

/// The arrow after a guard, as opposed to an implication.
pub const GUARD_ARROW: &str = "→";

pub type Tokens = Vec<(Token, Span)>;

pub fn lex(source: &SourceFile) -> Result<Tokens, Errors> {
    let (raw, errors) = lexer::lex(source, DIALECT);
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut tokens = respell(&raw);
    mark_guard_arrows(&mut tokens);
    end_declarations(&mut tokens);
    Ok(tokens)
}

pub fn fixed(token: Token) -> &'static str {
    if let Token::Fixed(text) = token { text } else { "" }
}

/// `nil` and `cons` are the constructors, in patterns too; `[]` between two guarded commands is one token.
fn respell(raw: &Tokens) -> Tokens {
    let mut tokens = Tokens::with_capacity(raw.len());
    for &(token, span) in raw {
        let before = |back: usize| tokens.len().checked_sub(back).map(|at| tokens[at].0);
        let qualified = before(1) == Some(Token::Fixed(".")) && matches!(before(2), Some(Token::Upper(_)));
        let spelled = match token {
            Token::Lower(name) if name == "nil" && !qualified => (Token::Upper(Name::new("Nil")), span),
            Token::Lower(name) if name == "cons" && !qualified => (Token::Upper(Name::new("Cons")), span),
            Token::Fixed("]") if before(1) == Some(Token::Fixed("[")) && before(2) != Some(Token::Fixed("(")) => {
                (Token::Fixed("[]"), tokens.pop().map_or(span, |(_, opening)| opening.to(span)))
            }
            _ => (token, span),
        };
        tokens.push(spelled);
    }
    tokens
}

/// A guard ends at the first arrow after `if`, `do` or `[]`, unless a `then` comes before any instruction does.
fn mark_guard_arrows(tokens: &mut Tokens) {
    let (mut open_guards, mut depth): (Vec<Option<usize>>, usize) = (Vec::new(), 0);
    for at in 0..tokens.len() {
        match fixed(tokens[at].0) {
            "(" | "[" | "{" | "[|" | "[#" | "match" => depth += 1,
            ")" | "]" | "}" | "|]" | "end" if depth > 0 => depth -= 1,
            "procedure" => depth = 0,
            _ if depth > 0 => {}
            "if" => open_guards.push(None),
            "then" => drop(open_guards.pop()),
            "->" => drop(open_guards.last_mut().map(|arrow| arrow.get_or_insert(at))),
            word @ (";" | ":=" | "[]" | "fi" | "od" | "done" | "do" | "let" | "assert" | "assume" | "while" | "for"
            | "begin" | "return" | "ghost" | "elif") => {
                open_guards.drain(..).flatten().for_each(|arrow| tokens[arrow].0 = Token::Fixed(GUARD_ARROW));
                open_guards.extend(matches!(word, "do" | "[]").then_some(None));
            }
            _ => {}
        }
    }
}

/// In `constant k: int  x := k`, the declaration would take `x` for an argument. This puts a `;` between them.
fn end_declarations(tokens: &mut Tokens) {
    let Some(assignment) = tokens.iter().position(|(token, _)| fixed(*token) == ":=") else { return };
    let mut start = assignment;
    while start >= 2 && matches!(tokens[start - 1].0, Token::Lower(_)) && fixed(tokens[start - 2].0) == "," {
        start -= 2;
    }
    let is_instruction = |(token, _): &(Token, Span)| {
        matches!(fixed(*token), "procedure" | "do" | "begin" | "ghost" | "assert" | "assume" | "skip" | GUARD_ARROW)
    };
    let ends_a_term = |token| {
        matches!(fixed(token), "" | ")" | "]" | "}" | "end" | "true" | "false") && !matches!(token, Token::Operator(_))
    };
    let declares = |token| crate::logic::parser::DECL_KEYWORDS.contains(&fixed(token));
    if start >= 2
        && declares(tokens[0].0)
        && ends_a_term(tokens[start - 2].0)
        && !tokens[..start].iter().any(is_instruction)
    {
        tokens.insert(start - 1, (Token::Fixed(";"), tokens[start - 1].1));
    }
}
