//! `why3find prove`

use super::arguments::{Prove, When};
use super::needs_why3;
use crate::cli::console::Console;
use crate::cli::progress::Progress;
use crate::cli::{Exit, Stop};
use crate::creusot::project::{Project, paths_to_prove};
use crate::creusot::proof_json::{self, Recorded};
use crate::frontend::Language;
use crate::gate::verification::{Observer, Verification};
use crate::report::human::inert_line;
use crate::report::{FileReport, FileStatus, ObligationReport};
use std::io::IsTerminal;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

/// why3find's `time` is for one call of a prover, and it makes many for a goal. Its default of 1 s gives comav's own.
const CALLS_FOR_A_GOAL: f64 = 10.0;
const LONGEST_TIMEOUT: f64 = 1e7;
const PROGRESS_PERIOD: Duration = Duration::from_secs(10);

pub fn run(mut arguments: Prove) -> Exit {
    if arguments.ide {
        return Err(needs_why3("-i (--ide-on-fail) needs Why3's IDE"));
    }
    if arguments.session {
        return Err(needs_why3("-s (--why3session, --ide-always) needs Why3's sessions"));
    }
    if let Some(root) = &arguments.root {
        std::env::set_current_dir(root).map_err(|error| Stop::Usage(format!("--root {}: {error}", root.display())))?;
    }
    apply_project(&mut arguments)?;
    let paths = paths_to_prove(&arguments.paths).map_err(Stop::Usage)?;
    if paths.is_empty() {
        Console::complain("warning: no .coma file was found, so nothing was proved\n");
        return Ok(0);
    }

    let Prove { shared, output, .. } = &arguments;
    let inputs = shared.inputs(&paths);
    let prover = shared.prover()?;
    let sources = prover.sources();
    let gate = output.prepare(&shared.config()?, inputs.iter().flatten().map(|input| input.path.as_path()))?;
    let verification =
        Verification { filters: &arguments.goals, baseline: gate.baseline.as_ref(), ..Verification::default() };
    let run = Run::new(&arguments, Progress::new(sources, inputs.len(), output.is_human()), inputs.len());
    let report = std::thread::scope(|scope| {
        let (_running, ended) = mpsc::channel();
        scope.spawn(|| run.show_progress_until(ended));
        verification.run(&prover, inputs, &run)
    });
    let least_status = run.finish();
    let report = report.map_err(Stop::Usage)?;
    if report.summary.unknown > 0 {
        Console::complain(&crate::solver::advice_on_version().unwrap_or_default());
    }
    let unproved = report.files.iter().filter(|file| file.status != FileStatus::Proved).count();
    let proved = if report.partial { "the selected goals".to_owned() } else { files(report.files.len(), "") };
    let status = output.finish(report, gate, sources)?.max(least_status);
    if output.is_human() && unproved > 0 {
        Console::print(&(files(unproved, "unproved ") + "\n"));
    } else if output.is_human() && status == 0 {
        Console::print(&format!("Proved ({proved})\n"));
    }
    Ok(status)
}

/// The command line wins over comav.toml, and that over why3find.json.
fn apply_project(arguments: &mut Prove) -> Result<(), Stop> {
    let mut project = Project::open().map_err(Stop::Usage)?;
    for list in &arguments.packages {
        project.change_packages(list);
    }
    let shared = &mut arguments.shared;
    let configured = shared.config()?.timeout.is_some();
    let time = arguments.time.or(project.time.filter(|_| !configured));
    let timeout = time.map(|time| Duration::from_secs_f64((time * CALLS_FOR_A_GOAL).min(LONGEST_TIMEOUT)));
    shared.timeout = shared.timeout.or(timeout);
    shared.library.extend(project.load_path().map_err(Stop::Usage)?);
    shared.language = Some(Language::Coma);
    Ok(())
}

fn files(count: usize, kind: &str) -> String {
    format!("{count} {kind}file{}", if count == 1 { "" } else { "s" })
}

/// Shows each file as `comav verify` does, and records its verdicts at once: an editor may be watching.
struct Run<'a> {
    arguments: &'a Prove,
    shown: Progress<'a>,
    started: Instant,
    total: usize,
    done: AtomicUsize,
    kept: AtomicUsize,
    write_failed: AtomicBool,
}

impl<'a> Run<'a> {
    fn new(arguments: &'a Prove, shown: Progress<'a>, total: usize) -> Run<'a> {
        Run {
            arguments,
            shown,
            started: Instant::now(),
            total,
            done: AtomicUsize::new(0),
            kept: AtomicUsize::new(0),
            write_failed: AtomicBool::new(false),
        }
    }

    fn show_progress(&self, done: usize) {
        Console::complain(&format!("{done}/{} files, {} s\n", self.total, self.started.elapsed().as_secs()));
    }

    /// A terminal has a bar. A log gets a line now and then.
    fn show_progress_until(&self, ended: Receiver<()>) {
        if self.arguments.show_progress == When::Never || std::io::stderr().is_terminal() {
            return;
        }
        while ended.recv_timeout(PROGRESS_PERIOD) == Err(RecvTimeoutError::Timeout) {
            self.show_progress(self.done.load(Relaxed));
        }
    }

    /// Returns the exit status that the recording alone calls for.
    fn finish(self) -> u8 {
        drop(self.shown);
        let kept = self.kept.into_inner();
        if kept > 0 {
            Console::complain(&format!(
                "note: kept {} that comav did not write. To replace them, delete them, or pass --why3find-arg=-f to cargo creusot\n",
                files(kept, "proof.json ")
            ));
        }
        if self.write_failed.into_inner() { 3 } else { 0 }
    }
}

impl Observer for Run<'_> {
    fn failure(&self, obligation: &ObligationReport) {
        self.shown.failure(obligation);
    }

    fn progress(&self) {
        self.shown.progress();
        let done = self.done.fetch_add(1, Relaxed) + 1;
        if self.arguments.show_progress == When::Always {
            self.show_progress(done);
        }
    }

    fn file(&self, report: &FileReport) {
        self.shown.file(report);
        let coma = Path::new(&report.path);
        let is_coma_file = coma.is_file() && Language::of_path(coma) == Some(Language::Coma);
        if self.arguments.replay || !self.arguments.goals.is_empty() || !is_coma_file {
            return;
        }
        match proof_json::record(report, self.arguments.overwrite_proofs) {
            Ok(Recorded::Done) => {}
            Ok(Recorded::Kept) => {
                self.kept.fetch_add(1, Relaxed);
            }
            Err(error) => {
                self.write_failed.store(true, Relaxed);
                let message = format!("cannot write {}: {error}", proof_json::path_for(coma).display());
                Console::complain(&format!("error: {}\n", inert_line(&message)));
            }
        }
    }
}
