//! Input that is too deep for the stack is refused, however small a stack the system allows.

use crate::common::*;

const LIMITED: &str = "ulimit -v 2000000 && comav";

/// The ways down in each language: a file's name, and its text as start, opening, middle, closing and end.
const FORMS: [(&str, [&str; 5]); 20] = [
    ("brackets.coma", ["goal g: ", "(", "true", ")", ""]),
    ("negations.coma", ["goal g: ", "not ", "true", "", ""]),
    ("sum.coma", ["use int.Int constant c: int = ", "", "1", " + 1", ""]),
    ("binders.coma", ["goal g: ", "forall x: int. ", "true", "", ""]),
    ("assertions.coma", ["let f {} = ", "{true} ", "any", "", ""]),
    ("dots.coma", ["use coma.Std let f {} = ", "if {true} halt . ", "halt", "", ""]),
    ("brackets.while", ["x := ", "(", "1", ")", ""]),
    ("branches.while", ["", "if x > 0 then ", "skip", " fi", ""]),
    ("loops.while", ["", "while x > 0 do ", "skip", " done", ""]),
    ("sequence.while", ["", "x := x + 1; ", "skip", "", ""]),
    ("brackets.sz", ["let f (x: int) = ", "(", "x", ")", ""]),
    ("bindings.sz", ["let f (x: int) = ", "let x = x + 1 in ", "x", "", ""]),
    ("sum.sz", ["let f (x: int) = ", "", "x", " + 1", ""]),
    ("brackets.ua", ["node f (a: u8) returns (b: u8) let b = ", "(", "a", ")", " tel"]),
    ("negations.ua", ["node f (a: u8) returns (b: u8) let b = ", "~", "a", "", " tel"]),
    ("unions.ua", ["node f (a: u8) returns (b: u8) let b = ", "", "a", " | a", " tel"]),
    ("brackets.mml", ["let main = ", "(", "1", ")", ""]),
    ("bindings.mml", ["let main = ", "let x = 1 in ", "x", "", ""]),
    ("branches.mml", ["let main = ", "if true then 1 else ", "1", "", ""]),
    ("sum.mml", ["let main = ", "", "1", " + 1", ""]),
];

fn nested(depth: usize) -> Project {
    let project = Project::new();
    for (name, [start, opening, middle, closing, end]) in FORMS {
        project.write(name, [start, &opening.repeat(depth), middle, &closing.repeat(depth), end].concat());
    }
    project
}

#[test]
fn every_way_down_is_refused_in_every_language_and_stops_no_other_file() {
    let project = nested(9_000);
    project.write("shallow.coma", "goal g: true");
    let output = project.shell(&format!("{LIMITED} verify --no-cache --jobs 8 --format json ."));
    let report = output.json();
    assert_eq!((output.status, &report["summary"]["proved"]), (2, &1.into()));
    for file in report["files"].as_array().unwrap().iter().filter(|file| file["path"] != "./shallow.coma") {
        assert!(file["diagnostics"][0]["message"].as_str().unwrap().contains("deeper than the limit"), "{file:#}");
    }
}

#[test]
fn what_is_within_the_limit_is_read() {
    let output = nested(400).shell(&format!("{LIMITED} check --jobs 8 ."));
    assert_eq!(output.status, 0, "{}", output.text());
}

#[test]
fn a_long_file_of_shallow_declarations_is_not_deep() {
    let each = |line: &dyn Fn(usize) -> String| (0..2_500).map(line).collect::<String>();
    let project = Project::with("a.coma", each(&|n| format!("let f{n} {{}} = {{let x = 1 in x = 1}} any\n")));
    project.write("a.while", each(&|n| format!("procedure p{n} () begin skip; skip end\n")));
    project.write("a.mml", each(&|n| format!("let f{n} = let x = 1 in x + 1\n")));
    project.write("a.ua", format!("node f (a: u8) returns (b: u8) let b = a; {} tel", each(&|_| "b := b ^ a;".into())));
    let output = project.shell(&format!("{LIMITED} check --jobs 8 ."));
    assert_eq!(output.status, 0, "{}", output.text());
}

#[test]
fn depth_that_no_declaration_shows_ends_in_a_message() {
    let chain: String = (0..12_000).map(|n| format!("let f{} (k) = f{n} k\n", n + 1)).collect();
    let project = Project::with("a.coma", format!("use coma.Std let f0 (k) = k\n{chain} let main {{}} = f12000 halt"));
    let output = project.shell(&format!("{LIMITED} verify --no-cache --jobs 64 a.coma"));
    assert!(output.status == 2 && output.stderr.contains("deeper than the limit"), "{}", output.text());
}

#[test]
fn stored_files_that_nest_deeply_are_refused() {
    let deep = format!("{}{}", "[".repeat(200_000), "]".repeat(200_000));
    let project = Project::with("a.coma", "goal g: true");
    project.write("deep.json", format!("{{ \"comav_baseline\": 2, \"extra\": {deep}, \"files\": {deep} }}"));
    project.write("deep.toml", format!("paths = {deep}"));
    for command in ["merge deep.json", "verify --baseline deep.json a.coma", "verify --config deep.toml a.coma"] {
        let output = project.shell(&format!("{LIMITED} {command}"));
        assert!(output.status == 2 && output.stderr.contains("deep."), "{command}: {}", output.text());
    }
}
