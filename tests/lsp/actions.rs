//! Code actions.

use crate::common::*;
use crate::editor::Editor;
use crate::verdicts::PROGRAM;
use serde_json::{Value, json};

#[track_caller]
fn action(editor: &mut Editor, needle: &str, title: &str) -> Option<Value> {
    let actions = editor.ask("codeAction", "a.while", needle, json!({ "context": { "diagnostics": [] } })).unwrap();
    actions.as_array().unwrap().iter().find(|action| action["title"].as_str().unwrap().starts_with(title)).cloned()
}

#[test]
fn inferred_invariants_are_inserted_and_prove_the_loop() {
    let text = "procedure count (n: int) returns (i: int)
  requires { n >= 0 } ensures { i = n }
begin
  i := 0;
  while i < n do i := i + 1 done
end
procedure straight () begin skip end";
    let resolves = json!({ "textDocument": { "codeAction": { "resolveSupport": { "properties": ["edit"] } } } });
    for capabilities in [json!({}), resolves] {
        let mut editor = Editor::on(Project::new(), capabilities);
        editor.open("a.while", text);
        assert_eq!(action(&mut editor, "skip", "Insert"), None);
        let mut found = action(&mut editor, "while", "Insert").unwrap();
        if found.get("edit").is_none() {
            found = editor.request("codeAction/resolve", found).unwrap();
        }
        assert_eq!(editor.settled("a.while").len(), 1);
        let edited = editor.edited("a.while", &found["edit"]);
        assert!(edited.contains("while i < n\n    invariant {"), "{edited}");
        editor.edit("a.while", text, &edited);
        assert_eq!(editor.settled("a.while"), [json!(null); 0]);
    }
}

#[test]
fn what_ran_out_of_time_is_retried_with_more() {
    let mut editor = Editor::start(Project::new(), &["--timeout", "0.000001"], json!({}));
    editor.open("a.while", "procedure f (x: int) begin assert { x + 1 > x } end");
    assert_eq!(editor.settled("a.while")[0]["severity"], 2);
    let mut retry = action(&mut editor, "x + 1", "Retry").unwrap()["command"].take();
    assert_eq!(retry["arguments"][0]["seconds"], 0.000004);
    retry["arguments"][0]["seconds"] = json!(120);
    editor.request("workspace/executeCommand", retry).unwrap();
    editor.until(|editor| {
        editor
            .diagnostics("a.while")
            .filter(Vec::is_empty)
            .filter(|_| editor.those("a.while", "state", "proved") == ["f"])
    });
    assert_eq!(action(&mut editor, "x + 1", "Retry"), None);
}

#[test]
fn an_obligation_is_explained_in_a_document() {
    let mut editor = Editor::on(Project::new(), json!({ "window": { "showDocument": { "support": true } } }));
    editor.open("a.while", PROGRAM);
    editor.settled("a.while");
    let explain = action(&mut editor, "halve(m)", "Explain").unwrap()["command"].take();
    let text = editor.request("workspace/executeCommand", explain).unwrap();
    assert!(text.as_str().unwrap().contains("n = 100"), "{text}");
    let shown = editor.heard.iter().find(|each| each["method"] == "window/showDocument").unwrap();
    assert_eq!(text, editor.project.read(shown["params"]["uri"].as_str().unwrap().strip_prefix("file://").unwrap()));
}
