//! Refuses text whose tree would be too deep for the stack, before any pass recurses on it.
//!
//! Brackets are not the only way down: each link of `a + b + ...`, `not not ...`, `s; s; ...` or `let ... in let ...`
//! is a level too. All the languages share their tokens, so one estimate serves them all.

use super::DECL_KEYWORDS;
use crate::logic::lexer::Token;
use crate::source::{Diagnostic, Span, stack};

/// What stands within one pair of brackets, or outside them all.
#[derive(Default)]
struct Level {
    /// The levels around it.
    above: usize,
    /// The instructions and bindings so far, each of which holds the rest.
    steps: usize,
    /// The steps before each `let` that awaits its `in`. Those within its value do not hold its body.
    open_lets: Vec<usize>,
    /// The links of the current expression.
    links: usize,
    /// The depth of the deepest brackets in the current expression, which later links may come to stand above.
    below: usize,
    /// `;` parts the items of a list here, as in a table.
    is_list: bool,
}

impl Level {
    fn end_expression(&mut self) {
        self.links = 0;
        self.below = 0;
    }
}

/// Whether a `let` after this token goes on with the same declaration.
fn needs_more(token: Token) -> bool {
    match token {
        Token::Fixed(text) => !matches!(text, ")" | "]" | "}" | "|]" | "end" | "true" | "false"),
        Token::Operator(_) | Token::Attribute(_) | Token::SpanName(_) => true,
        _ => false,
    }
}

pub fn check(tokens: &[(Token, Span)]) -> Result<(), Diagnostic> {
    let limit = stack::levels();
    if tokens.len() <= limit {
        return Ok(());
    }
    // Usuba's equations are a set, and its `|` is an operator.
    let is_usuba = tokens.iter().any(|(token, _)| matches!(token, Token::Fixed("tel" | "table" | "perm" | "include")));
    let mut outer: Vec<Level> = Vec::new();
    let mut level = Level::default();
    let mut previous = Token::Fixed("end");
    for &(token, span) in tokens {
        match token {
            Token::Fixed(bracket @ ("(" | "[" | "{" | "[#" | "[|")) => {
                let above = level.above + level.steps + level.links + 1;
                let inner = Level { above, is_list: bracket == "[|", ..Level::default() };
                outer.push(std::mem::replace(&mut level, inner));
            }
            Token::Fixed(")" | "]" | "}" | "|]") => {
                let inner = std::mem::replace(&mut level, outer.pop().unwrap_or_default());
                level.links += 1;
                level.below = level.below.max(inner.steps + inner.links + inner.below);
            }
            Token::Fixed("|") if is_usuba => level.links += 1,
            Token::Fixed(";") if is_usuba || level.is_list => level.end_expression(),
            Token::Fixed("," | "|" | "with" | "else") => level.end_expression(),
            Token::Fixed("in") => {
                level.end_expression();
                level.steps = level.open_lets.pop().unwrap_or(level.steps) + 1;
            }
            Token::Fixed(";" | "then" | "do") => {
                level.end_expression();
                level.steps += 1;
            }
            Token::Fixed("let") if needs_more(previous) => level.open_lets.push(level.steps),
            Token::Fixed(word) if matches!(word, "let" | "procedure" | "node") || DECL_KEYWORDS.contains(&word) => {
                level.end_expression();
                level.steps = 0;
                level.open_lets.clear();
            }
            Token::Fixed(":" | "&") if !is_usuba => {}
            Token::Fixed(text) if text.starts_with(char::is_alphabetic) => {
                level.links += usize::from(matches!(text, "not" | "and" | "or" | "by" | "so" | "if" | "match"));
            }
            Token::Fixed(_) | Token::Operator(_) | Token::Attribute(_) | Token::SpanName(_) => level.links += 1,
            _ => {}
        }
        if level.above + level.steps + level.links + level.below > limit {
            return Err(too_deep(span, limit));
        }
        previous = token;
    }
    Ok(())
}

fn too_deep(span: Span, limit: usize) -> Diagnostic {
    let help = match stack::is_reduced() {
        true => "this system allows comav only small stacks: raise `ulimit -v`, lower --jobs, or split the declaration",
        false => "split the declaration: each bracket, operator of a chain and instruction of a sequence is a level",
    };
    Diagnostic::error(span, format!("this nests deeper than the limit of {limit} levels")).with_help(help)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_branch_holds_what_is_in_it_and_not_the_body_of_its_let() {
        let accepts = |words: &'static str| {
            let tokens = words.split(' ').map(|word| (Token::Fixed(word), Span::default()));
            check(&tokens.collect::<Vec<_>>().repeat(stack::levels() * 3 / 4)).is_ok()
        };
        assert!(accepts("in let if true then true else true"));
        assert!(!accepts("in if true then true else let true"));
    }
}
