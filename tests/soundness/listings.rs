//! The Coma listings of Paul Patault's report "Pour que l'exception devienne la règle", in comav's spelling.

use crate::common::*;

fn listing(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("tests/soundness/listings/{name}.coma"))).unwrap()
}

fn run(text: &str, arguments: &[&str]) -> (i32, String) {
    let output = Project::with("a.coma", text).run(&[&["run", "a.coma"], arguments].concat());
    (output.status, output.stdout)
}

#[test]
fn the_two_examples_verify() {
    for name in ["insert", "post_increment"] {
        assert_verdicts("a.coma", &listing(name));
    }
    assert_verdicts(
        "a.coma",
        &listing("post_increment").replace("postIncr", "bad_skips").replace("{r + 1}", "{r + 2}"),
    );
}

#[test]
fn the_two_binomial_programs_meet_their_assertions() {
    assert_eq!(run(&listing("figure_5"), &["6", "2"]), (0, "return\n15\n".to_owned()));
    assert_eq!(run(&listing("figure_a4"), &["6", "2"]), (0, "halt\n".to_owned()));
    for name in ["figure_5", "figure_a4"] {
        assert_eq!(run(&listing(name).replace("Cons 1 line_new", "Cons 2 line_new"), &["6", "2"]).0, 1, "{name}");
    }
}
