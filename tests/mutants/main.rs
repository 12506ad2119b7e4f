//! Failing runs. One-token bugs in the programs of proofs/coma: none may be proved, and most must be explained.

#[path = "../common/mod.rs"]
mod common;

mod evidence;
mod runs;

use comav::logic::lexer::{self, Dialect, Token};
use comav::source::Sources;
use common::{Project, failures, repository};
use rayon::prelude::*;

/// A program, a piece of its text, and that piece with the bug.
type Mutant = (&'static str, &'static str, &'static str);

const IN_CODE: [Mutant; 30] = [
    ("average", "(bw_and a b)", "(bw_or a b)"),
    ("average", "lsr_bv", "asr_bv"),
    ("binary_search", "between {middle + 1}", "between {middle + 2}"),
    ("binary_search", "if {x < key}", "if {x <= key}"),
    ("binary_search", "div (low + high) 2", "div (low + high) 1"),
    ("binary_search", "found {middle}", "found {low}"),
    ("binomial", "&h <- x", "&h <- h"),
    ("binomial", "(-> return {1})", "(-> return {0})"),
    ("division", "if {r < b}", "if {r <= b}"),
    ("division", "{r - b}", "{r + b}"),
    ("division", "loop {0} {a}", "loop {1} {a}"),
    ("fibonacci", "now + next", "now * next"),
    ("fibonacci", "return {now}", "return {next}"),
    ("for_loop", "sum + i + 1", "sum + i - 1"),
    ("for_loop", "{s[i] > best}", "{s[i] < best}"),
    ("for_loop", "if {i < high}", "if {i <= high}"),
    ("insert", "if {x < h}", "if {x > h}"),
    ("insert", "break {Cons h r}", "break {Cons x r}"),
    ("insert", "insert {h} {rest}", "insert {h} {t}"),
    ("mccarthy", "{n + 11}", "{n + 12}"),
    ("partition", "if {s[next] < pivot}", "if {s[next] <= pivot}"),
    ("partition", "[j <- s[i]]", "[j <- s[j]]"),
    ("post_increment", "&r {r + 1}", "&r {r - 1}"),
    ("post_increment", "return {v}", "return {r}"),
    ("reverse", "Cons h moved", "Cons h t"),
    ("reverse", "return {moved}", "return {l}"),
    ("search_tree", "find {left}", "find {right}"),
    ("search_tree", "Node left v grown", "Node left x grown"),
    ("square_root", "if {next <= n}", "if {next < n}"),
    ("square_root", "root + 3", "root + 1"),
];

/// The code is still right, so no run can fail.
const IN_ANNOTATIONS: [Mutant; 8] = [
    ("binary_search", "s[i] < key}", "s[i] <= key}"),
    ("division", "{r >= 0}", "{b >= 0}"),
    ("fibonacci", "{0 <= i <= n}", "{0 <= i <= i}"),
    ("division", "{b > 0} {a = q", "{b > 0} {a >= q"),
    ("for_loop", "2 * sum = i", "2 * sum >= i"),
    ("post_increment", "{r = v + 1}", "{r >= v + 1}"),
    ("square_root", "{next = (root", "{next >= (root"),
    ("square_root", "{root * root <= n}", "{root * root <= next}"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Explanation {
    FailingRun,
    WeakAnnotation,
    None,
}

fn tokens(text: &str) -> Vec<Token> {
    let source = Sources::default().add("mutant.coma", text.to_owned());
    lexer::lex(&source, Dialect::COMA).tokens.into_iter().map(|(token, _)| token).collect()
}

fn mutated((program, right, wrong): Mutant) -> String {
    let original = std::fs::read_to_string(repository(&format!("proofs/coma/{program}.coma"))).unwrap();
    assert_eq!(original.matches(right).count(), 1, "`{right}` must stand once in {program}");
    let mutated = original.replace(right, wrong);
    let (before, after) = (tokens(&original), tokens(&mutated));
    let changed = before.iter().zip(&after).filter(|(old, new)| old != new).count();
    assert!(before.len() == after.len() && changed == 1, "`{wrong}` must change one token of {program}");
    mutated
}

/// Also checks that the mutant is not proved, and that each command given for it fails as promised.
fn explanation(mutant: Mutant) -> Explanation {
    let project = Project::with("mutant.coma", mutated(mutant));
    // Most have a run at their first failure, and the others would take every attempt at a proof.
    let mut report = project.verify(&["--jobs", "1", "--fail-fast", "mutant.coma"]);
    let was_cut_short = failures(&report).iter().any(|each| each["reason"] == comav::prove::STOPPED);
    if was_cut_short && failures(&report).iter().all(|each| each["counterexample"]["replayed"] != true) {
        report = project.verify(&["--jobs", "1", "mutant.coma"]);
    }
    assert_eq!(report["files"][0]["status"], "unproved", "{mutant:?}: {:#}", report["files"][0]["diagnostics"]);
    let found: Vec<_> = failures(&report).into_iter().map(|failure| &failure["counterexample"]).collect();
    for command in found.iter().filter_map(|each| each["command"].as_str()) {
        let output = project.shell(command);
        assert!(output.status == 1 && output.stderr.contains("assertion fails"), "{mutant:?}: {}", output.text());
    }
    let explanation = match () {
        _ if found.iter().any(|each| each["replayed"] == true) => Explanation::FailingRun,
        _ if found.iter().any(|each| !each["weak_annotation"].is_null()) => Explanation::WeakAnnotation,
        _ => Explanation::None,
    };
    eprintln!("{explanation:?}: {mutant:?}");
    explanation
}

/// How many get the `right` explanation. None may get the `wrong` one.
fn explained(mutants: &[Mutant], right: Explanation, wrong: Explanation) -> usize {
    let is_explained = |&&mutant: &&Mutant| {
        let given = explanation(mutant);
        assert_ne!(given, wrong, "{mutant:?}");
        given == right
    };
    mutants.par_iter().with_max_len(1).filter(is_explained).count()
}

#[test]
fn the_originals_are_proved() {
    let report = Project::new().verify(&[&repository("proofs/coma")]);
    let files = report["files"].as_array().unwrap();
    assert!(files.len() >= 10 && files.iter().all(|file| file["status"] == "proved"), "{:#?}", failures(&report));
}

#[test]
fn bugs_in_code_get_a_failing_run() {
    let count = explained(&IN_CODE, Explanation::FailingRun, Explanation::WeakAnnotation);
    assert!(count >= 29, "only {count} of {}", IN_CODE.len());
}

#[test]
fn weakened_annotations_are_named() {
    let count = explained(&IN_ANNOTATIONS, Explanation::WeakAnnotation, Explanation::FailingRun);
    assert!(count >= 6, "only {count} of {}", IN_ANNOTATIONS.len());
}
