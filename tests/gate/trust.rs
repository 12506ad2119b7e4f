//! No green that means nothing: `audit`, `--vacuity` and `--stability`.

use crate::PROGRAM;
use crate::common::*;

fn trusted(project: &Project, arguments: &[&str]) -> Vec<String> {
    let audit = project.run(&[&["audit", "--format", "json"], arguments].concat()).json();
    let items = audit["trusted"].as_array().unwrap().iter();
    items.map(|item| format!("{} {}", item["kind"].as_str().unwrap(), item["name"].as_str().unwrap())).collect()
}

#[test]
fn audit_lists_each_kind_of_trust() {
    let text = "use int.Int use coma.Std use lib.Lib
        axiom taken: p
        let assumes (x: int) {} = -{ x > 0 }- halt
        let unknown (x: int) {} (ret) = any
        let loops {} = again [ again {} = again ]
        let uncalled (x: int) = { x > 0 } halt";
    let project = Project::with("a.coma", text);
    project.write("lib.coma", "module Lib use coma.Std predicate p lemma borrowed: p -> p let helper {} = halt end");
    let own = ["axiom taken", "assumption assumes", "any-body unknown", "no-variant loops", "open-handler uncalled"];
    let borrowed = ["library-lemma borrowed", "library-handler helper"];
    assert_eq!(trusted(&project, &["-L", ".", "a.coma"]), [&own[..], &borrowed].concat());
    assert_eq!(trusted(&project, &["-L", ".", "a.coma", "lib.coma"]), own);
    assert_eq!(Project::with("a.coma", PROGRAM).run(&["audit", "a.coma"]).stdout, "nothing is trusted\n");
}

#[test]
fn vacuity_finds_contradictions_and_dead_checks() {
    let run = |text: &str| {
        let project = Project::with("a.coma", format!("use int.Int use coma.Std\n{text}"));
        assert_eq!(project.run(&["verify", "a.coma"]).status, 0);
        project.run(&["verify", "--vacuity", "a.coma"])
    };
    let cases = [
        ("let f (x: int) { x > 0 } { x < 0 } = { x = 7 } halt", 1, "preconditions of `f` are contradictory"),
        ("constant c: int axiom up: c > 0 axiom down: c < 0 goal g: c = 7", 1, "contradictory from `down`"),
        ("let f (x: int) { x > 0 } = if {x < 0} (-> { x = 7 } halt) halt", 0, "cannot be reached"),
    ];
    for (text, status, message) in cases {
        let output = run(text);
        assert!(output.status == status && output.stdout.contains(message), "{}", output.text());
    }
    assert!(!run("let f (x: int) { x > 0 } = if {x < 2} (-> { x = 1 } halt) halt").stdout.contains("warning"));
}

#[test]
fn stability_proves_again_under_each_seed() {
    let project = Project::with("a.coma", PROGRAM);
    let runs = |options: &[&str]| project.verify(&[&["--no-cache", "a.coma"], options].concat());
    let (once, often) = (runs(&[]), runs(&["--stability", "3"]));
    assert!(often["summary"]["solver_runs"].as_u64() > once["summary"]["solver_runs"].as_u64());
    assert!(obligations(&often).iter().all(|each| each.get("brittle").is_none()));
}

#[test]
fn stability_names_an_obligation_whose_verdict_changes() {
    let text = "use real.Real use real.Square goal g: sqrt (-1.0) = 0.0";
    let project = Project::with("a.coma", text);
    project.write("lucky.sh", "cat > /dev/null; [ -e asked ] && echo unknown || echo unsat; touch asked");
    let report = project.verify(&["--solver", "sh lucky.sh", "--stability", "1", "a.coma"]);
    assert_eq!(obligations(&report)[0]["brittle"], true);
    assert!(report["files"][0]["diagnostics"][0]["message"].as_str().unwrap().starts_with("brittle"));
}
