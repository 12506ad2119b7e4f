use crate::PROGRAM;
use crate::common::*;
use std::io::BufRead;
use std::process::Stdio;

#[test]
fn a_filter_takes_a_name_a_pattern_or_a_line() {
    let project = Project::with("a.coma", PROGRAM);
    for (filter, expected) in [("twice", &["twice"][..]), ("s*k", &["shrink"]), ("a.coma:6", &["shrink"])] {
        let selected = owners(obligations(&project.verify(&["--filter", filter, "a.coma"])));
        assert!(selected.iter().eq(expected), "{filter}: {selected:?}");
    }
    for filter in ["thrice", "a.coma:2", "b.coma:6"] {
        let output = project.run(&["verify", "--filter", filter, "a.coma"]);
        assert!(output.status == 2 && output.stderr.contains("matches no obligation"), "{}", output.text());
    }
}

#[test]
fn fail_fast_calls_nothing_proved_that_it_did_not_try() {
    let project = Project::with("a.coma", PROGRAM);
    project.write("b.coma", "goal g: 1 = 2");
    let output = project.run(&["verify", "--fail-fast", "--jobs", "1", "--format", "json", "a.coma", "b.coma"]);
    let report = output.json();
    assert_eq!((output.status, &report["partial"], &report["summary"]["refuted"]), (1, &true.into(), &1.into()));
    assert_eq!(report["files"][1]["status"], "unproved");
}

#[test]
fn watch_verifies_again_after_an_edit() {
    let project = Project::with("src/a.coma", "goal g: 1 = 2");
    let mut child =
        project.command(&["verify", "--watch", "src"]).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let lines = std::io::BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut summaries = lines.filter(|line| line.contains(" refuted, "));
    let first = summaries.next();
    project.write("draft", "goal g: 1 = 1 (* mended *)");
    std::fs::rename(project.path("draft"), project.path("src/a.coma")).unwrap();
    let second = summaries.next();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(first.unwrap(), "1 file: 0 proved, 1 refuted, 0 unknown");
    assert_eq!(second.unwrap(), "1 file: 1 proved, 0 refuted, 0 unknown");
}

#[test]
fn comav_toml_gives_paths_and_libraries_from_any_folder_below_it() {
    let project = Project::with("src/a.coma", "use lib.Lib goal g: one = 1");
    project.write("libs/lib.coma", "module Lib constant one: int = 1 end");
    project.write("comav.toml", "paths = [\"src\"]\nlibrary = [\"libs\"]\ntimeout = 60");
    assert!(project.command(&["verify"]).current_dir(project.path("libs")).output().unwrap().status.success());
    for (text, message) in
        [("\ntimeuot = 3", "comav.toml:2"), ("version = 2", "version 2"), ("timeout = -1", "timeout")]
    {
        project.write("comav.toml", text);
        let output = project.run(&["verify", "src"]);
        assert!(output.status == 2 && output.stderr.contains(message), "{}", output.text());
    }
}

#[test]
fn completions_and_the_manual_know_the_options() {
    let project = Project::new();
    for shell in ["bash", "zsh", "fish"] {
        assert!(project.run(&["completions", shell]).stdout.contains("update-baseline"), "{shell}");
    }
    let manual = project.run(&["man"]).stdout;
    assert!(manual.contains(".TH comav") && manual.contains("update\\-baseline"));
}

#[test]
fn a_link_that_leads_nowhere_is_reported_and_stops_no_other_file() {
    for (link, target) in [("src/more", "../moved"), ("src/b.coma", "gone.coma"), ("src/round", "round")] {
        let project = Project::with("src/a.coma", "goal g: true");
        std::os::unix::fs::symlink(target, project.path(link)).unwrap();
        let output = project.run(&["verify", "src"]);
        assert!(output.status == 2 && output.stdout.contains(link), "{}", output.text());
        assert!(output.stdout.contains("1 proved"), "{}", output.text());
    }
}
