//! What users have stored must open in every later release: add samples here, and never rewrite one.

use crate::common::*;
use comav::solver::cache::{Cache, Key};

fn sample(name: &str) -> String {
    repository(&format!("tests/gate/samples/{name}"))
}

#[test]
fn cache_version_1() {
    let cache = Cache::new(sample("cache-1").as_ref(), 100);
    let script = ["(assert false)\n(check-sat)\n"];
    assert_eq!(cache.get(Key::new("4.15.4", script)), Some(vec!["unsat\n".to_owned()]));
    assert_eq!(cache.get(Key::new("4.8.12", script)), None);
}

#[test]
fn baseline_and_configuration_version_1() {
    let output = Project::new().run(&["verify", "--config", &sample("comav-1.toml")]);
    assert_eq!(output.status, 0, "{}", output.text());
    assert!(output.stdout.contains("baseline: 1 known, 0 newly failing, 0 newly proved, 0 gone"), "{}", output.stdout);
}

#[test]
fn report_schema_1() {
    let stored: serde_json::Value = serde_json::from_slice(&std::fs::read(sample("report-1.json")).unwrap()).unwrap();
    let project = Project::new();
    assert_eq!(project.run(&["merge", "--format", "json", &sample("report-1.json")]).json(), stored);
    let merged =
        project.run(&["merge", "--format", "json", &sample("shard-1-of-2.json"), &sample("shard-2-of-2.json")]);
    assert_eq!(crate::verdicts(&merged.json()), crate::verdicts(&stored));
}

/// Ids of version 1 come from each obligation's explanation, kind and span, so a front end must keep those.
#[test]
fn baseline_version_1_in_every_language() {
    let folder = sample("languages-1");
    let report = Project::new().verify(&["--baseline", &format!("{folder}/baseline.json"), &folder]);
    assert_eq!(report["summary"]["errors"], 0, "{report:#}");
    let changes = &report["baseline"];
    for list in ["newly_failing", "newly_proved", "gone"] {
        assert_eq!(changes[list], serde_json::json!([]), "{changes:#}");
    }
    assert_eq!(failures(&report).len(), 28);
}

#[test]
fn baseline_version_2() {
    let folder = sample("languages-1");
    let project = Project::new();
    for baseline in ["baseline-2.json", "baseline-2-wording.json"] {
        let output = project.run(&["verify", "--timeout", "120", "--baseline", &sample(baseline), &folder]);
        let is_unchanged = output.stdout.contains("0 newly failing, 0 newly proved, 0 gone");
        assert!(output.status == 0 && is_unchanged, "{}", output.text());
    }
}
