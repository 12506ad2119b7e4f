//! What a failing run can go through, and what is shown of it.

use crate::common::*;
use serde_json::{Value, json};

fn only_failure(report: &Value) -> Value {
    let [failure] = failures(report)[..] else { panic!("one failure is expected in {report:#}") };
    assert_eq!(
        (&failure["status"], &failure["counterexample"]["replayed"]),
        (&json!("refuted"), &json!(true)),
        "{failure:#}"
    );
    failure.clone()
}

fn failure(name: &str, text: &str) -> Value {
    only_failure(&Project::with(name, text).verify(&[name]))
}

/// Those of the one failing run, with no time spent on proofs.
fn inputs_in(name: &str, text: &str) -> Value {
    let mut runs = crate::evidence::runs(&prover(), name, text, comav::prove::Stage::Thorough);
    assert_eq!(runs.len(), 1, "{runs:?}");
    runs.pop_first().unwrap().1.inputs.into_iter().collect()
}

fn inputs(text: &str) -> Value {
    inputs_in("a.coma", &format!("use int.Int use seq.Seq use coma.Std\n{text}"))
}

/// The line and column of the conjunct that is pointed at.
fn conjunct(failure: &Value) -> (u64, u64) {
    let mut related = failure["related"].as_array().unwrap().iter();
    let span = &related.find(|each| each["message"].as_str().unwrap().starts_with("this conjunct")).unwrap()["span"];
    (span["line"].as_u64().unwrap(), span["column"].as_u64().unwrap())
}

fn tank(change: impl Fn(&str) -> String) -> Project {
    let project = Project::with("verif/fill.coma", change(include_str!("cases/verif/fill.coma")));
    project.write("src/lib.rs", include_str!("cases/tank.rs.txt"));
    project.write("prelude/creusot/prelude.coma", include_str!("cases/creusot/prelude.coma"));
    project
}

#[test]
fn a_run_through_creusots_code_is_shown_as_rust() {
    let failure = only_failure(&tank(str::to_owned).verify(&["-L", "prelude", "verif"]));
    let found = &failure["counterexample"];
    let [tank, doses] = ["tank", "doses"].map(|name| found["values"][name].as_str().unwrap());
    assert!(tank.starts_with("&mut Tank { level: ") && doses.starts_with("vec![2"), "{found:#}");
    let lines: Vec<&Value> = found["path"].as_array().unwrap().iter().map(|place| &place["line"]).collect();
    assert_eq!(lines, [11, 13, 14, 15, 16, 17, 19, 14]);
    assert_eq!(found["definitions"], json!(["inv_Tank", "invariant_Tank"]));
    assert_eq!(conjunct(&failure), (7, 16));
}

#[test]
fn the_same_code_is_proved_once_it_is_right() {
    let project = tank(|text| text.replace("(Word.t'int i)) <= 10}", "(Word.t'int i)) <= 1}"));
    assert_eq!(project.verify(&["-L", "prelude", "verif"])["files"][0]["status"], "proved");
}

#[test]
fn a_check_that_nothing_calls_is_made_where_it_stands() {
    let text = "predicate even int  axiom def: forall n [even n]. even n = (n = 0 \\/ n = 2)
      let f (n: int) {0 <= n <= 2} = halt [ check -> (! {even n} any) ]";
    assert_eq!(inputs(text), json!({ "n": "1" }));
}

#[test]
fn a_run_goes_through_the_contract_that_a_handler_extracts() {
    let text = "let step [@coma:extspec] (x: int) (k (y: int)) = k {x + 3}
      let call (x: int) (k (y: int) {step'post'k x y}) = any
      let f (x: int) {} = call {x} (fun (y: int) -> {y <> 5003} halt)";
    assert_eq!(inputs(text), json!({ "x": "5000" }));
}

#[test]
fn a_function_that_axioms_define_is_run_by_them() {
    let text = "function twice int : int
      axiom base: twice 0 = 0
      axiom step: forall n. n >= 0 -> twice (n + 1) = twice n + 2
      goal small: forall n. n >= 0 -> twice n < 9";
    assert_eq!(inputs(text), json!({ "n": "5" }));
}

#[test]
fn the_inputs_shown_falsify_the_claim() {
    assert_eq!(inputs("goal even: forall n. exists h. n = 2 * h"), json!({ "n": "1" }));
}

#[test]
fn a_quantifier_is_bounded_by_either_side_of_a_disjunction() {
    let text = "let f (s: seq int) (i: int) {0 <= i < length s}
      {forall k. 0 <= k < i \\/ i < k < length s -> s[k] = 1} = {length s < 3 \\/ i > 0} halt";
    assert_eq!(inputs(text), json!({ "s": "[0; 1; 1]", "i": "0" }));
}

#[test]
fn a_variable_that_is_only_compared_needs_no_bound() {
    let text = "use seq.Occ
      let f (s: seq int) {forall x. occ_all x s <= 1} {exists x. x <> 0 /\\ occ_all x s = 0} = {length s < 2} halt";
    let shown = inputs(text);
    assert!(["[0; 1]", "[1; 0]"].contains(&shown["s"].as_str().unwrap()), "{shown}");
}

#[test]
fn inputs_are_shrunk() {
    let text = "let f (s: seq int) (n: int) {} = {length s < 3 \\/ s[1] < 7} halt";
    assert_eq!(inputs(text), json!({ "s": "[0; 7; 0]", "n": "0" }));
}

#[test]
fn an_invariant_that_is_false_on_a_long_input_is_not_called_weak() {
    let shown = inputs_in("a.while", include_str!("cases/false_invariant.while"));
    assert_eq!(shown["a"], format!("[{}]", ["0"; 11].join("; ")));
}

#[test]
fn the_conjunct_is_found_within_a_predicate_and_a_quantifier() {
    let failure = failure("a.while", include_str!("cases/conjunct_in_predicate.while"));
    let found = &failure["counterexample"];
    assert_eq!((&found["definitions"], &found["witnesses"]), (&json!(["percentages"]), &json!({ "k": "0" })));
    assert_eq!(conjunct(&failure), (5, 5));
}

#[test]
fn and_also_where_no_run_fails() {
    let text = "use int.Int\npredicate fine (n: int) = n >= 0 /\\\n  n <= 1
      let one (k (n: int) {n >= 0}) = (! k {1})  let f {} = one (fun (n: int) -> {fine n} any)";
    let report = Project::with("a.coma", text).verify(&["a.coma"]);
    assert_eq!(failures(&report)[0]["counterexample"]["replayed"], false);
    assert_eq!(conjunct(failures(&report)[0]), (3, 3));
}

#[test]
fn floats_have_values() {
    let text = "use ieee_float.Float32
      let square (x: t) {is_positive x} (k (y: t) {not (eq y (1522756.0: t))}) = k {mul RNE x x}";
    let project = Project::with("a.coma", text);
    let found = &only_failure(&project.verify(&["a.coma"]))["counterexample"];
    assert_eq!(found["values"]["x"], "1234.0");
    assert_eq!(project.shell(found["command"].as_str().unwrap()).status, 1);
    for (argument, result) in [("0.1", "0.010000001"), ("1.0e30", "inf"), ("3", "9.0")] {
        assert_eq!(project.run(&["run", "a.coma", argument]).stdout, format!("k\n{result}\n"));
    }
    assert!(project.run(&["run", "a.coma", "(-inf)"]).stderr.contains("x = -inf"));
}

#[test]
fn a_run_does_not_pass_a_check_on_the_word_of_a_lemma() {
    let text = "function g (k: int) : int
      predicate bounded (n: int) = forall k. k > n -> g k > 0
      lemma wrong: forall n [bounded n]. bounded n
      procedure p (n: int) begin assert { bounded n }; assert { n <> 33 } end";
    let report = Project::with("a.while", text).verify(&["a.while"]);
    let [_, later] = failures(&report)[..] else { panic!("two failures are expected in {report:#}") };
    assert_ne!(later["counterexample"]["replayed"], true);
}

#[test]
fn a_run_passes_a_check_that_cannot_be_evaluated_only_if_it_is_proved() {
    let coma = "use int.Int function g int : int let f (n: int) {} = {forall k. k > n -> CLAIM} {n <> 7001} any";
    let source = "function g (k: int) : int
      procedure f (n: int) returns (r: int) begin assert { forall k. k > n -> CLAIM }; r := n; assert { r <> 1 } end";
    for (name, text, input) in [("a.coma", coma, "7001"), ("a.while", source, "1")] {
        let found = failure(name, &text.replace("CLAIM", "2 * k > 2 * n + 1"));
        assert_eq!(found["counterexample"]["values"]["n"], input);
        let report = Project::with(name, text.replace("CLAIM", "g k > 0")).verify(&[name]);
        let [_, later] = failures(&report)[..] else { panic!("two failures are expected in {report:#}") };
        assert_ne!(later["counterexample"]["replayed"], true);
    }
}

#[test]
fn an_inductive_predicate_is_run_by_its_rules() {
    let text = "use int.Int
      inductive even int = | Zero: even 0 | Step: forall n. n >= 0 -> even n -> even (n + 2)
      inductive idle int = | Again: forall n. idle n -> idle n
      let main (n: int) (return) = {even n} {idle n} return";
    let project = Project::with("a.coma", text);
    let [holds, fails] = ["6", "7"].map(|argument| project.run(&["run", "a.coma", argument]));
    assert_eq!((holds.status, fails.status), (0, 1), "{}", holds.text());
    assert_eq!(holds.stderr.matches("this was not checked").count(), 1, "{}", holds.text());
}

#[test]
fn a_short_sequence_can_refute_a_claim_about_all() {
    let text = "procedure f (a: array int)
      ensures { forall other: array int. length other = length a = 2 -> other[0] = other[1] } begin skip end";
    assert_eq!(inputs_in("a.while", text), json!({ "a": "[0; 0]" }));
}

#[test]
fn a_variable_is_bounded_through_a_multiple() {
    let text = "let f (s: seq int) {forall p. 0 <= p /\\ 2 * p + 1 < length s -> s[2 * p + 1] = s[p] + 5000} =
      (! {length s <> 2 \\/ s[0] <> 0} halt)";
    assert_eq!(inputs(text), json!({ "s": "[0; 5000]" }));
}

#[test]
fn a_failing_run_puts_off_the_long_attempts_of_its_own_declaration() {
    let text = "use int.Int use coma.Std
      function f int : int
      axiom down: forall x [f x]. f x > f (x + 1)
      let h (n: int) {} = if {n = 3} (-> {[@expl:endless] f 0 > 0} halt) (-> {n <> 4} halt)";
    let project = Project::with("a.coma", text);
    let is_put_off = |options: &[&str]| {
        let report = project.run(&[&["verify", "--format", "json", "a.coma"], options].concat()).json();
        failures(&report).iter().map(|failure| failure["reason"] == comav::prove::PUT_OFF).collect::<Vec<_>>()
    };
    for jobs in ["1", "2"] {
        assert_eq!(is_put_off(&["--timeout", "120", "--jobs", jobs]), [true, false]);
    }
    let with_baseline = ["--timeout", "1", "--baseline", "open.json", "--update-baseline"];
    assert_eq!(is_put_off(&with_baseline), [false, false]);
}
