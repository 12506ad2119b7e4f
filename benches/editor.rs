//! The language server on a WHILE file of 100 procedures, against the command line, as ratios from one run.
//!
//!     cargo bench --bench editor [-- EDITS]
//!
//! docs/editors.md has the method.

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../tests/lsp/editor.rs"]
mod editor;

use common::Project;
use editor::Editor;
use std::time::Instant;

const FILE: &str = "hundred.while";
const PROCEDURES: usize = 100;
const EDITED: usize = 50;
const TURNS: usize = 15;

/// Each searches an array, and then calls the one before.
fn procedure(index: usize) -> String {
    let call = if index == 0 { "skip".to_owned() } else { format!("let other = search{}(a, k)", index - 1) };
    format!(
        "procedure search{index} (a: array int, k: int) returns (at{index}: int)
  ensures {{ -1 <= at{index} < length a }}
  ensures {{ at{index} >= 0 -> a[at{index}] = k + {index} }}
  ensures {{ at{index} < 0 -> forall j. 0 <= j < length a -> a[j] <> k + {index} }}
begin
  let spare{index} = 0;
  assert {{ k + spare{index} >= k }};
  for i = 0 to length a - 1
    invariant {{ forall j. 0 <= j < i -> a[j] <> k + {index} }}
  do
    if a[i] = k + {index} then return i fi
  done;
  {call};
  return -1
end
"
    )
}

fn milliseconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64() * 1e3
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn row(what: &str, (server, command): (Vec<f64>, Vec<f64>), name: &str) {
    let (server, command) = (median(server), median(command));
    println!("{what}: {server:.1} ms against {command:.1} ms for {name}, a ratio of {:.3}", server / command);
}

/// Resident, from Linux's `/proc`.
fn mebibytes(process: i32) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let resident = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse().ok());
    resident.unwrap_or(0.0) / 1024.0
}

struct Session {
    editor: Editor,
    /// What the edited procedure gives its spare variable.
    value: String,
    edits: usize,
}

impl Session {
    fn set(&mut self, value: String) {
        let line = |value: &str| format!("let spare{EDITED} = {value};");
        self.editor.edit(FILE, &line(&self.value), &line(&value));
        self.value = value;
    }

    /// Makes the procedure one that no cache knows, and returns the time to its verdict.
    fn edit(&mut self) -> f64 {
        self.edits += 1;
        let time = milliseconds(|| {
            self.set(self.edits.to_string());
            let is_proved = |editor: &Editor| editor.those(FILE, "state", "proved").len() == PROCEDURES;
            self.editor.until(|editor| is_proved(editor).then_some(()));
        });
        self.editor.settled(FILE);
        time
    }

    fn type_error(&mut self) -> f64 {
        let time = milliseconds(|| {
            self.set(format!("{} + true", self.edits));
            self.editor.until(|editor| editor.diagnostics(FILE).filter(|all| !all.is_empty()));
        });
        self.editor.settled(FILE);
        self.edit();
        time
    }

    /// Of the server, and of its solvers.
    fn memory(&self) -> (f64, f64) {
        (mebibytes(self.editor.server.id() as i32), self.editor.workers().into_iter().map(mebibytes).sum())
    }

    fn command(&self, arguments: &[&str]) -> f64 {
        milliseconds(|| assert_eq!(self.editor.project.run(arguments).status, 0))
    }
}

fn main() {
    let edits: usize = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(1000);
    let turns = TURNS.min(edits / 60).max(1);
    let text: String = (0..PROCEDURES).map(procedure).collect();
    let mut editor = Editor::start(Project::with(FILE, &text), &["--timeout", "120"], serde_json::json!({}));
    editor.open(FILE, &text);
    assert!(editor.settled(FILE).is_empty());
    let mut session = Session { editor, value: "0".to_owned(), edits: 0 };

    (0..10).for_each(|_| _ = session.edit());
    let early = session.memory();
    (10..edits).for_each(|_| _ = session.edit());
    let late = session.memory();
    for (what, early, late) in [("the server", early.0, late.0), ("its solvers", early.1, late.1)] {
        println!(
            "memory of {what}: {late:.1} MiB after {edits} edits, {early:.1} after 10, a ratio of {:.2}",
            late / early
        );
    }
    println!("proved again after an edit to a body: {:?}", session.editor.those(FILE, "reused", false));
    session.editor.edit(FILE, &format!("-1 <= at{EDITED} "), &format!("-2 < at{EDITED} "));
    session.editor.settled(FILE);
    println!("proved again after an edit to a contract: {:?}", session.editor.those(FILE, "reused", false));

    let cold = ["verify", "--no-cache", "--timeout", "120", FILE];
    row("time to a verdict", (0..turns).map(|_| (session.edit(), session.command(&cold))).unzip(), "a cold `verify`");
    row(
        "time to a type error",
        (0..turns).map(|_| (session.type_error(), session.command(&["check", FILE]))).unzip(),
        "`check`",
    );
}
