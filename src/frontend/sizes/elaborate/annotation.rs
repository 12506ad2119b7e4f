//! Sizes, types and schemes as the user writes them.

use super::Scope;
use crate::frontend::sizes::size::{Size, SizeVar};
use crate::frontend::sizes::syntax::{self, SizeKind};
use crate::frontend::sizes::types::{Freedom, Scheme, Type};
use crate::logic::syntax::Ident;
use crate::logic::typing::distinct;
use crate::source::{Diagnostic, Name, Result};
use rustc_hash::FxHashSet;

const SCALARS: [(&str, Type); 4] =
    [("int", Type::Int), ("bool", Type::Bool), ("float", Type::Float), ("complex", Type::Complex)];

/// The names in a type, each with whether it stands for a size.
fn names_in(ty: &syntax::Type, found: &mut Vec<(Ident, bool)>) {
    fn in_size(size: &syntax::Size, found: &mut Vec<(Ident, bool)>) {
        match &size.kind {
            SizeKind::Name(name) => found.push((*name, true)),
            SizeKind::Operate(_, left, right) => [left, right].into_iter().for_each(|part| in_size(part, found)),
            SizeKind::Hole | SizeKind::Constant(_) => {}
        }
    }
    match ty {
        syntax::Type::Single(size) | syntax::Type::Index(size) => in_size(size, found),
        syntax::Type::Arrow(from, to) => [from, to].into_iter().for_each(|part| names_in(part, found)),
        syntax::Type::Name(name) => found.push((*name, false)),
        syntax::Type::Hole => {}
    }
}

impl Scope<'_> {
    pub(super) fn anonymous_size(&mut self, Ident { name, .. }: Ident) -> SizeVar {
        *self.anonymous_sizes.entry(name).or_insert_with(|| self.outer.variables.size(Some(name), Freedom::Named))
    }

    pub(super) fn size(&mut self, written: &syntax::Size) -> Result<Size> {
        let span = written.span;
        match &written.kind {
            SizeKind::Hole => Ok(self.outer.variables.size_hole(span)),
            SizeKind::Constant(value) => Ok(Size::constant(value.clone(), span)),
            SizeKind::Operate(operator, left, right) => {
                Size::operate(*operator, &[self.size(left)?, self.size(right)?], span)
            }
            SizeKind::Name(name) => match self.sizes.get(name.name) {
                Some(&variable) => Ok(Size::var(variable, span)),
                None if name.name.starts_with('\'') => Ok(Size::var(self.anonymous_size(*name), span)),
                None => {
                    let name = name.name;
                    let help = format!("write `'{name}`, take `«{name}»` as a parameter, or bind it with `let size`");
                    Err(Diagnostic::error(span, format!("unknown size `{name}`")).with_help(help))
                }
            },
        }
    }

    pub(super) fn ty(&mut self, written: &syntax::Type) -> Result<Type> {
        match written {
            syntax::Type::Hole => Ok(self.hole()),
            syntax::Type::Single(size) => self.size(size).map(Type::Single),
            syntax::Type::Index(size) => self.size(size).map(Type::Index),
            syntax::Type::Arrow(from, to) => Ok(Type::arrow(self.ty(from)?, self.ty(to)?)),
            &syntax::Type::Name(Ident { name, span }) => {
                if let Some(&variable) = self.types.get(name).or(self.anonymous_types.get(&name)) {
                    Ok(Type::Var(variable))
                } else if let Some((_, ty)) = SCALARS.into_iter().find(|(own, _)| name == *own) {
                    Ok(ty)
                } else if name.starts_with('\'') {
                    let variable = self.outer.variables.ty(Some(name), Freedom::Named);
                    self.anonymous_types.insert(name, variable);
                    Ok(Type::Var(variable))
                } else {
                    let error = Diagnostic::error(span, format!("unknown type `{name}`"));
                    Err(error.with_suggestion(&name, SCALARS.map(|(name, _)| name)))
                }
            }
        }
    }

    /// Binds the variables of `written`, and adds them to `scheme`. With `open` and no `forall`, those are its plain names.
    pub(super) fn signature(&mut self, written: &syntax::Scheme, scheme: &mut Scheme, open: bool) -> Result<Type> {
        distinct(written.variables.iter().copied(), "the variable")?;
        let mut names = Vec::new();
        names_in(&written.ty, &mut names);
        let sizes: FxHashSet<Name> = names.iter().filter(|(_, is_size)| *is_size).map(|(name, _)| name.name).collect();
        if open && written.variables.is_empty() {
            let mut seen = FxHashSet::default();
            names.retain(|&(Ident { name, .. }, is_size)| {
                !name.starts_with('\'') && (is_size || name.chars().count() == 1) && seen.insert((name, is_size))
            });
        } else {
            names = written.variables.iter().map(|name| (*name, sizes.contains(&name.name))).collect();
        }
        for (name, is_size) in names {
            if is_size {
                scheme.sizes.push(self.bind_size(name, Freedom::Rigid));
            } else {
                let variable = self.outer.variables.ty(Some(name.name), Freedom::Rigid);
                self.types.bind(name.name, variable);
                scheme.types.push(variable);
            }
        }
        self.ty(&written.ty)
    }
}
