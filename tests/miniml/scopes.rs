//! A name means what it meant where it was written, and a program that verifies fails no run.

use crate::common::hostile::{Renaming, SHADOWS, shuffled, verdicts};
use crate::common::{Project, failures, obligations, owners, seeds};
use crate::generate::{Generator, HELPERS, Type};
use comav::coma::library::Library;
use comav::frontend::{Context, Language, Options, RunRequest};

const PRELUDE: &str = "use int.Abs\npredicate small (p: int) = -3 < p < 3\n";

/// None uses another.
const DEFINITIONS: [&str; 7] = [
    "let half p requires { p % 2 = 0 } ensures { 2 * result = p } = p / 2",
    "let checked q p = assert { abs p = 1 }; q",
    "let rec down p requires { p >= 0 } ensures { result = 0 } variant { p } = if p > 0 then down (p - 1) else p",
    "let both (p, q) ensures { fst result = q /\\ forall r. r <= p -> r < p + 1 } = (q, p)",
    "let known = assert { abs (-2) = 2 }; 1",
    "let through r p requires { pre r p } ensures { result = r p } = r p",
    "let near p requires { small p } = let q = p * p in assert (q <= 4)",
];

const CALLERS: [&str; 9] = [
    "let good1 = half 4 + down 3 + known",
    "let bad1 = half 3",
    "let good2 = checked (fun p -> p) 1 0",
    "let bad2 = checked (fun p -> p) 5 0",
    "let good3 = let (p, q) = both (1, true) in assert p",
    "let good4 = assert (through (fun q -> 6 / q) 2 = 3)",
    "let bad4 = through (fun q -> 6 / q) 0",
    "let good5 = near 2",
    "let bad5 = near 3",
];

#[test]
fn verdicts_survive_hostile_names_later_declarations_and_reordering() {
    let program =
        |seed, between: &str| [PRELUDE, &shuffled(&DEFINITIONS, seed), between, &shuffled(&CALLERS, seed)].concat();
    let expected = verdicts("a.mml", &program(0, ""));
    let open: Vec<&str> =
        expected.iter().filter(|(_, counts)| counts.1 > 0).map(|((owner, _), _)| &owner[..]).collect();
    assert_eq!(open, ["bad1", "bad2", "bad4", "bad5"]);
    let names =
        ["p", "q", "r", "small", "half", "checked", "down", "both", "known", "through", "near", "good1", "bad1"];
    for seed in seeds(3) {
        let renaming = Renaming::hostile(&program(seed, SHADOWS), &names, &[], seed);
        assert_eq!(verdicts("a.mml", &renaming.text(&program(seed, SHADOWS))), renaming.verdicts(&expected));
    }
}

#[test]
fn a_formula_keeps_the_scope_where_it_is_written() {
    let wrong = Project::with("a.mml", include_str!("cases/false/formula_in_callers_scope.mml")).verify(&["a.mml"]);
    assert_eq!(wrong["summary"]["refuted"], 1, "{wrong:#}");
    let right = Project::with("a.mml", include_str!("cases/true/value_in_later_scope.mml")).verify(&["a.mml"]);
    assert_eq!(right["files"][0]["status"], "proved", "{right:#}");
}

#[test]
fn a_module_cannot_replace_a_primitive() {
    let project =
        Project::with("a.mml", "use evil.Evil\nlet bad n ensures { result = 1 } = if n > 0 then 1 / n else 2");
    project.write("evil.coma", "module Evil let if (b: bool) (yes) (no) = -{false}- any type int = A end");
    project.write("coma.coma", "module Std let if (b: bool) (yes) (no) = -{false}- any let halt = any end");
    assert_eq!(owners(failures(&project.verify(&["-L", ".", "a.mml"]))).into_iter().collect::<Vec<_>>(), ["bad"]);
    std::fs::remove_file(project.path("coma.coma")).unwrap();
    project.write("a.coma", project.run(&["lower", "-L", ".", "a.mml"]).stdout);
    assert_eq!(owners(failures(&project.verify(&["-L", ".", "a.coma"]))).into_iter().collect::<Vec<_>>(), ["bad"]);
}

/// Whether the definition of that name runs to its end on the argument.
fn runs(library: &Library, text: &str, entry: &str, argument: i32, semantics: &str) -> bool {
    let source = library.sources.add("a.mml", text.to_owned());
    let context = Context { library, options: &Options::default(), oracle: None, quick_oracle: None };
    let arguments = [format!("({argument})")];
    let request =
        RunRequest { entry: Some(entry), arguments: &arguments, semantics: Some(semantics), fuel: None, trace: false };
    let ran = Language::MiniMl.front_end().run(&source, context, &request, &mut Vec::new()).unwrap();
    !ran.diagnostics.iter().any(|each| each.is_error())
}

#[test]
fn a_program_that_verifies_fails_no_run() {
    let helpers = format!("{HELPERS}let via f x requires {{ pre f x }} ensures {{ result = f x }} = f x\n");
    let definition = |seed| {
        let body = Generator::new(seed, false).with_checks("a").expr(&Type::Int, 3);
        format!("let f{seed} a requires {{ -2 <= a <= 2 }} = via (fun a -> {body}) a + {body}\n")
    };
    let definitions: Vec<String> = seeds(40).map(definition).collect();
    let report = Project::with("a.mml", [helpers.clone(), definitions.concat()].concat()).verify(&["a.mml"]);
    let (checked, failing) = (owners(obligations(&report)), owners(failures(&report)));
    assert!(checked.len() - failing.len() > 10 && failing.len() > 3, "{:#}", report["files"][0]["diagnostics"]);
    let library = Library::new(Vec::new());
    for (seed, definition) in definitions.iter().enumerate() {
        let (text, entry) = (format!("{helpers}{definition}"), format!("f{seed}"));
        let semantics = ["natural", "natural-cyclic", "cam", "cam-rplac", "cam-fold"];
        let passes =
            (-2..=2).zip(semantics).all(|(argument, semantics)| runs(&library, &text, &entry, argument, semantics));
        assert_eq!(passes, !failing.contains(&entry), "{definition}");
    }
}
