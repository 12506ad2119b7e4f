//! Sizes, types and schemes as the user writes them.

use super::Scope;
use crate::frontend::sizes::size::{Size, SizeVar};
use crate::frontend::sizes::syntax::{self, SizeKind};
use crate::frontend::sizes::types::{Freedom, Scheme, Type, TypeVar};
use crate::logic::index;
use crate::logic::syntax::Ident;
use crate::logic::typing::distinct;
use crate::source::{Diagnostic, Name, Result, Span};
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

fn quoted(name: Name) -> Name {
    if name.starts_with('\'') { name } else { Name::new(&format!("'{name}")) }
}

/// The names that can be variables with no `forall`: sizes, and types of one letter. Each is there once.
fn plain_names(ty: &syntax::Type) -> Vec<(Ident, bool)> {
    let mut names = Vec::new();
    names_in(ty, &mut names);
    let mut seen = FxHashSet::default();
    names.retain(|&(Ident { name, .. }, is_size)| {
        !name.starts_with('\'') && (is_size || name.chars().count() == 1) && seen.insert((name, is_size))
    });
    names
}

impl Scope<'_> {
    pub(super) fn new_size(&mut self, name: Ident, freedom: Freedom) -> SizeVar {
        let variable = self.outer.variables.size(Some(name.name), freedom);
        index::define(name, index::Kind::Variable, || format!("{}: a size", name.name));
        self.size_binders.insert(variable, name.span);
        variable
    }

    fn new_type(&mut self, name: Ident, freedom: Freedom) -> TypeVar {
        let variable = self.outer.variables.ty(Some(name.name), freedom);
        index::define(name, index::Kind::Type, || format!("{}: a type variable", name.name));
        self.type_binders.insert(variable, name.span);
        variable
    }

    pub(super) fn use_size(&mut self, variable: SizeVar, span: Span) -> Size {
        index::refer(span, self.size_binders[&variable]);
        self.used_sizes.insert(variable);
        Size::var(variable, span)
    }

    pub(super) fn anonymous_size(&mut self, name: Ident) -> SizeVar {
        let quoted = quoted(name.name);
        let variable =
            self.anonymous_sizes.get(&quoted).copied().unwrap_or_else(|| self.new_size(name, Freedom::Named));
        // Inference knows an anonymous variable by its quote.
        self.outer.variables.sizes[variable.0 as usize].name = Some(quoted);
        self.anonymous_sizes.insert(quoted, variable);
        variable
    }

    fn anonymous_type(&mut self, name: Ident) -> TypeVar {
        let quoted = quoted(name.name);
        let variable =
            self.anonymous_types.get(&quoted).copied().unwrap_or_else(|| self.new_type(name, Freedom::Named));
        self.anonymous_types.insert(quoted, variable);
        variable
    }

    /// `Λ` gives the enclosing definition a variable, which is a size if it is used as one. Where a scheme is written
    /// for that definition, it only names one of the scheme's.
    pub(super) fn abstract_over(&mut self, name: Ident) {
        let signed = &self.innermost.signed;
        let size = self.sizes.get(name.name).filter(|size| signed.sizes.contains(size));
        let ty = self.types.get(name.name).filter(|ty| signed.types.contains(ty));
        if let Some(binder) = size.map(|size| self.size_binders[size]).or(ty.map(|ty| self.type_binders[ty])) {
            return index::refer(name.span, binder);
        }
        let is_signed = !signed.sizes.is_empty() || !signed.types.is_empty();
        let size = self.bind_size(name, if is_signed { Freedom::Named } else { Freedom::Rigid });
        let ty = self.new_type(name, if is_signed { Freedom::Hole } else { Freedom::Rigid });
        self.types.bind(name.name, ty);
        index::define(name, index::Kind::Variable, || format!("{}: an abstract size or type", name.name));
        if !is_signed {
            self.innermost.abstracted.sizes.push(size);
            self.innermost.abstracted.types.push(ty);
        }
    }

    /// A type in which a plain name that nothing binds stands for the anonymous variable of that name.
    pub(super) fn open_type(&mut self, written: &syntax::Type) -> Result<Type> {
        for (name, is_size) in plain_names(written) {
            if is_size && self.sizes.get(name.name).is_none() {
                let variable = self.anonymous_size(name);
                self.sizes.bind(name.name, variable);
            } else if !is_size && self.types.get(name.name).is_none() {
                let variable = self.anonymous_type(name);
                self.types.bind(name.name, variable);
            }
        }
        self.ty(written)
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
                Some(&variable) => Ok(self.use_size(variable, span)),
                None if name.name.starts_with('\'') => {
                    let variable = self.anonymous_size(*name);
                    Ok(self.use_size(variable, span))
                }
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
            &syntax::Type::Name(ident @ Ident { name, span }) => {
                let bound = self.types.get(name).copied();
                if let Some(variable) = bound.or_else(|| name.starts_with('\'').then(|| self.anonymous_type(ident))) {
                    index::refer(span, self.type_binders[&variable]);
                    return Ok(Type::Var(variable));
                }
                SCALARS.into_iter().find(|(own, _)| name == *own).map(|(_, ty)| ty).ok_or_else(|| {
                    let error = Diagnostic::error(span, format!("unknown type `{name}`"));
                    error.with_suggestion(&name, SCALARS.map(|(name, _)| name))
                })
            }
        }
    }

    /// Binds the variables of `written`, and adds them to `scheme`. With `open` and no `forall`, those are its plain names.
    pub(super) fn signature(&mut self, written: &syntax::Scheme, scheme: &mut Scheme, open: bool) -> Result<Type> {
        distinct(written.variables.iter().copied(), "the variable")?;
        let mut names = Vec::new();
        names_in(&written.ty, &mut names);
        let sizes: FxHashSet<Name> = names.iter().filter(|(_, is_size)| *is_size).map(|(name, _)| name.name).collect();
        let names = match &written.variables[..] {
            [] if open => plain_names(&written.ty),
            variables => variables.iter().map(|name| (*name, sizes.contains(&name.name))).collect(),
        };
        for (name, is_size) in names {
            if is_size {
                scheme.sizes.push(self.bind_size(name, Freedom::Rigid));
            } else {
                let variable = self.new_type(name, Freedom::Rigid);
                self.types.bind(name.name, variable);
                scheme.types.push(variable);
            }
        }
        self.ty(&written.ty)
    }
}
