//! What WHILE adds to its core changes the meaning of no program that does without it.

use crate::common::{Project, assert_verdicts, failures, owners};
use crate::features::assert_verdicts_survive_lowering;

#[test]
fn old_is_the_old_value_whatever_else_has_its_name() {
    for (declared, one) in [
        ("function old (n: int): int = n + 1  lemma own: old 1 = 2", "1"),
        ("function one (n: int): int = 1 with old (n: int): int = n + 1", "1"),
        ("constant old: int = 1", "old"),
        ("type change = { old: int }", "{ old = 1 }.old"),
    ] {
        assert_verdicts_survive_lowering(&format!(
            "{declared}
            procedure bump (&x: int) ensures {{ x = old x + {one} }} begin x := x + 1 end
            procedure bad_quantified (&x: int) ensures {{ forall k: int. old x = x + {one} }} begin x := x + 1 end
            procedure bad_bump (&x: int) ensures {{ x + 1 = old x }} begin x := x + 1 end"
        ));
    }
    assert_verdicts("a.while", "function old (n: int): int = n  x := x + 1; assert x = old x + 1");
}

#[test]
fn declared_operators_and_fields_are_read_as_declared() {
    let module = "module M use int.Int
        function (^) (a b: int): int = a
        type point = { x: int; y: int }
        function same (p: point): point = p
      end";
    let text = "use first.M
        function (^~) (a b: int): int = a
        predicate (!_) (a: int) = a <= 0
        goal tighter_than_a_sum: 5 ^ 2 + 1 = 6
        goal bad_looser: 5 ^ 2 + 1 = 5
        goal one_operator: 5 ^~ 2 = 5
        procedure guards (n: int) begin if n > 0 -> skip [] !n -> skip fi end
        procedure bad_guards (n: int) begin if n > 1 -> skip [] !n -> skip fi end
        procedure record () returns (p: point) ensures { p.x = 1 }
        begin let x = 0; x := 1; { x = 1 } p := same { x = x; y = 2 } end";
    let project = Project::with("a.while", text);
    project.write("first.coma", module);
    let report = project.verify(&["a.while", "-L", "."]);
    assert_eq!(Vec::from_iter(owners(failures(&report))), ["bad_guards", "bad_looser"], "{report:#}");
}

#[test]
fn a_type_variable_outside_the_signature_is_the_callers() {
    assert_verdicts_survive_lowering(
        "predicate plain (x: 'a)
        procedure needs () requires { forall x: 'a. plain x } begin skip end
        procedure gives () ensures { forall x: 'a. plain x }
        procedure passes (y: 'a) requires { forall x: 'a. plain x } begin needs() end
        procedure learns (y: 'a) ensures { plain y } begin gives() end
        procedure relays () ensures { forall x: 'a. plain x } begin gives() end
        procedure bad_other (y: 'a, z: 'b) requires { forall x: 'b. plain x } begin needs() end",
    );
}

#[test]
fn a_function_with_no_definition_has_a_range_only_if_it_is_a_constant() {
    assert_verdicts_survive_lowering(
        "constant size: int8
        axiom natural: size >= 0
        function hash (n: int): int8
        function double: int -> int8
        axiom doubles: forall n. double n = 2 * n
        goal bad_double: double 100 = 7
        function pick (x: 'a): 'a
        function same (x: 'a): 'a = x
        procedure pass (x: 'a) returns (r: 'a) ensures { r = x } begin r := x end
        procedure counts () begin let n = size; for i = 0 to size - 1 do skip done end
        procedure bad_overflows () begin let n = size + 1 end
        procedure widens (x: int8) returns (r: int)
        begin r := pick x; if hash 0 < hash 1 then r := (hash 2: int) + 1000 fi end
        procedure bad_range () returns (r: int) ensures { r < 128 } begin r := hash 0 end
        procedure bad_kept () returns (r: int) begin r := same (hash 0) + 1000 end
        procedure bad_passed () begin let h = pass(hash 0); let r = h + 1000 end
        procedure bad_counter () begin for i = 0 to hash 0 do let r = i + 1000 done end",
    );
}

#[test]
fn a_place_with_no_machine_type_takes_any_value() {
    assert_verdicts_survive_lowering(
        "use set.Fset use map.Map use map.Const
        type pos = { x: int } invariant { x > 0 }
        constant least: pos = { x = 1 }
        constant small: int8 = 1
        function shuffle (a: array 'a): array 'a
        procedure shuffles (a: array int8) returns (r: array int) begin r := shuffle a end
        function first (a: array 'a): 'a = a[0]
        function twice (n: int8): int8 = 2 * n
        procedure measures (a: array int8) returns (r: int) begin r := length (shuffle a); r := first a end
        procedure bad_first (a: array int8) returns (r: int8) begin r := first a end
        procedure bad_twice (n: int8) returns (r: int) begin r := twice n end
        procedure bad_narrow (a: array int8) returns (r: array int8) begin r := shuffle a end
        procedure bad_broken (a: array (pos, int8)) returns (r: array (pos, int)) begin r := shuffle a end
        procedure chooses (c: bool, n: int) returns (r: int) begin r := if c then small else n end
        procedure bad_chooses (c: bool, n: int) begin let r = if c then small else n end
        procedure bad_branch (c: bool, n: int) returns (r: int) begin r := if c then small + 127 else n end
        procedure adds () returns (s: fset int, m: map int int)
        begin s := add 1000 (add small empty); m := (const small)[0 <- 1000] end
        procedure bad_adds (&s: fset int8) begin s := add 1000 s end
        procedure bad_stores (&m: map int int8) begin m[0] := 1000 end",
    );
}
