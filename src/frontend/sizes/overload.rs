//! Functions on any kind of number.
//!
//! A function whose numbers nothing decides is on integers. A definition that does not type with it so gets a local
//! copy, whose numbers its own uses decide. So every function that is checked, run or proved is at one kind of number.

use super::tree::{Definition, Expr, Kind, Signatures, VarId};
use super::types::{Type, Variables};
use super::{infer, limits};
use crate::source::Result;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The top-level functions that have an `int` in their type, as they were before inference.
#[derive(Default)]
pub struct Overloads {
    originals: FxHashMap<VarId, Original>,
}

struct Original {
    definition: Definition,
    used: FxHashSet<VarId>,
    /// Whether it can take other numbers. Found when first asked.
    is_open: Option<bool>,
}

pub struct Environment<'a> {
    pub globals: &'a Signatures,
    pub variables: &'a mut Variables,
}

/// What stands behind the parameters and the contract.
fn innermost(expr: &mut Expr) -> &mut Expr {
    if !matches!(expr.kind, Kind::Lambda(_) | Kind::Contract(_)) {
        return expr;
    }
    match &mut expr.kind {
        Kind::Lambda(lambda) => innermost(&mut lambda.body),
        Kind::Contract(contract) => innermost(&mut contract.body),
        _ => unreachable!("it is one of the two"),
    }
}

impl Overloads {
    /// The explicit form of a definition that mentions those in `used`.
    pub fn infer(
        &mut self,
        implicit: Definition,
        used: &FxHashSet<VarId>,
        env: &mut Environment,
    ) -> Result<Definition> {
        let mut explicit = implicit.clone();
        if let Err(first) = infer::infer(&mut explicit, env.globals, env.variables) {
            let copies = self.copies(used, env);
            if copies.is_empty() {
                return Err(first);
            }
            explicit = self.with_copies(implicit.clone(), &copies);
            let is_own = |span| implicit.name.span.to(implicit.value.span).contains(span);
            infer::infer(&mut explicit, env.globals, env.variables)
                .map_err(|second| if second.span.is_some_and(is_own) { second } else { first })?;
        }
        let mut has_int = false;
        explicit.ty.for_each_leaf(&mut |leaf| has_int |= *leaf == Type::Int);
        if has_int && implicit.value.as_lambda().is_some() {
            self.originals.insert(implicit.id, Original { definition: implicit, used: used.clone(), is_open: None });
        }
        Ok(explicit)
    }

    /// The open functions among `used`, and those that they use in turn. There are none if there would be too many.
    fn copies(&mut self, used: &FxHashSet<VarId>, env: &mut Environment) -> BTreeSet<VarId> {
        let mut waiting = Vec::from_iter(used.iter().copied());
        let mut found = BTreeSet::new();
        while let Some(id) = waiting.pop() {
            if self.is_open(id, env) && found.insert(id) {
                waiting.extend(&self.originals[&id].used);
            }
            if found.len() > limits::COPIES {
                return BTreeSet::new();
            }
        }
        found
    }

    fn is_open(&mut self, id: VarId, env: &mut Environment) -> bool {
        let Some(original) = self.originals.get(&id) else { return false };
        if let Some(known) = original.is_open {
            return known;
        }
        let definition = original.definition.clone();
        let mut used = original.used.clone();
        // Nothing that came after it is among these, but a recursive definition uses itself.
        used.retain(|&other| other < id);
        let copies = self.copies(&used, env);
        let is_open = infer::leaves_a_number_open(self.with_copies(definition, &copies), env.globals, env.variables);
        self.originals.entry(id).and_modify(|original| original.is_open = Some(is_open));
        is_open
    }

    /// A copy has the id of its original, which it hides.
    fn with_copies(&self, mut definition: Definition, copies: &BTreeSet<VarId>) -> Definition {
        let body = innermost(&mut definition.value);
        for id in copies.iter().rev() {
            let copy = Definition { used: true, ..self.originals[id].definition.clone() };
            let rest = std::mem::replace(body, Expr::new(Kind::Bool(true), body.span));
            body.kind = Kind::Let(Box::new(copy), Box::new(rest));
        }
        definition
    }
}
