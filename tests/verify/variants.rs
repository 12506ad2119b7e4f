//! Logic functions that recurse under a `variant`.

use crate::common::*;

/// Verifies `text`, and gives the owners of what is not proved.
fn failing(name: &str, text: &str) -> Vec<String> {
    let report = Project::with(name, text).verify(&[name]);
    assert_ne!(report["files"][0]["status"], "error", "{:#}", report["files"][0]["diagnostics"]);
    owners(failures(&report)).into_iter().collect()
}

const SUM: &str = "function sum (n: int) : int variant { n } = if n <= 0 then 0 else sum (n - 1) + n\n";

#[test]
fn they_unfold_on_variables_and_on_literals() {
    let goals = r"
        function fib (n: int) : int variant { n } = if n < 2 then n else fib (n - 1) + fib (n - 2)
        function from (s: seq int) (i: int) : int variant { length s - i } = if i >= length s then 0 else s[i] + from s (i + 1)
        goal twice: forall n. n > 1 -> sum n = sum (n - 2) + 2 * n - 1
        goal in_an_instance: forall f: int -> int. (forall k [f k]. f k = sum k) -> forall n. n > 0 -> f n = f (n - 1) + n
        goal literal: sum 1000 = 500500 /\ fib 80 = 23416728348467685
        goal fixed: from (create 5 (fun i -> i)) 0 = 10
        lemma sign: forall n [fib n]. [@induction] n >= 0 -> fib n >= 0
        goal bad_literal: sum 1000 = 500501
        goal bad_step: forall n. sum n = sum (n - 1) + n";
    let report = assert_verdicts("a.coma", &format!("use int.Int use seq.Seq {SUM}{goals}"));
    assert!(failures(&report).iter().all(|each| each["status"] == "refuted"));
}

#[test]
fn the_axiom_makes_no_call_that_would_fire_it_again() {
    let project = Project::with("a.coma", format!("use int.Int {SUM} goal g: forall n. sum n >= 0"));
    let script = project.run(&["vc", "a.coma", "--format", "smt2"]).stdout;
    let axiom = script.lines().rfind(|line| line.contains(":pattern")).unwrap();
    let trigger = axiom.split_once(":pattern (").unwrap().1.split_inclusive(')').next().unwrap();
    let any_call = trigger.split_inclusive(' ').next().unwrap();
    assert!(trigger.starts_with("(sum!"), "{axiom}");
    assert_eq!(axiom.matches(any_call).count(), axiom.matches(trigger).count(), "{axiom}");
}

#[test]
fn integer_lexicographic_structural_and_mutual_variants() {
    let text = r"use int.Int use int.EuclideanDivision use list.List
        type tree = Node (list tree)
        function gcd (a b: int) : int variant { b } = if b <= 0 then a else gcd b (mod a b)
        predicate even (n: int) variant { n, 0 } = n = 0 \/ (n > 0 /\ odd (n - 1))
        with odd (n: int) variant { n, 1 } = n > 0 && not (even n)
        predicate wins (n: int) variant { n } = exists k. 0 <= k < n /\ not (wins k)
        function skip (l: list 'a) (n: int) : int variant { l, n } =
          if n > 0 then skip l (n - 1) else match l with Cons _ (Cons _ rest) -> 1 + skip rest 2 | _ -> 0 end
        function rest (l: list 'a) : list 'a = match l with Nil -> Nil | Cons _ rest -> rest end
        function count (l: list 'a) : int variant { l } = if l = Nil then 0 else 1 + count (rest l)
        function size (t: tree) : int variant { t } = match t with Node l -> 1 + sizes l end
        with sizes (l: list tree) : int variant { l } = match l with Nil -> 0 | Cons t r -> size t + sizes r end
        goal values: gcd 84 36 = 12 /\ even 10 /\ not (odd 10) /\ size (Node (Cons (Node Nil) Nil)) = 2

        function bad_unbounded (n: int) : int variant { n } = if n = 0 then 0 else bad_unbounded (n - 1)
        function bad_order (m n: int) : int variant { m, n } = if n <= 0 then 0 else bad_order (m + 1) (n - 1)
        function bad_same (l: list int) : int variant { l } = match l with Nil -> 0 | (Cons _ _ as all) -> bad_same all end
        function bad_other (l m: list int) : int variant { l } = match m with Nil -> 0 | Cons _ r -> bad_other r (Cons 0 m) end
        function bad_either (l: list int) : int variant { l } = match l with Cons _ r | r -> bad_either r end
        predicate bad_left (n: int) variant { n } = bad_left (n - 1) /\ n > 0
        function bad_lambda (n: int) : int -> int variant { n } = fun k -> bad_lambda k k
        function bad_nested (n: int) : int variant { n } = if n <= 0 then 0 else bad_nested (bad_nested (n - 1))";
    let bad =
        ["either", "lambda", "left", "nested", "order", "other", "same", "unbounded"].map(|name| format!("bad_{name}"));
    assert_eq!(failing("a.coma", text), bad);
}

#[test]
fn a_function_that_never_ends_fails_and_proves_nothing() {
    let text = "use int.Int
        function again (n: int) : int variant { n } = again n + 1
        goal absurd: again 0 = again 0 + 1";
    assert_eq!(failing("a.coma", text), ["absurd", "again"]);
}

#[test]
fn every_language_has_them_and_prints_them() {
    for name in ["a.while", "a.mml", "a.sz"] {
        let imports = if name == "a.mml" { "use int.Int\n" } else { "" };
        let text =
            format!("{imports}{SUM}function bad (n: int) : int variant {{ n }} = bad (n + 1)\ngoal ten: sum 4 = 10\n");
        assert_eq!(failing(name, &text), ["bad"], "{name}");
        assert_eq!(failing("a.coma", &Project::with(name, text).run(&["lower", name]).stdout), ["bad"], "{name}");
    }
}

#[test]
fn they_run() {
    let project =
        Project::with("a.coma", format!("use int.Int {SUM} let main (n: int) (return (s: int)) = return {{sum n}}"));
    assert_eq!(project.run(&["run", "a.coma", "100"]).stdout, "return\n5050\n");
}

#[test]
fn a_variant_that_orders_nothing_is_an_error() {
    for (declaration, message) in [
        ("function f (b: bool) : int variant { b } = f b", "an integer or a value of a data type"),
        ("function f (n: int) : int variant { f n } = f n", "cannot call a function that it helps to define"),
        (
            "function f (n: int) : int variant { n } = g n with g (n: int) : int = f n",
            "needs a variant like that of `f`",
        ),
        ("function f (n: int) : int variant { n }", "has a variant, but no definition"),
        ("function f (n: int) : int = f n", "variant { ... }"),
    ] {
        assert_rejected("a.coma", declaration, message);
    }
}

#[test]
fn variant_is_still_a_name_in_coma() {
    assert_verdicts(
        "a.coma",
        "type variant = A | B function variant (v: variant) variant : variant = v goal g: variant A B = A",
    );
}

#[test]
fn a_structural_variant_runs_on_values_that_hold_functions() {
    let text = "use int.Int use list.List
        function all (l: list (int -> int)) (n: int) : int variant { l } = match l with Nil -> n | Cons f r -> all r (f n) end
        let main (return (n: int)) = return {all (Cons (fun n -> n + 1) (Cons (fun n -> 2 * n) Nil)) 3}";
    assert_eq!(Project::with("a.coma", text).run(&["run", "a.coma"]).stdout, "return\n8\n");
}

#[test]
fn a_folded_definition_keeps_its_calls_and_its_meaning() {
    let text = "use int.Int
        predicate fixes [@folded] (f: int -> int) (n: int) = f n = n
        goal known: forall f. fixes f 1 -> f (f 1) = 1
        goal bad_other: forall f. fixes f 1 -> fixes f 2";
    assert_verdicts("a.coma", text);
    let script = |text: &str| Project::with("a.coma", text).run(&["vc", "a.coma", "--format", "smt2"]).stdout;
    assert!(script(text).contains("(fixes!") && !script(&text.replace("[@folded]", "")).contains("(fixes!"));
}
