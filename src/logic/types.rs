//! Types. They are interned, so a [`Type`] is a pointer that copies and compares in constant time.

use super::reuse::{self, Site};
use super::symbol::{Symbol, SymbolKind};
use crate::source::{Name, Span};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::RefCell;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

/// The identity of something bound. Within one thread, later ids are greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub u64);

impl Id {
    pub fn fresh() -> Id {
        static NEXT: AtomicU64 = AtomicU64::new(2);
        Id(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeVar {
    pub name: Name,
    pub id: Id,
}

impl TypeVar {
    /// A variable of a logic declaration, which is generalised.
    pub fn generic(name: Name) -> TypeVar {
        TypeVar { name, id: Id(0) }
    }

    /// A variable that a handler uses without binding it. It is never instantiated.
    pub fn rigid(name: Name) -> TypeVar {
        TypeVar { name, id: Id(1) }
    }

    /// Stands for a range of integers in a written type. What `code` means is the front end's business.
    pub fn range(name: Name, code: u8) -> TypeVar {
        TypeVar { name, id: Id(u64::MAX - u64::from(code)) }
    }

    pub fn range_code(self) -> Option<u8> {
        u8::try_from(u64::MAX - self.id.0).ok()
    }

    /// A variable that a handler binds at `span`. It is like no other of a text that is not released.
    pub fn bound(name: Name, span: Span) -> TypeVar {
        let variables = &mut reuse::pools().type_variables;
        let var = variables.take(&name, |_| true).unwrap_or_else(|| TypeVar { name, id: Id::fresh() });
        variables.lend(span.file, name, var)
    }

    pub fn is_generic(self) -> bool {
        self.id == Id(0)
    }
}

/// A declared type. See [`reuse`] for how long it lives.
pub struct TypeInfo {
    pub name: Name,
    pub span: Site,
    pub parameters: Vec<TypeVar>,
    /// Declared by the embedded library.
    pub standard: bool,
    shape: OnceLock<Shape>,
}

#[derive(PartialEq)]
pub enum Shape {
    Abstract,
    /// Algebraic types, plain records and tuples.
    Data(Vec<Symbol>),
    /// A record with an invariant, and its fields.
    Guarded(Vec<Symbol>),
    Range {
        low: BigInt,
        high: BigInt,
        to_int: Symbol,
    },
    Bits(u32),
    /// A sort of the solver, by its name there.
    Builtin(&'static str),
    Float {
        exponent: u32,
        significand: u32,
    },
}

/// Implements identity comparison and `Deref` for a wrapper of a `&'static`.
macro_rules! by_address {
    ($wrapper:ident, $target:ty) => {
        impl PartialEq for $wrapper {
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self.0, other.0)
            }
        }
        impl Eq for $wrapper {}
        impl std::hash::Hash for $wrapper {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                std::ptr::hash(self.0, state);
            }
        }
        impl std::ops::Deref for $wrapper {
            type Target = $target;
            fn deref(&self) -> &$target {
                self.0
            }
        }
    };
}
pub(super) use by_address;

#[derive(Clone, Copy)]
pub struct TypeSymbol(&'static TypeInfo);
by_address!(TypeSymbol, TypeInfo);

impl TypeSymbol {
    pub fn new(name: Name, span: Option<Span>, parameters: Vec<TypeVar>, standard: bool) -> TypeSymbol {
        TypeSymbol(Box::leak(Box::new(TypeInfo {
            name,
            span: Site::new(span),
            parameters,
            standard,
            shape: OnceLock::new(),
        })))
    }

    pub fn define(self, shape: Shape) {
        if let Err(shape) = self.0.shape.set(shape) {
            assert!(*self.shape() == shape, "the type `{}` is reused with another shape", self.name);
        }
    }

    pub fn shape(self) -> &'static Shape {
        self.0.shape.get().unwrap_or(&Shape::Abstract)
    }

    /// The type applied to its own parameters.
    pub fn generic(self) -> Type {
        Type::apply(self, &self.parameters.iter().map(|&var| Type::var(var)).collect::<Vec<_>>())
    }

    pub fn tuple(arity: usize) -> TypeSymbol {
        static TUPLES: LazyLock<Mutex<FxHashMap<usize, TypeSymbol>>> = LazyLock::new(Mutex::default);
        *TUPLES.lock().unwrap_or_else(PoisonError::into_inner).entry(arity).or_insert_with(|| {
            let variables: Vec<_> = (0..arity).map(|index| TypeVar::generic(Name::new(&format!("t{index}")))).collect();
            let tuple = TypeSymbol::new(Name::new(&format!("Tuple{arity}")), None, variables.clone(), true);
            let parts = variables.iter().map(|&var| Type::var(var)).collect();
            let kind = SymbolKind::Constructor { index: 0, fields: Vec::new() };
            tuple.define(Shape::Data(vec![Symbol::new(
                tuple.name,
                None,
                variables,
                parts,
                tuple.generic(),
                kind,
                true,
            )]));
            tuple
        })
    }

    pub fn is_tuple(self) -> bool {
        self.span.is_none()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Head {
    Bool,
    Int,
    Real,
    Str,
    /// Its arguments are the domain and the range.
    Arrow,
    Named(TypeSymbol),
    Var(TypeVar),
    /// Not yet known; only type inference makes these.
    Hole(u32),
    /// No type: it lets [`Type::list`] intern a list of them.
    List,
}

pub struct TypeNode {
    pub head: Head,
    pub arguments: &'static [Type],
    /// The number of nodes when written out; it saturates.
    pub size: u32,
    pub has_holes: bool,
    pub has_vars: bool,
}

#[derive(Clone, Copy)]
pub struct Type(&'static TypeNode);
by_address!(Type, TypeNode);

type Table = FxHashMap<(Head, SmallVec<[Type; 2]>), Type>;

static TYPES: LazyLock<Mutex<Table>> = LazyLock::new(Mutex::default);

thread_local! {
    static SEEN: RefCell<Table> = RefCell::default();
}

macro_rules! primitives {
    ($($function:ident $head:ident),*) => {$(
        pub fn $function() -> Type {
            static NODE: TypeNode = TypeNode { head: Head::$head, arguments: &[], size: 1, has_holes: false, has_vars: false };
            Type(&NODE)
        }
    )*};
}

impl Type {
    primitives!(bool Bool, int Int, real Real, string Str);

    fn intern(head: Head, arguments: &[Type]) -> Type {
        let key = (head, SmallVec::from_slice(arguments));
        let create = || {
            Type(Box::leak(Box::new(TypeNode {
                head,
                arguments: arguments.to_vec().leak(),
                size: arguments.iter().fold(1u32, |size, argument| size.saturating_add(argument.size)),
                has_holes: matches!(head, Head::Hole(_)) || arguments.iter().any(|argument| argument.has_holes),
                has_vars: matches!(head, Head::Var(_)) || arguments.iter().any(|argument| argument.has_vars),
            })))
        };
        SEEN.with_borrow_mut(|seen| {
            *seen.entry(key).or_insert_with_key(|key| {
                *TYPES.lock().unwrap_or_else(PoisonError::into_inner).entry(key.clone()).or_insert_with(create)
            })
        })
    }

    pub fn apply(symbol: TypeSymbol, arguments: &[Type]) -> Type {
        Type::intern(Head::Named(symbol), arguments)
    }

    pub fn var(var: TypeVar) -> Type {
        Type::intern(Head::Var(var), &[])
    }

    pub fn hole(index: u32) -> Type {
        Type::intern(Head::Hole(index), &[])
    }

    pub fn arrow(from: Type, to: Type) -> Type {
        Type::intern(Head::Arrow, &[from, to])
    }

    pub fn tuple(parts: &[Type]) -> Type {
        Type::apply(TypeSymbol::tuple(parts.len()), parts)
    }

    /// An interned copy of `types`.
    pub fn list(types: &[Type]) -> &'static [Type] {
        if types.is_empty() { &[] } else { Type::intern(Head::List, types).arguments }
    }

    pub fn symbol(self) -> Option<TypeSymbol> {
        if let Head::Named(symbol) = self.head { Some(symbol) } else { None }
    }

    pub fn shape(self) -> Option<&'static Shape> {
        self.symbol().map(TypeSymbol::shape)
    }

    /// Whether this is the embedded library's type of that name.
    pub fn is_standard(self, name: &str) -> bool {
        self.symbol().is_some_and(|symbol| symbol.standard && symbol.name == name)
    }

    pub fn is_unit(self) -> bool {
        self.arguments.is_empty() && self.symbol().is_some_and(TypeSymbol::is_tuple)
    }

    /// Empty unless this is a data type.
    pub fn constructors(self) -> &'static [Symbol] {
        if let Some(Shape::Data(constructors)) = self.shape() { constructors } else { &[] }
    }

    /// This type with each argument changed by `change`.
    pub fn map(self, change: impl FnMut(Type) -> Type) -> Type {
        Type::intern(self.head, &self.arguments.iter().copied().map(change).collect::<SmallVec<[Type; 4]>>())
    }

    pub fn substitute(self, lookup: &impl Fn(TypeVar) -> Option<Type>) -> Type {
        match self.head {
            _ if !self.has_vars => self,
            Head::Var(var) => lookup(var).unwrap_or(self),
            _ => self.map(|argument| argument.substitute(lookup)),
        }
    }

    /// With `int` for each range.
    pub fn erased(self) -> Type {
        self.substitute(&|var| var.range_code().map(|_| Type::int()))
    }

    pub fn instantiate(self, variables: &[TypeVar], types: &[Type]) -> Type {
        self.substitute(&|var| variables.iter().position(|&each| each == var).map(|index| types[index]))
    }

    /// Whether it is the type of a function, or has one among its arguments.
    pub fn holds_function(self) -> bool {
        self.head == Head::Arrow || self.arguments.iter().any(|part| part.holds_function())
    }

    /// Adds the generic variables of this type to `found`, once each.
    pub fn collect_generics(self, found: &mut Vec<TypeVar>) {
        match self.head {
            _ if !self.has_vars => {}
            Head::Var(var) if var.is_generic() && !found.contains(&var) => found.push(var),
            _ => self.arguments.iter().for_each(|argument| argument.collect_generics(found)),
        }
    }

    /// Adds to `found` the user's abstract types and the variables that this type is made of, once each.
    pub fn collect_abstract(self, found: &mut Vec<Type>) {
        let (mut waiting, mut seen) = (vec![self], rustc_hash::FxHashSet::default());
        while let Some(ty) = waiting.pop() {
            waiting.extend(ty.arguments);
            match (ty.head, ty.shape()) {
                (Head::Named(symbol), Some(Shape::Data(constructors))) if seen.insert(symbol) => {
                    waiting.extend(
                        constructors
                            .iter()
                            .flat_map(|constructor| &constructor.parameters)
                            .filter(|part| part.symbol().is_some()),
                    );
                }
                (Head::Named(symbol), Some(Shape::Abstract)) if symbol.standard => {}
                (Head::Var(_), _) | (_, Some(Shape::Abstract)) if !found.contains(&ty) => found.push(ty),
                _ => {}
            }
        }
    }

    /// Extends `found` so that this type, with it for `variables`, is `ground`.
    pub fn matches(self, ground: Type, variables: &[TypeVar], found: &mut [Option<Type>]) -> bool {
        if let Head::Var(var) = self.head
            && let Some(index) = variables.iter().position(|&each| each == var)
        {
            return *found[index].get_or_insert(ground) == ground;
        }
        self.head == ground.head
            && self.arguments.iter().zip(ground.arguments).all(|(part, &other)| part.matches(other, variables, found))
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let argument = |ty: &Type| match ty.head {
            Head::Named(symbol) if symbol.is_tuple() => ty.to_string(),
            _ if ty.arguments.is_empty() => ty.to_string(),
            _ => format!("({ty})"),
        };
        match self.head {
            _ if self.size > crate::source::limits::TYPE_SIZE => out.write_str("..."),
            Head::Bool => out.write_str("bool"),
            Head::Int => out.write_str("int"),
            Head::Real => out.write_str("real"),
            Head::Str => out.write_str("string"),
            Head::Arrow => write!(out, "{} -> {}", argument(&self.arguments[0]), self.arguments[1]),
            Head::Var(var) => write!(out, "'{}", var.name),
            Head::Hole(_) => out.write_str("_"),
            Head::Named(symbol) if !symbol.is_tuple() => match symbol.shape() {
                Shape::Bits(width) => write!(out, "BV{width}.t"),
                _ => write!(out, "{}{}", symbol.name, super::printer::spaced(self.arguments.iter().map(argument))),
            },
            Head::Named(_) | Head::List => write!(out, "({})", super::printer::joined(self.arguments, ", ")),
        }
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
