//! Section 4: dependencies by path, and the errors that name a piece.

use crate::common::{Project, failures, owners, repository};
use crate::{assert_fails, rejected, results, run};

#[test]
fn the_refused_cases_exit_with_2() {
    for entry in std::fs::read_dir(repository("tests/usuba/cases/reject")).unwrap() {
        let path = entry.unwrap().path();
        assert_eq!(Project::new().run(&["verify", path.to_str().unwrap()]).status, 2, "{path:?}");
    }
}

#[test]
fn pieces_of_one_array_may_need_each_other() {
    let text = "node f () returns (v: u4[5]) let v[2, 4] = v[1, 3]; v[3] = 3; v[0, 1] = (0, 1) tel";
    assert_eq!(results(text, &[]), "01133");
    let whole = "node f (a: u4[2]) returns (y: u4[2]) vars m: u4[2][2] let y = m[1]; m[1] = m[0; 1, 0]; m[0] = a tel";
    assert_eq!(results(whole, &["12"]), "21");
}

#[test]
fn a_cycle_is_shown() {
    let text = "node f (a: u8) returns (x: u8[2]) vars t: u8 let x[0] = t; t = x[1] ^ a; x[1] = x[0] tel";
    rejected(text, "`x[0]` needs `t`, which needs `x[1]`, which needs `x[0]`");
    // An equation is one vertex of the graph, so it cannot read what it defines.
    rejected("node f (a: u8) returns (v: u8[3]) let v[0] = a; v[1, 2] = v[0, 1] tel", "`v[1]` needs `v[1]`");
}

#[test]
fn the_piece_at_fault_is_named() {
    let node = |body: &str| format!("node f (a: u8[2]) returns (x: u8[2][2]) vars t: u8[2] let {body} tel");
    rejected(&node("x = (a, a); x[1][0] = a[0]"), "`x[1][0]` is defined twice");
    rejected(&node("forall i in [0, 2] { x[i % 2] = a }"), "`x[0][0]` is defined twice");
    rejected(&node("x = (a, a); a[1] = 0"), "`a[1]` is defined twice: it is an input");
    rejected(&node("x = (a, a); t[0, 0] := a"), "`t[0]` is defined twice");
    rejected(&node("x := (a, a); x = (a, a)"), "`x[0][0]` is defined twice");
    rejected(&node("t[0] = a[0]; x = (a, t)"), "`t[1]` is read but never defined");
    rejected(&node("x[0] = a; x[1][1] = 0"), "`x[1][0]` is returned by `f` but never defined");
}

#[test]
fn updates_follow_the_text() {
    let text =
        "node f (a: u8[2]) returns (x, y: u8[2]) let x = a; a[0, 1] := a[1, 0]; a[0] +:= 1; a[1] <<<:= 4; y = a tel";
    assert_eq!(results(text, &["0102"]), "0102 0310");
    assert_eq!(results("node f (a: u8) returns (x: u8) let x ^:= 1; x = a tel", &["10"]), "11");
}

#[test]
fn a_long_chain_in_reverse_order_runs() {
    let text = "node f (a: u32) returns (y: u32) vars t: u32[100001]
        let y = t[0]; forall i in [0, 99999] { t[i] = t[i+1] + 1 } t[100000] = a tel";
    assert_eq!(results(text, &["0"]), format!("{:08x}", 100_000));
}

#[test]
fn text_order_reads_a_repeated_definition_as_an_update() {
    let rounds = "node f (k: u8) returns (y: u8) vars w: u8[2]
        let w[0] = k; forall i in [0, 4] { w[(i+1)%2] = w[i%2] + 1 } y = w[1] ^ w[0] tel";
    rejected(rounds, "--text-order");
    for semantics in ["sequential", "topological", "fixpoint"] {
        assert_eq!(results(rounds, &["03", "--text-order", "--semantics", semantics]), "0f");
    }
    let node = |body: &str| format!("node f (a: u8) returns (y, z: u8) vars t: u8 let {body} tel");
    for (body, expected) in [
        ("y = a; a = a + 1; z = a", "01 02"),
        ("t = a; y = t; (t, z) = (t + 1, t); t = t + t; y = y + t", "05 01"),
        ("t = a; y = t; t := 7; t = t + 1; z = t", "01 08"),
        // A first definition may still come after its use.
        ("y = t; t = a + 1; t = t + 1; z = t", "02 03"),
    ] {
        assert_eq!(results(&node(body), &["01", "--text-order"]), expected, "{body}");
    }
    assert_fails(&run(&node("y = a; (z, z) = (a, a)"), &["01", "--text-order"]), 2, "names it twice");
}

#[test]
fn a_lemma_is_proved_and_replayed_in_text_order() {
    let text = "node f (a: u8) returns (y: u8) let y = a; y = y + 1 tel
        lemma ok (a: u8) ensures f(a) = a + 1 lemma bad (a: u8) ensures f(a) = a";
    let project = Project::with("a.ua", text);
    assert_eq!(Vec::from_iter(owners(failures(&project.verify(&["a.ua", "--text-order"])))), ["bad"]);
    let report = project.run(&["verify", "a.ua", "--text-order", "--timeout", "120"]).text();
    let command = report.lines().find_map(|line| line.split_once("really fails: ")).unwrap().1;
    assert_fails(&project.shell(command), 1, "the two sides differ");
}
