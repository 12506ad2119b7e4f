//! Runs the comav binary, and reads what it used from Linux's `/proc`.

use comav::prove::{Prover, Settings};
use comav::workspace::Input;
use comav::{ObligationReport, Report, vc};
use rayon::prelude::*;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// The variable that holds the library, in a process that only generates VCs.
pub const GENERATE_WITH: &str = "COMAV_BENCH_GENERATE_WITH";

pub struct Comav {
    pub library: PathBuf,
    pub cache: PathBuf,
}

pub struct Usage {
    pub report: Report,
    /// The main process's part of the CPU time; the rest is its workers'.
    pub own_share: f64,
    pub peak_megabytes: u64,
}

pub fn obligations(report: &Report) -> impl Iterator<Item = &ObligationReport> {
    report.files.iter().flat_map(|file| &file.obligations)
}

fn peak_megabytes(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes: u64 = status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024 / 1_000_000)
}

/// Of a process that has closed its output, and has not been waited for.
fn own_share(process: u32) -> f64 {
    let stat = std::fs::read_to_string(format!("/proc/{process}/stat")).unwrap();
    let ticks: Vec<f64> = stat.split(' ').skip(13).take(4).map(|field| field.parse().unwrap()).collect();
    (ticks[0] + ticks[1]) / ticks.iter().sum::<f64>()
}

impl Comav {
    pub fn verify(&self, options: &[&str], files: &[PathBuf]) -> Usage {
        let mut command = Command::new(env!("CARGO_BIN_EXE_comav"));
        command.args(["verify", "--format", "json", "--timeout", "2", "-L"]).arg(&self.library);
        command.arg("--cache-dir").arg(&self.cache).args(options).args(files);
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let (process, (running, ended)) = (child.id(), mpsc::channel::<()>());
        let watcher = std::thread::spawn(move || {
            let mut peak = 0;
            while ended.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
                peak = peak_megabytes(process).unwrap_or(peak);
            }
            peak
        });
        let text = std::io::read_to_string(child.stdout.take().unwrap()).unwrap();
        drop(running);
        let own_share = own_share(process);
        child.wait().unwrap();
        Usage { report: serde_json::from_str(&text).unwrap(), own_share, peak_megabytes: watcher.join().unwrap() }
    }

    /// No command does only this for many files, so the benchmark starts itself again: a new process, as Why3's is.
    pub fn generate(&self, files: &[PathBuf]) {
        let mut command = Command::new(std::env::current_exe().unwrap());
        assert!(command.env(GENERATE_WITH, &self.library).args(files).status().unwrap().success());
    }
}

/// The other side of [`Comav::generate`].
pub fn generate_here(library: PathBuf, files: &[PathBuf]) {
    let prover = Prover::new(Settings { library: vec![library], ..Settings::default() }).unwrap();
    let generate = |path: &PathBuf| {
        let document = prover.workspace.read(&Input { path: path.clone(), language: None }).unwrap();
        for module in prover.load(&document).unwrap().modules {
            module.owners.iter().for_each(|owner| drop(vc::generate(&module, owner, vc::Form::Compact).unwrap()));
        }
    };
    prover.install(|| files.par_iter().with_max_len(1).for_each(generate));
}
