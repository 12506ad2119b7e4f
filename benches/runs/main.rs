//! Whole runs on a folder of Coma files, as ratios from one run: jobs, the cache, and Why3 if `WHY3` is its path.
//!
//!     cargo bench --bench runs -- FILES LIBRARY [ALL]
//!     cargo bench --bench runs -- FILE LIBRARY
//!     cargo bench --bench runs -- --hard FILES LIBRARY
//!
//! `ALL` is a larger folder, on which peak memory is measured. With one file, it measures large inputs instead.
//! docs/performance.md has the method.

mod large;
mod ours;
mod why3;

use ours::Comav;
use std::path::{Path, PathBuf};
use std::time::Instant;
use why3::Why3;

/// As in the binary.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const REPEATS: usize = 3;
const TURNS: usize = 15;

fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn time<T>(mut work: impl FnMut() -> T) -> f64 {
    median((0..REPEATS).map(|_| seconds(&mut work)).collect())
}

/// The two take turns, so that both meet the same changes in the machine's speed.
fn row_by_turns<S, T>(what: &str, slower: impl Fn() -> S, faster: impl Fn() -> T) {
    let (slower, faster) = (0..TURNS).map(|_| (seconds(&slower), seconds(&faster))).unzip();
    row(what, median(slower), median(faster));
}

fn row(what: &str, slower: f64, faster: f64) {
    println!("{what}: {slower:.3} s against {faster:.3} s, {:.1} times", slower / faster);
}

fn jobs(comav: &Comav, files: &[PathBuf]) {
    let run = |jobs| comav.verify(&["--no-cache", "--jobs", jobs], files);
    let verdicts = |jobs| ours::obligations(&run(jobs).report).map(|each| each.status).collect::<Vec<_>>();
    assert_eq!(verdicts("1"), verdicts("2"));
    row_by_turns("--jobs 1 against --jobs 2, with the same verdicts", || run("1"), || run("2"));
}

/// Adds an assertion to one function of a copy of one file.
fn cache(comav: &Comav, files: &[PathBuf], scratch: &Path) {
    comav.verify(&[], files);
    println!("solver contexts in a warm run: {}", comav.verify(&[], files).report.summary.solver_runs);
    let (exit, text) = ("return {_ret}", |path| std::fs::read_to_string(path).unwrap());
    let Some(index) = files.iter().position(|path| text(path).matches(exit).count() > 3) else { return };
    let mut edited = files.to_vec();
    edited[index] = scratch.join("edited.coma");
    std::fs::write(&edited[index], text(&files[index]).replacen(exit, &format!("{{exists b: bool. b}} {exit}"), 1))
        .unwrap();
    let report = comav.verify(&[], &edited).report;
    let solved = ours::obligations(&report).filter(|each| !each.cached && each.seconds > 0.0);
    let owners: std::collections::BTreeSet<_> = solved.map(|each| &each.owner).collect();
    println!("after an edit to one function of {}, proved again: {owners:?}", files[index].display());
}

fn beside_why3(comav: &Comav, why3: &Why3, ours: &[PathBuf]) {
    let both: Vec<(PathBuf, f64)> = why3.proved_among(ours);
    let files: Vec<PathBuf> = both.iter().map(|(path, _)| path.clone()).collect();
    println!("{} of them are also proved by Why3", files.len());
    let cold = time(|| why3.prove(&both));
    row("cold, Why3 against comav", cold, time(|| comav.verify(&["--no-cache"], &files)));
    let mut by_size = both.clone();
    by_size.sort_by_key(|(path, _)| path.metadata().unwrap().len());
    let largest_first: Vec<PathBuf> = by_size.iter().rev().map(|(path, _)| path.clone()).collect();
    row_by_turns("parse, type and generate VCs", || why3.generate(&both), || comav.generate(&largest_first));
    let small = &by_size[by_size.len() / 2..][..1];
    let ours_alone = || comav.verify(&["--no-cache"], &[small[0].0.clone()]);
    row_by_turns(&format!("the file of median size, {}", small[0].0.display()), || why3.prove(small), ours_alone);
    row("Why3 cold against comav warm", cold, time(|| comav.verify(&[], &files)));
    let usage = comav.verify(&["--no-cache"], &files);
    println!("CPU time outside Z3, cold: {:.0}%", 100.0 * usage.own_share);
}

/// One core each, on files that Why3 may have to split.
fn hard_goals(comav: &Comav, why3: &Why3, ours: &[PathBuf]) {
    let proved = ours.iter().filter_map(|path| Some((path.clone(), why3.prove_in_some_way(path)?)));
    let (files, times): (Vec<PathBuf>, Vec<f64>) = proved.unzip();
    println!("{} of them are also proved by Why3", files.len());
    let alone = time(|| comav.verify(&["--no-cache", "--jobs", "1"], &files));
    row("one core each, Why3 against comav", times.iter().sum(), alone);
}

fn main() {
    let is_hard = std::env::args().any(|word| word == "--hard");
    let arguments: Vec<PathBuf> =
        std::env::args().skip(1).filter(|word| !word.starts_with("--")).map(PathBuf::from).collect();
    if let Some(library) = std::env::var_os(ours::GENERATE_WITH) {
        return ours::generate_here(library.into(), &arguments);
    }
    let [folder, library, all @ ..] = &arguments[..] else {
        return println!("usage: cargo bench --bench runs -- FILES LIBRARY [ALL]");
    };
    let scratch = tempfile::tempdir().unwrap();
    let comav = Comav { library: library.clone(), cache: scratch.path().join("cache") };
    if folder.is_file() {
        return large::run(&comav, folder, scratch.path());
    }
    let report = comav.verify(&["--no-cache"], std::slice::from_ref(folder)).report;
    let proved = report.files.iter().filter(|file| file.status == comav::FileStatus::Proved);
    let files: Vec<PathBuf> = proved.map(|file| file.path.clone().into()).collect();
    println!("comav proves {} of {} files", files.len(), report.files.len());
    if is_hard {
        return hard_goals(&comav, &Why3::from_environment(library).expect("--hard needs WHY3"), &files);
    }
    jobs(&comav, &files);
    cache(&comav, &files, scratch.path());
    if let Some(why3) = Why3::from_environment(library) {
        beside_why3(&comav, &why3, &files);
    }
    if !all.is_empty() {
        let usage = comav.verify(&["--no-cache"], all);
        println!("peak memory of the main process on {} files: {} MB", usage.report.files.len(), usage.peak_megabytes);
    }
}
