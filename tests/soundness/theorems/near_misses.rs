//! Each theorem fails once one rule is broken.

use super::{edited, source};
use crate::common::{Project, failures, seeds};

/// Once `from` becomes `to` in the file, the obligation with this explanation must stay open. A false one would use up
/// every budget, so the clock is short unless `COMAV_SOAK` is set.
fn assert_fails(file: &str, from: &str, to: &str, explanation: &str) {
    let lemma = explanation.split('`').nth(1).unwrap();
    let timeout = seeds(1).end.to_string();
    let project = Project::with("a.coma", edited(&source(file), from, to));
    let report =
        project.run(&["verify", "a.coma", "--format", "json", "--filter", lemma, "--timeout", &timeout]).json();
    assert!(failures(&report).iter().any(|each| each["explanation"] == explanation), "{report:#}");
}

#[test]
fn small_steps_that_take_the_wrong_branch() {
    let rule = "Running (if holds c s then yes else no) s";
    assert_fails(
        "theorems/course",
        rule,
        "Running (if holds c s then no else yes) s",
        "`natural_reaches`: case `by_then`",
    );
}

#[test]
fn a_loop_that_may_leave_early_is_not_the_least_fixpoint() {
    let rule = "not (holds c s) -> natural (While c a) s s";
    assert_fails("theorems/course", rule, "natural (While c a) s s", "`loop_is_the_least`: case `by_exit`");
}

#[test]
fn a_rule_of_consequence_that_weakens_the_precondition() {
    assert_fails("theorems/course", "implies p' p ->", "implies p p' ->", "`hoare_sound`: case `consequence`");
}

#[test]
fn a_wlp_that_asks_for_both_branches_is_not_the_weakest() {
    assert_fails("theorems/course", "(holds c s -> wlp yes q s)", "wlp yes q s", "`wlp_exact`: case `If`");
}

#[test]
fn a_compiler_that_drops_assertions() {
    assert_fails("theorems/while_to_coma", "Check f -> Assert f k", "Check f -> k", "`all_preserved`: case `Check`");
}

#[test]
fn a_vc_that_lets_a_divisor_be_zero_has_no_progress() {
    assert_fails("theorems/safety", "if n = 0 then not p else", "if n = 0 then true else", "`progress`: case `Div`");
}

#[test]
fn typing_that_lets_a_reference_take_any_value_is_not_preserved() {
    let rule = r"Mutable t -> has g v t /\ typed g next";
    assert_fails("theorems/safety", rule, "Mutable t -> typed g next", "`preservation`: case `Assign`");
}

#[test]
fn a_barrier_that_hides_its_body_from_everyone_is_not_safe() {
    let rule = "Close body -> vc d d body g env s";
    assert_fails("theorems/safety", rule, "Close body -> true", "`vc_preservation`: case `Close`");
}

#[test]
fn a_cyclic_letrec_that_makes_no_cycle() {
    let rule = "eval' (Loop f x body g) b v ->";
    let broken = "eval' (Entry f (Function x body g) g) b v ->";
    assert_fails("miniml/compiler", rule, broken, "`lemma_1`: case `let_rec'`");
}

#[test]
fn a_knot_with_no_cdr() {
    assert_fails("miniml/compiler", "(Seq' Swap' (Seq' Rplac Cdr'))", "(Seq' Swap' Rplac)", "lemma `knot_ties`");
}
