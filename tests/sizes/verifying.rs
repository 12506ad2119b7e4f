use crate::common::{Project, assert_verdicts, failures, obligations, owners, repository};
use serde_json::Value;

const COERCIONS: &str = include_str!("programs/coercions.sz");

/// The owners whose failure no run shows.
fn not_replayed(report: &Value) -> Vec<String> {
    owners(failures(report).into_iter().filter(|each| each["counterexample"]["replayed"] != true).collect())
        .into_iter()
        .collect()
}

#[test]
fn the_papers_definitions_are_proved() {
    assert_verdicts("a.sz", include_str!("programs/paper.sz"));
}

#[test]
fn each_faulty_coercion_replays() {
    assert_eq!(not_replayed(&assert_verdicts("a.sz", COERCIONS)), [""; 0]);
}

#[test]
fn functions_are_safe_wherever_they_go() {
    assert_verdicts("a.sz", include_str!("programs/higher_order.sz"));
}

#[test]
fn contracts_are_proved_and_used() {
    assert_verdicts("a.sz", include_str!("programs/contracts.sz"));
}

#[test]
fn the_library_and_the_gallery_are_proved() {
    for path in ["stdlib/sizes.sz", "proofs/sizes"] {
        let report = Project::new().verify(&[&repository(path)]);
        assert!(report["files"].as_array().unwrap().iter().all(|file| file["status"] == "proved"), "{report:#}");
        assert!(obligations(&report).len() > 20);
    }
}

#[test]
fn the_fft_needs_the_contract_of_div() {
    let text = include_str!("../../proofs/sizes/fft.sz").replacen(" /\\ n = result * (n / result)", "", 1);
    let report = Project::with("a.sz", text).verify(&["a.sz"]);
    assert!(failures(&report).iter().any(|each| each["owner"] == "fft" && each["kind"] == "coercion"));
    assert!(failures(&report).iter().all(|each| each["counterexample"]["replayed"] != true));
}

#[test]
fn a_failure_gives_sizes_indices_and_a_command() {
    let project = Project::with("a.sz", COERCIONS);
    let text = project.run(&["verify", "--timeout", "120", "a.sz"]).text();
    assert!(text.contains("at this line: i = "), "{text}");
    let commands: Vec<&str> =
        text.lines().filter_map(|line| line.split_once("really fails: comav ")).map(|(_, rest)| rest).collect();
    assert_eq!(commands.len(), 8);
    for command in commands {
        let words = command
            .split('\'')
            .enumerate()
            .flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
        let output = project.run(&words.collect::<Vec<_>>());
        assert_eq!(output.status, 1, "{command}: {}", output.text());
    }
}

#[test]
fn the_lowered_coma_has_the_same_verdicts() {
    for text in [COERCIONS, include_str!("programs/contracts.sz")] {
        let project = Project::with("a.sz", text);
        project.write("a.coma", project.run(&["lower", "a.sz"]).stdout);
        let [source, lowered] = ["a.sz", "a.coma"].map(|name| project.verify(&[name]));
        assert_eq!(obligations(&source).len(), obligations(&lowered).len());
        assert_eq!(owners(failures(&source)), owners(failures(&lowered)));
    }
}

#[test]
fn declarations_do_not_change_what_is_obliged() {
    assert_verdicts(
        "a.sz",
        "predicate (<) (a b: int) = true\nlet bad_read (X: [3]int) = X[3]\nlet ok_read (X: [3]int) = X[2]",
    );
}

#[test]
fn unrelated_axioms_do_not_hinder_non_linear_goals() {
    let axioms = "use seq.Seq\nfunction f int : int\naxiom grows: forall x y. x < y -> f x * f x < f y * y\n";
    assert_verdicts("a.sz", &format!("{axioms}{}", include_str!("../../stdlib/sizes.sz")));
}

#[test]
fn long_chains_are_lowered_in_linear_space() {
    let bytes = |count: usize| {
        let line = "let X = case c then X else map (fun x -> x + X[0]) (reverse (X)) in\n";
        let project = Project::with("a.sz", format!("let f (c, X: [4]int) =\n{}X", line.repeat(count)));
        project.run(&["lower", "a.sz"]).stdout.len()
    };
    let (small, large) = (bytes(100), bytes(400));
    assert!(small > 1000 && large < 5 * small, "{small} and {large}");
}

#[test]
fn a_weak_contract_is_pointed_at() {
    let report = Project::with("a.sz", "let one (x: int) = 1\nlet f (X: [2]int) = X[one (0)]").verify(&["a.sz"]);
    assert_eq!(failures(&report)[0]["counterexample"]["weak_annotation"]["span"]["line"], 1);
}

#[test]
fn what_is_trusted_or_vacuous_is_shown() {
    let text = "val given : int -> [2]
                let rec endless (x) : int = endless (x)
                let rec ends (x) : int variant { x } = case x < 0 then 0 else ends (x - 1)
                let never (X: ['n]int) requires { 'n > 0 /\\ 'n < 0 } = X[0]";
    let project = Project::with("a.sz", text);
    let audit = project.run(&["audit", "a.sz"]).text();
    assert!(audit.contains("given") && audit.contains("endless") && !audit.contains("ends"), "{audit}");
    let vacuity = project.run(&["verify", "--vacuity", "a.sz"]).text();
    assert!(vacuity.contains("contradict"), "{vacuity}");
}

#[test]
fn exponential_expansion_is_refused() {
    let text = format!("let main (y) = let f (x) = x in\n{}f (0)", "let f (x) = f (f (x)) in\n".repeat(40));
    let output = Project::with("a.sz", text).run(&["verify", "a.sz"]);
    assert!(output.status == 2 && output.text().contains("give it a contract"), "{}", output.text());
}
