//! An error in one declaration leaves the others their verdicts, and nothing is proved from it.

use crate::common::*;
use serde_json::Value;

/// Verifies a file that has an error, and returns its report.
#[track_caller]
fn assert_partial(name: &str, text: &str, with_verdicts: &[&str], failing: &[&str]) -> Value {
    let output = Project::with(name, text).run(&["verify", "--format", "json", "--timeout", "120", name]);
    let report = output.json();
    assert_eq!((output.status, &report["files"][0]["status"]), (2, &"error".into()), "{text}");
    assert_eq!(Vec::from_iter(owners(obligations(&report))), with_verdicts, "{text}\n{report:#}");
    assert_eq!(Vec::from_iter(owners(failures(&report))), failing, "{text}");
    report
}

/// `HOLE` stands in the declaration `broken`. The file must verify with the first filler, and recover from the others.
#[track_caller]
fn assert_recovers(name: &str, text: &str, [right, wrong @ ..]: [&str; 4]) {
    let whole = Project::with(name, text.replace("HOLE", right)).verify(&[name]);
    assert!(owners(obligations(&whole)).contains("caller"), "{whole:#}");
    for filler in wrong {
        let report = assert_partial(name, &text.replace("HOLE", filler), &["bad", "good"], &["bad"]);
        assert!(report["files"][0]["diagnostics"].to_string().contains("`caller` is not verified"), "{report:#}");
    }
}

#[test]
fn each_language_recovers_from_type_errors_syntax_errors_and_stray_characters() {
    let coma = "use int.Int
let good (x: int) (k (y: int) { y > x }) {} = k {x + 1}
let broken (x: int) (k (y: int) { y > x }) {} = k {HOLE}
let caller (k (y: int) { y > 0 }) {} = broken {0} k
goal bad: forall x: int. x > 0";
    assert_recovers("a.coma", coma, ["x + 1", "true", "x + (", "x § 1"]);
    let imperative = "procedure caller (x: int) returns (y: int) ensures { y > x } begin y := broken(x) end
procedure broken (x: int) returns (y: int) ensures { y > x } begin y := HOLE end
procedure good (x: int) returns (y: int) ensures { y > x } begin y := x + 1 end
procedure bad (x: int) returns (y: int) ensures { y > x } begin y := x end";
    assert_recovers("a.while", imperative, ["x + 1", "true", "x + (", "x § 1"]);
    let sizes = "let good (X: ['n]int) requires { 'n > 0 } = X[0]
let broken (X: ['n]int) requires { 'n > 0 } =
  let z = HOLE in
  X[0] + z
let caller (X: [3]int) = broken (X)
let bad (X: ['n]int) = X[0]";
    assert_recovers("a.sz", sizes, ["1", "missing", "1 + (", "1 § 1"]);
    let functional = "let good x ensures { result > x } = x + 1
let broken x ensures { result > x } =
  let z = HOLE in
  x + z
let caller x ensures { result > x } = broken x
let bad x ensures { result > x } = x";
    assert_recovers("a.mml", functional, ["1", "true", "1 + (", "1 § 1"]);
    let circuit = "node same (a: u8) returns (b: u8) let b = a tel
node broken (a: u8) returns (b: u8) let b = HOLE tel
lemma caller (a: u8) ensures broken(a) = a
lemma good (a: u8) ensures same(a) = a
lemma bad (a: u8) ensures same(a) = ~a";
    assert_recovers("a.ua", circuit, ["a", "missing", "a ^ (", "a § a"]);
}

#[test]
fn a_name_does_not_fall_back_on_what_a_faulty_declaration_hides() {
    let faulty = [
        "function abs (x: int) : int = true",
        "function abs (x: int) : int = (",
        "functon abs (x: int) : int = x",
        "function other (x: int) : int = true with abs (x: int) : int = x",
        "type t = { abs: nowhere }",
        "function (>=) (x y: int) : bool = 1",
        "use int.Abs as",
    ];
    for declaration in faulty {
        let text = format!(
            "use int.Int\nuse int.Abs\ngoal first: 1 = 1\nconstant c: int\n{declaration}\ngoal g: forall x. abs x >= 0"
        );
        assert_partial("a.coma", &text, &["first"], &[]);
    }
    let hides_if = "use coma.Std\ngoal first: 1 = 1\nlet if (b: bool) (t) (e) = {1} t\nlet h {} = if {true} halt fail";
    assert_partial("a.coma", hides_if, &["first"], &[]);
}

#[test]
fn a_faulty_fact_proves_nothing_and_refutes_nothing() {
    let report = assert_partial("a.coma", "constant c: int\naxiom a: c = 1 /\\ 2\ngoal g: c = 1", &["g"], &["g"]);
    assert_eq!(failures(&report)[0]["status"], "unknown");
    let report = assert_partial("a.coma", "constant c: int\nlemma a: false /\\ 2\ngoal g: c = 1", &["g"], &["g"]);
    assert_eq!(failures(&report)[0]["status"], "refuted");
}

#[test]
fn an_error_reaches_only_the_modules_that_use_its_own() {
    let text = "module A\n  constant c: int = true\nend
module B\n  constant c: int = 1\n  goal apart: c = 1\nend
module C\n  use B\n  use A\n  goal user: c = 1\nend";
    assert_partial("a.coma", text, &["apart"], &[]);
}

#[test]
fn a_syntax_error_does_not_hide_a_type_error_elsewhere() {
    let output =
        Project::with("a.coma", "goal one: (\ngoal two: 1 = true\n").run(&["check", "--format", "json", "a.coma"]);
    let report = output.json();
    let columns = report["files"][0]["diagnostics"].as_array().unwrap().iter().map(|each| &each["span"]["column"]);
    assert_eq!((output.status, columns.collect::<Vec<_>>()), (2, vec![&1.into(), &11.into()]), "{report:#}");
}
