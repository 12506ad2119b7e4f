//! Finds the data types whose structure a query does not use.
//!
//! For each value of a record type a solver builds all its fields, and theirs. A Rust vector has a dozen that no
//! proof reads. Such a type becomes a plain sort, and its fields functions: any model of the real query is one of
//! that, so `unsat` still counts.

use crate::logic::dag::{Dag, Op, TermId};
use crate::logic::types::Type;
use rustc_hash::{FxHashMap, FxHashSet};

/// How deep a type is searched for a second value.
const DEPTH: usize = 4;

fn has_one_value(ty: Type, depth: usize) -> bool {
    let [only] = ty.constructors() else { return false };
    depth > 0
        && (0..only.parameters.len()).all(|index| has_one_value(only.parameter_at(index, ty.arguments), depth - 1))
}

/// The types that `nodes` build or test, and the records of which they read every field.
pub fn structured(dag: &Dag, nodes: &[TermId]) -> FxHashSet<Type> {
    let mut found = FxHashSet::default();
    let mut read: FxHashMap<Type, FxHashSet<usize>> = FxHashMap::default();
    for &node in nodes {
        match dag.op(node) {
            Op::Call(symbol, _) if symbol.is_constructor() => _ = found.insert(dag.ty(node)),
            Op::Is(_) => _ = found.insert(dag.ty(dag.parts(node)[0])),
            Op::Select(_, index) => _ = read.entry(dag.ty(dag.parts(node)[0])).or_default().insert(index as usize),
            _ => {}
        }
    }
    for (ty, fields) in read {
        let is_known = |index| {
            fields.contains(&index) || has_one_value(ty.constructors()[0].parameter_at(index, ty.arguments), DEPTH)
        };
        if ty.constructors().len() > 1 || (0..ty.constructors()[0].parameters.len()).all(is_known) {
            found.insert(ty);
        }
    }
    found
}

/// Whether `ty` can do without its structure. A type with one value costs nothing, and is often compared.
pub fn is_opaque(ty: Type, structured: &FxHashSet<Type>) -> bool {
    !structured.contains(&ty) && !has_one_value(ty, DEPTH)
}
