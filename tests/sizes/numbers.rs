//! Functions whose numbers nothing decides.

use crate::common::{assert_rejected, assert_verdicts};
use crate::running::assert_gives;
use crate::typing::inferred;

const LIBRARY: &str = "
let half (x) = x / 2
let dot (u: ['n]_, v) = fold (+) (0, map (*) (u, v))
let norm (u) = dot (u, u)
let count (X: [_]int) = norm (X)
";

#[test]
fn each_definition_takes_them_at_its_own_numbers() {
    for (expression, expected) in [
        ("half (3)", "1"),
        ("half (3.0)", "1.5"),
        ("half (3) * 1.0", "1.0"),
        ("half (3) * norm ([1.5])", "2.25"),
        ("norm ([1.5]) + norm ([1.0, 2.0])", "7.25"),
        ("norm ([1.5]) + count ([2])", "6.25"),
        ("norm ([1i])", "-1.0+0.0i"),
    ] {
        assert_gives(&format!("{LIBRARY}let main = {expression}"), &[], expected);
    }
    assert_gives(LIBRARY, &["--entry", "norm", "[0.5]"], "0.25");
    assert_eq!(inferred(LIBRARY, "norm"), "[n]int -> int");
}

#[test]
fn one_definition_takes_each_at_one_kind_of_number() {
    assert_rejected("a.sz", &format!("{LIBRARY}let f (n: int) = half (n) + half (0.5)"), "type mismatch");
    assert_rejected("a.sz", &format!("{LIBRARY}let f = count ([0.5])"), "type mismatch");
    assert_rejected("a.sz", "let double (x) ensures { result = x } = x + 0\nlet f = double (0.5)", "about integers");
}

#[test]
fn a_copy_keeps_its_contract_and_its_checks() {
    assert_verdicts(
        "a.sz",
        "predicate enough (n: int) = n > 0
         let first (X: ['n]_) requires { enough 'n } = X[0] + 1
         use int.Abs
         let ok_first = first ([0.5])
         let bad_first (X: ['n]float) = first (X)
         inline let second (X: ['n]_) = X[1] + 1
         let ok_second = second ([0.5, 0.5])
         let bad_second = second ([0.5])",
    );
}
