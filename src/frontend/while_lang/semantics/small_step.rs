//! Structural operational semantics: a configuration is what remains to be run and a store, and a rule takes it one step.

use super::super::program::{Call, Instruction, Kind, Loop, Procedure, Word};
use super::{DEPTH, Ending, Runtime, Stop, Store};
use crate::logic::value::Value;
use crate::source::Span;

/// A part of what remains to be run.
enum Pending<'p> {
    Sequence(&'p [Instruction]),
    /// The loop's test.
    Test(&'p Loop),
    /// The end of an iteration.
    Iteration(&'p Loop),
    /// The end of a call, with the caller and its store.
    Return(&'p Call, &'p Procedure, Store),
}

struct Configuration<'p> {
    /// The last comes first.
    pending: Vec<Pending<'p>>,
    procedure: &'p Procedure,
    store: Store,
    /// The latest instruction was `return`.
    returned: bool,
}

/// The rule that was applied, and to what.
type Step = Result<(&'static str, Span), Stop>;

pub fn run<'p>(runtime: &mut Runtime<'p, '_>, procedure: &'p Procedure, inputs: Vec<Value>) -> Ending {
    let store = runtime.start(procedure, inputs)?;
    runtime.note(0, "start", procedure.name.span)?;
    let mut now = Configuration { pending: Vec::new(), procedure, store, returned: false };
    now.schedule(&procedure.body);
    while let Some(next) = now.pending.pop() {
        runtime.tick()?;
        let (rule, span) = now.step(next, runtime)?;
        runtime.note(0, rule, span)?;
        if now.pending.len() > DEPTH {
            return Err(Stop::TooDeep);
        }
    }
    runtime.finish(procedure, now.returned, &now.store)
}

impl<'p> Configuration<'p> {
    fn schedule(&mut self, block: &'p [Instruction]) {
        self.pending.extend((!block.is_empty()).then_some(Pending::Sequence(block)));
    }

    /// Drops what is pending before the nearest part that `is_target` accepts.
    fn unwind(&mut self, is_target: fn(&Pending) -> bool) {
        while self.pending.pop_if(|part| !is_target(part)).is_some() {}
    }

    fn step(&mut self, next: Pending<'p>, runtime: &mut Runtime<'p, '_>) -> Step {
        self.returned = false;
        match next {
            Pending::Sequence(block) => {
                self.schedule(&block[1..]);
                self.instruction(&block[0], runtime)
            }
            Pending::Test(each) => {
                let Some(arm) = runtime.choose(&each.arms, None, &self.store)? else {
                    return Ok(("loop-exit", each.head));
                };
                self.pending.push(Pending::Iteration(each));
                self.schedule(&each.arms[arm].body);
                Ok(("loop-unfold", each.head))
            }
            Pending::Iteration(each) => {
                runtime.repeat_loop(each, &mut self.store)?;
                self.pending.push(Pending::Test(each));
                Ok(("loop-repeat", each.closing))
            }
            Pending::Return(call, caller, store) => {
                let outputs = runtime.finish(self.procedure, false, &self.store)?;
                (self.procedure, self.store) = (caller, store);
                runtime.receive(call, outputs, &mut self.store);
                Ok(("resume", call.span))
            }
        }
    }

    fn instruction(&mut self, instruction: &'p Instruction, runtime: &mut Runtime<'p, '_>) -> Step {
        let is_iteration = |part: &Pending| matches!(part, Pending::Iteration(..));
        let rule = match &instruction.kind {
            Kind::Word(Word::Halt) => return Err(Stop::Halted),
            Kind::Word(Word::Continue) => {
                self.unwind(is_iteration);
                "continue"
            }
            Kind::Word(Word::Break) => {
                self.unwind(is_iteration);
                self.pending.pop();
                "break"
            }
            Kind::Word(Word::Return) => {
                self.unwind(|part| matches!(part, Pending::Return(..)));
                self.returned = true;
                "return"
            }
            Kind::Word(Word::Barrier) => {
                runtime.cross_barrier();
                "barrier"
            }
            Kind::Block(body) => {
                self.schedule(body);
                "block"
            }
            Kind::If(arm, otherwise) => {
                let holds = runtime.test(&arm.guard, &self.store)?;
                self.schedule(if holds { &arm.body } else { otherwise });
                return Ok((if holds { "if-true" } else { "if-false" }, arm.guard.value.span));
            }
            Kind::Match(subject, arms) => {
                let (binder, body) =
                    &arms[runtime.select(subject, arms.iter().map(|(binder, _)| binder), &mut self.store)?];
                self.schedule(body);
                return Ok(("match", binder.span));
            }
            Kind::Guarded(arms, some_guard) => {
                let arm = &arms[runtime.choose(arms, Some(some_guard), &self.store)?.ok_or(Stop::Halted)?];
                self.schedule(&arm.body);
                return Ok(("guard", arm.guard.value.span));
            }
            Kind::Loop(each) => {
                self.pending.extend(runtime.enter_loop(each, &mut self.store)?.then_some(Pending::Test(each)));
                return Ok(("loop-start", each.head));
            }
            Kind::Call(call) => {
                let (callee, inner) =
                    (&runtime.program.procedures[call.callee], runtime.enter_call(call, &self.store)?);
                self.pending.push(Pending::Return(call, self.procedure, std::mem::replace(&mut self.store, inner)));
                self.procedure = callee;
                self.schedule(&callee.body);
                return Ok(("call", call.span));
            }
            _ => runtime.basic(instruction, &mut self.store)?,
        };
        Ok((rule, instruction.span))
    }
}
