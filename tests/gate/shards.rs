use crate::common::*;
use crate::{PROGRAM, verdicts};

fn project() -> Project {
    let project = Project::with("src/a.coma", PROGRAM);
    project.write("src/b.coma", "use int.Int goal a: 1 < 2 goal b: forall x. x < x + 1");
    project
}

fn shard(project: &Project, index: usize) -> serde_json::Value {
    let report = project.verify(&["--shard", &format!("{index}/3"), "src"]);
    project.write(&format!("{index}.json"), report.to_string());
    report
}

#[test]
fn shards_part_the_obligations_and_merge_joins_them() {
    let project = project();
    let counts = [1, 2, 3].map(|index| obligations(&shard(&project, index)).len());
    let (whole, merged) =
        (project.verify(&["src"]), project.run(&["merge", "--format", "json", "3.json", "1.json", "2.json"]));
    assert!(!counts.contains(&0));
    assert_eq!((merged.status, verdicts(&merged.json())), (1, verdicts(&whole)));
    assert_eq!(merged.json()["files"][0]["status"], "unproved");
    let update = ["merge", "--baseline", "open.json", "--update-baseline", "1.json", "2.json", "3.json"];
    assert_eq!(project.run(&update).status, 0);
    assert_eq!(project.run(&["verify", "--baseline", "open.json", "src"]).status, 0);
}

#[test]
fn merge_refuses_a_missing_repeated_or_foreign_shard() {
    let project = project();
    let _ = [1, 2, 3].map(|index| shard(&project, index));
    let refuses = |reports: &[&str], message: &str| {
        let output = project.run(&[&["merge"], reports].concat());
        assert!(output.status == 2 && output.stderr.contains(message), "{}", output.text());
    };
    refuses(&["1.json", "3.json"], "shard 2 of 3 is missing");
    refuses(&["1.json", "2.json", "2.json", "3.json"], "both shard 2");
    refuses(&["1.json", "src/a.coma"], "not a comav report");
    project.write("src/b.coma", "goal other: true");
    shard(&project, 2);
    refuses(&["1.json", "2.json", "3.json"], "different sources");
    assert_eq!(project.run(&["verify", "--shard", "4/3", "src"]).status, 2);
}

#[test]
fn gnu_parallel_runs_the_shards_as_the_docs_say() {
    if !has_tool("parallel") {
        return;
    }
    let docs = std::fs::read_to_string(repository("docs/ci.md")).unwrap();
    let script =
        docs.split("```sh\n").find(|block| block.starts_with("parallel ")).unwrap().split("```").next().unwrap();
    let project = project();
    let folder = std::path::Path::new(env!("CARGO_BIN_EXE_comav")).parent().unwrap();
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script]).current_dir(project.path(""));
    shell.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
    let output =
        shell.env("XDG_CACHE_HOME", project.path(".cache")).env("PARALLEL_HOME", project.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let summary = project.run(&["verify", "src"]).stdout.lines().last().unwrap().to_owned();
    assert_eq!(String::from_utf8_lossy(&output.stdout).lines().last(), Some(&*summary));
}

#[test]
fn merge_refuses_a_report_from_check() {
    let project = project();
    project.write("checked.json", project.run(&["check", "--format", "json", "src"]).stdout);
    let output = project.run(&["merge", "checked.json"]);
    assert!(output.status == 2 && output.stderr.contains("proves nothing"), "{}", output.text());
}

#[test]
fn merge_refuses_shards_whose_sources_have_changed_but_needs_no_sources() {
    let project = Project::with("a.coma", "use lib.Lib goal g: one = 1");
    project.write("libs/lib.coma", "module Lib constant one: int = 1 end");
    assert_eq!(project.run(&["verify", "-L", "libs", "--shard", "1/1", "-o", "1.json", "a.coma"]).status, 0);
    for source in ["a.coma", "libs/lib.coma"] {
        assert_eq!(project.run(&["merge", "1.json"]).status, 0);
        project.write(source, project.read(source).replace("= 1", "= 2"));
        let output = project.run(&["merge", "1.json"]);
        assert!(output.status == 2 && output.stderr.contains(&format!("{source} has changed")), "{}", output.text());
        std::fs::remove_file(project.path(source)).unwrap();
    }
    assert_eq!(project.run(&["merge", "1.json"]).status, 0);
}

#[test]
fn merge_is_judged_by_its_own_baseline_and_not_by_that_of_the_shards() {
    let project = project();
    project.run(&["verify", "--baseline", "open.json", "--update-baseline", "src"]);
    assert_eq!(project.run(&["verify", "--baseline", "open.json", "--shard", "1/1", "-o", "1.json", "src"]).status, 0);
    assert_eq!(project.run(&["merge", "--baseline", "open.json", "1.json"]).status, 0);
    let merged = project.run(&["merge", "--format", "json", "1.json"]);
    assert!(merged.status == 1 && !merged.stdout.contains("\"known"), "{}", merged.text());
}

#[test]
fn a_whole_report_whose_source_has_changed_is_rendered_but_not_judged_again() {
    let project = Project::with("a.coma", "goal g: false");
    project.run(&["verify", "--baseline", "open.json", "--update-baseline", "-o", "1.json", "a.coma"]);
    let judged = ["merge", "--baseline", "open.json", "1.json"];
    assert_eq!(project.run(&judged).status, 0);
    project.write("a.coma", "goal g: false goal h: false");
    assert_eq!(project.run(&["merge", "1.json"]).status, 0);
    let output = project.run(&judged);
    assert!(output.status == 2 && output.stderr.contains("a.coma has changed"), "{}", output.text());
}

#[test]
fn a_whole_report_whose_library_has_changed_is_not_judged_again() {
    let project = Project::with("a.coma", "use facts.Facts goal g: holds");
    project.write("lib/facts.coma", "module Facts predicate holds = true end");
    project.run(&["verify", "-L", "lib", "--baseline", "open.json", "--update-baseline", "-o", "1.json", "a.coma"]);
    let judged = ["merge", "--baseline", "open.json", "1.json"];
    assert_eq!(project.run(&judged).status, 0);
    project.write("lib/facts.coma", "module Facts predicate holds = false end");
    let output = project.run(&judged);
    assert!(output.status == 2 && output.stderr.contains("facts.coma has changed"), "{}", output.text());
}

#[test]
fn an_obligation_that_was_not_tried_in_full_is_neither_known_nor_recorded() {
    let project = Project::with("a.coma", "goal g: false");
    let mut report = project.verify(&["--baseline", "open.json", "--update-baseline", "a.coma"]);
    let listed = project.read("open.json");
    let merge = |more: &[&str]| project.run(&[&["merge", "--baseline", "open.json", "1.json"], more].concat());
    for (reason, statuses) in [(comav::prove::PUT_OFF, [1, 2]), (comav::prove::STOPPED, [1, 2]), ("timeout", [0, 0])] {
        assert_eq!(project.read("open.json"), listed);
        report["files"][0]["obligations"][0]["status"] = "unknown".into();
        report["files"][0]["obligations"][0]["reason"] = reason.into();
        project.write("1.json", report.to_string());
        for (output, status) in [merge(&[]), merge(&["--update-baseline"])].into_iter().zip(statuses) {
            assert!(output.status == status && output.text().contains("in full") == (status > 0), "{}", output.text());
        }
    }
}
