//! comav outlives its solver, and no solver outlives comav.
#![cfg(target_os = "linux")]

use crate::common::*;
use std::os::unix::process::CommandExt;
use std::process::{Child, Stdio};
use std::time::Duration;

/// It is true, and keeps Z3 busy through every attempt.
const HARD: &str = "use bv.BV512
goal hard: forall a b: t. b <> zeros -> add (mul (udiv a b) b) (urem a b) = a
goal easy: forall a b: t. a = b -> b = a";

fn start(project: &Project, options: &[&str]) -> Child {
    let arguments = [&["verify", "--format", "json", "--jobs", "1"], options, &["a.coma"]].concat();
    let mut command = project.command(&arguments);
    // A shell's background job ignores Ctrl-C, and so would its children.
    // SAFETY: `signal` is safe between fork and exec.
    unsafe { command.pre_exec(|| Ok(_ = libc::signal(libc::SIGINT, libc::SIG_DFL))) };
    command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap()
}

fn workers(parent: &Child) -> Vec<i32> {
    let tasks = std::fs::read_dir(format!("/proc/{}/task", parent.id())).into_iter().flatten().flatten();
    let children = tasks.filter_map(|task| std::fs::read_to_string(task.path().join("children")).ok());
    let ids = children.flat_map(|text| text.split_whitespace().map(|id| id.parse().unwrap()).collect::<Vec<_>>());
    // Between fork and exec a child is not yet a worker.
    let environment = |id: &i32| std::fs::read(format!("/proc/{id}/environ")).unwrap_or_default();
    ids.filter(|id| String::from_utf8_lossy(&environment(id)).contains("COMAV_WORKER=")).collect()
}

fn signal(process: i32, signal: i32) {
    // SAFETY: the process is one that this test started.
    unsafe { libc::kill(process, signal) };
}

/// Sends `sent` to each worker of the run as it appears.
fn harassed(options: &[&str], sent: i32) -> (i32, serde_json::Value) {
    let project = Project::with("a.coma", HARD.split("goal easy").next().unwrap());
    let mut child = start(&project, options);
    while child.try_wait().unwrap().is_none() {
        workers(&child).into_iter().for_each(|worker| signal(worker, sent));
        std::thread::sleep(Duration::from_millis(1));
    }
    let output = child.wait_with_output().unwrap();
    (output.status.code().unwrap(), serde_json::from_slice(&output.stdout).unwrap())
}

#[test]
fn a_crash_costs_an_unknown_and_is_a_fault() {
    let (status, report) = harassed(&["--timeout", "60"], libc::SIGKILL);
    assert!(failures(&report)[0]["reason"].as_str().unwrap().starts_with("crash"), "{report:#}");
    assert_eq!((status, &report["summary"]["unknown"]), (3, &1.into()));
}

#[test]
fn a_hung_worker_is_killed_at_the_timeout() {
    let (status, report) = harassed(&["--timeout", "0.5"], libc::SIGSTOP);
    assert!(failures(&report)[0]["reason"].as_str().unwrap().starts_with("timeout"), "{report:#}");
    assert_eq!(status, 1);
}

#[test]
fn the_memory_cap_costs_one_unknown_that_is_not_cached() {
    let project = Project::with("a.coma", HARD);
    for _ in 0..2 {
        let report = project.verify(&["--memory", "96", "a.coma"]);
        let [hard, easy] = obligations(&report)[..] else { panic!("{report:#}") };
        assert!(hard["reason"].as_str().unwrap().starts_with("memory"), "{hard:#}");
        assert_eq!((&hard["cached"], &easy["status"]), (&false.into(), &"proved".into()));
    }
}

#[test]
fn an_interrupt_leaves_no_process_behind() {
    for sent in [libc::SIGINT, libc::SIGKILL] {
        let project = Project::with("a.coma", HARD);
        let mut child = start(&project, &["--timeout", "600"]);
        let worker = eventually(|| workers(&child).first().copied());
        signal(child.id() as i32, sent);
        child.wait().unwrap();
        let state = || std::fs::read_to_string(format!("/proc/{worker}/stat")).unwrap_or_else(|_| ") Z".to_owned());
        eventually(|| state().contains(") Z").then_some(()));
    }
}

#[test]
fn an_interrupt_that_reaches_a_worker_changes_no_answer() {
    let text =
        "use bv.BV16 goal g: forall a b: t. ule a (255: t) -> ule b (63: t) -> mul (add a one) b = add (mul a b) b";
    let project = Project::with("a.coma", text);
    let mut child = start(&project, &["--timeout", "120"]);
    while child.try_wait().unwrap().is_none() {
        workers(&child).into_iter().for_each(|worker| signal(worker, libc::SIGINT));
        std::thread::sleep(Duration::from_millis(1));
    }
    assert_eq!(child.wait().unwrap().code(), Some(0));
    let (warm, cold) = (project.verify(&["a.coma"]), project.verify(&["--no-cache", "a.coma"]));
    assert_eq!(warm["summary"]["solver_runs"], 0);
    assert_eq!(obligations(&warm)[0]["evidence"], obligations(&cold)[0]["evidence"]);
}
