//! The printer's text parses back to the same program.

use crate::common::seeds;
use crate::generator;
use crate::program::{PROVER, parse};
use comav::coma::{parser, syntax::File};
use comav::logic::stdlib;
use fastrand::Rng;

/// The whole tree, less its spans.
fn structure(file: &File) -> String {
    format!("{file:?}").split("Span { file").map(|part| part.split_once('}').map_or(part, |(_, rest)| rest)).collect()
}

#[track_caller]
fn assert_parses_back(file: &File, text: &str) {
    let printed = file.to_string();
    assert!(structure(&parse(&printed)) == structure(file), "{text}\nwas printed as\n{printed}");
}

/// `#` stands for a term. Nothing types them, so any will do.
const FORMS: [&str; 44] = [
    "# + #",
    "# - #",
    "# * #",
    "- #",
    "# < #",
    "# = #",
    "# <> #",
    "# <= # < #",
    "# ++ #",
    "# == #",
    "# /\\ #",
    "# \\/ #",
    "# && #",
    "# || #",
    "# -> #",
    "# <-> #",
    "# by #",
    "# so #",
    "not #",
    "f #",
    "# # #",
    "M.(+) # #",
    "(*) #",
    "(#).field",
    "#[#]",
    "#[# <- #]",
    "#[# .. #]",
    "#[# ..]",
    "#[.. #]",
    "#, #",
    "#: list (int, 'a -> bool)",
    "if # then # else #",
    "let (a, _) = # in #",
    "match # with Cons (A | B as c) _ -> # | _ -> # end",
    "forall a: int, b [f a | g b]. #",
    "exists a. #",
    "fun a (b: int) -> #",
    "{ a = #; b = # }",
    "{ # with a = # }",
    "[@expl:why] #",
    "! #",
    "-. #",
    "# *. #",
    "Some #",
];

fn term(random: &mut Rng, depth: u32) -> String {
    if depth == 0 || random.u32(..5) == 0 {
        return random
            .choice(["x", "1", "(-2)", "0.5", "(-1.5)", "true", "Nil", "()", "M.y", "\"a\\n\\\"\""])
            .unwrap()
            .to_owned();
    }
    let mut parts = random.choice(FORMS).unwrap().split('#');
    let first = parts.next().unwrap().to_owned();
    format!("( {} )", parts.fold(first, |text, part| text + &term(random, depth - 1) + part))
}

#[test]
fn programs_parse_back() {
    for text in seeds(100).map(generator::program) {
        assert_parses_back(&parse(&text), &text);
    }
}

#[test]
fn terms_parse_back() {
    for seed in seeds(600) {
        let text = format!("goal g: {}", term(&mut Rng::with_seed(seed), 3));
        assert_parses_back(&parse(&text), &text);
    }
}

#[test]
fn the_library_parses_back() {
    for (name, text) in stdlib::FILES {
        assert_parses_back(&parser::parse(&PROVER.sources().add(name, text.to_owned())).unwrap(), name);
    }
}

#[test]
fn structure_ignores_layout_and_nothing_else() {
    let of = |text| structure(&parse(text));
    assert_eq!(of("goal g: a - b - c"), of("goal  g : (a - b) - c"));
    assert_ne!(of("goal g: a - b - c"), of("goal g: a - (b - c)"));
}
