//! The library's public interface, which every later release keeps.

use crate::common::*;
use comav::{FileStatus, Options, Status, Verifier};

fn verifier() -> Verifier {
    let mut options = Options::default();
    options.worker = Some(env!("CARGO_BIN_EXE_comav").into());
    Verifier::new(options).unwrap()
}

#[test]
fn text_gets_verdicts_or_errors() {
    let verifier = verifier();
    let report = verifier.verify_coma("a.coma", "goal same: forall x: int. x = x\ngoal zero: forall x: int. x = 0");
    let statuses: Vec<_> = report.files[0].obligations.iter().map(|each| each.status).collect();
    assert_eq!((&statuses[..], report.exit_status()), (&[Status::Proved, Status::Refuted][..], 1));
    assert!(verifier.render(&report).contains("a.coma:2:12"));
    let broken = verifier.verify_coma("b.coma", "goal (");
    assert_eq!((broken.files[0].status, broken.exit_status()), (FileStatus::Error, 2));
}

#[test]
fn paths_give_the_report_of_the_command_line() {
    let project = Project::with("src/a.coma", "goal g: forall x: int. x = x");
    let report = verifier().verify_paths(&[project.path("src"), project.path("missing.coma")]);
    assert_eq!(
        report.files.iter().map(|file| file.status).collect::<Vec<_>>(),
        [FileStatus::Proved, FileStatus::Error]
    );
    assert!(report.to_json().contains("\"schema\": 1"));
    assert_eq!(verifier().verify_paths(&[] as &[&str]).exit_status(), 2);
}

#[test]
fn a_reused_verifier_sees_a_library_change_come_and_go() {
    let project = Project::with("late/lib.coma", "module M constant c: int = 1 end");
    let mut options = Options::default();
    options.worker = Some(env!("CARGO_BIN_EXE_comav").into());
    options.library = vec![project.path("early"), project.path("late")];
    let verifier = Verifier::new(options).unwrap();
    project.write("a.coma", "use lib.M goal g: c = 1");
    let assert_status = |status: u8| {
        assert_eq!(verifier.verify_coma("b.coma", &project.read("a.coma")).exit_status(), status);
        assert_eq!(verifier.verify_paths(&[project.path("a.coma")]).exit_status(), status);
    };
    assert_status(0);
    project.write("late/lib.coma", "module M constant c: int = 2 end");
    assert_status(1);
    project.write("early/lib.coma", "module M constant c: int = 1 end");
    assert_status(0);
    project.write("early/lib.coma", "module M constant c: int = end");
    assert_status(2);
    std::fs::remove_file(project.path("early/lib.coma")).unwrap();
    assert_status(1);
}

#[test]
fn odd_input_gets_a_report() {
    let mut options = Options::default();
    options.worker = Some(env!("CARGO_BIN_EXE_comav").into());
    options.timeout = std::time::Duration::MAX;
    let verifier = Verifier::new(options).unwrap();
    let deep = format!("goal g: {}1 = 2{}", "(".repeat(3_000), ")".repeat(3_000));
    let far = "goal g: [#\"Cargo.toml\" 4294967295 4294967295 0 0] forall x: int. x = 0";
    let near = "goal g: [#\"Cargo.toml\" 0 0 0 0] forall x: int. x = 0";
    for text in ["\0", "goal \u{feff}é: (*", "module", "let h = h h", &deep, far, near] {
        for name in ["", "-", "a\0b", "a.coma"] {
            let report = verifier.verify_coma(name, text);
            assert!([1, 2].contains(&report.exit_status()), "{text}");
            assert!(!verifier.render(&report).is_empty());
        }
    }
    assert_eq!(verifier.verify_coma("a.coma", &" ".repeat((64 << 20) + 1)).exit_status(), 2);
    assert_eq!(verifier.verify_paths(&["", "a\0b"]).exit_status(), 2);
}

#[test]
fn a_deep_library_is_replaced_and_dropped_on_a_small_stack() {
    let library = |last: u8| format!("module M predicate p = {}{last} = 1 end", "not not ".repeat(5_000));
    let project = Project::new();
    let mut options = Options::default();
    options.worker = Some(env!("CARGO_BIN_EXE_comav").into());
    options.library = vec![project.path("")];
    let work = move || {
        let verifier = Verifier::new(options).unwrap();
        for last in [1, 2] {
            project.write("lib.coma", library(last));
            assert_eq!(verifier.verify_coma("a.coma", "use lib.M goal g: true").exit_status(), 0);
        }
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap();
}
