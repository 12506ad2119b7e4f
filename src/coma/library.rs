//! Finds the modules that `use` names. Each is parsed and typed once, however many files use it.

use super::module::{Errors, Module};
use super::{parser, syntax};
use crate::logic::lexer::Token;
use crate::logic::syntax::Use;
use crate::logic::{index, reuse, stdlib};
use crate::source::{Diagnostic, FileId, Name, SourceFile, Sources, Span};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};

type Loaded = Result<Arc<Module>, Errors>;

/// A view of the modules and texts that checkers share. What is registered through it is released with it.
pub struct Library {
    pub sources: Sources,
    folders: Arc<[PathBuf]>,
    /// The embedded library sees only itself, so that no file on the path can change what it means.
    embedded: Arc<Shelf>,
    /// The modules of the folders. They are replaced together when one of their files changes.
    on_path: RwLock<Arc<Shelf>>,
}

/// Modules, with the texts that they come from.
struct Shelf {
    sources: Sources,
    standard: bool,
    /// By the path in a `use`, so that a known module is found without waiting for one being loaded.
    by_path: RwLock<FxHashMap<Vec<Name>, Arc<Module>>>,
    loader: Mutex<Loader>,
}

#[derive(Default)]
struct Loader {
    /// By the path of the file.
    files: FxHashMap<String, Result<Arc<Outline>, Errors>>,
    typed: FxHashMap<(String, Name), Loaded>,
    in_progress: Vec<(String, Name)>,
    /// Each path that was looked at, and what was there.
    seen: FxHashMap<PathBuf, Content>,
}

/// `None` where there is no file.
type Content = Option<Result<blake3::Hash, Diagnostic>>;

fn digest(text: &Result<String, Diagnostic>) -> Result<blake3::Hash, Diagnostic> {
    text.as_ref().map(|text| blake3::hash(text.as_bytes())).map_err(Diagnostic::clone)
}

impl Shelf {
    fn new(sources: &Sources, standard: bool) -> Arc<Shelf> {
        Arc::new(Shelf { sources: sources.share(), standard, by_path: RwLock::default(), loader: Mutex::default() })
    }

    fn loader(&self) -> MutexGuard<'_, Loader> {
        self.loader.lock().unwrap_or_else(|poisoned| {
            let mut loader = poisoned.into_inner();
            loader.in_progress.clear();
            loader
        })
    }

    fn load(&self, library: &Library, how: &Use) -> Loaded {
        if let Some(known) = self.by_path.read().unwrap_or_else(PoisonError::into_inner).get(&how.path) {
            return Ok(known.clone());
        }
        let module = index::unrecorded(|| self.loader().load(library, self, how))?;
        self.by_path.write().unwrap_or_else(PoisonError::into_inner).insert(how.path.clone(), module.clone());
        Ok(module)
    }

    fn is_current(&self) -> bool {
        let content = |path| self.sources.exists(path).then(|| digest(&self.sources.text(path)));
        self.loader().seen.clone().iter().all(|(path, seen)| content(path) == *seen)
    }
}

impl Drop for Shelf {
    fn drop(&mut self) {
        reuse::release(&self.sources);
    }
}

impl Drop for Library {
    fn drop(&mut self) {
        reuse::release(&self.sources);
    }
}

/// A library file, cut into modules. A run uses few of them, and parses only those.
struct Outline {
    source: Arc<SourceFile>,
    modules: Vec<(Name, Vec<(Token, Span)>)>,
}

impl Outline {
    fn new(source: Arc<SourceFile>) -> Result<Outline, Errors> {
        let (tokens, mut modules) = (parser::tokens(&source)?, Vec::new());
        for part in tokens.chunk_by(|_, (next, _)| *next != Token::Fixed("module")) {
            match *part {
                [(Token::Fixed("module"), _), (Token::Upper(name), _), ..] => modules.push((name, part.to_vec())),
                // The file has no modules at all, or else a syntax error.
                _ => drop(parser::parse_tokens(&tokens, &source)?),
            }
        }
        Ok(Outline { source, modules })
    }
}

impl Library {
    /// `folders` are searched in order, before the embedded library.
    pub fn new(folders: Vec<PathBuf>) -> Library {
        let sources = Sources::default();
        let (embedded, on_path) = (Shelf::new(&sources, true), Shelf::new(&sources, false));
        Library { sources, folders: folders.into(), embedded, on_path: on_path.into() }
    }

    /// A view for checking one version of one file. It keeps the modules that it sees, whatever changes later.
    pub fn share(&self) -> Library {
        let (folders, embedded) = (self.folders.clone(), self.embedded.clone());
        Library { sources: self.sources.share(), folders, embedded, on_path: self.on_path().into() }
    }

    fn on_path(&self) -> Arc<Shelf> {
        self.on_path.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Forgets the modules of the folders if a file has changed, come or gone since they were read.
    pub fn refresh(&self) {
        if !self.on_path().is_current() {
            self.forget();
        }
    }

    /// Forgets the modules of the folders.
    pub fn forget(&self) {
        *self.on_path.write().unwrap_or_else(PoisonError::into_inner) = Shelf::new(&self.sources, false);
    }

    /// The files that decide what each `use` so far means, present or not.
    pub fn consulted(&self) -> Vec<PathBuf> {
        self.on_path().loader().seen.keys().cloned().collect()
    }

    /// The texts of the embedded library that are loaded. They, and what they declare, never change.
    pub fn embedded_files(&self) -> Vec<FileId> {
        self.embedded.sources.own()
    }

    pub fn folders(&self) -> &[PathBuf] {
        &self.folders
    }

    /// The file of this name beside `from`, or else in the first of the folders that has one.
    pub fn neighbour(&self, from: &SourceFile, name: &str) -> Option<PathBuf> {
        let beside = Path::new(from.path.as_str()).parent().into_iter();
        let mut paths = beside.chain(self.folders.iter().map(PathBuf::as_path)).map(|folder| folder.join(name));
        paths.find(|path| self.sources.exists(path) && !path.is_dir())
    }

    /// The module that `use a.b.M` names.
    pub fn load(&self, how: &Use) -> Loaded {
        self.on_path().load(self, how)
    }

    /// The module of the embedded library that `use a.b.M` names, whatever the folders hold.
    pub fn standard(&self, how: &Use) -> Loaded {
        self.embedded.load(self, how)
    }

    /// Types each module of a file.
    pub fn check(&self, file: &syntax::File) -> Result<Vec<Arc<Module>>, Errors> {
        let names = file.modules.iter().filter_map(|module| module.name);
        crate::logic::typing::distinct(names, "the module").map_err(|error| vec![error])?;
        let (mut typed, mut errors) = (Vec::new(), Errors::new());
        let mut earlier: FxHashMap<Name, Option<Arc<Module>>> = FxHashMap::default();
        for written in &file.modules {
            let module = Module::check(written, false, &mut |how| match how.path[..] {
                // The errors of a faulty module are reported once, where they are.
                [name] => {
                    earlier.get(&name).ok_or_else(|| vec![no_earlier_module(how)])?.clone().ok_or_else(Errors::new)
                }
                _ => self.load(how),
            });
            let module = module.map(Arc::new).map_err(|more| errors.extend(more)).ok();
            earlier.extend(written.name.map(|name| (name.name, module.clone())));
            typed.extend(module);
        }
        errors.dedup();
        if errors.is_empty() { Ok(typed) } else { Err(errors) }
    }

    /// Every module of the embedded library that this text holds, for verifying the library itself.
    pub fn standard_modules(&self, file: &str, names: &[&str]) -> Result<Vec<Arc<Module>>, Errors> {
        let span = self.sources.add(&format!("<stdlib>/{file}"), String::new()).span(0, 0);
        let path = |module: &str| file.split('/').chain([module]).map(Name::new).collect();
        let mode = crate::logic::syntax::UseMode::Plain;
        names.iter().map(|module| self.load(&Use { path: path(module), span, alias: None, mode })).collect()
    }
}

fn no_earlier_module(how: &Use) -> Diagnostic {
    let error = Diagnostic::error(how.span, format!("no earlier module of this file is named `{}`", how.path[0]));
    error.with_help("a module of another file is written `file.Module`")
}

impl Loader {
    fn load(&mut self, library: &Library, shelf: &Shelf, how: &Use) -> Loaded {
        let Some((&name, folders)) = how.path.split_last() else { return Err(Errors::new()) };
        let file = folders.iter().map(|part| part.as_str()).collect::<Vec<_>>().join("/");
        let key = if !shelf.standard {
            let mut paths = library.folders.iter().map(|folder| folder.join(format!("{file}.coma")));
            let Some(path) = paths.find(|path| self.look_at(path, &shelf.sources)) else {
                return library.standard(how);
            };
            path.to_string_lossy().into_owned()
        } else if let Some(stdlib::Text { path, text }) = stdlib::find(&file, &name) {
            self.keep(&path, Ok(text), &shelf.sources);
            path
        } else {
            let error = Diagnostic::error(
                how.span,
                format!("cannot find `{file}.coma`, for the module `{name}`, in the library or on the -L path"),
            );
            let error = error.with_suggestion(&file, stdlib::FILES.iter().map(|(name, _)| *name));
            let creusot = "give the folder that holds `creusot/` with -L, or set CREUSOT_DATA_HOME";
            return Err(vec![if file.starts_with("creusot/") { error.with_help(creusot) } else { error }]);
        };
        self.module(library, shelf, key, name, how)
    }

    /// Whether there is a file at `path`. It is read the first time.
    fn look_at(&mut self, path: &Path, sources: &Sources) -> bool {
        if !self.seen.contains_key(path) {
            let text = sources.exists(path).then(|| sources.text(path));
            self.seen.insert(path.to_owned(), text.as_ref().map(digest));
            if let Some(text) = text {
                self.keep(&path.to_string_lossy(), text, sources);
            }
        }
        self.seen[path].is_some()
    }

    fn keep(&mut self, path: &str, text: Result<String, Diagnostic>, sources: &Sources) {
        if !self.files.contains_key(path) {
            let outline = text.map_err(|error| vec![error]).and_then(|text| Outline::new(sources.add(path, text)));
            self.files.insert(path.to_owned(), outline.map(Arc::new));
        }
    }

    fn module(&mut self, library: &Library, shelf: &Shelf, file: String, name: Name, how: &Use) -> Loaded {
        let key = (file, name);
        if let Some(known) = self.typed.get(&key) {
            return known.clone();
        }
        if let Some(first) = self.in_progress.iter().position(|each| *each == key) {
            let cycle: Vec<&str> =
                self.in_progress[first..].iter().chain([&key]).map(|(_, name)| name.as_str()).collect();
            return Err(vec![Diagnostic::error(
                how.span,
                format!("these modules use each other in a cycle: {}", cycle.join(" -> ")),
            )]);
        }
        let outline = self.files[&key.0].clone()?;
        let names = || outline.modules.iter().map(|&(name, _)| name);
        let Some(position) = names().position(|each| each == name) else {
            let error = Diagnostic::error(how.span, format!("{} has no module `{name}`", key.0));
            return Err(vec![error.with_suggestion(&name, names().map(Name::as_str))]);
        };
        let parsed = parser::parse_tokens(&outline.modules[position].1, &outline.source)?;
        self.in_progress.push(key.clone());
        let module = Module::check(&parsed.modules[0], shelf.standard, &mut |inner| match inner.path[..] {
            [sibling] if names().take(position).any(|each| each == sibling) => {
                let path = how.path[..how.path.len() - 1].iter().copied().chain([sibling]).collect();
                self.module(library, shelf, key.0.clone(), sibling, &Use { path, ..inner.clone() })
            }
            [_] => Err(vec![no_earlier_module(inner)]),
            _ => self.load(library, shelf, inner),
        });
        self.in_progress.pop();
        self.typed
            .entry(key)
            .or_insert(module.map(|module| Arc::new(Module { path: how.path.clone(), ..module })))
            .clone()
    }
}
