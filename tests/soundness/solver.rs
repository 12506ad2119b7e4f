//! Asks Z3 about formulas directly, with a small budget and no portfolio.

use comav::coma::module::Module;
use comav::logic::dag::{Dag, TermId};
use comav::prove::solver::{Answer, Workers, answer};
use comav::smt::{self, Background, Encoding};
use std::rc::Rc;
use std::time::{Duration, Instant};

thread_local! {
    /// A worker dies with the thread that started it, so tests cannot share them.
    static WORKERS: Rc<Workers> = Rc::new(Workers::new(env!("CARGO_BIN_EXE_comav").into(), 2048));
}

/// How to ask: settings, the command that checks, and its budget in Z3's resource units.
pub struct Method {
    pub encoding: Encoding,
    pub options: &'static str,
    pub check: &'static str,
    pub budget: u32,
}

pub const MATCHING: Method = Method {
    encoding: Encoding::DEFAULT,
    options: "(set-option :auto_config false)(set-option :smt.mbqi false)",
    check: "(check-sat)",
    budget: 20_000,
};

/// Whether each formula is satisfiable on its own, and whether `sat` is evidence.
pub fn satisfiable(dag: &mut Dag, module: &Module, formulas: &[TermId], method: &Method) -> (Vec<Answer>, bool) {
    let background = Background { module, facts: module.scope.theory.facts().len() };
    let query = smt::encode(dag, background, method.encoding, &[], formulas).unwrap();
    let Method { options, check, budget, .. } = method;
    let workers = WORKERS.with(Rc::clone);
    let (mut session, mut opening) = (workers.session(), format!("{options}{}", query.preamble));
    let ask = |term: &String| {
        let commands = std::mem::take(&mut opening)
            + &format!("(push 1)(assert {term})(set-option :rlimit {budget}){check}(set-option :rlimit 0)(pop 1)");
        let reply = session.ask(&commands, Instant::now() + Duration::from_secs(300));
        reply.and_then(|text| answer(&text)).unwrap_or_else(|failure| panic!("{failure}\n{commands}"))
    };
    (query.terms.iter().map(ask).collect(), query.exact)
}
