//! From files and unsaved buffers to checked modules: imports, what each name refers to, and what an edit invalidates.
//!
//! A [`Workspace`] keeps the library and the latest version of each file. A version is a [`Document`]: a snapshot that
//! no later edit changes, and whose memory is released with its last clone.

mod document;
pub mod fingerprint;
pub mod names;
pub mod outline;
mod recovery;
mod rename;

pub use document::{Document, Loaded, Oracles};
pub use recovery::{Partial, SetAside};
pub use rename::Renaming;

use crate::coma::library::Library;
use crate::coma::module::Errors;
use crate::frontend::{self, Language};
use crate::source::{Diagnostic, Sources};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

#[derive(Clone, Debug)]
pub struct Input {
    /// `-` is standard input.
    pub path: PathBuf,
    /// By default it follows from the extension.
    pub language: Option<Language>,
}

/// Changes when a file is written, made or removed.
pub type Stamp = Option<(SystemTime, u64)>;

pub fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().and_then(|about| Some((about.modified().ok()?, about.len())))
}

pub struct Workspace {
    pub library: Library,
    options: Arc<frontend::Options>,
    /// By path. They stay so that a report can be shown with its text.
    latest: Mutex<FxHashMap<String, Document>>,
}

impl Workspace {
    /// `folders` are where `use` looks, before the embedded library.
    pub fn new(folders: Vec<PathBuf>, options: frontend::Options) -> Workspace {
        Workspace { library: Library::new(folders), options: Arc::new(options), latest: Mutex::default() }
    }

    pub fn sources(&self) -> &Sources {
        &self.library.sources
    }

    /// Takes in what has changed, on disk and in buffers. Call it before each round of work.
    pub fn refresh(&self) {
        self.library.refresh();
        self.library.sources.release();
    }

    /// From now on `text` is read in place of the file, by imports too.
    pub fn edit(&self, path: &Path, text: String) {
        self.sources().set_buffer(path, Some(text));
    }

    /// From now on the file is read from the disk again.
    pub fn close(&self, path: &Path) {
        self.sources().set_buffer(path, None);
    }

    /// Lets go of every file that has been read.
    pub fn clear(&self) {
        self.latest().clear();
        self.library.forget();
    }

    /// The current version of a file. It replaces the one before.
    pub fn read(&self, input: &Input) -> Result<Document, Errors> {
        self.peek(input).map(|document| self.keep(document))
    }

    /// The current version of a file, which the workspace does not keep.
    pub fn peek(&self, input: &Input) -> Result<Document, Errors> {
        let text = self.sources().text(&input.path).map_err(|error| vec![error])?;
        let shown = input.path.to_string_lossy();
        let unknown = || {
            Diagnostic::unplaced(format!("cannot tell the language of {shown}"))
                .with_help(format!("name it with --lang, or use one of the extensions {}", Language::extensions()))
        };
        let language = input.language.or_else(|| Language::of_path(&input.path)).ok_or_else(|| vec![unknown()])?;
        if text.trim().is_empty() {
            return Err(vec![Diagnostic::unplaced(format!("{shown} is empty"))]);
        }
        Ok(Document::new(&self.library, self.options.clone(), &shown, text, language))
    }

    /// Text that is in memory, as the current version of `name`.
    pub fn text(&self, name: &str, text: String, language: Language) -> Document {
        self.keep(Document::new(&self.library, self.options.clone(), name, text, language))
    }

    fn keep(&self, document: Document) -> Document {
        self.latest().insert(document.source.path.clone(), document.clone());
        document
    }

    fn latest(&self) -> MutexGuard<'_, FxHashMap<String, Document>> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
