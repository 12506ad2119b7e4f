//! Counts the instances of polymorphic definitions by their types alone. That is far cheaper than building them, so a
//! query whose instances multiply is refused before it has grown.

use crate::logic::term::TermKind;
use crate::logic::theory::{Instance, Theory};
use crate::logic::types::Type;
use crate::source::limits;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Census {
    reached: FxHashSet<Instance>,
}

impl Census {
    pub fn is_past_limit(&self) -> bool {
        self.reached.len() > limits::INSTANCES
    }

    /// Counts this instance, and those that its definition leads to.
    pub fn reach(&mut self, theory: &Theory, instance: Instance) {
        let multiplies = |&(symbol, types): &Instance| !symbol.standard && !types.is_empty();
        if !multiplies(&instance) {
            return;
        }
        let mut waiting = vec![instance];
        while let Some((symbol, types)) = waiting.pop().filter(|_| !self.is_past_limit()) {
            // Fuel may cut a recursion short, so the slice counts those itself.
            let Some(definition) = theory.definition(symbol).filter(|definition| !definition.recursive) else {
                continue;
            };
            if !self.reached.insert((symbol, types)) {
                continue;
            }
            definition.body.walk(&mut |term| {
                if let TermKind::Call(callee, general, _) = term.kind
                    && multiplies(&(callee, general))
                {
                    let at: Vec<Type> = general.iter().map(|ty| ty.instantiate(&symbol.variables, types)).collect();
                    waiting.push((callee, Type::list(&at)));
                }
            });
        }
    }
}
