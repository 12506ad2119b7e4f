//! Figures 2 to 10: what is accepted, at which type, and the near miss that is not.

use crate::common::Project;
use crate::{assert_fails, rejected, results, run};

const XOR: &str = "node xor (a, b: v2) returns (c: v2) let c = a ^ b tel\n";
const ADD: &str = "node add (a, b: v1) returns (c: v1) let c = a + b tel\n";

#[test]
fn schemes_show_variables_and_classes() {
    let text = format!(
        "{XOR}{ADD}node f (x: u<V>32x2) returns (y: u32) let y = add(x) tel table t (x: b1) returns (y: b2) {{ 1, 2 }}"
    );
    let output = Project::with("a.ua", text).run(&["check", "--types", "a.ua"]);
    for line in [
        "xor : forall dir 's. Logic v1 => (v2, v2) -> v2",
        "add : forall dir 's. Arith v1 => (v1, v1) -> v1",
        "f : u<V>32[2] -> u<V>32",
        "t : forall dir 's. Logic v1 => v1 -> v2",
    ] {
        assert!(output.stdout.contains(line), "{line}\n{}", output.text());
    }
}

#[test]
fn one_node_serves_several_sizes() {
    let text = format!("{ADD}node f (a: u8, b: u16) returns (c: u8, d: u16) let c = add(a, a); d = add(b, b) tel");
    assert_eq!(results(&text, &["90", "0090"]), "20 0120");
    rejected(&format!("{ADD}node f (a: u8, b: u16) returns (c: u8) let c = add(a, b) tel"), "(u8, u8)` is expected");
    rejected("node f (a: v1) returns (b: u32) let b = a tel", "has type `v1`, where `u32` is expected");
    rejected("node f (a: u'm, b: u'n) returns (c: u'm) let c = a ^ b tel", "`u'm` and `u'n`");
}

#[test]
fn arithmetic_needs_vertical_words() {
    rejected("node f (a: u<H>16) returns (b: u<H>16) let b = a + a tel", "not in the class `Arith`");
    rejected("node f (a: b8) returns (b: b8) let b = a * a tel", "not in the class `Arith`");
    rejected(&format!("{ADD}node f (a: u<H>8) returns (b: u<H>8) let b = add(a, a) tel"), "not in the class `Arith`");
    rejected("node f (a: u8) returns (b: u8, c: u<H>8) let b = a + a; c = a tel", "not in the class `Arith`");
    assert_eq!(results("node f (a: u8[2]) returns (b: u8[2]) let b = a + a tel", &["8103"]), "0206");
}

#[test]
fn directions_mix_only_on_single_bits() {
    assert_eq!(results("node f (a: u<V>1x4) returns (b: u<H>1x4) let b = a tel", &["9"]), "9");
    rejected("node f (a: u<V>8) returns (b: u<H>8) let b = a tel", "`u<V>8`, where `u<H>8`");
    rejected("node f (a: u<V>8) returns (b: u<H>8) vars t: u8 let t = a; b = t tel", "where `u<H>8`");
    rejected(&format!("{XOR}node f (a: u<V>8x2, b: u<H>8x2) returns (c: u<V>8x2) let c = xor(a, b) tel"), "u<H>8");
    let fixed = "node g (a: u8) returns (b: u<V>8) let b = a tel node f (a: u<H>8) returns (b: u<V>8) let b = g(a) tel";
    rejected(fixed, "u<H>8");
}

#[test]
fn type_lists_with_the_same_words_are_equivalent() {
    let text = "node f (a: u8[2][2], b: u8) returns (c: u8[3], d: u8[2]) let (c, d) = (a, b) tel";
    assert_eq!(results(text, &["01020304", "05"]), "010203 0405");
    rejected("node f (a: u8[2]) returns (b: u16) let b = a tel", "`u8[2]`, where `u16`");
    rejected("node f (a: b8) returns (b: u8) let b = a tel", "`b8`, where `u8`");
    rejected("node f (a: u8, b: u16) returns (c: u16, d: u8) let (c, d) = (a, b) tel", "is expected");
}

#[test]
fn into_and_constructors_give_a_shape() {
    let node = |value: &str| format!("node f (x: u8[4]) returns (y: u8[4]) let y = {value} tel");
    assert_eq!(results(&node("x <<< 1"), &["01020304"]), "02030401");
    assert_eq!(results(&node("(x into u8[2][2]) <<< 1"), &["01020304"]), "03040102");
    assert_eq!(results(&node("[x[0, 1], x[2, 3]] >> 1"), &["01020304"]), "00000102");
    assert_eq!(results(&node("x + (x[1], x[0], 1, x[3])"), &["01020304"]), "03030408");
    rejected(&node("x into u8[3]"), "where `u8[3]` is expected");
    rejected(&node("[x[0], x[1..3]]"), "where `u8` is expected");
    rejected(&node("x + x[0, 1]"), "`u8[4]` and `u8[2]`");
}

#[test]
fn indexing_has_two_readings() {
    let node = |value: &str| format!("node f (x: u4[2][2]) returns (y: u4[2]) let y = {value} tel");
    assert_eq!(results(&node("x[0,1][0]"), &["0123"]), "02");
    assert!(run(&node("x[0,1][0]"), &["0123"]).stderr.contains("--compositional"));
    assert_eq!(results(&node("x[0,1][0]"), &["0123", "--compositional"]), "01");
    for flags in [&["0123"][..], &["0123", "--compositional"]] {
        assert_eq!(results(&node("x[0,1; 0]"), flags), "02");
        assert_eq!(results(&node("x[1][1..0]"), flags), "32");
        assert_eq!(run(&node("x[1][1..0]"), flags).stderr, "");
    }
    rejected(&node("x[0; 0, 2]"), "index 2 is out of range");
    rejected(&node("x[0-1]"), "index -1 is out of range");
    rejected(&node("x[0][0][0]"), "too many indices");
    rejected(&node("x[y]"), "not a loop index");
}

#[test]
fn literals_take_the_type_of_their_context() {
    let node = |ty: &str, value: &str| format!("node f (x: {ty}) returns (y: {ty}) let y = {value} tel");
    assert_eq!(results(&node("b8", "x ^ 0x0f"), &["11"]), "1e");
    assert_eq!(results(&node("b4[2]", "(3, 12)"), &["0"]), "3c");
    assert_eq!(results(&node("b4", "(1, 0, x[0], 1)"), &["8"]), "b");
    assert_eq!(results(&node("b8", "(x[0..2], 6:b5)"), &["ff"]), "e6");
    assert_eq!(results(&node("u8", "~1 ^ -1"), &["0"]), "01");
    rejected(&node("u8", "x ^ 256"), "256 does not fit in `u8`");
    rejected(&node("b4", "16"), "16 does not fit in `b4`");
    rejected(&node("u8[2]", "x ^ 1"), "this is one number");
    rejected(
        "node g (x: v1) returns (y: v1) let y = x ^ 300 tel node f (x: u8) returns (y: u8) let y = g(x) tel",
        "300",
    );
}

#[test]
fn tables_and_perms_are_checked() {
    rejected("table t (x: b1) returns (y: b2) { 0, 4 }", "4 does not fit");
    rejected("table t (x: u8) returns (y: u8) { 0, 1 }", "has 256 entries, not 2");
    rejected("perm p (x: b2) returns (y: b2) { 0, 1 }", "counts from 1 to 2");
    rejected("perm p (x: b2) returns (y: b2) { 1 }", "1 entries for 2 outputs");
    let array = "table[] t (x: b1) returns (y: b1) [ { 0, 1 } ; { 1, 0 } ] node f (x: b1) returns (y: b1) let y = ";
    assert_eq!(results(&format!("{array} t<1>(x) tel"), &["0"]), "1");
    rejected(&format!("{array} t<2>(x) tel"), "there is no `t<2>`");
    rejected(&format!("{array} t(x) tel"), "is an array of nodes");
}

#[test]
fn names_are_checked() {
    rejected("node f (x: u8) returns (y: u8) let y = f(x) tel", "calls itself");
    rejected(
        "node f (x: u8) returns (y: u8) let y = g(x) tel node g (x: u8) returns (y: u8) let y = f(x) tel",
        "calls itself",
    );
    rejected(&format!("{XOR}{XOR}"), "`xor` is declared twice");
    rejected("node f (x: u8) returns (x: u8) let tel", "`x` is declared twice");
    rejected("node f (state: u8) returns (y: u8) let y = stat tel", "did you mean `state`?");
    rejected("node f (x: u8) returns (y: u8) let y = x << x tel", "known before the program runs");
    rejected("node f (x: u8) returns (y: u8) let y = x / 0 tel", "divisor");
}

#[test]
fn a_program_that_cuts_words_is_read_as_bits() {
    let output = run("node f (a: u8) returns (b: u8) let b = (a[4..7], a[0..3]) tel", &["1e"]);
    assert_eq!(output.stdout, "e1\n");
    assert!(output.stderr.contains("is read as the bit array"), "{}", output.stderr);
    rejected("node f (a: u8) returns (b: u8) let b = (a[4..7], a[0..3]) + a tel", "too many indices");
}

#[test]
fn limits_are_refused_clearly() {
    rejected("node f (x: u129) returns (y: u8) let tel", "from 1 to 128 bits");
    rejected("node f (x: b99999999999999999999999) returns (y: u8) let tel", "passes the limit");
    rejected("node f (x: u8) returns (y: u8) let forall i in [0, 1 << 100] { } tel", "passes the limit");
    rejected("node f (x: u8[2]) returns (y: u8) let y = x[1 << 200] tel", "has no value");
}

#[test]
fn one_run_shows_several_syntax_errors() {
    let text = "node f (x: u8) returns (y: u8) let y = x ^ tel\nnode g (x: u8) (y: u8) let y = x tel";
    let output = Project::with("a.ua", text).run(&["check", "a.ua"]);
    assert_fails(&output, 2, "expected an expression, found `tel`");
    assert_fails(&output, 2, "expected `returns` or `->`");
}
