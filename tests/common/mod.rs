//! Runs the real binary, and reads its reports.
#![allow(dead_code)]

pub mod hostile;

use comav::prove::{Prover, Settings};
use comav::solver::{Allowance, Answer, Configuration, Script, Solvers, Tuning};
use serde_json::Value;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    pub fn of(command: &mut Command) -> Output {
        let output = command.output().unwrap();
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        Output { status: output.status.code().unwrap_or(-1), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {}{}", self.stdout, self.stderr))
    }

    pub fn text(&self) -> String {
        format!("{}{}", self.stdout, self.stderr)
    }
}

/// A scratch folder that is the binary's working folder and holds its cache.
pub struct Project {
    folder: TempDir,
}

impl Project {
    pub fn new() -> Project {
        Project { folder: TempDir::new().unwrap() }
    }

    pub fn with(name: &str, text: impl AsRef<[u8]>) -> Project {
        let project = Project::new();
        project.write(name, text);
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_comav"));
        command.args(arguments).current_dir(self.folder.path());
        command.env("XDG_CACHE_HOME", self.path(".cache")).env("CREUSOT_DATA_HOME", self.path(".creusot"));
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Output {
        Output::of(&mut self.command(arguments))
    }

    /// Runs a command line that comav printed, as a user would paste it.
    pub fn shell(&self, line: &str) -> Output {
        let folder = Path::new(env!("CARGO_BIN_EXE_comav")).parent().unwrap();
        Output::of(Command::new("/bin/sh").args(["-c", line]).env("PATH", folder).current_dir(self.folder.path()))
    }

    /// The JSON report of `comav verify`. The clock is generous, so that a busy machine changes no verdict.
    pub fn verify(&self, arguments: &[&str]) -> Value {
        self.run(&[&["verify", "--format", "json", "--timeout", "120"], arguments].concat()).json()
    }
}

/// A path in the repository.
pub fn repository(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path).to_string_lossy().into_owned()
}

pub fn obligations(report: &Value) -> Vec<&Value> {
    report["files"].as_array().unwrap().iter().flat_map(|file| file["obligations"].as_array().unwrap()).collect()
}

pub fn failures(report: &Value) -> Vec<&Value> {
    obligations(report).into_iter().filter(|each| each["status"] != "proved").collect()
}

pub fn owners(obligations: Vec<&Value>) -> BTreeSet<String> {
    obligations.into_iter().map(|each| each["owner"].as_str().unwrap().to_owned()).collect()
}

/// Verifies `text`: exactly the owners named `bad_*` must fail. Returns the report.
#[track_caller]
pub fn assert_verdicts(name: &str, text: &str) -> Value {
    let report = Project::with(name, text).verify(&[name]);
    assert_ne!(report["files"][0]["status"], "error", "{:#}", report["files"][0]["diagnostics"]);
    assert!(!obligations(&report).is_empty(), "{name} has no obligation");
    let words: Vec<&str> = text
        .split(|character: char| !character.is_alphanumeric() && character != '_')
        .filter(|word| !word.is_empty())
        .collect();
    let declares = |word: &str| ["let", "rec", "with", "and", "goal", "lemma", "procedure", "type"].contains(&word);
    let bad =
        words.windows(2).filter(|pair| declares(pair[0]) && pair[1].starts_with("bad_")).map(|pair| pair[1].to_owned());
    assert_eq!(owners(failures(&report)), bad.collect(), "in {name}");
    report
}

/// `check` must refuse `text` with exit status 2, and say `message`.
#[track_caller]
pub fn assert_rejected(name: &str, text: &str, message: &str) {
    let output = Project::with(name, text).run(&["check", name]);
    assert_eq!(output.status, 2, "{text}\n{}", output.text());
    assert!(output.text().contains(message), "expected `{message}` in:\n{}", output.text());
}

/// A prover in this process, with no cache.
pub fn prover() -> Prover {
    let (worker, timeout) = (Some(env!("CARGO_BIN_EXE_comav").into()), std::time::Duration::from_secs(120));
    Prover::new(Settings { worker, timeout, ..Settings::default() }).unwrap()
}

/// Z3's answer to each step.
pub fn ask_z3(script: &Script, tuning: &Tuning) -> Vec<Answer> {
    static SOLVERS: std::sync::LazyLock<Solvers> = std::sync::LazyLock::new(|| {
        Solvers::new(Configuration { megabytes: 2048, ..Configuration::default() }).unwrap()
    });
    let allowed = Allowance::EachStep(std::time::Duration::from_secs(300));
    let replies = SOLVERS.ask(SOLVERS.z3(), script, tuning, allowed, &Default::default());
    replies
        .iter()
        .map(|reply| reply.answer().unwrap_or_else(|failure| panic!("{failure:?}\n{}", script.text())))
        .collect()
}

/// The seeds of a property test: `quick` of them, times `COMAV_SOAK` if that is set.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    0..quick * std::env::var("COMAV_SOAK").map_or(1, |factor| factor.parse().unwrap())
}

/// An older Z3 proves less, though never anything false.
pub fn on_pinned_z3() -> bool {
    comav::solver::advice_on_version().is_none()
}

/// Whether a program that a test drives is installed. In CI it must be.
pub fn has_tool(program: &str) -> bool {
    let found = Command::new(program).arg("--version").output().is_ok();
    assert!(found || std::env::var_os("CI").is_none(), "{program} is not installed");
    found
}

/// Waits for something that another process is about to do.
#[track_caller]
pub fn eventually<T>(mut look: impl FnMut() -> Option<T>) -> T {
    for _ in 0..12_000 {
        match look() {
            Some(found) => return found,
            None => std::thread::sleep(std::time::Duration::from_millis(10)),
        }
    }
    panic!("it never happened")
}

/// What `check` says of each text, as a snapshot shows it: the place, the message and the help.
pub fn diagnostics_of(name: &str, texts: &[&str]) -> String {
    let mut shown = String::new();
    for text in texts {
        shown += &format!("{text}\n");
        let report = Project::with(name, text).run(&["check", "--format", "json", name]).json();
        for each in report["files"][0]["diagnostics"].as_array().unwrap() {
            let [severity, message] = ["severity", "message"].map(|key| each[key].as_str().unwrap());
            let [line, column, end] = ["line", "column", "end_column"].map(|key| &each["span"][key]);
            shown += &format!("  {line}:{column}-{end} {severity}: {message}\n");
            if let Some(help) = each["help"].as_str() {
                shown += &format!("    help: {help}\n");
            }
        }
        shown.push('\n');
    }
    shown
}
