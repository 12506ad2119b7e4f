use crate::common::*;
use crate::{PROGRAM, verdicts};
use std::path::PathBuf;
use std::process::Stdio;

pub fn entries(folder: PathBuf) -> Vec<PathBuf> {
    let inside = std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    inside.flat_map(|path| if path.is_dir() { entries(path) } else { vec![path] }).collect()
}

fn many_goals(count: usize) -> String {
    let goal = |n: usize| format!("goal g{n}: forall x. x > {n} -> x * 2 > {}\n", 2 * n + n % 3);
    "use int.Int\n".to_owned() + &(0..count).map(goal).collect::<String>()
}

#[test]
fn a_warm_run_starts_no_solver_and_gives_the_same_report() {
    let project = Project::with("a.coma", PROGRAM);
    let (cold, warm) = (project.verify(&["a.coma"]), project.verify(&["a.coma"]));
    assert!(cold["summary"]["solver_runs"].as_u64() > Some(0));
    assert_eq!(warm["summary"]["solver_runs"], 0);
    assert_eq!(verdicts(&cold), verdicts(&warm));
    assert_eq!(failures(&cold)[0]["counterexample"], failures(&warm)[0]["counterexample"]);
    assert_eq!(failures(&warm)[0]["cached"], true);
    assert_eq!(project.verify(&["--no-cache", "a.coma"])["summary"], cold["summary"]);
}

#[test]
fn no_cache_writes_nothing() {
    let project = Project::with("a.coma", PROGRAM);
    project.verify(&["--no-cache", "a.coma"]);
    assert!(!project.path(".cache").exists());
}

#[test]
fn an_edit_proves_again_only_what_depends_on_it() {
    let project = Project::with("a.coma", PROGRAM);
    project.verify(&["a.coma"]);
    project.write("a.coma", PROGRAM.replace("= x + x", "= x - x"));
    let report = project.verify(&["a.coma"]);
    let solved = obligations(&report).into_iter().filter(|each| each["cached"] == false && each["seconds"] != 0.0);
    assert_eq!(owners(solved.collect()), ["grow".to_owned()].into());
    assert!(owners(failures(&report)).contains("grow"));
}

#[test]
fn an_unrelated_edit_changes_no_id_query_or_verdict() {
    let project = Project::with("a.coma", PROGRAM);
    let (before, queries) = (project.verify(&["a.coma"]), project.run(&["vc", "--format", "smt2", "a.coma"]).stdout);
    let added = "(* a comment *)\nuse list.Append\ntype colour = Red | Green\nfunction other int : int\naxiom about_other: forall x. other x > x\nfunction double";
    project.write("a.coma", PROGRAM.replace("function double", added).replace("y > x }", "y (* more *) >  x }"));
    let after = project.verify(&["a.coma"]);
    assert_eq!(verdicts(&before), verdicts(&after));
    assert_eq!(project.run(&["vc", "--format", "smt2", "a.coma"]).stdout, queries);
    assert_eq!(after["summary"]["solver_runs"], 0);
}

#[test]
fn a_cache_moves_between_checkouts() {
    let (first, second) = (Project::with("a.coma", PROGRAM), Project::with("elsewhere/b.coma", PROGRAM));
    first.verify(&["--cache-dir", "kept", "a.coma"]);
    std::fs::rename(first.path("kept"), second.path("restored")).unwrap();
    assert_eq!(second.verify(&["--cache-dir", "restored", "elsewhere"])["summary"]["solver_runs"], 0);
}

#[test]
fn a_damaged_entry_is_a_miss_and_never_a_verdict() {
    let project = Project::with("a.coma", PROGRAM);
    let cold = project.verify(&["a.coma"]);
    let paths = entries(project.path(".cache"));
    let proof = paths
        .iter()
        .map(|path| std::fs::read_to_string(path).unwrap())
        .find(|text| text.contains("[\"unsat\\n\"]"))
        .unwrap();
    let damages: [&dyn Fn(&str) -> String; 4] = [
        &|text| text.replace("\"sat", "\"unsat"),
        &|text| text[..text.len() / 2].to_owned(),
        &|_| proof.clone(),
        &|_| "\0\0\0".to_owned(),
    ];
    for damage in damages {
        paths.iter().for_each(|path| std::fs::write(path, damage(&std::fs::read_to_string(path).unwrap())).unwrap());
        let again = project.verify(&["a.coma"]);
        assert_eq!(verdicts(&again), verdicts(&cold));
        assert_ne!(again["summary"]["solver_runs"], 0);
    }
}

#[test]
fn concurrent_and_killed_runs_leave_a_usable_cache() {
    let project = Project::with("a.coma", many_goals(60));
    let start = || project.command(&["verify", "a.coma"]).stdout(Stdio::null()).spawn().unwrap();
    let mut killed = start();
    eventually(|| entries(project.path(".cache")).pop());
    killed.kill().unwrap();
    killed.wait().unwrap();
    for mut run in [start(), start(), start()] {
        assert_eq!(run.wait().unwrap().code(), Some(1));
    }
    let warm = project.verify(&["a.coma"]);
    assert_eq!(warm["summary"]["solver_runs"], 0);
    assert_eq!(verdicts(&warm), verdicts(&project.verify(&["--no-cache", "a.coma"])));
}

#[test]
fn the_cache_is_bounded_and_deletes_nothing_else() {
    let project = Project::with("a.coma", many_goals(90));
    project.write("comav.toml", "cache-dir = \"kept\"\ncache-entries = 32");
    project.write("kept/notes.txt", "mine");
    project.verify(&["a.coma"]);
    assert!((1..=32).contains(&entries(project.path("kept/answers-v1")).len()));
    assert_eq!(project.read("kept/notes.txt"), "mine");
}

#[test]
fn a_cache_that_cannot_be_written_changes_no_verdict() {
    let project = Project::with("a.coma", PROGRAM);
    assert_eq!(
        verdicts(&project.verify(&["--cache-dir", "a.coma/inside", "a.coma"])),
        verdicts(&project.verify(&["a.coma"]))
    );
}
