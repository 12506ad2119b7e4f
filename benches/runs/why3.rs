//! Runs Why3 at its best: many files to a process, one process to a core, and the work shared evenly.

use rayon::prelude::*;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

pub struct Why3 {
    program: PathBuf,
    library: PathBuf,
}

/// A file, and the seconds that Why3 takes on it alone.
type Weighed = (PathBuf, f64);

const PROVE: [&str; 4] = ["-P", "z3", "-t", "2"];

impl Why3 {
    /// `WHY3_LIBRARY` replaces the library, for a Why3 that needs it changed.
    pub fn from_environment(library: &Path) -> Option<Why3> {
        let library = std::env::var_os("WHY3_LIBRARY").map_or(library.to_owned(), PathBuf::from);
        Some(Why3 { program: std::env::var_os("WHY3")?.into(), library })
    }

    fn run(&self, options: &[&str], files: &[&PathBuf]) -> bool {
        let mut command = Command::new(&self.program);
        command.args(["prove", "-L"]).arg(&self.library).args(options).args(files);
        command.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap().success()
    }

    /// Those that it proves with no transformation.
    pub fn proved_among(&self, files: &[PathBuf]) -> Vec<Weighed> {
        let proved = |path: &PathBuf| {
            let started = Instant::now();
            self.run(&PROVE, &[path]).then(|| (path.clone(), started.elapsed().as_secs_f64()))
        };
        files.par_iter().with_max_len(1).filter_map(proved).collect()
    }

    /// Its time on one file if one of three ways proves it: whole, split, or computed and split. Each way stops at its
    /// first failure.
    pub fn prove_in_some_way(&self, file: &Path) -> Option<f64> {
        let started = Instant::now();
        let ways: [&[&str]; 3] = [&[], &["-a", "split_vc"], &["-a", "compute_specified", "-a", "split_vc"]];
        ways.iter().any(|way| self.proves_every_goal(way, file)).then(|| started.elapsed().as_secs_f64())
    }

    fn proves_every_goal(&self, transformations: &[&str], file: &Path) -> bool {
        let mut command = Command::new(&self.program);
        command.args(["prove", "-L"]).arg(&self.library).args(PROVE).args(transformations).arg(file);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        if lines.any(|line| line.starts_with("Prover result is") && !line.contains("Valid")) {
            let _ = child.kill();
        }
        child.wait().unwrap().success()
    }

    fn run_shared(&self, options: &[&str], files: &[Weighed]) {
        let mut longest_first: Vec<&Weighed> = files.iter().collect();
        longest_first.sort_by(|left, right| right.1.total_cmp(&left.1));
        // What a process spends before its first file is paid once, so it is no part of a file's weight.
        let start_up = longest_first.last().map_or(0.0, |file| 0.9 * file.1);
        let mut shares = vec![(0.0, Vec::new()); rayon::current_num_threads().min(files.len())];
        for (path, seconds) in longest_first {
            let (load, share) = shares.iter_mut().min_by(|left, right| f64::total_cmp(&left.0, &right.0)).unwrap();
            *load += seconds - start_up;
            share.push(path);
        }
        if !shares.par_iter().map(|(_, share)| self.run(options, share)).reduce(|| true, |left, right| left && right) {
            println!("note: in this run Why3 left a goal open");
        }
    }

    pub fn prove(&self, files: &[Weighed]) {
        self.run_shared(&PROVE, files);
    }

    /// Its Coma plugin generates the VCs as it types.
    pub fn generate(&self, files: &[Weighed]) {
        self.run_shared(&["--type-only"], files);
    }
}
