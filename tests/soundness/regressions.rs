//! Programs on which the core once gave a wrong answer.

use crate::common::{Project, assert_rejected, assert_verdicts, obligations};

#[test]
fn members_of_a_group_do_not_see_each_others_references() {
    assert_verdicts(
        "group.coma",
        "use coma.Std
         let ping (&p: int) {p = 0} = pong &p
         with pong (&q: int) {q = 0} = ping &q
         let write (&p: int) {} = [ &p <- 1 ] bad_stop
         with bad_stop {} = fail",
    );
    assert_rejected("alias.coma", "use coma.Std let f (&p: int) = g &p [ g (&q: int) = halt | h = halt ]", "two names");
}

/// Z3 takes the domain of a constant array to be infinite.
#[test]
fn a_constant_function_may_have_a_finite_domain() {
    assert_verdicts(
        "finite.coma",
        "use set.Set
         type r = < range 0 0 >
         type two = Left | Right
         type opaque
         goal bad_range: forall x: r. singleton x <> all
         goal bad_enumeration: add Left (singleton Right) <> all
         goal bad_abstract: forall x: opaque. singleton x <> all
         goal bad_variable: forall x: 'a. singleton x <> all
         goal integers: not (mem 1 (singleton 0)) /\\ mem 1 all",
    );
}

#[test]
fn type_invariants_cannot_justify_each_other() {
    let refusal = "cannot speak of itself, of a later such record";
    let through_fields = "type a = { x: b } invariant { false } with b = { y: int } invariant { false }";
    let through_formulas = "type a = { x: int } invariant { exists v: b. v.y <> v.y }
                            with b = { y: int } invariant { exists v: a. v.x <> v.x }";
    assert_rejected("fields.coma", through_fields, refusal);
    assert_rejected("formulas.coma", through_formulas, refusal);
    assert_verdicts(
        "order.coma",
        "use int.Int
         type fine = { x: int } invariant { x > 0 } by { x = 1 }
         with bad_empty = { y: fine } invariant { y.x < 0 }",
    );
}

/// The verdict on the last obligation.
fn status(text: &str) -> String {
    let report = Project::with("axioms.coma", format!("use int.Int\n{text}")).verify(&["axioms.coma"]);
    let last = obligations(&report).pop().unwrap_or_else(|| panic!("{report:#}"));
    last["status"].as_str().unwrap().to_owned()
}

/// Each goal follows from an axiom that its query leaves out.
#[test]
fn an_omitted_axiom_that_could_matter_prevents_refutation() {
    let single = "goal g: forall x y: t. x = y";
    for text in [
        &format!("type t constant c: t axiom a: forall x: t. x = c {single}"),
        &format!("type t predicate p predicate one = p /\\ forall x y: t. x = y axiom a: one {single}"),
        &format!("use set.Set type t constant c: t axiom a: singleton c = all {single}"),
        &format!("type t type w = W (int -> t) constant c: w axiom a: forall x: w. x = c {single}"),
        "type t constant c: t constant d: t axiom a: c <> d goal g: exists x y: t. x <> y",
        "type n = Z | S n function f int : int
         function r (x: n) : int = match x with Z -> f 0 | S y -> r y end
         axiom a: r Z = 1 goal g: f 0 = 1",
        "constant c: int let h [@coma:extspec] (x: int) = {x = c} any axiom a: h'pre 1 goal g: c = 1",
        "function f 'a : int function k 'a : int axiom a: forall x: 'a [k x]. f x = 0 goal g: k 1 > 0 -> f true = 0",
        "type t 'a predicate p (t 'a) constant c: t int axiom a: forall x y: t 'a. x = y /\\ p x
         goal g: forall x y: t bool. p c -> x = y",
        "use int.EuclideanDivision constant c: int axiom a: c = 1 /\\ div 1 0 = 5 goal g: div 1 0 = 5",
    ] {
        assert_ne!(status(text), "refuted", "{text}");
    }
}

#[test]
fn an_unrelated_axiom_does_not_prevent_refutation() {
    let text = "use int.EuclideanDivision type t type u constant c: u function f u : int function k t : int
                axiom a: div (f c) 2 > 0
                goal g: forall x y: t. div (k x) 2 = k y";
    assert_eq!(status(text), "refuted");
}

/// Both assertions are true but hard to prove, so replay gets to choose what `any` returns.
#[test]
fn any_returns_only_values_that_exist() {
    let text = "use list.List use coma.Std
        function size (l: list int) : int = match l with Nil -> 0 | Cons _ rest -> 1 + size rest end
        type sized = { count: int; items: list int } invariant { count = size items } by { count = 0; items = Nil }
        let pick (k (v: sized) {true}) = any
        let f {} = pick (fun (v: sized) -> {v.count >= 0} halt)";
    assert_ne!(status(text), "refuted");
    assert_eq!(status(&text.replace(">= 0", "= 0")), "refuted");

    let polymorphic = "use coma.Std type t constant c: t axiom a: forall x: t. x = c
        let pick < 'a > (k (v: 'a) {true}) = any
        let f {} = pick < t > (fun (v: t) -> pick < t > (fun (w: t) -> {v = w} halt))";
    assert_ne!(status(polymorphic), "refuted");
    assert_eq!(status(&polymorphic.replace("axiom a: forall x: t. x = c", "")), "refuted");
}
