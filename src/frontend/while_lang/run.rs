//! `comav run` on WHILE: the entry, its arguments, and how the ending is told.

use super::program::{Local, Procedure, Program};
use super::semantics::{self, DEPTH, Failure, NAMES, Runtime, Semantics, Stop};
use super::sort;
use crate::coma::module::Errors;
use crate::frontend::running::{
    cannot_tell, keeping_invariants, named_argument, not_checked, out_of_fuel, with_values, wrong_count,
};
use crate::frontend::{Context, Ran, RunRequest, select_entry};
use crate::logic::printer::joined;
use crate::logic::read;
use crate::logic::value::Value;
use crate::source::{Diagnostic, Result};
use std::io::Write;

pub fn run(program: &Program, context: Context, request: &RunRequest, out: &mut dyn Write) -> Result<Ran, Errors> {
    let semantics = semantics(request.semantics)?;
    let entry = program.entry(request.entry)?;
    let inputs = inputs(program, &program.procedures[entry], request.arguments)?;
    let mut runtime = Runtime::new(program);
    (runtime.fuel, runtime.seed) = (request.fuel, context.options.while_lang.choices);
    runtime.trace = if request.trace { Some(&mut *out) } else { None };
    let ending = semantics::run(semantics, &mut runtime, entry, inputs)?;

    let mut diagnostics: Errors = runtime.unchecked.into_iter().map(not_checked).collect();
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    let text = match &ending {
        Ok(values) => results(&program.procedures[entry], values),
        Err(Stop::Halted | Stop::Blocked(_)) => "halt\n".to_owned(),
        Err(_) => String::new(),
    };
    let _ = out.write_all(text.as_bytes());
    diagnostics.extend(ending.err().and_then(diagnostic));
    Ok(Ran { diagnostics })
}

fn semantics(wanted: Option<&str>) -> Result<Semantics> {
    let Some(wanted) = wanted else { return Ok(Semantics::SmallStep) };
    NAMES.iter().find(|(name, _)| *name == wanted).map(|(_, semantics)| *semantics).ok_or_else(|| {
        let names = NAMES.map(|(name, _)| name);
        Diagnostic::unplaced(format!("WHILE has no semantics `{wanted}`; it has {}", joined(names, ", ")))
            .with_suggestion(wanted, names)
    })
}

impl Program {
    /// The index of the procedure of this name; by default `main`, or else the last.
    pub fn entry(&self, wanted: Option<&str>) -> Result<usize> {
        select_entry(self.own().iter().map(|procedure| procedure.name.name).zip(self.first_own..), wanted, "procedure")
    }
}

/// An argument is a value, for the next parameter that has none, or `name=value`.
fn inputs(program: &Program, procedure: &Procedure, given: &[String]) -> Result<Vec<Value>> {
    let refuse = |message: String| {
        Diagnostic::error(procedure.name.span, message).with_help(format!("the entry is `{}`", procedure.signature()))
    };
    let parameters: Vec<&Local> = procedure.inputs().collect();
    if parameters.len() != given.len() {
        return Err(refuse(wrong_count(procedure.name, parameters.len(), given.len())));
    }
    let (mut texts, mut unnamed) = (vec![None; parameters.len()], Vec::new());
    for argument in given {
        let Some((name, text)) = named_argument(argument) else {
            unnamed.push(argument.as_str());
            continue;
        };
        let unknown = || {
            refuse(format!("`{}` has no parameter `{name}`", procedure.name))
                .with_suggestion(name, parameters.iter().map(|each| each.var.name.as_str()))
        };
        if texts[parameters.iter().position(|each| each.var.name == name).ok_or_else(unknown)?].replace(text).is_some()
        {
            return Err(refuse(format!("`{name}` is given twice")));
        }
    }
    let mut unnamed = unnamed.into_iter();
    let read = |(parameter, text): (&&Local, Option<&str>)| {
        let text = text.or_else(|| unnamed.next()).unwrap_or("");
        match read::value(text, parameter.var.ty).map_err(refuse)? {
            value if Runtime::new(program).fits(parameter, &value) == Some(false) => {
                let or_invariant =
                    if sort::has_ranges(parameter.sort) { "" } else { ", or breaks the invariant of its type" };
                Err(refuse(format!("`{text}` does not fit in {}{or_invariant}", sort::text(parameter.sort))))
            }
            value => keeping_invariants(value, text, program.theory()).map_err(refuse),
        }
    };
    parameters.iter().zip(texts).map(read).collect()
}

/// A line for each result, then for each reference or, in a bare program, each variable.
fn results(procedure: &Procedure, values: &[Value]) -> String {
    let references = procedure.outputs().skip(procedure.results.len()).map(|each| format!("&{} = ", each.var.name));
    let finals = procedure.finals.iter().map(|each| format!("{} = ", each.var.name));
    let labels = procedure.results.iter().map(|_| String::new()).chain(references).chain(finals);
    labels.zip(values).map(|(label, value)| format!("{label}{value}\n")).collect()
}

fn diagnostic(stop: Stop) -> Option<Diagnostic> {
    Some(match stop {
        Stop::Halted => return None,
        Stop::Blocked(span) => Diagnostic::warning(span, "the run stops here: this assumption is false"),
        Stop::Failed(failure) => failed(&failure),
        Stop::CannotTell(span, why) => cannot_tell(span, why),
        Stop::OutOfFuel => out_of_fuel(),
        Stop::TooDeep => Diagnostic::unplaced(format!("the run is past the limit of {DEPTH} nested calls and blocks"))
            .with_help("`--semantics coma` has no such limit"),
    })
}

fn failed(failure: &Failure) -> Diagnostic {
    let mut error = Diagnostic::error(failure.clause, format!("this check fails: {}", failure.description()));
    error.related.extend(failure.calls.last().and_then(|call| call.site).map(|site| (site, "in this call".to_owned())));
    with_values(error, &failure.values)
}
