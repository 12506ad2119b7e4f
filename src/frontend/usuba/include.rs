//! Gathers the definitions of a file and of those that it includes. A file is read once, however often it is named.

use super::parser::parse;
use super::syntax::{Definition, Item};
use crate::coma::library::Library;
use crate::coma::module::Errors;
use crate::source::{Diagnostic, SourceFile, Span};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

pub fn definitions(source: &SourceFile, library: &Library) -> Result<Vec<Definition>, Errors> {
    let seen = Path::new(&source.path).canonicalize().into_iter().collect();
    let mut reader = Reader { library, seen, definitions: Vec::new() };
    reader.read(source)?;
    Ok(reader.definitions)
}

struct Reader<'a> {
    library: &'a Library,
    seen: FxHashSet<PathBuf>,
    definitions: Vec<Definition>,
}

impl Reader<'_> {
    fn read(&mut self, source: &SourceFile) -> Result<(), Errors> {
        for item in parse(source)? {
            match item {
                Item::Definition(definition) => self.definitions.push(definition),
                Item::Include(name, span) => self.include(source, &name, span)?,
            }
        }
        Ok(())
    }

    fn include(&mut self, from: &SourceFile, name: &str, span: Span) -> Result<(), Errors> {
        let Some(path) = self.library.neighbour(from, name) else {
            let error = Diagnostic::error(span, format!("cannot find the file `{name}`"));
            return Err(vec![error.with_help("it is looked for beside this file, then in each folder given with -L")]);
        };
        if !self.seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            return Ok(());
        }
        let placed = |error: Diagnostic| vec![Diagnostic { span: error.span.or(Some(span)), ..error }];
        let source = self.library.sources.read(&path).map_err(placed)?;
        self.read(&source)
    }
}
