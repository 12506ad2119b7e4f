//! Each theory and each rewriting of the encoding proves something true, and nothing false that is close to it.

use crate::common::*;

fn verdicts(text: &str) {
    let report = Project::with("a.coma", text).run(&["verify", "--format", "json", "--timeout", "5", "a.coma"]).json();
    assert_ne!(report["files"][0]["status"], "error", "{:#}", report["files"][0]["diagnostics"]);
    let open = owners(failures(&report));
    for owner in owners(obligations(&report)) {
        let bad = owner.starts_with("bad_");
        assert!(open.contains(&owner) == bad || !bad && !on_pinned_z3(), "{owner} in {text}");
    }
}

#[test]
fn sequences() {
    verdicts(
        "use int.Int use seq.Seq
        goal regroup: forall a b c: seq int. (a ++ b) ++ c = a ++ (b ++ c)
        goal cut: forall s: seq int, i. 0 <= i <= length s -> s[.. i] ++ s[i ..] = s
        goal bad_swap: forall a b: seq int. a ++ b = b ++ a
        goal bad_outside: forall s: seq int. (set s (length s) 1)[length s] = 1",
    );
}

#[test]
fn finite_sets() {
    verdicts(
        "use int.Int use set.Fset
        goal swap: forall a b: fset int. union a b = union b a
        goal count: forall s, x: int. not (mem x s) -> cardinal (add x s) = cardinal s + 1
        goal bad_count: forall s, x: int. cardinal (add x s) = cardinal s + 1",
    );
}

#[test]
fn lambdas_and_maps() {
    verdicts(
        "use int.Int use map.Map
        goal same: (fun x -> x + 1) = (fun (y: int) -> 1 + y)
        goal bad_same: (fun x -> x + 1) = (fun (y: int) -> y)
        goal restore: forall m: map int int. m[0 <- m[0]] = m",
    );
}

#[test]
fn bit_vectors_and_their_integers() {
    verdicts(
        "use int.Int use bv.BV32
        goal mask: forall x: t. ule (bw_and x 255) 255
        goal sum: forall x y: t. t'int x + t'int y <= max_int -> t'int (add x y) = t'int x + t'int y
        goal order: forall x y: t. ult x y <-> t'int x < t'int y
        goal bad_sum: forall x y: t. t'int (add x y) = t'int x + t'int y
        goal bad_order: forall x y: t. slt x y <-> t'int x < t'int y
        goal bad_zero_divisor: forall x: t. udiv x 0 = ones",
    );
}

#[test]
fn range_types() {
    verdicts(
        "use int.Int type digit = < range 0 9 >
        goal bounded: forall d: digit. digit'int d < 10
        goal equal: forall a b: digit. digit'int a = digit'int b -> a = b
        goal bad_bounded: forall d: digit. digit'int d < 9",
    );
}

#[test]
fn floats_and_reals() {
    verdicts(
        "use real.Real use ieee_float.Float32 as F
        goal half: forall x: real. x / 2.0 + x / 2.0 = x
        goal finite: forall x: F.t. F.t'isFinite x -> F.eq x x
        goal special: F.is_plus_infinity F.plus_infinity /\\ F.is_minus_infinity F.minus_infinity /\\ F.is_nan F.not_a_number
        goal bad_nan: forall x: F.t. F.eq x x",
    );
}

#[test]
fn division_and_non_linear_arithmetic() {
    verdicts(
        "use int.Int use int.ComputerDivision
        goal toward_zero: div (-7) 2 = -3 /\\ mod (-7) 2 = -1
        goal square: forall x y. 0 <= x <= y -> x * x <= y * y
        goal bad_square: forall x y. x <= y -> x * x <= y * y
        goal bad_by_zero: div 1 0 = 0",
    );
}

#[test]
fn a_goal_that_its_path_states_needs_no_solver_and_one_from_another_branch_does() {
    let program = "use coma.Std predicate p predicate q predicate r
        let stated { p /\\ q } = { q } { r \\/ p } { r -> q /\\ p } halt";
    let report = assert_verdicts("a.coma", program);
    assert_eq!(report["summary"]["solver_runs"], 0);
    verdicts(&format!(
        "{program} let bad_branch (b: bool) {{}} = if {{b}} (-> -{{ p /\\ not b }}- {{ p }} halt) (-> {{ p }} halt)
        let bad_half {{ p \\/ q }} = {{ p }} halt let bad_premise {{ p }} = {{ p -> q }} halt"
    ));
}

#[test]
fn a_witness_may_be_a_pair_or_lie_inside_a_concatenation() {
    verdicts(
        "use int.Int use seq.Seq type t predicate p t predicate q t
        goal pair: (exists a. p a) -> (exists b. q b) -> exists both: (t, t). let (a, b) = both in p a /\\ q b
        goal bad_pair: (exists a. p a) -> exists both: (t, t). let (a, b) = both in p a /\\ q b
        goal inside: forall a b: seq t, i. 0 <= i < length b -> exists j. 0 <= j < length (a ++ b) /\\ (a ++ b)[j] = b[i]
        goal bad_inside: forall a b: seq t, i. 0 <= i < length b -> exists j. 0 <= j < length a /\\ (a ++ b)[j] = b[i]",
    );
}
