//! Past a limit input is refused with a message; below it, large input is handled.

use crate::common::*;
use comav::source::limits;

#[test]
fn a_file_past_the_size_limit_is_refused_unread() {
    let project = Project::with("a.coma", "");
    std::fs::File::options().write(true).open(project.path("a.coma")).unwrap().set_len(limits::FILE_BYTES + 1).unwrap();
    let output = project.run(&["check", "a.coma"]);
    assert!(output.status == 2 && output.text().contains("limit"), "{}", output.text());
}

#[test]
fn nesting() {
    let nested = |depth: usize| format!("goal g: {}true{}", "(".repeat(depth), ")".repeat(depth));
    assert_verdicts("a.coma", &nested(5_000));
    assert_rejected("a.coma", &nested(limits::NESTING + 1), "limit");
}

#[test]
fn literals() {
    let literal = |digits: usize| format!("use int.Int goal g: {} > 0", "7".repeat(digits));
    assert_verdicts("a.coma", &literal(2_000));
    assert_rejected("a.coma", &literal(limits::LITERAL_DIGITS + 1), "limit");
    assert_rejected("a.coma", "constant c: real = 1.0e999999999", "limit");
}

#[test]
fn types_that_double_in_size() {
    let aliases: String = (0..40).map(|n| format!("type t{} = (t{n}, t{n})\n", n + 1)).collect();
    assert_rejected("a.coma", &format!("type t0 = int\n{aliases}"), "limit");
}

#[test]
fn polymorphic_recursion_is_unknown_rather_than_endless() {
    let text = "type nested 'a = Leaf 'a | Node (nested ('a, 'a))\npredicate p (nested int) goal bad_g: forall n. p n";
    let report = assert_verdicts("a.coma", text);
    assert!(failures(&report)[0]["reason"].as_str().unwrap().contains("limit"));
}

#[test]
fn a_long_sequence_of_instructions_is_proved() {
    let steps = "[&r <- r + 1]\n".repeat(20_000);
    assert_verdicts(
        "a.coma",
        &format!("use int.Int use coma.Std let f {{}} = ({steps} {{ r = 20000 }} halt) [ &r: int = 0 ]"),
    );
}

#[test]
fn far_down_a_long_handler_an_old_fact_still_counts_and_a_false_goal_still_fails() {
    let handler = |name: &str, last: &str| {
        let calls = |range: std::ops::Range<usize>| -> String {
            range
                .map(|n| format!("| s{n} = grow {{r}} (fun (v: int) -> [&r <- v | &q <- q + 2] s{})\n", n + 1))
                .collect()
        };
        format!(
            "let {name} (x y: int) {{x > 0}} = s0 [ s100 = -{{ y = 7 }}- s101 {} {} | s400 = {{ {last} }} halt ]
             [ &r: int = x | &q: int = y ]\n",
            calls(0..100),
            calls(101..400)
        )
    };
    let start = "use int.Int use coma.Std let grow (a: int) {a >= 0} (k (b: int) {b > a}) = any\n";
    assert_verdicts("a.coma", &format!("{start}{}{}", handler("good", "q = 805"), handler("bad_sum", "q = 803")));
}
