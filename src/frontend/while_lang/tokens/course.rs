//! The notation of Hoare logic: variables in capitals, and assertions in braces between instructions.

use super::{ASSERTION, Declared, Tokens, ends_instruction, fixed, nesting, operators, sign, starts_item};
use crate::build::is_standard_constructor;
use crate::logic::lexer::Token;
use crate::source::{Name, Span};
use rustc_hash::FxHashSet;

/// In a file that declares nothing, `WHILE` and its like can only be the keywords.
pub fn admit_capital_keywords(tokens: &mut Tokens) {
    const WORDS: [&str; 11] = ["while", "for", "do", "od", "if", "then", "else", "fi", "skip", "true", "false"];
    if tokens.iter().any(|(token, _)| starts_item(*token)) {
        return;
    }
    for (token, _) in tokens {
        if let Token::Upper(name) = *token
            && !name.contains(char::is_lowercase)
            && let Some(word) = WORDS.into_iter().find(|word| name.eq_ignore_ascii_case(word))
        {
            *token = Token::Fixed(word);
        }
    }
}

/// A capitalised name that the file assigns or binds somewhere is a variable throughout.
pub fn admit_capitals(tokens: &mut Tokens) {
    let mut variables = FxHashSet::default();
    let mut others = FxHashSet::default();
    // The word that started the declaration, the clause or the list of binders that the token is in.
    let mut within = "";
    for (at, &(token, _)) in tokens.iter().enumerate() {
        let (before, after) = (sign(tokens, at.wrapping_sub(1)), sign(tokens, at + 1));
        match (token, within) {
            (Token::Upper(name), "type") if matches!(before, "=" | "|") => drop(others.insert(name)),
            (Token::Upper(name), "use") if !matches!(after, ":=" | ",") => drop(others.insert(name)),
            (Token::Upper(name), "procedure" | "function" | "predicate") if after != "." && before != within => {
                variables.insert(name);
            }
            (Token::Upper(name), "forall" | "exists" | "fun") if before != ":" => drop(variables.insert(name)),
            (Token::Upper(name), "let" | "for") if matches!(after, "=" | "," | ":" | ")") => {
                variables.insert(name);
            }
            (Token::Upper(name), _) if operators::is_label(tokens, at) => drop(variables.insert(name)),
            (Token::Fixed(":="), _) => {
                variables.extend(targets(&tokens[..at]));
                within = "";
            }
            (Token::Fixed(word @ ("forall" | "exists" | "fun" | "let" | "for")), _) => within = word,
            (Token::Fixed(word), _) if starts_item(token) => within = word,
            (Token::Fixed("." | "[" | "->" | ":"), "forall" | "exists" | "fun") => within = "",
            (Token::Fixed("requires" | "ensures" | "variant" | "begin" | "assert" | "if" | "while"), _) => within = "",
            (Token::Fixed("{" | ";"), _) if within != "type" => within = "",
            (Token::Operator(_), _) if within != "type" => within = "",
            _ => {}
        }
    }
    for (token, _) in tokens {
        if let Token::Upper(name) = *token
            && variables.contains(&name)
            && !others.contains(&name)
            && !is_standard_constructor(&name)
        {
            *token = Token::Lower(name);
        }
    }
}

/// The capitalised variables of the targets that `tokens` end with.
fn targets(tokens: &[(Token, Span)]) -> Vec<Name> {
    let mut found = Vec::new();
    let mut depth = 0;
    for (at, &(token, _)) in tokens.iter().enumerate().rev() {
        depth -= nesting(token);
        match token {
            Token::Fixed(":=") => break,
            _ if depth > 0 || matches!(fixed(token), "[" | "." | ",") => {}
            Token::Upper(name) | Token::Lower(name) => {
                if matches!(token, Token::Upper(_)) {
                    found.push(name);
                }
                if !matches!(sign(tokens, at.wrapping_sub(1)), "," | ".") {
                    break;
                }
            }
            _ => break,
        }
    }
    found
}

/// A brace where an instruction starts or ends opens an assertion, unless what follows is a record.
pub fn mark_assertions(tokens: &mut Tokens, declared: &Declared) {
    let mut depth = 0;
    for at in 0..tokens.len() {
        let before = sign(tokens, at.wrapping_sub(1));
        let starts_instruction = at == 0 || matches!(before, ";" | "begin");
        let may_be_between = || ends_instruction(tokens[at - 1].0) || matches!(before, "do" | "then" | "else" | "->");
        if depth == 0
            && fixed(tokens[at].0) == "{"
            && (starts_instruction || may_be_between() && !is_record(&tokens[at + 1..], declared))
        {
            tokens[at].0 = Token::Fixed(ASSERTION);
        }
        depth = (depth + nesting(tokens[at].0)).max(0);
    }
}

/// Whether these tokens, which follow a brace, are a record or a pattern of one.
fn is_record(inside: &[(Token, Span)], declared: &Declared) -> bool {
    match inside {
        [(Token::Lower(name), _), ..] if matches!(sign(inside, 1), "=" | ";" | "}") => declared.fields.contains(name),
        [(Token::Upper(_), _), (Token::Fixed("."), _), ..] if sign(inside, 3) == "=" => true,
        _ => {
            let mut words = inside.iter().map(|(token, _)| fixed(*token));
            words.find(|word| matches!(*word, "with" | "match" | "}" | "{")).is_some_and(|word| word == "with")
        }
    }
}
