//! Verifies many files on all cores, and hands over their reports in order as they become ready.

use super::baseline::Baseline;
use super::insight::{self, Analysed};
use super::selection::{Filter, Shard};
use crate::coma::module::Owner;
use crate::frontend::Language;
use crate::prove::{FileOutcome, Outcome, Prover, Run, STOPPED};
use crate::report::{FileReport, FileStatus, ObligationReport, Report, ShardInfo};
use crate::source::Diagnostic;
use crate::workspace::Input;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// Follows a run. It is called from several threads.
pub trait Observer: Sync {
    /// A failure that the baseline does not list, as soon as it is known.
    fn failure(&self, _obligation: &ObligationReport) {}

    /// A file is done, in any order.
    fn progress(&self) {}

    /// The reports, in the order of the inputs.
    fn file(&self, _report: &FileReport) {}
}

impl Observer for () {}

#[derive(Default)]
pub struct Verification<'a> {
    pub filters: &'a [Filter],
    pub shard: Option<Shard>,
    pub baseline: Option<&'a Baseline>,
    pub fail_fast: bool,
    pub vacuity: bool,
    /// Other seeds to prove under.
    pub stability: u32,
    /// Warns of the annotations that no proof needs.
    pub unused: bool,
    pub analysed: Analysed,
}

struct Progress {
    /// The real paths of the run's files.
    inputs: rustc_hash::FxHashSet<std::path::PathBuf>,
    /// The same of the files that they use, under `--unused`.
    imported: FxHashSet<std::path::PathBuf>,
    stopped: AtomicBool,
    /// For each filter.
    matched: Vec<AtomicBool>,
}

/// The digests of the files that a run read besides those that it verified.
fn libraries(prover: &Prover, report: &Report) -> BTreeMap<String, String> {
    let verified: FxHashSet<&str> = report.files.iter().map(|file| file.path.as_str()).collect();
    let mut files = prover.sources().all();
    files.retain(|file| {
        let path = Path::new(&file.path);
        !verified.contains(file.path.as_str()) && Language::of_path(path).is_some() && path.is_file()
    });
    files.iter().map(|file| (file.path.clone(), file.digest())).collect()
}

impl Verification<'_> {
    /// `Err` if a filter matches nothing.
    pub fn run(
        &self,
        prover: &Prover,
        inputs: Vec<Result<Input, FileOutcome>>,
        observer: &dyn Observer,
    ) -> Result<Report, String> {
        let progress = Progress {
            inputs: inputs.iter().flatten().filter_map(|input| input.path.canonicalize().ok()).collect(),
            imported: insight::imported(
                prover,
                inputs.iter().flatten().filter(|_| self.unused && inputs.len() > 1).collect(),
            ),
            stopped: AtomicBool::new(false),
            matched: self.filters.iter().map(|_| AtomicBool::new(false)).collect(),
        };
        let earlier_runs = prover.solver_runs();
        let reports = Mutex::new((Vec::new(), BTreeMap::new()));
        prover.install(|| {
            inputs.into_iter().enumerate().par_bridge().for_each(|(index, input)| {
                let report = self.file(prover, index, input, &progress, observer);
                observer.progress();
                let (ready, waiting) = &mut *reports.lock().unwrap_or_else(PoisonError::into_inner);
                waiting.insert(index, report);
                while let Some(next) = waiting.remove(&ready.len()) {
                    observer.file(&next);
                    ready.push(next);
                }
            })
        });
        let mut report = Report::new(reports.into_inner().unwrap_or_else(PoisonError::into_inner).0);
        report.summary.solver_runs = prover.solver_runs() - earlier_runs;
        report.confirm = prover.settings.confirm;
        report.partial = !self.filters.is_empty() || progress.stopped.load(Relaxed);
        report.libraries = libraries(prover, &report);
        report.shard =
            self.shard.map(|Shard { index, count }| ShardInfo { index, count, sources: self.digest(prover) });
        let complete = report.summary.errors == 0 && !progress.stopped.load(Relaxed);
        match self.filters.iter().zip(&progress.matched).find(|(_, matched)| complete && !matched.load(Relaxed)) {
            Some((filter, _)) => Err(format!("--filter {filter} matches no obligation")),
            None => Ok(report),
        }
    }

    /// Of all that decides which obligations there are.
    fn digest(&self, prover: &Prover) -> String {
        let sources = prover.sources().all().into_iter().filter(|file| Language::of_path(file.path.as_ref()).is_some());
        let mut digests: Vec<String> = sources.map(|file| file.digest()).collect();
        digests.sort();
        digests.dedup();
        let all =
            format!("{} {digests:?} {:?} {:?}", env!("CARGO_PKG_VERSION"), self.filters, prover.settings.languages);
        blake3::hash(all.as_bytes()).to_hex()[..32].to_owned()
    }

    fn file(
        &self,
        prover: &Prover,
        index: usize,
        input: Result<Input, FileOutcome>,
        progress: &Progress,
        observer: &dyn Observer,
    ) -> FileReport {
        let sources = prover.sources();
        let path = input.as_ref().map_or(String::new(), |input| input.path.to_string_lossy().into_owned());
        let stopped = || progress.stopped.load(Relaxed);
        let wanted = |owner: &Owner, outcome: &Outcome| {
            let matching = self
                .filters
                .iter()
                .zip(&progress.matched)
                .filter(|(filter, _)| filter.matches(owner, outcome, sources));
            let selected =
                matching.map(|(_, matched)| matched.store(true, Relaxed)).count() > 0 || self.filters.is_empty();
            selected && self.shard.is_none_or(|shard| shard.takes(index, outcome))
        };
        let failed = |outcome: &Outcome| {
            let obligation = ObligationReport::of(outcome.clone(), sources);
            if !self.baseline.is_some_and(|baseline| baseline.knows(&path, &obligation)) {
                progress.stopped.fetch_or(self.fail_fast, Relaxed);
                observer.failure(&obligation);
            }
        };
        // A proof that is selected may rest on an open obligation that is not.
        let is_partial = self.shard.is_some() || !self.filters.is_empty();
        let grounds = is_partial.then_some(&(|_: &Outcome| true) as &(dyn Fn(&Outcome) -> bool + Sync));
        let is_judged = |other: &str| {
            self.baseline.is_some_and(|baseline| baseline.lists(other))
                || std::fs::canonicalize(other).is_ok_and(|other| progress.inputs.contains(&other))
        };
        let run = Run {
            wanted: &wanted,
            failed: &failed,
            stopped: &stopped,
            hurries: self.baseline.is_none() && self.shard.is_none(),
            vacuity: self.vacuity,
            stability: self.stability,
            grounds,
            is_judged: &is_judged,
            language: input.as_ref().ok().and_then(|input| input.language),
            ..crate::explain::run()
        };
        let (mut outcome, clean) = match input {
            Ok(_) if stopped() => {
                let warning = Diagnostic {
                    severity: crate::source::Severity::Warning,
                    ..Diagnostic::unplaced(format!("{path} was {STOPPED}"))
                };
                (
                    FileOutcome { path: path.clone(), diagnostics: vec![warning], ..FileOutcome::default() },
                    FileStatus::Unproved,
                )
            }
            Ok(input) => (prover.verify_file(&input, run), FileStatus::Proved),
            Err(failed) => (failed, FileStatus::Error),
        };
        if self.unused {
            insight::warn_of_unused(prover, &run, &mut outcome, &progress.imported);
        }
        let analyses = insight::analyses(prover, &run, &outcome, self.analysed);
        let mut report = FileReport::of(outcome, clean, sources);
        for (index, analysis) in analyses {
            report.obligations[index].analysis = Some(analysis);
        }
        report.obligations.iter_mut().filter(|_| self.shard.is_none()).for_each(|each| each.position = None);
        self.baseline.iter().for_each(|baseline| baseline.mark(&mut report, !is_partial && !stopped()));
        progress.stopped.fetch_or(self.fail_fast && report.exit_status() > 0, Relaxed);
        report
    }
}
