//! The prover's side of the search for counterexamples, which `explain` carries out.

use super::Prover;
use crate::coma::module::Owner;
use crate::frontend::Replay;
use crate::logic::dag::{Dag, Label};
use crate::smt::Background;
use crate::source::{Cancel, Place, Span};
use crate::vc::{Obligation, Piece, Vc};
use std::sync::atomic::AtomicBool;
use std::time::Instant;

#[derive(Clone, Debug)]
pub struct Counterexample {
    pub inputs: Vec<(String, String)>,
    /// At the failing line.
    pub values: Vec<(String, String)>,
    pub diagnosis: Diagnosis,
    pub culprit: Option<Culprit>,
    /// The lines that the run goes through, in the file that the Coma was generated from.
    pub path: Vec<Place>,
    /// What the run takes functions with no definition to give.
    pub meanings: Vec<(String, String)>,
}

/// The part of the assertion that is false in a failing run.
#[derive(Clone, Debug)]
pub struct Culprit {
    pub label: Label,
    /// The predicates whose definitions hold it, outermost first.
    pub definitions: Vec<String>,
    /// The values of the quantified variables on the way to it.
    pub witnesses: Vec<(String, String)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Diagnosis {
    /// The run fails, and this command shows it, if one can.
    Fails(Option<String>),
    /// The code is right on these inputs; this annotation lets the verifier imagine otherwise.
    Weak(String, Span),
    CannotTell,
}

impl Counterexample {
    pub fn new(inputs: Vec<(String, String)>, values: Vec<(String, String)>, diagnosis: Diagnosis) -> Counterexample {
        Counterexample { inputs, values, diagnosis, culprit: None, path: Vec::new(), meanings: Vec::new() }
    }

    pub fn is_failing_run(&self) -> bool {
        matches!(self.diagnosis, Diagnosis::Fails(_))
    }
}

/// When the search is asked, which says how much it may spend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The short attempts have failed. Most such goals are true, and wait for this search: only a failing run counts.
    Early,
    /// The same with somewhat longer runs, before the long attempts.
    Second,
    /// Beside the long attempts if a core is idle, and otherwise after them. A proof cancels it.
    Thorough,
    /// The solver has a model of an exact query, so the goal is false; no attempt follows.
    Refuted,
}

/// An obligation that the attempts have not proved so far.
pub struct Open<'a> {
    pub prover: &'a Prover,
    pub background: Background<'a>,
    pub owner: &'a Owner,
    pub vc: &'a Vc,
    pub obligation: &'a Obligation,
    pub front_end: Option<&'a dyn Replay>,
    /// The VC's terms, and those of the piece.
    pub dag: Dag,
    /// The part that is not proved, under the facts of the obligation's path.
    pub piece: &'a Piece,
    pub stage: Stage,
    /// Whether one short attempt proves the obligation at this index of the VC.
    pub is_proved: &'a dyn Fn(usize) -> bool,
    pub deadline: Instant,
    pub cancel: &'a Cancel,
    /// To be cleared when a solver has to run.
    pub cached: &'a AtomicBool,
}

pub trait Refuter: Sync {
    fn counterexample(&self, open: Open) -> Option<Counterexample>;
}
