//! From the implicit language to the explicit one, in the paper's three phases: types, refinements, sizes.

mod equations;
mod flow;
mod refinements;
mod shapes;
mod sizes;

pub use shapes::leaves_a_number_open;

use super::size::Size;
use super::tree::{Definition, Expr, Kind, Signatures};
use super::types::{Scheme, Type, Variables};
use crate::source::Result;
use rustc_hash::FxHashMap;

pub fn infer(definition: &mut Definition, globals: &Signatures, variables: &mut Variables) -> Result<()> {
    let slots = shapes::infer(definition, globals, variables)?;
    let refinements = refinements::choose(definition, globals, variables, slots.len())?;
    sizes::solve(definition, globals, variables, slots.into_iter().zip(refinements).collect())?;
    complete_recursive_uses(definition)
}

/// A recursive use keeps the variables that were generalised after it was seen. This writes that out.
fn complete_recursive_uses(definition: &mut Definition) -> Result<()> {
    let mut schemes = FxHashMap::from_iter([(definition.id, definition.scheme.clone())]);
    definition.value.walk(&mut |Expr { kind, span }| {
        match kind {
            Kind::Let(inner, _) if inner.recursive => drop(schemes.insert(inner.id, inner.scheme.clone())),
            Kind::Var(id, instance) => {
                if let Some(Scheme { sizes, types }) = schemes.get(id) {
                    instance
                        .sizes
                        .extend(sizes[instance.sizes.len()..].iter().map(|&own| (own, Size::var(own, *span))));
                    instance.types.extend(types[instance.types.len()..].iter().map(|&own| (own, Type::Var(own))));
                }
            }
            _ => {}
        }
        Ok(())
    })
}
