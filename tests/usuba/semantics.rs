//! Section 3's four semantics: where they agree, and its examples where they do not.

use crate::common::{Project, obligations};
use crate::{assert_fails, results, run};

fn node(equations: &str) -> String {
    format!("node f (a: u8) returns (y: u8) vars x: u8 let {equations} tel\n")
}

/// The verdicts of `verify --relational`, in order: existence, then uniqueness, for each node.
fn relational(text: &str) -> Vec<String> {
    let report = Project::with("a.ua", text).verify(&["--relational", "a.ua"]);
    obligations(&report).iter().map(|each| each["status"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn all_four_agree_on_ordered_equations() {
    let text = node("x = a + 1; x *:= 3; y = x ^ a");
    for semantics in ["sequential", "topological", "fixpoint"] {
        assert_eq!(results(&text, &["04", "--semantics", semantics]), "0b");
    }
    assert_eq!(relational(&text), ["proved", "proved"]);
}

#[test]
fn only_the_sequential_semantics_minds_the_order() {
    let text = node("y = x ^ a; x = a + 1");
    assert_fails(&run(&text, &["03", "--semantics", "sequential"]), 1, "`x` is read before it is defined");
    assert_eq!(results(&text, &["03", "--semantics", "topological"]), "07");
    assert_eq!(results(&text, &["03", "--semantics", "fixpoint"]), "07");
    assert_eq!(relational(&text), ["proved", "proved"]);
}

#[test]
fn a_fixed_point_is_not_enough_to_compute() {
    for (equation, uniqueness) in [("y = y", "refuted"), ("y = 0 * y", "proved")] {
        let text = node(equation);
        assert_fails(&run(&text, &["0", "--semantics", "sequential"]), 2, "read before it is defined");
        assert_fails(&run(&text, &["0", "--semantics", "topological"]), 2, "cycle");
        assert_fails(&run(&text, &["0", "--semantics", "fixpoint"]), 2, "a pass computes no equation");
        assert_eq!(relational(&text), ["proved", uniqueness]);
    }
}

#[test]
fn the_relational_semantics_counts_solutions() {
    for (equations, exists, unique) in [
        ("y = ~y", false, true),
        ("y = y & a", true, false),
        ("y = (y << 1) ^ a", true, true),
        ("y = (y <<< 1) ^ a", false, false),
        ("y = a + a; y = a << 1", true, true),
        ("y = a; y = a | 1", false, true),
        ("y = x", true, false),
        ("y = a; x = x", true, false),
        ("a = y + 1", true, true),
    ] {
        let proved: Vec<bool> = relational(&node(equations)).iter().map(|status| status == "proved").collect();
        assert_eq!(proved, [exists, unique], "{equations}");
    }
}

#[test]
fn a_relational_lemma_holds_in_the_solution_and_needs_one() {
    let lemma = |equations: &str, value: &str| {
        relational(&format!("{}lemma l (a: u8) ensures f(a) = {value}", node(equations)))
    };
    assert_eq!(lemma("a = y + 1", "a - 1"), ["proved"; 5]);
    assert_eq!(lemma("a = y + 1", "a + 1")[4], "refuted");
    assert_ne!(lemma("y = ~y", "a")[2], "proved");
}

#[test]
fn the_trace_shows_the_order_and_fuel_ends_a_run() {
    let text = node("y = x ^ a; x = a + 1");
    assert_eq!(results(&text, &["03", "--trace"]), "f: x = 4 f: y = 7 07");
    assert_fails(&run(&text, &["03", "--fuel", "1"]), 1, "out of fuel");
    assert_fails(&run(&text, &["03", "--semantics", "lazy"]), 2, "topological, sequential, fixpoint");
}

#[test]
fn a_node_that_needs_a_call_is_not_passed_without_one() {
    let by_number = "node g (a: u8, n: nat) returns (y: u8) let y = (y << n) ^ a tel\n";
    let by_size = "node g (a: v1) returns (y: v1) let y = (y <<< 1) ^ y ^ a ^ y tel\n";
    let unused = format!("{by_size} node h (a: u8, n: nat) returns (y: u8) let y = g(a) tel");
    for text in [by_number, by_size, &unused] {
        assert_fails(&Project::with("a.ua", text).run(&["verify", "--relational", "a.ua"]), 2, "cannot be proved");
    }
    assert_eq!(relational(&format!("{by_number}{}", node("y = g(a, 1)"))), ["proved", "proved"]);
    assert_eq!(relational(&format!("{by_number}{}", node("y = g(a, 0)")))[1], "refuted");
}
