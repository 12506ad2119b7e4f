//! Errors, verdicts and failing runs, on unsaved text.

use crate::common::*;
use crate::editor::Editor;
use serde_json::json;

pub const PROGRAM: &str = "procedure halve (x: int) returns (y: int)
  requires { x >= 0 and x < 100 }
  ensures { 2 * y <= x }
begin
  y := x / 2
end

procedure client (n: int) returns (r: int)
  requires { n = 100 }
begin
  let m = n + 1;
  r := halve(m)
end
";

#[test]
fn a_failure_comes_and_goes_in_each_language() {
    let cases = [
        ("a.coma", "use int.Int\nlet f (x: int) (k (y: int) { y > x }) {} = k {x - 1}", "x - 1", "x + 1"),
        ("a.while", "procedure f (x: int) returns (y: int) ensures { y > x } begin y := x - 1 end", "x - 1", "x + 1"),
        ("a.sz", "let f (X: [3]int) = X[3]", "X[3]", "X[2]"),
        ("a.ua", "lemma f (a, b: u8) ensures a ^ b = b & a", "&", "^"),
        ("a.mml", "let f x ensures { result > x } = x - 1", "x - 1", "x + 1"),
        ("untitled:one", "procedure f (x: int) begin assert { x < x } end", "<", "="),
        ("é b/a.while", "procedure f (x: int) begin assert { x < x } end", "<", "="),
    ];
    let mut editor = Editor::on(Project::new(), json!({}));
    for (name, text, wrong, right) in cases {
        editor.open(name, text);
        let failures = editor.settled(name);
        assert_eq!((failures.len(), &failures[0]["severity"]), (1, &json!(1)), "{name}: {failures:?}");
        assert!(failures[0]["message"].as_str().unwrap().starts_with("refuted: "), "{failures:?}");
        assert_eq!(editor.those(name, "state", "open"), ["f"]);
        editor.edit(name, wrong, right);
        assert_eq!(editor.settled(name), [json!(null); 0]);
        assert_eq!(editor.those(name, "state", "proved"), ["f"]);
    }
}

#[test]
fn a_failure_shows_its_clause_its_conjunct_and_its_run() {
    let mut editor = Editor::with("a.while", PROGRAM);
    let [failure] = &editor.settled("a.while")[..] else { panic!() };
    assert_eq!(
        (editor.slice("a.while", &failure["range"]), &failure["code"]),
        ("halve(m)".to_owned(), &json!("precondition"))
    );
    let related = failure["relatedInformation"].as_array().unwrap().iter();
    let places: Vec<String> = related.map(|each| editor.slice("a.while", &each["location"]["range"])).collect();
    assert!(places.contains(&"x < 100".to_owned()) && places.contains(&"x >= 0 and x < 100".to_owned()), "{places:?}");
    assert!(editor.hover("a.while", "halve(m)").contains("inputs: n = 100"));

    let hints = editor.ask("inlayHint", "a.while", PROGRAM, json!({})).unwrap();
    assert_eq!((&hints[0]["position"]["line"], &hints[0]["label"]), (&json!(7), &json!("fails on n = 100")));
    assert_eq!(hints[1]["position"], editor.range("a.while", "halve(m)")["end"]);
    assert!(hints[1]["label"].as_str().unwrap().contains("101"), "{hints}");
    let lenses = editor.ask("codeLens", "a.while", "", json!({})).unwrap();
    assert!(lenses[0]["command"]["title"].as_str().unwrap().starts_with("proved in "), "{lenses}");
    assert_eq!(lenses[1]["command"]["title"], "open: 1 of 1 not proved");

    editor.edit("a.while", "n + 1", "n - 1");
    assert_eq!(editor.ask("inlayHint", "a.while", &editor.text("a.while"), json!({})).unwrap(), json!([]));
}

#[test]
fn an_edit_proves_only_what_it_changes_and_failures_move_with_the_text() {
    let mut editor = Editor::with("a.while", PROGRAM);
    editor.settled("a.while");
    editor.edit("a.while", "procedure halve", "(* one *)\n\nprocedure halve");
    let failures = editor.settled("a.while");
    assert_eq!(editor.those("a.while", "reused", true), ["halve", "client"]);
    assert_eq!(failures[0]["range"], editor.range("a.while", "halve(m)"));

    editor.edit("a.while", "x < 100", "x < 200");
    assert_eq!((editor.settled("a.while").len(), editor.those("a.while", "reused", false).len()), (0, 2));
    editor.edit("a.while", "x / 2", "x / 3");
    editor.settled("a.while");
    assert_eq!(editor.those("a.while", "reused", false), ["halve"]);
}

#[test]
fn an_error_leaves_the_others_their_verdicts() {
    let mut editor = Editor::with("a.while", &format!("{PROGRAM}procedure apart () begin assert {{ 1 < 2 }} end"));
    editor.edit("a.while", "x / 2", "true");
    let diagnostics = editor.settled("a.while");
    assert_eq!(diagnostics[0]["range"], editor.range("a.while", "true"));
    let states = ["error", "skipped", "proved"].map(|state| editor.those("a.while", "state", state));
    assert_eq!(states, [["halve"], ["client"], ["apart"]]);
    editor.close("a.while");
    editor.until(|editor| editor.diagnostics("a.while").filter(Vec::is_empty));
}

#[test]
fn a_burst_of_edits_ends_with_the_verdict_of_the_last() {
    let mut editor = Editor::with("a.while", "procedure f () begin assert { 0 < 40 } end");
    (0..40).for_each(|step| editor.edit("a.while", &format!("{{ {step} <"), &format!("{{ {} <", step + 1)));
    assert_eq!(editor.settled("a.while")[0]["range"], editor.range("a.while", "40 < 40"));
}

#[test]
fn libraries_and_the_configuration_are_followed() {
    let project = Project::with("lib/numbers.coma", "module M constant c: int = 1 end");
    project.write("src/comav.toml", "library = [\"../lib\"]");
    let mut editor = Editor::on(project, json!({}));
    let says = |editor: &mut Editor, part: &str| {
        editor.until(|editor| editor.diagnostics("src/a.coma").filter(|all| json!(all).to_string().contains(part)));
    };
    editor.open("src/a.coma", "use numbers.M goal g: c = 1");
    assert!(editor.settled("src/a.coma").is_empty());
    editor.open("lib/numbers.coma", "module M constant c: int = 2 end");
    says(&mut editor, "refuted");
    editor.close("lib/numbers.coma");
    says(&mut editor, "[]");
    editor.project.write("lib/numbers.coma", "module M constant c: int = true end");
    says(&mut editor, "has type `bool`");
    editor.project.write("src/comav.toml", "libary = 1");
    says(&mut editor, "unknown field");
}

#[test]
fn the_cache_is_that_of_the_command_line() {
    let mut editor = Editor::with("a.while", PROGRAM);
    editor.edit("a.while", "n + 1", "n - 1");
    editor.settled("a.while");
    editor.request("shutdown", json!(null)).unwrap();
    editor.notify("exit", json!(null));
    editor.server.wait().unwrap();
    editor.project.write("a.while", editor.text("a.while"));
    let report = editor.project.verify(&["a.while"]);
    assert_eq!((&report["summary"]["solver_runs"], &report["files"][0]["status"]), (&json!(0), &json!("proved")));
}
