//! Runs a command again whenever a file that it read changes.

use super::Exit;
use super::config::Config;
use super::console::Console;
use crate::frontend::Language;
use crate::source::walk;
use crate::workspace::{Stamp, stamp};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

const POLL: Duration = Duration::from_millis(200);

type Stamps = BTreeMap<PathBuf, Stamp>;

/// The source files under `roots` are listed anew each time, so that new ones are noticed.
fn stamps(roots: &[PathBuf], others: &[PathBuf]) -> Stamps {
    let sources = walk::find_sources(roots, &|path| Language::of_path(path).is_some()).into_iter().flatten();
    sources.chain(others.iter().cloned()).chain(Config::locate()).map(|path| (path.clone(), stamp(&path))).collect()
}

pub fn repeat(roots: &[PathBuf], mut run: impl FnMut(&mut Vec<PathBuf>) -> Exit) -> Exit {
    let mut read = Vec::new();
    loop {
        // Taken first, so that an edit during the run is not missed.
        let before = stamps(roots, &read);
        read.clear();
        Console::finish(run(&mut read));
        Console::complain("watching for changes; Ctrl-C stops\n");
        let mut known = stamps(&[], &read);
        known.extend(before);
        let watched: Vec<PathBuf> = known.keys().cloned().collect();
        while stamps(roots, &watched) == known {
            std::thread::sleep(POLL);
        }
    }
}
