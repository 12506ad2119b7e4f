//! `comav run` on Coma, and the three things that replay can say.

use crate::common::{Output, Project, failures, repository};
use serde_json::Value;

const HEADER: &str = "use int.Int use list.List use seq.Seq use coma.Std\n";

fn project(text: &str) -> Project {
    Project::with("a.coma", format!("{HEADER}{text}"))
}

fn run(text: &str, arguments: &[&str]) -> Output {
    project(text).run(&[&["run", "a.coma"], arguments].concat())
}

#[track_caller]
fn assert_says(output: &Output, status: i32, message: &str) {
    assert!(output.status == status && output.stderr.contains(message), "{}: {}", output.status, output.text());
}

const COUNT: &str = "let count (n: int) {n >= 0} (done (total: int) {total = n}) =
  loop
  [ loop {i <= n} = if {i < n} (-> [ &i <- i + 1 ] loop) (-> done {i}) ]
  [ &i: int = 0 ]";

#[test]
fn a_run_prints_the_outcome_its_values_and_the_references() {
    for (file, arguments, expected) in [
        ("binomial", &["10", "3"][..], "return\n120\n"),
        ("insert", &["[3; -1; 2]"], "return\nCons (-1) (Cons 2 (Cons 3 Nil))\n"),
        ("post_increment", &["--entry", "postIncr", "-5"], "return\n-5\n&r = -4\n"),
        ("division", &["--entry", "divide", "7", "0"], "by_zero\n"),
        ("division", &["--entry", "divide", "b=0", "7"], "by_zero\n"),
        ("binary_search", &["[1; 4; 9]", "9"], "found\n2\n"),
        ("partition", &["[5; 1; 7; 2]", "3"], "return\n2\n&s = [1; 2; 7; 5]\n"),
        ("fibonacci", &["100"], "return\n354224848179261915075\n"),
        ("average", &["250", "0xFF"], "return\n0xFC\n"),
    ] {
        let path = repository(&format!("proofs/coma/{file}.coma"));
        let output = Project::new().run(&[&["run", &path], arguments].concat());
        assert_eq!((output.status, output.stdout.as_str()), (0, expected), "{file}: {}", output.stderr);
    }
}

#[test]
fn bad_arguments_are_refused() {
    assert_says(&run(COUNT, &[]), 2, "takes 1 argument(s), but has 0");
    assert_says(&run(COUNT, &["true"]), 2, "is not a value of type `int`");
    assert_says(&run(COUNT, &["m=1"]), 2, "has no parameter `m`");
    assert_says(&run(COUNT, &["--entry", "cuont", "1"]), 2, "`count`");
    let positive = "type t = { v: int } invariant { v > 0 } let f (x: t) = halt";
    assert_says(&run(positive, &["{v = 0}"]), 2, "breaks the invariant");
    assert_eq!(run(positive, &["{v = 1}"]).status, 0);
}

#[test]
fn a_false_assertion_fails_and_a_false_assumption_does_not() {
    assert_says(&run(COUNT, &["-1"]), 1, "here n = -1");
    let output = run("let f (x: int) = -{x > 0}- fail", &["0"]);
    assert_eq!((output.status, output.stdout.as_str()), (0, "halt\n"));
    assert_eq!(run("let f (x: int) = -{x > 0}- fail", &["1"]).status, 1);
}

#[test]
fn fuel_bounds_a_run() {
    assert_says(&run("let rec spin = spin", &["--fuel", "1000"]), 1, "out of fuel");
    assert_says(&run(COUNT, &["50", "--fuel", "50"]), 1, "out of fuel");
    assert_eq!(run(COUNT, &["50", "--fuel", "1000"]).stdout, "done\n50\n");
}

#[test]
fn a_trace_shows_calls_and_writes_at_their_lines() {
    let output = run(COUNT, &["1", "--trace"]);
    let lines: Vec<&str> = output.stdout.lines().map(str::trim).collect();
    let steps = ["2 | count (n = 1)", "3 | loop", "4 | if (test = true)", "4 | &i <- 1", "4 | loop"];
    assert_eq!(lines, [&steps[..], &["4 | if (test = false)", "4 | done (total = 1)", "done", "1"]].concat());
}

#[test]
fn recursive_functions_and_bounded_quantifiers_are_checked() {
    let text = "function total (l: list int) : int = match l with Nil -> 0 | Cons h t -> h + total t end
                let f (l: list int) (s: seq int) = {total l = 3} {forall i. 0 <= i < length s -> s[i] > 0} halt";
    let passing = run(text, &["[1; 2]", "[4; 5]"]);
    assert_eq!((passing.status, passing.stderr.as_str()), (0, ""));
    assert_says(&run(text, &["[1; 3]", "[4; 5]"]), 1, "this assertion fails");
    assert_says(&run(text, &["[1; 2]", "[4; 0]"]), 1, "this assertion fails");
}

#[test]
fn a_quantifier_over_the_members_of_a_collection_is_checked() {
    for (library, ty, good, bad) in [
        ("list.Mem", "list", "[1; 99]", "[1; 100]"),
        ("seq.Mem", "seq", "[]", "[100]"),
        ("set.Fset", "fset", "{99}", "{0; 100}"),
    ] {
        let text = format!("use {library} let f (c: {ty} int) = {{forall x. mem x c -> x < 100}} halt");
        assert_eq!(run(&text, &[good]).text(), "halt\n");
        assert_says(&run(&text, &[bad]), 1, "this assertion fails");
    }
}

#[test]
fn an_assertion_that_cannot_be_evaluated_is_named_once() {
    let text = "predicate p int let rec f (n: int) = {p n} {forall x: int. x * x >= 0} if {n > 0} (-> f {n - 1}) halt";
    let output = run(text, &["3"]);
    assert_says(&output, 0, "`p` has no definition");
    assert_says(&output, 0, "the quantifier over `x` is not bounded");
    assert_eq!(output.stderr.matches("this was not checked").count(), 2);
}

#[test]
fn any_goes_on_only_where_its_choice_is_forced() {
    let with = |clause| format!("let next (x: int) (k (y: int) {{{clause}}}) = any let f (k (y: int)) = next {{1}} k");
    assert_eq!(run(&with("y = x + 1"), &[]).stdout, "k\n2\n");
    assert_says(&run(&with("y > x"), &[]), 1, "cannot tell how the run goes on");
}

#[test]
fn long_chains_of_continuations_unwind() {
    let text = "let rec depth (n: int) (k (d: int)) =
                  if {n = 0} (-> k {0}) (-> depth {n - 1} (fun (d: int) -> k {d + 1}))";
    assert_eq!(run(text, &["20000"]).stdout, "k\n20000\n");
}

fn counterexample(text: &str) -> (Project, Value) {
    let project = project(text);
    let report = project.verify(&["a.coma"]);
    let [failure] = failures(&report)[..] else { panic!("one failure is expected in {report:#}") };
    let found = failure["counterexample"].clone();
    (project, found)
}

#[test]
fn the_command_of_a_failing_run_reproduces_it() {
    for text in [
        "let f (x: int) {} = {x <> -7} halt",
        "let f (l: list (int, bool)) {} = {l <> Cons (-1, true) Nil} halt",
        "let f (&s: seq int) {length s = 2} = {s[0] <= s[1]} halt",
        "type point = { x: int; y: int } let f (p: point) {} = {p.x <= p.y} halt",
        "use bv.BV8 let f (b: t) {} = {ult b (add b one)} halt",
        "use real.RealInfix let f (x: real) {} = {x <> -0.5} halt",
        "type digit = < range 1 9 > let f (d: digit) {} = {digit'int d <> 7} halt",
        "let f < 'a > (x y: 'a) {} = {x = y} halt",
        "let need (x: int) {x > 0} = halt let f (x: int) {} = need {x * x}",
        "let opened (x: int) = (? (! {x > 0} halt)) let f {} = opened {0}",
        "let inlined (x: int) = inner [ inner {} -> {x > 0} halt ] let f {} = inlined {0}",
    ] {
        let (project, found) = counterexample(text);
        assert_eq!(found["replayed"], true, "{text}: {found:#}");
        assert_says(&project.shell(found["command"].as_str().unwrap()), 1, "assertion fails");
    }
}

#[test]
fn replay_takes_the_choice_of_any_from_the_model() {
    let (_, found) =
        counterexample("let pick (k (n: int) {n > 0}) = any let f {} = pick (fun (n: int) -> {n <> 4321} halt)");
    assert_eq!((&found["replayed"], &found["at_failure"]["n"]), (&true.into(), &"4321".into()));
    assert!(found["command"].is_null(), "`comav run` cannot make that choice");
}

#[test]
fn correct_code_blames_its_weak_annotation() {
    let hidden = "let double (x: int) {} (k (y: int) {y >= x \\/ y < 0}) = k {x + x}
                  let f {} = double {2} (fun (y: int) -> {y = 4} halt)";
    for (text, expected) in
        [(&*COUNT.replace("i <= n", "i >= 0"), "the invariant of `loop`"), (hidden, "the contract of `double`")]
    {
        let (_, found) = counterexample(text);
        assert_eq!((&found["replayed"], &found["weak_annotation"]["message"]), (&false.into(), &expected.into()));
    }
}

/// The only runs that can be followed to their end are those that avoid the bug.
#[test]
fn an_annotation_is_not_blamed_while_runs_are_cut_short() {
    let (_, found) = counterexample(
        "let rec f (n: int) {n >= 0} (k (r: int) {r = n}) =
           if {n = 0} (-> k {0}) (-> f {n - 1} (fun (r: int) -> -{forall x. x * x >= r - n}- k {r + 2}))",
    );
    assert!(found["replayed"] != true && found["weak_annotation"].is_null(), "{found:#}");
}

#[test]
fn an_undefined_predicate_is_given_a_meaning() {
    let (_, found) = counterexample("predicate p int let f (x: int) {} = {p x} halt");
    assert!(found["replayed"] == true && found["command"].is_null(), "{found:#}");
}
