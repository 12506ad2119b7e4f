//! What a solver says, and why it may say nothing.

use crate::source::Name;
use rustc_hash::FxHashSet;
use std::time::Duration;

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
    Cancelled,
    Memory,
    /// This solver is known to be wrong on such a query, or does not read it.
    Unreliable(String),
    /// The solver refused the text.
    Error(String),
    Crash(String),
    CannotStart(String),
}

impl Failure {
    /// Whether comav or its solver is at fault, rather than a limit being reached.
    pub fn is_fault(&self) -> bool {
        matches!(self, Failure::Crash(_) | Failure::Error(_) | Failure::CannotStart(_))
    }

    /// The `reason` of a report. Its first words are part of the interface.
    pub fn describe(&self, solver: Name) -> String {
        match self {
            Failure::Timeout => "timeout: the clock ran out".to_owned(),
            Failure::Cancelled => "cancelled: the result was no longer wanted".to_owned(),
            Failure::Memory => format!("memory: {solver} reached its cap"),
            Failure::Unreliable(reason) => reason.clone(),
            Failure::Error(message) => format!("solver error: {solver} printed {message}"),
            Failure::Crash(how) => format!("crash: {solver} stopped ({how})"),
            Failure::CannotStart(why) => format!("solver error: {solver} cannot start: {why}"),
        }
    }
}

/// A solver has answered `unsat`. Only [`Reply::unsat`] makes one.
#[derive(Clone, Copy, Debug)]
pub struct Unsat {
    solver: Name,
}

impl Unsat {
    pub fn solver(self) -> Name {
        self.solver
    }
}

/// What a solver printed for one step. Only this module's parent makes one, from a process or from the cache.
#[derive(Clone, Debug)]
pub struct Reply {
    solver: Name,
    text: Result<String, Failure>,
    pub time: Duration,
    pub cached: bool,
}

impl Reply {
    pub(super) fn received(solver: Name, text: Result<String, Failure>, time: Duration) -> Reply {
        Reply { solver, text, time, cached: false }
    }

    pub(super) fn recalled(solver: Name, text: String) -> Reply {
        Reply { solver, text: Ok(text), time: Duration::ZERO, cached: true }
    }

    pub(super) fn failed(solver: Name, failure: Failure) -> Reply {
        Reply::received(solver, Err(failure), Duration::ZERO)
    }

    pub fn solver(&self) -> Name {
        self.solver
    }

    pub fn answer(&self) -> Result<Answer, Failure> {
        self.text.as_deref().map_err(Failure::clone).and_then(read)
    }

    /// What went wrong in any command of the step, even one after the question.
    pub(super) fn trouble(&self) -> Option<Failure> {
        let late_error = || self.text()?.lines().find(|line| line.starts_with("(error"));
        self.answer().err().or_else(|| late_error().map(|line| Failure::Error(line.to_owned())))
    }

    pub fn unsat(&self) -> Option<Unsat> {
        (self.answer() == Ok(Answer::Unsat)).then_some(Unsat { solver: self.solver })
    }

    pub fn text(&self) -> Option<&str> {
        self.text.as_deref().ok()
    }

    /// What the commands after the question printed, unless one of them failed.
    pub fn details(&self) -> Option<&str> {
        self.answer().ok()?;
        let (_, details) = self.text()?.trim_start().split_once('\n')?;
        (!details.contains("(error")).then_some(details)
    }

    /// After `unsat`, the numbers of the assumptions in the core that it printed, whose names start with `prefix`.
    pub fn core(&self, prefix: &str) -> Option<FxHashSet<usize>> {
        self.unsat()?;
        let words = self.details()?.split(|character: char| character.is_whitespace() || "()|".contains(character));
        Some(words.filter_map(|word| word.strip_prefix(prefix)?.parse().ok()).collect())
    }
}

/// The answer must come first: an error before it means that the solver skipped a command.
pub(super) fn read(reply: &str) -> Result<Answer, Failure> {
    let first = reply.trim_start().lines().next().unwrap_or("nothing").trim_end();
    match first {
        "unsat" => Ok(Answer::Unsat),
        "sat" => Ok(Answer::Sat),
        "unknown" => Ok(Answer::Unknown),
        _ if first.contains("out of memory") || first.contains("bad_alloc") || first.contains("MEMOUT") => {
            Err(Failure::Memory)
        }
        _ if first.contains("INTERRUPTED") => Err(Failure::Crash("it was interrupted".to_owned())),
        // cvc5 says why.
        _ if first.starts_with("unknown (") => Ok(Answer::Unknown),
        _ => Err(Failure::Error(first.chars().take(200).collect())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_clean_first_line_is_an_answer() {
        assert_eq!(read("unsat\n(a b)\n"), Ok(Answer::Unsat));
        assert_eq!(read("unknown (RESOURCEOUT)\n"), Ok(Answer::Unknown));
        assert_eq!(read("unknown (MEMOUT)\n"), Err(Failure::Memory));
        for reply in ["(error \"line 1\")\nunsat\n", "unsupported\nunsat\n", "unsatisfiable", "unsat?", ""] {
            assert!(matches!(read(reply), Err(Failure::Error(_))), "{reply}");
        }
    }
}
