use crate::PROGRAM;
use crate::common::*;

const GATE: [&str; 4] = ["verify", "--baseline", "open.json", "src"];

fn with_baseline() -> Project {
    let project = Project::with("src/a.coma", PROGRAM);
    assert_eq!(project.run(&[&GATE[..], &["--update-baseline"]].concat()).status, 0);
    project
}

fn changes(project: &Project) -> [usize; 3] {
    let report = project.verify(&GATE[1..]);
    ["newly_failing", "newly_proved", "gone"].map(|list| report["baseline"][list].as_array().unwrap().len())
}

#[test]
fn only_what_is_not_listed_fails() {
    let project = with_baseline();
    assert_eq!(project.run(&["verify", "src"]).status, 1);
    assert_eq!(project.run(&GATE).status, 0);
    project.write("src/a.coma", PROGRAM.replace("y > x + 1", "y > x + 2"));
    let output = project.run(&GATE);
    assert_eq!((output.status, changes(&project)), (1, [1, 0, 0]));
    assert!(output.stdout.contains("newly failing: src/a.coma: :twice:"), "{}", output.stdout);
}

#[test]
fn ids_survive_moved_lines_and_other_working_folders() {
    let project = with_baseline();
    project.write(
        "src/a.coma",
        format!("(* moved *)\n\n{}", PROGRAM.replace("let shrink", "goal extra: true\nlet shrink")),
    );
    assert_eq!(changes(&project), [0, 0, 0]);
    let mut from_inside = project.command(&["verify", "--baseline", "../open.json", "a.coma"]);
    assert!(from_inside.current_dir(project.path("src")).output().unwrap().status.success());
}

#[test]
fn what_is_newly_proved_or_gone_is_listed() {
    let project = with_baseline();
    project.write("src/a.coma", PROGRAM.replace("{x - x}", "{x - 1}"));
    assert_eq!(changes(&project), [0, 1, 0]);
    project.write("src/a.coma", PROGRAM.split("let shrink").next().unwrap());
    assert_eq!(changes(&project), [0, 0, 1]);
}

#[test]
fn an_update_is_sorted_and_keeps_what_the_run_did_not_look_at() {
    let project = with_baseline();
    project.write("src/0.coma", "goal z: false goal b: 1 = 2");
    project.run(&["verify", "--baseline", "open.json", "--update-baseline", "src/0.coma"]);
    project.write("src/a.coma", "goal unsure: 1 = 2\ngoal (");
    assert_eq!(project.run(&[&GATE[..], &["--update-baseline"]].concat()).status, 2);
    let text = project.read("open.json");
    let positions = [":b:", ":z:", ":shrink:"].map(|id| text.find(id).unwrap());
    assert!(positions.is_sorted() && !text.contains("unsure"), "{text}");
}

#[test]
fn a_missing_damaged_or_newer_baseline_is_refused_and_left_alone() {
    let project = Project::with("src/a.coma", PROGRAM);
    assert!(project.run(&GATE).stderr.contains("--update-baseline"));
    for (text, message) in [("{ \"open\"", "not a comav baseline"), ("{ \"comav_baseline\": 99 }", "format 99")] {
        project.write("open.json", text);
        let output = project.run(&[&GATE[..], &["--update-baseline"]].concat());
        assert!(output.status == 2 && output.stderr.contains(message), "{}", output.text());
        assert_eq!(project.read("open.json"), text);
    }
}
