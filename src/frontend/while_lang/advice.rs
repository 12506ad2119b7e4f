//! What to write instead, for the slips that newcomers make most and for what other languages have and WHILE lacks.

use super::tokens::{KEYWORDS, Tokens, fixed};
use crate::logic::lexer::Token;
use crate::source::{Diagnostic, suggestion};

/// The syntax error, with help. `closes_ifs` says that the file uses `fi`.
pub fn advised(error: Diagnostic, tokens: &Tokens, closes_ifs: bool) -> Diagnostic {
    let at = tokens.partition_point(|(_, span)| error.span.is_some_and(|error| span.start <= error.start));
    // The token at the error, and those before it.
    let back = |steps: usize| at.checked_sub(steps + 1).map_or(Token::Fixed(""), |index| tokens[index].0);
    let follows = |steps, word: &str| matches!(back(steps), Token::Lower(name) if name == word);
    let says = |text| error.message.contains(text);
    let slips = [
        (
            fixed(back(2)) == "&" && says("`)`"),
            "only a whole variable is passed by `&`: copy the part out, pass the copy, and store it back",
        ),
        (follows(1, "mutable"), "every field can be assigned, with no `mutable`"),
        (follows(1, "label"), "a label is written `label L;`, before the instructions that use it"),
        (says("a pattern") && matches!(back(0), Token::Int(_)), "a pattern cannot be a number: test it with `if`"),
        (says("found `::`") || says("found `[|`"), "the patterns of a list are `nil` and `cons head tail`"),
        (says("`=`") && says("found `;`"), "a new variable needs a first value: `let x: int = 0`"),
        (
            ["+=", "-=", "*=", "++"].iter().any(|sign| error.message.ends_with(&format!("found `{sign}`"))),
            "write the assignment out: `x := x + 1`",
        ),
        (says("`do`") && says("found `in`"), "a loop over an array is `for i = 0 to length a - 1`"),
        (says("found `in`"), "an instruction `let` ends with `;`"),
        (
            says("]`") && says("found `,`"),
            "the elements of an array are separated by `;`, and `m[i][j]` reads a matrix",
        ),
        (says("`->`") && says("found `:=`"), "in an arm of a `match`, the operator `|` needs parentheses"),
        (says("found `:=`"), "instructions are separated by `;`, and a new variable is `let x = ...`"),
        (says("`:=`") && says("found `=`"), "an assignment is written `x := ...`"),
        (says("`fi`") && closes_ifs, "this file uses `fi`, so each of its `if`s must end with one"),
        (says("`else`") && !closes_ifs, "write `if ... then ... fi`; without `fi`, `else` is required"),
    ];
    if let Some((_, help)) = slips.into_iter().find(|(applies, _)| *applies) {
        return error.with_help(help);
    }
    // A misspelt keyword is read as a name, so the error is at it or just after.
    let misspelt = [back(1), back(0)].into_iter().find_map(|token| match token {
        Token::Lower(name) if name.len() > 3 => {
            suggestion(&name, KEYWORDS.iter().copied().chain(["invariant", "then", "else"]))
        }
        _ => None,
    });
    Diagnostic { help: error.help.clone().or(misspelt.map(|word| format!("did you mean `{word}`?"))), ..error }
}
