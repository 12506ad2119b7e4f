//! The command line's fixed interface: exit statuses, JSON and what is printed.

use crate::common::*;
use std::io::Write;
use std::process::Stdio;

const TRUE: &str = "use int.Int\ngoal double: forall x. x > 0 -> x + x > x\n";
const FALSE: &str = "use int.Int\ngoal double: forall x. x >= 0 -> x + x > x\n";

fn project() -> Project {
    let project = Project::with("true.coma", TRUE);
    project.write("false.coma", FALSE);
    project.write("broken.coma", "goal g: (");
    project
}

#[test]
fn the_highest_status_wins_and_a_bad_file_stops_no_other() {
    let project = project();
    assert_eq!(project.run(&["verify", "true.coma"]).status, 0);
    assert_eq!(project.run(&["verify", "true.coma", "false.coma"]).status, 1);
    let output = project.run(&["verify", "--format", "json", "broken.coma", "false.coma", "true.coma"]);
    assert_eq!(output.status, 2);
    let report = output.json();
    let statuses: Vec<_> = report["files"].as_array().unwrap().iter().map(|file| &file["status"]).collect();
    assert_eq!(statuses, ["error", "unproved", "proved"]);
    for (field, count) in [("files", 3), ("proved", 1), ("refuted", 1), ("unknown", 0), ("errors", 1)] {
        assert_eq!(report["summary"][field], count, "{field}");
    }
    assert_eq!(project.run(&["verify", "--no-such-option", "true.coma"]).status, 2);
}

#[test]
fn an_obligation_has_the_fixed_fields() {
    let report = project().verify(&["false.coma"]);
    let obligation = failures(&report)[0];
    assert_eq!(report["schema"], 1);
    for field in ["id", "module", "owner", "kind", "explanation", "span", "status", "reason", "seconds", "cached"] {
        assert!(obligation.get(field).is_some(), "{field}");
    }
    let span = serde_json::json!({ "file": "false.coma", "line": 2, "column": 14, "end_line": 2, "end_column": 43 });
    assert_eq!(obligation["span"], span);
    assert_eq!(obligation["counterexample"]["values"]["x"], "0");
}

#[test]
fn people_get_the_source_line_a_summary_and_no_colour_in_a_pipe() {
    let output = project().run(&["verify", "false.coma"]);
    assert!(output.stdout.contains("false.coma:2:14") && output.stdout.contains("x + x > x"), "{}", output.stdout);
    assert!(output.stdout.ends_with("1 file: 0 proved, 1 refuted, 0 unknown\n"));
    assert!(!output.text().contains('\x1b'));
}

#[test]
fn jobs_change_neither_verdicts_nor_their_order() {
    let goals = (0..40).map(|n| format!("goal g{n}: forall x. x > {n} -> x * 2 > {}\n", 2 * n + n % 3));
    let project = Project::with("a.coma", "use int.Int\n".to_owned() + &goals.collect::<String>());
    let run = |jobs| project.run(&["verify", "--no-cache", "--jobs", jobs, "a.coma"]).stdout;
    assert!(run("1").contains("27 proved, 13 refuted"));
    assert_eq!(run("1"), run("4"));
}

#[test]
fn check_starts_no_solver_and_prints_types() {
    let project = project();
    project.write("f.coma", "let f (x: int) (ret (y: bool)) = any");
    assert_eq!(project.run(&["check", "--format", "json", "false.coma"]).json()["files"][0]["status"], "checked");
    assert!(project.run(&["check", "--types", "f.coma"]).stdout.contains("(y: bool)"));
}

#[test]
fn standard_input_needs_a_language() {
    let project = Project::new();
    for (arguments, status) in [(&["verify", "-"][..], 2), (&["verify", "--lang", "coma", "-"], 0)] {
        let mut child = project.command(arguments).stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(TRUE.as_bytes()).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(status));
    }
}

/// `joins` conditionals in a row, each of which changes one reference.
pub fn chain(joins: usize) -> String {
    let step = |n| format!("| j{n} = if {{c {n}}} (-> [&r <- r + 1] j{}) (-> [&r <- 2 * r] j{0})\n", n + 1);
    let steps: String = (0..joins).map(step).collect();
    format!(
        "use int.Int use coma.Std predicate c int\nlet main (n: int) {{ n > 0 }} = j0 [ j{joins} = {{ r > 0 }} halt\n{steps}] [ &r: int = n ]"
    )
}

#[test]
fn the_compact_form_grows_with_the_program_and_the_classical_with_its_paths() {
    let project = Project::new();
    let nodes = |form: &str, joins: usize| {
        project.write("a.coma", chain(joins));
        project.run(&["vc", "--form", form, "--format", "stats", "a.coma"]).json()["nodes"].as_u64().unwrap()
    };
    assert!(nodes("compact", 1000) <= 12 * nodes("compact", 100));
    assert!(nodes("classical", 10) > 16 * nodes("classical", 5));
    project.write("a.coma", chain(40));
    let refused = project.run(&["vc", "--form", "classical", "a.coma"]);
    assert_eq!(refused.status, 2);
    assert!(refused.stderr.contains("use the compact form"), "{}", refused.stderr);
}

#[test]
fn vc_prints_text_and_smt_lib() {
    let project = project();
    assert!(project.run(&["vc", "true.coma"]).stdout.contains("goal double"));
    assert!(project.run(&["vc", "--format", "smt2", "true.coma"]).stdout.contains("(check-sat)"));
}

#[test]
fn version_names_the_z3_in_use() {
    let version = comav::solver::Installation::find(comav::solver::Library::Z3).unwrap().version().unwrap();
    assert!(Project::new().run(&["--version"]).stdout.contains(&format!("(Z3 {version})")));
}

#[test]
fn an_old_z3_that_leaves_something_unknown_says_how_to_upgrade() {
    let text = "use set.Fset goal g: pick (empty: fset int) = 0";
    let output = Project::with("a.coma", text).run(&["verify", "--timeout", "0.5", "a.coma"]);
    assert!(output.stdout.contains("1 unknown"), "{}", output.text());
    assert_eq!(output.stderr.contains("scripts/setup"), !on_pinned_z3());
}

#[test]
fn a_closed_pipe_or_a_full_disk_is_no_panic() {
    let project = project();
    let mut child =
        project.command(&["verify", "false.coma"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let closed = child.wait_with_output().unwrap();
    assert_eq!((closed.status.code(), &closed.stderr[..]), (Some(1), &b""[..]));
    if let Ok(full) = std::fs::File::options().write(true).open("/dev/full") {
        let output = project.command(&["verify", "true.coma"]).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(3));
        assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write the output"));
    }
}
