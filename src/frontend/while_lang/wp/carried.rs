//! The variables that figure 3 quantifies at a loop: those assigned on a way back to its test.
//! One that is assigned only just before leaving the loop keeps its value at the test.

use super::super::program::{Arm, Instruction, Kind, Local, Loop, Program, Word};
use crate::logic::types::Id;
use rustc_hash::FxHashSet;

/// The variables assigned on the ways to some point; `None` if no way leads there.
type Assigned = Option<FxHashSet<Id>>;

fn either(left: Assigned, right: Assigned) -> Assigned {
    left.into_iter().chain(right).reduce(|mut all, more| {
        all.extend(more);
        all
    })
}

struct Jumps<'p> {
    program: &'p Program,
    at_break: Assigned,
    at_continue: Assigned,
}

pub fn by(each: &Loop, program: &Program) -> Vec<Local> {
    let carried = turn(each, program).0;
    each.modified.iter().filter(|variable| carried.contains(&variable.var.id)).cloned().collect()
}

/// What one iteration assigns on the way back to the test, and on the way to a `break`.
fn turn(each: &Loop, program: &Program) -> (FxHashSet<Id>, Assigned) {
    let mut jumps = Jumps { program, at_break: None, at_continue: None };
    let at_the_end = jumps.arms(&each.arms, &FxHashSet::default());
    (either(at_the_end, jumps.at_continue).unwrap_or_default(), jumps.at_break)
}

impl Jumps<'_> {
    fn arms(&mut self, arms: &[Arm], before: &FxHashSet<Id>) -> Assigned {
        arms.iter().fold(None, |all, arm| either(all, self.block(&arm.body, before.clone())))
    }

    fn block(&mut self, block: &[Instruction], before: FxHashSet<Id>) -> Assigned {
        block.iter().try_fold(before, |before, instruction| self.instruction(instruction, before))
    }

    fn instruction(&mut self, instruction: &Instruction, mut assigned: FxHashSet<Id>) -> Assigned {
        match &instruction.kind {
            Kind::Word(Word::Halt | Word::Return) => return None,
            Kind::Word(word @ (Word::Break | Word::Continue)) => {
                let target = if *word == Word::Break { &mut self.at_break } else { &mut self.at_continue };
                *target = either(target.take(), Some(assigned));
                return None;
            }
            Kind::Block(body) => return self.block(body, assigned),
            Kind::If(arm, otherwise) => {
                return either(self.block(&arm.body, assigned.clone()), self.block(otherwise, assigned));
            }
            Kind::Match(_, arms) => {
                return arms.iter().fold(None, |all, (_, body)| either(all, self.block(body, assigned.clone())));
            }
            Kind::Guarded(arms, _) => return self.arms(arms, &assigned),
            Kind::Assign(writes) => assigned.extend(writes.iter().map(|(variable, _)| variable.var.id)),
            Kind::Call(call) => {
                let references = self.program.procedures[call.callee].parameters.iter().filter(|each| each.reference);
                let given = references.zip(call.targets().skip(call.results.len()));
                assigned.extend(
                    given.filter(|(parameter, _)| parameter.initial.is_some()).map(|(_, variable)| variable.var.id),
                );
            }
            Kind::Loop(inner) => {
                let (carried, at_break) = turn(inner, self.program);
                assigned.extend(carried.into_iter().chain(at_break.into_iter().flatten()));
            }
            _ => {}
        }
        Some(assigned)
    }
}
