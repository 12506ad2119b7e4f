//! A baseline hides no new failure, and lets an unrelated edit through.

use crate::common::*;

const BASELINE: [&str; 4] = ["--baseline", "open.json", "--timeout", "120"];

fn gate(project: &Project, more: &[&str]) -> Output {
    project.run(&[&["verify"], &BASELINE[..], more].concat())
}

/// A project whose baseline is of `before`, and whose file now holds `after`.
fn edited(name: &str, before: &str, after: &str) -> Project {
    let project = Project::with(name, before);
    assert_eq!(gate(&project, &["--update-baseline", name]).status, 0);
    assert_eq!(gate(&project, &[name]).status, 0);
    project.write(name, after);
    project
}

fn stored(edit: &str, side: &str) -> String {
    std::fs::read_to_string(repository(&format!("tests/gate/edits/{edit}/{side}.while"))).unwrap()
}

fn stored_edit(edit: &str) -> Project {
    edited("a.while", &stored(edit, "before"), &stored(edit, "after"))
}

#[track_caller]
fn assert_fails(output: Output, message: &str) {
    assert!(output.status == 1 && output.stdout.contains(message), "expected `{message}` in:\n{}", output.text());
}

#[test]
fn a_new_proof_from_a_known_failure_fails_in_every_format_until_it_is_listed() {
    let project = stored_edit("assumed");
    let formats = [
        ("human", "assuming: postcondition"),
        ("json", "\"newly_assuming\": true"),
        ("sarif", "\"level\": \"error\""),
        ("junit", "<failure message=\"assuming: "),
        ("github", "::error file=a.while,line=2,"),
        ("html", "card assuming"),
    ];
    for (format, message) in formats {
        assert_fails(gate(&project, &["--format", format, "a.while"]), message);
    }
    assert_fails(gate(&project, &["--filter", "*:postcondition:*", "a.while"]), "may rest on :p:assertion:");
    assert_eq!(gate(&project, &["--update-baseline", "a.while"]).status, 0);
    assert_eq!(gate(&project, &["a.while"]).status, 0);
}

#[test]
fn a_new_proof_from_a_known_failure_in_another_shard_fails() {
    let before = "use int.Int constant c: int lemma open: c > 5";
    let project = edited("a.coma", before, &format!("{before} goal follows: c > 0"));
    let statuses = ["1", "2"].map(|index| {
        gate(&project, &["--shard", &format!("{index}/2"), "--output", &format!("{index}.json"), "a.coma"]).status
    });
    assert_eq!(statuses, [0, 1]);
    let merge =
        |more: &[&str]| project.run(&[&["merge", "--baseline", "open.json", "1.json", "2.json"], more].concat());
    assert_fails(merge(&[]), "1 assuming open ones");
    assert_eq!(merge(&["--update-baseline"]).status, 0);
    assert_eq!(gate(&project, &["a.coma"]).status, 0);
}

#[test]
fn an_unrelated_assertion_after_a_known_failure_passes() {
    let before = stored("assumed", "before");
    let project = edited("a.while", &before, &before.replace("r := 1", "assert y * y >= 0; r := 1"));
    assert_eq!(gate(&project, &["a.while"]).status, 0);
}

#[test]
fn a_listed_proof_that_no_longer_goes_through_fails() {
    let text = |claim: &str| format!("use int.Int constant c: int lemma open: c > 5 predicate p = {claim} goal g: p");
    assert_fails(gate(&edited("a.coma", &text("c > 0"), &text("c > 9")), &["a.coma"]), "it was proved");
}

#[test]
fn a_broken_call_does_not_take_the_id_of_a_deleted_one() {
    assert_fails(gate(&stored_edit("id_reuse"), &["a.while"]), "1 newly failing, 0 newly proved, 1 gone");
}

#[test]
fn nor_does_an_assertion_that_reads_the_same() {
    let procedure = |body: &str| format!("procedure p (x: int) begin let n = x; {body} end");
    let before = procedure("assert n > 0; n := 1; assert n > 0");
    let project = edited("a.while", &before, &procedure("n := -1; assert n > 0"));
    assert_fails(gate(&project, &["a.while"]), "one like it is gone");
}

#[test]
fn unknown_may_not_turn_refuted_though_refuted_may_turn_unknown() {
    // Only the clock ends the search for cubes that add up to a cube.
    let verify = |project: &Project, more: &[&str]| {
        project.run(&[&["verify", "--baseline", "open.json", "--timeout", "1", "a.while"], more].concat())
    };
    let project = Project::with("a.while", stored("worse", "before"));
    assert!(verify(&project, &["--update-baseline"]).stdout.contains("1 unknown"));
    project.write("a.while", stored("worse", "after"));
    assert_fails(gate(&project, &["a.while"]), "it was unknown, and is now refuted");
    assert_eq!(gate(&project, &["--update-baseline", "a.while"]).status, 0);
    project.write("a.while", stored("worse", "before"));
    assert_eq!(verify(&project, &[]).status, 0);
}

#[test]
fn an_update_migrates_version_1_and_loses_nothing_that_it_did_not_look_at() {
    let project = Project::new();
    for entry in std::fs::read_dir(repository("tests/gate/samples/languages-1")).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap().replace("baseline.json", "open.json");
        std::fs::copy(entry.path(), project.path(&name)).unwrap();
    }
    let passes = |arguments: &[&str]| {
        let output = gate(&project, arguments);
        assert!(output.status == 0 && output.stdout.contains(" 0 newly proved, 0 gone"), "{}", output.text());
        output.stdout
    };
    passes(&["--update-baseline", "open.coma"]);
    passes(&["--update-baseline", "--filter", "asserts", "open.while"]);
    assert!(passes(&["."]).contains("version 1"));
    assert!(!passes(&["--update-baseline", "."]).contains("version 1"));
    assert!(passes(&["."]).contains(" 0 newly failing"));
    let migrated: serde_json::Value = serde_json::from_str(&project.read("open.json")).unwrap();
    assert!(migrated["comav_baseline"] == 2 && migrated.get("version_1").is_none(), "{migrated:#}");
}

#[test]
fn a_failure_that_reads_differently_does_not_pass_under_the_same_id() {
    let call = "use int.Int use coma.Std let g (k {}) (x: int) (j {}) = {x > 0} (! k) let f (a b: int) {} = g";
    let goal = "use int.Int function ab: int function a int: int constant b: int goal g:";
    for (start, before, same, after) in [
        (call, "(-> halt) {a} halt", "(-> (* c *) halt [ y: int = 1 ]) { a }  halt", "(-> halt) {b} halt"),
        (call, "(-> halt) {a} (-> halt)", "(-> halt) {a} (-> halt [ y: int = 1 ])", "(-> halt) {-a} (-> halt)"),
        (goal, "ab > 0", "ab>0", "a b > 0"),
        (goal, "\"a--\" = \"b\"", "\"a--\"=\"b\"", "\"a--\" = \"c\""),
    ] {
        let project = edited("a.coma", &format!("{start} {before}"), &format!("{start} {same}"));
        assert_eq!(gate(&project, &["a.coma"]).status, 0, "{same}");
        project.write("a.coma", format!("{start} {after}"));
        assert_fails(gate(&project, &["a.coma"]), "reads differently");
    }
}

/// Lists what is open as version 1 did.
fn write_version_1(project: &Project) {
    let mut open = serde_json::json!({});
    for file in project.verify(&["-L", ".", "."])["files"].as_array().unwrap() {
        for each in file["obligations"].as_array().unwrap().iter().filter(|each| each["status"] != "proved") {
            let id = each.get("id_v1").unwrap_or(&each["id"]).as_str().unwrap();
            open[&file["path"].as_str().unwrap()[2..]][id] = each["explanation"].clone();
        }
    }
    project.write("open.json", serde_json::json!({ "comav_baseline": 1, "open": open }).to_string());
}

#[test]
fn version_1_does_not_cover_an_id_that_may_have_changed_hands() {
    let calls = |body: &str| {
        format!("procedure f (n: int) requires {{ n > 0 }} begin skip end procedure p (x y z: int) begin {body} end")
    };
    let project = Project::with("a.while", calls("f(x); f(y)"));
    write_version_1(&project);
    assert_eq!(gate(&project, &["a.while"]).status, 0);
    project.write("a.while", calls("f(z)"));
    assert_fails(gate(&project, &["a.while"]), "one like it is gone");
}

#[test]
fn version_1_passes_a_proof_from_another_file_and_warns_in_every_format() {
    let project = Project::with("lib.coma", "module Lib use int.Int constant c: int lemma open: c > 5 end");
    project.write("main.coma", "use int.Int use lib.Lib goal follows: c > 0");
    write_version_1(&project);
    for format in ["human", "sarif"] {
        let output = gate(&project, &["-L", ".", "--format", format, "main.coma"]);
        assert!(output.status == 0 && output.text().contains("--update-baseline closes"), "{}", output.text());
    }
}
