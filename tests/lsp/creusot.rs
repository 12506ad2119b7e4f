//! The failures of `verif/` are shown in the Rust that it was generated from.

use crate::common::*;
use crate::editor::Editor;
use serde_json::{Value, json};

const RUST: &str = "fn f(x: i64) {\n    /* 𝔸 */ proof_assert!(x > 0);\n}\n";

fn coma(condition: &str) -> String {
    format!(
        "use int.Int\nlet f (x: int) {{}} = {{ [@expl:assertion] [#\"../../src/lib.rs\" 2 26 2 31] {condition} }} any"
    )
}

fn shown(editor: &mut Editor, severities: &[u8]) -> Vec<Value> {
    let fits = |all: &Vec<Value>| all.iter().map(|each| &each["severity"]).eq(severities.iter().copied());
    editor.until(|editor| editor.diagnostics("src/lib.rs").filter(fits))
}

#[test]
fn a_failure_follows_the_generated_file_and_is_withdrawn_when_its_source_changes() {
    let mut editor = Editor::on(Project::with("src/lib.rs", RUST), json!({}));
    editor.project.write("verif/lib/f.coma", coma("x > 0"));
    assert_eq!(shown(&mut editor, &[1])[0]["range"], editor.range("src/lib.rs", "x > 0"));
    editor.project.write("verif/lib/f.coma", coma("x + 1 > x"));
    shown(&mut editor, &[]);
    editor.project.write("verif/lib/f.coma", coma("x > 0"));
    shown(&mut editor, &[1]);

    editor.open("src/lib.rs", RUST);
    editor.edit("src/lib.rs", "fn f", "\nfn f");
    assert!(shown(&mut editor, &[3])[0]["message"].as_str().unwrap().contains("has changed"));
    assert_eq!(editor.ask("hover", "src/lib.rs", "x", json!({})), Ok(json!(null)));
    editor.close("src/lib.rs");
    shown(&mut editor, &[1]);
    std::fs::remove_dir_all(editor.project.path("verif")).unwrap();
    shown(&mut editor, &[]);
}
