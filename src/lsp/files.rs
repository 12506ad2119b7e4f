//! The files that are verified: those open in the editor, and those that Creusot writes under `verif/`.

use super::Configuration;
use super::analysis::{Analysis, Snapshot, Stage};
use super::buffer::Buffer;
use super::event::{Event, Update};
use super::places::{Places, path_of};
use crate::frontend::Language;
use crate::prove::{Memory, Prover};
use crate::source::{Diagnostic, real_path, walk};
use crate::workspace::{Input, Stamp, stamp};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;

/// A `comav.toml` as it was when it was read; `None` for the files that have none.
type Project = Option<(PathBuf, Stamp)>;

pub struct File {
    pub path: PathBuf,
    language: Language,
    pub is_open: bool,
    project: Project,
    pub memory: Arc<Memory>,
    pub analysis: Analysis,
    /// The analysis that is reading its text, outdated or not. The next waits for it, so that edits cannot pile up.
    checking: Option<u64>,
    /// The real paths of the files that its last check depended on.
    reads: Vec<PathBuf>,
    /// For a generated file, the text of each source that its failures point into, when they were first shown.
    pub originals: FxHashMap<PathBuf, blake3::Hash>,
}

pub struct Files<'c> {
    configuration: &'c dyn Configuration,
    events: Sender<Event>,
    pub places: Places,
    /// The editor's workspace folders.
    pub roots: Vec<PathBuf>,
    /// By real path.
    pub all: BTreeMap<PathBuf, File>,
    /// Those with news for the editor, and those that are gone.
    pub changed: FxHashSet<PathBuf>,
    provers: FxHashMap<Project, Result<Arc<Prover>, String>>,
    stamps: FxHashMap<PathBuf, Stamp>,
    analyses: u64,
    /// Analyses whose thread has not ended.
    pub running: usize,
}

impl<'c> Files<'c> {
    pub fn new(configuration: &'c dyn Configuration, events: Sender<Event>, places: Places) -> Files<'c> {
        let (roots, all, changed, provers, stamps) = Default::default();
        Files { configuration, events, places, roots, all, changed, provers, stamps, analyses: 0, running: 0 }
    }

    /// `language` is the editor's name for it, which counts where the extension does not tell.
    pub fn open(&mut self, buffer: Buffer, language: &str) {
        let path = path_of(&buffer.uri);
        let named = || <Language as clap::ValueEnum>::from_str(language, true).ok();
        let language =
            Language::of_path(&path).or_else(named).filter(|_| !path.starts_with(&self.places.library_folder));
        let key = real_path(&path);
        if let Some(language) = language {
            self.add(key.clone(), path, language).is_open = true;
        }
        self.edit(key, buffer);
    }

    pub fn edit(&mut self, key: PathBuf, buffer: Buffer) {
        self.provers.values().flatten().for_each(|prover| prover.workspace.edit(&key, buffer.plain_text()));
        self.places.open.insert(key.clone(), Arc::new(buffer));
        self.outdate(&key);
    }

    pub fn close(&mut self, key: &Path) {
        self.places.open.remove(key);
        self.provers.values().flatten().for_each(|prover| prover.workspace.close(key));
        self.remove(key);
        self.outdate(key);
    }

    fn add(&mut self, key: PathBuf, path: PathBuf, language: Language) -> &mut File {
        let project = self.project_of(&path);
        self.all.entry(key).or_insert_with(|| File {
            path,
            language,
            is_open: false,
            project,
            memory: Arc::default(),
            analysis: Analysis::new(0, Err(Vec::new())),
            checking: None,
            reads: Vec::new(),
            originals: FxHashMap::default(),
        })
    }

    fn remove(&mut self, key: &Path) {
        if self.all.remove(key).is_some() {
            self.changed.insert(key.to_owned());
        }
    }

    /// A text with no file belongs to the first workspace folder.
    fn project_of(&self, path: &Path) -> Project {
        let folder = path.parent().filter(|_| path.is_absolute()).or(self.roots.first().map(PathBuf::as_path))?;
        self.configuration.locate(folder).map(|config| (config.clone(), stamp(&config)))
    }

    fn prover(&mut self, project: &Project) -> Result<Arc<Prover>, String> {
        let start = || {
            let prover = self.configuration.prover(project.as_ref().map(|(config, _)| config.as_path()))?;
            self.places.open.iter().for_each(|(key, buffer)| prover.workspace.edit(key, buffer.plain_text()));
            Ok(Arc::new(prover))
        };
        self.provers.entry(project.clone()).or_insert_with(start).clone()
    }

    /// The text at this real path has changed.
    fn outdate(&mut self, changed: &Path) {
        if let Some(file) = self.all.get_mut(changed) {
            file.originals.clear();
        }
        let reads_it =
            |(key, file): &(&PathBuf, &File)| *key == changed || file.reads.iter().any(|read| read == changed);
        for key in self.all.iter().filter(reads_it).map(|(key, _)| key.clone()).collect::<Vec<_>>() {
            self.renew(&key);
        }
        let points_into_it = self.all.iter().filter(|(_, file)| file.originals.contains_key(changed));
        self.changed.extend(points_into_it.map(|(key, _)| key.clone()));
    }

    /// Cancels the analysis of a file, and readies one of its current text.
    pub fn renew(&mut self, key: &Path) {
        let Some(project) = self.all.get(key).map(|file| file.project.clone()) else { return };
        let prover = self.prover(&project).map_err(|why| vec![Diagnostic::unplaced(why)]);
        let Some(file) = self.all.get_mut(key) else { return };
        let snapshot = prover.and_then(|prover| {
            prover.workspace.refresh();
            let document = prover.workspace.peek(&Input { path: file.path.clone(), language: Some(file.language) })?;
            Ok(Snapshot::new(document, prover))
        });
        self.analyses += 1;
        file.analysis = Analysis::new(self.analyses, snapshot);
        if file.analysis.stage == Stage::Finished || !file.is_open {
            self.changed.insert(key.to_owned());
        }
    }

    /// Starts the analyses that may. Files that are not open take turns, which leaves cores for those that are.
    pub fn start(&mut self) {
        let is_busy = |file: &File| matches!(file.analysis.stage, Stage::Checking | Stage::Proving);
        let mut has_turn = !self.all.values().any(|file| !file.is_open && is_busy(file));
        for (key, file) in &mut self.all {
            let is_ready = file.analysis.stage == Stage::Waiting && file.checking.is_none();
            if is_ready && (file.is_open || std::mem::take(&mut has_turn)) {
                file.checking = Some(file.analysis.id);
                file.analysis.start(key.clone(), file.memory.clone(), self.events.clone());
                self.running += 1;
            }
        }
    }

    /// False if the update is of an analysis that is outdated.
    pub fn update(&mut self, key: &Path, id: u64, update: Update) -> bool {
        self.running -= usize::from(matches!(update, Update::Finished(_)));
        let Some(file) = self.all.get_mut(key) else { return false };
        let has_checked = matches!(update, Update::Planned { .. } | Update::Finished(_));
        let ends_check = has_checked && file.checking.take_if(|checking| *checking == id).is_some();
        if file.analysis.id != id {
            return false;
        }
        file.analysis.apply(update);
        if let Some(snapshot) = file.analysis.snapshot.as_ref().filter(|_| ends_check) {
            file.reads = snapshot.document.reads().iter().map(|path| real_path(path)).collect();
            for path in &file.reads {
                self.stamps.entry(path.clone()).or_insert_with(|| stamp(path));
            }
        }
        self.changed.insert(key.to_owned());
        true
    }

    /// Takes in what has changed on disk: configurations, libraries, and Creusot's files and their sources.
    pub fn poll(&mut self) {
        self.find_generated();
        let mut watched = FxHashSet::default();
        let mut projects = FxHashMap::default();
        for key in self.all.keys().cloned().collect::<Vec<_>>() {
            let path = &self.all[&key].path;
            let project = projects.entry(path.parent().map(Path::to_owned)).or_insert_with(|| self.project_of(path));
            let Some(file) = self.all.get_mut(&key) else { continue };
            watched.extend(file.reads.iter().chain(file.originals.keys()).chain([&key]).cloned());
            if file.project != *project {
                (file.project, file.memory) = (project.clone(), Arc::default());
                self.renew(&key);
            }
        }
        self.provers.retain(|project, _| projects.values().any(|used| used == project));
        self.stamps.retain(|path, _| watched.contains(path));
        for path in watched {
            let now = stamp(&path);
            let has_changed = self.stamps.insert(path.clone(), now) != Some(now);
            if has_changed && !self.places.open.contains_key(&path) {
                self.outdate(&path);
            }
        }
    }

    fn find_generated(&mut self) {
        let folders: Vec<PathBuf> =
            self.roots.iter().map(|root| root.join("verif")).filter(|each| each.is_dir()).collect();
        let is_coma = |path: &Path| Language::of_path(path) == Some(Language::Coma);
        let found = walk::find_sources(&folders, &is_coma).into_iter().flatten();
        let found: FxHashMap<PathBuf, PathBuf> = found.map(|path| (real_path(&path), path)).collect();
        let gone = self.all.iter().filter(|(key, file)| !file.is_open && !found.contains_key(*key));
        for key in gone.map(|(key, _)| key.clone()).collect::<Vec<_>>() {
            self.remove(&key);
        }
        for (key, path) in found {
            let now = stamp(&key);
            if !self.all.contains_key(&key) || self.stamps.get(&key).is_some_and(|before| *before != now) {
                self.stamps.insert(key.clone(), now);
                self.add(key.clone(), path, Language::Coma);
                self.outdate(&key);
            }
        }
    }

    /// The files that might use a name that another file defines.
    pub fn open_paths(&self) -> Vec<PathBuf> {
        self.all.values().filter(|file| file.is_open).map(|file| file.path.clone()).collect()
    }

    /// Cancels all work, and lets go of the solvers.
    pub fn clear(&mut self) {
        self.roots.clear();
        self.all.clear();
        self.provers.clear();
    }
}
