//! The obligations that are known to be open. With a baseline, only other failures fail the run.

use crate::report::{BaselineChanges, BaselineEntry, FileReport, FileStatus, Report, Status};
use crate::source::Sources;
use crate::source::walk::absolute;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    comav_baseline: u32,
    /// By file, then by id; the explanation is there for reviewers.
    open: BTreeMap<String, BTreeMap<String, String>>,
}

pub struct Baseline {
    path: PathBuf,
    /// Files are named from here, so that the baseline works from any working folder and in any checkout.
    folder: PathBuf,
    stored: Stored,
}

impl Baseline {
    /// With `may_be_new`, a missing file is an empty baseline.
    pub fn open(path: &Path, may_be_new: bool) -> Result<Baseline, String> {
        let folder = absolute(path).parent().map(Path::to_owned).unwrap_or_default();
        let mut baseline = Baseline {
            path: path.to_owned(),
            folder,
            stored: Stored { comav_baseline: FORMAT, open: BTreeMap::new() },
        };
        if !path.exists() {
            return if may_be_new {
                Ok(baseline)
            } else {
                Err(format!("the baseline {} does not exist; create it with --update-baseline", path.display()))
            };
        }
        let source = Sources::default().read(path).map_err(|error| error.message)?;
        let damaged = |error: serde_json::Error| format!("{} is not a comav baseline: {error}", path.display());
        let document: serde_json::Value = serde_json::from_str(&source.text).map_err(damaged)?;
        if let Some(format) = document["comav_baseline"].as_u64().filter(|&format| format != u64::from(FORMAT)) {
            return Err(format!("{} has format {format}, and this comav reads format {FORMAT}", path.display()));
        }
        baseline.stored = serde_json::from_value(document).map_err(damaged)?;
        Ok(baseline)
    }

    fn key(&self, file: &str) -> String {
        let file = absolute(Path::new(file));
        let shared = self.folder.components().zip(file.components()).take_while(|(left, right)| left == right).count();
        let relative: PathBuf = self
            .folder
            .components()
            .skip(shared)
            .map(|_| Component::ParentDir)
            .chain(file.components().skip(shared))
            .collect();
        relative.to_string_lossy().into_owned()
    }

    pub fn knows(&self, file: &str, id: &str) -> bool {
        self.stored.open.get(&self.key(file)).is_some_and(|open| open.contains_key(id))
    }

    pub fn mark(&self, file: &mut FileReport) {
        let open = self.stored.open.get(&self.key(&file.path));
        file.obligations.iter_mut().for_each(|each| {
            each.known = each.status != Status::Proved && open.is_some_and(|open| open.contains_key(&each.id))
        });
    }

    /// `whole` says that the run left out no obligation of its files; otherwise none can be called gone.
    pub fn compare(&self, report: &Report, whole: bool) -> BaselineChanges {
        let mut changes = BaselineChanges::default();
        let entry = |path: &str, id: &str, explanation: &str| BaselineEntry {
            path: path.to_owned(),
            id: id.to_owned(),
            explanation: explanation.to_owned(),
        };
        let mut unseen = self.stored.open.clone();
        for file in &report.files {
            let key = self.key(&file.path);
            let mut listed = unseen.remove(&key).unwrap_or_default();
            for each in &file.obligations {
                listed.remove(&each.id);
                match (
                    each.status == Status::Proved,
                    self.stored.open.get(&key).is_some_and(|open| open.contains_key(&each.id)),
                ) {
                    (true, true) => changes.newly_proved.push(entry(&key, &each.id, &each.explanation)),
                    (false, false) => changes.newly_failing.push(entry(&key, &each.id, &each.explanation)),
                    (false, true) => changes.known += 1,
                    (true, false) => {}
                }
            }
            let gone = listed.iter().filter(|_| whole && file.status != FileStatus::Error);
            changes.gone.extend(gone.map(|(id, explanation)| entry(&key, id, explanation)));
        }
        for (key, listed) in unseen.iter().filter(|(key, _)| !self.folder.join(key).exists()) {
            changes.gone.extend(listed.iter().map(|(id, explanation)| entry(key, id, explanation)));
        }
        changes
    }

    /// Applies the changes and writes the file. What the run did not look at stays as it is.
    pub fn update(&mut self, changes: &BaselineChanges) -> Result<(), String> {
        let open = &mut self.stored.open;
        for entry in changes.newly_proved.iter().chain(&changes.gone) {
            open.entry(entry.path.clone()).or_default().remove(&entry.id);
        }
        for entry in &changes.newly_failing {
            open.entry(entry.path.clone()).or_default().insert(entry.id.clone(), entry.explanation.clone());
        }
        open.retain(|_, listed| !listed.is_empty());
        let text = crate::report::json::pretty(&self.stored);
        super::write_atomically(&self.path, &text)
            .map_err(|error| format!("cannot write the baseline {}: {error}", self.path.display()))
    }

    /// Compares the report with the baseline, updates the baseline if asked, and marks what is known.
    pub fn apply(&mut self, report: &mut Report, update: bool) -> Result<(), String> {
        let changes = self.compare(report, !report.partial && report.shard.is_none());
        if update {
            self.update(&changes)?;
        }
        report.files.iter_mut().for_each(|file| self.mark(file));
        report.baseline = Some(changes);
        Ok(())
    }
}
