//! `[@induction]` proves true lemmas, and nothing else.

use crate::common::{Project, assert_rejected, assert_verdicts, failures, obligations, repository};

const NATURALS: &str = "use int.Int
type nat = Z | S nat
function count (n: nat) : int = match n with Z -> 0 | S m -> count m + 1 end
function add (a b: nat) : nat = match a with Z -> b | S m -> add m (S b) end
";

#[test]
fn over_data_types() {
    let goals = "
        goal ok_sign: forall n [@induction]. count n >= 0
        goal ok_generalised: forall a [@induction] b. count (add a b) = count a + count b
        goal ok_behind_a_premise: forall k. k > 0 -> forall n [@induction]. count n + k > 0
        goal bad_base: forall n [@induction]. count n > 0
        goal bad_step: forall n [@induction]. count n < 2
        goal bad_circular: forall a [@induction] b: nat. a = b";
    let report = assert_verdicts("a.coma", &format!("{NATURALS}{goals}"));
    let cases = obligations(&report).into_iter().filter(|each| each["owner"] == "bad_base");
    let cases: Vec<_> = cases.map(|each| (each["explanation"].as_str().unwrap(), each["status"] == "proved")).collect();
    assert_eq!(cases, [("`bad_base`: case `Z`", false), ("`bad_base`: case `S`", true)]);
}

#[test]
fn over_mutual_and_nested_types() {
    let text = r"use int.Int use list.List
        type tree 'a = Node 'a (list (tree 'a))
        function size (t: tree 'a) : int = match t with Node _ l -> 1 + sizes l end
        with sizes (l: list (tree 'a)) : int = match l with Nil -> 0 | Cons t r -> size t + sizes r end
        goal ok: (forall t [@induction]: tree 'a. size t > 0) /\ (forall l [@induction]: list (tree 'a). sizes l >= 0)
        goal bad_other_part:
          (forall t [@induction]: tree 'a. size t > 1) /\ (forall l [@induction]: list (tree 'a). sizes l > 0)
        goal bad_unmarked_part: (forall t [@induction]: tree 'a. size t > 0) /\ 1 = 2";
    assert_verdicts("a.coma", text);
}

#[test]
fn over_derivations() {
    let text = r"use int.Int
        inductive even int = | zero: even 0 | after_odd: forall n [even (n + 1)]. odd n -> even (n + 1)
        with odd int = | after_even: forall n [odd (n + 1)]. even n -> odd (n + 1)
        goal ok_mutual: (forall n. [@induction] even n -> n >= 0) /\ (forall n. [@induction] odd n -> n >= 1)
        goal ok_arguments: (forall n. [@induction] even (n + 3) -> n >= -3) /\ (forall n. ([@induction] odd n) -> n > 0)
        goal bad_base: (forall n. [@induction] even n -> n >= 1) /\ (forall n. [@induction] odd n -> n >= 2)

        inductive near int int = | same: forall n. near n n | next: forall n. near n (n + 1)
        goal ok_repeated: forall n. [@induction] near n (n + 2) -> false
        goal bad_repeated: forall n. [@induction] near n n -> n = 0

        inductive looping int = | again: forall n. looping n -> looping n
        goal ok_empty: forall n. [@induction] looping n -> false

        inductive reached int = | all_below: forall n. (forall m. 0 <= m < n -> reached m) -> n < 5 -> reached n
        goal ok_nested: forall n. [@induction] reached n -> n < 5
        goal bad_nested: forall n. [@induction] reached n -> n >= 0";
    assert_verdicts("a.coma", text);
}

#[test]
fn a_hypothesis_holds_only_at_the_types_of_its_statement() {
    let text = "use int.Int
        inductive p 'a = | start: forall x: 'a. (forall y z: 'a. y = z) -> p x | lift: forall x: 'a. p () -> p x
        goal bad_types: forall x: int. [@induction] p x -> false";
    assert_verdicts("a.coma", text);
}

#[test]
fn over_integers() {
    let text = "use int.Int
        function f int : int
        axiom start: forall n [f n]. n <= 3 -> f n = n
        axiom step: forall n [f n]. n > 3 -> f n = f (n - 1) + 1
        goal ok_from_zero: forall n [@induction]. f n = n
        goal ok_from_a_bound: forall low n. low <= 3 -> [@induction] low <= n -> f n >= low
        goal ok_predecessor: forall m n [@induction] [f m, f n, f (m + n)]. m > 3 -> n >= 0 -> f (m + n) = f m + n
        goal bad_no_base: forall n [@induction]: int. false
        goal bad_below_the_bound: forall n [@induction]. n >= 0
        goal bad_moving_bound: forall low n. [@induction] low <= n -> false
        goal bad_no_descent: forall n. [@induction] n >= 0 -> n < 3";
    assert_verdicts("a.coma", text);
}

#[test]
fn a_redefined_order_gives_no_hypothesis() {
    let text = "predicate (<=) (a b: int) = a = 0
        goal bad_bare: forall n [@induction]: int. n = 0
        goal bad_bounded: forall n. [@induction] 0 <= n -> n = 0";
    assert_verdicts("a.coma", text);
}

#[test]
fn conjuncts_on_different_orders_do_not_help_each_other() {
    let goal = r"inductive any_nat nat = | all: forall n. any_nat n
        goal bad: (forall n [@induction]: nat. false) /\ (forall n. [@induction] any_nat n -> false)";
    let report = Project::with("a.coma", format!("{NATURALS}{goal}")).verify(&["a.coma"]);
    let failed: Vec<_> = failures(&report).iter().map(|each| &each["explanation"]).collect();
    assert_eq!(failed, ["`bad`, part 1: case `Z`", "`bad`, part 2: case `all`"]);
}

#[test]
fn a_lemma_is_assumed_as_written_and_only_afterwards() {
    let lemmas = "lemma sign: forall n [@induction] [count n]. count n >= 0
        goal ok_later: forall n. count n <> -1
        lemma bad_itself: forall n [@induction]: nat. false";
    assert_verdicts("a.coma", &format!("{NATURALS}{lemmas}"));
}

#[test]
fn a_handler_that_loops_gives_no_lemma() {
    let text = "let rec prove (n: int) (return {false}) = prove {n} return
        goal bad_false: false";
    assert_verdicts("a.coma", text);
}

#[test]
fn a_mark_that_means_nothing_is_an_error() {
    for (goal, message) in [
        ("forall b [@induction]: bool. b", "needs an integer or a data type"),
        ("forall n. [@induction] count n = 0 -> true", "needs an inductive predicate"),
        ("exists n [@induction]. count n = 0", "goes on a variable of a leading `forall`"),
        ("forall a [@induction] b [@induction]. add a b = a", "takes one `[@induction]`"),
    ] {
        assert_rejected("a.coma", &format!("{NATURALS}goal g: {goal}"), message);
    }
}

#[test]
fn the_library_s_lemmas_on_lists_and_trees_are_proved() {
    let report = Project::new().verify(&[&repository("stdlib/list.coma"), &repository("stdlib/bintree.coma")]);
    assert!(obligations(&report).len() > 40 && failures(&report).is_empty(), "{:#?}", failures(&report));
    assert!(!include_str!("../../stdlib/list.coma").contains("axiom"));
}

#[test]
fn the_printed_coma_keeps_its_marks() {
    let goals = "goal sign: forall n [@induction]. count n >= 0
        inductive from_one int = | one: from_one 1 | next: forall n [from_one (n + 1)]. from_one n -> from_one (n + 1)
        goal positive: forall n. [@induction] from_one n -> n > 0";
    let project = Project::with("a.mml", format!("{NATURALS}{goals}"));
    project.write("a.coma", project.run(&["lower", "a.mml"]).stdout);
    let report = project.verify(&["a.coma"]);
    assert_eq!((obligations(&report).len(), failures(&report).len()), (4, 0), "{report:#}");
}

#[test]
fn the_manual_s_examples_are_proved() {
    let examples: Vec<&str> = include_str!("../../docs/induction.md").split("```").skip(1).step_by(2).collect();
    assert_eq!(examples.len(), 4);
    examples.into_iter().for_each(|example| drop(assert_verdicts("a.coma", example)));
}
