//! Proves the declarations of a file's modules, on all cores.

use super::assumptions::Declaration;
use super::{Outcome, Prover, Run};
use crate::coma::module::{Errors, Module, Owner, Subject};
use crate::coma::program::ExprKind;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

impl Prover {
    /// The outcomes in source order, and the errors of declarations whose VC is past the limits.
    pub fn verify_modules(&self, modules: &[Arc<Module>], run: Run) -> (Vec<Outcome>, Errors) {
        let mut declarations = Vec::new();
        for module in modules {
            declarations.extend(module.owners.iter().map(|owner| Declaration { module, owner, outcomes: Vec::new() }));
        }
        let errors = self.prove_declarations(&run, &mut declarations, &|_| true);
        let outcomes = declarations.iter().flat_map(|declaration| &declaration.outcomes);
        let wanted: FxHashSet<(usize, usize)> = outcomes.map(|outcome| outcome.position).collect();
        if let Some(grounds) = run.grounds {
            let needed = leaned_on(&declarations);
            let unwanted = |_: &Owner, outcome: &Outcome| !wanted.contains(&outcome.position) && grounds(outcome);
            let quiet = Run { wanted: &unwanted, failed: &|_| (), refuter: None, ..run };
            self.prove_declarations(&quiet, &mut declarations, &|ordinal| needed.contains(&ordinal));
        }
        if run.assumptions {
            self.find_assumptions(&run, &mut declarations);
        }
        let outcomes = declarations.into_iter().flat_map(|declaration| declaration.outcomes);
        (outcomes.filter(|outcome| wanted.contains(&outcome.position)).collect(), errors)
    }

    fn prove_declarations(
        &self,
        run: &Run,
        declarations: &mut [Declaration],
        takes: &(dyn Fn(usize) -> bool + Sync),
    ) -> Errors {
        let taken = declarations.par_iter_mut().enumerate().with_max_len(1).filter(|(ordinal, _)| takes(*ordinal));
        let prove = |(ordinal, declaration): (usize, &mut Declaration)| {
            let outcomes = self.prove_owner(run, declaration.module, declaration.owner, ordinal);
            outcomes.map(|outcomes| declaration.outcomes.extend(outcomes)).err()
        };
        taken.filter_map(prove).collect()
    }
}

/// The declarations that have a proof, and those that such a proof could rest on: lemmas, and what they call.
fn leaned_on(declarations: &[Declaration]) -> FxHashSet<usize> {
    let mut handlers = FxHashMap::default();
    let mut waiting = Vec::new();
    for (ordinal, declaration) in declarations.iter().enumerate() {
        if let Subject::Handler(global) = &declaration.owner.subject {
            handlers.insert(global.handler().signature.id, ordinal);
        }
        if declaration.outcomes.iter().any(|outcome| outcome.verdict.is_proved()) {
            waiting.push(ordinal);
        }
    }
    let last = waiting.last().copied().unwrap_or(0);
    waiting.extend((0..last).filter(|&ordinal| declarations[ordinal].fact().is_some()));
    let mut found = FxHashSet::default();
    while let Some(ordinal) = waiting.pop() {
        if found.insert(ordinal)
            && let Subject::Handler(global) = &declarations[ordinal].owner.subject
        {
            global.handler().body.walk(&mut |expr| match &expr.kind {
                ExprKind::Global(callee) => waiting.extend(handlers.get(&callee.handler().signature.id)),
                ExprKind::Local(callee) => waiting.extend(handlers.get(&callee.id)),
                _ => {}
            });
        }
    }
    found
}
