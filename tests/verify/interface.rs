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
