//! A checked program: the library's definitions and a file's, in the explicit language.

use super::elaborate::Elaborator;
use super::logic::{self, Logic};
use super::syntax::{self, ExprKind, Item};
use super::tree::{Definition, Signatures, VarId};
use super::types::{Names, Type};
use super::{explicit, formula, infer, parser};
use crate::coma::library::Library;
use crate::coma::module::Errors;
use crate::logic::syntax::{Decl, Ident};
use crate::source::{Diagnostic, Result, SourceFile, limits};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const LIBRARY_PATH: &str = "<stdlib>/sizes.sz";

pub struct Program {
    pub source: Arc<SourceFile>,
    pub library: Arc<SourceFile>,
    pub elaborator: Elaborator,
    pub logic: Logic,
    /// The file's own declarations in order, after the prelude.
    pub items: Vec<Declared>,
    /// The file has logic declarations, which may hide the usual operators.
    pub has_logic: bool,
    pub definitions: FxHashMap<VarId, Definition>,
    signatures: Signatures,
}

pub enum Declared {
    Logic(Decl),
    Value(VarId),
}

/// `val f : t` on its own: a definition whose value is never looked at.
fn assumed(name: Ident, scheme: syntax::Scheme) -> syntax::Definition {
    let (annotation, body) = (Some(scheme), syntax::Expr::new(ExprKind::Dead, name.span));
    syntax::Definition { annotation, ..syntax::Definition::constant(name, body) }
}

/// `val f : t` before `let f x : u = e` makes it `let f : t = fun x -> (e : u)`.
fn under_signature(mut written: syntax::Definition, scheme: syntax::Scheme) -> Result<syntax::Definition> {
    let span = written.body.span;
    if let Some(own) = written.annotation.replace(scheme) {
        if let Some(variable) = own.variables.first() {
            return Err(Diagnostic::error(
                variable.span,
                format!("`{}` already has a scheme, from its `val`", written.name.name),
            ));
        }
        written.body = syntax::Expr::new(ExprKind::Ascribe(Box::new(written.body), own.ty), span);
    }
    if let Some(parameters) = written.parameters.take_if(|parameters| !parameters.is_empty()) {
        written.body = syntax::Expr::new(ExprKind::Fun(parameters, Box::new(written.body)), span);
    }
    Ok(written)
}

impl Program {
    pub fn load(source: &Arc<SourceFile>, library: &Library) -> Result<Program, Errors> {
        let items = parser::parse_file(source)?;
        let text = || library.sources.add(LIBRARY_PATH, include_str!("../../../stdlib/sizes.sz").to_owned());
        let mut program = Program {
            source: source.clone(),
            library: library.sources.find(LIBRARY_PATH).unwrap_or_else(text),
            elaborator: Elaborator::default(),
            logic: Logic::new(),
            items: Vec::new(),
            has_logic: items.iter().any(|item| matches!(item, Item::Logic(_))),
            definitions: FxHashMap::default(),
            signatures: Signatures::default(),
        };
        let prelude = logic::prelude(&items, source, library)?.into_iter().map(Item::Logic);
        program.add_all(prelude.chain(parser::parse_file(&program.library)?).collect(), library)?;
        program.items.retain(|item| matches!(item, Declared::Logic(_)));
        program.elaborator.end_library();
        program.add_all(items, library)?;
        Ok(program)
    }

    /// A faulty definition does not stop the later ones, but those that use it are not looked at.
    fn add_all(&mut self, items: Vec<Item>, library: &Library) -> Result<(), Errors> {
        let mut last_let = FxHashMap::default();
        for (position, item) in items.iter().enumerate() {
            last_let.extend(if let Item::Let(written) = item { Some((written.name.name, position)) } else { None });
        }
        let (mut errors, mut faulty, mut announced) = (Errors::new(), FxHashSet::default(), FxHashMap::default());
        for (position, item) in items.into_iter().enumerate() {
            let (written, is_assumed) = match item {
                Item::Logic(declaration) => {
                    let declaration = formula::desugared_declaration(declaration);
                    errors.extend(self.logic.declare(&declaration, library).err().unwrap_or_default());
                    self.items.push(Declared::Logic(declaration));
                    continue;
                }
                Item::Val(name, scheme) if last_let.get(&name.name) > Some(&position) => {
                    let twice = || Diagnostic::error(name.span, format!("`{}` already has a `val`", name.name));
                    errors.extend(announced.insert(name.name, scheme).map(|_| twice()));
                    continue;
                }
                Item::Val(name, scheme) => (assumed(name, scheme), true),
                Item::Let(written) => match announced.remove(&written.name.name) {
                    Some(scheme) => (under_signature(written, scheme).map_err(|error| vec![error])?, false),
                    None => (written, false),
                },
            };
            let (id, elaborated) = self.elaborator.define(&written, is_assumed);
            match elaborated {
                Ok((_, used)) if !used.is_disjoint(&faulty) => {}
                Ok((definition, used)) => errors.extend(self.add(definition, used).err()),
                Err(error) => errors.push(error),
            }
            faulty.extend((!self.definitions.contains_key(&id)).then_some(id));
            if errors.len() >= limits::ERRORS {
                break;
            }
        }
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }

    /// Infers and checks a definition, which mentions those in `used`.
    pub fn add(&mut self, mut definition: Definition, used: FxHashSet<VarId>) -> Result<()> {
        infer::infer(&mut definition, &self.signatures, &mut self.elaborator.variables)?;
        explicit::check(&definition, &self.signatures, &self.elaborator.variables)?;
        self.logic.type_contracts(&mut definition, &self.elaborator.variables)?;
        for id in used {
            self.definitions.entry(id).and_modify(|other| other.used = true);
        }
        self.signatures.insert(definition.id, definition.signature());
        self.items.push(Declared::Value(definition.id));
        self.definitions.insert(definition.id, definition);
        Ok(())
    }

    pub fn own_definitions(&self) -> impl DoubleEndedIterator<Item = &Definition> {
        self.items
            .iter()
            .filter_map(|item| if let Declared::Value(id) = item { Some(&self.definitions[id]) } else { None })
    }

    pub fn names(&self, ty: &Type) -> Names<'_> {
        Names::of_signature(&self.elaborator.variables, ty)
    }

    pub fn describe(&self, definition: &Definition) -> String {
        format!("{}: {}", definition.name.name, definition.ty.show(&mut self.names(&definition.ty)))
    }

    /// The text of a part of the file, if it is short enough for a message.
    pub fn quote(&self, span: crate::source::Span) -> Option<&str> {
        Some(self.source.slice(span))
            .filter(|text| span.file == self.source.id && text.len() <= 60 && !text.contains('\n'))
    }
}
