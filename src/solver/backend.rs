//! What comav needs of a solver.

use super::process::Wait;
use super::{Failure, Script, Tuning};
use crate::smt::Theories;
use crate::source::Name;

/// Which solver's settings a backend understands. Two of one family are not each other's second opinion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Z3,
    Cvc5,
    Other,
}

/// Why a solver's `sat` does not count on some query.
pub struct Distrust {
    pub reason: String,
    /// Nor does its `unsat`, so it is not asked.
    pub unsat: bool,
}

pub trait Backend: Sync {
    /// As `evidence.by` gives it.
    fn name(&self) -> Name;

    fn family(&self) -> Family;

    /// Tells this solver, as it will really run, from any that could answer otherwise. It is part of the cache's key.
    fn identity(&self, wait: Wait) -> Result<String, Failure>;

    /// What this solver is known to get wrong in queries that use `theories`.
    fn distrust(&self, theories: Theories, wait: Wait) -> Result<Option<Distrust>, Failure>;

    /// Whether it takes a script of several steps.
    fn is_incremental(&self) -> bool {
        true
    }

    /// Whether its `unknown` means that the budget is spent, rather than perhaps a clock of its own.
    fn counts_budget(&self) -> bool {
        true
    }

    /// The text for each step.
    fn write(&self, script: &Script, tuning: &Tuning) -> Vec<String>;

    /// A fresh context. Its process starts with the first question.
    fn open(&self) -> Box<dyn Session + '_>;
}

pub trait Session {
    /// Runs commands and returns what they print. When the wait is over, the process is killed.
    fn ask(&mut self, commands: &str, wait: Wait) -> Result<String, Failure>;
}
