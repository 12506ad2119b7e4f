//! `comav run`, by each of the four semantics.

use crate::comav;
use crate::common::{self, Project, repository};
use crate::generator::{CALLEES, DATA, Fragment, Generator};
use comav::frontend::{Context, Language, Options, RunRequest};
use std::collections::BTreeSet;

pub const SEMANTICS: [&str; 4] = ["small-step", "natural", "denotational", "coma"];

#[track_caller]
pub fn assert_runs(text: &str, arguments: &[&str], status: i32, expected: &str) {
    for semantics in SEMANTICS {
        let output = comav("run", text, &[arguments, &["--semantics", semantics]].concat());
        assert_eq!(output.status, status, "{semantics}: {}", output.text());
        let matches = if status == 0 { output.stdout == expected } else { output.stderr.contains(expected) };
        assert!(matches, "{semantics}: expected `{expected}` in:\n{}", output.text());
    }
}

#[test]
fn the_four_semantics_agree_on_random_programs() {
    let (prover, mut endings) = (common::prover(), BTreeSet::new());
    for seed in common::seeds(120) {
        let mut generator = Generator::new(seed, Fragment::Everything);
        let head = "procedure main (&x: int, &y: int, &z: int, &l: list int, &a: array int, &t: tree, &c: cell)";
        let text = format!(
            "{CALLEES}{DATA}{head} ensures {{ x <> y }} begin {};\n{} end",
            generator.block(3),
            generator.block(2)
        );
        let (source, mut random) = (prover.sources().add("a.while", text.clone()), fastrand::Rng::with_seed(seed));
        let arguments: Vec<String> = (0..3)
            .map(|_| random.i8(-2..6).to_string())
            .chain(["[4]", "[1; 2; 3]", "Node Leaf 2 Leaf", "{ low = 1; high = 4; moves = 0 }"].map(str::to_owned))
            .collect();
        let mut options = Options::default();
        options.while_lang.choices = seed % 4;
        let results = SEMANTICS.map(|semantics| {
            let request =
                RunRequest { entry: None, arguments: &arguments, semantics: Some(semantics), fuel: None, trace: false };
            let (context, mut out) = (
                Context { library: &prover.workspace.library, options: &options, oracle: None, quick_oracle: None },
                Vec::new(),
            );
            let ran = prover.install(|| Language::While.front_end().run(&source, context, &request, &mut out));
            let diagnostics = ran.unwrap_or_else(|errors| panic!("{errors:?}\n{text}")).diagnostics;
            (
                String::from_utf8(out).unwrap(),
                diagnostics.into_iter().map(|each| (each.message, each.span)).collect::<Vec<_>>(),
            )
        });
        assert!(results.iter().all(|each| *each == results[0]), "seed {seed}, {arguments:?}: {results:#?}\n{text}");
        let (out, diagnostics) = &results[0];
        let ending = diagnostics.first().map_or(out.as_str(), |(message, _)| message);
        let kinds = [
            "&x",
            "halt",
            "assertion",
            "postcondition",
            "(preserved)",
            "variant `",
            "index",
            "is not empty",
            "keeps the",
        ];
        endings.extend(kinds.into_iter().filter(|kind| ending.contains(kind)));
    }
    assert!(endings.len() >= 8, "the programs end in too few ways: {endings:?}");
}

#[test]
fn the_gallery_computes_what_it_proves() {
    let runs: [(&str, &[&str], &str); 5] = [
        ("quicksort", &["[5; -1; 4; 1; 4]"], "&a = [-1; 1; 4; 4; 5]\n"),
        ("fast_power", &["2", "70"], "1180591620717411303424\n"),
        ("mccarthy", &["--entry", "recursive", "80"], "91\n"),
        ("list_reversal", &["[1; 2]"], "Cons 2 (Cons 1 Nil)\n"),
        ("binomial", &["k=2", "6"], "15\n"),
    ];
    for (name, arguments, expected) in runs {
        assert_runs(
            &std::fs::read_to_string(repository(&format!("proofs/while/{name}.while"))).unwrap(),
            arguments,
            0,
            expected,
        );
    }
}

#[test]
fn a_bare_program_shows_its_variables_or_halts() {
    let text = "if n < 0 then halt else skip; let twice = n + n; n := 0; assume { twice < 9 }";
    assert_runs(text, &["3"], 0, "n = 0\ntwice = 6\n");
    assert_runs(text, &["-3"], 0, "halt\n");
    assert_runs(text, &["5"], 0, "halt\n");
}

#[test]
fn checks_that_share_a_span_are_told_apart() {
    let text = "procedure f (a: int8, b: int8) returns (q: int8) begin q := a / b end";
    assert_runs(text, &["-7", "2"], 0, "-4\n");
    assert_runs(text, &["1", "0"], 1, "the divisor `b` is not zero");
    assert_runs(text, &["-128", "-1"], 1, "`a / b` fits in int8");
}

#[test]
fn recursion_checks_its_variant() {
    let text = "procedure f (n: int) variant { n } begin if n <> 0 then f(n - 2) fi end";
    assert_runs(text, &["4"], 0, "");
    assert_runs(text, &["3"], 1, "variant `n` decreases");
}

#[test]
fn an_unassigned_result_has_no_value() {
    assert_runs("procedure f () returns (r: int) begin skip end", &[], 0, "_\n");
    assert_runs(
        "procedure f () returns (r: int) begin if r > 0 then r := 1 fi end",
        &[],
        1,
        "cannot tell how the run goes on",
    );
}

#[test]
fn fuel_and_depth_end_endless_runs() {
    assert_runs("while true do skip done", &["--fuel", "500"], 1, "out of fuel");
    for semantics in &SEMANTICS[..2] {
        let output = comav("run", "procedure f () begin f() end", &["--semantics", semantics]);
        assert!(output.status == 1 && output.stderr.contains("nested calls"), "{}", output.text());
    }
}

#[test]
fn each_semantics_traces_its_own_rules() {
    let expected = [
        "[loop-unfold] while n > 0",
        "  [assign] n := n - 1  => n = 0",
        "approximation 1 is undefined",
        "[write] &n <- 0",
    ];
    for (semantics, line) in SEMANTICS.into_iter().zip(expected) {
        let output = comav("run", "while n > 0 do n := n - 1 done", &["2", "--trace", "--semantics", semantics]);
        assert!(output.stdout.contains(line) && output.stdout.ends_with("\nn = 0\n"), "{}", output.text());
    }
}

#[test]
fn bad_arguments_are_refused() {
    let project = Project::with("a.while", "procedure first (count: uint8, flags: array bool) begin end");
    let refused: [(&[&str], &str); 7] = [
        (&["1"], "takes 2 argument(s), but has 1"),
        (&["256", "[]"], "does not fit in uint8"),
        (&["1", "[2]"], "is not a value of type"),
        (&["cuont=1", "[]"], "did you mean `count`?"),
        (&["count=1", "count=2"], "given twice"),
        (&["--entry", "frist"], "did you mean `first`?"),
        (&["--semantics", "naturel"], "did you mean `natural`?"),
    ];
    for (arguments, message) in refused {
        let output = project.run(&[&["run", "a.while"], arguments].concat());
        assert!(output.status == 2 && output.stderr.contains(message), "{arguments:?}: {}", output.text());
    }
}
