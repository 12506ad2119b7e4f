//! The listings of "USUBA, vers une formalisation du langage" (Samuel Vivien), each inside a node.
//! `x = x` and `y = 0 × y`, of section 3.4, are in semantics.rs too.

use crate::{assert_fails, rejected, results, run};

#[test]
fn figure_1_gives_the_syntax() {
    let text = "table s (x: v1) → (y: v1) [1, 0]
        node[] g (x: u4) → (y: u4) [ let y = x tel; let y = x × 3 − 1 tel ]
        node f (x: u4[3]) → (y: u4[3], z: u4) vars (t: u4) let
          for i = 0 to 2 do y[i] = g<i / 2>(x[i]) done;
          t = s(x[0]); t := t + 1; z = t
        tel";
    assert_eq!(results(text, &["123"]), "128 f");
}

#[test]
fn section_1_indexes_arrays() {
    assert_eq!(
        results("node f () → (y: u32[2]) vars x: u32[3] let x = [0, 1, 2]; y = x[2, 0] tel", &[]),
        "0000000200000000"
    );
    let node = |value: &str| {
        format!("node f () → (z: u4[2]) vars x, y: u4[2][2] let x = [[0, 1], [2, 3]]; y = x[0, 1]; z = {value} tel")
    };
    for (value, existing, compositional) in [
        ("x[0, 1][0]", "02", "01"),
        ("(x[0][0], x[1][0])", "02", "02"),
        ("x[0, 1; 0]", "02", "02"),
        ("y[0]", "01", "01"),
    ] {
        assert_eq!(results(&node(value), &[]), existing, "{value}");
        assert_eq!(results(&node(value), &["--compositional"]), compositional, "{value}");
    }
}

/// The paper's rules need `[...]` or `into` here. Existing programs do without, so comav takes all three.
#[test]
fn section_2_adds_a_tuple_to_an_array() {
    for value in ["x + (x[0], x[1])", "x + [x[0], x[1]]", "x + ((x[0], x[1]) into u32[2])"] {
        let text = format!("node f (x: u32[2]) → (y: u32[2]) let y = {value} tel");
        assert_eq!(results(&text, &["0000000100000002"]), "0000000200000004");
    }
}

#[test]
fn section_3_has_fixed_points_that_cannot_be_computed() {
    for text in ["node f () → (x: u8) let x = x tel", "node f () → (y: u8) let y = 0 × y tel"] {
        assert_fails(&run(text, &["--semantics", "fixpoint"]), 2, "a pass computes no equation");
    }
}

/// The paper's `b[2]` is `b2`. Its second example puts 3 in a bit, so that needs wider words.
#[test]
fn section_4_orders_the_pieces_of_one_array() {
    assert_eq!(results("node f () → (v: b2) let v[0] = 1; v[1] = v[0] tel", &[]), "3");
    let node = |ty: &str| format!("node f () → (v: {ty}) let v[0, 1] = (0, 1); v[3] = 3; v[2, 4] = v[1, 3] tel");
    assert_eq!(results(&node("u4[5]"), &[]), "01133");
    rejected(&node("b5"), "3 does not fit");
}
