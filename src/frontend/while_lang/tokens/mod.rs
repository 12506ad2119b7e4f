//! WHILE's tokens. A few are told apart here, so that the logic's term parser stops where an instruction starts.
//! Words that have a role only in some places, such as `downto`, are still names everywhere else.

mod course;
mod guards;
mod operators;

use crate::build::Op;
use crate::logic::lexer::{Dialect, Token};
use crate::logic::parser::{DECL_KEYWORDS, starts_declaration};
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::source::{Name, Span};
use rustc_hash::FxHashSet;

/// Those that WHILE adds to the logic.
#[rustfmt::skip]
pub const KEYWORDS: &[&str] = &[
    "and", "or", ":=", "assert", "assume", "barrier", "begin", "break", "continue", "do", "done", "elif", "ensures",
    "fi", "for", "ghost", "halt", "inline", "od", "procedure", "requires", "return", "returns", "skip", "to", "variant",
    "while", "□", "⊤", "⊥",
];

pub const DIALECT: Dialect = Dialect { fixed: KEYWORDS, line_comment: Some("--"), block_comments: true };

/// The arrow after a guard, as opposed to an implication.
pub const GUARD_ARROW: &str = "→";
/// The brace that opens an assertion between instructions, as opposed to a record.
pub const ASSERTION: &str = "{ ";
/// The `by` before a block, as opposed to the connective.
pub const BY_BLOCK: &str = "by ";
/// The operator of `e at L`, and the function of `[a; b]`. Nothing that a user declares can have these names.
pub const AT: &str = "at a label";
pub const ARRAY: &str = "an array";
/// The `old` of `old e`, where the file gives that name a meaning of its own.
pub const OLD: &str = "the old value";

pub type Tokens = Vec<(Token, Span)>;

pub struct Lexed {
    pub tokens: Tokens,
    /// The names of the fields that are declared `ghost`. The logic's parser does not see that word.
    pub ghost_fields: FxHashSet<Span>,
}

/// The names, of the file or of a module that it uses, that change how its tokens are read.
#[derive(Default)]
struct Declared {
    operators: FxHashSet<Name>,
    fields: FxHashSet<Name>,
}

impl Declared {
    fn of(tokens: &Tokens, imported: &[Symbol]) -> Declared {
        let mut operators = FxHashSet::default();
        let mut fields = FxHashSet::default();
        for symbol in imported {
            match symbol.kind {
                SymbolKind::Field(_) => fields.insert(symbol.name),
                _ => operators.insert(symbol.name),
            };
        }
        for (at, &(token, _)) in tokens.iter().enumerate() {
            match (sign(tokens, at.wrapping_sub(1)), token, sign(tokens, at + 1)) {
                ("{" | ";", Token::Lower(name), ":") => fields.insert(name),
                ("ghost", Token::Lower(name), _) if is_ghost_field(tokens, at - 1) => fields.insert(name),
                ("(", Token::Operator(name), ")") => operators.insert(name),
                _ => continue,
            };
        }
        Declared { operators, fields }
    }
}

/// From the logic's tokens to WHILE's. `imported` are the functions that the file's `use`s bring.
pub fn refine(raw: &Tokens, imported: &[Symbol]) -> Lexed {
    let declared = Declared::of(raw, imported);
    let (mut tokens, ghost_fields) = respell(raw, &declared);
    course::admit_capital_keywords(&mut tokens);
    course::admit_capitals(&mut tokens);
    mark_downto(&mut tokens);
    course::mark_assertions(&mut tokens, &declared);
    operators::mark(&mut tokens, &declared);
    let mut tokens = operators::expand_arrays(&tokens);
    guards::mark_arrows(&mut tokens);
    end_declarations(&mut tokens);
    Lexed { tokens, ghost_fields }
}

/// Whether the file has an operator on bits.
pub fn has_bits(tokens: &Tokens) -> bool {
    (0..tokens.len()).any(|at| sign(tokens, at).starts_with("infix ") || sign(tokens, at) == "~")
}

pub fn fixed(token: Token) -> &'static str {
    if let Token::Fixed(text) = token { text } else { "" }
}

/// The spelling of the keyword, punctuation or operator at this index, which may be out of range.
fn sign(tokens: &[(Token, Span)], at: usize) -> &'static str {
    tokens.get(at).map_or("", |(token, _)| token.spelling())
}

pub fn starts_item(token: Token) -> bool {
    starts_declaration(token, &["procedure", "inline"])
}

fn ends_term(token: Token) -> bool {
    match token {
        Token::Fixed(text) => matches!(text, ")" | "]" | "}" | "|]" | "end" | "true" | "false" | "_"),
        Token::Operator(_) => false,
        _ => true,
    }
}

fn ends_instruction(token: Token) -> bool {
    ends_term(token)
        || matches!(fixed(token), ";" | "skip" | "halt" | "break" | "continue" | "return" | "barrier")
        || matches!(fixed(token), "fi" | "od" | "done")
}

/// How much deeper in brackets the token leads.
fn nesting(token: Token) -> isize {
    if fixed(token) == ASSERTION { 1 } else { token.nesting() }
}

/// Whether the `ghost` at this index is that of a field.
fn is_ghost_field(tokens: &Tokens, at: usize) -> bool {
    matches!(sign(tokens, at.wrapping_sub(1)), "{" | ";") && sign(tokens, at + 2) == ":"
}

/// `nil` and `cons` are the constructors, in patterns too. The course's signs become those of the keyboard.
fn respell(raw: &Tokens, declared: &Declared) -> (Tokens, FxHashSet<Span>) {
    let mut tokens = Tokens::with_capacity(raw.len());
    let mut ghost_fields = FxHashSet::default();
    for (at, &(token, span)) in raw.iter().enumerate() {
        let before = |back: usize| sign(raw, at.wrapping_sub(back));
        let qualified = before(1) == "." && at >= 2 && matches!(raw[at - 2].0, Token::Upper(_));
        let spelled = match token {
            Token::Lower(name) if name == "nil" && !qualified => Token::Upper(Op::Nil.name().into()),
            Token::Lower(name) if name == "cons" && !qualified => Token::Upper(Op::Cons.name().into()),
            Token::Fixed("□") => Token::Fixed("[]"),
            Token::Fixed("⊤") => Token::Fixed("true"),
            Token::Fixed("⊥") => Token::Fixed("false"),
            Token::Fixed("by") if sign(raw, at + 1) == "begin" => Token::Fixed(BY_BLOCK),
            Token::Fixed("ghost") if is_ghost_field(raw, at) => {
                ghost_fields.insert(raw[at + 1].1);
                continue;
            }
            Token::Operator(name)
                if matches!(name.as_str(), "&~" | "|~" | "^~" | ":=~") && !declared.operators.contains(&name) =>
            {
                let first = &name.as_str()[..name.len() - 1];
                let first_token = if first == "^" { Token::Operator(first.into()) } else { Token::Fixed(first) };
                tokens.push((first_token, Span { end: span.end - 1, ..span }));
                tokens.push((Token::Operator("~".into()), Span { start: span.end - 1, ..span }));
                continue;
            }
            _ => token,
        };
        tokens.push((spelled, span));
    }
    (tokens, ghost_fields)
}

/// `downto` is a keyword in the head of a `for` that has no `to`.
fn mark_downto(tokens: &mut Tokens) {
    let mut in_head = false;
    let mut candidate = None;
    for at in 0..tokens.len() {
        match tokens[at].0 {
            Token::Fixed(word @ ("for" | "to")) => (in_head, candidate) = (word == "for", None),
            Token::Lower(name) if in_head && name == "downto" && ends_term(tokens[at - 1].0) => {
                candidate.get_or_insert(at);
            }
            Token::Fixed("do" | "invariant" | "variant") => {
                in_head = false;
                if let Some(downto) = candidate.take() {
                    tokens[downto].0 = Token::Fixed("downto");
                }
            }
            _ => {}
        }
    }
}

/// Whether no declaration of the logic has the token.
fn is_instruction(token: Token) -> bool {
    matches!(fixed(token), "procedure" | "while" | "do" | "begin" | "ghost" | "assert" | "assume" | "skip" | ":=")
        || matches!(fixed(token), GUARD_ARROW | ASSERTION)
}

/// In `constant k: int  x := k`, the declaration would take `x` for an argument. This puts a `;` between them.
fn end_declarations(tokens: &mut Tokens) {
    let Some(assignment) = tokens.iter().position(|(token, _)| fixed(*token) == ":=") else { return };
    let mut start = assignment;
    while start >= 2 && matches!(tokens[start - 1].0, Token::Lower(_)) && fixed(tokens[start - 2].0) == "," {
        start -= 2;
    }
    if start >= 2
        && DECL_KEYWORDS.contains(&fixed(tokens[0].0))
        && ends_term(tokens[start - 2].0)
        && !tokens[..start].iter().any(|(token, _)| is_instruction(*token))
    {
        tokens.insert(start - 1, (Token::Fixed(";"), tokens[start - 1].1));
    }
}
