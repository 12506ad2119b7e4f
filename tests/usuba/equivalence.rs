//! `comav equiv`.

use crate::assert_fails;
use crate::common::{Project, failures, obligations};
use serde_json::Value;

const TABLE: &str = "table sbox (x: v3) returns (y: v3) { 0, 1, 2, 3, 4, 5, 7, 6 }\n";
const GATES: &str = "node sbox (a, b, c: v1) returns (y: v3) let y = (a, b, c ^ a & b) tel\n";
const REVERSED: &str = "node sbox (c, b, a: v1) returns (y: v3) let y = (c ^ a & b, b, a) tel\n";

fn cipher(sbox: &str, word: &str, rounds: usize) -> String {
    format!(
        "{sbox} node cipher (x: {word}[3], key: {word}[{rounds}]) returns (y: {word}[3]) let
           forall r in [0, {rounds} - 1] {{ x := sbox(x); x := (x[2] <<< 5, x[0] ^ key[r], x[1] ^ (x[2] >> 1)) }}
           y = x
         tel"
    )
}

fn compare(first: &str, second: &str, flags: &[&str]) -> Value {
    let project = Project::with("a.ua", first);
    project.write("b.ua", second);
    let output = project.run(&[&["equiv", "a.ua", "b.ua", "--format", "json", "--timeout", "120"], flags].concat());
    assert_eq!(output.status, i32::from(!failures(&output.json()).is_empty()), "{}", output.text());
    output.json()
}

fn are_equal(first: &str, second: &str, flags: &[&str]) -> bool {
    let report = compare(first, second, flags);
    assert!(failures(&report).iter().all(|each| each["counterexample"]["replayed"] == true), "{report:#}");
    failures(&report).is_empty()
}

#[test]
fn a_circuit_equals_its_table_in_one_bit_order() {
    assert!(are_equal(GATES, TABLE, &[]));
    assert!(!are_equal(REVERSED, TABLE, &[]));
    assert!(are_equal(REVERSED, TABLE, &["--table-order", "lsb"]));
    assert!(are_equal(&TABLE.replace("v3", "u3"), GATES, &[]));
    assert!(!are_equal(REVERSED, &TABLE.replace("v3", "u3"), &[]));
}

#[test]
fn the_work_does_not_grow_with_the_rounds() {
    let kinds = |rounds| {
        let report = compare(&cipher(TABLE, "u16", rounds), &cipher(GATES, "u16", rounds), &[]);
        assert!(failures(&report).is_empty(), "{report:#}");
        obligations(&report).iter().map(|each| each["kind"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    let many = kinds(300);
    assert!(many.contains(&"sub-circuit".to_owned()) && many.len() < 12, "{many:?}");
    assert_eq!(many.len(), kinds(30).len());
}

#[test]
fn one_wrong_entry_in_a_long_cipher_gives_an_input() {
    assert!(!are_equal(&cipher(&TABLE.replace("4, 5", "5, 4"), "u16", 300), &cipher(GATES, "u16", 300), &[]));
}

#[test]
fn word_code_equals_its_bitsliced_version() {
    let sliced = "node sbox (a, b, c: b16) returns (y: b16[3]) let y = (a, b, c ^ a & b) tel";
    assert!(are_equal(&cipher(GATES, "u16", 40), &cipher(sliced, "b16", 40), &[]));
    assert!(!are_equal(&cipher(GATES, "u16", 40), &cipher(sliced, "b16", 40).replace(">> 1", ">>! 1"), &[]));
}

#[test]
fn bad_requests_exit_with_2() {
    let others =
        "node wide (x: b4) returns (y: b3) let y = x[0..2] tel node turn (x: v1) returns (y: v1) let y = x <<< 1 tel
        node early (a: v1, b: b1) returns (c: v1, d: b1) let c = ~a; d = b tel
        node late (a: b1, b: v1) returns (c: b1, d: v1) let c = ~a; d = b tel
        node same (x: v1) returns (y: v1) let y = x tel
        node first (a: b3, x: v1) returns (y: b3) let y = a tel
        node inside (a: b3) returns (y: b3) let y = a ^ first((5:b3, 0:v1) & ~(1, 0)) tel
        node five (a: b3) returns (y: b3) let y = a ^ 5 tel";
    let project = Project::with("a.ua", format!("{TABLE}{others}"));
    assert_fails(&project.run(&["equiv", "a.ua:sbox", "a.ua:wide"]), 2, "which is 4 bits");
    assert_fails(&project.run(&["equiv", "a.ua:sbox", "a.ua:sbux"]), 2, "did you mean `sbox`?");
    assert_fails(&project.run(&["equiv", "a.ua:sbox", "none.ua:f"]), 2, "none.ua");
    assert_fails(&project.run(&["equiv", "a.ua:same", "a.ua:turn"]), 2, "every word size");
    assert_fails(&project.run(&["equiv", "a.ua:inside", "a.ua:five"]), 2, "every word size");
    assert_fails(&project.run(&["equiv", "a.ua:early", "a.ua:late"]), 2, "do not face each other");
}
