//! Function symbols: their signatures. Their definitions belong to a [`Theory`](super::theory::Theory).

use super::builtin::Builtin;
use super::reuse::{self, Site};
use super::types::{Type, TypeVar, by_address};
use crate::source::{Name, Span};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;
use std::sync::LazyLock;

pub struct SymbolInfo {
    pub name: Name,
    pub span: Site,
    /// The variables that each use instantiates.
    pub variables: Vec<TypeVar>,
    pub parameters: Vec<Type>,
    pub result: Type,
    pub kind: SymbolKind,
    /// Declared by the embedded library.
    pub standard: bool,
}

impl SymbolInfo {
    /// All of it but its place.
    fn signature(&self) -> (Name, &[TypeVar], &[Type], Type, &SymbolKind, bool) {
        let SymbolInfo { name, span: _, variables, parameters, result, kind, standard } = self;
        (*name, variables, parameters, *result, kind, *standard)
    }
}

#[derive(PartialEq, Eq, Hash)]
pub enum SymbolKind {
    /// Abstract, defined or inductive.
    Declared,
    /// `fields` names the arguments of a record's constructor.
    Constructor { index: usize, fields: Vec<Name> },
    /// A field of a plain record.
    Field(usize),
    /// `t'int` of a range type.
    RangeToInt,
    /// Defined by the VC of a handler: see `[@coma:extspec]`.
    Extracted,
    /// Has the meaning of an SMT-LIB operation.
    Builtin(Builtin),
    /// Axiomatised for the solver; evaluation knows it by this name.
    Native(Name),
}

/// A function, predicate, constant, constructor or field. See [`reuse`] for how long it lives.
#[derive(Clone, Copy)]
pub struct Symbol(&'static SymbolInfo);
by_address!(Symbol, SymbolInfo);

impl Symbol {
    pub fn new(
        name: Name,
        span: Option<Span>,
        variables: Vec<TypeVar>,
        parameters: Vec<Type>,
        result: Type,
        kind: SymbolKind,
        standard: bool,
    ) -> Symbol {
        Symbol::of(SymbolInfo { name, span: Site::new(span), variables, parameters, result, kind, standard }, false)
    }

    /// A member of a type is reused only as one, since the type's shape holds it.
    pub(super) fn of(info: SymbolInfo, is_member: bool) -> Symbol {
        let create = |info| Symbol(Box::leak(Box::new(info)));
        let Some(span) = info.span.get() else { return create(info) };
        let key = (FxBuildHasher.hash_one(info.signature()), is_member);
        let symbols = &mut reuse::pools().symbols;
        let symbol = symbols.take(&key, |free| free.signature() == info.signature()).unwrap_or_else(|| create(info));
        symbol.span.move_to(span);
        symbols.lend(span.file, key, symbol)
    }

    /// The solver's own `+`, `-`, `*`, `div`, `mod`, `<` or `<=` on integers.
    pub fn arithmetic(operation: Builtin) -> Symbol {
        use Builtin::{Add, Less, LessOrEqual, Multiply, Quotient, Remainder, Subtract};
        static SYMBOLS: LazyLock<FxHashMap<Builtin, Symbol>> = LazyLock::new(|| {
            let symbol = |(name, builtin): (&str, Builtin)| {
                let result = if matches!(builtin, Less | LessOrEqual) { Type::bool() } else { Type::int() };
                let (span, kind) = (Some(Default::default()), SymbolKind::Builtin(builtin));
                (builtin, Symbol::new(name.into(), span, Vec::new(), vec![Type::int(); 2], result, kind, true))
            };
            let operations = [("+", Add), ("-", Subtract), ("*", Multiply), ("div", Quotient), ("mod", Remainder)];
            operations.into_iter().chain([("<", Less), ("<=", LessOrEqual)]).map(symbol).collect()
        });
        SYMBOLS[&operation]
    }

    pub fn is_constructor(self) -> bool {
        matches!(self.kind, SymbolKind::Constructor { .. })
    }

    /// Whether its meaning, if any, comes from definitions and axioms.
    pub fn is_declared(self) -> bool {
        matches!(
            self.kind,
            SymbolKind::Declared | SymbolKind::Native(_) | SymbolKind::RangeToInt | SymbolKind::Extracted
        )
    }

    /// The field names of a record's constructor; empty for any other symbol.
    pub fn field_names(self) -> &'static [Name] {
        if let SymbolKind::Constructor { fields, .. } = &self.0.kind { fields } else { &[] }
    }

    pub fn parameter_at(self, index: usize, types: &[Type]) -> Type {
        self.parameters[index].instantiate(&self.variables, types)
    }

    pub fn result_at(self, types: &[Type]) -> Type {
        self.result.instantiate(&self.variables, types)
    }
}

impl std::fmt::Debug for Symbol {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.name.fmt(out)
    }
}
