//! `verify` and `lower`.

use crate::common::{Project, assert_verdicts, failures, hostile, owners};

const FEATURES: &str = include_str!("features.mml");

#[test]
fn each_near_miss_fails_with_a_counterexample_that_replays() {
    for text in [include_str!("cases/contracts.mml"), FEATURES] {
        for failure in failures(&assert_verdicts("a.mml", text)) {
            assert_eq!(failure["counterexample"]["replayed"], true, "{failure:#}");
        }
    }
}

#[test]
fn the_printed_coma_has_the_same_verdicts() {
    hostile::verdicts("a.mml", FEATURES);
}

#[test]
fn contracts_speak_of_functions() {
    let report = assert_verdicts("a.mml", include_str!("higher_order.mml"));
    assert_eq!(report["files"][0]["diagnostics"], serde_json::json!([]));
    let verdicts = hostile::verdicts("a.mml", include_str!("../../proofs/miniml/iterators.mml"));
    assert!(verdicts.values().all(|&(_, open)| open == 0), "{verdicts:?}");
}

#[test]
fn a_counterexample_names_the_source_s_variables() {
    let report = assert_verdicts("a.mml", "let bad_f (a, halt) requires { a = 1 } = 1 / (halt - a - 1)");
    assert_eq!(failures(&report)[0]["counterexample"]["values"], serde_json::json!({ "a": "1", "halt": "2" }));
}

#[test]
fn a_weak_contract_is_not_called_a_failing_run() {
    let text = "let next n ensures { result > n } = n + 1 let bad_caller n ensures { result = n + 1 } = next n";
    assert_ne!(failures(&assert_verdicts("a.mml", text))[0]["counterexample"]["replayed"], true);
}

#[test]
fn the_logic_cannot_change_what_a_program_s_operators_mean() {
    let text = "function (+) (a b: int) : int = 0
        function div (a b: int) : int = 0
        function fst (p: (int, int)) : int = 0
        let ok_sum () ensures { result = 3 } = fst (1 + 4 / 2, 0)
        let bad_sum () ensures { result = 0 } = 1 + 2";
    assert_verdicts("a.mml", text);
}

#[test]
fn files_hold_logic_declarations() {
    let text = "use list.Length
        predicate small (n: int) = 0 <= n and n < 3
        goal ok_lists: length (cons 1 nil) = 1
        goal bad_division: -1 / 2 = 0
        let ok_small n ensures { small result } = n % 3
        let bad_small n ensures { small result } = n % 4";
    assert_verdicts("a.mml", text);
}

#[test]
fn main_is_checked_though_nothing_calls_it() {
    for main in ["let main () = assert (1 = 2)", "let main = assert (1 = 2)"] {
        let report = Project::with("a.mml", main).verify(&["a.mml"]);
        assert_eq!(owners(failures(&report)).into_iter().collect::<Vec<_>>(), ["main"]);
    }
}

#[test]
fn what_cannot_be_lowered_is_an_error_and_still_runs() {
    for (text, message) in [
        ("let rec f n = if n = 0 then (fun x -> x) else f (n - 1) let main = f 2 7", "a closure escapes"),
        ("let f g ensures { true } = g not let main = f (fun _ -> 7)", "itself takes a function"),
        ("let id x ensures { true } = x let main = id (fun x -> x) 7", "here it takes or returns a function"),
        ("let g = (not, 1) let f n ensures { g = g } = n let main = f 7", "cannot speak of `g`"),
        ("let main = if true then 7 else if not = not then 1 else 2", "cannot be compared"),
    ] {
        let project = Project::with("a.mml", text);
        let output = project.run(&["verify", "a.mml"]);
        assert!(output.status == 2 && output.text().contains(message), "{text}\n{}", output.text());
        assert_eq!(project.run(&["run", "a.mml"]).stdout, "7\n");
    }
}

#[test]
fn the_papers_symbols_work_in_programs_and_formulas() {
    let text = "let ok_f a b ensures { result ∧ ∀ k. k ≥ a → k ≠ a - 1 } = (fun x → x ≤ b ∧ ¬ (x ≠ x) ∨ x ≥ b) a
        let bad_f a b ensures { result } = a ≤ b ∧ a ≥ b";
    assert_verdicts("a.mml", text);
}

#[test]
fn the_manual_s_example_is_proved_and_runs() {
    let manual = include_str!("../../docs/miniml.md");
    let example = manual.split("```").nth(1).unwrap().strip_prefix("ocaml").unwrap();
    assert_verdicts("a.mml", example);
    assert_eq!(Project::with("a.mml", example).run(&["run", "a.mml"]).text(), "(120, 5)\n");
    assert_verdicts("a.mml", manual.split("```").nth(3).unwrap().strip_prefix("ocaml").unwrap());
}

#[test]
fn an_open_function_with_checks_and_no_caller_is_named() {
    let text = "let ratio a b = a / b
        let inverse = ratio 1
        let half n requires { n % 2 = 0 } = n / 2
        let quarter n = half (half n)
        let harmless n = n + 1
        let called n = assert (n > 0)
        let main () = called 1";
    let report = assert_verdicts("a.mml", text);
    let warnings = report["files"][0]["diagnostics"].as_array().unwrap();
    let named: Vec<_> =
        warnings.iter().map(|each| each["message"].as_str().unwrap().split('`').nth(1).unwrap()).collect();
    assert_eq!(named, ["inverse", "quarter", "ratio"]);
}
