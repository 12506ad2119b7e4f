//! The notation of Hoare logic: variables in capitals, and assertions in braces between instructions.

use super::{ASSERTION, Tokens, ends_instruction, fixed, nesting, operators, sign, starts_item};
use crate::build::is_standard_constructor;
use crate::logic::lexer::Token;
use crate::logic::stdlib;
use crate::source::Name;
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
fn targets(tokens: &[(Token, crate::source::Span)]) -> Vec<Name> {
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
pub fn mark_assertions(tokens: &mut Tokens) {
    let records = Records::of(tokens);
    let mut depth = 0;
    for at in 0..tokens.len() {
        let is_between = at == 0
            || ends_instruction(tokens[at - 1].0)
            || matches!(sign(tokens, at - 1), "do" | "then" | "else" | "begin" | "->");
        if depth == 0 && fixed(tokens[at].0) == "{" && is_between && !records.starts(&tokens[at + 1..]) {
            tokens[at].0 = Token::Fixed(ASSERTION);
        }
        depth = (depth + nesting(tokens[at].0)).max(0);
    }
}

struct Records {
    fields: FxHashSet<Name>,
    /// The file uses a module that may declare other fields. The names that it assigns are taken for none.
    assigned: Option<FxHashSet<Name>>,
}

impl Records {
    fn of(tokens: &Tokens) -> Records {
        let mut fields = FxHashSet::default();
        let mut assigned = FxHashSet::default();
        let mut imports = false;
        for (at, &(token, _)) in tokens.iter().enumerate() {
            let (Token::Lower(name) | Token::Upper(name) | Token::Str(name)) = token else { continue };
            match (sign(tokens, at.wrapping_sub(1)), sign(tokens, at + 1)) {
                ("{" | ";", ":") => drop(fields.insert(name)),
                ("use", _) => imports |= !stdlib::FILES.iter().any(|(file, _)| name == *file),
                (_, ":=") => drop(assigned.insert(name)),
                _ => {}
            }
        }
        Records { fields, assigned: imports.then_some(assigned) }
    }

    fn is_field(&self, name: Name) -> bool {
        self.fields.contains(&name)
            || !name.starts_with(char::is_uppercase) && self.assigned.as_ref().is_some_and(|all| !all.contains(&name))
    }

    /// Whether these tokens, which follow a brace, are a record or a pattern of one.
    fn starts(&self, inside: &[(Token, crate::source::Span)]) -> bool {
        match inside {
            [(Token::Lower(name), _), ..] if matches!(sign(inside, 1), "=" | ";" | "}") => self.is_field(*name),
            [(Token::Upper(_), _), (Token::Fixed("."), _), ..] if sign(inside, 3) == "=" => true,
            _ => {
                let mut words = inside.iter().map(|(token, _)| fixed(*token));
                words.find(|word| matches!(*word, "with" | "match" | "}" | "{")).is_some_and(|word| word == "with")
            }
        }
    }
}
