//! A proof that may rest on an open obligation says so, and one that does not need it does not.

use crate::common::*;

/// The lines of the proofs that assume something, each with the lines of what it assumes.
fn assuming(name: &str, text: &str, options: &[&str]) -> Vec<(u64, Vec<u64>)> {
    let project = Project::with(name, text);
    let whole = project.verify(&[name]);
    let line = |each: &serde_json::Value| each["span"]["line"].as_u64().unwrap();
    let line_of = |id| line(obligations(&whole).into_iter().find(|each| each["id"] == id).unwrap());
    let report = project.verify(&[&[name], options].concat());
    let found: Vec<_> = obligations(&report)
        .into_iter()
        .filter_map(|each| Some((line(each), each.get("assumes")?.as_array()?.iter().cloned().map(line_of).collect())))
        .collect();
    assert_eq!(report["summary"]["assuming"].as_u64().unwrap_or(0), found.len() as u64);
    found
}

#[test]
fn an_assertion_is_assumed_only_by_what_needs_it() {
    let text = "use int.Int use coma.Std let f (x y: int) { y > 1 } =
        { x > 2 }
        { y > 0 }
        { x > 1 }
        { x > 0 }
        halt";
    assert_eq!(assuming("a.coma", text, &[]), [(4, vec![2]), (5, vec![2])]);
}

#[test]
fn a_false_assertion_does_not_hide_what_follows() {
    let text = "use int.Int use coma.Std let f (x: int) {} = { false }\n{ 1 = 2 }\n{ x + 1 > x } halt";
    assert_eq!(assuming("a.coma", text, &[]), [(2, vec![1])]);
}

#[test]
fn lemmas_pass_their_doubt_on() {
    let text = "use int.Int function f int : int
        lemma first: forall x. f x > 2
        lemma second: f 0 > 1
        goal third: f 0 > 0
        goal apart: f 0 + 1 > f 0";
    assert_eq!(assuming("a.coma", text, &[]), [(3, vec![2]), (4, vec![2])]);
}

const CONTRACTS: &str = "use int.Int use coma.Std
    let liar (x: int) {} (return (y: int) { y > x } { y >= x }) = return {x}
    let trusting (x: int) {} = liar {x} (fun (y: int) -> { y > x } halt)
    let careful (x: int) {} = liar {x} (fun (y: int) -> { y + 1 > x } halt)
    let picky (x: int) { x > 0 } (return (y: int) { y = x /\\ y > 0 }) = return {x}
    let careless {} = picky {0} (fun (y: int) ->
        { 1 = 2 } halt)";

#[test]
fn a_contract_rests_on_its_proof_and_on_its_precondition() {
    assert_eq!(assuming("a.coma", CONTRACTS, &[]), [(3, vec![2]), (7, vec![6])]);
}

#[test]
fn shards_find_what_a_whole_run_does() {
    let shard = |index| assuming("a.coma", CONTRACTS, &["--shard", &format!("{index}/3")]);
    let mut found: Vec<_> = (1..=3).flat_map(shard).collect();
    found.sort();
    assert_eq!(found, assuming("a.coma", CONTRACTS, &[]));
}

#[test]
fn an_invariant_that_is_not_preserved_is_assumed_after_its_loop() {
    let text = "procedure p (n: int) returns (i: int)
        ensures { i = 0 }
        ensures { i >= n }
        begin i := 0;
          while i < n invariant { i = 0 } do i := i + 1 done
        end";
    assert!(assuming("a.while", text, &[]).contains(&(2, vec![5])));
    assert!(assuming("a.while", text, &[]).iter().all(|(line, _)| *line != 3));
}

#[test]
fn a_call_that_leaks_through_a_barrier_puts_its_callers_in_doubt() {
    let text = "use int.Int use coma.Std
        let leak (x: int) (return (y: int)) = (! return {x})
        let caller {} = leak {0} (fun (y: int) -> { y > 0 } halt)
        let apart {} = { 1 > 0 } halt";
    assert!(assuming("a.coma", text, &[]).iter().all(|(line, on)| (*line, &on[..]) == (3, &[2])));
}

#[test]
fn doubt_reaches_other_files_of_the_run_or_of_its_baseline() {
    let project = Project::with("lib.coma", "module M use int.Int function f int : int lemma wrong: f 0 > 2 end");
    project.write("main.coma", "use int.Int use lib.M goal apart: f 0 + 1 > f 0");
    let gate = |more: &[&str]| project.run(&[&["verify", "-L", ".", "--baseline", "b.json"], more].concat()).status;
    assert_eq!((gate(&[".", "--update-baseline"]), gate(&["."])), (0, 0));
    project.write("main.coma", "use int.Int use lib.M goal leaning: f 0 > 1");
    assert_eq!((gate(&["."]), gate(&["main.coma"])), (1, 1));
    assert_eq!((gate(&[".", "--update-baseline"]), gate(&["."])), (0, 0));
}

#[test]
fn an_overflow_puts_the_range_at_a_later_loop_in_doubt() {
    let text = "procedure p () begin let c: int32 = 2147483647; let k = 0;
        c := c + 1;
        while k < 3 invariant { c > 2147483647 } do k := k + 1; c := c done;
        assert { 1 = 2 } end";
    assert!(assuming("a.while", text, &[]).contains(&(4, vec![2])));
}

#[test]
fn a_filter_hides_nothing_that_a_selected_proof_rests_on() {
    let text = "use int.Int use coma.Std constant c: int
        lemma open: c > 5
        let callee (x: int) {} (k (y: int) { y > 7 }) = k {x}
        let caller (x: int) {} =
          { x > 2 }
          { x > 1 }
          { c > 0 }
          callee {x} (fun (y: int) -> { y > 6 } halt)";
    for (line, open) in [(6, 5), (7, 2), (8, 3)] {
        let found = assuming("a.coma", text, &["--filter", &format!("a.coma:{line}")]);
        assert!(matches!(&found[..], [(at, assumed)] if *at == line && assumed.contains(&open)), "{found:?}");
    }
}
