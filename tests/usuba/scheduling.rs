//! Section 4: dependencies by path, and the errors that name a piece.

use crate::common::{Project, repository};
use crate::{rejected, results};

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
