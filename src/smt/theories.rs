//! What a query uses, as far as that decides which solvers can be asked and trusted.

use crate::logic::builtin::Builtin;
use crate::logic::dag::{Dag, Op, TermId};
use crate::logic::symbol::SymbolKind;
use crate::logic::types::{Shape, Type};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Theories {
    pub bits: bool,
    pub floats: bool,
    /// From a float to a real, or from a real to a float. Float literals do not count.
    pub float_conversions: bool,
    /// A float is the argument of a function, or is inside another type.
    pub floats_as_data: bool,
    /// Of other than 32 or 64 bits.
    pub unusual_floats: bool,
    pub constant_arrays: bool,
}

fn is_float(ty: Type) -> bool {
    matches!(ty.shape(), Some(Shape::Float { .. }))
}

impl Theories {
    pub(super) fn of(dag: &Dag, roots: impl IntoIterator<Item = TermId>) -> Theories {
        let mut found = Theories::default();
        let mut types = FxHashSet::default();
        for term in dag.reachable(roots, &mut FxHashSet::default()) {
            found.note_type(dag.ty(term), &mut types);
            found.note_operation(dag, term);
        }
        found
    }

    fn note_operation(&mut self, dag: &Dag, term: TermId) {
        let takes = |wanted: fn(Type) -> bool| dag.parts(term).iter().any(|&part| wanted(dag.ty(part)));
        match dag.op(term) {
            Op::Call(symbol, _) => match symbol.kind {
                SymbolKind::Builtin(Builtin::Constant) => self.constant_arrays = true,
                SymbolKind::Builtin(Builtin::ToFloat) => self.float_conversions |= !takes(is_float),
                SymbolKind::Builtin(Builtin::Named("fp.to_real")) => self.float_conversions = true,
                SymbolKind::Builtin(_) => {}
                _ => self.floats_as_data |= takes(is_float),
            },
            Op::Auxiliary(_) => self.floats_as_data |= takes(is_float),
            _ => {}
        }
    }

    fn note_type(&mut self, ty: Type, seen: &mut FxHashSet<Type>) {
        if !seen.insert(ty) {
            return;
        }
        match ty.shape() {
            Some(Shape::Bits(_)) => self.bits = true,
            Some(&Shape::Float { exponent, significand }) => {
                self.floats = true;
                self.unusual_floats |= ![(8, 24), (11, 53)].contains(&(exponent, significand));
            }
            _ => {}
        }
        let fields = ty.constructors().iter().flat_map(|constructor| {
            (0..constructor.parameters.len()).map(move |index| constructor.parameter_at(index, ty.arguments))
        });
        for part in ty.arguments.iter().copied().chain(fields) {
            self.floats_as_data |= is_float(part);
            self.note_type(part, seen);
        }
    }
}
