//! Counterexamples are run on the source program.

use crate::comav;
use crate::common::{Project, failures};

#[test]
fn the_printed_command_fails_at_the_same_check() {
    let programs = [
        ("procedure f (d: int, &a: array int) requires { d > 0 } begin a[0] := d end", "`0` is an index of `a`"),
        ("let i = 0; while i < n invariant { i <> 2 } do i := i + 1 done", "invariant `i <> 2` (preserved)"),
        (
            "procedure f () returns (m: int) ensures { m = 1 } begin if true -> m := 1 [] true -> m := 2 fi end",
            "postcondition `m = 1`",
        ),
    ];
    for (text, check) in programs {
        let project = Project::with("a.while", text);
        let report = project.run(&["verify", "a.while"]).stdout;
        let command =
            report.lines().find_map(|line| line.split_once("comav run ")).unwrap_or_else(|| panic!("{report}")).1;
        let words: Vec<&str> =
            ["run"].into_iter().chain(command.split(' ').map(|word| word.trim_matches('\''))).collect();
        let output = project.run(&words);
        assert!(output.status == 1 && output.stderr.contains(check), "{command}: {}", output.text());
    }
}

#[test]
fn right_code_with_a_weak_invariant_is_not_said_to_fail() {
    let text = "let i = 0; while i < 3 do i := i + 1 done; assert { i = 3 }";
    assert_eq!(failures(&comav("verify", text, &["--format", "json"]).json())[0]["counterexample"]["replayed"], false);
    assert!(comav("verify", text, &[]).stdout.contains("the invariant of the loop"));
}

#[test]
fn values_have_the_names_of_the_source() {
    let text = "procedure f (&length: int) ensures { length = old length } begin length := length + 1 end";
    let report = comav("verify", text, &[]).stdout;
    assert!(report.contains("old length = ") && !report.contains("length'"), "{report}");
}
