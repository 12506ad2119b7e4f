//! cvc5: its settings and budgets, and the queries that it supports only as an experiment.

use super::backend::{Backend, Distrust, Family, Session};
use super::pool::Pool;
use super::process::Wait;
use super::script::options;
use super::{Failure, Script, Tuning};
use crate::smt::Theories;
use crate::source::Name;

pub struct Cvc5(pub Pool);

impl Backend for Cvc5 {
    fn name(&self) -> Name {
        "cvc5".into()
    }

    fn family(&self) -> Family {
        Family::Cvc5
    }

    fn identity(&self, wait: Wait) -> Result<String, Failure> {
        Ok(format!("cvc5 {}", self.0.version(wait)?))
    }

    fn distrust(&self, theories: Theories, _: Wait) -> Result<Option<Distrust>, Failure> {
        Ok(distrust(theories))
    }

    fn write(&self, script: &Script, tuning: &Tuning) -> Vec<String> {
        write(script, tuning)
    }

    fn open(&self) -> Box<dyn Session + '_> {
        Box::new(self.0.session())
    }
}

pub(super) fn distrust(theories: Theories) -> Option<Distrust> {
    let what = if theories.unusual_floats {
        "floats of other than 32 or 64 bits"
    } else if theories.constant_arrays {
        "constant arrays"
    } else {
        return None;
    };
    Some(Distrust { reason: format!("cvc5 supports {what} only as an experiment"), unsat: true })
}

pub(super) fn write(script: &Script, tuning: &Tuning) -> Vec<String> {
    let mut opening = options(&format!("incremental={} rlimit-per={}", script.is_incremental(), tuning.budget));
    opening += &options(tuning.settings);
    if tuning.seed != 0 {
        opening += &options(&format!("seed={0} sat-random-seed={0}", tuning.seed));
    }
    opening += "(set-logic ALL)\n";
    let text = |step: &super::Step| std::mem::take(&mut opening) + &step.before + &step.question() + &step.after;
    script.steps.iter().map(text).collect()
}
