//! Asks Z3 about formulas directly, with a small budget and no portfolio.

use comav::coma::module::Module;
use comav::logic::dag::{Dag, TermId};
use comav::smt::{self, Background, Encoding};
use comav::solver::{Answer, Script, Step, Tuning};

/// How to ask: settings, a tactic, and its budget in Z3's resource units.
pub struct Method {
    pub encoding: Encoding,
    pub tuning: Tuning,
}

pub const MATCHING: Method = Method {
    encoding: Encoding::DEFAULT,
    tuning: Tuning { settings: "auto_config=false smt.mbqi=false", tactic: None, budget: 20_000, seed: 0 },
};

/// Whether each formula is satisfiable on its own, and whether `sat` is evidence.
pub fn satisfiable(dag: &mut Dag, module: &Module, formulas: &[TermId], method: &Method) -> (Vec<Answer>, bool) {
    let background = Background::new(module, module.scope.theory.facts().len());
    let query = smt::encode(dag, background, method.encoding, &[], formulas).unwrap();
    let mut opening = query.preamble.clone();
    let step = |term: &String| Step {
        before: std::mem::take(&mut opening) + &format!("(push 1)(assert {term})"),
        after: "(pop 1)".to_owned(),
        ..Step::default()
    };
    let script = Script { steps: query.terms.iter().map(step).collect(), theories: query.theories };
    (crate::common::ask_z3(&script, &method.tuning), query.exact)
}
