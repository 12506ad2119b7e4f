//! Rules of the calculus that random programs seldom depend on: for each, a program that proves and one that must not.

use crate::common::{assert_rejected, assert_verdicts};

const HEADER: &str = "use int.Int use coma.Std\n";

/// Inside the closure the call of `k` is above every barrier, and the argument's code is below one.
#[test]
fn a_closure_passes_control_to_its_outcomes_on_either_side_of_a_barrier() {
    let text = "let fine (x: int) = {x > 0} (fun (k) -> k) (-> (! {x >= 0} halt))
                let bad_hidden (x: int) = {x > 0} (fun (k) -> k) (-> (! {x > 1} halt))
                let across = (fun (k) -> (! k)) fail
                let bad_across {} = across";
    assert_verdicts("closure.coma", &format!("{HEADER}{text}"));
}

#[test]
fn an_unknown_handler_may_call_its_outcomes_with_any_values() {
    let text = "let fine (f (k (y: int))) = f (fun (y: int) -> (! {y + 1 > y} halt))
                let bad_value (f (k (y: int))) = f (fun (y: int) -> (! {y > 0} halt))
                let kept (&r: int) (f (k)) = {r = 0} f (-> (! {r = 0} halt))
                let bad_written (&r: int) (f (k [r])) = {r = 0} f (-> (! {r = 0} halt))";
    assert_verdicts("unknown.coma", &format!("{HEADER}{text}"));
}

#[test]
fn a_handler_argument_writes_only_what_its_parameter_declares() {
    let with = |declared| {
        format!(
            "{HEADER}let bad_stale {{}} =
               twice (fun (next) -> [ &r <- 1 ] next) (-> check [ check {{}} -> {{r = 0}} halt ])
               [ twice (body (next {declared})) (done) -> body (-> body done) ]
               [ &r: int = 0 ]"
        )
    };
    assert_rejected("hidden.coma", &with(""), "the parameter does not declare that");
    assert_verdicts("declared.coma", &with("[r]"));
}

#[test]
fn an_assignment_reads_before_it_writes() {
    let text = "let fine {} = [ &a <- b | &b <- a ] {a = 2 /\\ b = 1} halt [ &a: int = 1 | &b: int = 2 ]
                let bad_in_turn {} = [ &a <- b | &b <- a ] {b = 2} halt [ &a: int = 1 | &b: int = 2 ]";
    assert_verdicts("swap.coma", &format!("{HEADER}{text}"));
}

#[test]
fn a_cycle_needs_a_barrier() {
    let text = "let fine {} = ping [ ping = pong | pong {} = ping ]
                let bad_cycle {} = ping [ ping = pong | pong = ping ]";
    assert_verdicts("cycle.coma", &format!("{HEADER}{text}"));
}

#[test]
fn an_extracted_contract_says_no_more_than_the_handler() {
    let text = "let grow [@coma:extspec] (x: int) {x > 0} (k (y: int) {y >= x}) = k {x}
                let pick [@coma:extspec] (&r: int) (b: bool) (k (y: int)) =
                  if {b} (-> [ &r <- 1 ] join {1}) (-> [ &r <- 2 ] join {2}) [ join (z: int) -> k {z} ]
                goal promised: grow'pre 1 /\\ forall y. grow'post'k 1 y -> y >= 1
                goal bad_precondition: grow'pre 0
                goal bad_hidden_result: forall y. grow'post'k 1 y -> y = 1
                goal joined: pick'post'k 0 true 1 1
                goal bad_branch: pick'post'k 0 true 2 2";
    assert_verdicts("extspec.coma", &format!("{HEADER}{text}"));
}

#[test]
fn a_division_by_zero_has_no_known_result() {
    assert_verdicts(
        "zero.coma",
        "use int.Int use int.EuclideanDivision use int.ComputerDivision as Computer use real.RealInfix use bv.BV8
         goal fine: forall x. x > 0 -> mod 0 x = 0
         goal bad_quotient: forall x. x = 0 -> div 0 x = 0
         goal bad_remainder: mod 1 0 = 1
         goal bad_alike: Computer.div 1 0 = div 1 0
         goal bad_real: forall x. x /. x = 1.0
         goal bad_bits: forall a. udiv a zeros = ones",
    );
}
