//! Kinds of goal that a solver does not close by itself, each beside a near miss.

use crate::common::*;

fn holds(text: &str) {
    if on_pinned_z3() {
        assert_verdicts("a.coma", text);
    }
}

#[test]
fn a_mask_is_a_remainder() {
    holds(
        "use int.Int use int.EuclideanDivision use bv.Pow2int use bv.BV32
        goal low: forall a: t. t'int (bw_and (255: t) a) = mod (t'int a) 256
        goal field: forall a: t. t'int (bw_and a (0xF0: t)) = mod (t'int a) 256 - mod (t'int a) 16
        goal any_page: forall a page: t, order: int. 0 <= order <= 12 -> t'int page = pow2 order ->
          t'int (bw_and a (sub page one)) = mod (t'int a) (t'int page)
        goal tested: forall a page: t. t'int page > 0 -> bw_and page (sub page one) = zeros ->
          t'int (bw_and a (sub page one)) = mod (t'int a) (t'int page)
        goal known: forall n m. n + m = m + 32 -> pow2 n > 4000000000
        goal bad_not_a_power: forall a: t. t'int (bw_and a (11: t)) = mod (t'int a) 12",
    );
}

#[test]
fn a_witness_is_a_sum_or_a_product() {
    holds(
        "use int.Int
        predicate divides (d n: int) = exists q. n = d * q
        goal sum: forall d m n. divides d m -> divides d n -> divides d (m + 2 * n)
        goal chain: forall a b c. divides a b -> divides b c -> divides a c
        goal parity: forall n. exists h. n = 2 * h \\/ n = 2 * h + 1
        goal bad_half: forall n. exists h. n = 2 * h",
    );
}

#[test]
fn a_set_is_as_large_as_its_members_make_it() {
    holds(
        "use int.Int use set.Fset
        goal range: forall s, n. (forall x. 0 <= x < n -> mem x s) -> cardinal s >= n
        goal within: forall s: fset int. (forall x. mem x s -> 1 <= x <= 5) -> cardinal s <= 5
        goal three: forall s, a b c: 'a. mem a s -> mem b s -> mem c s -> a <> b -> b <> c -> a <> c -> cardinal s >= 3
        goal two: forall s, a b: 'a. (forall x. mem x s -> x = a \\/ x = b) -> cardinal s <= 2
        goal bad_two: forall s: fset int. mem 1 s -> mem 2 s -> cardinal s >= 3",
    );
}

#[test]
fn small_integers_are_floats() {
    holds(
        "use int.Int use ieee_float.Float32
        goal sign_kept: forall n. -1000 <= n <= 0 -> to_int RTN (of_int RTN n) <= 0
        goal round_trip: forall n. 0 <= n <= 16777216 -> to_int RTZ (of_int RNE n) = n
        goal order: forall m n. m <= n -> le (of_int RNE m) (of_int RNE n)
        goal bad_round_trip: to_int RTZ (of_int RNE 16777217) = 16777217",
    );
}

#[test]
fn a_record_that_a_query_hides_is_still_known_by_its_fields() {
    holds(
        "use int.Int
        type flags = { on: bool; off: bool }
        type pair = { left: int; right: flags }
        goal same: forall p q: pair. p.left = q.left -> p.right = q.right -> p = q
        goal few: forall a b c d e: flags. a = b \\/ a = c \\/ a = d \\/ a = e \\/ b = c \\/ b = d \\/ b = e \\/ c = d \\/ c = e \\/ d = e
        goal bad_same: forall p q: pair. p.left = q.left -> p = q",
    );
}

#[test]
fn bitwise_operations_mix_with_arithmetic() {
    let text = "
        procedure swap (&x: int32, &y: int32) ensures { x = old y and y = old x } begin x := x ^ y; y := x ^ y; x := x ^ y end
        procedure mean (x: uint32, y: uint32) returns (r: uint32) ensures { r = (x + y) / 2 }
        begin return (x & y) + ((x ^ y) >> 1) end
        procedure pack (h: uint32, l: uint32) returns (r: uint32) requires { h < 65536 and l < 65536 } ensures { r = 65536 * h + l }
        begin return h << 16 | l end
        procedure bad_pack (h: uint32, l: uint32) returns (r: uint32) requires { h < 65536 and l <= 65536 } ensures { r = 65536 * h + l }
        begin return h << 16 | l end";
    assert_verdicts("a.while", text);
}

#[test]
fn a_witness_is_built_of_the_sequences_that_exist() {
    holds(
        "use int.Int use seq.Seq
        predicate step int int
        predicate explains (out: seq int) = exists s. length s = length out /\\ forall i. 0 <= i < length s -> step s[i] out[i]
        predicate picks (out: seq int) = exists s: seq int, f: int -> int.
          (forall i. 0 <= i < length out -> 0 <= f i < length s /\\ step s[f i] out[i]) /\\
          (forall i j. 0 <= i < j < length out -> f i < f j) /\\
          (forall k. 0 <= k < length s -> step s[k] 0 -> exists i. 0 <= i < length out /\\ f i = k)
        goal joined: forall a b. explains a -> explains b -> explains (a ++ b)
        goal maps_joined: forall a b. picks a -> picks b -> picks (a ++ b)
        goal single: forall y. (exists x. step x y) -> explains (singleton y)
        goal bad_one_half: forall a b. explains a -> explains a -> explains (a ++ b)",
    );
}

#[test]
fn a_witness_is_read_from_a_field() {
    holds(
        "use int.Int use bv.Pow2int
        type reading = Nothing | Counted bool int
        function read int : reading
        goal wrapped: forall t k v w. read t = Counted true (k * pow2 32 + v + 1) -> w = v + 1 - 7 * pow2 32 ->
          exists j. read t = Counted true (j * pow2 32 + w)
        goal bad_unaligned: exists j. Counted true 1 = Counted true (j * pow2 32)",
    );
}

#[test]
fn a_guess_that_is_false_refutes_nothing() {
    let project = Project::with(
        "a.coma",
        "use int.Int use seq.Seq
        predicate good (seq int)
        goal other: (exists s. good s) -> (exists t. good t) -> exists u: seq int. length u = 1 /\\ u[0] * u[0] = 49",
    );
    assert_eq!(project.verify(&["a.coma"])["summary"]["refuted"], 0);
}
