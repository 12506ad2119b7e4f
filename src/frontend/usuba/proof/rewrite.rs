//! A rewrite of the simplifier as a claim for the solver: the gate that was asked for equals the wire that was given.
//!
//! The claim holds of the circuit wherever its window is cut. So a mistake here can fail a proof, but never make one.

use super::gate::{Gate, Pair, Window, Wire};
use crate::frontend::usuba::operation::Operation;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

pub fn window(gates: &[Gate], sides: Pair) -> Window {
    let opened = match gates[sides[0]].operation() {
        Some(Operation::Xor) => opened_to_cancel(gates, sides),
        _ => opened_by_rules(gates, sides),
    };
    Window::cut(gates, sides, &|wire| !opened.contains(&wire))
}

/// The rules look only into operands that move bits, and give a wire that is there or a gate of the kind asked for.
fn opened_by_rules(gates: &[Gate], [asked, given]: Pair) -> FxHashSet<Wire> {
    let moves_bits = |&wire: &Wire| {
        matches!(gates[wire].operation(), Some(Operation::Bit(_) | Operation::Pack | Operation::RotateLeft(_)))
    };
    let mut opened: FxHashSet<Wire> = gates[asked].operands().iter().copied().filter(moves_bits).collect();
    opened.insert(asked);
    let kind = |wire: Wire| gates[wire].operation().as_ref().map(std::mem::discriminant);
    if kind(given) == kind(asked) {
        opened.insert(given);
    }
    opened
}

/// Opens exclusive ors, the latest first, until each wire that is left stands an even number of times.
fn opened_to_cancel(gates: &[Gate], sides: Pair) -> FxHashSet<Wire> {
    let mut odd = BTreeSet::from(sides);
    let mut opened = FxHashSet::default();
    while let Some(latest) = odd.pop_last() {
        if gates[latest].operation() == Some(Operation::Xor) {
            opened.insert(latest);
            for &operand in gates[latest].operands() {
                if !odd.remove(&operand) {
                    odd.insert(operand);
                }
            }
        }
    }
    opened
}
