//! One version of one file, with the library as it was then.

use super::outline::Outline;
use super::recovery::{Partial, recover};
use crate::coma::library::Library;
use crate::coma::module::{Errors, Module};
use crate::frontend::{self, Checked, Context, Language, Lowered, Oracle};
use crate::source::SourceFile;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Clone)]
pub struct Document {
    pub source: Arc<SourceFile>,
    pub language: Language,
    /// It holds the text, and all that checking the text registers.
    pub library: Arc<Library>,
    options: Arc<frontend::Options>,
}

/// A file, lowered and typed. Its modules are good for as long as its document lives.
pub struct Loaded {
    pub document: Document,
    pub lowered: Lowered,
    pub modules: Vec<Arc<Module>>,
}

/// How a front end may ask for proofs of its own. The default is that it may not.
#[derive(Clone, Copy, Default)]
pub struct Oracles<'a> {
    pub thorough: Option<Oracle<'a>>,
    pub quick: Option<Oracle<'a>>,
}

impl Document {
    pub(super) fn new(
        library: &Library,
        options: Arc<frontend::Options>,
        path: &str,
        text: String,
        language: Language,
    ) -> Document {
        let library = Arc::new(library.share());
        Document { source: library.sources.add(path, text), language, library, options }
    }

    /// What this file would be with another text.
    pub fn with_text(&self, text: String) -> Document {
        Document::new(&self.library, self.options.clone(), &self.source.path, text, self.language)
    }

    pub fn with_options(&self, change: impl FnOnce(&mut frontend::Options)) -> Document {
        let mut document = self.clone();
        change(Arc::make_mut(&mut document.options));
        document
    }

    pub fn context<'a>(&'a self, oracles: Oracles<'a>) -> Context<'a> {
        Context {
            library: &self.library,
            options: &self.options,
            oracle: oracles.thorough,
            quick_oracle: oracles.quick,
        }
    }

    /// The other files that may have had a say in its checks so far, present or not.
    pub fn reads(&self) -> Vec<PathBuf> {
        let sources = &self.library.sources;
        let others =
            sources.own().into_iter().filter(|&id| id != self.source.id).map(|id| sources.get(id).path.clone());
        others.filter(|path| !path.starts_with('<')).map(PathBuf::from).chain(self.library.consulted()).collect()
    }

    pub fn outline(&self) -> Outline {
        Outline::new(&self.source, &self.language.front_end().layout())
    }

    /// Parses and types as much as can be.
    pub fn check(&self) -> Partial<Checked> {
        let front_end = self.language.front_end();
        recover(&self.source, &front_end.layout(), |source| front_end.check(source, self.context(Oracles::default())))
    }

    /// All of the file, or its errors.
    pub fn load(&self, oracles: Oracles) -> Result<Loaded, Errors> {
        self.load_text(&self.source, oracles)
    }

    /// The declarations that owe nothing to a faulty one. `rejected` hears of the first errors before those are found.
    pub fn load_what_is_sound(&self, oracles: Oracles, rejected: impl FnOnce(&Errors)) -> Partial<Loaded> {
        let mut rejected = Some(rejected);
        recover(&self.source, &self.language.front_end().layout(), |source| {
            self.load_text(source, oracles).inspect_err(|errors| {
                if let Some(tell) = rejected.take() {
                    tell(errors);
                }
            })
        })
    }

    fn load_text(&self, source: &Arc<SourceFile>, oracles: Oracles) -> Result<Loaded, Errors> {
        self.typed(self.language.front_end().lower(source, self.context(oracles))?)
    }

    /// For Coma that was lowered from this file.
    pub fn typed(&self, lowered: Lowered) -> Result<Loaded, Errors> {
        Ok(Loaded { document: self.clone(), modules: lowered.coma.modules(&self.library)?, lowered })
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Document({})", self.source.path)
    }
}
