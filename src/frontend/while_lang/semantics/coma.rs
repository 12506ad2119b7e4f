//! Runs a program by lowering it and running the Coma, and tells the ending in WHILE's terms.

use super::super::lower::{self, Listed, Plan};
use super::super::program::Program;
use super::runtime::unassigned;
use super::{Ending, Failure, Runtime, Stop};
use crate::build::Kind;
use crate::coma::interpreter::{self, Chooser, End, Event};
use crate::coma::module::Errors;
use crate::frontend::running::traced;
use crate::logic::term::Var;
use crate::logic::types::Id;
use crate::logic::value::Value;
use crate::source::{Diagnostic, Span};

/// Makes the choices that [`Runtime`] makes.
struct Choices {
    seed: u64,
    draws: u64,
}

impl Chooser for Choices {
    fn propose(&mut self, _: Id, _: Var, _: usize) -> Value {
        unassigned()
    }

    /// Only `guarded` leaves a choice, between `taken` and `others`.
    fn pick(&mut self, _: &[Id]) -> usize {
        usize::from(!Runtime::draw(self.seed, &mut self.draws))
    }
}

pub fn run(runtime: &mut Runtime, entry: usize, inputs: Vec<Value>) -> Result<Ending, Errors> {
    let (program, plan) = (runtime.program, Plan { run: Some(Default::default()), ..Plan::default() });
    let (builder, handlers) = lower::lower(program, &plan)?;
    let clauses = plan.run.unwrap_or_default().into_inner();
    let missing = || vec![Diagnostic::unplaced("the lowered program lacks its entry")];
    let global = builder.global(&handlers[entry].label).ok_or_else(missing)?;

    let mut inputs: Vec<_> = program.procedures[entry].parameters.iter().zip(inputs).collect();
    inputs.sort_by_key(|(parameter, _)| !parameter.reference);
    let (mut choices, fuel, traced) = (Choices { seed: runtime.seed, draws: 0 }, runtime.fuel, runtime.trace.is_some());
    let mut show = |event: Event| trace_line(event, program).is_none_or(|line| runtime.say(&line).is_ok());
    let options = interpreter::Options {
        fuel,
        trace: traced.then_some(&mut show),
        chooser: Some(&mut choices),
        ..Default::default()
    };
    let execution =
        interpreter::run(program.theory(), global, inputs.into_iter().map(|(_, value)| value).collect(), options);

    let clause = |span: Span| {
        clauses.get(span.start as usize).filter(|_| program.source(span).is_some() && span.start == span.end)
    };
    runtime.unchecked.extend(execution.unchecked.iter().filter_map(|(span, why)| Some((clause(*span)?.span, why.0))));
    Ok(match execution.end {
        End::Outcome(_, values) => {
            Ok(values.into_iter().chain(execution.references.into_iter().map(|(_, value)| value)).collect())
        }
        End::Halted(span) => {
            Err(clause(span).filter(|each| each.kind.is_none()).map_or(Stop::Halted, |each| Stop::Blocked(each.span)))
        }
        End::Failed(failure) => Err(match clause(failure.clause) {
            Some(clause @ Listed { kind: Some(kind), .. }) => {
                Stop::Failed(Box::new(translate(failure, *kind, clause, program)))
            }
            _ => Stop::CannotTell(failure.clause, "a primitive of Coma fails".to_owned()),
        }),
        End::CannotTell(span, _) => Err(Stop::CannotTell(span, "a test has no known value".to_owned())),
        End::OutOfFuel => Err(Stop::OutOfFuel),
    })
}

fn translate(failure: interpreter::Failure, kind: Kind, clause: &Listed, program: &Program) -> Failure {
    let is_before = |name: Span| name.file == clause.span.file && name.start <= clause.span.start;
    let procedure = program.procedures.iter().rfind(|procedure| is_before(procedure.name.span));
    // A loop is entered from its head, which comes before its invariants, and repeated from after them.
    let repeated = failure.call.filter(|_| kind == Kind::Invariant).map(|call| call.start > clause.span.start);
    let values = failure.values.into_iter().filter(|(name, _)| program.shows(*name)).collect();
    let calls = failure.site.map(|site| super::Activation { site: Some(site), hidden: false });
    let calls = calls.into_iter().filter(|call| call.site != procedure.map(|procedure| procedure.name.span)).collect();
    Failure { kind, explanation: clause.explanation.clone(), clause: clause.span, repeated, calls, values }
}

/// Steps inside the embedded library are left out.
fn trace_line(event: Event, program: &Program) -> Option<String> {
    let (text, span) = match event {
        Event::Call(handler, values, span) => (
            format!("[jump] {}", handler.name)
                + &values.iter().map(|(_, value)| format!(" {{{value}}}")).collect::<String>(),
            span,
        ),
        Event::Write(reference, value, span) => (format!("[write] &{} <- {value}", reference.name), span),
    };
    program.source(span).map(|source| traced(source, span, text))
}
