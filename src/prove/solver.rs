//! Asks solvers: the pool of Z3 workers, and external commands. Whatever goes wrong comes back as a value.

use super::process::Process;
use super::worker;
use std::io::{self, ErrorKind};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Z3 exits with this status when it cannot allocate.
const Z3_OUT_OF_MEMORY: i32 = 101;
/// An external solver that prints more than this is not answering.
const LONGEST_REPLY: usize = 1 << 20;

/// What a solver says of a query. It depends on the query alone, so it can be cached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Unsat,
    Sat,
    Unknown,
}

/// Why there is no answer. None of these is cached.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    Timeout,
    Memory,
    Crash(String),
    /// The solver refused the text.
    Error(String),
}

impl Failure {
    /// Whether comav or its solver is at fault, rather than a limit being reached.
    pub fn is_fault(&self) -> bool {
        matches!(self, Failure::Crash(_) | Failure::Error(_))
    }
}

impl std::fmt::Display for Failure {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Failure::Timeout => out.write_str("timeout: the clock ran out"),
            Failure::Memory => out.write_str("memory: the solver reached its cap"),
            Failure::Crash(how) => write!(out, "crash: the solver stopped ({how})"),
            Failure::Error(message) => write!(out, "solver error: {message}"),
        }
    }
}

/// An error anywhere in a reply spoils it: the solver may have skipped a command.
pub fn answer(reply: &str) -> Result<Answer, Failure> {
    match reply.trim() {
        "unsat" => Ok(Answer::Unsat),
        "sat" => Ok(Answer::Sat),
        "unknown" => Ok(Answer::Unknown),
        other if other.contains("out of memory") || other.contains("bad_alloc") => Err(Failure::Memory),
        // The budget ran out before the search began.
        other if other.contains("resource limit") || other.contains("canceled") => Ok(Answer::Unknown),
        other => Err(Failure::Error(other.lines().next().unwrap_or("no answer").chars().take(200).collect())),
    }
}

pub struct Workers {
    program: PathBuf,
    megabytes: u64,
    idle: Mutex<Vec<Process>>,
    sessions: AtomicUsize,
}

impl Workers {
    pub fn new(program: PathBuf, megabytes: u64) -> Workers {
        Workers { program, megabytes, idle: Mutex::default(), sessions: AtomicUsize::new(0) }
    }

    /// A fresh Z3 context. Its process starts with the first question.
    pub fn session(&self) -> Session<'_> {
        Session { workers: self, process: None, lost: None }
    }

    /// How many contexts have been used.
    pub fn sessions(&self) -> usize {
        self.sessions.load(Ordering::Relaxed)
    }

    fn take(&self) -> io::Result<Process> {
        self.sessions.fetch_add(1, Ordering::Relaxed);
        let idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        idle.map_or_else(|| Process::spawn(&mut worker::command(&self.program, self.megabytes)), Ok)
    }
}

pub struct Session<'w> {
    workers: &'w Workers,
    process: Option<Process>,
    /// Once the process is gone, so is what the context held.
    lost: Option<Failure>,
}

impl Session<'_> {
    /// Runs SMT-LIB commands and returns what they print. Past the deadline the worker is killed.
    pub fn ask(&mut self, commands: &str, deadline: Instant) -> Result<String, Failure> {
        if let Some(failure) = &self.lost {
            return Err(failure.clone());
        }
        let reply = self.exchange(commands, deadline).map_err(|error| diagnose(self.process.take(), &error));
        let reply =
            reply.and_then(|text| if answer(&text) == Err(Failure::Memory) { Err(Failure::Memory) } else { Ok(text) });
        self.lost = reply.as_ref().err().cloned();
        reply
    }

    fn exchange(&mut self, commands: &str, deadline: Instant) -> io::Result<String> {
        let process = match &mut self.process {
            Some(process) => process,
            none => none.insert(self.workers.take()?),
        };
        let mut message = Vec::with_capacity(commands.len() + 4);
        worker::write_message(&mut message, if commands.is_empty() { b" " } else { commands.as_bytes() })?;
        process.send(&message, deadline)?;
        let mut reply = Vec::new();
        while reply.first_chunk().is_none_or(|&length| reply.len() < 4 + u32::from_le_bytes(length) as usize) {
            if !process.receive(&mut reply, deadline)? {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(String::from_utf8_lossy(&reply[4..]).into_owned())
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        if let Some(mut process) = self.process.take().filter(|_| self.lost.is_none())
            && process.send(&[0; 4], Instant::now() + Duration::from_secs(1)).is_ok()
        {
            self.workers.idle.lock().unwrap_or_else(PoisonError::into_inner).push(process);
        }
    }
}

fn diagnose(process: Option<Process>, error: &io::Error) -> Failure {
    match process.and_then(|mut process| process.end()) {
        _ if error.kind() == ErrorKind::TimedOut => Failure::Timeout,
        Some(status) if status.code() == Some(Z3_OUT_OF_MEMORY) => Failure::Memory,
        Some(status) => Failure::Crash(status.signal().map_or(status.to_string(), |signal| format!("signal {signal}"))),
        None => Failure::Crash(format!("it could not start: {error}")),
    }
}

/// A command that reads SMT-LIB on its standard input.
#[derive(Clone, Debug)]
pub struct External {
    words: Vec<String>,
}

impl External {
    /// `cvc5`, `z3`, either with `=PATH`, or any command line.
    pub fn parse(text: &str) -> Result<External, String> {
        let (name, path) =
            text.split_once('=').filter(|(name, _)| ["z3", "cvc5"].contains(name)).unwrap_or((text, text));
        let words: Vec<&str> = match name {
            "z3" => vec![path, "-in", "-smt2"],
            "cvc5" => vec![path, "--lang=smt2", "--full-saturate-quant"],
            _ => text.split_whitespace().collect(),
        };
        let program = words.first().ok_or("the command is empty")?;
        let on_path = || {
            std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
                .any(|folder| folder.join(program).is_file())
        };
        if !(program.contains('/') && std::path::Path::new(program).is_file() || on_path()) {
            return Err(format!("cannot find the solver `{program}`"));
        }
        Ok(External { words: words.into_iter().map(str::to_owned).collect() })
    }

    pub fn ask(&self, script: &str, deadline: Instant) -> Result<Answer, Failure> {
        let mut process = Process::spawn(Command::new(&self.words[0]).args(&self.words[1..]))
            .map_err(|error| diagnose(None, &error))?;
        let mut reply = Vec::new();
        let mut converse = || -> io::Result<()> {
            process.send(script.as_bytes(), deadline)?;
            process.close_input();
            while reply.len() < LONGEST_REPLY && process.receive(&mut reply, deadline)? {}
            if reply.is_empty() { Err(ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
        };
        match converse() {
            Ok(()) => answer(&String::from_utf8_lossy(&reply)),
            Err(error) => Err(diagnose(Some(process), &error)),
        }
    }
}
