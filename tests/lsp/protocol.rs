//! The server's life, its positions, and bad messages.

use crate::common::*;
use crate::editor::Editor;
use serde_json::json;

#[test]
fn requests_are_served_only_between_initialize_and_shutdown() {
    let mut editor = Editor::launch(Project::new(), &["--stdio"]);
    assert_eq!(editor.request("textDocument/hover", json!({})).unwrap_err()["code"], -32002);
    editor.request("initialize", json!({ "capabilities": 7 })).unwrap();
    assert_eq!(editor.request("initialize", json!({})).unwrap_err()["code"], -32600);
    assert_eq!(editor.request("shutdown", json!(null)), Ok(json!(null)));
    assert_eq!(editor.request("textDocument/hover", json!({})).unwrap_err()["code"], -32600);
    editor.notify("exit", json!(null));
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn positions_are_in_the_encoding_agreed_on() {
    let offers =
        [(json!(null), "utf-16"), (json!(["utf-7", "utf-8", "utf-16"]), "utf-8"), (json!(["utf-32"]), "utf-32")];
    for (offered, agreed) in offers {
        let mut editor = Editor::on(Project::new(), json!({ "general": { "positionEncodings": offered } }));
        assert_eq!(editor.capabilities["positionEncoding"], agreed);
        editor.open("a.coma", "\u{feff}constant c: int\r\n(* 𝔸é\u{200b}\u{a0} *) goal g: ∀ x: int. x = x ∧ c = c\r\n");
        editor.edit("a.coma", "c = c", "c = missing");
        assert_eq!(editor.settled("a.coma")[0]["range"], editor.range("a.coma", "missing"), "{agreed}");
        let found = editor.ask("definition", "a.coma", "c = missing", json!({})).unwrap();
        assert_eq!(found["range"]["start"], editor.range("a.coma", "c:")["start"]);
    }
}

#[test]
fn bad_messages_get_errors_and_the_server_goes_on() {
    let mut editor = Editor::with("a.coma", "goal g: 1 = 1");
    for (body, code) in
        [("{", -32700), ("", -32700), ("[]", -32600), ("7", -32600), (r#"{"id":{},"method":"x"}"#, -32600)]
    {
        editor.send(body);
        let response = editor.response();
        assert_eq!((&response["error"]["code"], &response["id"]), (&json!(code), &json!(null)), "{body}");
    }
    for frame in [
        &b"Content-Length: 999999999999\r\n\r\n"[..],
        b"nonsense\r\n\r\n",
        b"Content-Length: 2\r\n\r\n\xff\xfe",
        b"Content-Length: 1\r\n\r\n{}",
    ] {
        editor.write(frame);
        assert_eq!(editor.response()["error"]["code"], -32700);
    }
    assert_eq!(editor.request("no/such", json!({})).unwrap_err()["code"], -32601);
    let document = json!({ "uri": editor.uri("a.coma"), "version": 2 });
    assert_eq!(editor.request("textDocument/hover", json!({ "textDocument": document })).unwrap_err()["code"], -32602);
    assert_eq!(editor.request("textDocument/hover", json!(3)).unwrap_err()["code"], -32602);
    let far = json!({ "line": u32::MAX, "character": u32::MAX });
    assert_eq!(
        editor.request("textDocument/hover", json!({ "textDocument": document, "position": far })),
        Ok(json!(null))
    );
    editor.notify("textDocument/didChange", json!({ "textDocument": 1 }));
    editor.until(|editor| editor.heard.iter().any(|each| each["method"] == "window/logMessage").then_some(()));
    editor.edit("a.coma", "1 = 1", "1 = 2");
    assert_eq!(editor.settled("a.coma").len(), 1);
}

#[test]
fn a_file_past_the_limits_gets_an_error() {
    let mut editor = Editor::with("deep.coma", &format!("goal g: {}", "(".repeat(100_001)));
    assert!(editor.settled("deep.coma")[0]["message"].as_str().unwrap().contains("nest deeper"));
    editor.open("binary.coma", "goal \0");
    assert!(editor.settled("binary.coma")[0]["message"].as_str().unwrap().contains("not text"));
    editor.open("huge.coma", &" ".repeat((64 << 20) + 1));
    assert!(editor.settled("huge.coma")[0]["message"].as_str().unwrap().contains("larger than the limit"));
    assert_eq!(editor.ask("hover", "binary.coma", "goal", json!({})), Ok(json!(null)));
}

#[test]
fn a_deep_handler_within_the_limits_gets_its_verdict() {
    let deep = format!("let f {{}} = {}any", "(? ".repeat(10_000)) + &")".repeat(10_000);
    let mut editor = Editor::with("deep.coma", &format!("{deep}\nlet g {{}} = any\ngoal open: false"));
    assert_eq!(editor.settled("deep.coma").len(), 1);
}
