//! `comav bench`. Only sizes are asserted, since times depend on the machine.

use crate::common::{Project, repository};
use comav::growth::Growth;
use serde_json::Value;

fn bench(arguments: &[&str]) -> Vec<Value> {
    let output = Project::new()
        .run(&[&["bench", "--format", "json", "--budget", "1000", "--timeout", "120"], arguments].concat());
    output.json()["series"].as_array().unwrap().clone()
}

fn classes(all: &[Value], metric: &str) -> Vec<String> {
    all.iter().map(|series| series["growth"][metric]["class"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn joins_are_exponential_only_in_classical_form() {
    let all = bench(&["--family", "figure-a1", "--family", "joins", "--max", "8", "--no-solve"]);
    assert_eq!(classes(&all, "nodes"), ["exponential", "linear", "exponential", "linear"]);
}

#[test]
fn the_compact_form_stays_linear_where_there_are_barriers() {
    let families = ["--family", "figure-a1", "--family", "joins", "--family", "nested-loops", "--family", "calls"];
    let all = bench(&[&families[..], &["--form", "compact", "--sizes", "50,100,200", "--no-solve"]].concat());
    assert_eq!([classes(&all, "nodes"), classes(&all, "smt_bytes")].concat(), ["linear"; 8]);
    let inline = bench(&["--family", "inline-calls", "--form", "compact", "--sizes", "6,8,10", "--no-solve"]);
    assert_eq!(classes(&inline, "nodes"), ["exponential"]);
}

#[test]
fn every_family_is_proved_in_both_forms() {
    let all = bench(&["--sizes", "3"]);
    assert_eq!(all.len(), 10);
    for point in all.iter().map(|series| &series["points"][0]) {
        assert!(point["obligations"].as_u64() > Some(0) && point["proved"] == point["obligations"], "{point}");
    }
}

#[test]
fn files_are_one_series_in_every_format() {
    let (project, folder) = (Project::new(), repository("tests/while_lang/cases/guarded.while"));
    let print = |format| project.run(&["bench", &folder, "--no-solve", "--format", format]).stdout;
    assert!(print("table").starts_with("files, classical") && print("table").contains("guarded.while"));
    let csv = print("csv");
    assert_eq!(csv.lines().map(|line| line.split(',').count()).collect::<Vec<_>>(), [11; 3], "{csv}");
    assert_eq!(print("svg").matches("<polyline").count(), 2);
    project.write("bad.while", "x := ");
    for arguments in [&["bad.while"][..], &["missing.while"], &["--sizes", "0"], &["--metric", "solving", "--no-solve"]]
    {
        assert_eq!(project.run(&[&["bench"], arguments].concat()).status, 2, "{arguments:?}");
    }
}

#[test]
fn the_fit_names_known_curves() {
    let class = |curve: fn(f64) -> f64| {
        Growth::fit(&[2.0, 4.0, 8.0, 12.0, 16.0, 20.0].map(|n| (n, curve(n)))).map(Growth::class)
    };
    assert_eq!(class(|_| 7.0), Some("constant"));
    assert_eq!(class(|n| 5.0 * n + 30.0), Some("linear"));
    assert_eq!(class(|n| n * n + 3.0 * n), Some("quadratic"));
    assert_eq!(class(|n| n.powi(4)), Some("polynomial"));
    assert_eq!(class(|n| 1.5f64.powf(n) + 9.0), Some("exponential"));
    assert_eq!(Growth::fit(&[(1.0, 1.0), (2.0, 2.0)]), None);
}
