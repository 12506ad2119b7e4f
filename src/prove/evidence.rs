//! What `proved` rests on. Only a solver's `unsat` or a rule of this file makes a [`Proof`], and only a proof makes
//! the [`Evidence`] that a proved verdict holds.

use crate::logic::dag::{Dag, TRUE, TermId};
use crate::smt::{self, Background};
use crate::solver::{Family, Script, Tuning, Unsat};
use crate::source::Name;
use crate::vc::{PathId, Paths};
use std::sync::Arc;

/// The ways in which comav closes a goal by itself, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    /// The goal simplifies to `true`.
    Simplified,
    /// A fact of its path simplifies to `false`.
    Unreachable,
    /// Its path states it, or states a formula and its negation.
    Stated,
    /// Steps made it into goals that these rules close.
    Parts,
}

impl Rule {
    pub fn name(self) -> &'static str {
        match self {
            Rule::Simplified => "simplified",
            Rule::Unreachable => "unreachable",
            Rule::Stated => "stated",
            Rule::Parts => "parts",
        }
    }
}

/// A question that a solver answered `unsat`, kept so that another can be asked the same.
#[derive(Clone, Debug)]
pub struct Leaf {
    pub unsat: Unsat,
    pub family: Family,
    pub script: Arc<Script>,
    pub step: usize,
    pub tuning: Tuning,
}

#[derive(Clone, Debug)]
pub struct Proof {
    rule: Rule,
    /// With none, the rule is the whole proof.
    leaves: Vec<Leaf>,
}

impl Proof {
    fn by_rule(rule: Rule) -> Proof {
        Proof { rule, leaves: Vec::new() }
    }

    pub fn by_solver(leaf: Leaf) -> Proof {
        Proof { rule: Rule::Parts, leaves: vec![leaf] }
    }

    /// The rules that need only a glance.
    pub fn trivial(paths: &Paths, path: PathId, goal: TermId) -> Option<Proof> {
        if goal == TRUE {
            Some(Proof::by_rule(Rule::Simplified))
        } else if paths.is_impossible(path) {
            Some(Proof::by_rule(Rule::Unreachable))
        } else {
            None
        }
    }

    /// A proof of each goal that follows from the facts of its path by their form alone.
    pub fn stated(
        dag: &mut Dag,
        background: Background,
        paths: &Paths,
        goals: &[(PathId, TermId)],
    ) -> Vec<Option<Proof>> {
        let evident = smt::evident(dag, background, paths, goals);
        evident.into_iter().map(|evident| evident.then(|| Proof::by_rule(Rule::Stated))).collect()
    }

    /// From a proof of every part that a step left, or the first part's reason for having none.
    pub(super) fn of_parts<Why>(parts: impl IntoIterator<Item = Result<Proof, Why>>) -> Result<Proof, Why> {
        let mut whole = Proof::by_rule(Rule::Parts);
        for part in parts {
            whole.leaves.extend(part?.leaves);
        }
        Ok(whole)
    }

    pub fn leaves(&self) -> &[Leaf] {
        &self.leaves
    }

    /// `confirmed` says that another solver has proved it too.
    pub(super) fn into_evidence(self, confirmed: bool) -> Evidence {
        // Z3 is tried first, so any other solver is the one that the proof needed.
        let needed = self.leaves.iter().max_by_key(|leaf| leaf.family != Family::Z3);
        match needed {
            Some(leaf) => Evidence { basis: Basis::Solver(leaf.unsat.solver()), confirmed, trouble: None },
            None => Evidence { basis: Basis::Rule(self.rule), confirmed: false, trouble: None },
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Rule(Rule),
    Solver(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Evidence {
    basis: Basis,
    confirmed: bool,
    trouble: Option<Name>,
}

impl Evidence {
    pub fn basis(self) -> Basis {
        self.basis
    }

    pub(super) fn unconfirmed_for(self, trouble: Name) -> Evidence {
        Evidence { trouble: Some(trouble), ..self }
    }

    /// How the second solver failed, if it did.
    pub fn trouble(self) -> Option<Name> {
        self.trouble
    }

    pub fn is_confirmed(self) -> bool {
        self.confirmed
    }
}
