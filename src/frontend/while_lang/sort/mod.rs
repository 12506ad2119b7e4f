//! Sorts: types that keep their machine integers. The logic sees those as `int`, and records without their invariants.
//!
//! Code only ever stores a value that fits the sort of its place, and so may assume that of what it reads.

mod bits;
mod declared;
mod fits;
mod functions;
mod machine;
mod scope;

pub use bits::BitOp;
pub use machine::Machine;

use crate::build::{ARRAY_TYPE, Terms, is_sequence};
use crate::logic::printer::joined;
use crate::logic::symbol::Symbol;
use crate::logic::types::{Head, Shape, Type, TypeSymbol, TypeVar};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A type in which ranges may stand for `int`.
pub type Sort = Type;

/// What the declarations so far say about sorts.
#[derive(Clone)]
pub struct Sorts {
    pub terms: Terms,
    /// Of the functions, constructors and fields that are written with a machine integer.
    signatures: FxHashMap<Symbol, Signature>,
    types: FxHashMap<TypeSymbol, Declared>,
    /// A record's type, and the index of the field.
    ghost_fields: FxHashSet<(TypeSymbol, usize)>,
    /// Functions with no definition, whose results are assumed to keep their invariants.
    assumed: FxHashSet<Symbol>,
    pub specials: FxHashMap<Symbol, Special>,
    bit_functions: FxHashMap<(BitOp, Machine), Symbol>,
    /// See [`Sorts::note_held`].
    holds_sealed: Arc<AtomicBool>,
}

/// What a symbol stands for that only lets a term be typed. None is left in a checked term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Special {
    Old,
    At,
    Array,
    Bits(BitOp),
}

#[derive(Clone)]
pub struct Signature {
    pub parameters: Vec<Sort>,
    pub result: Sort,
}

/// Of a data type.
#[derive(Clone, Copy, Default)]
struct Declared {
    /// Says that a value keeps the ranges and invariants that its declaration writes, if that has any.
    valid: Option<Symbol>,
    /// For a recursive type: takes a predicate for each type parameter, and says that they hold throughout.
    throughout: Option<Symbol>,
    /// A record's own invariant, over its fields.
    invariant: Option<Symbol>,
    /// These two count the types that it holds.
    has_invariant: bool,
    has_ghost: bool,
    /// It holds a sort that [`Sorts::may_be_empty`], and no obligation says that it has a value.
    may_be_empty: bool,
}

impl Sorts {
    pub fn include(&mut self, other: &Sorts) {
        self.signatures.extend(other.signatures.clone());
        self.types.extend(&other.types);
        self.ghost_fields.extend(&other.ghost_fields);
        self.assumed.extend(&other.assumed);
    }

    pub fn signature(&self, symbol: Symbol) -> Signature {
        let plain = || Signature { parameters: symbol.parameters.clone(), result: symbol.result };
        self.signatures.get(&symbol).cloned().unwrap_or_else(plain)
    }

    /// The sorts of a constructor's arguments in a value of the sort `whole`.
    pub fn parts(&self, constructor: Symbol, whole: Sort) -> Vec<Sort> {
        let instantiate = |part: Sort| part.instantiate(&constructor.variables, whole.arguments);
        self.signature(constructor).parameters.into_iter().map(instantiate).collect()
    }

    fn declared(&self, sort: Sort) -> Declared {
        sort.symbol().and_then(|symbol| self.types.get(&symbol)).copied().unwrap_or_default()
    }

    pub fn invariant(&self, record: Sort) -> Option<Symbol> {
        self.declared(record).invariant
    }

    pub fn is_ghost_field(&self, record: Sort, index: usize) -> bool {
        record.symbol().is_some_and(|symbol| self.ghost_fields.contains(&(symbol, index)))
    }

    /// Whether some value of its type does not fit it.
    pub fn is_bounded(&self, sort: Sort) -> bool {
        holds(sort, &|part| Machine::of(part).is_some() || self.declared(part).valid.is_some())
    }

    pub fn has_invariant(&self, sort: Sort) -> bool {
        holds(sort, &|part| self.declared(part).has_invariant)
    }

    /// A generic record is shown to have a value only where nothing bounds its arguments.
    pub fn may_be_empty(&self, sort: Sort) -> bool {
        holds(sort, &|part| {
            let declared = self.declared(part);
            declared.may_be_empty || declared.has_invariant && part.arguments.iter().any(|&each| self.is_bounded(each))
        })
    }

    /// Notes types whose values come from a container, a generic function or a function with no definition. Only there
    /// could a broken record arise in a file that builds none: any other is a variable, which keeps its invariant, or
    /// a field of one. So a file that notes no sealed record means the same with open ones.
    pub fn note_held(&self, types: &[Type]) {
        if types.iter().copied().any(mentions_sealed) {
            self.holds_sealed.store(true, Ordering::Relaxed);
        }
    }

    pub fn relies_on_seal(&self) -> bool {
        self.holds_sealed.load(Ordering::Relaxed)
    }

    pub fn has_ghost(&self, sort: Sort) -> bool {
        holds(sort, &|part| self.declared(part).has_ghost)
    }
}

/// Whether a value of the sort may be or give one of a sort that `wanted` accepts.
fn holds(sort: Sort, wanted: &impl Fn(Sort) -> bool) -> bool {
    let given = &sort.arguments[usize::from(sort.head == Head::Arrow)..];
    wanted(sort) || given.iter().any(|&part| holds(part, wanted))
}

fn is_sealed(ty: Type) -> bool {
    matches!(ty.shape(), Some(Shape::Guarded(_)))
}

fn mentions_sealed(ty: Type) -> bool {
    is_sealed(ty) || ty.arguments.iter().copied().any(mentions_sealed)
}

/// Whether it may be or give a value of a type variable.
pub fn is_generic(sort: Sort) -> bool {
    sort.has_vars && holds(sort.erased(), &|part| matches!(part.head, Head::Var(_)))
}

fn is_recursive(own: TypeSymbol) -> bool {
    let mut parts = own.generic().constructors().iter().flat_map(|constructor| &constructor.parameters);
    parts.any(|&part| crate::logic::check::reaches(part, own))
}

pub fn has_ranges(sort: Sort) -> bool {
    sort.erased() != sort
}

/// The sort for a variable: a literal is an `int` again.
pub fn settled(sort: Sort) -> Sort {
    sort.substitute(&|var| Machine::of(Type::var(var)).filter(|machine| machine.is_literal()).map(|_| Type::int()))
}

/// Whether each value of `found` fits `target`, which is a sort of the same type.
pub fn includes(target: Sort, found: Sort) -> bool {
    match Machine::of(target) {
        Some(wide) => Machine::of(found).is_some_and(|narrow| wide.includes(narrow)),
        None => {
            let mut parts = target.arguments.iter().zip(found.arguments).skip(usize::from(target.head == Head::Arrow));
            parts.all(|(&target, &found)| includes(target, found))
        }
    }
}

/// A narrow sort that includes both.
pub fn join(left: Sort, right: Sort) -> Sort {
    match (Machine::of(left), Machine::of(right)) {
        _ if left == right => left,
        (Some(left), Some(right)) => left.join(right).map_or(Type::int(), Machine::sort),
        _ if left.arguments.is_empty() || left.head != right.head => left.erased(),
        _ => {
            let mut others = right.arguments.iter();
            left.map(|part| others.next().map_or(part, |&other| join(part, other)))
        }
    }
}

/// As the source writes it.
pub fn text(sort: Sort) -> String {
    let argument = |&part: &Sort| match part.head {
        Head::Named(symbol) if symbol.is_tuple() => text(part),
        _ if part.arguments.is_empty() => text(part),
        _ => format!("({})", text(part)),
    };
    match (sort.head, Machine::of(sort)) {
        (_, Some(machine)) => machine.to_string(),
        _ if !has_ranges(sort) => sort.to_string(),
        (Head::Arrow, _) => format!("{} -> {}", argument(&sort.arguments[0]), text(sort.arguments[1])),
        (Head::Named(symbol), _) if !symbol.is_tuple() => {
            let name = if is_sequence(sort) { ARRAY_TYPE } else { symbol.name.as_str() };
            format!("{name} {}", joined(sort.arguments.iter().map(argument), " "))
        }
        _ => format!("({})", joined(sort.arguments.iter().map(|&part| text(part)), ", ")),
    }
}

/// The sorts that one call gives to the type variables of its function or procedure.
pub struct Instance<'a> {
    variables: &'a [TypeVar],
    sorts: Vec<Option<Sort>>,
    pinned: Vec<bool>,
}

impl<'a> Instance<'a> {
    pub fn new(variables: &'a [TypeVar]) -> Instance<'a> {
        Instance { variables, sorts: vec![None; variables.len()], pinned: vec![false; variables.len()] }
    }

    /// Notes that a value of `found` stands where the signature has `declared`. With `pin`, it decides.
    pub fn meet(&mut self, declared: Sort, found: Sort, pin: bool) {
        match self.variables.iter().position(|&var| declared.head == Head::Var(var)) {
            Some(index) if self.pinned[index] => {}
            Some(index) => {
                self.sorts[index] = Some(self.sorts[index].filter(|_| !pin).map_or(found, |known| join(known, found)));
                self.pinned[index] = pin;
            }
            None if declared.has_vars => {
                declared.arguments.iter().zip(found.arguments).for_each(|(&part, &found)| self.meet(part, found, pin))
            }
            None => {}
        }
    }

    /// `declared`, with the variables that are pinned; the others are as in `types`.
    pub fn pinned(&self, declared: Sort, types: &[Type]) -> Sort {
        let sort = |index: usize| self.sorts[index].filter(|_| self.pinned[index]).unwrap_or(types[index]);
        declared.substitute(&|var| self.variables.iter().position(|&each| each == var).map(sort))
    }

    /// What an argument must fit. It has no target if it is to give a variable its sort.
    pub fn target(&self, declared: Sort, types: &[Type]) -> Option<Sort> {
        let is_decided = !declared.has_vars || !self.pinned.contains(&false);
        Some(self.pinned(declared, types)).filter(|&sort| is_decided || has_ranges(sort))
    }

    /// For each variable, its sort if some value has given it one.
    pub fn sorts(&self) -> impl Iterator<Item = Option<Sort>> {
        self.sorts.iter().copied()
    }
}

/// The sort that a container's elements have when it has none: it fits wherever the type does.
pub fn vacuous(ty: Type) -> Sort {
    match ty.head {
        Head::Int => Machine::NARROWEST.sort(),
        Head::Named(_) if !ty.arguments.is_empty() => ty.map(vacuous),
        _ => ty,
    }
}
