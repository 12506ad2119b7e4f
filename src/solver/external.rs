//! Solvers given with `--solver`: commands that read SMT-LIB on their standard input, and answer once.

use super::backend::{Backend, Distrust, Family, Session};
use super::process::{Process, Wait};
use super::{Failure, Installation, Library, Script, Tuning, cvc5, z3};
use crate::smt::Theories;
use crate::source::Name;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

/// A solver that prints more than this is not answering.
const LONGEST_REPLY: usize = 1 << 20;

#[derive(Clone, Debug)]
pub struct External {
    family: Family,
    /// The program and its arguments. None where `cvc5` means the one that comav loads itself.
    words: Vec<String>,
}

fn find_program(program: &str) -> Option<PathBuf> {
    if program.contains('/') {
        return Some(PathBuf::from(program)).filter(|path| path.is_file());
    }
    std::env::split_paths(&std::env::var_os("PATH")?).map(|folder| folder.join(program)).find(|path| path.is_file())
}

impl External {
    /// `cvc5`, `z3`, either with `=PATH`, or any command line.
    pub fn parse(text: &str) -> Result<External, String> {
        if text == "cvc5" && Installation::find(Library::Cvc5).is_some() {
            return Ok(External { family: Family::Cvc5, words: Vec::new() });
        }
        let named = text.split_once('=').filter(|(name, _)| ["z3", "cvc5"].contains(name));
        let (family, words) = match named.unwrap_or((text, text)) {
            ("z3", path) => (Family::Z3, vec![path, "-in", "-smt2"]),
            ("cvc5", path) => (Family::Cvc5, vec![path, "--lang=smt2"]),
            _ => (Family::Other, text.split_whitespace().collect()),
        };
        let program = words.first().ok_or("the command is empty")?;
        find_program(program).ok_or_else(|| format!("cannot find the solver `{program}`"))?;
        Ok(External { family, words: words.into_iter().map(str::to_owned).collect() })
    }

    pub(super) fn runner(self, megabytes: u64) -> Option<Runner> {
        let External { family, words } = self;
        let name = match family {
            Family::Z3 => "z3".to_owned(),
            Family::Cvc5 => "cvc5".to_owned(),
            Family::Other => words.join(" "),
        };
        let name = name.as_str().into();
        (!words.is_empty()).then(|| Runner { name, family, words, megabytes, z3_version: OnceLock::new() })
    }
}

pub(super) struct Runner {
    name: Name,
    family: Family,
    words: Vec<String>,
    megabytes: u64,
    /// `None` inside for a command that does not say that it is Z3.
    z3_version: OnceLock<Option<String>>,
}

impl Runner {
    fn run(&self, script: &str, wait: Wait) -> Result<String, Failure> {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]);
        let mut process = Process::spawn(command, Some(self.megabytes))?;
        let mut reply = Vec::new();
        let mut converse = || -> io::Result<()> {
            // A command that stops reading may still have said why.
            match process.send(script.as_bytes(), wait) {
                Err(error) if error.kind() != ErrorKind::BrokenPipe => return Err(error),
                _ => process.close_input(),
            }
            while reply.len() < LONGEST_REPLY && process.receive(&mut reply, wait)? {}
            if reply.is_empty() { Err(ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
        };
        match converse() {
            Ok(()) => {
                let reply = String::from_utf8_lossy(&reply).into_owned();
                // What it printed says more than its status, unless that passes for an answer.
                if super::answer::read(&reply).is_ok() {
                    process.finish(wait)?;
                }
                Ok(reply)
            }
            Err(error) => Err(process.diagnose(&error)),
        }
    }

    /// A Z3 may also come as a plain command line, or behind a script.
    fn z3_version(&self, wait: Wait) -> Result<Option<&str>, Failure> {
        if self.z3_version.get().is_none() {
            let reply = self.run(super::pool::WHO_IS_THERE, wait)?;
            let is_z3 = self.family == Family::Z3 || super::pool::info(&reply, "name") == Some("Z3");
            let version = super::pool::info(&reply, "version").unwrap_or("of unknown version");
            let _ = self.z3_version.set(is_z3.then(|| version.to_owned()));
        }
        Ok(self.z3_version.get().and_then(Option::as_deref))
    }
}

impl Backend for Runner {
    fn name(&self) -> Name {
        self.name
    }

    fn family(&self) -> Family {
        self.family
    }

    /// The command line, and the state of each file that it names: a program, or a script for one.
    fn identity(&self, _: Wait) -> Result<String, Failure> {
        let files = find_program(&self.words[0]).into_iter().chain(self.words[1..].iter().map(PathBuf::from));
        let stamps: Vec<String> = files.filter_map(|file| super::cache::stamp(Path::new(&file))).collect();
        Ok(format!("command {:?} {stamps:?}", self.words))
    }

    fn distrust(&self, theories: Theories, wait: Wait) -> Result<Option<Distrust>, Failure> {
        Ok(match self.family {
            Family::Cvc5 => cvc5::distrust(theories),
            _ if theories.floats => self.z3_version(wait)?.and_then(|version| z3::distrust(version, theories)),
            _ => None,
        })
    }

    fn is_incremental(&self) -> bool {
        false
    }

    fn counts_budget(&self) -> bool {
        self.family != Family::Other
    }

    fn write(&self, script: &Script, tuning: &Tuning) -> Vec<String> {
        match self.family {
            Family::Z3 => z3::write(script, tuning),
            Family::Cvc5 => cvc5::write(script, tuning),
            Family::Other if tuning.seed == 0 => vec![script.text()],
            // Its options are not known, but under another seed the cache must not answer for it.
            Family::Other => vec![format!("; seed {}\n{}", tuning.seed, script.text())],
        }
    }

    fn open(&self) -> Box<dyn Session + '_> {
        Box::new(self)
    }
}

impl Session for &Runner {
    /// One question was asked, so anything beside one answer spoils it.
    fn ask(&mut self, commands: &str, wait: Wait) -> Result<String, Failure> {
        let reply = self.run(commands, wait)?;
        super::answer::read(&reply)?;
        match reply.trim().lines().nth(1) {
            Some(more) => Err(Failure::Error(more.chars().take(200).collect())),
            None => Ok(reply),
        }
    }
}
