//! Runs CAM code. The code that waits for a call or a branch to end is kept on the heap, so recursion takes no stack.

use super::{Code, Instruction};
use crate::frontend::miniml::kernel::Constant;
use crate::frontend::miniml::limits;
use crate::frontend::miniml::monitor::Monitor;
use crate::frontend::running::{Evaluated, or_stuck, stuck};
use std::cell::OnceCell;

pub type Value = crate::frontend::miniml::value::Value<Closure>;

/// The values that hold code, or will.
pub enum Closure {
    Plain(Code, Value),
    Recursive(Code, Value),
    /// `Rec C ρ`: an environment that unfolds to `(ρ, [C; Rec C ρ])`.
    Folded(Code, Value),
    /// What `quote(ρ1)` makes and `rplac` fills. The cycle is never freed.
    Unknown(OnceCell<Value>),
}

impl Value {
    /// The two sides of a pair, or of a recursive environment.
    pub fn unfolded(&self) -> Option<[Value; 2]> {
        match self {
            Value::Pair(parts) => Some([parts[0].clone(), parts[1].known()]),
            Value::Closure(closure) => match &**closure {
                Closure::Folded(code, rest) => {
                    Some([rest.clone(), Value::closure(Closure::Plain(code.clone(), self.clone()))])
                }
                _ => None,
            },
            Value::Constant(_) => None,
        }
    }

    /// What `rplac` put in place of this value, or else the value itself.
    fn known(&self) -> Value {
        self.unknown().and_then(OnceCell::get).unwrap_or(self).clone()
    }

    fn unknown(&self) -> Option<&OnceCell<Value>> {
        let Value::Closure(closure) = self else { return None };
        if let Closure::Unknown(cell) = &**closure { Some(cell) } else { None }
    }
}

/// The top of the stack once `code` has run on the empty environment.
pub fn execute(code: &Code, monitor: &mut Monitor) -> Evaluated<Value> {
    let mut machine = Machine { stack: vec![Value::Constant(Constant::Unit)], monitor };
    let (mut current, mut next, mut waiting) = (code.clone(), 0, Vec::new());
    loop {
        let Some(instruction) = current.get(next) else {
            let Some(caller) = waiting.pop() else { return machine.pop() };
            (current, next) = caller;
            continue;
        };
        machine.monitor.step(waiting.len())?;
        let entered = machine.perform(instruction)?;
        machine.monitor.run.trace(|| format!("{:<14}{}", instruction.to_string() + " ", shown(&machine.stack)));
        next += 1;
        if let Some(entered) = entered {
            // A last instruction leaves nothing to come back to.
            waiting.extend((next < current.len()).then_some((current, next)));
            (current, next) = (entered, 0);
        }
    }
}

/// The top first, as in the paper.
fn shown(stack: &[Value]) -> String {
    let closure = |closure: &Closure| match closure {
        Closure::Plain(..) => "<fun>",
        Closure::Recursive(..) => "<rec fun>",
        Closure::Folded(..) => "<rec env>",
        Closure::Unknown(cell) => cell.get().map_or("?", |_| "<fun>"),
    };
    let entries =
        stack.iter().rev().take(limits::TRACE_ENTRIES).map(|value| value.sketch(limits::TRACE_DEPTH, &closure));
    let more = (stack.len() > limits::TRACE_ENTRIES).then(|| format!("{} more", stack.len() - limits::TRACE_ENTRIES));
    entries.chain(more).collect::<Vec<_>>().join(" . ")
}

struct Machine<'m, 'a> {
    stack: Vec<Value>,
    monitor: &'m mut Monitor<'a>,
}

impl Machine<'_, '_> {
    fn pop(&mut self) -> Evaluated<Value> {
        or_stuck(self.stack.pop())
    }

    /// Returns the code to enter, if any.
    fn perform(&mut self, instruction: &Instruction) -> Evaluated<Option<Code>> {
        let (top, mut entered) = (self.pop()?, None);
        let new_top = match instruction {
            Instruction::Quote(constant) => Value::Constant(constant.clone()),
            Instruction::Car | Instruction::Cdr => {
                let [first, second] = or_stuck(top.unfolded())?;
                if matches!(instruction, Instruction::Car) { first } else { second }
            }
            Instruction::Cons => Value::pair(self.pop()?, top),
            Instruction::Push => {
                self.stack.push(top.clone());
                top
            }
            Instruction::Swap => std::mem::replace(or_stuck(self.stack.last_mut())?, top),
            Instruction::Branch(yes, no) => {
                let Value::Constant(Constant::Bool(test)) = top else { return stuck() };
                return Ok(Some(if test { yes } else { no }.clone()));
            }
            Instruction::Cur(body) => Value::closure(Closure::Plain(body.clone(), top)),
            Instruction::CurRec(body) => Value::closure(Closure::Recursive(body.clone(), top)),
            Instruction::Fold(body) => Value::closure(Closure::Folded(body.clone(), top)),
            Instruction::QuoteUnknown => Value::closure(Closure::Unknown(OnceCell::new())),
            Instruction::Rplac => {
                let cell = or_stuck(top.parts().and_then(|[_, second]| second.unknown()))?;
                or_stuck(cell.set(self.pop()?).ok())?;
                top
            }
            Instruction::App => match or_stuck(top.parts())? {
                [Value::Constant(operator), argument] => self.monitor.apply(operator, argument)?,
                [function @ Value::Closure(closure), argument] => {
                    let (body, environment) = match &**closure {
                        Closure::Plain(body, environment) => (body, environment.clone()),
                        Closure::Recursive(body, rest) => (body, Value::pair(rest.clone(), function.clone())),
                        _ => return stuck(),
                    };
                    entered = Some(body.clone());
                    Value::pair(environment, argument.clone())
                }
                [Value::Pair(_), _] => return stuck(),
            },
        };
        self.stack.push(new_top);
        Ok(entered)
    }
}
