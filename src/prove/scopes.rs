//! Writes a script whose assertions hold in nested scopes.
//!
//! `push` is fastest, but it instantiates quantifiers under no budget and may never return. So with quantifiers a
//! scope is a Boolean that guards its assertions: a question assumes it, and closing the scope asserts it false.

use crate::solver::Step;
use std::fmt::Write;

pub struct Scopes {
    text: String,
    /// The guards of the open scopes; `None` where `push` is used.
    guards: Option<Vec<usize>>,
    opened: usize,
}

impl Scopes {
    pub fn new(preamble: String, guarded: bool) -> Scopes {
        Scopes { text: preamble, guards: guarded.then(Vec::new), opened: 0 }
    }

    pub fn open(&mut self) {
        self.opened += 1;
        let guard = self.opened;
        let Some(guards) = &mut self.guards else { return self.text.push_str("(push 1)\n") };
        let _ = writeln!(self.text, "(declare-const scope{guard} Bool)");
        if let Some(outer) = guards.last() {
            let _ = writeln!(self.text, "(assert (=> scope{guard} scope{outer}))");
        }
        guards.push(guard);
    }

    pub fn close(&mut self, count: usize) {
        for _ in 0..count {
            let _ = match self.guards.as_mut().and_then(Vec::pop) {
                Some(guard) => writeln!(self.text, "(assert (not scope{guard}))"),
                None => writeln!(self.text, "(pop 1)"),
            };
        }
    }

    fn guard(&self) -> Option<usize> {
        self.guards.as_ref()?.last().copied()
    }

    pub fn assert(&mut self, formula: &str) {
        let _ = match self.guard() {
            Some(guard) => writeln!(self.text, "(assert (=> scope{guard} {formula}))"),
            None => writeln!(self.text, "(assert {formula})"),
        };
    }

    /// Asks whether `formula` can hold here, with the commands since the last question.
    pub fn ask(&mut self, formula: &str) -> Step {
        self.open();
        self.assert(formula);
        let assuming = self.guard().map_or(String::new(), |guard| format!("scope{guard}"));
        let before = std::mem::take(&mut self.text);
        self.close(1);
        Step { before, assuming, after: std::mem::take(&mut self.text) }
    }
}
