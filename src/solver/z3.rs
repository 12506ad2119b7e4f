//! Z3: its settings and budgets, and the versions that are wrong on floats.

use super::backend::{Backend, Distrust, Family, Session};
use super::installation::is_older;
use super::pool::Pool;
use super::process::Wait;
use super::script::options;
use super::{Failure, Script, Tuning};
use crate::smt::Theories;
use crate::source::Name;

/// The oldest version seen to be right on the queries that [`distrust`] describes.
const RIGHT_ON_FLOATS: &str = "5.5.0";

pub struct Z3(pub Pool);

impl Backend for Z3 {
    fn name(&self) -> Name {
        "z3".into()
    }

    fn family(&self) -> Family {
        Family::Z3
    }

    fn identity(&self, wait: Wait) -> Result<String, Failure> {
        self.0.version(wait)
    }

    fn distrust(&self, theories: Theories, wait: Wait) -> Result<Option<Distrust>, Failure> {
        Ok(if theories.floats { distrust(&self.0.version(wait)?, theories) } else { None })
    }

    fn write(&self, script: &Script, tuning: &Tuning) -> Vec<String> {
        write(script, tuning)
    }

    fn open(&self) -> Box<dyn Session + '_> {
        Box::new(self.0.session())
    }
}

/// Z3 4.15.4 answers `unsat` on satisfiable conversions between floats and reals, and `sat` on two NaNs under one
/// function.
pub(super) fn distrust(version: &str, theories: Theories) -> Option<Distrust> {
    let what = if theories.float_conversions {
        "conversions between floats and reals"
    } else if theories.floats_as_data {
        "floats under functions and in data"
    } else {
        return None;
    };
    is_older(version, RIGHT_ON_FLOATS).then(|| Distrust {
        reason: format!("Z3 {version} is known to give wrong answers on {what}; Z3 {RIGHT_ON_FLOATS} is needed"),
        unsat: theories.float_conversions,
    })
}

pub(super) fn write(script: &Script, tuning: &Tuning) -> Vec<String> {
    let mut opening = options(tuning.settings);
    if tuning.seed != 0 {
        opening += &options(&format!("smt.random_seed={0} sat.random_seed={0}", tuning.seed));
    }
    // A `push` selects the incremental solver, which starts fastest.
    if tuning.tactic.is_none() {
        opening += "(push 1)\n";
    }
    let mut texts = Vec::with_capacity(script.steps.len());
    for step in &script.steps {
        let question = tuning.tactic.map_or_else(|| step.question(), |tactic| format!("(check-sat-using {tactic})\n"));
        // A budget in force at a `push` would have to last for the whole scope.
        let limited = format!("(set-option :rlimit {})\n{question}(set-option :rlimit 0)\n", tuning.budget);
        texts.push([&std::mem::take(&mut opening), &step.before, &limited, &step.after].map(String::as_str).concat());
    }
    texts
}
