//! Where two features meet, no obligation is lost and no term changes its meaning.

use crate::common::{Project, assert_rejected, assert_verdicts, failures, owners};
use crate::features::assert_verdicts_survive_lowering;

#[test]
fn a_variant_of_no_known_type_is_still_proved() {
    assert_verdicts(
        "a.while",
        "constant some: 'a
        ghost procedure bad_constant () ensures { false } variant { some } begin bad_constant() end
        ghost procedure bad_element () ensures { false } variant { [][0] } begin bad_element() end
        ghost procedure counts (n: int) variant { n, some } begin if n > 0 then counts(n - 1) fi end",
    );
}

#[test]
fn each_side_of_a_chain_is_checked_at_its_own_type() {
    assert_verdicts_survive_lowering(
        "procedure fits (y: uint64, x: uint8, n: int) returns (r: bool) requires { n = 6 }
        begin r := y < (1 << n) + 100 < x end
        procedure bad_shift (y: uint64, x: uint8, n: int) returns (r: bool) requires { n = 20 }
        begin r := y < (1 << n) < x end
        procedure bad_sum (y: uint64, x: uint8, n: int) returns (r: bool) requires { n = 7 }
        begin r := y < (1 << n) + 200 < x end",
    );
}

#[test]
fn an_assignment_through_the_files_own_index_checks_its_update() {
    assert_verdicts_survive_lowering(
        "function ([]) (a: array int) (i: int): int = get a (i % length a)
        procedure within (&a: array int) requires { length a = 2 } begin a[0], a[1] := 7, 8 end
        procedure bad_beyond (&a: array int) requires { length a = 1 } begin a[1] := 7 end",
    );
    assert_verdicts_survive_lowering(
        "function ([]) (x: int) (i: int): int = 0
        function ([<-]) (x: int) (i: int) (v: uint8): int = v
        procedure fits (&x: int) begin x[0] := 5 end
        procedure bad_negative (&x: int) begin x[0] := -5 end",
    );
    let emptied = "type t = { a: array int }
        function ([]) (x: t) (i: int): int = 0
        function ([<-]) (x: t) (i: int) (v: int): t = { a = empty }
        procedure main (&x: t) requires { length x.a = 1 } begin x[0], x.a[0] := 1, 2 end";
    assert_rejected("a.while", emptied, "assigned twice at once");
}

#[test]
fn the_sides_of_a_pattern_may_have_types() {
    let matching = |pattern: &str| {
        format!(
            "type t = A int | B int
            procedure same (v: t) begin match v with {pattern} -> assert x = x end end
            procedure bad_positive (v: t) begin match v with {pattern} -> assert x > 0 end end"
        )
    };
    assert_verdicts("a.while", &matching("A (x: int) | B (x: int)"));
    assert_rejected("a.while", &matching("A (x: int8) | B (x: int16)"), "the same on each side");
}

#[test]
fn a_recursive_call_has_the_width_of_its_result() {
    assert_verdicts_survive_lowering(
        "function mixed (x: uint8) (n: int): uint32 variant { n } = if n <= 0 then 256 else mixed x (n - 1) | x
        goal keeps_the_high_bit: mixed 1 1 = 257
        goal bad_narrowed: mixed 1 1 = 1",
    );
}

#[test]
fn a_literal_beside_a_word_fits_it() {
    assert_verdicts("a.while", "goal fits: forall x: uint8. (x | 255) = 255");
    assert_rejected("a.while", "goal wide: forall x: uint8. (x | 256) < 256", "does not fit in `uint8`");
}

#[test]
fn an_invariant_quantifies_only_over_ranges_that_it_knows() {
    let record = "r = { x: int } invariant { exists v: w. v.f = x } by { x = 0 }";
    assert_rejected("a.while", &format!("type {record} with w = {{ f: int8 }}"), "this invariant quantifies over `w`");
    let beyond = "procedure bad_beyond () returns (a: r) begin a := { x = 300 } end";
    let report =
        Project::with("a.while", format!("type w = {{ f: int8 }} type {record} {beyond}")).verify(&["a.while"]);
    assert!(owners(failures(&report)).contains("bad_beyond"), "{report:#}");
}

#[test]
fn ghost_code_cannot_write_through_the_files_own_update() {
    let text = "type cell = { v: int; ghost g: int }
        type counted = { c: cell; writes: int }
        function ([]) (x: counted) (i: int): cell = x.c
        function ([<-]) (x: counted) (i: int) (c: cell): counted = { c = c; writes = x.writes + 1 }
        procedure main (&a: counted) ensures { a.writes = (old a).writes } begin ghost a[0].g := 1 end";
    assert_rejected("a.while", text, "ghost code cannot assign the real variable");
    assert_verdicts("a.while", &text.replace("a[0].g", "a.c.g"));
}

#[test]
fn a_bare_program_cannot_assign_a_constant_that_it_has_read() {
    assert_rejected("a.while", "constant n: int { n = 0 } while n < 5 do n := n + 1 done { false }", "is a constant");
    assert_verdicts("a.while", "constant n: int = 0  n := 1; assert n = 1");
}

#[test]
fn the_lowered_text_captures_no_parameter() {
    assert_verdicts_survive_lowering(
        "constant _X: int = 1
        function less (X: int): int = X - _X
        goal one_less: less 5 = 4
        goal bad_nothing: less 5 = 0
        function masked (and_uint8: int -> int -> int) (x y: uint8): int = x & y
        goal bad_parameter: masked (fun a b -> 7) 1 2 = 7",
    );
}
