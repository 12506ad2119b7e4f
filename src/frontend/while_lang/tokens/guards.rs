//! Tells the arrow of a guarded command from an implication.

use super::{ASSERTION, GUARD_ARROW, Tokens, fixed, nesting};
use crate::logic::lexer::Token;

/// A guard ends at the first arrow after `if`, `do` or `[]`, unless a `then` comes before any instruction does.
pub fn mark_arrows(tokens: &mut Tokens) {
    // For each `if`, `do` or `[]` that may yet open a guard, its first arrow. A `match` or a block sets them aside.
    let mut open: Vec<Option<usize>> = Vec::new();
    let mut set_aside = Vec::new();
    let mut depth = 0;
    for at in 0..tokens.len() {
        let word = fixed(tokens[at].0);
        let in_brackets = depth > 0 && word != "procedure";
        depth = if word == "procedure" { 0 } else { (depth + nesting(tokens[at].0)).max(0) };
        match word {
            _ if in_brackets => continue,
            "if" => open.push(None),
            "then" => drop(open.pop()),
            "->" => drop(open.last_mut().map(|arrow| arrow.get_or_insert(at))),
            ";" | ":=" | "[]" | "fi" | "od" | "done" | "do" | "let" | "assert" | "assume" | "while" | "for"
            | "begin" | "return" | "ghost" | "elif" | ASSERTION => {
                open.drain(..).flatten().for_each(|arrow| tokens[arrow].0 = Token::Fixed(GUARD_ARROW));
            }
            _ => {}
        }
        match word {
            "do" | "[]" => open.push(None),
            "match" | "begin" => set_aside.push(std::mem::take(&mut open)),
            "end" => open = set_aside.pop().unwrap_or_default(),
            _ => {}
        }
    }
}
