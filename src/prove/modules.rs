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
        let own = declarations.len();
        for module in self.judged_imports(modules, &run) {
            declarations.extend(module.owners.iter().map(|owner| Declaration { module, owner, outcomes: Vec::new() }));
        }
        if run.grounds.is_some() || declarations.len() > own {
            let needed = leaned_on(&declarations, own);
            let unwanted = |_: &Owner, outcome: &Outcome| {
                let is_imported = outcome.position.0 >= own;
                is_imported
                    || !wanted.contains(&outcome.position) && run.grounds.is_some_and(|grounds| grounds(outcome))
            };
            let quiet = Run { wanted: &unwanted, failed: &|_| (), refuter: None, language: None, ..run };
            self.prove_declarations(&quiet, &mut declarations, &|ordinal| {
                needed.contains(&ordinal) && (ordinal >= own || run.grounds.is_some())
            });
        }
        if run.assumptions {
            self.find_assumptions(&run, &mut declarations);
        }
        let outcomes = declarations.into_iter().flat_map(|declaration| declaration.outcomes);
        (outcomes.filter(|outcome| wanted.contains(&outcome.position)).collect(), errors)
    }

    /// The modules of other judged files that these use, directly or not.
    fn judged_imports<'m>(&self, modules: &'m [Arc<Module>], run: &Run) -> Vec<&'m Module> {
        let mut seen: FxHashSet<*const Module> = modules.iter().map(Arc::as_ptr).collect();
        let mut waiting: Vec<&Arc<Module>> = modules.iter().flat_map(|module| &module.used).collect();
        let mut found = Vec::new();
        while let Some(module) = waiting.pop() {
            if !module.standard && seen.insert(Arc::as_ptr(module)) {
                waiting.extend(&module.used);
                if module.file().is_some_and(|file| (run.is_judged)(&self.sources().get(file).path)) {
                    found.push(&**module);
                }
            }
        }
        found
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
/// Those from `own` on are of other files.
fn leaned_on(declarations: &[Declaration], own: usize) -> FxHashSet<usize> {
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
    waiting.extend((0..last).chain(own..declarations.len()).filter(|&ordinal| declarations[ordinal].fact().is_some()));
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
