//! VCs as text, as SMT-LIB and as size figures.

use super::owner::{batch, batches};
use crate::coma::module::{Module, Owner};
use crate::smt::Background;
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

/// The scripts of the first attempt, each for a fresh context. Obligations that simplify to `true` have none.
pub fn scripts(module: &Module, owner: &Owner, vc: &Vc) -> Result<Vec<Vec<String>>> {
    let (background, mut dag) = (Background { module, facts: owner.facts }, vc.dag.clone());
    let script = |indices: &Vec<usize>| {
        batch(vc, indices).script(&mut dag, background, 0).map_err(|limit| Diagnostic::error(owner.name.span, limit))
    };
    batches(vc).iter().map(script).collect()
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

/// Each `check-sat` answers `unsat` if its obligation holds.
pub fn smt_lib(modules: &[Arc<Module>], form: Form) -> Result<String> {
    let mut text = String::new();
    for (module, owner) in owners(modules) {
        for script in scripts(module, owner, &vc::generate(module, owner, form)?)? {
            text += &format!("; {}\n", title(module, owner));
            // Z3's settings and our budgets would only get in another solver's way.
            text += "(set-logic ALL)\n";
            script
                .iter()
                .flat_map(|step| step.lines())
                .filter(|line| !line.starts_with("(set-option"))
                .for_each(|line| text.extend([line, "\n"]));
            text += "(reset)\n";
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
        stats.smt_bytes += scripts(module, owner, &vc)?.iter().flatten().map(String::len).sum::<usize>();
        stats.encoding_seconds += started.elapsed().as_secs_f64();
        stats.obligations += vc.obligations.len();
        stats.nodes += vc.nodes();
    }
    Ok(stats)
}
