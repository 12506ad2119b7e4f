//! Finds the modules that `use` names. Each is parsed and typed once for a run, however many files use it.

use super::module::{Errors, Module};
use super::{parser, syntax};
use crate::logic::lexer::Token;
use crate::logic::stdlib;
use crate::logic::syntax::Use;
use crate::source::{Diagnostic, Name, SourceFile, Sources, Span};
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError, RwLock};

type Loaded = Result<Arc<Module>, Errors>;

pub struct Library {
    pub sources: Sources,
    folders: Vec<PathBuf>,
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
        Library { sources: Sources::default(), folders, by_path: RwLock::default(), loader: Mutex::default() }
    }

    pub fn folders(&self) -> &[PathBuf] {
        &self.folders
    }

    /// The module that `use a.b.M` names.
    pub fn load(&self, how: &Use) -> Loaded {
        if let Some(known) = self.by_path.read().unwrap_or_else(PoisonError::into_inner).get(&how.path) {
            return Ok(known.clone());
        }
        let module = self.loader.lock().unwrap_or_else(PoisonError::into_inner).load(self, how, false)?;
        self.by_path.write().unwrap_or_else(PoisonError::into_inner).insert(how.path.clone(), module.clone());
        Ok(module)
    }

    /// The module of the embedded library that `use a.b.M` names, whatever the folders hold.
    pub fn standard(&self, how: &Use) -> Loaded {
        self.loader.lock().unwrap_or_else(PoisonError::into_inner).load(self, how, true)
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
    /// The embedded library sees only itself, so that no file on the path can change what it means.
    fn load(&mut self, library: &Library, how: &Use, from_standard: bool) -> Loaded {
        let Some((&name, folders)) = how.path.split_last() else { return Err(Errors::new()) };
        let file = folders.iter().map(|part| part.as_str()).collect::<Vec<_>>().join("/");
        let mut on_path =
            library.folders.iter().map(|folder| folder.join(format!("{file}.coma"))).filter(|_| !from_standard);
        let (key, standard) = if let Some(path) = on_path.find(|path| path.exists()) {
            let key = path.to_string_lossy().into_owned();
            self.read(&key, || library.sources.read(&path));
            (key, false)
        } else if let Some(stdlib::Text { path, text }) = stdlib::find(&file, &name) {
            self.read(&path, || Ok(library.sources.add(&path, text)));
            (path, true)
        } else {
            let error = Diagnostic::error(
                how.span,
                format!("cannot find `{file}.coma`, for the module `{name}`, in the library or on the -L path"),
            );
            let error = error.with_suggestion(&file, stdlib::FILES.iter().map(|(name, _)| *name));
            let creusot = "give the folder that holds `creusot/` with -L, or set CREUSOT_DATA_HOME";
            return Err(vec![if file.starts_with("creusot/") { error.with_help(creusot) } else { error }]);
        };
        self.module(library, key, name, standard, how)
    }

    fn read(&mut self, key: &str, read: impl FnOnce() -> Result<Arc<SourceFile>, Diagnostic>) {
        if !self.files.contains_key(key) {
            let outline = read().map_err(|error| vec![error]).and_then(Outline::new);
            self.files.insert(key.to_owned(), outline.map(Arc::new));
        }
    }

    fn module(&mut self, library: &Library, file: String, name: Name, standard: bool, how: &Use) -> Loaded {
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
        let module = Module::check(&parsed.modules[0], standard, &mut |inner| match inner.path[..] {
            [sibling] if names().take(position).any(|each| each == sibling) => {
                let path = how.path[..how.path.len() - 1].iter().copied().chain([sibling]).collect();
                self.module(library, key.0.clone(), sibling, standard, &Use { path, ..inner.clone() })
            }
            [_] => Err(vec![no_earlier_module(inner)]),
            _ => self.load(library, inner, standard),
        });
        self.in_progress.pop();
        self.typed
            .entry(key)
            .or_insert(module.map(|module| Arc::new(Module { path: how.path.clone(), ..module })))
            .clone()
    }
}
