//! Denotational semantics: an instruction denotes a partial function on stores, composed from those of its parts.
//!
//! Loops and procedures denote least fixpoints. Approximation `n` replaces each fixpoint of `F` by `F` applied `n`
//! times to the function that is nowhere defined. The approximations form a chain, which a run climbs until one is
//! defined at its input.

use super::super::program::{Arm, Call, Instruction, Kind, Loop, Word};
use super::{DEPTH, Ending, Flow, Runtime, Stop, Store};
use crate::logic::value::Value;
use crate::source::Span;

enum Abrupt {
    /// This approximation of the loop or call is undefined here.
    Bottom(Span),
    Stop(Stop),
}

impl From<Stop> for Abrupt {
    fn from(stop: Stop) -> Abrupt {
        Abrupt::Stop(stop)
    }
}

/// What the fixpoints stand for.
#[derive(Clone, Copy)]
struct Approximation<'e, 'p> {
    /// The denotation of each procedure's body.
    bodies: &'e [Denotation<'p>],
    /// How many times the functional of a loop is applied.
    loops: u64,
    /// The same for the procedures: a call has its callee's body in the approximation before.
    calls: u64,
    depth: usize,
}

type Image = Result<(Flow, Store), Abrupt>;

struct Denotation<'p>(Box<Function<'p>>);

type Function<'p> = dyn Fn(&mut Runtime<'p, '_>, Approximation<'_, 'p>, Store) -> Image + 'p;

impl<'p> Denotation<'p> {
    fn new(function: impl Fn(&mut Runtime<'p, '_>, Approximation<'_, 'p>, Store) -> Image + 'p) -> Self {
        Denotation(Box::new(function))
    }

    fn at(&self, runtime: &mut Runtime<'p, '_>, level: Approximation<'_, 'p>, store: Store) -> Image {
        self.0(runtime, level, store)
    }
}

pub fn run(runtime: &mut Runtime, entry: usize, inputs: Vec<Value>) -> Ending {
    let (program, procedures) = (runtime.program, &runtime.program.procedures);
    let bodies: Vec<Denotation> = procedures.iter().map(|procedure| sequence(&procedure.body)).collect();
    for level in (0..u64::BITS).map(|doublings| (1 << doublings) - 1) {
        runtime.restart();
        let store = runtime.start(&procedures[entry], inputs.clone())?;
        match bodies[entry].at(runtime, Approximation { bodies: &bodies, loops: level, calls: level, depth: 0 }, store)
        {
            Err(Abrupt::Bottom(span)) => {
                let line = program.source(span).map_or(0, |source| source.position(span.start).0);
                runtime.say(&format!("{line:>4} | approximation {level} is undefined here"))?
            }
            Err(Abrupt::Stop(stop)) => return Err(stop),
            Ok((flow, store)) => {
                runtime.say(&format!("     | approximation {level} is defined, and so is the least fixpoint"))?;
                return runtime.finish(&procedures[entry], flow == Flow::Return, &store);
            }
        }
    }
    Err(Stop::OutOfFuel)
}

fn sequence<'p>(block: &'p [Instruction]) -> Denotation<'p> {
    let parts: Vec<Denotation> = block.iter().map(|each| instruction(each)).collect();
    Denotation::new(move |runtime, level, store| {
        if level.depth >= DEPTH {
            return Err(Stop::TooDeep.into());
        }
        let (level, mut image) = (Approximation { depth: level.depth + 1, ..level }, (Flow::Normal, store));
        for part in &parts {
            if image.0 != Flow::Normal {
                break;
            }
            runtime.tick()?;
            image = part.at(runtime, level, image.1)?;
        }
        Ok(image)
    })
}

fn branches<'p>(arms: &'p [Arm]) -> Vec<Denotation<'p>> {
    arms.iter().map(|arm| sequence(&arm.body)).collect()
}

fn instruction<'p>(instruction: &'p Instruction) -> Denotation<'p> {
    let jump = |flow| Denotation::new(move |_, _, store| Ok((flow, store)));
    match &instruction.kind {
        Kind::Word(Word::Halt) => Denotation::new(|_, _, _| Err(Stop::Halted.into())),
        Kind::Word(Word::Break) => jump(Flow::Break),
        Kind::Word(Word::Continue) => jump(Flow::Continue),
        Kind::Word(Word::Return) => jump(Flow::Return),
        Kind::Block(body) => sequence(body),
        Kind::If(arm, otherwise) => {
            let (yes, no) = (sequence(&arm.body), sequence(otherwise));
            Denotation::new(move |runtime, level, store| {
                let branch = if runtime.test(&arm.guard, &store)? { &yes } else { &no };
                branch.at(runtime, level, store)
            })
        }
        Kind::Match(subject, arms) => {
            let bodies: Vec<Denotation> = arms.iter().map(|(_, body)| sequence(body)).collect();
            Denotation::new(move |runtime, level, mut store| {
                let arm = runtime.select(subject, arms.iter().map(|(binder, _)| binder), &mut store)?;
                bodies[arm].at(runtime, level, store)
            })
        }
        Kind::Guarded(arms, some_guard) => {
            let bodies = branches(arms);
            Denotation::new(move |runtime, level, store| {
                bodies[runtime.choose(arms, Some(some_guard), &store)?.ok_or(Stop::Halted)?].at(runtime, level, store)
            })
        }
        Kind::Loop(each) => iteration(each),
        Kind::Call(call) => invocation(call),
        _ => Denotation::new(move |runtime, _, mut store| {
            runtime.basic(instruction, &mut store)?;
            Ok((Flow::Normal, store))
        }),
    }
}

/// `F(w)` tests, runs the body and ends by applying `w`. So `F^n(⊥)` is at most `n` such turns, and then `⊥`.
fn iteration<'p>(each: &'p Loop) -> Denotation<'p> {
    let bodies = branches(&each.arms);
    Denotation::new(move |runtime, level, mut store| {
        if !runtime.enter_loop(each, &mut store)? {
            return Ok((Flow::Normal, store));
        }
        for _ in 0..level.loops {
            runtime.tick()?;
            let Some(arm) = runtime.choose(&each.arms, None, &store)? else { return Ok((Flow::Normal, store)) };
            match bodies[arm].at(runtime, level, store)? {
                (Flow::Break, after) => return Ok((Flow::Normal, after)),
                (Flow::Return, after) => return Ok((Flow::Return, after)),
                (Flow::Normal | Flow::Continue, mut after) => {
                    runtime.repeat_loop(each, &mut after)?;
                    store = after;
                }
            }
        }
        Err(Abrupt::Bottom(each.head))
    })
}

fn invocation<'p>(call: &'p Call) -> Denotation<'p> {
    Denotation::new(move |runtime, level, mut store| {
        let earlier = Approximation { calls: level.calls.checked_sub(1).ok_or(Abrupt::Bottom(call.span))?, ..level };
        let inner = runtime.enter_call(call, &store)?;
        let (_, inner) = level.bodies[call.callee].at(runtime, earlier, inner)?;
        let outputs = runtime.finish(&runtime.program.procedures[call.callee], false, &inner)?;
        runtime.receive(call, outputs, &mut store);
        Ok((Flow::Normal, store))
    })
}
