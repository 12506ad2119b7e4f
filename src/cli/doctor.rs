//! `comav doctor`

use super::console::Console;
use super::options::Shared;
use super::{Exit, Stop};
use crate::creusot::install::{self, State};
use crate::creusot::{Home, project::Project};
use crate::report::human::inert_line;
use crate::solver::{Installation, Library, Origin};
use crate::{Options, Verifier};
use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

const GET_SOLVERS: &str = "install comav's wheel or archive, or run scripts/setup in its source folder";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    shared: Shared,
}

#[derive(Clone, Copy, PartialEq)]
enum Health {
    Fine,
    /// comav works without it.
    Missing,
    /// Proving will fail here.
    Broken,
}

struct Finding {
    health: Health,
    found: String,
    advice: Option<String>,
}

impl Finding {
    fn fine(found: impl Into<String>) -> Finding {
        Finding { health: Health::Fine, found: found.into(), advice: None }
    }

    fn missing(found: impl Into<String>, advice: impl Into<String>) -> Finding {
        Finding { health: Health::Missing, found: found.into(), advice: Some(advice.into()) }
    }

    fn broken(found: impl Into<String>, advice: impl Into<String>) -> Finding {
        Finding { health: Health::Broken, ..Finding::missing(found, advice) }
    }

    fn show(&self, subject: &str) {
        let health = match self.health {
            Health::Fine => "ok",
            Health::Missing => "note",
            Health::Broken => "error",
        };
        Console::print(&format!("{health:<6}{subject:<15}{}\n", inert_line(&self.found)));
        if let Some(advice) = &self.advice {
            Console::print(&format!("{:<21}help: {}\n", "", inert_line(advice)));
        }
    }
}

pub fn run(Arguments { shared }: Arguments) -> Exit {
    let binary = std::env::current_exe().and_then(|path| path.canonicalize()).unwrap_or_default();
    let mut findings = vec![
        ("comav", Finding::fine(format!("{}, at {}", env!("CARGO_PKG_VERSION"), binary.display()))),
        ("z3", solver(Library::Z3)),
        ("cvc5", solver(Library::Cvc5)),
        ("trial proof", trial_proof()),
    ];
    match shared.settings() {
        Ok(settings) => {
            findings.push(("configuration", configuration(shared.config_path())));
            findings.push(("cache", cache(settings.cache.as_deref())));
            findings.push(("prelude", prelude(&settings.library)));
        }
        Err(Stop::Usage(why) | Stop::Fault(why)) => {
            findings.push(("configuration", Finding::broken(why, "mend that, to see the cache and the prelude too")));
        }
        Err(stop) => return Err(stop),
    }
    findings.push(("cargo creusot", drop_in(&binary)));
    for (subject, finding) in &findings {
        finding.show(subject);
    }
    Ok(u8::from(findings.iter().any(|(_, finding)| finding.health == Health::Broken)))
}

fn solver(library: Library) -> Finding {
    let unusable = |why: String| match library {
        Library::Z3 => Finding::broken(why, GET_SOLVERS),
        Library::Cvc5 => Finding::missing(why, format!("it proves more, and --confirm needs it: {GET_SOLVERS}")),
    };
    let Some(installation) = Installation::find(library) else { return unusable("not found".to_owned()) };
    let version = match installation.version() {
        Ok(version) => version,
        Err(why) => return unusable(why),
    };
    let place = match (installation.origin, installation.paths.first()) {
        (Origin::System, _) => "from the system".to_owned(),
        (_, Some(path)) => format!("at {}", path.display()),
        (_, None) => "compiled in".to_owned(),
    };
    let found = format!("{version}, {place}");
    let pinned = library.pinned_version();
    if version == pinned {
        Finding::fine(found)
    } else {
        Finding::missing(found, format!("comav is tuned and tested on {pinned}: {GET_SOLVERS}"))
    }
}

/// Libraries that load do not show that a solver process starts and answers.
fn trial_proof() -> Finding {
    let advice = "mend Z3 first; if it is fine, look for a limit on processes or memory";
    let verifier = match Verifier::new(Options { jobs: 1, ..Options::default() }) {
        Ok(verifier) => verifier,
        Err(error) => return Finding::broken(error.to_string(), advice),
    };
    let report = verifier.verify_coma("trial.coma", "use int.Int goal trial: forall x y. x < y -> 2 * x + 1 < 2 * y");
    if report.exit_status() == 0 {
        return Finding::fine("a solver process started, and proved it");
    }
    let reason = report.files.iter().flat_map(|file| file.failures()).find_map(|failure| failure.reason.clone());
    Finding::broken(reason.unwrap_or_else(|| "it was not proved".to_owned()), advice)
}

fn configuration(path: Option<PathBuf>) -> Finding {
    match path {
        Some(path) => Finding::fine(std::path::absolute(&path).unwrap_or(path).to_string_lossy()),
        None => Finding::missing("no comav.toml in this folder or above it", "`comav init` writes one"),
    }
}

fn cache(folder: Option<&Path>) -> Finding {
    let advice = "every run proves everything again: name a folder with --cache-dir, or `cache-dir` in comav.toml";
    match folder {
        None => Finding::missing("none", advice),
        Some(folder) if can_write_under(folder) => Finding::fine(folder.to_string_lossy()),
        Some(folder) => Finding::missing(format!("{} cannot be written", folder.display()), advice),
    }
}

/// Whether the folder takes files, or could be made.
fn can_write_under(folder: &Path) -> bool {
    let existing = folder.ancestors().find(|ancestor| ancestor.exists()).unwrap_or(Path::new("."));
    let Ok(name) = CString::new(existing.as_os_str().as_bytes()) else { return false };
    // SAFETY: it only reads the string.
    existing.is_dir() && unsafe { libc::access(name.as_ptr(), libc::W_OK | libc::X_OK) } == 0
}

fn prelude(library: &[PathBuf]) -> Finding {
    if let Some(folder) = library.iter().find(|folder| folder.join("creusot").is_dir()) {
        return Finding::fine(folder.to_string_lossy());
    }
    let place = Home::locate().map(|home| format!(" in {}", home.prelude().display())).unwrap_or_default();
    let found = format!("Creusot's was not found{place}");
    let remedy = "install Creusot, set CREUSOT_DATA_HOME, or give the folder that holds `creusot/` with -L";
    if Project::locate().is_some() {
        Finding::broken(found, remedy)
    } else {
        Finding::missing(found, format!("only Creusot's output needs it: {remedy}"))
    }
}

fn drop_in(binary: &Path) -> Finding {
    let install = "run `comav creusot install`";
    let Some(home) = Home::locate() else {
        return Finding::missing("its folder is not known", "set CREUSOT_DATA_HOME or HOME");
    };
    let why3find = home.bin().join("why3find");
    match install::state(&home) {
        State::Absent => {
            Finding::missing(format!("there is no {}", why3find.display()), format!("if you use Creusot, {install}"))
        }
        State::Other => Finding::missing("proves with why3find", format!("to prove with comav, {install}")),
        State::Comav(comav) if !comav.exists() => {
            Finding::broken(format!("calls {}, which is gone", comav.display()), install)
        }
        State::Comav(comav) if comav != binary => Finding::missing(
            format!("proves with another comav, {}", comav.display()),
            format!("for this one, {install}"),
        ),
        State::Comav(_) if install::probe_would_fail(&home) => {
            Finding::missing("proves with this comav, but up to 0.11 it will first look for Why3's provers", install)
        }
        State::Comav(_) => Finding::fine(format!("proves with this comav, as {}", why3find.display())),
    }
}
