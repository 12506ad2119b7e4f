//! What a person sees while `verify` runs: a progress bar, each file in turn, and the first failure at once.

use super::console::Console;
use crate::gate::verification::Observer;
use crate::report::{FileReport, ObligationReport, human};
use crate::source::Sources;
use indicatif::{ProgressBar, ProgressStyle};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

/// A failure whose file is reported within this time needs no notice of its own.
const PATIENCE: Duration = Duration::from_millis(300);

pub struct Progress<'s> {
    sources: &'s Sources,
    /// It draws only on a terminal.
    bar: ProgressBar,
    human: bool,
    failed: AtomicBool,
    failure_shown: Arc<AtomicBool>,
}

impl<'s> Progress<'s> {
    pub fn new(sources: &'s Sources, files: usize, human: bool) -> Self {
        let style = ProgressStyle::with_template("{spinner} {bar:30} {pos}/{len} files, {elapsed}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(files as u64).with_style(style);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        Progress { sources, bar, human, failed: AtomicBool::new(false), failure_shown: Arc::default() }
    }
}

impl Observer for Progress<'_> {
    fn failure(&self, obligation: &ObligationReport) {
        if self.human && !self.failed.swap(true, Relaxed) {
            let notice = human::inert_line(&format!(
                "first failure: {}: {}: {}",
                obligation.span,
                obligation.status.as_str(),
                human::headline(obligation)
            ));
            let (bar, shown) = (self.bar.clone(), self.failure_shown.clone());
            std::thread::spawn(move || {
                std::thread::sleep(PATIENCE);
                if !shown.load(Relaxed) {
                    bar.suspend(|| Console::complain(&(notice + "\n")));
                }
            });
        }
    }

    fn progress(&self) {
        self.bar.inc(1);
    }

    fn file(&self, report: &FileReport) {
        let text = if self.human { Console::renderer(self.sources).file(report) } else { String::new() };
        if !text.is_empty() {
            self.failure_shown.fetch_or(report.failures().any(|each| !each.known), Relaxed);
            self.bar.suspend(|| Console::print(&text));
        }
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.failure_shown.store(true, Relaxed);
        self.bar.finish_and_clear();
    }
}
