//! Types with holes. A hole remembers how many `let`s deep it is, which decides generalisation.

use crate::logic::types::{Head, Type, TypeVar};
use crate::logic::typing::{Holes, Mismatch, too_large, within_size_limit};
use crate::source::{Diagnostic, Name, Result, Span};

#[derive(Clone, Default)]
pub struct Types {
    holes: Holes,
    /// For each hole.
    levels: Vec<u32>,
    pub(super) level: u32,
}

/// Adds the holes of `ty` to `found`, once each.
pub fn holes_of(ty: Type, found: &mut Vec<Type>) {
    match ty.head {
        Head::Hole(_) if !found.contains(&ty) => found.push(ty),
        _ if ty.has_holes => ty.arguments.iter().for_each(|&part| holes_of(part, found)),
        _ => {}
    }
}

/// `ty`, with `replacement` for each hole.
pub fn replace_holes(ty: Type, replacement: &impl Fn(Type) -> Type) -> Type {
    match ty.head {
        Head::Hole(_) => replacement(ty),
        _ if ty.has_holes => ty.map(|part| replace_holes(part, replacement)),
        _ => ty,
    }
}

/// The type variable that stands for one of these holes.
pub fn standing_for(hole: Type, holes: &[Type]) -> TypeVar {
    TypeVar::rigid(Name::new(&format!("t{}", holes.iter().position(|&each| each == hole).unwrap_or(0))))
}

/// Whether the logic can stand for its functions: each takes data, and returns data or another such function.
pub fn is_specifiable(ty: Type) -> bool {
    match (ty.head, ty.arguments) {
        (Head::Arrow, &[from, to]) if to.head == Head::Arrow => !from.holds_function() && is_specifiable(to),
        (Head::Arrow, parts) => !parts.iter().any(|&part| part.holds_function()),
        (_, parts) => parts.iter().all(|&part| is_specifiable(part)),
    }
}

/// The type of `pre f`: it takes all the arguments of `f`.
pub fn precondition_type(ty: Type) -> Type {
    match (ty.head, ty.arguments) {
        (Head::Arrow, &[from, to]) => Type::arrow(from, precondition_type(to)),
        _ => Type::bool(),
    }
}

/// In OCaml's notation. `named` holds the holes that already have a letter.
pub fn show(ty: Type, named: &mut Vec<Type>) -> String {
    holes_of(ty, named);
    let mut inner = |part: Type, bare: bool| match show(part, named) {
        text if bare || part.arguments.is_empty() => text,
        text => format!("({text})"),
    };
    match (ty.head, ty.arguments) {
        (Head::Arrow, &[from, to]) => format!("{} -> {}", inner(from, from.head != Head::Arrow), inner(to, true)),
        (Head::Named(_), &[first, second]) => format!("{} * {}", inner(first, false), inner(second, false)),
        (Head::Named(_), _) => "unit".into(),
        (Head::Hole(_), _) => {
            let index = named.iter().position(|&hole| hole == ty).unwrap_or_default();
            let round = if index < 26 { String::new() } else { (index / 26).to_string() };
            format!("'{}{round}", char::from(b'a' + (index % 26) as u8))
        }
        _ => ty.to_string(),
    }
}

impl Types {
    pub fn fresh(&mut self) -> Type {
        self.fresh_at(self.level)
    }

    pub(super) fn fresh_at(&mut self, level: u32) -> Type {
        self.levels.push(level);
        self.holes.fresh()
    }

    /// `ty` with every filled hole replaced.
    pub fn resolve(&mut self, ty: Type, span: Span) -> Result<Type> {
        within_size_limit(self.holes.resolve(ty), span)
    }

    /// The holes of these types that belong to a `let` that has just been left.
    pub(super) fn generics(&mut self, types: impl IntoIterator<Item = Type>, span: Span) -> Result<Vec<Type>> {
        let mut found = Vec::new();
        for ty in types {
            holes_of(self.resolve(ty, span)?, &mut found);
        }
        found.retain(|hole| matches!(hole.head, Head::Hole(index) if self.levels[index as usize] > self.level));
        Ok(found)
    }

    pub(super) fn expect(&mut self, found: Type, expected: Type, what: &str, span: Span) -> Result<()> {
        let (found, expected) = (self.resolve(found, span)?, self.resolve(expected, span)?);
        let levels = &mut self.levels;
        let help = match self.holes.unify_with(expected, found, &mut |hole, ty| lift(ty, levels[hole as usize], levels))
        {
            Ok(()) => return Ok(()),
            Err(Mismatch::TooLarge) => return Err(too_large(span)),
            Err(Mismatch::Infinite) => ": the type would contain itself",
            Err(Mismatch::Clash) => "",
        };
        let named = &mut Vec::new();
        let (found, expected) = (show(self.resolve(found, span)?, named), show(self.resolve(expected, span)?, named));
        Err(Diagnostic::error(span, format!("this {what} has type `{found}`, but `{expected}` is expected{help}")))
    }
}

/// The holes of what fills a hole become as shallow as it was.
fn lift(ty: Type, level: u32, levels: &mut [u32]) {
    match ty.head {
        Head::Hole(index) => levels[index as usize] = level.min(levels[index as usize]),
        _ if ty.has_holes => ty.arguments.iter().for_each(|&part| lift(part, level, levels)),
        _ => {}
    }
}
