//! What a run adds to a file's verdicts on request: analyses of obligations, and the annotations that are unused.

use crate::coma::module::Module;
use crate::explain::{self, analysis};
use crate::prove::{FileOutcome, Outcome, Prover, Run};
use crate::report::analysis::AnalysisReport;
use crate::source::Diagnostic;
use crate::workspace::{Input, Loaded};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Of one file, for a report.
const MOST_TROUBLED: usize = 10;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Analysed {
    #[default]
    None,
    /// The first few that are open or slow.
    Troubled,
    All,
}

fn reloaded(prover: &Prover, file: &FileOutcome) -> Option<Loaded> {
    let is_whole = !file.diagnostics.iter().any(Diagnostic::is_error);
    prover.load(file.document.as_ref().filter(|_| is_whole)?).ok()
}

/// With the indices of their outcomes.
pub(super) fn analyses(
    prover: &Prover,
    run: &Run,
    file: &FileOutcome,
    which: Analysed,
) -> Vec<(usize, AnalysisReport)> {
    let mut chosen: Vec<(usize, &Outcome)> = file.outcomes.iter().enumerate().collect();
    match which {
        Analysed::None => return Vec::new(),
        Analysed::Troubled => {
            chosen.retain(|(_, outcome)| analysis::is_troubled(outcome) && !(run.stopped)());
            chosen.sort_by_key(|(_, outcome)| outcome.verdict.is_proved());
            chosen.truncate(MOST_TROUBLED);
        }
        Analysed::All => {}
    }
    let Some(loaded) = (!chosen.is_empty()).then(|| reloaded(prover, file)).flatten() else { return Vec::new() };
    let analyse = |(index, outcome)| {
        Some((index, AnalysisReport::of(analysis::analyse(prover, run, &loaded, outcome)?, prover.sources())))
    };
    chosen.into_par_iter().with_max_len(1).filter_map(analyse).collect()
}

/// `imported` is what [`imported`] gave.
pub(super) fn warn_of_unused(prover: &Prover, run: &Run, file: &mut FileOutcome, imported: &FxHashSet<PathBuf>) {
    let Some(loaded) = reloaded(prover, file) else { return };
    let is_imported = Path::new(&file.path).canonicalize().is_ok_and(|real| imported.contains(&real));
    file.diagnostics.extend(explain::unused(prover, run, &loaded, &file.outcomes, is_imported));
}

/// The real paths of the files that these use, directly or not.
pub(super) fn imported(prover: &Prover, inputs: Vec<&Input>) -> FxHashSet<PathBuf> {
    let of_input = |input: &Input| {
        let Ok(loaded) = prover.workspace.read(input).and_then(|document| prover.load(&document)) else {
            return Vec::new();
        };
        let mut seen: FxHashSet<*const Module> = loaded.modules.iter().map(Arc::as_ptr).collect();
        let mut waiting: Vec<&Arc<Module>> = loaded.modules.iter().flat_map(|module| &module.used).collect();
        let mut found = Vec::new();
        while let Some(module) = waiting.pop() {
            if !module.standard && seen.insert(Arc::as_ptr(module)) {
                waiting.extend(&module.used);
                found.extend(
                    module.file().and_then(|file| std::fs::canonicalize(&prover.sources().get(file).path).ok()),
                );
            }
        }
        found
    };
    prover.install(|| inputs.into_par_iter().flat_map_iter(of_input).collect())
}
