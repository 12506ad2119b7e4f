//! The requests about names: definition, references, rename, symbols and completion.

use super::buffer::Buffer;
use super::query::Query;
use crate::logic::index::Kind;
use crate::logic::lexer;
use crate::report;
use crate::source::Span;
use crate::workspace::names::{Occurrence, Uses};
use lsp_types::*;
use std::sync::Arc;

impl Query {
    pub fn name_at(&self, position: Position) -> Option<Occurrence> {
        self.snapshot.names().at(self.offset(position))
    }

    fn ranges(&self, Uses { document, spans }: &Uses) -> Result<(Arc<Buffer>, Vec<Range>), String> {
        let source = &document.source;
        let buffer = self.places.buffer(&source.path, self.snapshot.prover.sources());
        let buffer = buffer.ok_or_else(|| format!("cannot read {}", source.path))?;
        let ranges = spans.iter().map(|&span| buffer.range(source, span)).collect();
        Ok((buffer, ranges))
    }

    /// It carries the versions that it was made for, if the editor checks them.
    pub fn workspace_edit(&self, edits: Vec<(Arc<Buffer>, Vec<TextEdit>)>) -> WorkspaceEdit {
        if !self.client.checks_versions {
            return WorkspaceEdit::new(edits.into_iter().map(|(buffer, edits)| (buffer.uri.clone(), edits)).collect());
        }
        let versioned = |(buffer, edits): (Arc<Buffer>, Vec<TextEdit>)| TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier { uri: buffer.uri.clone(), version: buffer.version },
            edits: edits.into_iter().map(OneOf::Left).collect(),
        };
        let changes = DocumentChanges::Edits(edits.into_iter().map(versioned).collect());
        WorkspaceEdit { document_changes: Some(changes), ..WorkspaceEdit::default() }
    }

    fn locate(&self, span: Span) -> Option<Location> {
        let document = &self.snapshot.document;
        // The text that a front end adds differs from one file to the next, and is this document's own.
        let is_own = document.library.sources.own().contains(&span.file);
        let sources = if is_own { &document.library.sources } else { self.snapshot.prover.sources() };
        self.places.locate(&report::Location::of(span, sources), sources)
    }
}

pub fn definition(query: &Query, params: TextDocumentPositionParams) -> Result<Option<Location>, String> {
    Ok(query.name_at(params.position).and_then(|name| query.locate(name.definition)))
}

pub fn references(query: &Query, params: ReferenceParams) -> Result<Option<Vec<Location>>, String> {
    let Some(name) = query.name_at(params.text_document_position.position) else { return Ok(None) };
    let mut found = Vec::new();
    for uses in query.snapshot.prover.workspace.uses(query.snapshot.names(), name, &query.neighbours) {
        let (buffer, ranges) = query.ranges(&uses)?;
        found.extend(ranges.into_iter().map(|range| Location { uri: buffer.uri.clone(), range }));
    }
    if !params.context.include_declaration {
        let binder = query.locate(name.definition);
        found.retain(|each| Some(each) != binder.as_ref());
    }
    Ok(Some(found))
}

pub fn prepare_rename(query: &Query, params: TextDocumentPositionParams) -> Result<Option<Range>, String> {
    let Some(name) = query.name_at(params.position) else { return Ok(None) };
    query.snapshot.names().forbids_renaming(name).map_or(Ok(Some(query.range(name.span))), Err)
}

pub fn rename(query: &Query, params: RenameParams) -> Result<WorkspaceEdit, String> {
    let name = query.name_at(params.text_document_position.position).ok_or("there is no name here")?;
    let mut edits = Vec::new();
    for uses in
        query.snapshot.prover.workspace.rename(query.snapshot.names(), name, &params.new_name, &query.neighbours)?
    {
        let (buffer, ranges) = query.ranges(&uses)?;
        edits.push((buffer, ranges.into_iter().map(|range| TextEdit::new(range, params.new_name.clone())).collect()));
    }
    Ok(query.workspace_edit(edits))
}

pub fn symbols(query: &Query, _: DocumentSymbolParams) -> Result<Vec<DocumentSymbol>, String> {
    let names = query.snapshot.names();
    let symbol = |name: crate::logic::syntax::Ident, kind: Kind, whole: Span| {
        let detail = names.at(name.span.start).map(|each| names.definition(each).description.clone());
        #[allow(deprecated)]
        DocumentSymbol {
            name: name.name.to_string(),
            detail: detail.filter(|detail| !detail.is_empty()),
            kind: kinds(kind).0,
            tags: None,
            deprecated: None,
            range: query.range(whole),
            selection_range: query.range(name.span),
            children: None,
        }
    };
    let mut found: Vec<_> =
        names.outline.modules.iter().map(|module| symbol(module.name, Kind::Module, module.span)).collect();
    for declaration in &names.outline.declarations {
        let (Some(name), Some(kind)) = (declaration.name, declaration.kind) else { continue };
        let siblings = match declaration.module {
            Some(module) => found[module].children.get_or_insert_default(),
            None => &mut found,
        };
        siblings.push(symbol(name, kind, declaration.span));
    }
    Ok(found)
}

pub fn completion(query: &Query, params: TextDocumentPositionParams) -> Result<Vec<CompletionItem>, String> {
    let (names, offset) = (query.snapshot.names(), query.offset(params.position));
    let item =
        |label: &str, kind| CompletionItem { label: label.to_owned(), kind: Some(kind), ..CompletionItem::default() };
    let mut items = Vec::new();
    for each in names.visible(offset) {
        let detail = Some(each.description).filter(|detail| !detail.is_empty());
        items.push(CompletionItem { detail, ..item(&each.name, kinds(each.kind).1) });
    }
    if names.qualifier(offset).is_none() {
        let layout = query.snapshot.document.language.front_end().layout();
        let of_logic = if layout.has_logic { lexer::RESERVED } else { &[] };
        let words = layout.keywords.iter().chain(of_logic).filter(|word| word.starts_with(char::is_alphabetic));
        items.extend(words.map(|word| item(word, CompletionItemKind::KEYWORD)));
    }
    Ok(items)
}

fn kinds(kind: Kind) -> (SymbolKind, CompletionItemKind) {
    match kind {
        Kind::Variable | Kind::Parameter => (SymbolKind::VARIABLE, CompletionItemKind::VARIABLE),
        Kind::Function | Kind::Procedure => (SymbolKind::FUNCTION, CompletionItemKind::FUNCTION),
        Kind::Type => (SymbolKind::STRUCT, CompletionItemKind::STRUCT),
        Kind::Constructor => (SymbolKind::CONSTRUCTOR, CompletionItemKind::CONSTRUCTOR),
        Kind::Field => (SymbolKind::FIELD, CompletionItemKind::FIELD),
        Kind::Claim => (SymbolKind::PROPERTY, CompletionItemKind::PROPERTY),
        Kind::Module => (SymbolKind::MODULE, CompletionItemKind::MODULE),
    }
}
