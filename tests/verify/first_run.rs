//! What a new user runs first: `comav init` and `comav doctor`.

use crate::common::*;

#[test]
fn init_writes_a_project_that_verifies_and_fails_as_its_comment_says() {
    let project = Project::new();
    assert_eq!(project.run(&["init"]).status, 0);
    assert_eq!(project.verify(&[])["files"][0]["status"], "proved");
    let program = project.read("proofs/middle.while");
    project.write("proofs/middle.while", program.replace(":= low + (high - low) / 2", ":= (low + high) / 2"));
    assert_eq!(project.verify(&[])["summary"]["refuted"], 1);

    project.write("theories/.keep", "");
    project.write("comav.toml", project.read("comav.toml").replace("\n# ", "\n"));
    assert_eq!(project.run(&["check"]).status, 0, "the commented keys are real ones");
}

#[test]
fn init_overwrites_nothing() {
    let project = Project::with("new/proofs/middle.while", "mine");
    assert_eq!(project.run(&["init", "new"]).status, 0);
    assert_eq!(project.read("new/proofs/middle.while"), "mine");
    project.write("new/comav.toml", "jobs = 1");
    assert_eq!(project.run(&["init", "new"]).status, 2);
    assert_eq!(project.read("new/comav.toml"), "jobs = 1");
    assert_eq!(project.run(&["init", "new/comav.toml"]).status, 2);
}

#[test]
fn init_points_a_creusot_project_at_its_coma() {
    let project = Project::with("why3find.json", "{}");
    assert_eq!(project.run(&["init"]).status, 0);
    project.write("verif/a.coma", "goal g: true");
    assert_eq!(project.verify(&[])["files"][0]["path"], "verif/a.coma");
}

/// The exit status of `comav doctor`, and its lines about `subject`.
fn diagnosis(project: &Project, environment: &[(&str, &str)], subject: &str) -> (i32, String) {
    let mut command = project.command(&["doctor"]);
    let output = Output::of(command.envs(environment.iter().copied()));
    let mut lines = output.stdout.lines().skip_while(|line| !line[6..].starts_with(subject));
    let finding = lines.next().unwrap_or_else(|| panic!("{subject} in {}", output.text()));
    (output.status, format!("{finding} {}", lines.next().filter(|line| line.starts_with(' ')).unwrap_or_default()))
}

#[track_caller]
fn assert_diagnosis((status, text): (i32, String), expected: i32, health: &str, part: &str) {
    assert!(status == expected && text.starts_with(health) && text.contains(part), "{status}: {text}");
}

#[test]
fn doctor_says_what_to_do_about_a_missing_solver() {
    let project = Project::new();
    assert_diagnosis(diagnosis(&project, &[], "trial proof"), 0, "ok", "proved it");
    assert_diagnosis(diagnosis(&project, &[("COMAV_NO_CVC5", "1")], "cvc5"), 0, "note", "scripts/setup");
    let no_z3 = [("COMAV_Z3_LIBRARY", "./no-such-libz3.so"), ("COMAV_NO_CVC5", "1")];
    assert_diagnosis(diagnosis(&project, &no_z3, "z3"), 1, "error", "scripts/setup");
    assert_diagnosis(diagnosis(&project, &no_z3, "trial proof"), 1, "error", "mend Z3");
}

#[test]
fn doctor_names_the_configuration_the_cache_and_the_prelude() {
    let project = Project::new();
    let about = |subject| diagnosis(&project, &[], subject);
    assert_diagnosis(about("configuration"), 0, "note", "comav init");
    assert_diagnosis(about("cache"), 0, "ok", ".cache/comav");
    project.write("comav.toml", "cache-dir = 'comav.toml/cache'");
    assert_diagnosis(about("cache"), 0, "note", "cannot be written");
    project.write("comav.toml", "jobs = 'many'");
    assert_diagnosis(about("configuration"), 1, "error", "comav.toml:1");
    project.write("comav.toml", "");
    assert_diagnosis(about("configuration"), 0, "ok", "/comav.toml");

    assert_diagnosis(about("prelude"), 0, "note", "CREUSOT_DATA_HOME");
    project.write("why3find.json", "{}");
    assert_diagnosis(about("prelude"), 1, "error", "CREUSOT_DATA_HOME");
    project.write(".creusot/share/why3find/packages/creusot/creusot/int.coma", "");
    assert_diagnosis(about("prelude"), 0, "ok", "packages/creusot");

    assert_diagnosis(about("cargo creusot"), 0, "note", "comav creusot install");
    project.write(".creusot/bin/.keep", "");
    std::os::unix::fs::symlink("comav-for-creusot", project.path(".creusot/bin/why3find")).unwrap();
    assert_diagnosis(about("cargo creusot"), 1, "error", "is gone");
}
