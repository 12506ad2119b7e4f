//! Hover, definition, references, rename, symbols, completion and colours.

use crate::common::*;
use crate::editor::Editor;
use crate::verdicts::PROGRAM;
use serde_json::{Value, json};

fn fields(list: &Value, field: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|each| each[field].as_str().unwrap().to_owned()).collect()
}

/// Each has a declaration `first` with a parameter `one`, and then a namesake of that parameter.
const SAMPLES: [(&str, &str, &str); 5] = [
    (
        "a.coma",
        "use int.Int\nlet first (one: int) { one > 0 } (k (y: int) { y = one }) = k {one}\nlet other (one: int) {} = first {1} (fun (y: int) -> any)",
        "one > 0",
    ),
    (
        "a.while",
        "procedure first (&one: int) requires { one > 0 } ensures { one > old one } begin one := one + 1 end\nprocedure other (&one: int) requires { one = 1 } begin first(&one) end",
        "requires { one > 0 }",
    ),
    (
        "a.sz",
        "let first (one: ['n+1]int) requires { one[0] > 0 } = one[0]\nlet other (one: [2]int) = first (one)",
        "[n+1]int -> int",
    ),
    (
        "a.ua",
        "node first (one: u8) returns (y: u8) let y = one ^ one tel\nnode other (one: u8) returns (y: u8) let y = first(one) tel",
        "u8",
    ),
    (
        "a.mml",
        "let first one requires { one > 0 } ensures { result > one } = one + 1\nlet other one = first 1 + one",
        "int -> int",
    ),
];

#[test]
fn names_are_known_in_each_language() {
    let mut editor = Editor::on(Project::new(), json!({}));
    for (name, text, shown) in SAMPLES {
        editor.open(name, text);
        let (first_line, second_line) = text.rsplit_once('\n').unwrap();
        let call = &second_line[second_line.find("first").unwrap()..];
        let hover = editor.hover(name, call);
        assert!(hover.contains(shown), "{name}: {hover}");
        let hover = editor.hover(name, "one");
        assert!(hover.contains("int") || hover.contains("u8"), "{name}: {hover}");
        assert_eq!(editor.ask("definition", name, call, json!({})).unwrap()["range"], editor.range(name, "first"));
        for (with_binder, count) in [(true, 2), (false, 1)] {
            let found =
                editor.ask("references", name, "first", json!({ "context": { "includeDeclaration": with_binder } }));
            assert_eq!(found.unwrap().as_array().unwrap().len(), count, "{name}");
        }
        let edit = editor.ask("rename", name, "one", json!({ "newName": "uno" })).unwrap();
        assert_eq!(editor.edited(name, &edit), format!("{}\n{second_line}", first_line.replace("one", "uno")));
        let edit = editor.ask("rename", name, call, json!({ "newName": "start" })).unwrap();
        assert_eq!(editor.edited(name, &edit), text.replace("first", "start"));
        assert_eq!(fields(&editor.ask("documentSymbol", name, "", json!({})).unwrap(), "name"), ["first", "other"]);
        let labels = fields(&editor.ask("completion", name, call, json!({})).unwrap(), "label");
        assert!(
            ["one", "first", "let"].iter().all(|word| labels.iter().any(|label| label == word)),
            "{name}: {labels:?}"
        );
    }
}

#[test]
fn a_definition_may_be_in_the_embedded_library() {
    let mut editor = Editor::with("a.coma", "use int.Int\nuse int.Abs\ngoal g: Abs.abs 1 = 1");
    assert!(editor.hover("a.coma", "abs 1").contains("abs: int -> int"));
    let found = editor.ask("definition", "a.coma", "abs 1", json!({})).unwrap();
    let path = found["uri"].as_str().unwrap().strip_prefix("file://").unwrap();
    assert!(path.ends_with("/int.coma"), "{path}");
    assert_eq!(editor.slice(path, &found["range"]), "abs");
    let refusal = editor.ask("prepareRename", "a.coma", "abs 1", json!({})).unwrap_err();
    assert_eq!(refusal["message"], "`abs` belongs to the embedded library");
    let labels = fields(&editor.ask("completion", "a.coma", "abs 1", json!({})).unwrap(), "label");
    assert!(labels.contains(&"abs".to_owned()) && !labels.contains(&"goal".to_owned()), "{labels:?}");
}

#[test]
fn a_rename_that_would_change_a_meaning_is_refused() {
    let mut editor = Editor::with("a.coma", "constant c: int\ngoal g: forall x: int. x = c");
    for (from, to, why) in [
        ("x:", "c", "change its meaning"),
        ("c:", "x", "change its meaning"),
        ("x:", "goal", "not a name"),
        ("x:", "a b", "not a name"),
    ] {
        let refusal = editor.ask("rename", "a.coma", from, json!({ "newName": to })).unwrap_err();
        assert!(refusal["message"].as_str().unwrap().contains(why), "{refusal}");
    }
    editor.edit("a.coma", "x = c", "x = (c");
    let refusal = editor.ask("rename", "a.coma", "c:", json!({ "newName": "d" })).unwrap_err();
    assert!(refusal["message"].as_str().unwrap().contains("has errors"), "{refusal}");
}

#[test]
fn a_rename_reaches_the_files_that_use_a_library() {
    let project = Project::with("lib/numbers.coma", "module M constant c: int end\nmodule N constant c: int end");
    project.write("comav.toml", "library = [\"lib\"]");
    project.write("closed.coma", "use numbers.M\nuse numbers.N\ngoal g: M.c = N.c");
    let mut editor = Editor::on(project, json!({}));
    editor.open("a.coma", "use numbers.M goal g: c = c");
    let edit = editor.ask("rename", "a.coma", "c =", json!({ "newName": "d" })).unwrap();
    assert_eq!(editor.edited("a.coma", &edit), "use numbers.M goal g: d = d");
    assert!(editor.edited("closed.coma", &edit).ends_with("M.d = N.c"));
    assert_eq!(editor.edited("lib/numbers.coma", &edit), "module M constant d: int end\nmodule N constant c: int end");
    editor.open("lib/numbers.coma", &editor.text("lib/numbers.coma"));
    let modules = editor.ask("documentSymbol", "lib/numbers.coma", "", json!({})).unwrap();
    assert_eq!(
        (fields(&modules, "name"), fields(&modules[1]["children"], "name")),
        (vec!["M".into(), "N".into()], vec!["c".into()])
    );
}

#[test]
fn names_outlive_a_syntax_error() {
    let mut editor = Editor::with("a.while", &PROGRAM.replace("halve(m)", "ha +"));
    assert!(editor.hover("a.while", "x / 2").contains("x: int"));
    let labels = fields(&editor.ask("completion", "a.while", " +\nend", json!({})).unwrap(), "label");
    assert!(["halve", "m", "n"].iter().all(|word| labels.iter().any(|label| label == word)), "{labels:?}");
    assert!(!labels.contains(&"x".to_owned()));
}

#[test]
fn tokens_are_coloured_by_what_they_mean() {
    let mut editor = Editor::with("a.coma", "type t = A\ngoal g: forall x: t. x = A");
    let legend = editor.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"].clone();
    let data: Vec<usize> =
        serde_json::from_value(editor.ask("semanticTokens/full", "a.coma", "", json!({})).unwrap()["data"].take())
            .unwrap();
    let (mut line, mut column, mut found) = (0, 0, Vec::new());
    for token in data.chunks(5) {
        (line, column) = (line + token[0], token[1] + if token[0] == 0 { column } else { 0 });
        let word = editor.text("a.coma").lines().nth(line).unwrap()[column..column + token[2]].to_owned();
        found.push(format!("{word}:{}{}", legend[token[3]].as_str().unwrap(), "!".repeat(token[4])));
    }
    let expected = "type:keyword t:type! =:operator A:enumMember! goal:keyword g:function! forall:keyword x:variable! t:type x:variable =:operator A:enumMember";
    assert_eq!(found.join(" "), expected);
}
