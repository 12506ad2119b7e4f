//! Solvers that hang or die, and none left behind.
#![cfg(target_os = "linux")]

use crate::common::*;
use crate::editor::Editor;
use serde_json::json;

/// With its one solver process idle.
fn editor() -> Editor {
    let capabilities =
        json!({ "window": { "workDoneProgress": true }, "workspace": { "codeLens": { "refreshSupport": true } } });
    let mut editor = Editor::start(Project::new(), &["--jobs", "1", "--timeout", "600"], capabilities);
    editor.open("a.while", "procedure f (x: int) begin assert { x + 1 > x } end");
    assert!(editor.settled("a.while").is_empty());
    editor
}

fn signal_workers(editor: &Editor, signal: i32) -> Vec<i32> {
    let workers = editor.workers();
    assert!(!workers.is_empty());
    // SAFETY: the processes are those of a server that this test started.
    workers.iter().for_each(|&worker| _ = unsafe { libc::kill(worker, signal) });
    workers
}

fn assert_end(workers: &[i32]) {
    let lives =
        |worker| std::fs::read_to_string(format!("/proc/{worker}/stat")).is_ok_and(|stat| !stat.contains(") Z "));
    eventually(|| (!workers.iter().any(lives)).then_some(()));
}

fn until_progress(editor: &mut Editor, has_ended: bool) {
    let latest = |editor: &Editor| editor.heard.iter().rfind(|each| each["method"] == "$/progress").cloned();
    editor.until(|editor| latest(editor).filter(|each| (each["params"]["value"]["kind"] == "end") == has_ended));
}

#[test]
fn an_edit_ends_the_solver_call_that_it_outdates() {
    let mut editor = editor();
    let hung = signal_workers(&editor, libc::SIGSTOP);
    editor.edit("a.while", "x + 1", "x - 1");
    editor.until(|editor| (editor.those("a.while", "state", "running") == ["f"]).then_some(()));
    until_progress(&mut editor, false);
    assert_eq!(editor.ask("codeLens", "a.while", "", json!({})).unwrap()[0]["command"]["title"], "running");

    editor.edit("a.while", "x - 1", "x + 2");
    assert!(editor.settled("a.while").is_empty());
    assert_eq!(editor.those("a.while", "state", "proved"), ["f"]);
    assert_end(&hung);
    until_progress(&mut editor, true);
    assert!(editor.heard.iter().any(|each| each["method"] == "workspace/codeLens/refresh"));
}

#[test]
fn a_dead_solver_is_replaced() {
    let mut editor = editor();
    assert_end(&signal_workers(&editor, libc::SIGKILL));
    editor.edit("a.while", "x + 1", "x - 1");
    assert_eq!(editor.settled("a.while").len(), 1);
    editor.edit("a.while", "x - 1", "x + 2");
    assert!(editor.settled("a.while").is_empty());
}

#[test]
fn no_solver_outlives_the_server() {
    for closes_input in [true, false] {
        let mut editor = editor();
        let hung = signal_workers(&editor, libc::SIGSTOP);
        editor.edit("a.while", "x + 1", "x + 2");
        editor.until(|editor| editor.status("a.while").map(drop));
        if closes_input {
            editor.server.stdin.take();
        } else {
            editor.notify("exit", json!(null));
        }
        assert_eq!(editor.server.wait().unwrap().code(), Some(1));
        assert_end(&hung);
    }
}
