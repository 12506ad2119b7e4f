//! `run` and `lower --to cam`.

use crate::common::{Output, Project};
use crate::generate;
use comav::frontend::miniml::cam::{self, Version};
use comav::frontend::miniml::natural::{self, Recursion};
use comav::logic::theory::Theory;

const SEMANTICS: [&str; 5] = ["natural", "natural-cyclic", "cam", "cam-rplac", "cam-fold"];

fn run(text: &str, arguments: &[&str]) -> Output {
    Project::with("a.mml", text).run(&[&["run", "a.mml"], arguments].concat())
}

#[test]
fn every_semantics_computes() {
    let text = "let rec fact n = if n = 0 then 1 else n * fact (n - 1)
        let rec even n = n = 0 || odd (n - 1) and odd n = n <> 0 && even (n - 1)
        let rec iterate f n = if n = 0 then fun x -> x else fun x -> f (iterate f (n - 1) x)
        let main = assert (1 - 2 - 3 = -4); fact 21, (even 7, odd 7), iterate (( * ) 2) 10 1, -7 / 2, -7 mod 2, fact";
    for semantics in SEMANTICS {
        let output = run(text, &["--semantics", semantics]);
        assert_eq!(output.text(), "(51090942171709440000, ((false, true), (1024, (-4, (1, <fun>)))))\n");
    }
}

#[test]
fn arguments_are_typed_expressions() {
    let text = "let apply f (a, b) = f a + b";
    assert_eq!(run(text, &["--entry", "apply", "fun x -> x * x", "(-3, 1)"]).stdout, "10\n");
    assert_eq!(run(text, &["fun x -> x", "true"]).status, 2);
    assert_eq!(run(text, &["--entry", "aply"]).status, 2);
    assert_eq!(run(text, &["--semantics", "secd"]).status, 2);
    assert_eq!(run("let main () = 1", &[]).stdout, "1\n");
    assert_eq!(run("let x = 2 in x * x", &[]).stdout, "4\n");
}

#[test]
fn every_semantics_checks_contracts() {
    for (text, message) in [
        ("let main = 1 / 0", "division by zero"),
        ("let () = assert (1 = 2) let main = 0", "the assertion fails"),
        ("let main = let x = 3 in assert { x > 3 }", "x = 3"),
        ("let f a (b, c) requires { a < c } = b let main = f 2 (0, 1)", "the precondition fails"),
        ("let f n ensures { result > n } = n let main = f 2", "the postcondition fails"),
        ("let rec f n variant { n } = g n and g n variant { n } = f (n - 1) let main = f 2", "does not decrease"),
        ("let rec f n variant { n } = f (n - 1) let main = f 2", "old variant = -1"),
        ("let main = fst = snd", "cannot compare functions"),
        ("let rec f x = f (x * x) let main = f 3", "past the limit"),
        ("let rec f x = f x let main = f 0", "out of fuel"),
    ] {
        for semantics in SEMANTICS {
            let output = run(text, &["--semantics", semantics, "--fuel", "10000"]);
            assert!(output.status == 1 && output.stderr.contains(message), "{semantics}: {text}\n{}", output.text());
        }
    }
}

#[test]
fn a_formula_that_cannot_be_evaluated_is_reported() {
    let output = run("predicate p int let main = assert { p 1 }; 2", &[]);
    assert!(output.status == 0 && output.stdout == "2\n" && output.stderr.contains("not checked"), "{}", output.text());
}

#[test]
fn prints_the_code_of_each_machine() {
    let project = Project::with("a.mml", "let rec main x = x");
    let code = |target| project.run(&["lower", "a.mml", "--to", target]).stdout;
    assert_eq!(code("cam"), "push; cur_rec(cdr); cons; cdr\n");
    assert_eq!(code("cam-fold"), "fold(cdr); cdr\n");
    assert_eq!(code("cam-rplac"), "push; quote(?); cons; push; cur(cdr); swap; rplac; cdr\n");
    assert_eq!(project.run(&["lower", "a.mml", "--to", "natural"]).status, 2);
}

#[test]
fn a_trace_shows_the_stack() {
    let trace = run("let main = (1, true)", &["--semantics", "cam", "--trace"]).stdout;
    let lines: Vec<String> = trace.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(
        lines[2..6],
        ["quote(1) 1 . () . ()", "swap () . 1 . ()", "quote(true) true . 1 . ()", "cons (1, true) . ()"]
    );
    assert_eq!(lines.last().unwrap(), "(1, true)");
}

/// On a test's own small stack.
#[test]
fn a_million_nested_calls_take_no_native_stack() {
    let expr = generate::kernel("let rec f n = if n = 0 then 0 else - f (n - 1) let main = f 1000000");
    let theory = Theory::default();
    let monitor = || crate::monitor(&theory);
    assert_eq!(natural::evaluate(&expr, Recursion::Closures, &mut monitor()).unwrap().to_string(), "0");
    assert_eq!(cam::execute(&cam::compile(&expr, Version::CurRec).unwrap(), &mut monitor()).unwrap().to_string(), "0");
}

#[test]
fn a_long_chain_of_closures_is_freed_with_no_native_stack() {
    let expr = generate::kernel("let rec f n k = if n = 0 then k else f (n - 1) (fun x -> k x) let main = f 50000 not");
    let theory = Theory::default();
    let monitor = || crate::monitor(&theory);
    for recursion in [Recursion::Closures, Recursion::Cyclic] {
        assert_eq!(natural::evaluate(&expr, recursion, &mut monitor()).unwrap().to_string(), "<fun>");
    }
    for version in [Version::CurRec, Version::Fold, Version::Rplac] {
        assert_eq!(cam::execute(&cam::compile(&expr, version).unwrap(), &mut monitor()).unwrap().to_string(), "<fun>");
    }
}

#[test]
fn distant_variables_are_found() {
    let definitions: String = (1..500).map(|n| format!("let rec f{n} x = x + f{} 0 + {n}\n", n / 2)).collect();
    let calls: Vec<String> = (1..500).rev().map(|n| format!("f{n} 1")).collect();
    let text = format!("let f0 x = x\n{definitions}let main = {}", calls.join(" + "));
    let halves = |n: u32| std::iter::successors(Some(n), |&n| (n > 1).then_some(n / 2)).sum::<u32>();
    for semantics in SEMANTICS {
        let expected = (1..500).map(|n| halves(n) + 1).sum::<u32>();
        assert_eq!(run(&text, &["--semantics", semantics]).text(), format!("{expected}\n"));
    }
}
