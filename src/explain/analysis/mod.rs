//! What there is to say of an obligation besides a counterexample: its parts, the facts that it rests on, and the
//! quantifiers that keep the solver busy. Nothing here changes a verdict.

mod citation;
mod facts;
mod parts;
mod quantifiers;

pub use citation::Citation;
pub use parts::Part;
pub use quantifiers::{Instantiated, Loop};

use crate::coma::module::{Module, Owner};
use crate::logic::dag::TermId;
use crate::prove::strategy::{Attempt, Effort};
use crate::prove::task::Task;
use crate::prove::{Outcome, Prover, Run, Verdict};
use crate::smt::{self, Background, Named};
use crate::solver::{Allowance, Reply, Script, Tuning};
use crate::source::Name;
use crate::vc::{self, Assumption, Doubts, Reasons, Vc};
use crate::workspace::Loaded;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

const SLOW: Duration = Duration::from_secs(1);

pub struct Analysis {
    pub goal: Citation,
    /// The goal over the values at its place.
    pub formula: String,
    /// Empty where the goal does not split.
    pub parts: Vec<Part>,
    pub facts: Vec<Citation>,
    /// The solver proved the goal from these facts. Otherwise they only share a variable with it.
    pub is_core: bool,
    /// Most instances first.
    pub quantifiers: Vec<Instantiated>,
    pub loops: Vec<Loop>,
}

/// It is open, or the first attempts did not prove it, or it took long.
pub fn is_troubled(outcome: &Outcome) -> bool {
    !outcome.verdict.is_proved() || outcome.effort >= Effort::Short || outcome.time >= SLOW
}

/// `outcome` is from a run on the same text. `None` if the file has no such obligation.
pub fn analyse(prover: &Prover, run: &Run, loaded: &Loaded, outcome: &Outcome) -> Option<Analysis> {
    let (module, owner) = super::declarations(&loaded.modules).nth(outcome.position.0)?;
    let plain = vc::generate(module, owner, run.form).ok()?;
    let stated = plain.obligations.get(outcome.position.1).filter(|each| each.clause == outcome.clause)?;
    let mut study = Study::new(prover, run, module, owner, outcome)?;
    let flagged = &study.vc.obligations[outcome.position.1];
    let whole = Task::new(study.vc.paths.facts(flagged.path), flagged.goal);

    let parts = study.parts(&whole);
    let hardest = parts.iter().find(|(_, proved)| !proved).map_or(&whole, |(task, _)| task);
    let core = if outcome.verdict.is_proved() { study.core(&whole) } else { None };
    let is_profiled = is_troubled(outcome) && outcome.verdict != Verdict::Refuted;
    let (quantifiers, loops) = if is_profiled { study.profile(hardest) } else { Default::default() };
    Some(Analysis {
        goal: study.cite_goal(),
        formula: citation::formula(&plain.dag, stated.goal),
        is_core: core.is_some(),
        facts: core.unwrap_or_else(|| study.related(hardest)),
        parts: if parts.len() > 1 { study.cite_parts(&parts) } else { Vec::new() },
        quantifiers,
        loops,
    })
}

/// What a flag of the VC stands for.
struct Assumed {
    assumption: Assumption,
    fact: TermId,
}

/// One obligation, in a VC that assumes each clause under a flag of its own.
struct Study<'a> {
    prover: &'a Prover,
    run: &'a Run<'a>,
    module: &'a Module,
    owner: &'a Owner,
    outcome: &'a Outcome,
    vc: Vc,
    /// By flag, which is the order in which they are assumed.
    assumed: BTreeMap<TermId, Assumed>,
}

impl<'a> Study<'a> {
    fn new(
        prover: &'a Prover,
        run: &'a Run<'a>,
        module: &'a Module,
        owner: &'a Owner,
        outcome: &'a Outcome,
    ) -> Option<Study<'a>> {
        let met = RefCell::new(Vec::new());
        let number = |assumption: &Assumption| {
            met.borrow_mut().push(*assumption);
            Reasons::from([met.borrow().len() - 1])
        };
        let mut doubts = Some(Doubts::new(&number).by_part());
        let vc = vc::generate_doubting(module, owner, run.form, &mut doubts).ok()?;
        let mut assumed = BTreeMap::new();
        for flag in doubts?.flags {
            let assumption = met.borrow()[*flag.reasons.first()?];
            assumed.insert(flag.variable, Assumed { assumption, fact: flag.fact });
        }
        Some(Study { prover, run, module, owner, outcome, vc, assumed })
    }

    fn background(&self) -> Background<'a> {
        Background::new(self.module, self.owner.facts)
    }

    fn timeout(&self) -> Duration {
        self.run.timeout.unwrap_or(self.prover.settings.timeout)
    }

    /// The flags in the task's facts, in order.
    fn flags(&self, task: &Task) -> Vec<TermId> {
        let flags: Vec<TermId> = self.assumed.keys().copied().collect();
        self.vc.dag.occurring(&flags, task.facts.iter().copied())
    }

    /// Its terms are the facts, the negated goal, and then `flags`.
    fn encode(&mut self, task: &Task, attempt: &Attempt, flags: &[TermId]) -> Option<Named> {
        let background = self.background();
        let others = [&[self.vc.dag.not(task.goal)], flags].concat();
        smt::encode_named(&mut self.vc.dag, background, attempt.encoding, &task.facts, &others).ok()
    }

    /// Asks Z3's incremental solver, with one more setting before the others.
    fn ask(&self, script: &Script, setting: &str, tuning: Tuning, deadline: Instant) -> Reply {
        let settings = Name::new(&format!("{setting} {}", tuning.settings)).as_str();
        let tuning = Tuning { settings, tactic: None, ..tuning };
        let solvers = &self.prover.solvers;
        solvers.ask(solvers.z3(), script, &tuning, Allowance::Until(deadline), self.run.cancel).remove(0)
    }
}
