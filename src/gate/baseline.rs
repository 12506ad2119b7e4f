//! The obligations that are known to be open, and the proofs known to rest on them. Only what is new or worse fails.

use crate::prove::{PUT_OFF, STOPPED};
use crate::report::{BaselineChanges, BaselineEntry, FileReport, FileStatus, ObligationReport, Report, Status, json};
use crate::source::Sources;
use crate::source::walk::absolute;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

const FORMAT: u64 = 2;

/// How far from proved an obligation is, least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Standing {
    /// Its proof may rest on an open obligation.
    Assuming,
    Unknown,
    Refuted,
}

impl Standing {
    fn of(obligation: &ObligationReport) -> Option<Standing> {
        match obligation.status {
            Status::Proved if obligation.assumes.is_empty() => None,
            Status::Proved => Some(Standing::Assuming),
            Status::Unknown => Some(Standing::Unknown),
            Status::Refuted => Some(Standing::Refuted),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Entry {
    status: Standing,
    /// For reviewers.
    explanation: String,
    /// As in a report. Once there are fewer, the id may have passed to another of them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    alike: Option<usize>,
    /// As in a report. An entry without it covers whatever has its id.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    wording: Option<String>,
}

impl Entry {
    fn is_reworded(&self, obligation: &ObligationReport) -> bool {
        self.wording.as_ref().zip(obligation.wording.as_ref()).is_some_and(|(listed, now)| listed != now)
    }
}

/// By file, then by id.
type Table<T> = BTreeMap<String, BTreeMap<String, T>>;

#[derive(Serialize, Deserialize)]
struct Stored {
    comav_baseline: u64,
    open: Table<Entry>,
    /// The files that no update has seen whole since version 1, with that version's ids and explanations.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    version_1: Table<String>,
    /// No update has touched it since version 1.
    #[serde(skip)]
    is_version_1: bool,
}

#[derive(Deserialize)]
struct StoredVersion1 {
    open: Table<String>,
}

impl Stored {
    fn new(version_1: Table<String>) -> Stored {
        Stored { comav_baseline: FORMAT, open: Table::new(), is_version_1: !version_1.is_empty(), version_1 }
    }

    fn read(path: &Path) -> Result<Stored, String> {
        let source = Sources::default().read(path).map_err(|error| error.message)?;
        let damaged = |error: serde_json::Error| format!("{} is not a comav baseline: {error}", path.display());
        let document: serde_json::Value = serde_json::from_str(&source.text).map_err(damaged)?;
        match document["comav_baseline"].as_u64() {
            Some(1) => {
                serde_json::from_value(document).map(|StoredVersion1 { open }| Stored::new(open)).map_err(damaged)
            }
            Some(FORMAT) | None => serde_json::from_value(document).map_err(damaged),
            Some(other) => Err(format!("{} has format {other}, and this comav reads up to {FORMAT}", path.display())),
        }
    }
}

/// What a baseline has for one file.
struct Listing<'b> {
    open: Option<&'b BTreeMap<String, Entry>>,
    version_1: Option<&'b BTreeMap<String, String>>,
    /// Version 1 listed no proofs, so it cannot tell which are new.
    passes_proofs: bool,
    /// The ids of version 1, without their numbers, of which a listed one is gone. The rest may have changed hands.
    renumbered: BTreeSet<&'b str>,
}

fn without_number(id: &str) -> &str {
    id.rsplit_once('#').filter(|(_, number)| number.parse::<usize>().is_ok()).map_or(id, |(stem, _)| stem)
}

fn id_v1(obligation: &ObligationReport) -> &String {
    obligation.id_v1.as_ref().unwrap_or(&obligation.id)
}

/// Its run had failed already, and so did not find out whether it is proved, unknown or refuted.
fn was_cut_short(obligation: &ObligationReport) -> bool {
    matches!(obligation.reason.as_deref(), Some(PUT_OFF | STOPPED))
}

/// Refuses a report that an update would take for a record of what is open.
pub fn check_recordable(report: &Report) -> Result<(), String> {
    match report.files.iter().flat_map(FileReport::failures).find(|each| was_cut_short(each)) {
        Some(each) => Err(format!(
            "the run did not try {} in full, so it cannot update a baseline; use `verify --update-baseline`",
            each.id
        )),
        None => Ok(()),
    }
}

impl Listing<'_> {
    fn entry(&self, obligation: &ObligationReport) -> Option<&Entry> {
        self.open?.get(&obligation.id)
    }

    fn had_in_version_1(&self, obligation: &ObligationReport) -> bool {
        self.version_1.is_some_and(|open| open.contains_key(id_v1(obligation)))
    }

    fn knows(&self, obligation: &ObligationReport) -> bool {
        let Some(standing) = Standing::of(obligation).filter(|_| !was_cut_short(obligation)) else { return false };
        match self.entry(obligation) {
            Some(entry) => {
                standing <= entry.status && obligation.alike >= entry.alike && !entry.is_reworded(obligation)
            }
            None if standing == Standing::Assuming => self.passes_proofs,
            None => self.had_in_version_1(obligation) && !self.renumbered.contains(without_number(id_v1(obligation))),
        }
    }

    /// Why an obligation that is listed is not known.
    fn change(&self, obligation: &ObligationReport) -> Option<&'static str> {
        const RENUMBERED: &str = "one like it is gone, and may be the one that was listed";
        if was_cut_short(obligation) {
            return Some("the run did not try it in full; verify with --baseline and without --fail-fast");
        }
        let Some(entry) = self.entry(obligation) else {
            return (obligation.status != Status::Proved && self.had_in_version_1(obligation)).then_some(RENUMBERED);
        };
        if obligation.alike < entry.alike {
            return Some(RENUMBERED);
        }
        if entry.is_reworded(obligation) {
            return Some("what was listed under this id reads differently");
        }
        Some(match entry.status {
            Standing::Assuming => "it was proved, from open ones",
            Standing::Unknown | Standing::Refuted => "it was unknown, and is now refuted",
        })
    }

    /// The ids and explanations of what is listed and is none of `obligations`.
    fn missing(&self, obligations: &[ObligationReport]) -> Vec<(&String, &String)> {
        let ids: BTreeSet<&String> = obligations.iter().map(|each| &each.id).collect();
        let first_ids: BTreeSet<&String> = obligations.iter().map(id_v1).collect();
        let open = self.open.into_iter().flatten().filter(|(id, _)| !ids.contains(id));
        let older = self.version_1.into_iter().flatten().filter(|(id, _)| !first_ids.contains(id));
        open.map(|(id, entry)| (id, &entry.explanation)).chain(older).collect()
    }
}

pub struct Baseline {
    path: PathBuf,
    /// Files are named from here, so that the baseline works from any working folder and in any checkout.
    folder: PathBuf,
    stored: Stored,
}

/// Whether the run left out no obligation of the file. Otherwise none can be called gone.
fn is_whole(report: &Report, file: &FileReport) -> bool {
    report.is_whole() && file.status != FileStatus::Error
}

impl Baseline {
    /// With `may_be_new`, a missing file is an empty baseline.
    pub fn open(path: &Path, may_be_new: bool) -> Result<Baseline, String> {
        let stored = if path.exists() {
            Stored::read(path)?
        } else if may_be_new {
            Stored::new(Table::new())
        } else {
            return Err(format!("the baseline {} does not exist; create it with --update-baseline", path.display()));
        };
        let folder = absolute(path).parent().map(Path::to_owned).unwrap_or_default();
        Ok(Baseline { path: path.to_owned(), folder, stored })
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

    fn listing(&self, key: &str) -> Listing<'_> {
        let version_1 = self.stored.version_1.get(key);
        // A proof in a file that has nothing open may rest on a file that has.
        let passes_proofs = version_1.is_some() || self.stored.is_version_1;
        Listing { open: self.stored.open.get(key), version_1, passes_proofs, renumbered: BTreeSet::new() }
    }

    /// The listing of a file of which `is_whole` says whether the run has every obligation.
    fn listing_for(&self, file: &FileReport, is_whole: bool) -> Listing<'_> {
        let mut listing = self.listing(&self.key(&file.path));
        if let Some(listed) = listing.version_1.filter(|_| is_whole && file.status != FileStatus::Error) {
            let present: BTreeSet<&String> = file.obligations.iter().map(id_v1).collect();
            listing.renumbered =
                listed.keys().filter(|id| !present.contains(id)).map(|id| without_number(id)).collect();
        }
        listing
    }

    /// Whether it has anything for this file.
    pub fn lists(&self, file: &str) -> bool {
        let Listing { open, version_1, .. } = self.listing(&self.key(file));
        open.is_some() || version_1.is_some()
    }

    pub fn knows(&self, file: &str, obligation: &ObligationReport) -> bool {
        self.listing(&self.key(file)).knows(obligation)
    }

    /// `is_whole` says that no filter, shard or stop has left out any of its obligations.
    pub fn mark(&self, file: &mut FileReport, is_whole: bool) {
        let listing = self.listing_for(file, is_whole);
        for each in &mut file.obligations {
            each.known = listing.knows(each);
            each.newly_assuming = !each.known && Standing::of(each) == Some(Standing::Assuming);
        }
    }

    /// The files that are listed, were not in the run, and no longer exist.
    fn deleted(&self, report: &Report) -> BTreeSet<String> {
        let seen: BTreeSet<String> = report.files.iter().map(|file| self.key(&file.path)).collect();
        let listed = self.stored.open.keys().chain(self.stored.version_1.keys());
        listed.filter(|key| !seen.contains(*key) && !self.folder.join(key).exists()).cloned().collect()
    }

    fn compare(&self, report: &Report) -> BaselineChanges {
        let mut changes = BaselineChanges::default();
        let line = |key: &str, (id, explanation): (&String, &String)| BaselineEntry {
            path: key.to_owned(),
            id: id.clone(),
            explanation: explanation.clone(),
            change: None,
        };
        for file in &report.files {
            let key = self.key(&file.path);
            let listing = self.listing_for(file, report.is_whole());
            for each in &file.obligations {
                let entry = || line(&key, (&each.id, &each.explanation));
                match Standing::of(each) {
                    None if listing.entry(each).is_some() || listing.had_in_version_1(each) => {
                        changes.newly_proved.push(entry())
                    }
                    None => {}
                    Some(_) if listing.knows(each) => changes.known += 1,
                    Some(standing) => {
                        let assuming = (standing == Standing::Assuming).then_some("its proof may rest on an open one");
                        let change = listing.change(each).or(assuming).map(str::to_owned);
                        changes.newly_failing.push(BaselineEntry { change, ..entry() });
                    }
                }
            }
            if is_whole(report, file) {
                changes.gone.extend(listing.missing(&file.obligations).into_iter().map(|gone| line(&key, gone)));
            }
        }
        for key in self.deleted(report) {
            changes.gone.extend(self.listing(&key).missing(&[]).into_iter().map(|gone| line(&key, gone)));
        }
        changes
    }

    /// Records the run and writes the file. What the run did not look at stays as it is.
    fn update(&mut self, report: &Report) -> Result<(), String> {
        for key in self.deleted(report) {
            self.stored.open.remove(&key);
            self.stored.version_1.remove(&key);
        }
        // An error may have cost the rest of a file an axiom or a contract, so its verdicts are no record.
        for file in report.files.iter().filter(|file| file.status != FileStatus::Error) {
            let key = self.key(&file.path);
            let Stored { open, version_1, .. } = &mut self.stored;
            if is_whole(report, file) {
                open.remove(&key);
                version_1.remove(&key);
            }
            let listed = open.entry(key.clone()).or_default();
            for each in &file.obligations {
                if let Some(older) = version_1.get_mut(&key) {
                    older.remove(id_v1(each));
                }
                if let Some(status) = Standing::of(each) {
                    let entry = Entry {
                        status,
                        explanation: each.explanation.clone(),
                        alike: each.alike,
                        wording: each.wording.clone(),
                    };
                    listed.insert(each.id.clone(), entry);
                } else {
                    listed.remove(&each.id);
                }
            }
        }
        self.stored.is_version_1 = false;
        self.stored.open.retain(|_, listed| !listed.is_empty());
        super::write_atomically(&self.path, &json::pretty(&self.stored))
            .map_err(|error| format!("cannot write the baseline {}: {error}", self.path.display()))
    }

    /// Compares the report with the baseline, updates the baseline if asked, and marks what is known.
    pub fn apply(&mut self, report: &mut Report, update: bool) -> Result<(), String> {
        let mut changes = self.compare(report);
        if update {
            self.update(report)?;
        }
        changes.outdated = report.files.iter().any(|file| self.listing(&self.key(&file.path)).passes_proofs);
        let is_whole = report.is_whole();
        report.files.iter_mut().for_each(|file| self.mark(file, is_whole));
        report.baseline = Some(changes);
        Ok(())
    }
}
