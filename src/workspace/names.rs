//! What each name of a file refers to, and which names could stand at a place.

use super::outline::{Declaration, Outline, identifier};
use super::{Document, Input, Oracles, Workspace};
use crate::coma::module::Module;
use crate::frontend::Language;
use crate::logic::index::{self, Definition, Kind};
use crate::logic::lexer::Token;
use crate::logic::syntax::Path;
use crate::logic::typing::Scope;
use crate::source::{Name, Span, real_path, walk};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// The longest declaration that is quoted whole.
const QUOTED_LINES: usize = 20;

pub struct Names {
    pub document: Document,
    pub outline: Outline,
    /// In order.
    pub occurrences: Vec<Occurrence>,
    /// The file has errors, so some of its names are not resolved.
    pub is_partial: bool,
    definitions: FxHashMap<Span, Definition>,
}

/// A name in the file: a binder, or a use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Occurrence {
    pub span: Span,
    /// The binder's own span, in any file.
    pub definition: Span,
}

/// The occurrences of a name in one file.
pub struct Uses {
    pub document: Document,
    pub spans: Vec<Span>,
}

impl Names {
    pub fn of(document: Document) -> Names {
        let (checked, index) = index::record(|| document.check());
        let outline = document.outline();
        let mut definitions = index.definitions;
        let source = &document.source;
        for declaration in &outline.declarations {
            if let (Some(name), Some(kind)) = (declaration.name, declaration.kind) {
                let plain = || Definition { name: name.name, kind, description: String::new() };
                if !index.references.contains_key(&name.span) {
                    definitions.entry(name.span).or_insert_with(plain);
                }
            }
        }
        let binders = definitions.keys().map(|&span| (span, span));
        let mut found = BTreeMap::new();
        for (at, definition) in binders.chain(index.references).filter(|(at, _)| at.file == source.id) {
            // Generated code borrows the spans of other text, and a path has its module first.
            let Some(name) = definitions.get(&definition).map(|each| each.name) else { continue };
            let is_qualifier = |before: &&str| before.is_empty() || before.ends_with('.');
            // In array sizes, `map` stands for one of the library's `map1`, `map2` and so on.
            let family =
                Some(name.trim_end_matches(|last: char| last.is_ascii_digit())).filter(|_| definition.file != at.file);
            let mut spellings = [name.as_str()].into_iter().chain(family);
            if let Some(before) = spellings.find_map(|each| source.slice(at).strip_suffix(each).filter(is_qualifier)) {
                found.insert(Span { start: at.start + before.len() as u32, ..at }, definition);
            }
        }
        let occurrences = found.into_iter().map(|(span, definition)| Occurrence { span, definition }).collect();
        Names { is_partial: !checked.is_whole, document, outline, occurrences, definitions }
    }

    /// The name that holds `offset`, or ends there.
    pub fn at(&self, offset: u32) -> Option<Occurrence> {
        let last = self.occurrences.partition_point(|each| each.span.start <= offset).checked_sub(1)?;
        Some(self.occurrences[last]).filter(|each| offset <= each.span.end)
    }

    pub fn definition(&self, occurrence: Occurrence) -> &Definition {
        &self.definitions[&occurrence.definition]
    }

    pub fn spans_of(&self, definition: Span) -> Vec<Span> {
        self.occurrences.iter().filter(|each| each.definition == definition).map(|each| each.span).collect()
    }

    /// The signature and contract of the top-level declaration that `binder` names, as they are written.
    pub fn written(&self, binder: Span) -> Option<String> {
        let file = self.document.library.sources.get(binder.file);
        let elsewhere;
        let outline = if binder.file == self.document.source.id {
            &self.outline
        } else {
            let language = Language::of_path(file.path.as_ref()).unwrap_or(Language::Coma);
            elsewhere = Outline::new(&file, &language.front_end().layout());
            &elsewhere
        };
        let is_named =
            |each: &&Declaration| each.name.is_none_or(|name| name.span == binder) && each.head.contains(binder);
        let declaration = outline.around(binder).filter(|each| each.kind.is_some()).filter(is_named)?;
        let mut lines: Vec<&str> = file.slice(declaration.head).lines().take(QUOTED_LINES + 1).collect();
        if let Some(excess) = lines.get_mut(QUOTED_LINES) {
            *excess = "  ...";
        }
        Some(lines.join("\n"))
    }

    /// The names that may stand at `offset`, nearest first. After `M.`, they are that module's.
    pub fn visible(&self, offset: u32) -> Vec<Definition> {
        let qualifier = self.qualifier(offset);
        let mut found = if qualifier.is_none() { self.own_names(offset) } else { Vec::new() };
        let loaded = self.document.load_what_is_sound(Oracles::default(), |_| ()).value;
        let section = self.outline.modules.iter().rfind(|section| section.span.start <= offset);
        let is_here = |module: &&std::sync::Arc<Module>| section.is_none_or(|own| module.name == Some(own.name.name));
        for module in loaded.iter().flat_map(|loaded| &loaded.modules).filter(is_here) {
            found.extend(self.imported(module, qualifier));
        }
        let mut seen = FxHashSet::default();
        found.retain(|each| each.name.starts_with(char::is_alphabetic) && seen.insert(each.name));
        found
    }

    /// The module whose name and dot stand before the word at `offset`.
    pub fn qualifier(&self, offset: u32) -> Option<Name> {
        let tokens = &self.outline.tokens[..self.outline.tokens.partition_point(|(_, span)| span.start < offset)];
        match *tokens {
            [.., (Token::Upper(module), _), (Token::Fixed("."), _)] => Some(module),
            [.., (Token::Upper(module), _), (Token::Fixed("."), _), (_, last)] if offset <= last.end => Some(module),
            _ => None,
        }
    }

    fn own_names(&self, offset: u32) -> Vec<Definition> {
        let source = &self.document.source;
        let here = self.outline.around(source.span(offset as usize, offset as usize));
        let is_visible = |occurrence: &&Occurrence| {
            let kind = self.definition(**occurrence).kind;
            let Some(home) = self.outline.around(occurrence.span) else { return false };
            let is_local = here.is_some_and(|here| here.span == home.span) && occurrence.span.end < offset;
            let is_global = home.name.is_some_and(|name| name.span == occurrence.span) && kind != Kind::Claim
                || matches!(kind, Kind::Constructor | Kind::Field | Kind::Type);
            occurrence.span == occurrence.definition
                && (is_local || is_global && here.is_none_or(|here| here.module == home.module))
        };
        let binders = self.occurrences.iter().rev().filter(is_visible);
        let mut found: Vec<Definition> = binders.map(|&each| self.definition(each).clone()).collect();
        // A declaration that is being typed seldom checks, and then only its words tell its variables.
        if let Some(here) = here.filter(|_| self.is_partial) {
            let words = self.outline.tokens_of(here).iter().copied().filter_map(identifier);
            let unresolved = words.filter(|word| word.span.end < offset && self.at(word.span.start).is_none());
            found.extend(unresolved.map(|word| Definition {
                name: word.name,
                kind: Kind::Variable,
                description: String::new(),
            }));
        }
        found
    }

    fn imported(&self, module: &Module, qualifier: Option<Name>) -> Vec<Definition> {
        let path = |name| Path { module: qualifier, name, span: Span::default() };
        let scopes = || module.used.iter().map(|used| &used.scope).chain([&module.scope]);
        let functions =
            scopes().flat_map(Scope::exported_functions).filter_map(|each| module.scope.function(path(each.name)));
        let mut found: Vec<Definition> = functions.map(Definition::of).collect();
        for (name, _) in scopes().flat_map(|scope| scope.exported_types(0)).filter(|_| qualifier.is_none()) {
            found.push(Definition { name, kind: Kind::Type, description: format!("type {name}") });
        }
        if self.document.language == Language::Coma {
            let names = module.used.iter().flat_map(|used| used.handlers.exported()).map(|(name, _)| *name);
            for signature in
                names.filter_map(|name| module.handlers.get(path(name))).map(|each| &each.handler().signature)
            {
                found.push(Definition {
                    name: signature.name,
                    kind: Kind::Procedure,
                    description: signature.to_string(),
                });
            }
        }
        found
    }
}

impl Workspace {
    /// Every occurrence of a name: in its own file and, if it can be imported, in the files under `roots` and the library.
    pub fn uses(&self, names: &Names, occurrence: Occurrence, roots: &[PathBuf]) -> Vec<Uses> {
        let binder = occurrence.definition;
        let mut found = vec![Uses { document: names.document.clone(), spans: names.spans_of(binder) }];
        let home = PathBuf::from(&names.document.library.sources.get(binder.file).path);
        let real_home = real_path(&home);
        let Definition { name, kind, .. } = *names.definition(occurrence);
        let folders = self.library.folders();
        let is_imported = match Language::of_path(&home) {
            Some(Language::Coma) => {
                folders.iter().any(|folder| real_home.starts_with(real_path(folder)))
                    || binder.file != occurrence.span.file
            }
            language => language == Some(Language::Usuba),
        };
        if !is_imported || home.to_string_lossy().starts_with('<') || matches!(kind, Kind::Variable | Kind::Parameter) {
            return found;
        }
        let others = walk::find_sources(&[roots, folders].concat(), &|path| Language::of_path(path).is_some());
        let mut seen = FxHashSet::from_iter([real_path(names.document.source.path.as_ref())]);
        for path in [&home].into_iter().chain(others.iter().flatten()).filter(|path| seen.insert(real_path(path))) {
            let document = self.peek(&Input { path: path.clone(), language: None }).ok();
            let Some(document) = document.filter(|each| each.source.text.contains(name.as_str())) else { continue };
            let other = Names::of(document);
            let is_it = |each: &&Occurrence| {
                each.definition.start == binder.start
                    && real_path(other.document.library.sources.get(each.definition.file).path.as_ref()) == real_home
            };
            let spans: Vec<Span> = other.occurrences.iter().filter(is_it).map(|each| each.span).collect();
            if !spans.is_empty() {
                found.push(Uses { document: other.document, spans });
            }
        }
        found
    }
}
