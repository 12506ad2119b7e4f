//! Natural semantics: an instruction takes a store to a way of ending and a store, by a derivation from its parts.
//!
//! The trace is the derivation: premises come before their conclusion, one level further in.

use super::super::program::{Instruction, Kind, Loop, Procedure, Word};
use super::{DEPTH, Ending, Flow, Runtime, Stop, Store};
use crate::logic::value::Value;

struct Derivation<'r, 'p, 'o> {
    runtime: &'r mut Runtime<'p, 'o>,
    procedure: &'p Procedure,
    depth: usize,
}

pub fn run<'p>(runtime: &mut Runtime<'p, '_>, procedure: &'p Procedure, inputs: Vec<Value>) -> Ending {
    let store = runtime.start(procedure, inputs)?;
    runtime.note(0, "start", procedure.name.span)?;
    Derivation { runtime, procedure, depth: 0 }.body(store)
}

impl<'p> Derivation<'_, 'p, '_> {
    fn body(&mut self, mut store: Store) -> Ending {
        let flow = self.sequence(&self.procedure.body, &mut store)?;
        self.runtime.finish(self.procedure, flow == Flow::Return, &store)
    }

    fn sequence(&mut self, block: &'p [Instruction], store: &mut Store) -> Result<Flow, Stop> {
        if self.depth >= DEPTH {
            return Err(Stop::TooDeep);
        }
        for instruction in block {
            self.runtime.tick()?;
            self.depth += 1;
            let (rule, flow) = self.instruction(instruction, store)?;
            self.depth -= 1;
            self.runtime.note(self.depth, rule, instruction.span)?;
            if flow != Flow::Normal {
                return Ok(flow);
            }
        }
        Ok(Flow::Normal)
    }

    /// The rule that concludes, and how the instruction ends.
    fn instruction(&mut self, instruction: &'p Instruction, store: &mut Store) -> Result<(&'static str, Flow), Stop> {
        Ok(match &instruction.kind {
            Kind::Word(Word::Halt) => return Err(Stop::Halted),
            Kind::Word(Word::Break) => ("break", Flow::Break),
            Kind::Word(Word::Continue) => ("continue", Flow::Continue),
            Kind::Word(Word::Return) => ("return", Flow::Return),
            Kind::Block(body) => ("block", self.sequence(body, store)?),
            Kind::If(arm, otherwise) => match self.runtime.test(&arm.guard, store)? {
                true => ("if-true", self.sequence(&arm.body, store)?),
                false => ("if-false", self.sequence(otherwise, store)?),
            },
            Kind::Match(subject, arms) => {
                let arm = self.runtime.select(subject, arms.iter().map(|(binder, _)| binder), store)?;
                ("match", self.sequence(&arms[arm].1, store)?)
            }
            Kind::Guarded(arms, some_guard) => {
                let arm = self.runtime.choose(arms, Some(some_guard), store)?.ok_or(Stop::Halted)?;
                ("guard", self.sequence(&arms[arm].body, store)?)
            }
            Kind::Loop(each) => ("loop", self.iteration(each, store)?),
            Kind::Call(call) => {
                let inner = self.runtime.enter_call(call, store)?;
                let procedure = &self.runtime.program.procedures[call.callee];
                self.runtime.note(self.depth, "start", procedure.name.span)?;
                let outputs = Derivation { runtime: self.runtime, procedure, depth: self.depth }.body(inner)?;
                self.runtime.receive(call, outputs, store);
                ("call", Flow::Normal)
            }
            _ => (self.runtime.basic(instruction, store)?, Flow::Normal),
        })
    }

    /// The last premise of the rule for a true test is the loop again, so the derivation is built by iterating.
    fn iteration(&mut self, each: &'p Loop, store: &mut Store) -> Result<Flow, Stop> {
        if !self.runtime.enter_loop(each, store)? {
            return Ok(Flow::Normal);
        }
        while let Some(arm) = self.runtime.choose(&each.arms, None, store)? {
            self.runtime.tick()?;
            self.runtime.note(self.depth, "test-true", each.head)?;
            match self.sequence(&each.arms[arm].body, store)? {
                Flow::Break => return Ok(Flow::Normal),
                Flow::Return => return Ok(Flow::Return),
                Flow::Normal | Flow::Continue => self.runtime.repeat_loop(each, store)?,
            }
        }
        self.runtime.note(self.depth, "test-false", each.head).map(|()| Flow::Normal)
    }
}
