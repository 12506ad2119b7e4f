//! Recursive types must be strictly positive and have a finite value.

use crate::logic::types::{Head, Shape, Type, TypeSymbol, TypeVar};
use crate::source::{Diagnostic, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};

pub fn well_founded_types(group: &[(TypeSymbol, Span)]) -> Result<()> {
    let members: Vec<TypeSymbol> = group.iter().map(|&(symbol, _)| symbol).collect();
    let is_member = |head: Head| matches!(head, Head::Named(symbol) if members.contains(&symbol));
    if !members.iter().any(|&symbol| parts(symbol).any(|ty| has(ty, &is_member))) {
        return Ok(());
    }
    for &(symbol, span) in group {
        let refuse = |why: &str| Err(Diagnostic::error(span, format!("the type `{}` {why}", symbol.name)));
        if !parts(symbol).all(|ty| Positivity::default().positive(ty, &is_member)) {
            return refuse("is not strictly positive: it, or a type defined with it, stands to the left of an arrow");
        }
        if matches!(symbol.shape(), Shape::Guarded(_)) && parts(symbol).any(|ty| reaches(ty, symbol)) {
            return refuse("has an invariant, so it cannot be recursive");
        }
        if !Inhabitation::default().named(symbol, vec![true; symbol.parameters.len()]) {
            return refuse("is empty: no constructor can build a first value");
        }
    }
    Ok(())
}

/// The types that a value of `symbol` holds directly.
fn parts(symbol: TypeSymbol) -> Box<dyn Iterator<Item = Type>> {
    match symbol.shape() {
        Shape::Data(constructors) => {
            Box::new(constructors.iter().flat_map(|constructor| constructor.parameters.iter().copied()))
        }
        Shape::Guarded(fields) => Box::new(fields.iter().map(|field| field.result)),
        _ => Box::new(std::iter::empty()),
    }
}

fn has(ty: Type, wanted: &impl Fn(Head) -> bool) -> bool {
    wanted(ty.head) || ty.arguments.iter().any(|&argument| has(argument, wanted))
}

/// Whether a value of `ty` may hold a value of `target`.
pub fn reaches(ty: Type, target: TypeSymbol) -> bool {
    let (mut waiting, mut seen) = (vec![ty], FxHashSet::default());
    while let Some(ty) = waiting.pop() {
        waiting.extend(ty.arguments);
        match ty.symbol() {
            Some(symbol) if symbol == target => return true,
            Some(symbol) if seen.insert(symbol) => waiting.extend(parts(symbol)),
            _ => {}
        }
    }
    false
}

#[derive(Default)]
struct Positivity {
    /// Parameters already examined, or being examined.
    seen: FxHashSet<(TypeSymbol, TypeVar)>,
}

impl Positivity {
    fn positive(&mut self, ty: Type, wanted: &dyn Fn(Head) -> bool) -> bool {
        match ty.head {
            Head::Arrow => !has(ty.arguments[0], &wanted) && self.positive(ty.arguments[1], wanted),
            Head::Named(symbol) => symbol.parameters.iter().zip(ty.arguments).all(|(&parameter, &argument)| {
                !has(argument, &wanted) || self.positive(argument, wanted) && self.positive_parameter(symbol, parameter)
            }),
            _ => true,
        }
    }

    fn positive_parameter(&mut self, symbol: TypeSymbol, parameter: TypeVar) -> bool {
        !self.seen.insert((symbol, parameter))
            || parts(symbol).all(|ty| self.positive(ty, &|head| head == Head::Var(parameter)))
    }
}

#[derive(Default)]
struct Inhabitation {
    /// `false` while a type is being examined: a value cannot rest on itself.
    known: FxHashMap<(TypeSymbol, Vec<bool>), bool>,
}

impl Inhabitation {
    /// Whether `symbol` has a value, given which of its arguments have one.
    fn named(&mut self, symbol: TypeSymbol, arguments: Vec<bool>) -> bool {
        let key = (symbol, arguments);
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        self.known.insert(key.clone(), false);
        let mut all = |mut types: Box<dyn Iterator<Item = Type>>| types.all(|ty| self.inhabited(ty, symbol, &key.1));
        let inhabited = match symbol.shape() {
            Shape::Data(constructors) => {
                constructors.iter().any(|constructor| all(Box::new(constructor.parameters.iter().copied())))
            }
            _ => all(parts(symbol)),
        };
        // A failure may rest on a type still being examined, so it is not kept.
        if inhabited {
            self.known.insert(key, true)
        } else {
            self.known.remove(&key)
        };
        inhabited
    }

    fn inhabited(&mut self, ty: Type, owner: TypeSymbol, given: &[bool]) -> bool {
        match ty.head {
            Head::Var(var) => {
                owner.parameters.iter().position(|&parameter| parameter == var).is_none_or(|index| given[index])
            }
            Head::Arrow => self.inhabited(ty.arguments[1], owner, given),
            Head::Named(symbol) => {
                let arguments = ty.arguments.iter().map(|&argument| self.inhabited(argument, owner, given)).collect();
                self.named(symbol, arguments)
            }
            _ => true,
        }
    }
}
