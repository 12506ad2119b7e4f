//! A run refutes nothing that is true. Each claim here needs a proof that the solver may not find.

use crate::common::*;
use serde_json::Value;

/// `size l > 0` needs induction.
const SIZE: &str = "use int.Int use list.List
  function size (l: list int) : int = match l with Nil -> 1 | Cons _ r -> size r + 1 end
";

fn failures_of(name: &str, text: &str) -> Vec<Value> {
    let report = Project::with(name, text).verify(&[name]);
    assert_ne!(report["files"][0]["status"], "error", "{:#}", report["files"][0]["diagnostics"]);
    failures(&report).into_iter().cloned().collect()
}

/// The owners named `bad...` get a failing run, and no other gets one.
fn assert_runs(name: &str, text: &str) {
    let failures = failures_of(name, text);
    let replayed = owners(failures.iter().filter(|each| each["counterexample"]["replayed"] == true).collect());
    let words = text.split(|character: char| !character.is_alphanumeric() && character != '_');
    assert_eq!(replayed, words.filter(|word| word.starts_with("bad")).map(str::to_owned).collect(), "{failures:#?}");
}

#[test]
fn a_record_that_an_axiom_rules_out_is_no_input() {
    let failures = failures_of("a.coma", include_str!("cases/record_ruled_out_by_axiom.coma"));
    assert!(
        failures.iter().all(|each| each["status"] == "unknown" && each["counterexample"].is_null()),
        "{failures:#?}"
    );
}

#[test]
fn nor_is_it_within_another_value_or_a_choice() {
    let text = "type p = { v: int } invariant { v >= 0 }
      function items p int : list int
      axiom sized: forall x: p, k. x.v = size (items x k)
      goal good: forall a: (int, p). let (_, x) = a in x.v > 0
      let some (k (x: p)) = any [ j (x: p) -> (! k {x}) ]
      let good_choice {} = some (fun (x: p) -> {x.v > 0} any)
      goal bad: forall a: p. a.v > 1";
    assert_runs("a.coma", &format!("{SIZE}{text}"));
}

#[test]
fn nor_in_another_language() {
    let text = "type p = { v: int } invariant { v >= 0 }
      function items p : list int
      axiom sized: forall x: p. x.v = size (items x)
      procedure good (a: p) ensures { a.v > 0 } begin skip end";
    assert_runs("a.while", &format!("{SIZE}{text}"));
}

#[test]
fn a_type_that_may_be_empty_gives_no_run() {
    let text = "type empty = { l: list int } invariant { size l < 0 }
      let good (e: empty) (n: int) {} = {n > 0} any
      type rare = { v: int } invariant { v = 1000 }
      let bad (r: rare) (n: int) {} = {n > r.v} any";
    assert_runs("a.coma", &format!("{SIZE}{text}"));
}

#[test]
fn tables_keep_the_axioms() {
    let text = "function cost int : int
      function parts int : list int
      axiom of_parts: forall n [cost n]. cost n = size (parts n)
      goal good: forall n. cost n > 0
      goal bad: forall n. cost n > 1";
    assert_runs("a.coma", &format!("{SIZE}{text}"));
}

#[test]
fn an_axiom_that_cannot_be_checked_keeps_its_symbols_out_of_runs() {
    let text = "constant limit : int
      axiom unlike: forall l. size l <> limit
      goal good: limit <> 50";
    assert_runs("a.coma", &format!("{SIZE}{text}"));
}

#[test]
fn a_type_is_finite_only_where_the_axioms_let_it_be() {
    let text = "use int.Int
      type letter  function code letter : int  function letter_of int : letter
      axiom inverse: forall n [letter_of n]. code (letter_of n) = n
      goal good: exists c. code c = 97
      type colour  predicate warm colour
      goal bad: exists c. warm c";
    assert_runs("a.coma", text);
}
