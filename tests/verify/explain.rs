//! `comav explain`, `verify --unused`, and what the HTML report shows of them.

use crate::common::{Output, Project, obligations};
use comav::explain::analysis::{Analysis, Citation, analyse};
use comav::frontend::Language;
use comav::prove::Run;
use serde_json::Value;
use std::collections::BTreeMap;

const CHAIN: &str = "use int.Int
function size (x: int) : int
axiom positive: forall x: int. size x > 0
axiom small: forall x: int. size x < 100
let grow (a b c: int)
    {a > 0}
    {b > a}
    {c > 7}
    (return (r: int)
      {r > 2}) =
  return {b + size c}
";

const PARTS: &str = "use int.Int
predicate inside (x: int) =
  0 <= x /\\
  x < 10
let keep (a b: int) {0 <= a} {b = 3}
    (return (r: int)
      {b > 0 /\\ inside r}) =
  return {a}
";

const FEEDING: &str = "use int.Int
function f (x: int) : int
function g (x: int) : int
function h (x: int) : int
axiom down: forall x: int [f x]. f x > g (x + 1)
axiom across: forall x: int [g x]. g x > f (x + 1)
axiom calm: forall x: int [h x]. h x >= 0
goal endless: f 0 > h 0
goal brief: h 1 > h 2
";

const SUM: &str = "procedure sum (n: int, spare: int) returns (s: int)
  requires { n >= 0 }
  requires { spare > 0 }
  ensures { s = 2 * n }
begin
  let i = 0;
  s := 0;
  while i < n
    invariant { i <= n }
    invariant { s = 2 * i }
    invariant { s >= 0 }
  do
    assert { i + 1 <= n };
    i := i + 1;
    s := s + 2
  done
end
";

fn run(project: &Project, arguments: &[&str]) -> Output {
    project.run(&[arguments, &["--timeout", "120", "--jobs", "1"]].concat())
}

fn analysis(text: &str, line: u32) -> Value {
    let report =
        run(&Project::with("a.coma", text), &["explain", &format!("a.coma:{line}"), "--format", "json"]).json();
    obligations(&report)[0]["analysis"].clone()
}

fn lines(cited: &Value) -> Vec<u64> {
    let mut lines: Vec<u64> =
        cited.as_array().unwrap().iter().filter_map(|each| each["span"]["line"].as_u64()).collect();
    lines.sort();
    lines
}

fn unused_in(file: &Value) -> Vec<u64> {
    let mut warnings = file["diagnostics"].as_array().unwrap().clone();
    warnings.retain(|each| each["message"].as_str().unwrap().starts_with("unused: "));
    lines(&warnings.into())
}

fn unused(name: &str, text: &str) -> Vec<u64> {
    let report = Project::with(name, text).verify(&["--unused", name]);
    assert_ne!(report["files"][0]["status"], "error", "{report:#}");
    unused_in(&report["files"][0])
}

#[test]
fn a_proof_names_the_facts_that_it_uses_and_no_others() {
    let found = analysis(CHAIN, 10);
    assert_eq!((&found["core"], lines(&found["facts"])), (&Value::Bool(true), vec![3, 6, 7]), "{found:#}");
    let stronger = analysis(&CHAIN.replace("{c > 7}", "{c > 7}\n{b > 5}").replace("{b > a}", "{a < 9}"), 11);
    assert_eq!(lines(&stronger["facts"]), [3, 9], "{stronger:#}");
}

#[test]
fn an_obligation_is_found_by_line_or_by_id() {
    let project = Project::with("a.coma", CHAIN);
    let by_line = run(&project, &["explain", "a.coma:10"]);
    assert_eq!(by_line.status, 0, "{}", by_line.text());
    assert!(by_line.stdout.contains("a.coma:7: b > a") && by_line.stdout.contains("a.coma:3: axiom `positive`"));
    let id = by_line.stdout.lines().find_map(|line| line.strip_prefix("  id: ")).unwrap();
    assert_eq!(run(&project, &["explain", id, "a.coma"]).stdout, by_line.stdout);
    for (what, message) in [("a.coma:1", "matches no obligation"), ("a.coma", "say which"), ("b.coma:1", "b.coma")] {
        let refused = run(&project, &["explain", what]);
        assert!(refused.status == 2 && refused.text().contains(message), "{}", refused.text());
    }
}

#[test]
fn an_open_goal_is_split_through_its_predicates() {
    let found = analysis(PARTS, 7);
    let part = |part: &Value| (part["text"].as_str().unwrap().to_owned(), part["proved"] == true);
    let parts: Vec<_> = found["parts"].as_array().unwrap().iter().map(part).collect();
    assert_eq!(parts, [("b > 0".into(), true), ("0 <= x".into(), true), ("x < 10".into(), false)]);
    assert_eq!((&found["core"], &found["facts"][0]["text"]), (&Value::Bool(false), &Value::from("0 <= a")));
    assert_eq!(lines(&found["facts"]), [5]);
}

#[test]
fn quantifiers_that_feed_each_other_are_named_and_calm_ones_are_not() {
    let prover = crate::common::prover();
    let document = prover.workspace.text("a.coma", FEEDING.to_owned(), Language::Coma);
    // One attempt is enough to leave both goals open.
    let outcomes = prover.verify_document(&document, Run { stopped: &|| true, ..Run::default() }, None).outcomes;
    let loaded = prover.load(&document).unwrap();
    let study = |index: usize| prover.install(|| analyse(&prover, &Run::default(), &loaded, &outcomes[index])).unwrap();
    let line = |cited: &Citation| document.source.position(cited.span.unwrap().start).0;
    let counts = |found: &Analysis| -> BTreeMap<u32, usize> {
        found.quantifiers.iter().map(|each| (line(&each.citation), each.instances)).collect()
    };

    let endless = study(0);
    assert!(counts(&endless)[&5] > 3 && counts(&endless)[&6] > 3 && counts(&endless)[&7] == 1);
    let members: Vec<Vec<u32>> = endless.loops.iter().map(|each| each.members.iter().map(line).collect()).collect();
    assert_eq!(members, [[5, 6]]);
    let brief = study(1);
    assert_eq!((counts(&brief), brief.loops.len()), (BTreeMap::from([(7, 2)]), 0));
}

#[test]
fn what_is_named_unused_can_all_be_removed_and_nothing_else_can() {
    let named = unused("a.while", SUM);
    assert_eq!(named, [3, 11, 13]);
    let status_without = |gone: &[u64]| {
        let kept = SUM.lines().zip(1..).filter(|(_, line)| !gone.contains(line));
        let text: String = kept.map(|(text, _)| format!("{text}\n")).collect();
        Project::with("a.while", text).verify(&["a.while"])["files"][0]["status"].take()
    };
    assert_eq!(status_without(&named), "proved");
    for needed in [2, 9, 10] {
        assert_eq!(status_without(&[needed]), "unproved");
    }
}

#[test]
fn of_two_clauses_that_say_the_same_only_one_is_unused() {
    let text = "use int.Int\nlet f (x: int)\n{x > 0}\n{x >= 1}\n(return (r: int) {r > 0}) = return {x}\n";
    assert_eq!(unused("a.coma", text), [4]);
    // An open goal may yet need either.
    assert_eq!(unused("a.coma", &text.replace("r > 0", "r > 5")), [0; 0]);
}

#[test]
fn a_specification_keeps_its_preconditions_and_joined_ones_are_told_apart() {
    let text = "use int.Int
let external (x: int) (return (r: int)) = {[@expl:external requires] x > 0} any [ done (r: int) -> {r > 0} (! return {r}) ]
let f (x y: int) (return (r: int)) = {[@expl:f requires] ([@expl:f 'y' type invariant] y < 9)
  /\\ ([@expl:f requires #0] x > 0)
  /\\ ([@expl:f requires #1] y > 0)}
  (! {[@expl:division by zero] x <> 0} external {x} done) [ done (r: int) -> {[@expl:f ensures] r > 0} (! return {r}) ]
";
    assert_eq!(unused("a.coma", text), [5]);
}

#[test]
fn a_lemma_is_unused_unless_a_proof_here_or_in_an_importing_file_needs_it() {
    let library = "module M use int.Int
use list.List
use list.Append
function count (l: list int) : int = match l with Nil -> 0 | Cons _ t -> 1 + count t end
lemma counted: forall l [@induction]: list int. count l >= 0
lemma idle: count Nil = 0
goal used: forall l: list int. count l > -1
end
";
    assert_eq!(unused("a.coma", library), [6]);
    let project = Project::with("a.coma", library);
    project.write("b.coma", "use a.M\ngoal plain: true\n");
    let report = project.verify(&["--unused", "-L", ".", "a.coma", "b.coma"]);
    assert_eq!((&report["summary"]["errors"], unused_in(&report["files"][0])), (&Value::from(0), vec![]), "{report:#}");
}

#[test]
fn the_html_report_has_analyses_and_unused_annotations() {
    let project = Project::with("a.coma", PARTS);
    project.write("b.while", SUM);
    let page = run(&project, &["verify", "--unused", "--format", "html", "a.coma", "b.while"]).stdout;
    assert!(page.contains("<dd>not proved  a.coma:4: x &lt; 10</dd>"), "{page}");
    assert_eq!(page.matches("unused: no proof needs").count(), 3);
}
