//! Lemmas: verdicts, counterexamples, and the Coma that they lower to.

use crate::assert_fails;
use crate::common::{Project, assert_verdicts, failures, obligations, owners, repository};

const CASES: &str = include_str!("cases/lemmas.ua");

#[test]
fn a_counterexample_replays_on_the_command_line() {
    let report = assert_verdicts("a.ua", CASES);
    assert!(
        failures(&report).iter().all(|each| each["status"] == "refuted" && each["counterexample"]["replayed"] == true)
    );
    let values = &failures(&report)[1]["counterexample"]["values"];
    let (a, b) = (values["a"].as_str().unwrap(), values["b"].as_str().unwrap());
    assert_fails(&crate::run(CASES, &["--entry", "bad_inverse", a, b]), 1, "the two sides differ");
    assert_eq!(crate::run(CASES, &["--entry", "ok_inverse", a, b]).status, 0);
}

#[test]
fn the_lowered_file_has_the_same_verdicts() {
    let project = Project::with(
        "a.ua",
        format!(
            "{CASES}\ntable t (x: u2) returns (y: u2) {{ 1, 2, 3, 0 }} lemma if' (end: u2) ensures t(end) = end + 1"
        ),
    );
    project.write("a.coma", project.run(&["lower", "a.ua"]).stdout);
    let verdicts = |file| {
        let report = project.verify(&[file]);
        obligations(&report).iter().map(|each| (each["owner"].clone(), each["status"].clone())).collect::<Vec<_>>()
    };
    assert_eq!(verdicts("a.coma"), verdicts("a.ua"));
    assert_eq!(verdicts("a.ua").last().unwrap(), &("if'".into(), "proved".into()));
}

/// Sampling takes the two sides for equal, and only the solver tells them apart.
#[test]
fn a_difference_on_one_input_is_found() {
    let text = "node needle (x: u32) returns (y: u32) vars d: u32 let d = x ^ 0xdeadbeef; y = x ^ (~(d | -d) >> 31) tel
        lemma bad_needle (x: u32) ensures needle(x) <<< 3 = x <<< 3
        lemma ok_needle (x: u32) ensures needle(x) >> 1 = x >> 1";
    let report = assert_verdicts("a.ua", text);
    assert_eq!(failures(&report)[0]["counterexample"]["values"]["x"], "deadbeef");
}

#[test]
fn one_bit_stands_for_all_sizes_only_in_bitwise_lemmas() {
    assert_verdicts(
        "a.ua",
        "lemma ok (x, y: v1) ensures ~(x & y) = ~x | ~y lemma bad_or (x, y: v1) ensures x ^ y = x | y",
    );
    // Each is true of one bit, and false of eight.
    let nodes = "node turn (x: v1) returns (y: v1) let y = x >>> 1 tel
        node first (a: b3, x: v1) returns (y: b3) let y = a tel
        node beside (x: u<d>'s, a: u<V>8) returns (p: u<d>8x3, q: u<V>8) let p = ~0; q = a tel";
    for claim in [
        "(x: v1) ensures x <<< 1 = x",
        "(x: v1) ensures x & 1 = x",
        "(x: v1) ensures turn(x) = x",
        "(x: v1) ensures (1:v1) = ~(0:v1)",
        "(x: v1) ensures (5:b3, x) & ~(1, 0) = (5, x)",
        "(a: b3, x: v1) ensures (a, x) & ~(~0, 0) = (0:b2, a[2], x)",
        "(a: b3) ensures first((5:b3, 0:v1) & ~(1, 0)) = 5",
        "(x: v<V>1, a: u<V>8) ensures beside(x, a) & ~(~0, 0) = (0, 0, 0, a)",
    ] {
        let project = Project::with("a.ua", format!("{nodes} lemma l {claim}"));
        assert_fails(&project.run(&["verify", "a.ua"]), 2, "cannot be proved for every word size");
        assert_eq!(failures(&project.verify(&["a.ua", "--word-size", "1"])).len(), 0, "{claim}");
        assert_eq!(failures(&project.verify(&["a.ua", "--word-size", "8"])).len(), 1, "{claim}");
    }
}

#[test]
fn every_clause_of_a_lemma_counts() {
    assert_verdicts(
        "a.ua",
        "lemma ok (x: u8) ensures x / 4 = x >> 2 ensures x % 4 = x & 3 ensures x * 3 = x + x + x
         lemma bad_last (x: u8) ensures x / 4 = x >> 2 ensures x >>! 1 = x >> 1
         lemma bad_closed () ensures (1:u8) + 1 = 3",
    );
}

#[test]
fn the_gallery_cipher_inverts_and_a_wrong_rotation_does_not() {
    let text = std::fs::read_to_string(repository("proofs/usuba/wren.ua")).unwrap();
    assert_verdicts("a.ua", &text);
    let report = Project::with("a.ua", text.replace(">>> 6", ">>> 7")).verify(&["a.ua"]);
    assert_eq!(Vec::from_iter(owners(failures(&report))), ["decrypt_inverts_encrypt", "encrypt_inverts_decrypt"]);
    assert!(failures(&report).iter().all(|each| each["counterexample"]["replayed"] == true));
}

#[test]
fn confirming_makes_obligations_of_the_simplifiers_rewrites() {
    if !crate::common::prover().solvers.has_second_solver() {
        return;
    }
    let text = "perm same (x: u8) returns (y: u8) { 1, 2, 3, 4, 5, 6, 7, 8 }
        perm swap (x: u8) returns (y: u8) { 5, 6, 7, 8, 1, 2, 3, 4 }
        lemma sums (a, b, c: u8) ensures a ^ b ^ c ^ a = c ^ b
        lemma turns (a: u8) ensures a <<< 3 <<< 2 = a >>> 3
        lemma constants (a: u8) ensures a & ((3:u8) * 85) = same(a) + 0
        lemma bits (a, b: u8) ensures swap(swap(a) | swap(b)) >> 7 = (swap(swap(b) | swap(a)) >> 3) >> 4
        lemma plain (a: u8) ensures a = a";
    let project = Project::with("a.ua", text);
    let rewrites = |flags: &[&str]| {
        let report = project.verify(&[&["a.ua"], flags].concat());
        assert_eq!(report["files"][0]["status"], "proved", "{report:#}");
        let rewrites: Vec<_> = obligations(&report).into_iter().filter(|each| each["kind"] == "rewrite").collect();
        assert!(rewrites.iter().all(|each| each["evidence"]["confirmed"] == true || each["evidence"]["by"] == "comav"));
        Vec::from_iter(owners(rewrites))
    };
    assert_eq!(rewrites(&[]), [""; 0]);
    assert_eq!(rewrites(&["--confirm"]), ["bits", "constants", "sums", "turns"]);
}
