//! `comav run` on WHILE: the entry, its arguments, and how the ending is told.

use super::program::{Local, Procedure, Program};
use super::semantics::{self, DEPTH, Failure, NAMES, Runtime, Stop};
use super::sort;
use crate::coma::module::Errors;
use crate::frontend::running::{cannot_tell, not_checked, out_of_fuel, with_values};
use crate::frontend::{Context, Ran, RunRequest, select_entry};
use crate::logic::value::Value;
use crate::source::{Diagnostic, Result};
use std::io::Write;

pub fn run(program: &Program, context: Context, request: &RunRequest, out: &mut dyn Write) -> Result<Ran, Errors> {
    let semantics = request.semantics_among(&NAMES)?;
    let entry = program.entry(request.entry)?;
    let inputs = inputs(program, &program.procedures[entry], request)?;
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

impl Program {
    /// The index of the procedure of this name; by default `main`, or else the last.
    pub fn entry(&self, wanted: Option<&str>) -> Result<usize> {
        select_entry(self.own().iter().map(|procedure| procedure.name.name).zip(self.first_own..), wanted, "procedure")
    }
}

fn inputs(program: &Program, procedure: &Procedure, request: &RunRequest) -> Result<Vec<Value>> {
    let inputs: Vec<&Local> = procedure.inputs().collect();
    let misfit = |position: usize, value: &Value| {
        let sort = inputs[position].sort;
        let or_invariant = if sort::has_ranges(sort) { "" } else { ", or breaks the invariant of its type" };
        let is_outside = Runtime::new(program).fits(inputs[position], value) == Some(false);
        is_outside.then(|| format!("does not fit in {}{or_invariant}", sort::text(sort)))
    };
    let parameters: Vec<_> = inputs.iter().map(|each| each.var).collect();
    request.values(procedure.name, &procedure.signature(), &parameters, program.theory(), misfit)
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
