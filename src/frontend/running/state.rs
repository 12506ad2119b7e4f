//! A run of a functional language: its fuel, its trace, what it leaves unchecked, and how it ends without a value.

use super::{Ran, RunRequest, not_checked, out_of_fuel, with_values};
use crate::build::Kind;
use crate::logic::printer::joined;
use crate::logic::theory::Theory;
use crate::source::{Diagnostic, Span};
use num_bigint::BigInt;
use num_traits::Signed;
use std::collections::BTreeMap;
use std::io::Write;

/// Where a check is made.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub kind: Kind,
    /// For a precondition or a variant, the call.
    pub span: Span,
    pub clause: Span,
}

#[derive(Debug)]
pub struct Failure {
    pub site: Site,
    pub message: String,
    /// Those that the check read.
    pub values: Vec<(String, String)>,
}

/// Why a run has no value.
#[derive(Debug)]
pub enum Stop {
    Failed(Failure),
    /// It cannot go on, though no check fails: it is past a limit, for one.
    Refused(Diagnostic),
}

pub type Evaluated<T> = Result<T, Box<Stop>>;

impl From<Diagnostic> for Box<Stop> {
    fn from(error: Diagnostic) -> Box<Stop> {
        Box::new(Stop::Refused(error))
    }
}

/// No rule applies, which the types rule out.
pub fn stuck<T>() -> Evaluated<T> {
    Err(Diagnostic::unplaced("the run is stuck: this is a bug in comav").into())
}

pub fn or_stuck<T>(found: Option<T>) -> Evaluated<T> {
    found.map_or_else(stuck, Ok)
}

impl Site {
    pub fn new(kind: Kind, span: Span) -> Site {
        Site { kind, span, clause: span }
    }

    pub fn fail<T>(self, message: impl Into<String>, values: Vec<(String, String)>) -> Evaluated<T> {
        Err(Box::new(Stop::Failed(Failure { site: self, message: message.into(), values })))
    }

    /// Fails unless the first part of a variant that changes goes down, from a value that is not negative.
    pub fn descend(self, old: &[BigInt], new: &[BigInt], message: impl FnOnce() -> String) -> Evaluated<()> {
        let changed = old.iter().zip(new).find(|(old, new)| old != new);
        if changed.is_some_and(|(old, new)| !old.is_negative() && new < old) {
            return Ok(());
        }
        let show = |parts: &[BigInt]| joined(parts, ", ").to_string();
        self.fail(message(), vec![("old variant".to_owned(), show(old)), ("new variant".to_owned(), show(new))])
    }
}

pub struct Run<'a> {
    pub theory: &'a Theory,
    /// The steps that it may still take.
    pub fuel: u64,
    /// The formulas that could not be evaluated, and why.
    pub unchecked: BTreeMap<Span, String>,
    out: Option<&'a mut dyn Write>,
    is_traced: bool,
}

impl<'a> Run<'a> {
    /// One that prints nothing.
    pub fn new(theory: &'a Theory, fuel: u64) -> Run<'a> {
        Run { theory, fuel, unchecked: BTreeMap::new(), out: None, is_traced: false }
    }

    /// `fuel` is what it has if the request gives none.
    pub fn requested(theory: &'a Theory, fuel: u64, request: &RunRequest, out: &'a mut dyn Write) -> Run<'a> {
        Run { out: Some(out), is_traced: request.trace, ..Run::new(theory, request.fuel.unwrap_or(fuel)) }
    }

    pub fn spend(&mut self, steps: u64) -> Evaluated<()> {
        self.fuel = self.fuel.checked_sub(steps).ok_or_else(out_of_fuel)?;
        Ok(())
    }

    pub fn trace(&mut self, line: impl FnOnce() -> String) {
        if self.is_traced {
            self.is_traced = self.print(&line());
        }
    }

    /// Whether anyone still reads.
    fn print(&mut self, line: &str) -> bool {
        self.out.as_mut().is_some_and(|out| writeln!(out, "{line}").is_ok())
    }

    /// Prints the result, or says why there is none.
    pub fn finish(mut self, result: Evaluated<String>) -> Ran {
        let mut diagnostics: Vec<Diagnostic> =
            std::mem::take(&mut self.unchecked).into_iter().map(not_checked).collect();
        match result.map_err(|stop| *stop) {
            Ok(text) => drop(self.print(&text)),
            Err(Stop::Refused(error)) => diagnostics.push(error),
            Err(Stop::Failed(Failure { site, message, values })) => {
                let mut error = Diagnostic::error(site.span, message);
                if site.clause != site.span {
                    error = error.with_related(site.clause, "required here");
                }
                diagnostics.push(with_values(error, &values));
            }
        }
        Ran { diagnostics }
    }
}
