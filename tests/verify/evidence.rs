//! What `proved` rests on: a solver's answer or a named rule, a second opinion, and no open obligation in silence.

use crate::common::*;
use serde_json::{Value, json};
use std::os::unix::fs::PermissionsExt;

const EASY: &str = "use int.Int goal g: forall x. x > 1 -> x > 0";
/// No solver decides it, and each soon says so.
const OPEN: &str = "use real.Real use real.Square goal g: sqrt (-1.0) = 0.0";

const FALSE_ON_FLOATS: [&str; 2] = [
    "use real.Real use ieee_float.Float64 goal bad: forall a. is_normal a -> is_positive a -> to_real a >= 1.0",
    "use ieee_float.Float32 goal bad: forall x: real. is_finite (from_real RNE x)",
];
const TRUE_ON_NAN: &str =
    "use ieee_float.Float64 function g t : int goal good: forall a b. is_nan a -> is_nan b -> g a = g b";

fn verify_with(project: &Project, variables: &[&str], options: &[&str]) -> (i32, Value) {
    let mut command =
        project.command(&[&["verify", "--format", "json", "--timeout", "120", "a.coma"], options].concat());
    let output = command.envs(variables.iter().map(|name| (name, "1"))).output().unwrap();
    (output.status.code().unwrap(), serde_json::from_slice(&output.stdout).unwrap_or_default())
}

fn with_solver(text: &str, script: &str) -> Project {
    let project = Project::with("a.coma", text);
    project.write("solver.sh", format!("cat > /dev/null; {script}"));
    project
}

fn reason(report: &Value) -> &str {
    obligations(report)[0]["reason"].as_str().unwrap_or_else(|| panic!("{report:#}"))
}

#[test]
fn each_proof_names_its_solver_or_its_rule() {
    let text = "use int.Int use coma.Std
        goal folded: 1 + 1 = 2
        goal solved: forall x. x > 1 -> x > 0
        goal bad: forall x. x > 0
        let repeated (x: int) { x > 0 } = { x > 0 } halt";
    let report = Project::with("a.coma", text).verify(&["a.coma"]);
    let evidence: Vec<&Value> = obligations(&report).into_iter().map(|each| &each["evidence"]).collect();
    let rule = |name| json!({ "by": "comav", "confirmed": false, "rule": name });
    assert_eq!(
        evidence,
        [&rule("simplified"), &json!({ "by": "z3", "confirmed": false }), &Value::Null, &rule("stated")]
    );
}

#[test]
fn floats_get_their_right_verdicts_and_a_second_opinion() {
    if !on_pinned_z3() {
        return;
    }
    for text in FALSE_ON_FLOATS {
        assert_eq!(verify_with(&Project::with("a.coma", text), &[], &[]).1["summary"]["refuted"], 1, "{text}");
    }
    let (_, report) = verify_with(&Project::with("a.coma", TRUE_ON_NAN), &[], &[]);
    assert_eq!(obligations(&report)[0]["evidence"], json!({ "by": "z3", "confirmed": true }));
}

#[test]
fn an_old_z3_is_not_believed_where_it_is_known_to_be_wrong() {
    let old = ["COMAV_SYSTEM_Z3", "COMAV_NO_CVC5"];
    let version = Project::new().command(&["--version"]).env(old[0], "1").output().unwrap().stdout;
    if !String::from_utf8_lossy(&version).contains("(Z3 4.") {
        assert!(std::env::var_os("CI").is_none(), "the system has no old Z3");
        return;
    }
    for text in FALSE_ON_FLOATS {
        assert_eq!(verify_with(&Project::with("a.coma", text), &old, &[]).0, 1, "{text}");
    }
    let converting = FALSE_ON_FLOATS[0].replace("1.0", "0x1.0p-1022");
    let (_, report) = verify_with(&Project::with("a.coma", converting), &old, &[]);
    assert!(reason(&report).contains("known to give wrong answers"), "{report:#}");
    assert_eq!(verify_with(&Project::with("a.coma", TRUE_ON_NAN), &old, &[]).1["summary"]["refuted"], 0);
    let plain = "use ieee_float.Float32 goal g: forall a b. lt a b -> not (lt b a)";
    assert_eq!(verify_with(&Project::with("a.coma", plain), &old, &[]).0, 0);
}

#[test]
fn no_reported_fault_of_a_solver_gives_a_wrong_verdict() {
    let project = Project::with("a.coma", include_str!("cases/solver_reports.coma"));
    let report = project.run(&["verify", "--format", "json", "--timeout", "1", "a.coma"]).json();
    assert!(obligations(&report).len() > 25, "{report:#}");
    for each in obligations(&report) {
        let wrong = if each["owner"].as_str().unwrap().starts_with("bad_") { "proved" } else { "refuted" };
        assert_ne!(each["status"], wrong, "{each:#}");
    }
}

#[test]
fn confirm_asks_cvc5_and_counts_what_it_confirmed() {
    let project = Project::with("a.coma", EASY);
    let (status, report) = verify_with(&project, &[], &["--confirm"]);
    assert_eq!((status, &report["summary"]["confirmed"]), (0, &1.into()));
    assert!(project.run(&["verify", "--confirm", "a.coma"]).stdout.contains("1 of 1 solver proofs confirmed"));
    assert_eq!(verify_with(&project, &["COMAV_NO_CVC5"], &[]).0, 0);
    assert_eq!(verify_with(&project, &["COMAV_NO_CVC5"], &["--confirm"]).0, 2);
}

#[test]
fn solvers_that_disagree_prove_nothing_and_leave_the_query() {
    let project = with_solver(EASY, "echo sat");
    assert_eq!(verify_with(&project, &[], &["--solver", "sh solver.sh"]).0, 0);
    let (status, report) = verify_with(&project, &[], &["--solver", "sh solver.sh", "--confirm"]);
    assert_eq!((status, &report["summary"]["proved"]), (3, &0.into()));
    let saved = reason(&report).split("saved in ").nth(1).unwrap().split(" for a").next().unwrap();
    assert!(project.read(saved).contains("(check-sat"));

    let project = with_solver("use int.Int goal bad: forall x. x > 0", "echo unsat");
    let (status, report) = verify_with(&project, &[], &["--solver", "sh solver.sh", "--confirm"]);
    assert!(status == 3 && reason(&report).starts_with("solvers disagree"), "{report:#}");
}

#[test]
fn a_broken_solver_is_reported_as_that() {
    let (_, report) = verify_with(&with_solver(OPEN, "echo '(error \"no\")'"), &[], &["--solver", "sh solver.sh"]);
    assert!(reason(&report).starts_with("solver error: sh solver.sh printed (error"), "{report:#}");
    let (_, report) = verify_with(&with_solver(OPEN, "echo unsat; echo sat"), &[], &["--solver", "sh solver.sh"]);
    assert!(reason(&report).starts_with("solver error"), "{report:#}");

    let project = with_solver(OPEN, "echo unsat");
    std::fs::set_permissions(project.path("solver.sh"), PermissionsExt::from_mode(0o644)).unwrap();
    let (status, report) = verify_with(&project, &[], &["--solver", "./solver.sh"]);
    assert!(status == 3 && reason(&report).contains("cannot start"), "{report:#}");

    let project = Project::with("a.coma", EASY);
    let mut command = project.command(&["verify", "a.coma"]);
    let output = command.env("COMAV_Z3_LIBRARY", "a.coma").env("COMAV_NO_CVC5", "1").output().unwrap();
    assert!(output.status.code() == Some(3) && String::from_utf8_lossy(&output.stdout).contains("z3 cannot start"));
}

#[test]
fn an_answer_does_not_count_if_the_command_then_fails() {
    for script in ["echo unsat; exit 1", "echo unsat; kill -SEGV $$"] {
        let (status, report) = verify_with(&with_solver(OPEN, script), &[], &["--solver", "sh solver.sh"]);
        assert!(status == 1 && reason(&report).starts_with("crash"), "{report:#}");
    }
}

#[test]
fn a_second_solver_that_fails_or_changes_its_mind_is_not_passed_over() {
    let options = ["--solver", "sh solver.sh", "--confirm"];
    let (status, report) = verify_with(&with_solver(EASY, "echo '(error \"no\")'"), &["COMAV_NO_CVC5"], &options);
    let warning = report["files"][0]["diagnostics"][0]["message"].as_str().unwrap();
    assert!(status == 0 && warning.contains("no second opinion: solver error"), "{report:#}");
    let project = with_solver(EASY, "[ -e asked ] && echo sat || echo unknown; touch asked");
    assert_eq!(verify_with(&project, &["COMAV_NO_CVC5"], &options).0, 3);
}

#[test]
fn a_model_refutes_nothing_where_an_input_may_have_no_value() {
    let text = "use int.Int type p = { v: int } invariant { v < v } goal g: forall a: p, n. n > 0";
    let (_, report) = verify_with(&Project::with("a.coma", text), &[], &["--filter", "g"]);
    assert_eq!(report["summary"]["refuted"], 0);
}

#[test]
fn an_external_answer_is_cached_until_its_command_changes() {
    let project = with_solver(OPEN, "echo run >> runs; echo unsat");
    for _ in 0..2 {
        let (_, report) = verify_with(&project, &[], &["--solver", "sh solver.sh"]);
        assert_eq!(obligations(&report)[0]["evidence"]["by"], "sh solver.sh");
    }
    assert_eq!(project.read("runs"), "run\n");
    project.write("solver.sh", "cat > /dev/null; echo unknown");
    assert_eq!(verify_with(&project, &[], &["--solver", "sh solver.sh"]).0, 1);
}

#[test]
fn instances_are_counted_as_they_grow() {
    let level = |n: usize| format!("function p{} (x: 'a) : int = p{n} (x, 1) + p{n} (x, true)\n", n + 1);
    let levels: String = (0..30).map(level).collect();
    let text = format!("use int.Int function p0 (x: 'a) : int {levels} goal g: p30 1 = 0");
    let (status, report) = verify_with(&Project::with("a.coma", text), &[], &[]);
    assert!(status == 1 && reason(&report).contains("past the limit"), "{report:#}");
}

#[test]
fn an_external_solver_cannot_prove_a_query_that_has_a_model() {
    let project = with_solver("use set.Fset goal g: pick (empty: fset int) = 0", "echo unsat");
    let (status, report) = verify_with(&project, &[], &["--solver", "sh solver.sh"]);
    assert_eq!((status, &obligations(&report)[0]["status"]), (1, &json!("unknown")));
}

/// Only cvc5 gets past the looping axiom, which its proof does not need.
#[test]
fn a_proof_is_confirmed_from_the_facts_that_it_needed() {
    if !on_pinned_z3() {
        return;
    }
    let theory = "use int.Int function f int : int function g int : int function h int int : int predicate p int
        axiom grows: forall x y [f x, f y]. f (h x y) > f x + f y
        axiom step: forall x [p x]. p x -> x < 12 -> p (g x) /\\ g x = x + 1 /\\ f x >= 0";
    let text = format!("{theory} goal reached: p 0 -> p 4");
    let (_, report) = verify_with(&Project::with("a.coma", text), &[], &["--confirm"]);
    assert_eq!(obligations(&report)[0]["evidence"], json!({ "by": "cvc5", "confirmed": true }));
}
