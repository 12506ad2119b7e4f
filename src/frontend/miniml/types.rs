//! Types with holes, and their unification. A hole remembers how many `let`s deep it is, which decides generalisation.

use crate::logic::types::{Head, Type};
use crate::source::{Diagnostic, Result, Span, limits};

#[derive(Clone, Copy)]
enum Hole {
    Open { level: u32 },
    Filled(Type),
}

#[derive(Clone, Default)]
pub struct Types {
    holes: Vec<Hole>,
    pub(super) level: u32,
}

enum Mismatch {
    Clash,
    Infinite,
    TooLarge,
}

pub fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("this type is larger than the limit of {} nodes", limits::TYPE_SIZE))
}

pub fn holds_function(ty: Type) -> bool {
    ty.head == Head::Arrow || ty.arguments.iter().any(|&part| holds_function(part))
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

/// Whether the logic can stand for its functions: each takes data, and returns data or another such function.
pub fn is_specifiable(ty: Type) -> bool {
    match (ty.head, ty.arguments) {
        (Head::Arrow, &[from, to]) if to.head == Head::Arrow => !holds_function(from) && is_specifiable(to),
        (Head::Arrow, parts) => !parts.iter().any(|&part| holds_function(part)),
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
        self.holes.push(Hole::Open { level });
        Type::hole(self.holes.len() as u32 - 1)
    }

    /// Stops short inside what is past the size limit.
    fn expand(&mut self, ty: Type) -> Type {
        match ty.head {
            _ if !ty.has_holes || ty.size > limits::TYPE_SIZE => ty,
            Head::Hole(index) => {
                let Hole::Filled(filling) = self.holes[index as usize] else { return ty };
                let expanded = self.expand(filling);
                self.holes[index as usize] = Hole::Filled(expanded);
                expanded
            }
            _ => ty.map(|part| self.expand(part)),
        }
    }

    /// `ty` with every filled hole replaced.
    pub fn resolve(&mut self, ty: Type, span: Span) -> Result<Type> {
        Some(self.expand(ty)).filter(|ty| ty.size <= limits::TYPE_SIZE).ok_or_else(|| too_large(span))
    }

    /// The holes of these types that belong to a `let` that has just been left.
    pub(super) fn generics(&mut self, types: impl IntoIterator<Item = Type>, span: Span) -> Result<Vec<Type>> {
        let mut found = Vec::new();
        for ty in types {
            holes_of(self.resolve(ty, span)?, &mut found);
        }
        let deeper = |index: u32| matches!(self.holes[index as usize], Hole::Open { level } if level > self.level);
        found.retain(|hole| matches!(hole.head, Head::Hole(index) if deeper(index)));
        Ok(found)
    }

    pub(super) fn expect(&mut self, found: Type, expected: Type, what: &str, span: Span) -> Result<()> {
        let help = match self.unify(found, expected) {
            Ok(()) => return Ok(()),
            Err(Mismatch::TooLarge) => return Err(too_large(span)),
            Err(Mismatch::Infinite) => ": the type would contain itself",
            Err(Mismatch::Clash) => "",
        };
        let named = &mut Vec::new();
        let (found, expected) = (show(self.resolve(found, span)?, named), show(self.resolve(expected, span)?, named));
        Err(Diagnostic::error(span, format!("this {what} has type `{found}`, but `{expected}` is expected{help}")))
    }

    fn unify(&mut self, left: Type, right: Type) -> Result<(), Mismatch> {
        let (left, right) = (self.expand(left), self.expand(right));
        match (left.head, right.head) {
            _ if left.size.max(right.size) > limits::TYPE_SIZE => Err(Mismatch::TooLarge),
            _ if left == right => Ok(()),
            (_, Head::Hole(index)) => self.fill(index, left),
            (Head::Hole(index), _) => self.fill(index, right),
            _ if left.head != right.head => Err(Mismatch::Clash),
            _ => left.arguments.iter().zip(right.arguments).try_for_each(|(&left, &right)| self.unify(left, right)),
        }
    }

    fn fill(&mut self, index: u32, ty: Type) -> Result<(), Mismatch> {
        if let Hole::Open { level } = self.holes[index as usize] {
            self.adopt(ty, index, level)?;
        }
        self.holes[index as usize] = Hole::Filled(ty);
        Ok(())
    }

    /// The occurs check. The holes met become as shallow as the one being filled.
    fn adopt(&mut self, ty: Type, filled: u32, limit: u32) -> Result<(), Mismatch> {
        match ty.head {
            Head::Hole(index) if index == filled => return Err(Mismatch::Infinite),
            Head::Hole(index) => {
                if let Hole::Open { level } = &mut self.holes[index as usize] {
                    *level = limit.min(*level);
                }
            }
            _ if ty.has_holes => ty.arguments.iter().try_for_each(|&part| self.adopt(part, filled, limit))?,
            _ => {}
        }
        Ok(())
    }
}
