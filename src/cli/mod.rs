//! The command line: one file a subcommand.

mod audit;
mod bench;
mod check;
mod config;
mod console;
mod creusot;
mod doctor;
mod equiv;
mod explain;
mod init;
mod lower;
mod lsp;
mod manual;
mod merge;
mod options;
mod output;
mod progress;
mod run;
mod vc;
mod verify;
mod watch;
mod why3find;
mod wp;

use clap::{CommandFactory, FromArgMatches};
use console::Console;

/// What stops a command before it has a report.
pub enum Stop {
    /// Bad input or usage: exit status 2.
    Usage(String),
    /// A fault in comav or around it: exit status 3.
    Fault(String),
    /// The message has been shown; this is the exit status.
    Shown(u8),
}

/// An exit status, or why there is none yet.
pub type Exit = Result<u8, Stop>;

#[derive(clap::Parser)]
#[command(name = "comav", about = "A deductive verifier for Coma, WHILE, array sizes, Usuba and Mini-ML")]
enum Command {
    /// Prove files, or every source file under a folder
    Verify(verify::Arguments),
    /// Show what an obligation rests on, which of its parts are proved, and why it is slow
    Explain(explain::Arguments),
    /// Parse and type files, with no solver
    Check(check::Arguments),
    /// Print the Coma that a file lowers to
    Lower(lower::Arguments),
    /// Print the verification conditions of a file
    Vc(vc::Arguments),
    /// Execute a program, checking its assertions
    Run(run::Arguments),
    /// Print a WHILE program as a Hoare proof outline
    Wp(wp::Arguments),
    /// Prove two Usuba nodes equal
    Equiv(equiv::Arguments),
    /// Measure how VCs grow, in classical and compact form
    Bench(bench::Arguments),
    /// List what the proofs take on trust
    Audit(audit::Arguments),
    /// Join the JSON reports of a run's shards
    Merge(merge::Arguments),
    /// Serve the Language Server Protocol on standard input and output
    Lsp(lsp::Arguments),
    /// Write a comav.toml and a first program
    Init(init::Arguments),
    /// Say which solvers, prelude, cache and configuration are in use
    Doctor(doctor::Arguments),
    /// Put comav in the place of Creusot's why3find, or put that back
    #[command(subcommand)]
    Creusot(creusot::Action),
    /// Print a completion script for a shell
    Completions(manual::Completions),
    /// Print the manual page
    Man,
}

fn command() -> clap::Command {
    // Loading the solvers takes longer than verifying a small file.
    let is_asked = std::env::args_os().any(|word| word == "--version" || word == "-V" || word == "man");
    let solvers = if is_asked { crate::solver::versions() } else { String::new() };
    Command::command().version(&*format!("{}{solvers}", env!("CARGO_PKG_VERSION")).leak())
}

/// Runs the command line, and returns the exit status.
pub fn main() -> u8 {
    crate::solver::worker::serve_if_worker();
    let exit = std::panic::catch_unwind(why3find::called_as().unwrap_or(comav));
    Console::finish(exit.unwrap_or_else(|_| Err(Stop::Fault("internal error: this is a bug in comav".to_owned()))))
}

fn comav() -> Exit {
    match Command::from_arg_matches(&command().get_matches()).unwrap_or_else(|error| error.exit()) {
        Command::Verify(arguments) => verify::run(arguments),
        Command::Explain(arguments) => explain::run(arguments),
        Command::Check(arguments) => check::run(arguments),
        Command::Lower(arguments) => lower::run(arguments),
        Command::Vc(arguments) => vc::run(arguments),
        Command::Run(arguments) => run::run(arguments),
        Command::Wp(arguments) => wp::run(arguments),
        Command::Equiv(arguments) => equiv::run(arguments),
        Command::Bench(arguments) => bench::run(arguments),
        Command::Audit(arguments) => audit::run(arguments),
        Command::Merge(arguments) => merge::run(arguments),
        Command::Lsp(arguments) => lsp::run(arguments),
        Command::Init(arguments) => init::run(arguments),
        Command::Doctor(arguments) => doctor::run(arguments),
        Command::Creusot(action) => creusot::run(action),
        Command::Completions(arguments) => manual::completions(arguments),
        Command::Man => manual::man(),
    }
}
