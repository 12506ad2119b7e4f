use crate::common::diagnostics_of;

#[test]
fn faults_are_placed_and_worded() {
    let texts = [
        "node f (state: u8) returns (y: u8) let y = stat tel",
        "node mix (a: u8) returns (y: u8) let y = a tel lemma l (a: u8) ensures mux(a) = a",
        "node f (a: u8[2]) returns (y: u16) let y = a tel",
        "node f (a: b8) returns (y: b8) let y = a + a tel",
        "node f (a: u8[2]) returns (y: u8) let y = a[2] tel",
        "node f (a: u8[2][2]) returns (y: u8[2]) let y = a[0, 1][0] tel",
        "node f (a: u8) returns (y: u8) let forall i in [0, 1] { y = a } tel",
        "node f (a: u8) returns (y: u8) let (y, y) = (a, a) tel",
        "node f (a: u8) returns (y: u8) vars t: u8 let y = t; t = y tel",
        "node f (a: u8) returns (y: u8[2]) let y[0] = a tel",
        "node f (a: u8) returns (y: u8) let y = f(a) tel",
        "table t (x: b2) returns (y: b2) { 0, 1 }\nperm p (x: b2) returns (y: b2) { 0, 1 }",
        "include \"none.ua\"",
        "node f (x: u8) returns (y: u8) let y = x ^ tel\nnode g (x: w8) returns (y: u8) let y = x tel",
    ];
    insta::assert_snapshot!(diagnostics_of("a.ua", &texts));
}
