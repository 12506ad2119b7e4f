//! The wheel and the archive, made from the binary under test and installed in an empty home.

use crate::common::*;
use std::path::{Path, PathBuf};
use std::process::Command;

const GOAL: &str = "use int.Int goal g: forall x y. x < y -> 2 * x + 1 < 2 * y";

#[track_caller]
fn succeed(command: &mut Command) -> Output {
    let output = Output::of(command);
    assert_eq!(output.status, 0, "{command:?}\n{}", output.text());
    output
}

fn only_file(folder: &Path, ending: &str) -> PathBuf {
    let mut files: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.to_string_lossy().ends_with(ending));
    assert_eq!(files.len(), 1, "{ending} in {folder:?}: {files:?}");
    files.remove(0)
}

fn in_empty_home(user: &Project, program: impl AsRef<Path>) -> Command {
    std::fs::create_dir_all(user.path("home")).unwrap();
    let mut command = Command::new(program.as_ref());
    command.env_clear().env("HOME", user.path("home")).current_dir(user.path(""));
    command
}

/// `licences` is the folder that should hold them.
fn assert_complete(prefix: &Path, licences: &Path) {
    let user = Project::with("good.coma", GOAL);
    let comav = || in_empty_home(&user, prefix.join("bin/comav"));
    let report = succeed(comav().args(["verify", "--confirm", "--timeout", "120", "--format", "json", "good.coma"]));
    assert_eq!(obligations(&report.json())[0]["evidence"]["confirmed"], true);
    user.write("bad.coma", GOAL.replace("+ 1", "+ 2"));
    assert_eq!(Output::of(comav().args(["verify", "--confirm", "bad.coma"])).status, 1);

    let doctor = succeed(comav().arg("doctor")).stdout;
    for solver in ["z3", "cvc5"] {
        let brought = prefix.canonicalize().unwrap().join("lib/comav").join(solver);
        assert!(doctor.contains(&*brought.to_string_lossy()), "{brought:?} in {doctor}");
    }
    let holds = |path: PathBuf, text: &str| assert!(std::fs::read_to_string(&path).unwrap().contains(text), "{path:?}");
    holds(prefix.join("share/man/man1/comav.1"), "COMAV VERIFY");
    holds(prefix.join("share/bash-completion/completions/comav"), "--confirm");
    holds(licences.join("LICENSE-MIT"), "The comav authors");
    holds(licences.join("z3/LICENSE.txt"), "Microsoft");
    holds(licences.join("cvc5/COPYING"), "cvc5");
    holds(licences.join("cvc5/licenses/cadical-LICENSE"), "Permission is hereby granted");
    holds(licences.join("cvc5/licenses/symfpu-LICENSE"), "Redistributions in binary form");
    holds(licences.join("cvc5/licenses/lgpl-3.0.txt"), "GNU LESSER GENERAL PUBLIC LICENSE");
    for work in ["Z3", "MiniSat", "CaDiCaL", "SymFPU", "GMP", "MPFR", "LibPoly"] {
        holds(licences.join("solvers.txt"), &format!("{work}, in lib"));
    }
    holds(licences.join("rust-crates.txt"), "==== chumsky");
}

/// Runs the two scripts of the GitHub Action as a runner does, and returns the prefix that they installed to.
fn install_through_the_action(archive: &Path, runner: &Project) -> PathBuf {
    let step = |name: &str, path: String| {
        let mut command = in_empty_home(runner, repository(&format!(".github/action/{name}")));
        command.env("RUNNER_TEMP", runner.path("")).env("PATH", path);
        command.env("GITHUB_PATH", runner.path("path")).env("GITHUB_OUTPUT", runner.path("outputs"));
        command
    };
    succeed(step("install", "/usr/bin:/bin".to_owned()).env("ARCHIVE", archive));
    let bin = PathBuf::from(runner.read("path").trim());

    runner.write("with space/good.coma", GOAL);
    runner.write("bad.coma", GOAL.replace("+ 1", "+ 2"));
    for (paths, status) in [("with space\n", 0), ("with space\nbad.coma", 1)] {
        runner.write("outputs", "");
        let mut gate = step("gate", format!("{}:/usr/bin:/bin", bin.display()));
        let output = Output::of(gate.env("PATHS", paths).env("ARGUMENTS", "--timeout 120\n--jobs 1"));
        assert_eq!(output.status, status, "{}", output.text());
        let sarif = runner.read(runner.read("outputs").trim().strip_prefix("sarif=").unwrap());
        assert_eq!(sarif.contains("bad.coma"), status == 1, "{sarif}");
    }
    assert!(runner.path("comav-cache").is_dir());
    bin.with_file_name("")
}

#[test]
fn the_wheel_and_the_archive_prove_with_their_own_solvers_in_an_empty_home() {
    if !has_tool("python3") {
        return;
    }
    let scratch = Project::new();
    let dist = scratch.path("dist");
    let mut package = Command::new(repository("scripts/package"));
    succeed(package.args(["--binary", env!("CARGO_BIN_EXE_comav"), "--level", "0", "--output"]).arg(&dist));

    let venv = scratch.path("a venv");
    succeed(Command::new("python3").args(["-m", "venv", "--without-pip"]).arg(&venv));
    let mut pip = Command::new("python3");
    pip.args(["-m", "pip", "--python"]).arg(venv.join("bin/python"));
    succeed(pip.args(["install", "--no-index", "--disable-pip-version-check"]).arg(only_file(&dist, ".whl")));
    let mut sites = venv.join("lib").read_dir().unwrap().flatten().map(|entry| entry.path().join("site-packages"));
    let site = sites.find(|site| site.is_dir()).unwrap();
    assert_complete(&venv, &only_file(&site, ".dist-info").join("licenses"));

    let prefix = install_through_the_action(&only_file(&dist, ".tar.gz"), &scratch);
    assert_complete(&prefix, &prefix.join("share/licenses/comav"));
}
