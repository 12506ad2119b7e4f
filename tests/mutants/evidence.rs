//! A run refutes nothing that is true, whether or not the solver could prove it.

use crate::common::*;
use comav::frontend::Language;
use comav::prove::{Counterexample, Open, Prover, Stage};
use comav::smt::Background;
use comav::source::Cancel;
use comav::vc::{self, Form, Piece};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::{Duration, Instant};

/// `size l > 0` needs induction.
const SIZE: &str = "use int.Int use list.List
  function size (l: list int) : int = match l with Nil -> 1 | Cons _ r -> size r + 1 end
";

fn with_runs(prover: &Prover, name: &str, text: &str, stage: Stage) -> BTreeSet<String> {
    runs(prover, name, text, stage).into_keys().collect()
}

/// A failing run for each owner that has one. The search is asked about every obligation, and no proof is tried.
pub fn runs(prover: &Prover, name: &str, text: &str, stage: Stage) -> BTreeMap<String, Counterexample> {
    let document = prover.workspace.text(name, text.to_owned(), Language::of_path(Path::new(name)).unwrap());
    let mut found = BTreeMap::new();
    prover.install(|| {
        let loaded = prover.load(&document).unwrap_or_else(|errors| panic!("{errors:?}"));
        for (module, owner) in
            loaded.modules.iter().flat_map(|module| module.owners.iter().map(move |each| (module, each)))
        {
            let vc = vc::generate(module, owner, Form::Compact).unwrap();
            let fails =
                vc.obligations.iter().filter(|each| each.goal != comav::logic::dag::TRUE).find_map(|obligation| {
                    let open = Open {
                        prover,
                        background: Background::new(module, owner.facts),
                        owner,
                        vc: &vc,
                        obligation,
                        front_end: loaded.lowered.replay.as_deref(),
                        dag: vc.dag.clone(),
                        piece: &Piece { hypotheses: Vec::new(), goal: obligation.goal, label: None },
                        stage,
                        is_proved: &|_| false,
                        deadline: Instant::now() + Duration::from_secs(600),
                        cancel: &Cancel::default(),
                        cached: &false.into(),
                    };
                    comav::explain::run().refuter.unwrap().counterexample(open).filter(Counterexample::is_failing_run)
                });
            found.extend(fails.map(|run| (owner.name.to_string(), run)));
        }
    });
    found
}

/// The owners named `bad...` get a failing run, and no other gets one.
fn assert_runs(name: &str, text: &str) {
    let words = text.split(|character: char| !character.is_alphanumeric() && character != '_');
    let bad = words.filter(|word| word.starts_with("bad")).map(str::to_owned).collect();
    assert_eq!(with_runs(&prover(), name, text, Stage::Early), bad);
}

#[test]
fn a_record_that_an_axiom_rules_out_is_no_input() {
    assert_runs("a.coma", include_str!("cases/record_ruled_out_by_axiom.coma"));
}

#[test]
fn nor_one_that_two_axioms_rule_out_together() {
    for record in ["{ n: int }", "{ n: int } invariant { n >= -9 }"] {
        let text = "predicate ok r
          axiom all: forall x: r. ok x
          axiom sign: forall x: r. ok x -> x.n >= 0
          let good (l: list r) {} = {match l with Nil -> true | Cons h _ -> h.n >= 0 end} any
          let bad (x: r) {} = {x.n < 1} any";
        assert_runs("a.coma", &format!("{SIZE} type r = {record} {text}"));
    }
}

#[test]
fn no_run_fails_in_the_gallery() {
    let prover = prover();
    for name in ["binary_search", "binomial", "insert", "partition", "search_tree"] {
        let text = std::fs::read_to_string(repository(&format!("proofs/coma/{name}.coma"))).unwrap();
        assert_eq!(with_runs(&prover, "a.coma", &text, Stage::Early), BTreeSet::new(), "{name}");
    }
}

/// Each was once behind a formula that could not be evaluated, or a check that the source makes first.
#[test]
fn but_one_does_once_it_has_a_bug() {
    let prover = prover();
    for (path, right, wrong) in [
        ("while/array_reversal.while", "i + 1, j - 1", "i + 1, j + 1"),
        ("while/majority_vote.while", "2 * votes > length a", "2 * votes >= length a"),
        ("miniml/arithmetic.mml", "loop (i + 1)", "loop (i - 1)"),
    ] {
        let text = std::fs::read_to_string(repository(&format!("proofs/{path}"))).unwrap();
        assert_eq!(with_runs(&prover, path, &text.replace(right, wrong), Stage::Early).len(), 1, "{path}");
    }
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
fn nor_in_the_coma_that_it_lowers_to() {
    let text = "type p = { v: int }
      function items p : list int
      axiom sized: forall x: p. x.v >= 0 -> x.v = size (items x)
      let good (a: p) {a.v >= 0} = {a.v > 0} any
      let bad (a: p) {a.v >= 0} = {a.v > 1} any";
    assert_runs("a.coma", &format!("{SIZE}{text}"));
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
fn the_search_ends_where_each_call_doubles_a_value() {
    let text = "use int.Int  function size 'a : int
      let good < 'a > (x: 'a) (k {false}) = (! -{size x >= 0}- good < ('a, 'a) > {(x, x)} k)";
    assert_runs("a.coma", text);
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

#[test]
fn the_early_search_follows_code_that_needs_a_long_sequence() {
    let text = "use int.Int use seq.Seq
      let make (k (s: seq int) {length s = 50}) = any
      let bad {} = make (fun (s: seq int) -> {s[49] <> 7001} any)
      let fine {} = make (fun (s: seq int) -> {length s > 49} any)";
    assert_runs("a.coma", text);
}

#[test]
fn the_second_search_goes_further_than_the_first() {
    let text = "use int.Int use seq.Seq use coma.Std
      let bad (s: seq int) (n: int) {n = 7000} = (! {length s + n <> 7003} any)
      let fine (s: seq int) (n: int) {n = 7000} = (! {length s + n <> 6999} any)";
    let prover = prover();
    assert!(with_runs(&prover, "a.coma", text, Stage::Early).is_empty());
    assert_eq!(with_runs(&prover, "b.coma", text, Stage::Second), BTreeSet::from(["bad".to_owned()]));
}
