//! Cuts a question that a solver has answered down to the assertions that it needed.
//!
//! A second solver that is lost among all the axioms mostly finds its way among those few. Assertions are only
//! dropped, so its `unsat` holds of the whole question, whatever the first solver claims to have needed.

use super::batch::Setting;
use super::evidence::Leaf;
use crate::solver::{Allowance, Backend, Family, Reply, Script, Step, Tuning};
use crate::source::Name;
use std::fmt::Write;

/// Starts the name of the Boolean that turns one assertion on.
const SWITCH: &str = "needed";
/// Switches change the solver's course, so it gets more than it took.
const BUDGET_FACTOR: u64 = 3;

/// One question, a command to a line.
pub struct Commands<'l> {
    leaf: &'l Leaf,
    question: Step,
}

fn asserted(line: &str) -> Option<&str> {
    line.strip_prefix("(assert ")?.strip_suffix(')')
}

impl<'l> Commands<'l> {
    /// `None` for a question without quantifiers, which has little to lose, or with a string, which may span lines.
    pub fn of(leaf: &'l Leaf) -> Option<Commands<'l>> {
        let question = leaf.script.asking(&[leaf.step]).steps.pop()?;
        (question.before.contains("(forall ") && !question.before.contains('"')).then_some(Commands { leaf, question })
    }

    /// Asks `prover`, which answered it, again, and for the switches that it needs.
    pub fn ask_for_core(&self, setting: Setting, prover: &dyn Backend) -> Option<Reply> {
        // Z3 4.8.12 refuses the standard option once a context exists. Unless it is incremental, cvc5 names them all.
        let (option, request) = match prover.family() {
            Family::Z3 => ("unsat_core=true", "(get-unsat-core)\n"),
            Family::Cvc5 => ("produce-unsat-assumptions=true incremental=true", "(get-unsat-assumptions)\n"),
            Family::Other => return None,
        };
        let mut step = Step { assuming: self.question.assuming.clone(), after: request.to_owned(), ..Step::default() };
        for (index, line) in self.question.before.lines().enumerate() {
            let switch = format!("{SWITCH}{index}");
            let _ = match asserted(line) {
                Some(formula) => {
                    step.assuming.extend([" ", &switch]);
                    writeln!(step.before, "(declare-const {switch} Bool)\n(assert (=> {switch} {formula}))")
                }
                None => writeln!(step.before, "{line}"),
            };
        }
        let Tuning { settings, budget, seed, .. } = self.leaf.tuning;
        let settings = Name::new(&format!("{option} {settings}")).as_str();
        let tuning = Tuning { settings, tactic: None, budget: BUDGET_FACTOR * budget, seed };
        let script = Script { steps: vec![step], theories: self.leaf.script.theories };
        let allowed = Allowance::EachStep(setting.timeout / 4);
        setting.prover.solvers.ask(prover, &script, &tuning, allowed, setting.cancel).pop()
    }

    /// The question with only the assertions that `core` names.
    pub fn within(&self, core: &Reply) -> Option<Script> {
        let needed = core.core(SWITCH)?;
        let mut step = Step { assuming: self.question.assuming.clone(), ..Step::default() };
        for (index, line) in self.question.before.lines().enumerate() {
            if asserted(line).is_none() || needed.contains(&index) {
                step.before.extend([line, "\n"]);
            }
        }
        Some(Script { steps: vec![step], theories: self.leaf.script.theories })
    }
}
