//! `comav run`: reads the arguments, computes one node and prints its outputs.

use super::body::{Body, Equation};
use super::hex;
use super::semantics::{Evaluator, Machine, Numbers, Semantics};
use super::typing::Program;
use crate::coma::module::Errors;
use crate::frontend::{Ran, RunRequest};
use crate::source::{Diagnostic, Result};
use std::io::Write;

const SEMANTICS: [(&str, Semantics); 3] =
    [("topological", Semantics::Topological), ("sequential", Semantics::Sequential), ("fixpoint", Semantics::Fixpoint)];

fn trace_line(body: &Body, equation: &Equation, values: &[u128]) -> String {
    let pieces =
        equation.writes.iter().zip(values).map(|(&(cell, _), value)| format!("{} = {value:x}", body.piece(cell)));
    format!("{}: {}", body.name.name, pieces.collect::<Vec<_>>().join(", "))
}

pub fn run(program: &mut Program, request: &RunRequest, out: &mut dyn Write) -> Result<Ran, Errors> {
    let semantics = request.semantics_among(&SEMANTICS).map_err(|error| match request.semantics {
        Some("relational") => error.with_help("the relational one is `comav verify --relational`"),
        _ => error,
    })?;
    let node = program.entry(request.entry)?;
    let definition = &program.definitions[node.definition];
    let refuse = |message: String| vec![Diagnostic::error(definition.name.span, message)];
    if request.arguments.len() != definition.inputs.len() {
        let name = definition.name.name;
        let wanted = definition.inputs.len();
        let given = request.arguments.len();
        program.check_schedules()?;
        return Err(refuse(format!("`{name}` takes {wanted} arguments, one for each parameter, not {given}")));
    }
    let (numbers, texts): (Vec<_>, Vec<_>) =
        definition.inputs.iter().zip(request.arguments).partition(|(input, _)| input.ty.is_none());
    let number = |text: &String| text.parse::<u64>().map_err(|_| refuse(format!("`{text}` is not a decimal number")));
    let numbers = numbers.iter().map(|(_, text)| number(text).map(i128::from)).collect::<Result<Vec<_>, _>>()?;
    let size = program.options.word_size.or(program.declared_size(node)).unwrap_or(1);
    let body = program.root(node, size, &numbers)?;
    let mut inputs = Vec::new();
    for (input, (_, text)) in body.inputs().iter().zip(texts) {
        let bad = |why| format!("bad argument for `{}: {}`: {why}", input.name.name, input.ty);
        inputs.extend(hex::read(&input.ty, text).map_err(|why| vec![Diagnostic::error(input.name.span, bad(why))])?);
    }

    let mut trace = |body: &Body, equation: &Equation, values: &[u128]| {
        let _ = writeln!(out, "{}", trace_line(body, equation, values));
    };
    let mut domain = Numbers;
    let mut machine = Machine::new(&mut domain, semantics);
    machine.fuel = request.fuel;
    machine.observer = if request.trace { Some(&mut trace) } else { None };
    let outcome = machine.call(&body, &inputs);
    if let Err(mut errors) = program.check_schedules() {
        // The program is refused under every semantics; this one's own account of it is worth seeing too.
        errors.extend(outcome.err().filter(|own| errors.iter().all(|error| error.message != own.message)));
        return Err(errors);
    }
    let mut diagnostics = std::mem::take(&mut program.warnings);
    match outcome {
        Err(error) => diagnostics.push(error),
        Ok(outputs) => {
            for (_, digits) in hex::show_all(body.outputs(), &outputs) {
                let _ = writeln!(out, "{digits}");
            }
            let (left, right) = outputs.split_at(outputs.len() / 2);
            if definition.is_lemma() && left != right {
                diagnostics.push(Diagnostic::error(body.equations[0].span, "the two sides differ"));
            }
        }
    }
    Ok(Ran { diagnostics })
}
