//! What formulas may use without declaring it: integers, `/`, `%`, `div`, `mod`, `fst`, `snd`, `nil` and `cons`.

use super::parser::{self, Lexed};
use super::syntax::Item;
use crate::coma::library::Library;
use crate::coma::module::Errors;
use crate::logic::lexer::Token;
use crate::source::SourceFile;
use rustc_hash::FxHashSet;

/// A qualifier that the file does not contain, so that nothing in it can change what the qualified names mean.
pub fn private_alias(source: &SourceFile) -> String {
    let primes = |(at, stem): (usize, &str)| source.text[at + stem.len()..].bytes().take_while(|&c| c == b'\'').count();
    "Ml".to_owned() + &"'".repeat(source.text.match_indices("Ml").map(primes).max().map_or(0, |most| most + 1))
}

/// The declarations that the file mentions and does not make itself.
pub fn items(tokens: &Lexed, alias: &str, library: &Library) -> Result<Vec<Item>, Errors> {
    let (mut wanted, mut declared) = (FxHashSet::default(), FxHashSet::default());
    let (mut braces, mut in_logic) = (0usize, false);
    for (index, &(token, _)) in tokens.iter().enumerate() {
        match token {
            Token::Fixed("{") => braces += 1,
            Token::Fixed("}") => braces = braces.saturating_sub(1),
            Token::Fixed("function" | "predicate" | "constant" | "inductive" | "axiom" | "lemma" | "goal") => {
                in_logic = true
            }
            Token::Lower(name) | Token::Operator(name) if in_logic || braces > 0 => {
                let before = tokens[..index].iter().rev().take(2).find(|(token, _)| *token != Token::Fixed("("));
                let after_keyword = matches!(
                    before,
                    Some((Token::Fixed("function" | "predicate" | "constant" | "inductive" | "with"), _))
                );
                let is_field = tokens.get(index + 1).is_some_and(|(next, _)| *next == Token::Fixed(":")) && braces > 0;
                if after_keyword || is_field {
                    declared.insert(name.as_str())
                } else {
                    wanted.insert(name.as_str())
                };
            }
            _ => {}
        }
    }
    let offered = [
        ("div", "use int.EuclideanDivision".to_owned()),
        ("mod", "use int.EuclideanDivision".to_owned()),
        ("/", format!("function (/) (a b: int) : int = {alias}.div a b")),
        ("%", format!("function (%) (a b: int) : int = {alias}.mod a b")),
        ("fst", "function fst (pair: ('a, 'b)) : 'a = let (first, _) = pair in first".to_owned()),
        ("snd", "function snd (pair: ('a, 'b)) : 'b = let (_, second) = pair in second".to_owned()),
        ("nil", "use list.List constant nil : list 'a = Nil".to_owned()),
        ("cons", "use list.List function cons (head: 'a) (rest: list 'a) : list 'a = Cons head rest".to_owned()),
    ];
    let needed = offered.into_iter().filter(|(name, _)| wanted.contains(name) && !declared.contains(name));
    let always = format!("use int.Int\nuse int.EuclideanDivision as {alias}\n");
    let source = library.sources.add("<Mini-ML prelude>", needed.fold(always, |text, (_, line)| text + &line + "\n"));
    parser::items(&parser::lex(&source)?, &source)
}
