//! `--infer`

use crate::comav;
use crate::common::{Project, failures, owners};

const COUNTING: &str = "procedure f (&a: array int) returns (k: int) ensures { k = 2 * length a }
    begin let i = 0; k := 0; while i < length a HERE do a[i] := k; i, k := i + 1, k + 2 done end";

#[test]
fn it_closes_the_index_checks_of_loops_with_no_annotation() {
    let report = Project::with("a.while", include_str!("unannotated.while")).verify(&["--infer", "a.while"]);
    assert_eq!(owners(failures(&report)), ["bad_off".to_owned()].into(), "{:#}", report["files"][0]["diagnostics"]);
}

#[test]
fn what_it_prints_can_be_pasted() {
    let bare = COUNTING.replace("HERE", "");
    assert_eq!(comav("verify", &bare, &[]).status, 1);
    let report = comav("verify", &bare, &["--infer", "--format", "json"]).json();
    assert_eq!(report["files"][0]["status"], "proved");
    let pasted = COUNTING.replace("HERE", report["files"][0]["diagnostics"][0]["help"].as_str().unwrap());
    assert!(pasted.contains("k = 2 * i") && pasted.contains("length a = length (old a)"), "{pasted}");
    assert_eq!(comav("verify", &pasted, &[]).status, 0);
    assert!(!comav("verify", &pasted, &["--infer"]).text().contains("inferred"));
}

#[test]
fn what_it_finds_is_verified_and_lowered_like_any_invariant() {
    let lowered = comav("lower", &COUNTING.replace("HERE", ""), &["--infer"]).stdout;
    let report = Project::with("a.coma", &lowered).verify(&["a.coma"]);
    assert!(
        failures(&report).is_empty() && report.to_string().contains("inferred invariant `0 <= i` (preserved)"),
        "{lowered}"
    );
}

#[test]
fn a_guess_that_only_small_runs_bear_out_is_dropped() {
    let text =
        "let i, j = 0, 0; while i < n do i := i + 1; if i <> 1000 * 1000 then j := j + 1 fi done; assert { i = j }";
    let report = comav("verify", text, &["--infer", "--format", "json"]).json();
    let kinds: Vec<_> = failures(&report).into_iter().map(|each| each["kind"].as_str().unwrap()).collect();
    assert_eq!(kinds, ["assertion"]);
}
