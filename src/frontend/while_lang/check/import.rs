//! `use stack` imports `stack.while`, from beside the file or from the library path.

use super::super::sort::Sorts;
use super::super::syntax::{self, Item};
use super::Procedures;
use crate::build::Logic;
use crate::coma::module::Errors;
use crate::frontend::Context;
use crate::logic::symbol::Symbol;
use crate::logic::syntax::{Decl, Use, UseMode};
use crate::logic::{index, stdlib};
use crate::source::{Diagnostic, Name, SourceFile, Span};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// A file, checked.
pub struct Unit {
    /// Its name in what `comav lower` prints.
    pub module: Name,
    pub logic: Logic,
    pub sorts: Arc<Sorts>,
    /// The index of its first procedure.
    pub first: usize,
    pub exported: Vec<(Name, usize)>,
    pub bare: bool,
    pub warnings: Errors,
}

/// The WHILE files that a file imports, by the span of each `use`.
pub type Neighbours = FxHashMap<Span, Rc<Unit>>;

/// Each file is checked once, so that all who import it share its types.
#[derive(Default)]
pub struct Imports {
    pub(super) procedures: Procedures,
    pub sources: Vec<Arc<SourceFile>>,
    checked: FxHashMap<PathBuf, Rc<Unit>>,
    in_progress: Vec<PathBuf>,
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn recased(name: &str, change: fn(&str) -> String) -> Name {
    let (first, rest) = name.split_at(name.chars().next().map_or(0, char::len_utf8));
    Name::new(&(change(first) + rest))
}

/// The `use`, as one of the unit's module. The qualifier of `use stack` is `Stack`.
pub fn qualified(how: &Use, unit: &Unit) -> Use {
    let alias = how.alias.or(how.path.last().map(|last| recased(last, str::to_uppercase)));
    let mode = if how.alias.is_none() && how.mode == UseMode::Plain { UseMode::Import } else { how.mode };
    Use { path: vec![unit.module], span: how.span, alias, mode }
}

/// The file that `use a.b`, `use a.B` or `use a.b.B` names, if it is in WHILE. A module of Coma comes first.
fn find(source: &SourceFile, how: &Use, context: Context) -> Option<PathBuf> {
    let (last, before) = how.path.split_last()?;
    let folder: PathBuf = before.iter().map(|part| part.as_str()).collect();
    let existing = |file: String| context.library.neighbour(source, &file);
    let names_module = !before.is_empty() && last.starts_with(char::is_uppercase);
    if names_module
        && (stdlib::find(&folder.to_string_lossy(), last).is_some()
            || existing(format!("{}.coma", folder.display())).is_some())
    {
        return None;
    }
    let lowered = recased(last, str::to_lowercase);
    let stems = [folder.join(last.as_str()), folder.join(lowered.as_str())];
    stems.iter().chain(names_module.then_some(&folder)).find_map(|stem| existing(format!("{}.while", stem.display())))
}

/// The functions and fields that the `use`s bring. A module that fails to load is reported where it is declared.
pub fn functions(uses: &[Use], neighbours: &Neighbours, context: Context) -> Vec<Symbol> {
    let mut found = Vec::new();
    for how in uses.iter().filter(|how| how.alias.is_none() || how.mode != UseMode::Plain) {
        if let Some(unit) = neighbours.get(&how.span) {
            found.extend(unit.logic.scope().exported_functions());
        } else if let Ok(module) = context.library.load(how) {
            found.extend(module.scope.exported_functions());
        }
    }
    found
}

/// By qualifier and name: each procedure, after the offset from which the name means it. The last hides the others.
pub type Names = FxHashMap<(Option<Name>, Name), Vec<(u32, usize)>>;

pub fn procedure_names(file: &syntax::File, neighbours: &Neighbours) -> Names {
    let uses = file.items.iter().flat_map(|item| if let Item::Logic(Decl::Use(uses)) = item { &uses[..] } else { &[] });
    let mut names = Names::default();
    for (how, unit) in uses.filter_map(|how| Some((how, neighbours.get(&how.span)?))) {
        let how = qualified(how, unit);
        for &(name, index) in &unit.exported {
            names.entry((how.alias, name)).or_default().push((how.span.start, index));
            if how.mode != UseMode::Plain {
                names.entry((None, name)).or_default().push((how.span.start, index));
            }
        }
    }
    names
}

impl Imports {
    pub fn check(&mut self, source: &Arc<SourceFile>, context: Context) -> Result<Unit, Errors> {
        self.in_progress.push(identity(Path::new(source.path.as_str())));
        let unit = self.check_file(source, context);
        self.in_progress.pop();
        self.sources.push(source.clone());
        unit
    }

    pub(super) fn neighbours(
        &mut self,
        source: &SourceFile,
        uses: &[Use],
        context: Context,
    ) -> Result<Neighbours, Errors> {
        let mut found = Neighbours::default();
        for how in uses {
            match (find(source, how, context), &how.path[..]) {
                (Some(path), _) => drop(found.insert(how.span, self.load(&path, how.span, context)?)),
                (None, [name]) => {
                    let error = Diagnostic::error(
                        how.span,
                        format!("cannot find `{name}.while` beside this file or on the -L path"),
                    );
                    return Err(vec![
                        error.with_help("a module of the library is written `file.Module`, such as `list.List`"),
                    ]);
                }
                (None, _) => {}
            }
        }
        Ok(found)
    }

    fn load(&mut self, path: &Path, span: Span, context: Context) -> Result<Rc<Unit>, Errors> {
        let key = identity(path);
        if let Some(known) = self.checked.get(&key) {
            return Ok(known.clone());
        }
        let refuse = |why: &str| Diagnostic::error(span, format!("`{}` {why}", path.display()));
        if self.in_progress.contains(&key) {
            return Err(vec![refuse("imports this file in turn: files cannot use each other in a cycle")]);
        }
        let source = context.library.sources.read(path)?;
        let checked = index::unrecorded(|| self.check(&source, context));
        let unit = checked.map_err(|errors| [vec![refuse("has errors")], errors].concat())?;
        if unit.bare {
            return Err(vec![
                refuse("is a bare program, which cannot be imported").with_help("put its instructions in a procedure"),
            ]);
        }
        Ok(self.checked.entry(key).or_insert(Rc::new(unit)).clone())
    }
}
