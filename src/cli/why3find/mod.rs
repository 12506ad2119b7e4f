//! The command line under the names that `comav creusot install` gives it: `why3find`, and `why3` where there is none.

mod arguments;
mod prove;

use super::console::Console;
use super::{Exit, Stop};
use clap::Parser;
use std::ffi::OsString;
use std::path::Path;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The program that comav was called as, if it is one of Creusot's.
pub fn called_as() -> Option<fn() -> Exit> {
    match Path::new(&std::env::args_os().next()?).file_name()?.to_str()? {
        "why3find" => Some(why3find),
        "why3" => Some(why3),
        _ => None,
    }
}

/// comav, in the place of why3find. `comav creusot uninstall` puts that back.
#[derive(Parser)]
#[command(name = "why3find", args_override_self = true)]
enum Command {
    /// Prove .coma files, or all those under a folder
    Prove(Box<arguments::Prove>),
    #[command(external_subcommand)]
    Other(Vec<OsString>),
}

fn needs_why3(what: &str) -> Stop {
    Stop::Usage(format!("{what}, and comav stands in for why3find here. `comav creusot uninstall` puts why3find back"))
}

fn why3find() -> Exit {
    if std::env::args_os().nth(1).is_some_and(|first| first == "--version") {
        // Creusot reads the three numbers after the `v`.
        Console::print(&format!("why3find v{VERSION}+comav (comav {VERSION}, in the place of why3find)\n"));
        return Ok(0);
    }
    match Command::parse() {
        Command::Prove(arguments) => prove::run(*arguments),
        Command::Other(words) => Err(needs_why3(&format!("`why3find {}` needs why3find itself", words[0].display()))),
    }
}

fn why3() -> Exit {
    let words: Vec<OsString> = std::env::args_os().skip(1).collect();
    if words == ["--version"] {
        Console::print(&format!("Why3 is not installed: comav {VERSION} proves in its place\n"));
    } else if words.starts_with(&["config".into(), "detect".into()]) {
        Console::print("Why3 is not installed, and comav brings its own solvers: there is nothing to detect\n");
    } else {
        return Err(Stop::Usage(
            "Why3 is not installed, and comav has neither its IDE nor its sessions. Creusot's installer installs Why3"
                .to_owned(),
        ));
    }
    Ok(0)
}
