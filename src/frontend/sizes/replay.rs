//! Runs a definition on the sizes and arguments of a counterexample.

use super::eval::{Env, Function, Machine, Value};
use super::limits;
use super::program::Program;
use super::size::Size;
use super::tree::Definition;
use super::types::{Instance, Type};
use crate::build::TEMPORARY;
use crate::frontend::running::{Evaluated, Failure, Run, Stop};
use crate::frontend::{Replay, Replayed, Suspect};
use crate::logic::value as logic;
use crate::source::Name;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

/// Elements in the arguments of one replay.
const ELEMENTS: usize = 4_096;

/// A model does not show the elements of an array. They are tried as each `(first, step)` of these in turn.
const FILLINGS: [(i64, i64); 5] = [(0, 0), (1, 1), (-1, -1), (1_000, 0), (1, -1)];

impl Replay for Program {
    fn replay(&self, suspect: &Suspect) -> Option<Replayed> {
        // Of several definitions with one name, the command line reaches only the last.
        let namesakes =
            || self.own_definitions().rev().filter(|definition| definition.name.name == suspect.owner).enumerate();
        let mut passes = None;
        let is_filled = suspect.inputs.iter().any(|(_, value)| matches!(value, logic::Value::Unspecified(_)));
        let owner =
            namesakes().find(|(_, definition)| definition.value.span.contains(suspect.span)).or(namesakes().next());
        let (later, definition) = owner?;
        for filling in FILLINGS.into_iter().take(if is_filled { FILLINGS.len() } else { 1 }) {
            let machine = Machine::new(self, Run::new(&self.logic.scope().theory, limits::REPLAY_FUEL));
            match (Attempt { machine, suspect, filling, room: ELEMENTS }).run(self, definition) {
                Some(Replayed::Fails { arguments, inputs, values }) => {
                    return Some(Replayed::Fails { arguments: arguments.filter(|_| later == 0), inputs, values });
                }
                other => passes = passes.or(other),
            }
        }
        passes
    }

    fn describe(&self, name: Name, value: &logic::Value) -> Option<(String, String)> {
        let is_scalar = matches!(value, logic::Value::Int(_) | logic::Value::Bool(_));
        (is_scalar && name != TEMPORARY).then(|| (name.trim_start_matches('\'').to_owned(), value.to_string()))
    }
}

struct Attempt<'p, 's> {
    machine: Machine<'p>,
    suspect: &'s Suspect<'s>,
    filling: (i64, i64),
    room: usize,
}

/// What a function of the logic gives, where that is plain to see.
fn read<'v>(function: Option<&'v logic::Value>, at: &logic::Value) -> Option<&'v logic::Value> {
    let logic::Value::Function(function) = function? else { return None };
    match &**function {
        logic::Function::Updated { argument, result, .. } if argument.equals(at) == Some(true) => Some(result),
        logic::Function::Updated { base, .. } => read(Some(base), at),
        logic::Function::Constant(result) => Some(result),
        logic::Function::Closure { .. } => None,
    }
}

impl<'p> Attempt<'p, '_> {
    fn run(&mut self, program: &'p Program, definition: &'p Definition) -> Option<Replayed> {
        let span = definition.name.span;
        let mut given = self.suspect.inputs.iter();
        let mut names = program.names(&definition.ty);
        let mut env = Env::default();
        let mut instance = Instance::default();
        let mut inputs = Vec::new();
        for &size in &definition.scheme.sizes {
            let value = given.next()?.1.as_int()?;
            env = env.with_size(size, value.clone());
            instance.sizes.push((size, Size::constant(value.clone(), span)));
            inputs.push((names.of_size(size), value.to_string()));
        }
        let mut command = vec!["--entry".to_owned(), definition.name.name.to_string()];
        command.extend(inputs.iter().map(|(name, value)| format!("{name}={value}")));
        let (parameters, result) = definition.ty.parameters();
        let mut arguments = Vec::new();
        for (ty, name) in parameters.into_iter().zip(definition.parameter_names()) {
            let is_size = matches!(ty, Type::Single(_));
            let (value, text) = self.value(ty, if is_size { None } else { Some(&given.next()?.1) }, &env, 0)?;
            if !is_size {
                inputs.push((name.to_string(), text.clone()));
            }
            command.push(text);
            arguments.push(value);
        }
        let function = self.machine.variable(definition.id, &instance, &Env::default(), span);
        let mut indices = Vec::new();
        let value = arguments.into_iter().fold(function, |function, argument| self.machine.apply(&function?, argument));
        let lengths = self.machine.lengths(&result.dimensions().0, &env, span).ok()?;
        let found = self.search(value, &lengths, &mut indices);
        // Any other formula that went unchecked may be false, and the obligation may assume it.
        if self.machine.run.unchecked.keys().any(|&formula| formula != self.suspect.span) {
            return None;
        }
        let Some(Failure { mut values, .. }) = found.ok()? else {
            return self.machine.run.unchecked.is_empty().then_some(Replayed::Passes { inputs });
        };
        command.extend(indices.iter().map(usize::to_string));
        values.retain(|value| !inputs.contains(value));
        values.dedup();
        Some(Replayed::Fails { arguments: Some(command), inputs, values })
    }

    /// Reads each element until the suspect fails, and leaves its position in `indices`. `Err` is any other stop.
    fn search(
        &mut self,
        value: Evaluated<Value<'p>>,
        lengths: &[usize],
        indices: &mut Vec<usize>,
    ) -> Evaluated<Option<Failure>> {
        let Suspect { kind, span, .. } = *self.suspect;
        let value = match value.map_err(|stop| *stop) {
            Err(Stop::Failed(failure)) if kind == failure.site.kind.name() && span == failure.site.span => {
                return Ok(Some(failure));
            }
            other => other.map_err(Box::new)?,
        };
        let (Some((&length, inner)), mut outcome) = (lengths.split_first(), Ok(None)) else { return Ok(None) };
        for index in 0..length {
            indices.push(index);
            let element = self.machine.apply(&value, Value::Int(index.into()));
            match self.search(element, inner, indices) {
                Ok(None) => {}
                Err(stop) if matches!(*stop, Stop::Failed(_)) => outcome = Err(stop),
                decided => return decided,
            }
            indices.truncate(indices.len() - 1);
        }
        outcome
    }

    /// A value of the type, as near to `given` as it can be, and its text. `None` if the type has no small value.
    fn value(
        &mut self,
        ty: &Type,
        given: Option<&logic::Value>,
        env: &Env<'p>,
        position: usize,
    ) -> Option<(Value<'p>, String)> {
        self.room = self.room.checked_sub(1)?;
        let number = match given {
            Some(logic::Value::Int(value)) => value.clone(),
            Some(logic::Value::Abstract(_, value)) => BigInt::from(*value),
            Some(logic::Value::Bool(value)) => BigInt::from(*value),
            _ => BigInt::from(position) * self.filling.1 + self.filling.0,
        };
        let value = match ty {
            Type::Int | Type::Unrefined(_) | Type::Var(_) => Value::Int(number),
            Type::Bool => Value::Bool(number.is_odd()),
            Type::Float => Value::Float(number.to_f64()?),
            Type::Complex => Value::Complex(number.to_f64()?, 0.0),
            Type::Single(size) => Value::Int(env.size(size)?),
            Type::Index(size) => Value::Int(number.mod_floor(&env.size(size).filter(BigInt::is_positive)?)),
            Type::Arrow(from, to) => {
                let Type::Index(size) = &**from else {
                    let (result, text) = self.value(to, read(given, &logic::Value::int(0)), env, position)?;
                    return Some((Value::function(Function::Constant(result)), format!("fun _ -> {text}")));
                };
                let length = env.size(size)?.max(BigInt::default()).to_usize()?;
                let element =
                    |index| self.value(to, read(given, &logic::Value::int(index)), env, position * length + index);
                let (elements, texts): (Vec<_>, Vec<_>) = (0..length).map(element).collect::<Option<_>>()?;
                return Some((Value::function(Function::Table(elements)), format!("[{}]", texts.join(", "))));
            }
        };
        value.show().map(|text| (value, text))
    }
}
