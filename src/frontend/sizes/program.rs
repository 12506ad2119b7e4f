//! A checked program: the library's definitions and a file's, in the explicit language.

use super::elaborate::Elaborator;
use super::overload::{Environment, Overloads};
use super::resolved::Resolved;
use super::syntax::{self, ExprKind, Item};
use super::tree::{Clause, Definition, Kind, Signatures, VarId};
use super::types::{Names, Type};
use super::{explicit, parser};
use crate::build::{Logic, Offer, Point};
use crate::coma::library::Library;
use crate::coma::module::Errors;
use crate::logic::index;
use crate::logic::syntax::Ident;
use crate::source::{Diagnostic, Result, SourceFile, Span, limits};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const LIBRARY_PATH: &str = "<stdlib>/sizes.sz";

pub struct Program {
    pub source: Arc<SourceFile>,
    pub library: Arc<SourceFile>,
    pub elaborator: Elaborator,
    pub logic: Logic,
    /// The file's own definitions in order, each with the logic that stands before it.
    pub own: Vec<(VarId, Point)>,
    pub definitions: FxHashMap<VarId, Definition>,
    signatures: Signatures,
    overloads: Overloads,
}

/// A definition of the type `scheme`, with no parameter.
fn annotated(name: Ident, scheme: syntax::Scheme, body: syntax::Expr) -> syntax::Definition {
    syntax::Definition { annotation: Some(scheme), ..syntax::Definition::constant(name, body) }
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

/// A copy of a function keeps the formula of its original, which may not suit its numbers.
fn resolve(clause: &Clause, user: Ident, logic: &Logic, names: &mut Names) -> Result<()> {
    let named: Vec<_> = clause.mentions.iter().map(|mention| (mention.binder, mention.ty.sort(names))).collect();
    match clause.resolved.get() {
        None => Resolved::new(logic, clause.kind, &clause.formula, &named).map(|new| drop(clause.resolved.set(new))),
        Some(original) if original.instance(named.iter().map(|(_, ty)| *ty)).is_some() => Ok(()),
        Some(_) => {
            let message = format!("`{}` gives other numbers to a function whose contract is about integers", user.name);
            Err(Diagnostic::error(user.span, message).with_related(clause.formula.span, "this clause"))
        }
    }
}

/// Tells an editor the inferred type of each name that is bound inside `definition`.
fn show_types(definition: &mut Definition, names: &mut Names) -> Result<()> {
    let whole = definition.name.span.to(definition.value.span);
    let mut show = |name: Ident, kind, ty: &Type| {
        if whole.contains(name.span) && name.name != "_" {
            index::define(name, kind, || format!("{}: {}", name.name, ty.show(names)));
        }
    };
    show(definition.name, index::Kind::Function, &definition.ty);
    definition.value.walk(&mut |expr| {
        match &expr.kind {
            Kind::Lambda(lambda) => show(lambda.name, index::Kind::Parameter, &lambda.ty),
            Kind::Let(local, _) if local.constant => show(local.name, index::Kind::Variable, &local.ty),
            Kind::Let(local, _) => show(local.name, index::Kind::Function, &local.ty),
            _ => {}
        }
        Ok(())
    })
}

impl Program {
    pub fn load(source: &Arc<SourceFile>, library: &Library) -> Result<Program, Errors> {
        let items = parser::parse_file(source)?;
        let mut program = Program {
            source: source.clone(),
            library: library.sources.add(LIBRARY_PATH, include_str!("../../../stdlib/sizes.sz").to_owned()),
            elaborator: Elaborator::default(),
            logic: Logic::new(source, library, &[Offer::Integers, Offer::Slash, Offer::NilCons])?,
            own: Vec::new(),
            definitions: FxHashMap::default(),
            signatures: Signatures::default(),
            overloads: Overloads::default(),
        };
        program.add_all(parser::parse_file(&program.library)?, library)?;
        program.own.clear();
        program.elaborator.end_library();
        program.add_all(items, library)?;
        Ok(program)
    }

    /// A faulty definition does not stop the later ones, but those that use it are not looked at.
    fn add_all(&mut self, items: Vec<Item>, library: &Library) -> Result<(), Errors> {
        let mut last_let = FxHashMap::default();
        for (position, item) in items.iter().enumerate() {
            if let Item::Let(written) = item {
                last_let.insert(written.name.name, position);
            }
        }
        let mut errors = Errors::new();
        let mut faulty = FxHashSet::default();
        let mut announced = FxHashMap::default();
        for (position, item) in items.into_iter().enumerate() {
            let outcome = match item {
                Item::Logic(declaration) => {
                    errors.extend(self.logic.declare(&declaration, library).err().unwrap_or_default());
                    Ok(())
                }
                Item::Val(name, scheme) if last_let.get(&name.name) > Some(&position) => {
                    match announced.insert(name.name, (name.span, scheme)) {
                        Some(_) => Err(Diagnostic::error(name.span, format!("`{}` already has a `val`", name.name))),
                        None => Ok(()),
                    }
                }
                Item::Val(name, scheme) => {
                    let unused = syntax::Expr::new(ExprKind::Dead, name.span);
                    self.define(&annotated(name, scheme, unused), true, &mut faulty)
                }
                Item::Operator(operator, scheme) => {
                    let written = annotated(Ident::new("_", operator.span), scheme, operator);
                    let (_, elaborated) = self.elaborator.define(&written, false);
                    elaborated.and_then(|(definition, used)| self.check(definition, &used)).map(drop)
                }
                Item::Let(mut written) => {
                    if let Some((span, scheme)) = announced.remove(&written.name.name) {
                        index::refer(span, written.name.span);
                        written = under_signature(written, scheme)?;
                    }
                    self.define(&written, false, &mut faulty)
                }
            };
            errors.extend(outcome.err());
            if errors.len() >= limits::ERRORS {
                break;
            }
        }
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }

    fn define(&mut self, written: &syntax::Definition, is_assumed: bool, faulty: &mut FxHashSet<VarId>) -> Result<()> {
        let (id, elaborated) = self.elaborator.define(written, is_assumed);
        let added = elaborated
            .and_then(|(definition, used)| if used.is_disjoint(faulty) { self.add(definition, used) } else { Ok(()) });
        if !self.definitions.contains_key(&id) {
            faulty.insert(id);
        }
        added
    }

    /// Infers and checks a definition, which mentions those in `used`, and resolves its formulas.
    fn check(&mut self, implicit: Definition, used: &FxHashSet<VarId>) -> Result<Definition> {
        let variables = &mut self.elaborator.variables;
        let mut definition =
            self.overloads.infer(implicit, used, &mut Environment { globals: &self.signatures, variables })?;
        explicit::check(&definition, &self.signatures, variables)?;
        let mut names = Names::of_signature(variables, &definition.ty);
        definition.value.walk(&mut |expr| match &expr.kind {
            Kind::Contract(contract) => {
                contract.clauses.iter().try_for_each(|each| resolve(each, definition.name, &self.logic, &mut names))
            }
            _ => Ok(()),
        })?;
        if index::is_recording() {
            show_types(&mut definition, &mut names)?;
        }
        Ok(definition)
    }

    pub fn add(&mut self, implicit: Definition, used: FxHashSet<VarId>) -> Result<()> {
        let definition = self.check(implicit, &used)?;
        for id in used {
            self.definitions.entry(id).and_modify(|other| other.used = true);
        }
        self.signatures.insert(definition.id, definition.signature());
        self.own.push((definition.id, self.logic.point()));
        self.definitions.insert(definition.id, definition);
        Ok(())
    }

    pub fn own_definitions(&self) -> impl DoubleEndedIterator<Item = &Definition> {
        self.own.iter().map(|(id, _)| &self.definitions[id])
    }

    pub fn names(&self, ty: &Type) -> Names<'_> {
        Names::of_signature(&self.elaborator.variables, ty)
    }

    pub fn describe(&self, definition: &Definition) -> String {
        format!("{}: {}", definition.name.name, definition.ty.show(&mut self.names(&definition.ty)))
    }

    /// The text of a part of the file, if it is short enough for a message.
    pub fn quote(&self, span: Span) -> Option<&str> {
        Some(self.source.slice(span))
            .filter(|text| span.file == self.source.id && text.len() <= 60 && !text.contains('\n'))
    }
}
