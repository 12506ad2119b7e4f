//! The facts that matter: an unsat core for a proof, and for an open goal those that speak of its variables.

use super::{Citation, Study};
use crate::logic::dag::{Op, TermId};
use crate::prove::steps::Step;
use crate::prove::strategy::{self, Attempt, Effort};
use crate::prove::task::Task;
use crate::smt::Provenance;
use crate::solver::{self, Family, Script, Tuning};
use rustc_hash::FxHashSet;
use std::fmt::Write;
use std::time::Instant;

/// Steps on one branch.
const DEEPEST: usize = 16;
/// A larger core is left as the solver gave it.
const MOST_MINIMISED: usize = 32;
/// For a proof with one fact fewer, in the solver's resource units.
const MINIMISING_BUDGET: u64 = 20_000;
const MOST_RELATED: usize = 12;
/// Starts the constant that switches a fact on. No symbol of a query has its last character.
const SWITCH: &str = "fact%";

#[derive(Clone, Copy, PartialEq)]
enum Fact {
    Flag(TermId),
    Axiom(Provenance),
}

impl Study<'_> {
    /// `None` if Z3 finds no proof with the facts named.
    pub(super) fn core(&mut self, whole: &Task) -> Option<Vec<Citation>> {
        let mut facts = self.core_of(whole, Instant::now() + self.timeout())?;
        facts.sort_by_key(|fact| if let Fact::Flag(flag) = fact { (false, Some(*flag)) } else { (true, None) });
        let cite = |fact| match fact {
            Fact::Flag(flag) => Some(self.cite_flag(flag)),
            Fact::Axiom(provenance) => self.cite_provenance(provenance),
        };
        Some(distinct(facts.into_iter().filter_map(cite)))
    }

    fn core_of(&mut self, task: &Task, deadline: Instant) -> Option<Vec<Fact>> {
        let rounds: [(Effort, &[Step]); 3] = [
            (Effort::Parts, &[Step::Split, Step::Unfold]),
            (Effort::Short, &[Step::Witness, Step::Count, Step::Cases, Step::Enumerate]),
            (Effort::Long, &[]),
        ];
        for (effort, steps) in rounds {
            for attempt in strategy::attempts(effort).iter().filter(|attempt| attempt.family == Family::Z3) {
                if Instant::now() >= deadline || self.run.cancel.is_cancelled() {
                    return None;
                }
                if let Some(core) = self.attempt(task, attempt, deadline) {
                    return Some(core);
                }
            }
            let mut steps = steps.iter().filter(|_| task.lineage.len() < DEEPEST);
            if let Some(parts) = steps.find_map(|step| step.apply(&mut self.vc.dag, self.module, task)) {
                let cores: Option<Vec<Vec<Fact>>> = parts.iter().map(|part| self.core_of(part, deadline)).collect();
                return Some(cores?.concat());
            }
        }
        None
    }

    fn attempt(&mut self, task: &Task, attempt: &Attempt, deadline: Instant) -> Option<Vec<Fact>> {
        let flags = self.flags(task);
        let named = self.encode(task, attempt, &flags)?;
        let (stated, flag_terms) = named.terms.split_at(named.terms.len() - flags.len());
        let mut switched: Vec<(Fact, &str)> = Vec::new();
        switched.extend(flags.iter().zip(flag_terms).map(|(&flag, term)| (Fact::Flag(flag), term.text.as_str())));
        let mut text = named.declarations.clone();
        for formula in named.axioms.iter().chain(stated) {
            match formula.provenance {
                Some(provenance) => switched.push((Fact::Axiom(provenance), &formula.text)),
                None => text.extend(["(assert ", &formula.text, ")\n"]),
            }
        }
        for (index, (_, formula)) in switched.iter().enumerate() {
            let _ = writeln!(text, "(declare-fun {SWITCH}{index} () Bool)\n(assert (=> {SWITCH}{index} {formula}))");
        }

        let core_within = |allowed: &[usize], tuning: Tuning| -> Option<Vec<usize>> {
            let assuming = allowed.iter().map(|index| format!("{SWITCH}{index}")).collect::<Vec<_>>().join(" ");
            let step = solver::Step { before: text.clone(), assuming, after: "(get-unsat-core)\n".to_owned() };
            let script = Script { steps: vec![step], theories: named.theories };
            // Z3 4.8.12 refuses the standard `produce-unsat-cores` once a context exists.
            let found = self.ask(&script, "unsat_core=true", tuning, deadline).core(SWITCH)?;
            Some(allowed.iter().copied().filter(|index| found.contains(index)).collect())
        };
        let mut core = core_within(&(0..switched.len()).collect::<Vec<_>>(), attempt.tuning)?;
        let brief = Tuning { budget: MINIMISING_BUDGET, ..attempt.tuning };
        let doubted = if core.len() <= MOST_MINIMISED { core.clone() } else { Vec::new() };
        for index in doubted {
            let others: Vec<usize> = core.iter().copied().filter(|&other| other != index).collect();
            if others.len() < core.len() {
                core = core_within(&others, brief).unwrap_or(core);
            }
        }
        Some(core.into_iter().map(|index| switched[index].0).collect())
    }

    /// The latest facts that share a variable with the claim.
    pub(super) fn related(&self, task: &Task) -> Vec<Citation> {
        let dag = &self.vc.dag;
        let mut variables = dag.reachable(task.claim(), &mut FxHashSet::default());
        variables.retain(|&term| matches!(dag.op(term), Op::Variable(..)));
        let is_related = |flag: &TermId| !dag.occurring(&variables, [self.assumed[flag].fact]).is_empty();
        let mut latest: Vec<TermId> =
            self.flags(task).into_iter().rev().filter(is_related).take(MOST_RELATED).collect();
        latest.reverse();
        distinct(latest.into_iter().map(|flag| self.cite_flag(flag)))
    }
}

fn distinct(citations: impl Iterator<Item = Citation>) -> Vec<Citation> {
    let mut kept = Vec::new();
    for citation in citations {
        if !kept.contains(&citation) {
            kept.push(citation);
        }
    }
    kept
}
