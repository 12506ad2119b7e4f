//! What WHILE adds to terms: operators on bits, `at`, and arrays in brackets. Their signs have other uses too.

use super::{ARRAY, AT, Declared, Tokens, ends_instruction, ends_term, fixed, nesting, sign, starts_item};
use crate::logic::lexer::Token;
use crate::logic::parser::BITWISE;
use crate::source::Name;
use rustc_hash::FxHashSet;

/// Whether the token is the name in the instruction `label L;`.
pub fn is_label(tokens: &Tokens, at: usize) -> bool {
    at >= 1
        && matches!(tokens[at - 1].0, Token::Lower(word) if word == "label")
        && sign(tokens, at + 1) == ";"
        && (at == 1 || matches!(sign(tokens, at - 2), ";" | "}" | "begin" | "do" | "then" | "else" | "->" | "ghost"))
}

/// What is between two brackets, or between `match` or `begin` and its `end`.
#[derive(Default)]
struct Level {
    /// A `|` here separates arms, constructors, rules or triggers.
    has_bars: bool,
    is_match: bool,
    in_pattern: bool,
    /// The whole level is part of a pattern.
    nested_pattern: bool,
    among_binders: bool,
}

/// Marks the infix operators on bits, and `at` before a label. A file that declares or imports `^`, `<<` or `>>` keeps it.
pub fn mark(tokens: &mut Tokens, declared: &Declared) {
    let label = |at: usize| if let Token::Lower(name) = tokens[at].0 { Some(name) } else { None };
    let labels: FxHashSet<Name> = (0..tokens.len()).filter(|&at| is_label(tokens, at)).filter_map(label).collect();
    let mut level = Level::default();
    let mut outer = Vec::new();
    let mut in_signature = false;
    for at in 0..tokens.len() {
        let (token, word) = (tokens[at].0, sign(tokens, at));
        let follows_term = at > 0 && ends_term(tokens[at - 1].0);
        let in_pattern = level.in_pattern || level.nested_pattern;
        match word {
            "|" if in_pattern || level.has_bars => level.in_pattern |= level.is_match,
            "|" | "&" | "^" | "<<" | ">>"
                if follows_term && !in_signature && !declared.operators.contains(&Name::new(word)) =>
            {
                let mut infixes = BITWISE.iter().copied().flatten();
                tokens[at].0 = infixes.find(|infix| infix.ends_with(word)).map_or(token, |infix| Token::Fixed(infix));
            }
            "with" if level.is_match => (level.has_bars, level.in_pattern) = (true, true),
            "let" => level.in_pattern = true,
            "=" | "->" => level.in_pattern = false,
            "forall" | "exists" | "." => level.among_binders = word != ".",
            "requires" | "ensures" | "variant" => in_signature = false,
            "match" | "begin" => {
                in_signature = false;
                outer.push(std::mem::replace(&mut level, Level { is_match: word == "match", ..Level::default() }));
            }
            _ if nesting(token) > 0 => {
                let has_bars = level.among_binders && word == "[";
                outer.push(std::mem::replace(
                    &mut level,
                    Level { has_bars, nested_pattern: in_pattern, ..Level::default() },
                ));
            }
            _ if nesting(token) < 0 || word == "end" => level = outer.pop().unwrap_or_default(),
            _ if starts_item(token) => {
                in_signature = word == "procedure";
                level = Level { has_bars: matches!(word, "type" | "inductive"), ..Level::default() };
                outer.clear();
            }
            _ => {}
        }
        let before_label = matches!(tokens.get(at + 1), Some((Token::Lower(next), _)) if labels.contains(next));
        if before_label && follows_term && token == Token::Lower("at".into()) {
            tokens[at].0 = Token::Operator(Name::new(AT));
        }
    }
}

/// `[a; b]` becomes `(ARRAY [| a; b |])`, and a `[]` between guarded commands becomes one token.
/// After a term, `[a]` is an index.
pub fn expand_arrays(tokens: &Tokens) -> Tokens {
    let mut is_array = vec![false; tokens.len()];
    let mut separators = FxHashSet::default();
    let mut open: Vec<usize> = Vec::new();
    let mut has_instructions = false;
    for (at, &(token, _)) in tokens.iter().enumerate() {
        let before = at.checked_sub(1).map_or(Token::Fixed(""), |before| tokens[before].0);
        match (fixed(token), sign(tokens, at + 1)) {
            ("[", "]")
                if open.is_empty() && has_instructions && ends_instruction(before) && starts_guard(tokens, at + 2) =>
            {
                separators.insert(at);
            }
            ("[", "]") => is_array[at] = !names_operator(tokens, at),
            ("[", "<-" | ".." | "_") => {}
            ("[", _) => is_array[at] = !ends_term(before),
            (";", _) => open.last().into_iter().for_each(|&opening| is_array[opening] |= sign(tokens, opening) == "["),
            ("->", _) => has_instructions |= open.is_empty(),
            _ if starts_item(token) => has_instructions = false,
            _ => {}
        }
        match nesting(token) {
            1 => open.push(at),
            -1 => is_array[at] = open.pop().is_some_and(|opening| is_array[opening]) && fixed(token) == "]",
            _ => {}
        }
    }
    let mut expanded = Tokens::with_capacity(tokens.len());
    for (at, &(token, span)) in tokens.iter().enumerate() {
        match fixed(token) {
            "[" if is_array[at] => expanded
                .extend([Token::Fixed("("), Token::Lower(ARRAY.into()), Token::Fixed("[|")].map(|each| (each, span))),
            "]" if is_array[at] => expanded.extend([(Token::Fixed("|]"), span), (Token::Fixed(")"), span)]),
            "[" if separators.contains(&at) => expanded.push((Token::Fixed("[]"), span.to(tokens[at + 1].1))),
            "]" if separators.contains(&at.wrapping_sub(1)) => {}
            _ => expanded.push((token, span)),
        }
    }
    expanded
}

fn starts_guard(tokens: &Tokens, at: usize) -> bool {
    let starts = ["", "(", "{", "[|", "not", "true", "false", "forall", "exists", "let", "match", "if"];
    at < tokens.len()
        && (starts.contains(&sign(tokens, at))
            || sign(tokens, at).starts_with(['-', '~', '!', '?']) && sign(tokens, at) != "->")
}

/// Whether the `[` is that of `([])` as the name of a function, which is being declared or applied.
fn names_operator(tokens: &Tokens, at: usize) -> bool {
    let is_alone = at >= 2 && sign(tokens, at - 1) == "(" && sign(tokens, at + 2) == ")";
    let has_argument = at + 3 < tokens.len() && matches!(sign(tokens, at + 3), "" | "(");
    is_alone && (sign(tokens, at - 2) == "." || has_argument && !ends_term(tokens[at - 2].0))
}
