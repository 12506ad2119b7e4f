//! VCs as text, as SMT-LIB and as size figures.

use super::owner::{batch, batches};
use crate::coma::module::{Module, Owner};
use crate::smt::{self, Background};
use crate::solver::Script;
use crate::source::{Diagnostic, Result};
use crate::vc::{self, Form, Vc};
use std::sync::Arc;
use std::time::Instant;

#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Stats {
    /// Distinct nodes of the VCs.
    pub nodes: usize,
    /// Of the text that the first attempt sends to the solver.
    pub smt_bytes: usize,
    pub obligations: usize,
    /// From typed Coma to VCs.
    pub generation_seconds: f64,
    /// From VCs to SMT-LIB.
    pub encoding_seconds: f64,
}

fn owners(modules: &[Arc<Module>]) -> impl Iterator<Item = (&Module, &Owner)> {
    modules.iter().flat_map(|module| module.owners.iter().map(move |owner| (&**module, owner)))
}

fn title(module: &Module, owner: &Owner) -> String {
    module.name.map_or(owner.name.name.to_string(), |name| format!("{name}.{}", owner.name.name))
}

/// The size of the first attempt's scripts. Obligations that need no solver are in none.
pub fn script_bytes(module: &Module, owner: &Owner, vc: &Vc) -> Result<usize> {
    let mut dag = vc.dag.clone();
    let size = |indices: &Vec<usize>| {
        let script = batch(vc, indices).script(&mut dag, Background::new(module, owner.facts));
        script.map(|script| script.text().len()).map_err(|limit| Diagnostic::error(owner.name.span, limit))
    };
    batches(vc).iter().map(size).sum()
}

pub fn text(modules: &[Arc<Module>], form: Form) -> Result<String> {
    let mut text = String::new();
    for (module, owner) in owners(modules) {
        let mut vc = vc::generate(module, owner, form)?;
        let formula = vc.formula();
        text += &format!(
            "goal {}: (* {} obligation(s) *)\n{}\n\n",
            title(module, owner),
            vc.obligations.len(),
            vc.dag.display(formula)
        );
    }
    Ok(text)
}

/// Each `check-sat` answers `unsat` if its obligation holds. Each has a context of its own: cvc5 takes a second
/// question only under an option that Z3 refuses.
pub fn smt_lib(modules: &[Arc<Module>], form: Form) -> Result<String> {
    let encoding = super::strategy::EXPORTED;
    let mut text = String::new();
    for (module, owner) in owners(modules) {
        let mut vc = vc::generate(module, owner, form)?;
        for index in batches(&vc).into_iter().flatten() {
            let obligation = &vc.obligations[index];
            let negated = vc.dag.not(obligation.goal);
            let background = Background::new(module, owner.facts);
            let query = smt::encode(&mut vc.dag, background, encoding, &vc.paths.facts(obligation.path), &[negated])
                .map_err(|limit| Diagnostic::error(owner.name.span, limit))?;
            let script = Script::single(query.assertions(), query.theories);
            text += &format!("; {}\n{}(reset)\n", title(module, owner).escape_debug(), script.text());
        }
    }
    Ok(text)
}

pub fn stats(modules: &[Arc<Module>], form: Form) -> Result<Stats> {
    let mut stats = Stats::default();
    for (module, owner) in owners(modules) {
        let started = Instant::now();
        let mut vc = vc::generate(module, owner, form)?;
        stats.generation_seconds += started.elapsed().as_secs_f64();
        let started = Instant::now();
        stats.smt_bytes += script_bytes(module, owner, &vc)?;
        stats.encoding_seconds += started.elapsed().as_secs_f64();
        stats.obligations += vc.obligations.len();
        stats.nodes += vc.nodes();
    }
    Ok(stats)
}
