//! The notation of the course on semantics, and its listings.

use crate::comav;
use crate::common::{Project, failures, obligations};
use crate::running::assert_runs;

#[test]
fn triples_hold_or_fail_as_they_should() {
    let triples = [
        // The course's proof of an exchange, with and without its intermediate assertions.
        ("{X = 1} Z := X; X := Y; Y := Z {Y = 1}", true),
        ("{X = 1} Z := X; {Z = 1} X := Y {Z = 1}; Y := Z {Y = 1}", true),
        ("{X = 1} Z := X {Z = 2} X := Y; Y := Z {Y = 1}", false),
        ("{X ≥ 3} X := X + 5 {X ≥ 8}", true),
        ("{X ≥ 2} X := X + 5 {X ≥ 8}", false),
        ("{⊤} if X ≥ Y ⟶ M := X □ Y ≥ X ⟶ M := Y fi {M ≥ X ∧ M ≥ Y}", true),
        ("{⊤} if X > Y ⟶ M := X □ Y > X ⟶ M := Y fi {M ≥ X}", false),
        ("{X ≥ 0} while X > 0 {X ≥ 0} do X := X - 1 od {X = 0}", true),
        ("{X = A} if X > 0 then {A > 0} X := 0 else {A ≤ 0} X := 0 {X = 0}", true),
        // Figure A1 of the report, for n = 2.
        ("let (x1, x2) = (1, 1); if x1 = 1 then x1 := 0 fi; if x2 = 1 then x2 := 0 fi; assert { x1 = x2 = 0 }", true),
        ("{X = 0} for 3 do X := X + 2 {X = 6}", true),
        ("{X = 0} for 3 do X := X + 2 od {X = 4}", false),
        ("{X = 0 ∧ N ≥ 0} for N invariant {X = 2 * iterations} do X := X + 2 od {X = 2 * N}", true),
        ("{X = A} for 0 invariant {X = A} do X := 1 od {X = A}", true),
        (
            "function fact (N: int) : int variant { N } = if N ≤ 0 then 1 else N * fact (N - 1) {N = 0} F := 1 {F = fact N}",
            true,
        ),
        ("type p = { x: int } function get (r: p) : int = r.x {⊤} Y := get { x = 2 } {∀ K. K = Y → K = 2}", true),
    ];
    let project = Project::new();
    triples.iter().enumerate().for_each(|(index, (text, _))| project.write(&format!("{index:02}.while"), text));
    let report = project.verify(&["."]);
    for ((text, holds), file) in triples.iter().zip(report["files"].as_array().unwrap()) {
        assert_eq!(file["status"], if *holds { "proved" } else { "unproved" }, "{text}\n{:#}", file["diagnostics"]);
    }
    let lowered = comav("lower", triples[14].0, &[]).stdout;
    assert_eq!(Project::with("a.coma", &lowered).run(&["verify", "a.coma"]).status, 0, "{lowered}");
}

#[test]
fn the_course_runs() {
    assert_runs("for N do X := X + X od", &["N=4", "X=1"], 0, "N = 4\nX = 16\n");
    assert_runs("for N do X := X + X od", &["N=-2", "X=1"], 0, "N = -2\nX = 1\n");
    assert_runs("DO X > Y ⟶ X := X - Y □ Y > X ⟶ Y := Y - X OD", &["12", "18"], 0, "X = 6\nY = 6\n");
    assert_runs("{X > 0} X := X - 1 {X ≥ 0}", &["0"], 1, "precondition `X > 0`");
    // The loop and its unfolding.
    for text in ["while X > 0 do X := X - 1 od", "if X > 0 then X := X - 1; while X > 0 do X := X - 1 od else skip fi"]
    {
        assert_runs(text, &["3"], 0, "X = 0\n");
    }
}

#[test]
fn approximations_give_the_preconditions_that_the_course_states() {
    let listed = [
        ("X := X + 5 {X >= 8}", "X >= 3"),
        ("WHILE X > 1 DO X := X+1 OD {X = 4}", "false"),
        ("WHILE X > 1 DO X := X+1 OD {X = 0}", "X = 0"),
        ("while X > 0 do X := X + 1 od {true}", "X <= 0"),
        ("while X > 0 do X := X - 1 od {X = 0}", "0 <= X <= 3"),
        ("do X > 0 -> X := X - 1 [] X > 1 -> X := X - 2 od {X = 0}", "0 <= X <= 3"),
    ];
    let goal = |(index, (text, weakest))| {
        let line = comav("wp", text, &["--condition", "--unfold", "3"]).stdout;
        format!("goal g{index}: forall X. ({}) <-> {weakest}\n", line.trim().strip_prefix("main: ").unwrap())
    };
    let goals: String = listed.into_iter().enumerate().map(goal).collect();
    let report = Project::with("a.while", &goals).verify(&["a.while"]);
    assert!(obligations(&report).len() == listed.len() && failures(&report).is_empty(), "{goals}{report:#}");
}

#[test]
fn an_outline_says_when_it_is_not_the_weakest() {
    let text = "while X > 0 invariant { X = 5 } do skip od";
    assert!(comav("wp", text, &[]).stdout.contains("sufficient, by the invariant"));
    assert!(comav("wp", "while X > 0 do skip od", &[]).stdout.contains("--unfold"));
    let unfolded = comav("wp", "for 2 do X := X + 1 od {X > 0}", &[]).stdout;
    assert_eq!(unfolded, "{ X + 1 + 1 > 0 }\nfor 2 do X := X + 1 od\n{ X > 0 }\n");
    assert!(!comav("wp", "X := X + 1 {X > 0}", &[]).stdout.contains("sufficient"));
}
