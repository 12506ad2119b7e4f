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
